"""A model's perfect-foresight response to a scenario."""

import functools
import operator
import warnings

from mtbejax.analysis.diagnose import doubts
from mtbejax.analysis.outcome import first_failure, inside_transform, on_device, summarise, withhold
from mtbejax.analysis.results import Simulation
from mtbejax.analysis.shocks import check_horizon, check_percentages, exogenous_paths
from mtbejax.analysis.steady import check_model, solve_baseline, steady_levels
from mtbejax.errors import InputError, SimulationWarning, suggestion
from mtbejax.kernels.system import Conditions
from mtbejax.model.model import Model, Overrides
from mtbejax.model.scenario import Scenario, Shock
from mtbejax.model.values import array_module, as_count, as_scalar, is_traced
from mtbejax.solve.stacked import METHODS, solve_path
from mtbejax.solve.status import Status
from mtbejax.solve.steady import solve_steady

#: The most unknowns, periods times variables, in one simulation.
MAX_UNKNOWNS = 20_000_000


def simulate(
    model: Model,
    scenario: Scenario | Shock | str | None = None,
    *,
    periods: int | None = None,
    parameters: Overrides = None,
    method: str = "auto",
    tolerance: float = 1e-11,
    throw: bool = True,
) -> Simulation:
    """The path of `model` from its steady state, when `scenario` becomes known in period 1.

    `parameters` gives new values to parameters and exogenous baselines, or names a calibration.
    `method` is "auto", which tries "tuned", "newton" and "homotopy" in turn, or one of those.
    A failure raises `SolveError`. Under a JAX transform, or with `throw=False`, it sets the
    result's status and makes its levels NaN.
    """
    check_model(model)
    definition, scenario = model._definition, model._scenario(scenario)
    periods = model.periods if periods is None else as_count(periods, "periods")
    _check_options(len(definition.variables) * periods, method, tolerance)
    check_horizon(scenario, periods)

    in_bounds = functools.reduce(operator.and_, (s._in_bounds for s in scenario.shocks), True)
    system, given, initial, outcome = solve_baseline(model, parameters, in_bounds)
    terminal, stages = initial, [outcome]
    before = steady_levels(system, initial.values, given)
    if not is_traced((before, initial.status)) and initial.converged:
        check_percentages(definition, scenario, before)

    xp, final = array_module(scenario, before), given
    exogenous = exogenous_paths(definition, scenario, before, periods)
    if any(shock._may_last for shock in scenario.shocks):
        final = xp.concatenate([exogenous[:, -1], given[len(exogenous) :]])
        if len(system.pattern.led):  # without leads, nothing looks past the horizon
            terminal = solve_steady(system, final, initial.values, given)
            stages.append(
                summarise(terminal, terminal.values, final, Status.NO_TERMINAL_STEADY_STATE)
            )

    start, end = (array_module(at.values).asarray(at.values)[:, 0] for at in (initial, terminal))
    needed = initial.converged & terminal.converged
    path = solve_path(
        system, Conditions(given, start, end, exogenous), method, float(tolerance), needed
    )
    stages.append(summarise(path, stages[-1].values, stages[-1].given))
    outcome = first_failure(stages)

    inputs = (given, scenario)
    endogenous = xp.asarray(path.values)[: len(definition.variables)]
    run = Simulation(
        model,
        withhold(xp.concatenate([endogenous, exogenous[:, :-1]]).T, outcome.status, inputs),
        on_device(outcome),
        withhold(before, stages[0].status, given),
        on_device(steady_levels(system, terminal.values, final)),
        on_device(given),
    )
    if not inside_transform(inputs):
        if throw:
            run._throw()
        for doubt in doubts(run):
            warnings.warn(doubt, SimulationWarning, stacklevel=2)
    return run


def _check_options(unknowns: int, method: str, tolerance: float) -> None:
    if unknowns > MAX_UNKNOWNS:
        raise InputError(
            f"Periods times variables is {unknowns:,}, and the limit is {MAX_UNKNOWNS:,}. "
            "Simulate fewer periods."
        )
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. {suggestion(method, METHODS)}")
    if is_traced(tolerance) or not 0 < as_scalar(tolerance, "tolerance") < 1:
        raise InputError(f"tolerance must be a plain number between 0 and 1, not {tolerance}.")
