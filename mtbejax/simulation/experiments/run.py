"""Solves an experiment, with any shocks that a user has added to it."""

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import jax
import numpy as np

from mtbejax.errors import InputError
from mtbejax.kernels.system import Conditions, System, system_of
from mtbejax.model.change import apply_change, may_be_permanent
from mtbejax.model.internals import definition_of
from mtbejax.model.model import Model
from mtbejax.model.overrides import changed_values, traced_in_bounds
from mtbejax.model.scenario import Scenario, experiment_in, news_dates
from mtbejax.model.values import Array, array_module, as_array, constant, is_traced, replace_rows
from mtbejax.simulation.context import Surroundings
from mtbejax.simulation.experiments.setup import Expectation, Experiment, Setup
from mtbejax.simulation.path_checks import verdict_at
from mtbejax.simulation.plans import check_reference
from mtbejax.simulation.results import Simulation
from mtbejax.simulation.stages import Options, binding_by_equation, shocked_parameters
from mtbejax.solve.checks import binding
from mtbejax.solve.convergence import Attempt
from mtbejax.solve.linear import linearise
from mtbejax.solve.outcome import (
    Outcome,
    first_failure,
    on_device,
    summarise,
    withhold,
    within_bounds,
)
from mtbejax.solve.paths import QUICK, Guide, solve_path
from mtbejax.solve.sparse import sparse_newton
from mtbejax.solve.status import Status
from mtbejax.solve.steady import linearise_steady

#: How much of its far end may be left in a path that stands for an infinite horizon.
_TRUNCATION = 1e-9


class _Path(NamedTuple):
    """What came to pass, with a column a period."""

    levels: Any
    given: Any
    binding: Any
    outcome: Outcome


def run_experiment(
    model: Model, scenario: Scenario, overrides: Mapping[str, Array], options: Options
) -> tuple[Simulation, Callable[[Simulation], Iterable[str]]]:
    """The run, and a function for its warnings. Added shocks are compared with the file's run."""
    if scenario.swaps or len(news_dates(scenario)) > 1:
        raise InputError(
            "Only shocks that are known from period 1 can be added to a Dynare file's scenario. "
            "For a swap or a surprise, write the whole scenario, which then starts from rest."
        )
    experiment: Experiment = experiment_in(scenario)
    system = system_of(definition_of(model))
    setup = experiment.setup(
        model, changed_values(model, overrides), options.periods, options.method == QUICK
    )
    allowed = within_bounds(traced_in_bounds(model, overrides, scenario), setup.outcome.status)
    before = setup.outcome._replace(status=allowed)
    path = _follow(model, setup, Scenario(), None, before, options)
    unshocked = setup.reference[:, None] + np.zeros(options.periods)
    if scenario.shocks:
        unshocked, before = path.levels, path.outcome
        path = _follow(model, setup, scenario, unshocked, before, options)
    outcome, growth = path.outcome, np.ones(len(unshocked))
    binds = binding_by_equation(system, path.binding)
    parameters = shocked_parameters(system, scenario, path.given)
    run = Simulation(
        model=model,
        _levels=withhold(path.levels.T, outcome.status, (overrides, scenario)),
        _outcome=outcome,
        _baseline=withhold(unshocked.T, before.status, overrides),
        binding=on_device({name: flags & outcome.converged for name, flags in binds.items()}),
        _surroundings=Surroundings(setup.past, growth, setup.expectations[0].given, parameters),
    )
    return run, lambda _: _doubts(system, setup, outcome, options.periods)


def _follow(
    model: Model,
    setup: Setup,
    scenario: Scenario,
    unshocked: Any,
    outcome: Outcome,
    options: Options,
) -> _Path:
    definition, system = definition_of(model), system_of(definition_of(model))
    count, exogenous = len(definition.variables), len(definition.exogenous)
    state = setup.past[system.origin, np.minimum(system.shift, 0) - 1]
    history = setup.past[count:, setup.past.shape[1] - system.depth :]
    ends = [expectation.date - 1 for expectation in setup.expectations[1:]] + [options.periods]
    parts = []
    for expectation, end in zip(setup.expectations, ends, strict=True):
        rows, terminal = _given_rows(model, expectation, scenario, unshocked), expectation.terminal
        if setup.rest_at and any(may_be_permanent(shock) for shock in scenario.shocks):
            terminal, moved = setup.rest_at(rows[:, -1], terminal)
            rows, outcome = definition.moving(rows, terminal), first_failure([outcome, moved])
        xp, rows = array_module(rows, history), rows[:, expectation.date - 1 :]
        earlier = xp.concatenate([history, rows[exogenous:, :1] + np.zeros(system.depth)])
        conditions = Conditions(state, terminal[system.origin], xp.hstack([earlier, rows]))
        paths, binds, found = _solve(system, setup, conditions, options, outcome.converged)
        stage = summarise(system, found, conditions.terminal[:, None], rows[:, -1])
        outcome, length = first_failure([outcome, stage.starting_in(expectation.date)]), end + 1
        length -= expectation.date
        parts.append((paths[:count, :length], rows[:, :length], binds[:, :length]))
        state = paths[:, length - 1]
        history = conditions.given[:exogenous, length : length + system.depth]
    levels, given, binds = (array_module(part).hstack(part) for part in zip(*parts, strict=True))
    return _Path(
        array_module(levels, given).vstack([levels, given[:exogenous]]), given, binds, outcome
    )


