"""The MATLAB functions with which a file finds a name among Dynare's lists."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mtbejax.dynare.matlab.arrays import Value, plain
from mtbejax.dynare.nodes import UnreadableError


def _strcmp(first: Value, second: Value) -> np.ndarray:
    name, names = (second, first) if isinstance(first, tuple) else (first, second)
    names = names if isinstance(names, tuple) else (names,)
    if not all(isinstance(text, str) for text in (name, *names)):
        raise UnreadableError("it compares something other than a name with names")
    return np.array([name == other for other in names])[:, None]


def _strmatch(name: Any, names: Any, mode: Value = "") -> np.ndarray:
    same = _strcmp(name, names)  # which checks them
    if not (isinstance(mode, str) and mode == "exact"):
        same = np.array([other.startswith(name) for other in names])[:, None]
    return np.flatnonzero(same)[:, None] + 1.0


def _cellstr(value: Value) -> tuple[Value, ...]:
    return value if isinstance(value, tuple) else (value,)


def _ismember(values: Value, among: Value) -> np.ndarray:
    if isinstance(values, str | tuple):
        return np.array([_strcmp(name, among).any() for name in _cellstr(values)])[:, None]
    return np.isin(plain(values), plain(among))


def _trimmed(value: Value) -> Value:
    if not isinstance(value, str | tuple):
        raise UnreadableError("it uses numbers as text")
    return value.strip() if isinstance(value, str) else tuple(map(_trimmed, value))


def _indices(wanted: Value, names: Value) -> np.ndarray:
    """Dynare's `varlist_indices`."""
    found = [_strmatch(name, names, "exact") for name in _cellstr(wanted)]
    if any(len(places) != 1 for places in found) or len(set(_cellstr(wanted))) < len(found):
        raise UnreadableError("a name is repeated, or is not in the list")
    return np.vstack(found)


OF_NAMES: dict[str, Callable[..., Value]] = {
    "strcmp": _strcmp,
    "strmatch": _strmatch,
    "cellstr": _cellstr,
    "ismember": _ismember,
    "varlist_indices": _indices,
    **dict.fromkeys(("deblank", "strtrim"), _trimmed),
}
