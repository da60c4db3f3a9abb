"""A dated baseline over a run's periods, with the add-factors that hold the model to it."""

import dataclasses
import functools
import weakref
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.kernels.closed_form import closed_form
from mtbejax.kernels.system import Conditions, System, system_of
from mtbejax.model.baseline import Outlook, add_factor_goals, add_factor_range
from mtbejax.model.dates import Dates
from mtbejax.model.internals import definition_of, internals
from mtbejax.model.model import Model
from mtbejax.model.overrides import given_values
from mtbejax.model.pytrees import register
from mtbejax.model.tracking import Tracking, tracking_of
from mtbejax.model.values import Array, array_module, as_array, is_traced
from mtbejax.simulation.dated.faults import check_tracked
from mtbejax.simulation.dated.source import Need, Source, source_of
from mtbejax.solve.staging import compiled


@dataclass(frozen=True)
class Reference:
    """What a run is compared with."""

    dates: Dates
    periods: int
    #: The model's given values.
    values: Array
    #: A row a variable: `depth` columns of history, a column a period, and those read after.
    levels: Array
    depth: int
    #: A row an equation and a column a period.
    add_factors: Array
    #: A row a variable and a column a period: one where a forecast keeps an observed value.
    kept: Array
    #: Whether `levels` solve the model as they are.
    solved: bool = True

    @property
    def paths(self) -> Array:
        """The levels in periods 1 to T."""
        return self.levels[:, self.depth : self.depth + self.periods]

    def following(self, paths: Array) -> "Reference":
        """With the variables on these paths, which solve the model."""
        xp, after = array_module(self.levels, paths), self.depth + self.periods
        parts = [self.levels[:, : self.depth], paths, self.levels[:, after:]]
        return dataclasses.replace(self, levels=xp.concatenate(parts, axis=1), solved=True)

    def unshocked(self, system: System) -> tuple[Conditions, Array]:
        """A system's conditions without a scenario, and its unknowns on the baseline."""
        return _unshocked(system, self) if is_traced(self) else self._unshocked(system)

    def _unshocked(self, system: System) -> tuple[Conditions, Array]:
        definition, xp = system.definition, array_module(self.levels, self.add_factors, self.values)
        assert isinstance(definition, Tracking)
        count, own = len(definition.variables), len(self.levels)
        last = self.levels.shape[1] - self.depth
        columns = np.arange(1 - self.depth, last + 1).clip(1, self.periods) - 1
        rows = xp.concatenate([self.levels, self.add_factors[:, columns]])

        periods = np.arange(1 - system.depth, self.periods + system.after + 1)
        dated = rows[:, periods.clip(max=last) + self.depth - 1]
        nothing = np.zeros(len(periods))
        given = [  # in the order of `Tracking.given`, and then the swaps' flags and targets
            dated[count:],
            self.values[own - count :, None] + nothing,
            self.dates.time(periods),
            xp.pad(self.kept, ((0, 0), (system.depth, system.after))),
            dated[:count],
            *(dated[definition.rows[name]] for name in definition.linked),
            np.ones((definition.channels, len(periods))),
        ]
        for variable, _, _ in system.layout.swaps:
            given += [nothing, dated[definition.rows[variable]]]

        # A hidden unknown is a variable at another date. None is read past the baseline's ends.
        columns = self.depth - 1 + system.shift[:, None] + np.arange(self.periods + 2)
        unknowns = rows[system.origin[:, None], columns.clip(0, rows.shape[1] - 1)]
        return Conditions(unknowns[:, 0], unknowns[:, -1], xp.vstack(given)), unknowns[:, 1:-1]


register(
    Reference, ("values", "levels", "add_factors", "kept"), ("dates", "periods", "depth", "solved")
)


@compiled
def _unshocked(system: System, reference: Reference) -> tuple[Conditions, Array]:
    return reference._unshocked(system)


def reference_of(model: Model, overrides: Mapping[str, Array], periods: int) -> Reference:
    """The model's baseline at checked `overrides`."""
    values = given_values(model, overrides)
    if is_traced(values):
        return _prepare(model, values, periods)
    return _at_plain_values(weakref.ref(model), values.tobytes(), periods)


