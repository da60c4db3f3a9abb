"""Solves a scenario on a dated baseline."""

import warnings
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mtbejax.errors import InputError, SimulationWarning, suggestion
from mtbejax.kernels.assembly import Layout
from mtbejax.kernels.system import System, system_of
from mtbejax.model.internals import definition_of, internals
from mtbejax.model.model import Model, has_leads, holding_switches
from mtbejax.model.overrides import traced_in_bounds
from mtbejax.model.scenario import Scenario, changes_in, news_dates
from mtbejax.model.shocks import pairing_of
from mtbejax.model.tracking import Links, Tracking, held, is_open, tracking_of
from mtbejax.model.values import Array, array_module, as_array, constant, is_traced, replace_rows
from mtbejax.simulation.context import Surroundings
from mtbejax.simulation.dated.plans import after_news, exogenises, idle_add_factors, planned
from mtbejax.simulation.dated.ragged_edge import carried_on, check_observed, doubt_broken_identities
from mtbejax.simulation.dated.reference import Reference, gaps, reference_of
from mtbejax.simulation.dated.source import source_of
from mtbejax.simulation.path_checks import SETTLED
from mtbejax.simulation.plans import flag_bounds
from mtbejax.simulation.results import Simulation
from mtbejax.simulation.stages import (
    Options,
    binding_by_equation,
    continued,
    result_rows,
    shocked_parameters,
    through_news,
)
from mtbejax.solve.checks import binding
from mtbejax.solve.outcome import (
    Outcome,
    first_failure,
    no_fault,
    on_device,
    summarise,
    withhold,
    within_bounds,
)
from mtbejax.solve.paths import Guide, solve_path
from mtbejax.solve.status import Status

#: A baseline below this share of the others is rounding error, and gives no natural size.
_NOISE = 1e-9


@dataclass(frozen=True)
class Restriction:
    """The parts of a model that a run leaves out."""

    #: Variables held at their baseline.
    fixed: Collection[str] = ()
    #: The links of all channels, and the numbers of those that are closed.
    links: Links | None = None
    closed: Collection[int] = ()


class _Path(NamedTuple):
    levels: Array
    add_factors: Array
    parameters: dict[str, Array]
    binding: dict[str, Array]
    outcome: Outcome


def run_dated(
    model: Model,
    scenario: Scenario,
    overrides: Mapping[str, Array],
    options: Options,
    restriction: Restriction,
) -> Simulation:
    """The result for a checked scenario, whose periods are numbered."""
    reference, outcomes = reference_of(model, overrides, options.periods), []
    needed = allowed = traced_in_bounds(model, overrides, scenario)
    status = Status.CONVERGED.value
    if not reference.solved:
        _check_held_series(model, overrides, reference.periods)
        check_observed(model, scenario, reference.periods)
        if not restriction.fixed:
            doubt_broken_identities(model, scenario, reference)
        reference = carried_on(
            model, reference, lambda so_far: own_path(model, so_far, options, allowed).add_factors
        )
        unshocked = own_path(model, reference, options, needed)
        reference, outcomes = reference.following(unshocked.levels), [unshocked.outcome]
        status, needed = unshocked.outcome.status, needed & unshocked.outcome.converged
    if outcomes and not changes_in(scenario) and not restriction.fixed:
        path = unshocked
    else:
        path = _solve(model, reference, scenario, options, restriction, needed)
    outcome = first_failure([*outcomes, path.outcome])
    outcome = outcome._replace(status=within_bounds(allowed, outcome.status))
    status = within_bounds(traced_in_bounds(model, overrides, Scenario()), status)

    past, inputs = reference.levels[:, : reference.depth], (overrides, scenario)
    future = reference.levels[:, reference.depth + reference.periods :]
    return Simulation(
        model=model,
        _levels=withhold(path.levels.T, outcome.status, inputs),
        _outcome=outcome,
        _baseline=withhold(reference.paths.T, status, overrides),
        binding=on_device(
            {name: flags & outcome.converged for name, flags in path.binding.items()}
        ),
        _surroundings=Surroundings(
            past, np.ones(len(past)), reference.values, path.parameters, future
        ),
        _add_factors=withhold(path.add_factors.T, outcome.status, inputs),
        _dates=reference.dates,
    )


def own_path(model: Model, reference: Reference, options: Options, needed: Any = True) -> _Path:
    """The model's path with a reference's add-factors, and no scenario."""
    return _solve(model, reference, Scenario(), options, Restriction(), needed)


def dated_doubts(run: Simulation) -> Iterator[str]:
    """With leads, the baseline is the terminal condition, so the path should return to it."""
    led = sorted(
        {n for n, lead in internals(run.model).dated_reads if lead > 0}
        & {*definition_of(run.model).variables}
    )
    for name in led:
        baseline = np.asarray(run.baseline[name])
        moves = np.abs(np.asarray(run[name]) - baseline) / np.maximum(
            np.abs(baseline).max(), _NOISE
        )
        if moves[-1] > max(SETTLED * moves.max(), _NOISE) or _jumps_home(moves):
            yield (
                f"{name} has a lead, and is forced back to the baseline after the last period, so "
                "the end of the path depends on the horizon. Simulate more periods."
            )
            return


