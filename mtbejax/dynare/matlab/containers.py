"""Indexes and joins values of every kind, by doing so to a matrix of their positions."""

from typing import Any

import numpy as np

from mtbejax.dynare.matlab import arrays
from mtbejax.dynare.matlab.values import OTHER_FIELDS, Cells, Given, Handle, Patchwork, Value
from mtbejax.dynare.matlab.workspace import field_of
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.model.values import is_traced

MAX_CELLS = 100_000
#: A larger matrix is traced as a whole.
_MOST_PATCHES = 5_000
EMPTY = np.zeros((0, 0))


def shape_of(value: Value) -> tuple[int, ...]:
    """As `size` gives it."""
    if isinstance(value, Cells | Patchwork | Given):
        return value.shape
    if isinstance(value, str | tuple):
        sides = (1, len(value)) if isinstance(value, str) else (len(value), 1)
        return sides if value else (0, 0)
    return (1, 1) if isinstance(value, dict | Handle) else arrays.matrix(value).shape


def is_empty(value: Value) -> bool:
    return 0 in shape_of(value)


def elements(value: Value) -> list[Any]:
    """Cells, letters, or numbers as matrices of one, by column."""
    if isinstance(value, str | tuple | Patchwork):
        return list(value.items if isinstance(value, Patchwork) else value)
    if shape_of(value) == (1, 1):
        return [value if isinstance(value, Given) else arrays.numbers(value)]
    return list(arrays.numbers(value).T.reshape(-1, 1, 1))


def taken(value: Value, indices: list[Value]) -> Value:
    """`value(indices)`."""
    if not isinstance(value, str | tuple | Patchwork | dict):
        return arrays.taken(value, indices)
    if (one := _one_of(value, indices)) is not None:
        return one
    positions = arrays.taken(_positions(value), indices)
    if isinstance(value, dict):
        if positions.size != 1:
            raise UnreadableError("an array of structures is not supported")
        return value
    return _gathered(value, [None, *elements(value)], positions)


def transposed(value: Value) -> Value:
    if isinstance(value, tuple | Patchwork):
        return _gathered(value, [None, *elements(value)], _positions(value).T)
    return arrays.matrix(value).T


def assigned(value: Value, indices: list[Value], new: Value) -> Value:
    """`value` after `value(indices) = new`."""
    kind: Value
    if isinstance(new, tuple) and (isinstance(value, tuple) or is_empty(value)):
        kind, filler = new, EMPTY
    elif _are_patches([value, new]):
        kind, filler = Patchwork((), ()), np.zeros((1, 1))
    else:
        return arrays.assigned(value, indices, new)
    old = _positions(value)
    positions = arrays.assigned(old, indices, _positions(new) + old.size)
    return _gathered(kind, [filler, *elements(value), *elements(new)], positions)


def without(value: Value, indices: list[Value]) -> Value:
    """`value` after `value(indices) = []`."""
    shape = shape_of(value)
    axes = [axis for axis, index in enumerate(indices) if index is not arrays.WHOLE]
    if len(axes) != 1 or len(indices) > 2 or (len(indices) == 1 and 1 not in shape):
        raise UnreadableError("only elements of a vector, rows or columns can be deleted")
    every = np.arange(1.0, (shape[axes[0]] if indices[1:] else max(shape)) + 1)[None, :]
    kept = np.setdiff1d(every, arrays.taken(every, [indices[axes[0]]]))[None, :]
    return taken(value, [index if index is arrays.WHOLE else kept for index in indices])


def joined(parts: list[Value], axis: int) -> Value:
    """Parts side by side, or one above another. Among cells, any other value is one more."""
    kind: Value = Patchwork((), ())
    if len(parts) == 1:
        return parts[0]
    if any(isinstance(part, tuple) for part in parts):
        kind, parts = (), [p if isinstance(p, tuple) else (p,) for p in parts if not is_empty(p)]
    elif any(isinstance(part, str) for part in parts):
        return arrays.joined([p for p in parts if isinstance(p, str) or not is_empty(p)], axis)
    elif not _are_patches(parts):
        return arrays.joined(parts, axis)
    pool: list[Any] = [None]
    blocks: list[Value] = []
    for part in parts:
        blocks.append(_positions(part) + len(pool) - 1)
        pool += elements(part)
        check_cells(len(pool) - 1)
    return _gathered(kind, pool, arrays.joined(blocks, axis))


def with_field(owner: Value | None, name: str, value: Any) -> dict[str, Any]:
    """`owner` after `owner.name = value`."""
    if isinstance(owner, dict):
        return owner | {name: value}
    if owner is not None and not is_empty(owner):
        raise UnreadableError(f"it sets the field {name} of what is not a structure")
    return {name: value}


def field(owner: Value, name: Value) -> Value:
    """`owner.(name)`."""
    if (found := field_of(owner, name_of(name))) is None:
        raise UnreadableError(f"there is no field '{name_of(name)}'")
    return found


def name_of(value: Value) -> str:
    """Text, or cells of it: Dynare 4's `M_.param_names(i,:)` was text, and is now a cell."""
    parts = value if isinstance(value, tuple) else (value,)
    texts = [part for part in parts if isinstance(part, str)]
    if len(texts) < len(parts) or (text := arrays.joined(["", *texts], 1)) == OTHER_FIELDS:
        raise UnreadableError("it has something else where text is needed")
    return str(text)


def check_cells(count: float) -> None:
    if count > MAX_CELLS:
        raise UnreadableError(f"it makes more than {MAX_CELLS:,} cells")


def _are_patches(values: list[Value]) -> bool:
    def is_kept(value: Value) -> bool:
        if isinstance(value, Patchwork | Given):
            return True
        return getattr(value, "size", 0) == 1 and is_traced(value)

    if not any(map(is_kept, values)):
        return False
    sizes = [value.size for value in values if isinstance(value, Patchwork | Given)]
    others = [arrays.matrix(value) for value in values if not isinstance(value, Patchwork | Given)]
    if any(is_traced(other) and (other.size > 1 or other.dtype == bool) for other in others):
        return False
    return sum(sizes) + sum(other.size for other in others) <= _MOST_PATCHES


def _one_of(value: Value, indices: list[Value]) -> Value | None:
    """A short cut for `names{i}` and `M_.params(i)`, which loops do thousands of times."""
    items = value.items if isinstance(value, Patchwork) else value
    index = indices[0]
    if isinstance(items, tuple) and not indices[1:] and type(index) is np.ndarray:
        number = index.item() if index.size == 1 else None
        if isinstance(number, float) and number.is_integer() and 1 <= number <= len(items):
            return (items[int(number) - 1],) if items is value else items[int(number) - 1]
    return None


def _positions(value: Value) -> np.ndarray:
    rows, columns = shape_of(value)
    return np.arange(1.0, rows * columns + 1).reshape(columns, rows).T


def _gathered(kind: Value, pool: list[Any], positions: Any) -> Value:
    """A value of the same `kind`, with the elements of `pool` at these positions."""
    if not isinstance(kind, str):
        check_cells(positions.size)
    items = [pool[position] for position in positions.ravel("F").astype(int).tolist()]
    if isinstance(kind, str):
        return arrays.joined(["", *items], 1)
    if isinstance(kind, tuple):
        return Cells.of(items, positions.shape)
    return items[0] if len(items) == 1 else Patchwork(tuple(items), positions.shape)
