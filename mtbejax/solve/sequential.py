"""The path of a model without leads, solved one period after another."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import lax

from mtbejax.kernels.recursion import Recursion
from mtbejax.kernels.system import Conditions, System
from mtbejax.kernels.tape import take_rows
from mtbejax.model.values import Array
from mtbejax.solve import dense
from mtbejax.solve.convergence import Attempt, attempt
from mtbejax.solve.newton import newton
from mtbejax.solve.scaling import Point
from mtbejax.solve.status import Status

_NEWTON_STEPS = 40


def solve_in_sequence(
    system: System, conditions: Conditions, guess: Array, sizes: Array, tolerance: Any
) -> Attempt:
    """Each period starts from its `guess`, moved as far as the period before was from its own."""
    recursion, inputs = system.recursion_for(conditions), system.inputs(conditions)
    least = take_rows(sizes, recursion.feedback)[:, None]

    def advance(state: tuple[Any, ...], period: tuple[Any, ...]) -> tuple[Any, Any]:
        (before, moved, status), (exogenous, expected) = state, period
        fixed = recursion.before(take_rows(before, recursion.lagged)[:, None], exogenous[:, None])
        feedback, steps = (expected + moved)[:, None], jnp.int32(0)
        going = status == Status.CONVERGED.value
        if len(recursion.feedback):
            found = _solve_core(recursion, fixed, feedback, least, tolerance, going)
            feedback, steps = found.values, found.steps.clip(0)
            status = jnp.where(going, found.status, status)
        values = recursion.after(fixed, feedback)[:, 0]
        status = jnp.where(going & ~jnp.isfinite(values).all(), Status.NOT_FINITE.value, status)
        return (values, feedback[:, 0] - expected, status), (values, going, steps)

    start = conditions.initial, jnp.zeros(len(least)), jnp.int32(Status.CONVERGED)
    periods = inputs(guess)[1].T, take_rows(guess, recursion.feedback).T
    (_, _, status), (values, tried, steps) = lax.scan(advance, start, periods)
    # With guesses in place of NaN, only the equation at fault is not finite.
    values = jnp.where(jnp.isfinite(values.T) & tried, values.T, guess)
    residuals = jnp.where(tried, system.residuals(*inputs(values)), 0.0)
    status = jnp.where(jnp.isfinite(residuals).all(), status, Status.NOT_FINITE.value)
    return attempt(values, residuals, status, steps.sum())


def _solve_core(
    recursion: Recursion,
    fixed: jax.Array,
    start: jax.Array,
    least: jax.Array,
    tolerance: Any,
    needed: Any,
) -> Attempt:
    size = len(recursion.feedback)

    def evaluate(values: jax.Array) -> Point:
        both = recursion.core(fixed, values)
        slopes, sizes = both[size:].reshape(size, size), jnp.maximum(jnp.abs(values), least)
        scales = jnp.abs(slopes * sizes.T).max(axis=1, keepdims=True)
        scales = jnp.where((scales > 0) & (scales < jnp.inf), scales, 1.0)
        return Point(values, both[:size], slopes, sizes, scales, scales)

    def direction(point: Point) -> jax.Array:
        return dense.solve(point.entries / point.scales, -point.residuals / point.scales)

    return newton(evaluate, direction, start, tolerance, jnp.where(needed, _NEWTON_STEPS, -1))
