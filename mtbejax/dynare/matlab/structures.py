"""The MATLAB functions that make and examine structures and cells."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mtbejax.dynare.matlab import containers
from mtbejax.dynare.matlab.arrays import joined, numbers, plain, scalar
from mtbejax.dynare.matlab.containers import name_of, shape_of
from mtbejax.dynare.matlab.values import OTHER_FIELDS, Cells, Handle, Value
from mtbejax.dynare.matlab.workspace import field_of, known
from mtbejax.dynare.nodes import UnreadableError


def _struct(*pairs: Value) -> Value:
    fields: dict[str, Any] = {}
    for name, value in zip(pairs[::2], pairs[1::2], strict=True):
        if isinstance(value, tuple) and len(value) != 1:
            raise UnreadableError("an array of structures is not supported")
        fields[name_of(name)] = value[0] if isinstance(value, tuple) else value
    return fields


def _isfield(owner: Value, names: Value) -> np.ndarray:
    def has(name: str) -> bool:
        return isinstance(owner, dict) and (name in owner or field_of(owner, name) is not None)

    found = [has(name_of(name)) for name in (names if isinstance(names, tuple) else (names,))]
    return np.reshape(found, shape_of(names) if isinstance(names, tuple) else (1, 1), "F")


def _fieldnames(owner: Value) -> Value:
    if not isinstance(owner, dict) or OTHER_FIELDS in owner:
        raise UnreadableError("its fields are not all known")
    return tuple(owner)


def _isequal(first: Value, second: Value) -> bool:
    if isinstance(first, str) or isinstance(second, str):
        return isinstance(first, str) and isinstance(second, str) and first == second
    return np.array_equal(plain(first), plain(second))


def _num2cell(value: Value) -> Value:
    containers.check_cells(numbers(value).size)
    return Cells.of(containers.elements(value), shape_of(value))


def _mapped(arguments: Sequence[Any], _: int) -> list[Value]:
    """`cellfun` and `arrayfun`, of one list."""
    function, values, *options = arguments
    if not isinstance(function, Handle) or len(options) not in (0, 2):
        raise UnreadableError("it takes a function handle, one list, and perhaps UniformOutput")
    if options and name_of(options[0]).lower() not in ("uniformoutput", "un", "uni"):
        raise UnreadableError("only the option UniformOutput is supported")
    containers.check_cells(math.prod(shape := shape_of(values)))
    found = [known(function.call([item], 1)[0]) for item in containers.elements(values)]
    if options and not scalar(plain(options[1])):
        return [Cells.of(found, shape)]
    return [np.zeros(shape) if not found else _shaped(joined(found, 0), shape)]


def _shaped(column: Any, shape: tuple[int, ...]) -> Value:
    return column.reshape(shape[::-1]).T


def _deal(values: Sequence[Value], count: int) -> Sequence[Value]:
    return [values[0]] * count if len(values) == 1 else values


OF_STRUCTURES: dict[str, Callable[..., Any]] = {
    "struct": _struct,
    "isfield": _isfield,
    "fieldnames": _fieldnames,
    "getfield": containers.field,
    "setfield": lambda owner, name, value: containers.with_field(owner, name_of(name), value),
    "isequal": _isequal,
    "num2cell": _num2cell,
    "isstruct": lambda value: isinstance(value, dict),
    "iscell": lambda value: isinstance(value, tuple),
    "ischar": lambda value: isinstance(value, str),
    "isscalar": lambda value: shape_of(value) == (1, 1),
}
WITH_LISTS = {"deal": Handle(_deal), "cellfun": Handle(_mapped), "arrayfun": Handle(_mapped)}
