"""A model's perfect-foresight response to a scenario."""

import functools
import operator
import warnings

import numpy as np

from mtbejax.analysis.baseline import Baseline, check_model, solve_baseline
from mtbejax.analysis.deviations import Surroundings
from mtbejax.analysis.doubts import doubts
from mtbejax.analysis.history import History, checked_history, past_values
from mtbejax.analysis.outcome import first_failure, inside_transform, on_device, withhold
from mtbejax.analysis.plans import check_horizon
from mtbejax.analysis.results import Simulation
from mtbejax.analysis.stages import Options, solve_chain
from mtbejax.errors import InputError, SimulationWarning, suggestion
from mtbejax.model.model import Model, Overrides
from mtbejax.model.scenario import Scenario
from mtbejax.model.shocks import Shock, Swap
from mtbejax.model.values import Array, as_count, as_scalar, is_traced
from mtbejax.solve.stacked import METHODS

#: The most unknowns, periods times variables, in one simulation.
MAX_UNKNOWNS = 20_000_000


def simulate(
    model: Model,
    scenario: Scenario | Shock | Swap | str | None = None,
    *,
    periods: int | None = None,
    parameters: Overrides = None,
    history: History = None,
    method: str = "auto",
    tolerance: float = 1e-11,
    throw: bool = True,
) -> Simulation:
    """The path of `model` under `scenario`, from its steady state or from `history`.

    `parameters` gives new values to parameters and exogenous baselines, or names a calibration.
    `history` gives variables' levels in period 0, or sequences that end in period 0.
    `method` is "auto", which tries "tuned", "newton" and "homotopy" in turn, or one of those.
    A failure raises `SolveError`. Under a JAX transform, or with `throw=False`, it sets the
    result's status and makes its levels NaN.
    """
    check_model(model)
    scenario, overrides = model._scenario(scenario), model._overrides(parameters)
    history = checked_history(model._definition, history)
    options = _options(model, periods, method, tolerance)
    check_horizon(scenario, options.periods)

    in_bounds = functools.reduce(operator.and_, (c._in_bounds for c in scenario._changes), True)
    baseline = solve_baseline(model, overrides, in_bounds)
    trend = _trend(baseline, options.periods)
    past = past_values(baseline, history, model._depth)
    unshocked, before = baseline.levels[:, None] + np.zeros(options.periods), baseline.outcome
    if history:  # the baseline then has a path of its own
        chain = solve_chain(model, baseline, Scenario(), past, unshocked, options)
        unshocked, before = chain.levels, chain.outcome
    if scenario._changes or not history:
        chain = solve_chain(model, baseline, scenario, past, unshocked, options)
    outcome = first_failure([before, chain.outcome])

    inputs = (overrides, history, scenario)
    run = Simulation(
        model,
        withhold((chain.levels * trend).T, outcome.status, inputs),
        outcome,
        withhold((unshocked * trend).T, before.status, (overrides, history)),
        on_device({name: flags & outcome.converged for name, flags in chain.binding.items()}),
        Surroundings(past, baseline.growth, baseline.given, chain.parameters),
    )
    if not inside_transform(inputs):
        if throw:
            run._throw()
        for doubt in doubts(model, scenario, baseline, chain) if outcome.converged else ():
            warnings.warn(doubt, SimulationWarning, stacklevel=2)
    return run


def _options(model: Model, periods: int | None, method: str, tolerance: float) -> Options:
    periods = model.periods if periods is None else as_count(periods, "periods")
    unknowns = len(model._definition.variables) * periods
    if unknowns > MAX_UNKNOWNS:
        raise InputError(
            f"Periods times variables is {unknowns:,}, and the limit is {MAX_UNKNOWNS:,}. "
            "Simulate fewer periods."
        )
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. {suggestion(method, METHODS)}")
    if is_traced(tolerance) or not 0 < as_scalar(tolerance, "tolerance") < 1:
        raise InputError(f"tolerance must be a plain number between 0 and 1, not {tolerance}.")
    return Options(periods, method, float(tolerance))


def _trend(baseline: Baseline, periods: int) -> Array | float:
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
