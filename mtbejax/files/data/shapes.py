"""Designs and targets, from an undated table that is wide, long or transposed."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from mtbejax.files.data import words
from mtbejax.files.data.records import read_records
from mtbejax.files.data.request import Request
from mtbejax.files.data.words import quoted, spelt, word
from mtbejax.model.series import Frame


def read_members(path: Path, names: Collection[str]) -> Frame:
    """A frame with a row a member, and a column for each parameter, spelt as in `names`."""
    import pandas as pd

    request = Request(path, undated=True)
    frame = read_records(request).frame
    columns: dict[str, list[float]] = {}
    for row, parameter, cell in _member_cells(frame, names, request):
        columns.setdefault(parameter, []).append(_number(cell, parameter, row, request))
    if not columns:
        raise request.fault("it has no column of numbers that is named after a parameter.")
    spelling = {parameter: spelt(parameter, names) for parameter in columns}
    if len(set(spelling.values())) < len(spelling):
        raise request.fault("two names differ in letter case alone. Delete one.")
    return pd.DataFrame(columns).rename(columns=spelling)


def _member_cells(
    frame: Frame, names: Collection[str], request: Request
) -> list[tuple[int, str, float | str]]:
    """The row, the parameter and the content of each cell, in the order of the members."""
    member, name, value = (_find(frame, w) for w in (["member"], words.NAMES, words.VALUES))
    known = [column for column in frame if spelt(column, names) in names]
    numeric = [c for c in frame if c in known or (c != member and frame[c].dtype == float)]
    if name is None or known:
        return [(row, column, cell) for column in numeric for row, cell in frame[column].items()]
    if value is None:
        _check_unique(frame, [name], request)
        others = frame.drop(columns=name)
        return [(row, frame[name][row], cell) for row in frame.index for cell in others.loc[row]]
    if member is None:
        raise request.fault(f"beside {name} and {value}, it needs a column `member`.")
    _check_unique(frame, [member, name], request)
    if (counts := frame[name].value_counts()).min() < frame[member].nunique():
        raise request.fault(f"some members have no value of {counts.idxmin()}.")
    ordered = frame.iloc[frame[member].factorize()[0].argsort(kind="stable")]
    return list(zip(ordered.index, ordered[name], ordered[value], strict=True))


def read_cells(path: Path) -> list[dict[str, Any]]:
    """The `indicator`, `year` and `value` of each figure, and its `scenario` if there is one."""
    import pandas as pd

    request = Request(path, undated=True, in_percent=True)
    frame = read_records(request).frame
    groups = (["scenario"], words.NAMES, words.YEARS, words.VALUES)
    scenario, indicator, year, value = (_find(frame, group) for group in groups)
    keys = [key for key in (scenario, indicator, year) if key is not None]
    if not (indicator or year) or bool(indicator and year) != bool(value):
        raise request.fault(
            "it needs the columns indicator, year and value; or year and one for each indicator; "
            "or indicator and one for each year, from 1."
        )
    _check_unique(frame, keys, request)
    cells = []
    for row, record in zip(frame.index, frame.to_dict("records"), strict=True):
        for column in [value] if value else [name for name in frame if name not in keys]:
            if not value and (pd.isna(record[column]) or record[column] == ""):
                continue  # papers leave cells blank
            name, number = record.get(indicator, column), record.get(year, column)
            if not year:
                number = int(number) if str(number).isdecimal() else number
            if isinstance(number, str) or not (number >= 1 and number % 1 == 0):
                shown = quoted(None if pd.isna(number) else number)
                raise request.fault(f"the year is {shown}. Count years from 1.", row)
            figure = _number(record[column], name, row, request)
            cell = {"indicator": name, "year": int(number), "value": figure}
            cells.append(cell | ({"scenario": record[scenario]} if scenario else {}))
    return cells


def _find(frame: Frame, headings: Collection[str]) -> str | None:
    """The column with the likeliest of these headings, or None."""
    return next((name for heading in headings for name in frame if word(name) == heading), None)


def _check_unique(frame: Frame, keys: list[str], request: Request) -> None:
    for row in frame.index[frame.duplicated(keys)][:1]:
        what = ", ".join(f"{key} {quoted(frame[key][row])}" for key in keys)
        raise request.fault(f"{what} is in an earlier row too. Delete one of them.", row)


def _number(cell: float | str, name: str, row: int, request: Request) -> float:
    if isinstance(cell, str) or cell != cell:
        cause = f"{quoted(cell)}, not a number" if cell and cell == cell else "missing"
        raise request.fault(f"{name} is {cause}. Give it a number, or delete it.", row)
    return float(cell)
