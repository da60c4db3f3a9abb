"""Scripts and saved variables that a Dynare file reads from beside it."""

import io
from pathlib import Path

import numpy as np

from mtbejax.dynare.matlab.arrays import Value
from mtbejax.dynare.matlab.folder import Folder
from mtbejax.dynare.matlab.lines import Line, split
from mtbejax.dynare.matlab.workspace import DYNARES, Unknown
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.dynare.places import Place
from mtbejax.errors import InputError


def _with_suffix(folder: Folder, name: str, suffix: str) -> Path:
    return folder / (name if Path(name).suffix else name + suffix)


def script_lines(folder: Folder, name: str) -> list[Line]:
    """The statements of a `.m` file."""
    path = _with_suffix(folder, name, ".m")
    try:
        rows = folder.text(path).split("\n")
    except InputError as error:
        raise UnreadableError(str(error)) from None
    lines = list(split([(row, Place(str(path), n)) for n, row in enumerate(rows, 1)]))
    if lines and lines[0].keyword == "function":
        raise UnreadableError(f"{path.name} is a function, and only scripts are supported")
    return lines


def read_numbers(folder: Folder, name: Value, *skipped: Value) -> np.ndarray:
    """A text file of numbers alone, between commas or blanks."""
    if not isinstance(name, str) or skipped or Path(name).suffix in ("", ".mat"):
        raise UnreadableError("only a whole text file of numbers can be read in this way")
    try:
        rows = [row.replace(",", " ").split() for row in folder.text(folder / name).split("\n")]
        return np.array([list(map(float, row)) for row in rows if row], np.float64, ndmin=2)
    except InputError as error:
        raise UnreadableError(str(error)) from None
    except ValueError:
        raise UnreadableError(f"{name} is not a full table of numbers") from None


def read_mat(folder: Folder, place: Place, name: str, *wanted: str) -> dict[str, Value | Unknown]:
    """The variables of a `.mat` file. All but real matrices are unknown."""
    import scipy.io

    path = _with_suffix(folder, name, ".mat")
    try:
        content = io.BytesIO(folder.content(path))
        found = scipy.io.loadmat(content, variable_names=wanted or None)
    except InputError as error:
        raise UnreadableError(str(error)) from None
    except Exception:  # SciPy has no one class for a damaged file
        raise UnreadableError(f"{path} is not a MAT-file of version 7 or earlier") from None
    if missing := [name for name in wanted if name not in found]:
        raise UnreadableError(f"{path} holds no '{missing[0]}'")
    if shared := [name for name in found if name in DYNARES]:
        raise UnreadableError(f"loading {shared[0]} is not supported")
    return {
        name: np.asarray(value, np.float64)
        if isinstance(value, np.ndarray) and value.dtype.kind in "biuf" and value.ndim == 2
        else Unknown(name, place, "it is loaded as something other than a matrix of numbers")
        for name, value in found.items()
        if not name.startswith("_")
    }
