"""The steady state of a model."""

from mtbejax.model.model import Model
from mtbejax.model.overrides import Overrides, checked_overrides
from mtbejax.simulation.initial_steady_state import check_model, solve_resting
from mtbejax.simulation.results import SteadyState, raise_if_failed
from mtbejax.solve.outcome import inside_transform, withhold
from mtbejax.solve.threads import one_lapack_thread


@one_lapack_thread()
def steady_state(model: Model, *, parameters: Overrides = None, throw: bool = True) -> SteadyState:
    """The levels at which `model` rests without shocks; with trends, those of period 0.

    `parameters` gives new values to parameters and exogenous variables, or names a calibration.
    A failure raises `SolveError`. Under a JAX transform, or with `throw=False`, it sets the
    result's status and makes its levels NaN.
    """
    check_model(model)
    overrides = checked_overrides(model, parameters)
    baseline = solve_resting(model, overrides)
    levels = withhold(baseline.levels, baseline.outcome.status, overrides)
    result = SteadyState(model, levels, baseline.outcome)
    if throw and not inside_transform(overrides):
        raise_if_failed(result)
    return result
