"""MATLAB's kinds of value: a matrix, text, cells, a structure and a function.

None is ever changed in place, so a copy of a workspace costs nothing.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mtbejax.model.values import Array, is_traced, replace_rows, stacked

#: The key of a structure that stands for the fields that it has in MATLAB and lacks here.
OTHER_FIELDS = ""


class Cells(tuple[Any, ...]):
    """A cell array, by column. A plain tuple is one column of cells."""

    shape: tuple[int, ...]

    @classmethod
    def of(cls, items: Iterable[Any], shape: tuple[int, ...]) -> "Cells":
        cells = cls(items)
        cells.shape = shape
        return cells


@dataclass(frozen=True, eq=False)
class Handle:
    """A function. `call` is given the arguments, and how many results are wanted."""

    call: Callable[[Sequence[Any], int], Sequence[Any]]


class Given(np.ndarray):
    """A number as it was passed in. Arithmetic drops the mark, so a mere copy can be told."""

    #: Whether its value has been looked at.
    is_used = False

    def use(self) -> np.ndarray:
        self.is_used = True
        return np.asarray(self)


@dataclass(frozen=True, eq=False)
class Patchwork:
    """A matrix, by column, whose traced or `Given` elements are kept apart.

    One traced parameter would otherwise make all of `M_.params` traced, its switches too.
    """

    items: tuple[Any, ...]
    shape: tuple[int, ...]

    @property
    def size(self) -> int:
        return len(self.items)

    def whole(self) -> Array:
        """As one array."""
        items = [item.use() if isinstance(item, Given) else item for item in self.items]
        traced = {row: item[0, 0] for row, item in enumerate(items) if is_traced(item)}
        plain = [0 if row in traced else item[0, 0] for row, item in enumerate(items)]
        flat: Array = np.array(plain, np.float64)
        if traced:
            flat = replace_rows(flat, list(traced), stacked(list(traced.values())))
        return flat.reshape(self.shape[::-1]).T


Value = Array | float | str | tuple["Value", ...] | slice | dict[str, Any] | Handle | Patchwork
