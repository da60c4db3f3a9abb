"""The steady state of a model."""

from typing import Any

import jax
import numpy as np

from mtbejax.analysis.outcome import Outcome, inside_transform, on_device, summarise, withhold
from mtbejax.analysis.results import SteadyState
from mtbejax.errors import InputError
from mtbejax.kernels.system import System, system_of
from mtbejax.model.model import Model, Overrides
from mtbejax.model.values import Array, array_module, is_traced
from mtbejax.solve.convergence import Attempt
from mtbejax.solve.status import Status
from mtbejax.solve.steady import solve_steady


def steady_state(model: Model, *, parameters: Overrides = None, throw: bool = True) -> SteadyState:
    """The levels at which `model` rests without shocks.

    `parameters` gives new values to parameters and exogenous variables, or names a calibration.
    A failure raises `SolveError`. Under a JAX transform, or with `throw=False`, it sets the
    result's status and makes its levels NaN.
    """
    check_model(model)
    system, given, found, outcome = solve_baseline(model, parameters)
    levels = withhold(steady_levels(system, found.values, given), outcome.status, given)
    result = SteadyState(model, levels, on_device(outcome))
    if throw and not inside_transform(given):
        result._throw()
    return result


def check_model(model: Model) -> None:
    """Raise unless `model` is one, and can be solved in this process."""
    if not isinstance(model, Model):
        raise InputError(f"Expected a model, not {model!r}. Get one with mtbejax.load(...).")
    if not jax.config.read("jax_enable_x64"):
        raise InputError("mtbejax needs 64-bit numbers. Turn JAX's jax_enable_x64 back on.")


def solve_baseline(
    model: Model, parameters: Overrides, in_bounds: Any = True
) -> tuple[System, Array, Attempt, Outcome]:
    """The model's kernels, its given values, and its steady state before any shock."""
    system, overrides = system_of(model._definition), model._overrides(parameters)
    given = model._values(overrides)
    guess = np.array([variable.guess for variable in model.variables])[system.origin, None]
    found = solve_steady(system, given, guess, model._anchor)
    for name, value in overrides.items():
        if is_traced(value):
            in_bounds &= model._given[name]._allows(value)
    if in_bounds is not True:
        xp = array_module(in_bounds, found.status)
        found = found._replace(status=xp.where(in_bounds, found.status, Status.OUT_OF_BOUNDS.value))
    outcome = summarise(found, found.values, given, Status.NO_STEADY_STATE)
    return system, given, found, outcome


def steady_levels(system: System, values: Any, given: Array) -> Array:
    """A column of unknowns and the given values, as a level for each variable of a result."""
    xp, definition = array_module(values, given), system.definition
    endogenous = xp.asarray(values)[: len(definition.variables), 0]
    return xp.concatenate([endogenous, given[: len(definition.exogenous)]])
