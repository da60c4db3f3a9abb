"""A model's perfect-foresight response to a scenario."""

import warnings
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

import numpy as np

from mtbejax.errors import InputError, SimulationWarning, suggestion
from mtbejax.model.internals import definition_of, internals
from mtbejax.model.limits import LAST_YEAR, check_unknowns
from mtbejax.model.model import Model, checked_scenario, is_dated
from mtbejax.model.overrides import Overrides, checked_overrides
from mtbejax.model.scenario import Scenario, changes_in, experiment_in, in_periods, own_horizon
from mtbejax.model.shocks import Shock, Swap
from mtbejax.model.values import Array, as_count, as_scalar, is_traced
from mtbejax.simulation.context import Surroundings
from mtbejax.simulation.dated.run import Restriction, dated_doubts, fixed_variables, run_dated
from mtbejax.simulation.dated.source import source_of
from mtbejax.simulation.experiments.run import run_experiment
from mtbejax.simulation.history import History, checked_history, past_values
from mtbejax.simulation.initial_steady_state import Resting, check_model, solve_resting
from mtbejax.simulation.memory import check_run
from mtbejax.simulation.path_checks import doubts
from mtbejax.simulation.plans import check_horizon
from mtbejax.simulation.results import Simulation, outcome_of, raise_if_failed
from mtbejax.simulation.stages import Options, solve_chain
from mtbejax.solve.outcome import first_failure, inside_transform, on_device, withhold
from mtbejax.solve.paths import METHODS, QUICK
from mtbejax.solve.threads import one_lapack_thread

TOLERANCE = 1e-11


@one_lapack_thread()
def simulate(
    model: Model,
    scenario: Scenario | Shock | Swap | str | None = None,
    *,
    periods: int | None = None,
    parameters: Overrides = None,
    history: History = None,
    baseline: Any = None,
    only: Collection[str] | None = None,
    method: str = "auto",
    tolerance: float = TOLERANCE,
    throw: bool = True,
) -> Simulation:
    """The path of `model` under `scenario`, from its steady state, `history` or a dated baseline.

    With no `scenario` there is no shock, but a model from a Dynare file runs that file's own.
    `parameters` gives new values to parameters and exogenous baselines, or names a calibration.
    `history` gives variables' levels in period 0, or sequences that end in period 0.
    `baseline` is a pandas frame of dated series or a `Baseline`, in place of the model's own.
    On a baseline, `only` names the variables to solve; the others count as exogenous.
    `method` is "auto", or one of "sequential", "tuned", "newton" and "homotopy".
    A failure raises `SolveError`. Under a JAX transform, or with `throw=False`, it sets the
    result's status and makes its levels NaN.
    """
    model = variant(model, None, baseline)
    fixed = fixed_variables(model, only)
    scenario = checked_scenario(model, scenario, fixed, parameters)
    options = checked_options(model, own_horizon(scenario, periods), method, tolerance)
    scenario = timed(model, scenario, options.periods)
    overrides, history = checked_overrides(model, parameters), checked_history(model, history)
    run, find_doubts = solved(model, scenario, overrides, options, history, fixed)
    if not inside_transform(overrides, history, scenario):
        if throw:
            raise_if_failed(run)
        for doubt in find_doubts(run) if outcome_of(run).converged else ():
            warnings.warn(doubt, SimulationWarning, stacklevel=3)
    return run


def solved(
    model: Model,
    scenario: Scenario,
    overrides: Mapping[str, Array],
    options: Options,
    history: Mapping[str, Array] | None = None,
    fixed: Collection[str] = (),
) -> tuple[Simulation, Callable[[Simulation], Iterable[str]]]:
    """The run for checked arguments, and a function for the warnings that it deserves."""
    if experiment_in(scenario):
        if history:
            raise InputError(
                "history: the Dynare file's scenario has its own. Pass another scenario, such as "
                "Scenario() for no shock."
            )
        return run_experiment(model, scenario, overrides, options)
    if model.baseline is None:
        return _from_rest(model, scenario, overrides, history or {}, options)
    return run_dated(model, scenario, overrides, options, Restriction(fixed)), dated_doubts


