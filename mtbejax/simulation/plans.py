"""From a scenario to the given rows, as they are expected at each date when something is learnt."""

from typing import Any

import numpy as np

from mtbejax.errors import BoundsError, InputError
from mtbejax.kernels.system import System
from mtbejax.model.change import Change, apply_change, label_of, last_period
from mtbejax.model.declarations import Switch, all_allowed, check_value, is_allowed
from mtbejax.model.definition import Definition
from mtbejax.model.limits import LAST_YEAR, MAX_UNKNOWNS, check_news
from mtbejax.model.model import Model
from mtbejax.model.overrides import declared_values
from mtbejax.model.scenario import Scenario, changes_in, news_dates
from mtbejax.model.shocks import pairing_of, swap_flags
from mtbejax.model.values import Array, array_module, as_array, constant, is_traced, replace_rows
from mtbejax.simulation.deviations import ZERO
from mtbejax.simulation.initial_steady_state import Resting
from mtbejax.solve.outcome import Outcome, within_bounds


def check_horizon(scenario: Scenario, periods: int, dated: bool) -> None:
    """Raise if the horizon would cut off part of a shock or a swap."""
    for change in changes_in(scenario):
        needed = last_period(change) or change.start
        if needed > periods:
            remedy = "Simulate more periods." if needed <= MAX_UNKNOWNS else "Bring it forward."
            is_year = dated and 1800 < needed <= LAST_YEAR
            hint = f' If that is a year, put it in quotes: "{needed}".' * is_year
            raise InputError(
                f"{label_of(change)}: it {'ends' if last_period(change) else 'starts'} in period "
                f"{needed}, but only {periods} are simulated. {remedy}{hint}"
            )
    check_news(len(news_dates(scenario)))


def check_reference(change: Change, reference: Array) -> None:
    """Raise if a change is a percentage of nothing."""
    if change.percent is not None and not is_traced(reference) and np.abs(reference).max() < ZERO:
        raise InputError(
            f"{label_of(change)}: the baseline of '{change.of or change.variable}' is zero, so a "
            "percentage of it is no change. Use add or level."
        )


def check_bounds(model: Model, definition: Definition, changed: dict[int, Array]) -> None:
    """Raise if a changed given row leaves its declared bounds."""
    declared, names = declared_values(model), definition.given
    for row, path in changed.items():
        if row < len(names) and names[row] in declared and not is_traced(path):
            item = declared[names[row]]
            for period in np.flatnonzero(~is_allowed(item, path) & np.isfinite(path))[:1]:
                try:
                    check_value(item, float(path[period]))
                except InputError as error:
                    raise BoundsError(f"In period {period + 1} of the scenario, {error}") from None


def flag_bounds(
    model: Model, definition: Definition, scenario: Scenario, given: Array, outcome: Outcome
) -> Outcome:
    """The same check on traced rows, as a status."""
    declared = declared_values(model)
    shocked = [
        declared[name] for name in {s.variable: None for s in scenario.shocks} if name in declared
    ]
    bounded = [
        item for item in shocked if isinstance(item, Switch) or np.isfinite(item.bounds).any()
    ]
    if not bounded or not is_traced(given):
        return outcome
    rows = as_array(constant(given))[np.array([definition.places[item.name] for item in bounded])]
    # Without a baseline the rows mean nothing, and the failure already has its cause.
    allowed = all_allowed(bounded, rows.T) | ~array_module(rows).isfinite(rows).all()
    return outcome._replace(status=within_bounds(allowed, outcome.status))


def resting_given(system: System, baseline: Resting) -> Array:
    """The given rows without shocks: no flag is set, and each target is at rest."""
    xp, rows = array_module(baseline.given, baseline.levels), system.definition.rows
    added: list[Any] = []
    for variable, _, _ in system.layout.swaps:
        added += [0.0, baseline.levels[rows[variable]]]
    added += [0.0] * bool(system.layout.open_end)
    return xp.concatenate([baseline.given, xp.array(added)]) if added else baseline.given


def seen_from(system: System, rows: Array, date: Any, periods: int) -> Array:
    """A planner's `rows` as the given rows of `Conditions`, for `periods` periods from `date`."""
    ends = np.full(1 + bool(system.layout.open_end), rows.shape[1] - 1)
    if system.depth + periods + len(ends) == rows.shape[1] and not system.layout.open_end:
        return rows
    columns = array_module(date).append(np.arange(system.depth + periods) + date - 1, ends)
    return array_module(rows, date).asarray(rows)[:, columns]


class Planner:
    """Lays out a scenario. `unshocked` is the detrended path of every variable without it."""

    def __init__(
        self, model: Model, system: System, baseline: Resting, unshocked: Array, past: Array
    ) -> None:
        self._model, self._system, self._baseline = model, system, baseline
        self._unshocked, self._past = unshocked, past
        self._definition = system.definition
        self._resting = resting_given(system, baseline)

    def rows(self, scenario: Scenario, date: Any, periods: int) -> Array:
        """The given rows as known in period `date`, from their history to past every horizon."""
        system, definition = self._system, self._definition
        width = int(news_dates(scenario)[-1]) + periods
        changed: dict[int, Array] = {}

        def apply(change: Change, row: int) -> None:
            path = changed[row] if row in changed else self._path(change.variable, width)
            changed[row] = self._apply(change, path, date)

        for shock in sorted(scenario.shocks, key=lambda shock: shock.learnt):
            apply(shock, definition.places[shock.variable])
        for swap in sorted(scenario.swaps, key=lambda swap: swap.learnt):
            row = system.flags[system.layout.swaps.index(pairing_of(swap))]
            flags = swap_flags(swap, width, width - 1, date)
            changed[row] = array_module(flags, changed.get(row)).maximum(
                changed.get(row, 0.0), flags
            )
            apply(swap, row + 1)
        check_bounds(self._model, definition, changed)

        xp = array_module(self._resting, self._past, changed, date)
        future = self._resting[:, None] + np.zeros(width)
        if system.layout.open_end:
            changed[system.flags[-1]] = 1.0 * (np.arange(width) == width - 1)
        if changed:
            future = replace_rows(future, list(changed), xp.stack(list(changed.values())))
        if system.depth:
            exogenous = self._past[len(definition.variables) :, -system.depth :]
            earlier = self._resting[len(exogenous) :, None] + np.zeros(system.depth)
            future = xp.hstack([xp.concatenate([exogenous, earlier]), future])
        return future

    def _apply(self, change: Change, path: Array, date: Any) -> Array:
        name, of, width = change.variable, change.of or change.variable, path.size
        dates = np.arange(1.0, width + 1)
        own, other = self._growth(name), self._growth(of)
        reference = self._path(of, width) * (other / own) ** dates
        if not is_traced(self._baseline.outcome) and self._baseline.outcome.converged:
            check_reference(change, reference)
        per_year = self._model.periods_per_year
        return apply_change(
            change, path, self._path(name, width), reference, own**dates, per_year, date
        )

    def _path(self, name: str, width: int) -> Array:
        definition = self._definition
        if name in definition.variables:
            known = self._unshocked[definition.rows[name]]
            return array_module(known).pad(known, (0, width - len(known)), mode="edge")
        return self._resting[definition.places[name]] + np.zeros(width)

    def _growth(self, name: str) -> Any:
        definition = self._definition
        return self._baseline.growth[definition.rows[name]] if name in definition.trends else 1.0
