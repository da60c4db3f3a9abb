"""Scenarios: what happens to the exogenous variables."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import jax

from mtbejax.errors import InputError
from mtbejax.model.values import Array, array_module, as_count, as_numbers, as_scalar, is_traced

_SIZES = ("add", "percent", "level")


@dataclass(frozen=True, eq=False)
class Shock:
    """A change to one exogenous variable, known from period 1.

    Give one of `add` (in the variable's units), `percent` (of its baseline, or of the baseline
    of the variable `of`) and `level`. One number holds from `start` to `end`, or for ever; with
    `decay`, its gap from the baseline is multiplied by that factor each period. A sequence
    gives one value a period from `start`, and the shock ends with it.
    """

    variable: str
    _: KW_ONLY
    add: Any = None
    percent: Any = None
    level: Any = None
    of: str | None = None
    start: int = 1
    end: int | None = None
    decay: Any = None

    def __post_init__(self) -> None:
        if not isinstance(self.variable, str) or not isinstance(self.of, str | None):
            raise InputError("A shock's `variable` and `of` must be names, such as 'gc'.")
        label = f"Shock to '{self.variable}'"
        kinds = [kind for kind in _SIZES if getattr(self, kind) is not None]
        if len(kinds) != 1:
            given = f"it has {' and '.join(kinds)}" if kinds else "it has none"
            raise InputError(f"{label}: give exactly one of add, percent and level; {given}.")
        if self.of is not None and self.percent is None:
            raise InputError(f"{label}: `of` goes with percent, not with {kinds[0]}.")
        self._set(kinds[0], as_numbers(getattr(self, kinds[0]), f"{label}: {kinds[0]}"))
        self._set("start", as_count(self.start, f"{label}: start"))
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

    def _apply(self, path: Array, baseline: Array, reference: Array) -> Array:
        """`path` with this shock. Its last entry is the value after the horizon."""
        xp = array_module(self, path, baseline, reference)
        horizon, size = path.size - 1, self._size
        age = xp.arange(1, horizon + 2) - self.start
        active = age >= 0
        if self._last is not None:
            active &= age <= self._last - self.start
        if size.ndim:
            size = xp.pad(size, (self.start - 1, path.size - self.start + 1 - size.size))

        if self.level is not None:
            path, size = xp.where(active, baseline, path), size - baseline
        elif self.percent is not None:
            size = size / 100 * reference
        if self.decay is not None:
            # Repeated products, since the derivatives of decay**0 at zero are not finite.
            fading = xp.cumprod(xp.where(age[:-1] > 0, self.decay, 1.0))
            size = size * xp.append(fading, xp.where(self.decay == 1, 1.0, 0.0))
        return path + xp.where(active, size, 0.0)


@dataclass(frozen=True, eq=False, init=False)
class Scenario:
    """Shocks that happen together. They add up, but `level` replaces the shocks before it."""

    shocks: tuple[Shock, ...]
    description: str

    def __init__(self, *shocks: Shock, description: str = "") -> None:
        for shock in shocks:
            if not isinstance(shock, Shock):
                raise InputError(
                    f"A scenario is made of shocks, not of {type(shock).__name__}. "
                    "Write Scenario(Shock(...), Shock(...)), or Scenario(*shocks)."
                )
        object.__setattr__(self, "shocks", shocks)
        object.__setattr__(self, "description", description)


def _register(kind: type, data: tuple[str, ...], static: tuple[str, ...]) -> None:
    """Make `kind` a pytree, so that it can be an argument of `jit`, `vmap` and `grad`."""

    def flatten(item: Any) -> tuple[list[Any], tuple[Any, ...]]:
        return [getattr(item, name) for name in data], tuple(getattr(item, n) for n in static)

    def unflatten(settings: tuple[Any, ...], leaves: Any) -> Any:
        item: Any = object.__new__(kind)  # JAX passes placeholders that the checks would refuse
        vars(item).update(zip((*data, *static), (*leaves, *settings), strict=True))
        return item

    jax.tree_util.register_pytree_node(kind, flatten, unflatten)


_register(Shock, (*_SIZES, "decay"), ("variable", "of", "start", "end"))
_register(Scenario, ("shocks",), ("description",))