def _given_rows(
    model: Model, expectation: Expectation, scenario: Scenario, unshocked: Any
) -> Array:
    """A column a period from 1, and one for all that follow."""
    definition, xp = definition_of(model), array_module(expectation)
    count, width = len(definition.exogenous), expectation.exogenous.shape[1] + 1
    exogenous = xp.hstack([expectation.exogenous, expectation.given[:count, None]])
    rows = own = xp.concatenate([exogenous, expectation.given[count:, None] + np.zeros(width)])
    for shock in scenario.shocks:
        row, of = definition.places[shock.variable], shock.of or shock.variable
        if of in definition.places:
            reference = own[definition.places[of]]
        else:
            known = unshocked[definition.rows[of]]
            reference = array_module(known).pad(known, (0, width - len(known)), mode="edge")
        check_reference(shock, reference)
        path = apply_change(
            shock, rows[row], own[row], reference, np.ones(width), model.periods_per_year, 1
        )
        rows = replace_rows(rows, [row], path[None])
    return rows


def _solve(
    system: System, setup: Setup, conditions: Conditions, options: Options, needed: Any
) -> tuple[Array, Array, Attempt]:
    """The unknowns, where their bounds bind, and how the search ended."""
    terminal, given = conditions.terminal, conditions.given[:, -1]
    rest, shape = Conditions(terminal, terminal, given[:, None]), system.periods(conditions)
    sizes, start = np.ones(system.size), terminal if system.looks_ahead else conditions.initial
    if setup.rest_at:
        sizes = as_array(linearise_steady(system, *constant((given, terminal[:, None]))).sizes)[
            :, 0
        ]
    guess = start[:, None] if setup.guess is None or setup.linear else setup.guess[system.origin]
    guide = Guide(rest, guess, given if setup.rest_at else None, sizes)
    solve = functools.partial(
        solve_path, system, method=options.method, tolerance=options.tolerance, needed=needed
    )
    if setup.linear:
        guide = guide._replace(paths=terminal[:, None])
        paths, found = _first_order(functools.partial(solve, guide=guide), conditions, rest)
        return paths, np.zeros((len(system.kinks), shape), bool), found
    found = solve(conditions, guide, between_ends=True)
    last_resort = options.method == "auto" and not is_traced((found, needed))
    if last_resort and needed and not found.converged:
        start = sparse_newton(system, conditions, guess)
        again = (
            found
            if start is None
            else solve(conditions, guide._replace(paths=start), method="newton")
        )
        found = again if again.converged else found
    paths, binds = as_array(found.values), np.zeros((0, shape), bool)
    if system.kinks:
        binds = as_array(binding(system, *constant((paths, conditions, terminal[:, None], rest))))
    return paths, binds, found


def _first_order(
    solve: Callable[[Conditions], Attempt], conditions: Conditions, rest: Conditions
) -> tuple[Array, Attempt]:
    """The path at rest, plus its derivative towards the true conditions."""

    def values(point: Conditions) -> tuple[Any, Attempt]:
        found = solve(point)
        return found.values, constant(found)

    rest = rest._replace(given=rest.given + np.zeros(conditions.given.shape))
    moves = jax.tree.map(lambda true, resting: true - resting, conditions, rest)
    at_rest, change, found = jax.jvp(values, (rest,), (moves,), has_aux=True)
    paths = as_array(at_rest) + as_array(change)
    xp = array_module(paths, found)
    singular = found.converged & ~xp.isfinite(paths).all()
    return paths, found._replace(status=xp.where(singular, Status.SINGULAR.value, found.status))


def decay_rate(system: System, given: Array, values: Array) -> float:
    """The factor by which a period more of horizon shrinks what its end does to a linear path."""
    linear = linearise(system, given, values)
    if linear is None or linear.impact is None or linear.roots is None or not len(linear.led):
        return 0.0
    moduli, stable = np.abs(linear.roots), len(linear.lagged)
    return float(moduli[:stable].max(initial=0.5) / moduli[stable])


def _doubts(system: System, setup: Setup, outcome: Outcome, periods: int) -> Iterator[str]:
    if not setup.rest_at or not system.looks_ahead:
        return
    if fault := verdict_at(system, outcome.given, outcome.values)[0]:
        yield f"{fault} This path is the one that the horizon selects."
    elif setup.endless:
        beyond = setup.expectations[-1].exogenous.shape[1] - periods
        if (left := decay_rate(system, outcome.given, outcome.values) ** beyond) > _TRUNCATION:
            yield (
                f"At these values the model is so persistent that its impulse responses may be "
                f"out by a share of {left:.0e}. first_order gives exact ones."
            )
