"""The experiment as numbers: what came before, what is given, and where each path ends."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mtbejax.errors import InputError, SolveError
from mtbejax.kernels.assembly import Layout
from mtbejax.kernels.system import System, system_of
from mtbejax.model.change import learnt_in
from mtbejax.model.dates import CLOCK, Dates
from mtbejax.model.internals import definition_of, internals
from mtbejax.model.model import Model, holding_switches
from mtbejax.model.scenario import Scenario, changes_in, experiment_in, news_dates, with_changes
from mtbejax.model.shocks import pairing_of
from mtbejax.model.tracking import held, target, tracking_of
from mtbejax.model.values import Array
from mtbejax.simulation.dated.plans import exogenises, planned
from mtbejax.simulation.dated.reference import reference_of
from mtbejax.simulation.diagnosis import explain
from mtbejax.simulation.history import past_values
from mtbejax.simulation.initial_steady_state import Resting, solve_resting
from mtbejax.simulation.plans import Planner
from mtbejax.simulation.results import levels_of
from mtbejax.simulation.simulate import simulate
from mtbejax.simulation.stages import Chain, Options, solve_chain, system_for
from mtbejax.solve.outcome import Outcome, summarise
from mtbejax.solve.status import Status

Series = dict[str, np.ndarray]


@dataclass(frozen=True)
class Control:
    """While `flag` is one, `instrument` moves so that `variable` is at `target` after `delay`."""

    variable: str
    instrument: str
    delay: int
    flag: str
    target: str


@dataclass(frozen=True)
class Stage:
    """What is expected from period `date` on, for `periods` periods."""

    date: int
    periods: int
    #: The exogenous variables, the shocked parameters, and the controls' flags and targets.
    paths: Series
    #: Every variable from the period after the last. A series' last value holds from then on.
    after: Series


@dataclass(frozen=True)
class Experiment:
    """Every series is divided by its trend, if the model runs from a steady state."""

    parameters: dict[str, float]
    #: Every variable up to period 0.
    past: Series
    #: One for each date of news.
    stages: list[Stage]
    controls: list[Control]
    #: What `Stage.after` is. Without leads it is only a first guess.
    end: Literal["steady", "found", "baseline", "guess"]
    #: Whether the past is a steady state, and the only one nearby.
    from_rest: bool = False
    dates: Dates | None = None


def experiment_of(
    model: Model, scenario: Scenario, history: Mapping[str, Array], options: Options
) -> Experiment:
    """For checked arguments. A path is solved only where the problem itself depends on it."""
    if experiment_in(scenario) or definition_of(model).at_rest:
        raise InputError(f"{model.name} was read from a Dynare file. Give Dynare that file.")
    if model.baseline is None:
        return _from_rest(model, scenario, history, options)
    return _on_baseline(model, scenario, options.periods)


def _from_rest(
    model: Model, scenario: Scenario, history: Mapping[str, Array], options: Options
) -> Experiment:
    rest, definition, periods = (
        solve_resting(model, {}, scenario),
        definition_of(model),
        options.periods,
    )
    _require(model, rest.outcome)
    past = past_values(rest, history, internals(model).depth)
    unshocked = rest.levels[:, None] + np.zeros(periods)
    if history and changes_in(scenario):  # shocks are measured from the path without them
        unshocked = _solved(model, rest, Scenario(), past, unshocked, options).levels
    system, has_leads = system_for(rest, scenario), len(rest.system.pattern.led) > 0
    planner, controls = Planner(model, system, rest, unshocked, past), _swaps(system)
    moving = _moving(system, scenario)

    def stage(date: int, known: int) -> Stage:
        rows = np.asarray(planner.rows(scenario, known, periods))[:, system.depth :]
        final, levels = rows[: len(definition.given), -1], rest.levels
        if system.layout.open_end:
            levels = _solved(
                model, rest, _known_in(scenario, date), past, unshocked, options
            ).terminal
        elif has_leads and not np.array_equal(final, rest.given):
            moved = rest.moved_to(final, quick=False)
            failure = Status.NO_TERMINAL_STEADY_STATE
            _require(model, summarise(system, moved, moved.values, final, failure))
            levels = rest.levels_at(moved.values, final)
        after = dict(zip(definition.variables, np.asarray(levels)[:, None], strict=False))
        after |= {name: rows[row, -1:] for name, row in moving.items()}
        paths = {name: rows[row, date - 1 :][:periods] for name, row in moving.items()}
        return Stage(date, periods, paths | _swap_paths(system, rows, date, periods), after)

    parameters = _parameters(system, rest.given)
    is_unique = not rest.unit_roots.pairs
    return Experiment(
        parameters,
        _past(system, past, parameters, moving),
        [stage(*news) for news in _news(model, scenario)],
        controls,
        "guess" if not has_leads else "steady" if is_unique else "found",
        from_rest=is_unique and not history,
    )


def _on_baseline(model: Model, scenario: Scenario, periods: int) -> Experiment:
    reference, definition = reference_of(model, {}, periods), tracking_of(definition_of(model))
    if not reference.solved and (changes_in(scenario) or holding_switches(model)):
        # Shocks and holds are measured from the model's own path.
        reference = reference.following(np.asarray(levels_of(simulate(model, periods=periods))).T)
    swaps = sorted({pairing_of(swap) for swap in scenario.swaps if not exogenises(swap)})
    system = system_of(definition, Layout(tuple(swaps)))
    unshocked, moving = reference.unshocked(system)[0].given, _moving(system, scenario)
    for name in definition.variables:
        moving |= {key: definition.places[key] for key in (held(name), target(name))}
    moving[CLOCK] = definition.places[CLOCK]
    led = {name for reads in definition.reads for name, offset in reads.variables if offset > 0}
    led |= {variable for variable, _, delay in swaps if delay}
    levels = np.asarray(reference.levels)

    def stage(date: int, known: int) -> Stage:
        rows = np.asarray(planned(model, system, unshocked, scenario, known, ()))[:, system.depth :]
        after = {
            name: rows[row, periods:] if name in led else rows[row, date - 1 : date]
            for name, row in moving.items()
        }
        for name in (*definition.variables, *(item for _, item, _ in swaps if item in led)):
            now, later = np.split(levels[definition.rows[name]], [reference.depth + periods])
            after[name] = later if name in led else now[[-1 if led else reference.depth - 1]]
        paths = {name: rows[row, date - 1 : periods] for name, row in moving.items()}
        length = periods - date + 1
        return Stage(date, length, paths | _swap_paths(system, rows, date, length), after)

    stages = [stage(*news) for news in _news(model, scenario)]
    holds = [
        Control(name, f"{name}_a", 0, held(name), target(name))
        for name in definition.variables
        if any(stage.paths[held(name)].any() for stage in stages)
    ]
    parameters = _parameters(system, reference.values)
    return Experiment(
        parameters,
        _past(system, levels[:, : reference.depth], parameters, moving),
        stages,
        holds + _swaps(system),
        "baseline" if led else "guess",
        dates=reference.dates,
    )


def _known_in(scenario: Scenario, date: int) -> Scenario:
    return with_changes(scenario, (c for c in changes_in(scenario) if learnt_in(c)[0] <= date))


def _news(model: Model, scenario: Scenario) -> Iterator[tuple[int, int]]:
    """When each path starts, and the period whose knowledge it follows."""
    offsets = [offset for reads in definition_of(model).reads for _, offset in reads.variables]
    dates = news_dates(scenario).tolist()
    if max(*offsets, *(swap.delay for swap in scenario.swaps), 0):
        yield from zip(dates, dates, strict=True)
    else:  # it makes no difference when a shock is learnt
        yield 1, dates[-1]


def _moving(system: System, scenario: Scenario) -> dict[str, int]:
    """The given row of each exogenous variable and each shocked parameter."""
    names = *system.definition.exogenous, *(shock.variable for shock in scenario.shocks)
    return {name: system.definition.places[name] for name in names}


def _parameters(system: System, given: Array) -> dict[str, float]:
    names = system.definition.parameters
    return dict(zip(names, np.asarray(given)[-len(names) :].tolist(), strict=False))


def _past(
    system: System, levels: Array, parameters: Mapping[str, float], moving: Mapping[str, int]
) -> Series:
    constants = {name: np.array([parameters.get(name, 0.0)]) for name in moving}
    return constants | dict(zip(system.definition.rows, np.asarray(levels), strict=False))


def _swaps(system: System) -> list[Control]:
    return [
        Control(name, instrument, delay, f"fixed.{name}.{place}", f"target.{name}.{place}")
        for place, (name, instrument, delay) in enumerate(system.layout.swaps)
    ]


def _swap_paths(system: System, rows: np.ndarray, date: int, periods: int) -> Series:
    """Each swap's flag and target, dated when its instrument moves."""
    paths = {}
    for swap, row in zip(_swaps(system), system.flags, strict=False):
        columns = (np.arange(periods) + date - 1 + swap.delay).clip(max=rows.shape[1] - 1)
        paths[swap.flag], paths[swap.target] = rows[row : row + 2, columns]
    return paths


def _solved(
    model: Model, rest: Resting, scenario: Scenario, past: Array, unshocked: Array, options: Options
) -> Chain:
    chain = solve_chain(model, rest, scenario, past, unshocked, options)
    _require(model, chain.outcome)
    return chain


def _require(model: Model, outcome: Outcome) -> None:
    if not outcome.converged:
        raise SolveError(explain(model, outcome, None))
