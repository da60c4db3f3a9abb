"""MATLAB's matrices: two dimensions, counted from one, stored by column."""

import math

import numpy as np

from mtbejax.dynare.matlab.values import Given, Handle, Patchwork
from mtbejax.dynare.matlab.values import Value as Value
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.model.values import Array, Flag, array_module, constant, is_traced, replace_rows

MAX_ELEMENTS = 20_000_000
MAX_TEXT = 1_000_000
NOT_NUMBERS = str | tuple | slice | dict | Handle
#: Stands for `:` as an index.
WHOLE = slice(None)


def matrix(value: Value | Flag) -> Array:
    """A value as a matrix of numbers or of truth values."""
    if type(value) is np.ndarray and value.ndim == 2:
        return value
    if isinstance(value, Patchwork):
        return value.whole()
    if isinstance(value, Given):
        return value.use()
    if isinstance(value, NOT_NUMBERS):
        raise UnreadableError("it uses text, cells, a structure or a function as numbers")
    return array_module(value).atleast_2d(value if is_traced(value) else np.asarray(value))


def numbers(value: Value) -> Array:
    """A value as a matrix of numbers."""
    value = matrix(value)
    return value if value.dtype == np.float64 else value.astype(np.float64)


def scalar(value: Value) -> Array:
    """A value as one number."""
    value = numbers(value)
    if value.size != 1:
        raise UnreadableError(f"it gives {value.size} numbers where one is needed")
    return value[0, 0]


def plain(value: Value | Flag) -> np.ndarray:
    """A matrix that decides a shape or a branch, and so cannot be traced."""
    if type(value := matrix(value)) is np.ndarray:
        return value
    value = constant(value)
    if is_traced(value):
        raise UnreadableError("a size, an index or a condition depends on a traced parameter")
    return np.asarray(value)


def counts(value: Value, least: int = 0) -> np.ndarray:
    """Whole numbers, such as sizes or indices."""
    values = plain(value).astype(np.float64)
    if not ((values == np.floor(values)) & (least <= values) & (values <= MAX_ELEMENTS)).all():
        raise UnreadableError(f"a size or an index is not from {least} to {MAX_ELEMENTS:,}")
    return values.astype(np.int64)


def check_size(*lengths: float) -> None:
    """Raise before making a matrix that is too large."""
    if math.prod(map(float, lengths)) > MAX_ELEMENTS:
        raise UnreadableError(f"it makes a matrix of more than {MAX_ELEMENTS:,} elements")


def check_text(length: float) -> None:
    """Raise before making text that is too long."""
    if length > MAX_TEXT:
        raise UnreadableError(f"it makes text of more than {MAX_TEXT:,} characters")


def truth(value: Value | Flag) -> Flag:
    """As `if` sees it, traced if the value is."""
    values = constant(matrix(value))
    return values.astype(bool).all() if is_traced(values) and values.size else is_true(values)


def is_true(value: Value | Flag) -> bool:
    """The same for a condition that cannot be traced."""
    values = plain(value)
    if np.isnan(values).any():
        raise UnreadableError("a condition is NaN")
    return bool(values.size and values.all())


def colon(start: Value, step: Value, stop: Value) -> Array:
    """`start:step:stop`."""
    first, stride, last = (float(scalar(plain(value))) for value in (start, step, stop))
    steps = (last - first) / stride * (1 + 1e-14) if stride else -1.0
    check_size(np.nan_to_num(steps, nan=np.inf))
    return scalar(start) + scalar(step) * np.arange(max(np.floor(steps) + 1, 0))[None, :]


def joined(parts: list[Value], axis: int) -> Value:
    """Parts side by side, or one above another."""
    texts = [part for part in parts if isinstance(part, str)]
    if axis == 1 and parts and len(texts) == len(parts):
        check_text(sum(map(len, texts)))
        return "".join(texts)
    if len(parts) == 1:
        return parts[0]
    filled = [part for part in map(matrix, parts) if part.size]
    check_size(sum(part.size for part in filled))
    return array_module(filled).concatenate(filled, axis) if filled else np.zeros((0, 0))


def _positions(index: Value, length: int) -> np.ndarray:
    if index is WHOLE:
        return np.arange(length)[:, None]
    if matrix(index).dtype != bool:
        return counts(index, 1) - 1
    mask = plain(index)
    found = np.flatnonzero(mask.T)
    return found[None, :] if len(mask) == 1 else found[:, None]


def _cells(shape: tuple[int, ...], indices: list[Value]) -> list[np.ndarray]:
    if len(indices) not in (1, 2):
        raise UnreadableError("only one or two indices are supported")
    lengths = shape if len(indices) == 2 else (shape[0] * shape[1],)
    cells = [_positions(index, length) for index, length in zip(indices, lengths, strict=True)]
    check_size(*(positions.size for positions in cells))
    return cells


def taken(value: Value, indices: list[Value]) -> Array:
    """`value(indices)`."""
    value = matrix(value)
    cells = _cells(value.shape, indices)
    lengths = value.shape if len(cells) == 2 else (value.size,)
    if any(c.max(initial=-1) >= length for c, length in zip(cells, lengths, strict=True)):
        raise UnreadableError("an index is past the end of its matrix")
    if len(cells) == 2:
        return value[np.ix_(*(positions.ravel("F") for positions in cells))]
    found = value.T.reshape(-1)[cells[0]]
    # A vector indexed by a vector keeps its own direction.
    if 1 in value.shape and 1 in found.shape and value.size > 1 and indices[0] is not WHOLE:
        return found.reshape((1, -1) if len(value) == 1 else (-1, 1))
    return found


def assigned(value: Value, indices: list[Value], new: Value) -> Array:
    """`value` after `value(indices) = new`, grown with zeros if need be."""
    value, new = numbers(value), numbers(new)
    if not new.size:
        raise UnreadableError("it assigns an empty matrix to elements")
    shape = value.shape
    if not value.size and len(indices) == 2:  # a colon then takes its length from `new`
        shape = new.shape if indices[0] is indices[1] else (new.size, new.size)
    cells = [positions.ravel("F") for positions in _cells(shape, indices)]
    needed = [int(positions.max(initial=-1)) + 1 for positions in cells]
    sides = [len(positions) for positions in cells]
    if len(cells) == 1:
        if needed[0] > value.size and min(value.shape) > 1:
            raise UnreadableError("an index is past the end of its matrix")
        grown = [needed[0], 1] if len(value) > 1 else [1, needed[0]]
        needed, fits = grown if needed[0] > value.size else [0, 0], new.size == sides[0]
    else:
        fits = [n for n in new.shape if n != 1] == [n for n in sides if n != 1]
    if not fits and new.size != 1:
        raise UnreadableError("the two sides of the assignment differ in size")
    rows, columns = np.maximum(value.shape, needed).tolist()
    check_size(rows, columns)
    if (rows, columns) != value.shape:
        padding = [(0, rows - len(value)), (0, columns - len(value.T))]
        value = array_module(value).pad(value, padding)
    flat = cells[0] if len(cells) == 1 else (cells[0] + rows * cells[1][:, None]).ravel()
    changed = replace_rows(value.T.reshape(-1), flat, new.T.reshape(-1) + np.zeros(len(flat)))
    return changed.reshape(columns, rows).T
