"""The steady state of a model."""

import warnings

from mtbejax.errors import SimulationWarning
from mtbejax.model.model import Model
from mtbejax.model.overrides import Overrides, checked_overrides
from mtbejax.simulation.arguments import check_model
from mtbejax.simulation.initial_state import InitialState, initial_state
from mtbejax.simulation.results import SteadyState, raise_if_failed
from mtbejax.solve.outcome import inside_transform, nan_if_failed, on_device
from mtbejax.solve.threads import one_lapack_thread


@one_lapack_thread()
def steady_state(model: Model, *, parameters: Overrides = None, throw: bool = True) -> SteadyState:
    """The levels at which `model` stays without shocks; with trends, those of period 0.

    `parameters` gives new values to parameters and exogenous variables, or names a calibration.
    A failure raises `SolveError`. Under a JAX transform, or with `throw=False`, it sets the
    result's status and makes its levels NaN.
    """
    check_model(model)
    overrides = checked_overrides(model, parameters)
    baseline = initial_state(model, overrides)
    levels = nan_if_failed(baseline.levels, baseline.outcome.status, overrides)
    result = SteadyState(model, levels, baseline.outcome)
    if throw and not inside_transform(overrides):
        raise_if_failed(result)
    if baseline.plain.warning and not inside_transform(overrides):
        warnings.warn(baseline.plain.warning, SimulationWarning, stacklevel=3)
    return result


def raise_if_unsolved(model: Model, state: InitialState) -> None:
    """The error that `steady_state` would give, for a run that starts from this plain state."""
    raise_if_failed(SteadyState(model, on_device(state.levels), state.outcome))