@compiled
def gaps(system: System, conditions: Conditions, paths: Array) -> jax.Array:
    """Each equation's left side less its right: the add-factor that these paths imply."""
    return system.gaps(*system.inputs(conditions)(jnp.asarray(paths)))


@functools.lru_cache(maxsize=32)
def _at_plain_values(reference: "weakref.ref[Model]", values: bytes, periods: int) -> Reference:
    model = reference()
    assert model is not None
    return _prepare(model, np.frombuffer(values), periods)


def _prepare(model: Model, values: Array, periods: int) -> Reference:
    source, definition = source_of(model), definition_of(model)
    if definition.derived:
        values = closed_form(definition, values)[1]
    first, last = _tracked_range(model, source.dates, periods)
    source.check(_needs(model, source, periods, first, last))

    def window(start: int, count: int) -> Reference:
        levels = source.levels(
            values, start - internals(model).depth, internals(model).depth + count + source.ahead
        )
        nothing = np.zeros((len(definition.equations), count))
        dates = source.dates.from_period(start)
        return Reference(dates, count, values, levels, internals(model).depth, nothing, nothing)

    system, reference = system_of(tracking_of(definition)), window(1, periods)
    solved, factors = (first, last) == (1, periods), reference.add_factors
    if first <= last:
        tracked = reference if first >= 1 else window(first, last - first + 1)
        found = as_array(gaps(system, *tracked.unshocked(system)))
        columns = np.arange(last - first + 1) + max(first, 1) - 1
        if not is_traced(values):
            check_tracked(system, dataclasses.replace(tracked, add_factors=found), columns)
        factors = found if solved else _extended(found[:, columns], model, first, periods)
    return dataclasses.replace(
        reference, add_factors=factors, kept=kept_values(model, periods), solved=solved
    )


def kept_values(model: Model, periods: int) -> np.ndarray:
    """A row a variable and a column a period: one where a forecast keeps an observed value."""
    variables, numbers = definition_of(model).variables, np.arange(1, periods + 1)
    if not isinstance(model.baseline, Outlook):
        return np.zeros((len(variables), periods))
    source = source_of(model)
    return np.array([source.observed(name, numbers) for name in variables], dtype=float)


def persistence(model: Model) -> np.ndarray:
    """A row an equation: the share of its last add-factor's gap that remains a period later."""
    goals = add_factor_goals(model.baseline, tracking_of(definition_of(model)).owners)
    return np.where(np.equal(goals, "last"), 1.0, float(model.baseline.decay))[:, None]


def _extended(found: Array, model: Model, first: int, periods: int) -> Array:
    """The add-factors of a range that starts in period `first`, over the whole run."""
    places, last = np.arange(1, periods + 1) - first, found.shape[1] - 1
    remaining = persistence(model) ** (places - last).clip(0)
    to_mean = np.equal(
        add_factor_goals(model.baseline, tracking_of(definition_of(model)).owners), "mean"
    )
    rest = array_module(found).where(to_mean, found.mean(axis=1), 0.0)[:, None]
    return (places >= 0) * (remaining * found[:, places.clip(0, last)] + (1 - remaining) * rest)


def _tracked_range(model: Model, dates: Dates, periods: int) -> tuple[int, int]:
    """The periods whose add-factors are computed. There are none if the first is after the last."""
    baseline, what = model.baseline, "An end of add_factors"
    start, end = add_factor_range(baseline)
    last = periods if end is None else min(dates.number(end, what, last=True), periods)
    first = min(last, 1) if start is None else dates.number(start, what)
    if baseline.toward != "zero":
        return first, last
    if not baseline.add_factors or (last < 1 and not baseline.decay):
        return 1, 0
    # Before the run, only the last add-factor matters, for what is left of it.
    return (last, last) if last < 1 else (max(first, 1), last)


def _needs(model: Model, source: Source, periods: int, first: int, last: int) -> Iterator[Need]:
    variables = set(definition_of(model).variables)
    for name, offset in source.reads:
        if first <= last:
            yield name, first + offset, last + offset
        if name not in variables:
            yield name, 1 + offset, periods + offset
        elif offset < 0:
            yield name, 1 + offset, min(0, periods + offset)
        elif offset > 0:
            yield name, periods + 1, periods + offset
