"""Solves a scenario as a chain of paths: a new one from each date when something is learnt."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import jax
import numpy as np

from mtbejax.kernels.assembly import Layout
from mtbejax.kernels.system import Conditions, System, system_of
from mtbejax.model.change import may_be_permanent
from mtbejax.model.internals import definition_of
from mtbejax.model.model import Model
from mtbejax.model.scenario import Scenario, news_dates
from mtbejax.model.shocks import pairing_of
from mtbejax.model.values import Array, array_module, as_array, constant, is_traced, replace_rows
from mtbejax.simulation.initial_steady_state import Resting
from mtbejax.simulation.plans import Planner, flag_bounds, resting_given, seen_from
from mtbejax.solve.checks import binding, check_path_balance
from mtbejax.solve.outcome import Outcome, first_failure, summarise
from mtbejax.solve.paths import QUICK, Guide, solve_path
from mtbejax.solve.status import Status


@dataclass(frozen=True)
class Options:
    """How to solve each path."""

    periods: int
    method: str
    tolerance: float


class Chain(NamedTuple):
    """What came to pass, detrended, with a column a period."""

    levels: Array
    #: The steady state that the last path leads to, its given values, and that path's last period.
    terminal: Array
    terminal_given: Array
    last: Array
    #: The shocked parameters' paths, and where each equation's bounds bind.
    parameters: dict[str, Array]
    binding: dict[str, Array]
    outcome: Outcome


class _Stage(NamedTuple):
    paths: Any
    terminal: Any
    binding: Any
    outcome: Outcome


class _Progress(NamedTuple):
    #: The unknowns in the period before the next news.
    state: Any
    #: What has come to pass, and from the last news on what is expected.
    paths: Any
    binding: Any
    terminal: Any
    last: Any
    outcome: Outcome


Carried = TypeVar("Carried")


def system_for(baseline: Resting, scenario: Scenario) -> System:
    """The kernels for a scenario: with its swaps, and with an open end if the path decides it."""
    looks_ahead = len(baseline.system.pattern.led) > 0
    open_end = baseline.unit_roots.pairs if looks_ahead and baseline.unit_roots.inherited else ()
    swaps = tuple(sorted({pairing_of(swap) for swap in scenario.swaps}))
    return system_of(baseline.system.definition, Layout(swaps, open_end))


def solve_chain(
    model: Model,
    baseline: Resting,
    scenario: Scenario,
    past: Array,
    unshocked: Array,
    options: Options,
) -> Chain:
    """Each path looks `options.periods` ahead, and is followed until the next news."""
    system, definition, periods = (
        system_for(baseline, scenario),
        definition_of(model),
        options.periods,
    )
    dates, count = news_dates(scenario), len(definition.variables)
    plan = Planner(model, system, baseline, unshocked, past).rows
    # The last news changes nothing before it, so the last plan holds what came to pass.
    given = plan(scenario, dates[-1], periods)

    def advance(before: _Progress, date: Any, length: Any) -> _Progress:
        known = given if len(dates) == 1 else plan(scenario, date, periods)
        expected, needed = seen_from(system, known, date, periods), before.outcome.converged
        stage = _solve_stage(system, baseline, scenario, options, expected, before.state, needed)
        paths, binds = (
            continued(old, new[:, :periods], date, shifted=True)
            if len(dates) > 1
            else new[:, :periods]
            for old, new in ((before.paths, stage.paths), (before.binding, stage.binding))
        )
        outcome = first_failure([before.outcome, stage.outcome.starting_in(date)])
        state, last = stage.paths[:, length - 1], stage.paths[:count, periods - 1]
        return _Progress(state, paths, binds, stage.terminal, last, outcome)

    # A hidden lead has no history, and no equation reads its past.
    state = past[system.origin, np.minimum(system.shift, 0) - 1]
    paths, binds = np.zeros((system.size, periods)), np.zeros((len(system.kinks), periods), bool)
    start = _Progress(state, paths, binds, paths[:, 0], paths[:count, 0], baseline.outcome)
    final = through_news(advance, start, dates, periods, (scenario, baseline.given, unshocked))

    current = given[:, system.depth : system.depth + periods]
    return Chain(
        result_rows(system, final.paths, current),
        result_rows(system, final.terminal, given[:, -1]),
        given[: len(definition.given), -1],
        final.last,
        shocked_parameters(system, scenario, current),
        binding_by_equation(system, final.binding),
        flag_bounds(model, definition, scenario, given, final.outcome),
    )


def through_news(
    advance: Callable[[Carried, Any, Any], Carried],
    start: Carried,
    dates: np.ndarray,
    periods: int,
    inputs: Any,
) -> Carried:
    """`advance(so_far, date, periods until the next news)` for each date."""
    lengths = np.diff(dates, append=periods + 1)
    if len(dates) > 1 and is_traced((start, inputs)):  # one loop, so that it compiles once
        return jax.lax.scan(
            lambda carry, news: (advance(carry, *news), None), start, (dates, lengths)
        )[0]
    for date, length in zip(dates.tolist(), lengths.tolist(), strict=True):
        start = advance(start, date, length)
    return start


def continued(old: Array, new: Array, date: Any, shifted: bool = False) -> Array:
    """`old` before period `date`, and then `new`, which if `shifted` begins in that period."""
    xp, columns = array_module(old, new, date), np.arange(old.shape[1]) + 1 - date
    return xp.where(columns >= 0, xp.asarray(new)[:, columns.clip(0)] if shifted else new, old)


def result_rows(system: System, unknowns: Array, given: Array) -> Array:
    """The endogenous and then the exogenous variables, with instruments as they were solved."""
    definition, xp = system.definition, array_module(unknowns, given)
    count = len(definition.variables)
    rows = xp.concatenate([unknowns[:count], given[: len(definition.exogenous)]])
    instruments = count + np.flatnonzero(system.shift[count:] == 0)
    if not len(instruments):
        return rows
    return replace_rows(rows, system.origin[instruments], unknowns[instruments])


def shocked_parameters(system: System, scenario: Scenario, given: Array) -> dict[str, Array]:
    """The paths of the parameters that a scenario moves."""
    definition = system.definition
    names = sorted({shock.variable for shock in scenario.shocks} - definition.rows.keys())
    return {name: given[definition.places[name]] for name in names}


def binding_by_equation(system: System, binds: Array) -> dict[str, Array]:
    """Whether any kink of each equation binds."""
    merged: dict[str, Array] = {}
    for kink, flags in zip(system.kinks, binds, strict=True):
        merged[kink.equation] = merged.get(kink.equation, False) | flags
    return merged


def _solve_stage(
    system: System,
    baseline: Resting,
    scenario: Scenario,
    options: Options,
    given: Array,
    initial: Array,
    needed: Any,
) -> _Stage:
    definition, count = system.definition, len(system.definition.given)
    rest, rest_given = baseline.levels[system.origin], resting_given(system, baseline)
    terminal, terminal_given, outcomes = rest, rest_given, []
    point = baseline.values, baseline.given
    # Without leads nothing looks past the horizon, and an open end is solved with the path.
    fixed_end = len(baseline.system.pattern.led) > 0 and not system.layout.open_end
    if (fixed_end or definition.at_rest) and any(
        may_be_permanent(shock) for shock in scenario.shocks
    ):
        moved = baseline.moved_to(given[:count, -1], options.method == QUICK)
        given = definition.moving(given, as_array(moved.values)[:, 0])
        terminal_given = given[:, -1]
        point = moved.values, terminal_given[:count]
        terminal, needed = baseline.levels_at(*point)[system.origin], needed & moved.converged
        outcomes.append(summarise(system, moved, *point, Status.NO_TERMINAL_STEADY_STATE))

    conditions = Conditions(initial, terminal, given)
    unshocked = Conditions(rest, rest, rest_given[:, None])
    guide = Guide(unshocked, rest[:, None], terminal_given, baseline.sizes_in(system))
    found = solve_path(system, conditions, guide, options.method, options.tolerance, needed)
    paths = as_array(found.values)
    if definition.trends:
        solved = constant((found, conditions, baseline.growth, guide.sizes))
        found = check_path_balance(system, *solved)
    binds: Any = np.zeros((0, paths.shape[1]), dtype=bool)
    if system.kinks:
        binds = binding(system, *constant((paths, conditions, guide.paths, unshocked)))
    outcomes.append(summarise(system, found, *point))
    terminal = paths[:, -1] if system.layout.open_end else terminal
    return _Stage(paths, terminal, as_array(binds), first_failure(outcomes))
