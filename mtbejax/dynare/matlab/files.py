"""Scripts and saved variables that a Dynare file reads from beside it."""

import io
import itertools
import re
from pathlib import Path

import numpy as np

from mtbejax.dynare.matlab.arrays import Value, check_size
from mtbejax.dynare.matlab.folder import Folder
from mtbejax.dynare.matlab.lines import Line
from mtbejax.dynare.matlab.routines import lines_of
from mtbejax.dynare.matlab.workspace import Unknown
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.dynare.places import Place
from mtbejax.errors import InputError

_NUMBER = re.compile(r"[-+]?((\d+(\.\d*)?|\.\d+)([ed][-+]?\d+)?|inf|nan)", re.I | re.ASCII)


def _with_suffix(folder: Folder, name: str, suffix: str) -> Path:
    return folder / (name if Path(name).suffix else name + suffix)


def text_of(folder: Folder, name: str) -> str:
    try:
        return folder.text(folder / name)
    except InputError as error:
        raise UnreadableError(str(error)) from None


def script_lines(folder: Folder, name: str) -> list[Line]:
    """The statements of a `.m` file."""
    path = _with_suffix(folder, name, ".m")
    lines = lines_of(text_of(folder, name if Path(name).suffix else f"{name}.m"), str(path))
    if lines and lines[0].keyword == "function":
        raise UnreadableError(f"{path.name} is a function, where a script is needed")
    return lines


def read_numbers(folder: Folder, name: str, *skipped: Value) -> np.ndarray:
    """A text file of numbers alone, between commas, semicolons or blanks, and its comments."""
    if skipped or Path(name).suffix == ".mat":
        raise UnreadableError("only a whole text file of numbers can be read in this way")
    rows: list[list[float]] = []
    for number, line in enumerate(text_of(folder, name).split("\n"), 1):
        line = re.split(r"(?:^|\s)#|(?<!\d)%", line)[0].strip().rstrip(",;")
        if "," in line and re.search(r"[\d.][;\s]+[-+\d.]", line):
            raise UnreadableError(f"line {number} of {name} may have decimal commas. Write points")
        words = re.split(r"\s*[,;]\s*|\s+", line) if line else []
        words = [word.strip('"') for word in words]
        for word in itertools.filterfalse(_NUMBER.fullmatch, words):
            raise UnreadableError(f"line {number} of {name} has {word[:20]!r}, and not a number")
        if words and rows and len(words) != len(rows[0]):
            raise UnreadableError(f"line {number} of {name} and its first row differ in length")
        rows += [[float(word.lower().replace("d", "e")) for word in words]] * bool(words)
        check_size(len(rows), len(words))
    return np.array(rows, np.float64, ndmin=2)


def read_mat(folder: Folder, place: Place, name: str, *wanted: str) -> dict[str, Value | Unknown]:
    """The variables of a `.mat` file. All but real matrices, text and structures are unknown."""
    import scipy.io

    path = _with_suffix(folder, name, ".mat")
    try:
        content = folder.content(path)
        for variable, shape, _ in scipy.io.whosmat(io.BytesIO(content)):
            check_size(*shape if variable in wanted or not wanted else ())
        found = scipy.io.loadmat(io.BytesIO(content), variable_names=wanted or None)
    except (InputError, UnreadableError) as error:
        raise UnreadableError(str(error)) from None
    except Exception:  # SciPy has no one class for a damaged file
        raise UnreadableError(f"{path} is not a MAT-file of version 7 or earlier") from None
    if missing := [name for name in wanted if name not in found]:
        raise UnreadableError(f"{path} holds no '{missing[0]}'")
    return {k: _converted(k, value, place) for k, value in found.items() if not k.startswith("_")}


def _converted(name: str, value: object, place: Place) -> Value | Unknown:
    if isinstance(value, np.ndarray):
        if value.dtype.kind in "biuf" and value.ndim == 2:
            return np.asarray(value, np.float64)
        if value.dtype.kind == "U" and value.size == 1:
            return str(value.item())
        if value.dtype.names and value.size == 1:
            return {key: _converted(key, value[key].item(), place) for key in value.dtype.names}
    return Unknown(name, place, "it is loaded as something other than a matrix of numbers")
