"""The numbers that a search may move, with their bounds, starts and priors."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields

import numpy as np

from mtbejax.errors import InputError, within
from mtbejax.model.covariance import deviation_of
from mtbejax.model.declarations import Switch
from mtbejax.model.internals import definition_of
from mtbejax.model.model import Model
from mtbejax.model.overrides import check_settable, checked_sizes, declared_values, is_deviation
from mtbejax.model.sizes import is_size, shock_sizes
from mtbejax.model.values import as_count, as_plain

#: A decay of one is a permanent shock, which is no limit of those that fade.
_DECAY = (-0.999, 0.999)
#: Without bounds to draw within, further starts are within this share of the first.
_SCATTER = 0.25


@dataclass(frozen=True, kw_only=True)
class Free:
    """A parameter to solve for, within its declared bounds and these.

    `start` is the model's value unless given. With `prior_sd`, straying that far from
    `prior_mean`, also the model's value unless given, adds one to the loss.
    """

    lower: float | None = None
    upper: float | None = None
    start: float | None = None
    prior_sd: float | None = None
    prior_mean: float | None = None

    def __post_init__(self) -> None:
        infinite = {"lower": -math.inf, "upper": math.inf}
        for name in (item.name for item in fields(self)):
            value = getattr(self, name)
            absent = value is None or (isinstance(value, float) and value == infinite.get(name))
            object.__setattr__(self, name, None if absent else as_plain(value, name))
        if self.prior_sd is not None and self.prior_sd <= 0:
            raise InputError(f"prior_sd must be positive, not {self.prior_sd:g}.")
        if self.prior_sd is None and self.prior_mean is not None:
            raise InputError("prior_mean goes with prior_sd, which says how hard it pulls.")


#: Names, or names with their settings.
FreeParameters = Mapping[str, Free | Mapping[str, float] | None] | Iterable[str]
#: A free number's own value, its declared bounds and the user's settings.
FreeRow = tuple[float, tuple[float, float], Free]


@dataclass(frozen=True)
class Space:
    """Free numbers as vectors. A prior of infinite spread is none."""

    names: list[str]
    start: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    prior_mean: np.ndarray
    prior_sd: np.ndarray
    #: Whether the user gave both bounds.
    boxed: np.ndarray

    @classmethod
    def of(cls, rows: Mapping[str, FreeRow]) -> "Space":
        columns = [_row(name, *row) for name, row in rows.items()]
        return cls(list(rows), *map(np.array, zip(*columns, strict=True)))

    @property
    def sizes(self) -> np.ndarray:
        """A natural size for each: its start, or failing that its prior's spread or its range."""
        spread = np.minimum(np.minimum(self.prior_sd, self.upper - self.lower), 1.0)
        return np.where(np.abs(self.start) > 1e-6 * spread, np.abs(self.start), spread)

    def at_bound(self, values: np.ndarray) -> list[str]:
        """For each, "lower", "upper" or nothing."""
        near = 1e-10 * self.sizes
        sides = [values <= self.lower + near, values >= self.upper - near]
        return np.select(sides, ["lower", "upper"], "").tolist()

    def starts(self, count: int, seed: int) -> np.ndarray:
        """The start, and then Sobol points within the user's bounds, or else near the start."""
        if as_count(count, "starts") == 1:
            return self.start[None]
        from scipy.stats import qmc

        reach = _SCATTER * self.sizes
        low = np.where(self.boxed, self.lower, np.maximum(self.lower, self.start - reach))
        high = np.where(self.boxed, self.upper, np.minimum(self.upper, self.start + reach))
        sobol = qmc.Sobol(len(low), seed=as_count(seed, "seed", least=0))
        shares = sobol.random_base2(math.ceil(math.log2(count)))[: count - 1]
        return np.vstack([self.start, low + shares * (high - low)])


def free_rows(model: Model, free: FreeParameters, *, tied: bool = False) -> dict[str, FreeRow]:
    """What `Space.of` takes, for parameters, exogenous baselines, shock sizes and deviations.

    If others are `tied` to them, a name that has a start need not be the model's.
    """
    if not isinstance(free, Iterable):
        raise InputError("free must be a list of names, or a dict from names to Free(...).")
    names = [free] if isinstance(free, str) else free
    settings = free if isinstance(free, Mapping) else dict.fromkeys(names)
    rows, given, sizes = {}, declared_values(model), shock_sizes(model.scenarios)
    for name, setting in settings.items():
        own = _as_free(name, setting)
        if tied and own.start is not None and not is_in_model(model, name):
            rows[name] = own.start, (-math.inf, math.inf), own
            continue
        if is_deviation(model, name):
            rows[name] = deviation_of(model, name), (0.0, math.inf), own
            continue
        if is_size(name):
            checked_sizes(model, {name: 0.0})
            bounds = _DECAY if name.endswith(".decay") else (-math.inf, math.inf)
            rows[name] = sizes[name], bounds, own
            continue
        check_settable(model, name, given)
        if isinstance(given[name], Switch):
            raise InputError(
                f"'{name}' is a switch, so it cannot be free. Fit each setting in turn."
            )
        rows[name] = given[name].value, given[name].bounds, own
    return rows


def is_in_model(model: Model, name: str) -> bool:
    """Whether the model has this name, even if it cannot be set."""
    definition = definition_of(model)
    kinds = declared_values(model), definition.rows, definition.derived
    return is_size(name) or any(name in names for names in kinds)


def _as_free(name: str, setting: object) -> Free:
    if isinstance(setting, Free | None):
        return setting or Free()
    keys = [item.name for item in fields(Free)]
    if not isinstance(setting, Mapping) or not setting.keys() <= {*keys}:
        raise InputError(f"Free '{name}': give any of {', '.join(keys)}, not {setting!r}.")
    with within(f"Free '{name}'"):
        return Free(**setting)


def _row(name: str, value: float, bounds: tuple[float, float], free: Free) -> tuple[float, ...]:
    lower = bounds[0] if free.lower is None else max(bounds[0], free.lower)
    upper = bounds[1] if free.upper is None else min(bounds[1], free.upper)
    if lower >= upper:
        raise InputError(
            f"Free '{name}': its bounds leave no room, from {lower:g} to {upper:g}. "
            f"The model allows {bounds[0]:g} to {bounds[1]:g}."
        )
    if free.start is not None and not lower <= free.start <= upper:
        raise InputError(
            f"Free '{name}': it starts at {free.start:g}, outside {lower:g} to {upper:g}."
        )
    start = min(max(value, lower), upper) if free.start is None else free.start
    mean = value if free.prior_mean is None else free.prior_mean
    boxed = free.lower is not None and free.upper is not None
    return float(start), float(lower), float(upper), mean, free.prior_sd or math.inf, boxed
