"""The data and the mode file of an estimation."""

import contextlib
import io
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mtbejax.dynare.matlab import arrays
from mtbejax.dynare.matlab.blocks import nested
from mtbejax.dynare.matlab.files import read_mat, script_lines
from mtbejax.dynare.matlab.folder import Folder
from mtbejax.dynare.matlab.runner import Runner
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.dynare.places import Place
from mtbejax.errors import InputError, listing, within
from mtbejax.estimation.bayesian.names import correlation_name
from mtbejax.estimation.bayesian.observations import as_frame
from mtbejax.files.data.read import read_dated
from mtbejax.files.data.records import read_records
from mtbejax.files.data.request import NoTableError, Request
from mtbejax.files.data.words import TIMES, YEARS
from mtbejax.files.text import read_bytes
from mtbejax.model.overrides import SD
from mtbejax.model.series import Frame

_SUFFIXES = (".m", ".mat", ".csv", ".xlsx")


def data_path(folder: Folder, name: str) -> Path:
    """Dynare's `datafile` needs no extension."""
    paths = [folder / (name + suffix) for suffix in ("", *_SUFFIXES)]
    found = [path for path in paths if path.is_file()]
    if not found:
        raise InputError(f"there is no data file '{name}' in {folder}.")
    if found[1:] and found[0] != paths[0]:
        raise InputError(f"'{name}' could be {listing(p.name for p in found)}. Add the extension.")
    return found[0]


def read_observables(path: Path, names: Sequence[str] | None, sheet: str | None = None) -> Frame:
    """From MATLAB's vectors, or from a table with periods or without."""
    if path.suffix.lower() not in (".m", ".mat"):
        frame = _table(path, sheet)
        with within(path):
            return as_frame(frame, names)
    runner = Runner(Folder(path.resolve().parent))
    try:
        if path.suffix.lower() == ".m":
            runner.run_file(nested(script_lines(runner.folder, path.name)))
        else:
            runner.workspace.values |= read_mat(runner.folder, Place(str(path), 1), path.name)
        values = runner.workspace.values
        series = {name: value for name, value in values.items() if hasattr(value, "dtype")}
        for name in set(names or ()) & set(values):
            series[name] = arrays.numbers(runner.workspace.read(name))  # type: ignore[arg-type]
    except UnreadableError as error:
        raise InputError(f"{path}: {error}.") from None
    with within(path):
        return as_frame(series, names)


def _table(path: Path, sheet: str | None) -> Frame:
    with contextlib.suppress(NoTableError):
        reading = read_dated(Request(path, sheet))
        # A series of whole numbers can pass for years, which only their heading can confirm.
        is_whole = reading.frame.index.dtype.kind in "iu" or "[Y" in str(reading.frame.index.dtype)
        if not is_whole or reading.heading in ("", *TIMES, *YEARS):
            return reading.frame
    reading = read_records(Request(path, sheet, undated=True))
    rows = reading.frame.index
    if skipped := sorted(set(range(reading.header + 1, rows[-1])) - set(rows)):
        raise InputError(
            f"{path}, row {skipped[0]}: it has no values, and the file has no dates. If it is a "
            "period in which nothing is observed, write NaN in it. If not, delete it."
        )
    return reading.frame.set_axis(rows - reading.header)


def read_mode(path: Path, names: Sequence[str]) -> dict[str, float]:
    """Those of `names` that it holds. An old file has none, and needs them in Dynare's order."""
    import scipy.io

    content = io.BytesIO(read_bytes(path))
    try:
        found = scipy.io.loadmat(content, variable_names=("xparam1", "parameter_names"))
        values = np.asarray(found["xparam1"], np.float64).ravel().tolist()
        own = [
            "".join(np.ravel(cell)).strip() for cell in np.ravel(found.get("parameter_names", []))
        ]
    except Exception:  # SciPy has no one class for a damaged file
        raise InputError(f"{path} is no mode file: a MAT-file of version 7 with xparam1.") from None
    if len(values) != len(own or names):
        raise InputError(f"{path} has {len(values)} values, for {len(own or names)} parameters.")

    def spelt(name: str) -> str:
        if pair := re.fullmatch(r"corr (\w+), (\w+)", name):
            return correlation_name(*pair.groups())
        return name if name in names else name + SD

    pairs = zip(map(spelt, own or names), values, strict=True)
    return {name: value for name, value in pairs if name in names}
