"""The tables that a targets file names: dated series, and a covariance."""

from collections.abc import Sequence
from pathlib import Path

from mtbejax.errors import InputError, suggestion, within
from mtbejax.files.data.records import read_records
from mtbejax.files.data.request import Request
from mtbejax.files.tables import read_series
from mtbejax.files.toml import TomlTable, check_keys
from mtbejax.model.series import Frame, Series

KEYS = ("file", "start", "end", "columns")


class DataSection:
    """`[data]`: the default file, and the sample and the columns' names in every file."""

    def __init__(self, table: TomlTable, path: Path) -> None:
        self._table, self._folder, self._place = table, path.parent, f"{path}, data"
        check_keys(table, KEYS, self._place)
        self._columns = table.get("columns", {})
        if not isinstance(self._columns, dict) or not all(
            isinstance(name, str) for name in self._columns.values()
        ):
            raise InputError(
                f"{self._place}: columns gives the file's name for each of the model's, as in "
                'columns = { consumption = "conso" }.'
            )
        self._series: dict[str, Series] = {}

    def serves(self, target: TomlTable) -> bool:
        """Whether a target has a file to read."""
        return "data" in target or "file" in self._table

    def frame(self, target: TomlTable, keys: Sequence[str], place: str) -> Frame:
        """The sample of the series that a target names under these keys."""
        file = target.get("data", self._table.get("file"))
        if not isinstance(file, str):
            raise InputError(f"{place}: the data are the name of a file, in quotes.")
        if file not in self._series:
            self._series[file] = read_series(self._folder / file)
        series, given = self._series[file], (target[key] for key in keys if key in target)
        names = [str(n) for one in given for n in (one if isinstance(one, list) else [one])]
        labels = {name: self._columns.get(name, name) for name in names}
        with within(f"{place}: {file}"):
            found = series.to_frame(dict.fromkeys(labels.values()))
        for label in labels.values():
            if label not in found:
                raise InputError(
                    f"{place}: {file} has no column '{label}'. {suggestion(label, series.labels)} "
                    f'Under [data], columns = {{ {label} = "..." }} gives it another name.'
                )
        frame = found[list(labels.values())].set_axis(list(labels), axis="columns")
        return frame.iloc[self._rows(series, file)]

    def _rows(self, series: Series, file: str) -> slice:
        dates, ends = series.dates, {"start": 1, "end": series.periods}
        for key in ends.keys() & self._table.keys():
            with within(self._place):
                ends[key] = dates.number(self._table[key], key, last=key == "end")
        if not 1 <= ends["start"] <= ends["end"] <= series.periods:
            asked = " to ".join(map(dates.label, ends.values()))
            raise InputError(
                f"{self._place}: the sample is {asked}, but {file} runs from {dates.label(1)} to "
                f"{dates.label(series.periods)}."
            )
        return slice(ends["start"] - 1, ends["end"])


def read_covariance(path: Path) -> Frame:
    """A square table, with the targets' names in its header and in its first column."""
    request = Request(path, undated=True)
    frame = read_records(request).frame
    if frame.shape[1] != len(frame) + 1:
        raise request.fault(
            "a covariance is a square table, with the targets' names in its header and in its "
            "first column."
        )
    names, numbers = frame.iloc[:, 0], frame.iloc[:, 1:]
    for name in numbers:
        for row, cell in numbers[name].items():
            if isinstance(cell, str) or cell != cell:
                raise request.fault(f"{name} has no number. Fill in every cell.", row)
    return numbers.astype(float).set_axis(list(map(str, names)))
