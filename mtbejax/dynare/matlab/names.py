"""The MATLAB functions with which a file finds a name among Dynare's lists."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mtbejax.dynare.matlab.arrays import Value, check_size, plain
from mtbejax.dynare.matlab.containers import name_of, shape_of
from mtbejax.dynare.nodes import UnreadableError


def _strcmp(first: Value, second: Value) -> np.ndarray:
    is_list = isinstance(first, tuple) and (len(first) != 1 or not isinstance(second, tuple))
    name, names = (second, first) if is_list else (first, second)
    name = name[0] if isinstance(name, tuple) and len(name) == 1 else name
    names = names if isinstance(names, tuple) else (names,)
    if not all(isinstance(text, str) for text in (name, *names)):
        raise UnreadableError("it compares something other than a name with names")
    return np.array([name == other for other in names], bool).reshape(shape_of(names), order="F")


def _strmatch(name: Any, names: Any, mode: Value = "") -> np.ndarray:
    name, names = name_of(name), _cellstr(names)
    same = _strcmp(name, names).T  # which checks them
    if not (isinstance(mode, str) and mode == "exact"):
        same = np.array([other.startswith(name) for other in names])[:, None]
    return np.flatnonzero(same)[:, None] + 1.0


def _cellstr(value: Value) -> tuple[Value, ...]:
    return value if isinstance(value, tuple) else (value,)


def _ismember(values: Value, among: Value) -> np.ndarray:
    if isinstance(values, str | tuple):
        check_size(len(names := _cellstr(values)), len(_cellstr(among)), 10)
        found = np.array([_strcmp(name, among).any() for name in names], bool)
        return found.reshape(shape_of(names), order="F")
    return np.isin(plain(values), plain(among))


def _indices(wanted: Value, names: Value) -> np.ndarray:
    """Dynare's `varlist_indices`."""
    check_size(len(_cellstr(wanted)), len(_cellstr(names)), 10)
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
}