def variant(model: Model, parameters: Overrides, baseline: Any) -> Model:
    """`model` with a caller's baseline and plain parameters."""
    check_model(model)
    model = model if baseline is None else model.with_baseline(baseline)
    return model if parameters is None else model.with_parameters(parameters)


def horizon(model: Model, periods: int | None, method: str = "auto") -> int:
    """`periods`, or else as many as the model's data have, or else its default, if that fits."""
    if is_dated(model):
        source = source_of(model)
        periods = source.default_periods() if periods is None else periods
    periods = model.periods if periods is None else as_count(periods, "periods")
    if is_dated(model) and periods > source.dates.number(LAST_YEAR, "", last=True):
        raise InputError(f"A dated run must end by the year {LAST_YEAR}. Give fewer periods.")
    check_unknowns(len(definition_of(model).variables), periods)
    check_run(model, periods, method)
    return periods


def checked_options(
    model: Model, periods: int | None, method: str = "auto", tolerance: float = TOLERANCE
) -> Options:
    """How to solve, from a caller's arguments."""
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. {suggestion(method, METHODS)}")
    if is_traced(tolerance) or not 0 < as_scalar(tolerance, "tolerance") < 1:
        raise InputError(f"tolerance must be a plain number between 0 and 1, not {tolerance}.")
    return Options(horizon(model, periods, method), method, float(tolerance))


def timed(model: Model, scenario: Scenario, periods: int) -> Scenario:
    """`scenario` in the numbers of a run's periods, within which it must fall."""
    dates = None if model.baseline is None else source_of(model).dates
    scenario = in_periods(scenario, dates)
    check_horizon(scenario, periods, dated=dates is not None)
    return scenario


def _from_rest(
    model: Model,
    scenario: Scenario,
    overrides: Mapping[str, Array],
    history: Mapping[str, Array],
    options: Options,
) -> tuple[Simulation, Callable[[Simulation], Iterable[str]]]:
    baseline = solve_resting(model, overrides, scenario, options.method == QUICK)
    trend = _trend(baseline, options.periods)
    past = past_values(baseline, history, internals(model).depth)
    unshocked, before = baseline.levels[:, None] + np.zeros(options.periods), baseline.outcome
    if history:  # the baseline then has a path of its own
        chain = solve_chain(model, baseline, Scenario(), past, unshocked, options)
        unshocked, before = chain.levels, chain.outcome
    if changes_in(scenario) or not history:
        chain = solve_chain(model, baseline, scenario, past, unshocked, options)
    outcome = first_failure([before, chain.outcome])

    run = Simulation(
        model=model,
        _levels=withhold((chain.levels * trend).T, outcome.status, (overrides, history, scenario)),
        _outcome=outcome,
        _baseline=withhold((unshocked * trend).T, before.status, (overrides, history)),
        binding=on_device(
            {name: flags & outcome.converged for name, flags in chain.binding.items()}
        ),
        _surroundings=Surroundings(past, baseline.growth, baseline.given, chain.parameters),
    )
    return run, lambda _: doubts(model, scenario, baseline, chain)


def _trend(baseline: Resting, periods: int) -> Array | float:
    """What turns detrended values into levels: a row a variable, a column a period."""
    if not baseline.system.definition.trends:
        return 1.0
    growth = baseline.growth
    # A late surprise looks as far ahead again.
    if not is_traced(growth) and (np.abs(np.log(growth[growth > 0])) * 2 * periods > 690).any():
        raise InputError(
            f"Over {periods} periods the trends grow past what a float can hold. Simulate fewer."
        )
    return growth[:, None] ** np.arange(1.0, periods + 1)