def _jumps_home(moves: np.ndarray) -> bool:
    """Whether a gap that has lasted closes only because the end is near."""
    return bool(moves[len(moves) * 9 // 10] > max(0.5 * moves.max(), _NOISE))


def _check_held_series(model: Model, overrides: Mapping[str, Array], periods: int) -> None:
    """A switch holds variables to the data, even where add-factors no longer do."""
    for switch in holding_switches(model):
        value = overrides.get(switch.name, switch.value)
        if is_traced(value) or value:
            remedy = f"Give the series, or turn off the switch {switch.name}, which holds it."
            source_of(model).check(((name, 1, periods) for name in switch.holds), remedy)


def _solve(
    model: Model,
    reference: Reference,
    scenario: Scenario,
    options: Options,
    restriction: Restriction,
    needed: Any,
) -> _Path:
    definition = tracking_of(definition_of(model), restriction.links)
    swaps = tuple(sorted({pairing_of(swap) for swap in scenario.swaps if not exogenises(swap)}))
    system = system_of(definition, Layout(swaps))
    unshocked, paths = reference.unshocked(system)
    if restriction.closed:
        closed = [definition.places[is_open(channel)] for channel in restriction.closed]
        unshocked = unshocked._replace(given=replace_rows(unshocked.given, closed, np.zeros(())))
    guide = Guide(unshocked, paths, None, _sizes(system, constant(paths)))

    # Without leads it makes no difference when a shock is learnt.
    leads = system.looks_ahead or has_leads(model)
    dates, own = news_dates(scenario) if leads else np.ones(1, int), len(reference.levels)
    given = planned(model, system, unshocked.given, scenario, options.periods, restriction.fixed)

    def advance(before: tuple[Any, ...], date: Any, _: Any) -> tuple[Any, ...]:
        paths, add_factors, earlier = before
        known = settled = given
        if len(dates) > 1:
            known = planned(model, system, unshocked.given, scenario, date, restriction.fixed)
            settled = after_news(system, known, paths, date)
        wanted = as_array(needed & earlier.converged)
        found = solve_path(
            system,
            unshocked._replace(given=settled),
            guide,
            options.method,
            options.tolerance,
            wanted,
        )
        paths = as_array(found.values)
        outcome = summarise(system, found, 0.0, 0.0)._replace(start=date)
        factors = result_rows(system, paths, known[:, system.depth : -system.after])[own:]
        # What it took to hold a variable depends on what was expected then.
        factors = _implied(system, unshocked._replace(given=known), paths, factors)
        factors = continued(add_factors, factors, date) if len(dates) > 1 else factors
        return paths, factors, first_failure([earlier, outcome])

    start = paths, reference.add_factors, no_fault(system)
    paths, add_factors, outcome = through_news(
        advance, start, dates, options.periods, (given, needed)
    )
    conditions, current = unshocked._replace(given=given), given[:, system.depth : -system.after]
    if (
        not is_traced(given)
        and not restriction.fixed
        and (idle := idle_add_factors(system, given, scenario))
    ):
        warnings.warn(
            f"The shock to {idle[0]}_a does nothing: {idle[0]} is held, by a swap or a switch.",
            SimulationWarning,
            stacklevel=2,
        )
    binds: Any = np.zeros((0, reference.periods), dtype=bool)
    if system.kinks:
        binds = as_array(binding(system, *constant((paths, conditions, guide.paths, unshocked))))
    return _Path(
        result_rows(system, paths, current)[:own],
        add_factors,
        shocked_parameters(system, scenario, current),
        binding_by_equation(system, binds),
        flag_bounds(model, definition, scenario, given, outcome),
    )


def _implied(system: System, conditions: Any, paths: Array, add_factors: Array) -> Array:
    """The add-factors, with those of held variables at what it would take to hold them."""
    definition = system.definition
    assert isinstance(definition, Tracking)
    rows = np.array([definition.places[held(name)] for name in definition.owners])
    flags = conditions.given[rows, system.depth : -system.after] > 0
    if not is_traced(flags) and not flags.any():
        return add_factors
    found = as_array(gaps(system, conditions, paths))
    return array_module(flags, found, add_factors).where(flags, found, add_factors)


def _sizes(system: System, paths: Array) -> Array:
    """Each unknown's size as the run begins. An instrument may move far from a small baseline."""
    xp = array_module(paths)
    sizes = xp.abs(paths[:, :4]).max(axis=1)
    unit = xp.where((sizes > 0).any(), sizes.max().clip(max=1.0), 1.0)
    least = np.where(system.origin < len(system.definition.variables), _NOISE, 1.0)
    return xp.where(sizes > least * unit, sizes, unit)


def fixed_variables(model: Model, only: Collection[str] | None) -> tuple[str, ...]:
    """The variables whose equations `only` leaves out."""
    if only is None:
        return ()
    source_of(model)
    names, variables = (
        [only] if isinstance(only, str) else list(only),
        definition_of(model).variables,
    )
    for name in names:
        if name not in variables:
            raise InputError(
                f"only: there is no endogenous variable {name!r}. {suggestion(name, variables)}"
            )
    return tuple(name for name in variables if name not in names)
