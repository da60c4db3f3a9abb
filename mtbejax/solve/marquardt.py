"""Levenberg-Marquardt: slower than Newton, but it copes with poor guesses and unit roots."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import lax

from mtbejax.solve.convergence import RUNNING, Attempt, attempt, first_status
from mtbejax.solve.scaling import Point
from mtbejax.solve.staging import choose
from mtbejax.solve.status import Status

_LEAST_DAMPING, _MOST_DAMPING = 1e-15, 1e10


def marquardt(
    evaluate: Callable[[jax.Array], Point],
    start: jax.Array,
    tolerance: Any,
    max_steps: Any,
) -> Attempt:
    """Solve one period's equations. A point's entries are its dense Jacobian."""

    def status_at(point: Point, damping: jax.Array) -> jax.Array:
        return first_status(
            (point.solves(tolerance), Status.CONVERGED),
            (~jnp.isfinite(point.residuals).all(), Status.NOT_FINITE),
            (damping > _MOST_DAMPING, Status.STALLED),
        )

    def iterate(state: tuple[Point, Any, Any]) -> tuple[Point, Any, Any]:
        point, damping, steps = state
        sizes = point.sizes
        jacobian = point.entries / point.scales * sizes.T
        errors = point.residuals / point.scales
        normal = jacobian.T @ jacobian + damping * jnp.eye(len(start))
        trial = evaluate(point.values - sizes * jnp.linalg.solve(normal, jacobian.T @ errors))
        better = jnp.sum((trial.residuals / point.scales) ** 2) < jnp.sum(errors**2)
        damping = jnp.where(better, jnp.maximum(damping / 4, _LEAST_DAMPING), damping * 3)
        return choose(better, trial, point), damping, steps + 1

    point, damping, steps = lax.while_loop(
        lambda state: (status_at(*state[:2]) == RUNNING) & (state[2] < max_steps),
        iterate,
        (evaluate(start), jnp.float64(0.1), jnp.int32(0)),
    )
    return attempt(point.values, point.residuals, status_at(point, damping), steps)
