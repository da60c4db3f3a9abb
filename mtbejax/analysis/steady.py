"""The steady state of a model."""

from typing import Any

import jax
import numpy as np

from mtbejax.analysis.outcome import inside_transform, on_device, summarise, withhold
from mtbejax.analysis.results import SteadyState
from mtbejax.errors import InputError
from mtbejax.kernels.system import System, system_of
from mtbejax.model.model import Model, Overrides
from mtbejax.model.values import Array, array_module
from mtbejax.solve.convergence import Attempt
from mtbejax.solve.implicit import constant
from mtbejax.solve.status import Status
from mtbejax.solve.steady import solve_steady


def steady_state(model: Model, *, parameters: Overrides = None, throw: bool = True) -> SteadyState:
    """The levels at which `model` rests without shocks.

    `parameters` gives new values to parameters and exogenous variables, or names a calibration.
    A failure raises `SolveError`. Under a JAX transform, or with `throw=False`, it sets the
    result's status and makes its levels NaN.
    """
    system, given = prepare(model, parameters)
    found = solve_baseline(model, system, given)
    outcome = summarise(found, *constant((found.values, given)), Status.NO_STEADY_STATE)
    levels = withhold(steady_levels(system, found.values, given), outcome.status, given)
    result = SteadyState(model, levels, on_device(outcome))
    if throw and not inside_transform(given):
        result._throw()
    return result


def prepare(model: Model, parameters: Overrides) -> tuple[System, Array]:
    """The model's kernels and its vector of given values."""
    if not isinstance(model, Model):
        raise InputError(f"Expected a model, not {model!r}. Get one with mtbejax.load(...).")
    if not jax.config.read("jax_enable_x64"):
        raise InputError("mtbejax needs 64-bit numbers. Turn JAX's jax_enable_x64 back on.")
    return system_of(model._definition), model._values(model._overrides(parameters))


def solve_baseline(model: Model, system: System, given: Array) -> Attempt:
    """The steady state before any shock, from the model's guesses."""
    guess = np.array([variable.guess for variable in model.variables])[system.origin, None]
    return solve_steady(system, given, guess, model._anchor)


def steady_levels(system: System, values: Any, given: Array) -> Array:
    """A column of unknowns and the given values, as a level for each variable of a result."""
    xp, definition = array_module(values, given), system.definition
    endogenous = xp.asarray(values)[: len(definition.variables), 0]
    return xp.concatenate([endogenous, given[: len(definition.exogenous)]])
