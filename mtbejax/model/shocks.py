"""Shocks and swaps: how big, when, and from when they are known."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import jax
import numpy as np

from mtbejax.errors import InputError
from mtbejax.model.values import Array, array_module, as_count, as_numbers, as_scalar, is_traced

_SIZES = ("add", "percent", "level")


@dataclass(frozen=True, eq=False)
class Change:
    """The size and the timing that shocks and swaps share."""

    variable: str
    _: KW_ONLY
    add: Any = None
    percent: Any = None
    level: Any = None
    of: str | None = None
    start: int = 1
    end: int | None = None
    decay: Any = None
    learnt: int = 1

    def __post_init__(self) -> None:
        if not isinstance(self.variable, str) or not isinstance(self.of, str | None):
            raise InputError("A shock's `variable` and `of` must be names, such as 'gc'.")
        label = self._label
        kinds = [kind for kind in _SIZES if getattr(self, kind) is not None]
        if len(kinds) != 1:
            given = f"it has {' and '.join(kinds)}" if kinds else "it has none"
            raise InputError(f"{label}: give exactly one of add, percent and level; {given}.")
        if self.of is not None and self.percent is None:
            raise InputError(f"{label}: `of` goes with percent, not with {kinds[0]}.")
        self._set(kinds[0], as_numbers(getattr(self, kinds[0]), f"{label}: {kinds[0]}"))
        self._set("start", as_count(self.start, f"{label}: start"))
        self._set("learnt", as_count(self.learnt, f"{label}: learnt"))
        if self.learnt > self.start:
            raise InputError(
                f"{label}: it starts in period {self.start}, before it is learnt in period "
                f"{self.learnt}. For a surprise, give start and learnt the same period."
            )
        if self.end is not None:
            self._set("end", as_count(self.end, f"{label}: end"))
            if self.end < self.start:
                raise InputError(f"{label}: it ends ({self.end}) before it starts ({self.start}).")
        if self.decay is not None:
            self._set("decay", as_scalar(self.decay, f"{label}: decay"))
            if not is_traced(self.decay) and not self._in_bounds:
                raise InputError(
                    f"{label}: decay must be above -1 and at most 1, not {self.decay:g}. "
                    "It is the share of the shock that remains a period later."
                )
        if self._size.ndim:
            self._check_sequence(label)

    def _check_sequence(self, label: str) -> None:
        if self._size.ndim > 1 or not self._size.size:
            raise InputError(
                f"{label}: give one number, or one value a period; the shape is "
                f"{self._size.shape}. To run many paths, use jax.vmap."
            )
        if self.decay is not None:
            raise InputError(f"{label}: decay goes with one number, not with a sequence.")
        if self.end not in (None, self._last):
            raise InputError(
                f"{label}: {self._size.size} values from period {self.start} end in period "
                f"{self._last}, not {self.end}. Leave out `end`."
            )

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)

    @property
    def _label(self) -> str:
        return f"Shock to '{self.variable}'"

    @property
    def _size(self) -> Array:
        return next(size for size in (self.add, self.percent, self.level) if size is not None)

    @property
    def _last(self) -> int | None:
        """The last period of the shock, if it has one."""
        return self.start + self._size.size - 1 if self._size.ndim else self.end

    @property
    def _in_bounds(self) -> Any:
        return self.decay is None or (self.decay > -1) & (self.decay <= 1)

    @property
    def _may_last(self) -> bool:
        """Whether the shock can be permanent. A traced decay might be 1."""
        return self._last is None and (
            self.decay is None or is_traced(self.decay) or bool(self.decay == 1)
        )

    def _apply(self, path: Array, baseline: Array, reference: Array, trend: Array) -> Array:
        """`path` with this change. All four run from period 1 to one period after the horizon.

        The first three are detrended: divided by `trend`, the variable's own.
        """
        xp = array_module(self, path, baseline, reference, trend)
        size, age = self._size, np.arange(1, path.size + 1) - self.start
        active = age >= 0
        if self._last is not None:
            active &= age <= self._last - self.start
        if size.ndim:
            size = xp.pad(size, (self.start - 1, path.size - self.start + 1 - size.size))

        if self.percent is not None:
            size = size / 100 * reference
        elif self.level is not None:
            path, size = xp.where(active, baseline, path), size / trend - baseline
        else:
            size = size / trend
        if self.decay is not None:
            # Repeated products, since the derivatives of decay**0 at zero are not finite.
            fading = xp.cumprod(xp.where(age[:-1] > 0, self.decay, 1.0))
            size = size * xp.append(fading, xp.where(self.decay == 1, 1.0, 0.0))
        return path + xp.where(active, size, 0.0)


@dataclass(frozen=True, eq=False)
class Shock(Change):
    """A change to an exogenous variable or a parameter, known from period `learnt`.

    Give one of `add` (in the variable's units), `percent` (of its baseline, or of the baseline
    of the variable `of`) and `level`. One number holds from `start` to `end`, or for ever; with
    `decay`, its gap from the baseline is multiplied by that factor each period. A sequence
    gives one value a period from `start`, and the shock ends with it.
    """


@dataclass(frozen=True, eq=False)
class Swap(Change):
    """Fixes an endogenous variable, and solves for the exogenous `instrument` that delivers it.

    The target is written as a shock is, but must end. The instrument is free in the same
    periods or, if it acts with a `delay`, that many periods earlier.
    """

    _: KW_ONLY
    instrument: str
    delay: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.instrument, str):
            raise InputError(f"{self._label}: the instrument must be a name, such as 'tauc'.")
        self._set("delay", as_count(self.delay, f"{self._label}: delay", least=0))
        if self._last is None:
            raise InputError(f"{self._label}: give it an end, or one value a period.")
        if self.start - self.delay < self.learnt:
            raise InputError(
                f"{self._label}: the instrument would have to move in period "
                f"{self.start - self.delay}, before the swap is learnt in period {self.learnt}."
            )

    @property
    def _label(self) -> str:
        return f"Swap of '{self.variable}'"

    @property
    def _pairing(self) -> tuple[str, str, int]:
        return self.variable, self.instrument, self.delay

    @property
    def _dates(self) -> range:
        return range(self.start, (self._last or 0) + 1)


def register(kind: type, data: tuple[str, ...], static: tuple[str, ...]) -> None:
    """Make `kind` a pytree, so that it can be an argument of `jit`, `vmap` and `grad`."""

    def flatten(item: Any) -> tuple[list[Any], tuple[Any, ...]]:
        return [getattr(item, name) for name in data], tuple(getattr(item, n) for n in static)

    def unflatten(settings: tuple[Any, ...], leaves: Any) -> Any:
        item: Any = object.__new__(kind)  # JAX passes placeholders that the checks would refuse
        vars(item).update(zip((*data, *static), (*leaves, *settings), strict=True))
        return item

    jax.tree_util.register_pytree_node(kind, flatten, unflatten)


_DATA, _STATIC = (*_SIZES, "decay"), ("variable", "of", "start", "end", "learnt")
register(Shock, _DATA, _STATIC)
register(Swap, _DATA, (*_STATIC, "instrument", "delay"))
