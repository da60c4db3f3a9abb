"""Newton's method with a backtracking line search, for steady states and for paths."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from mtbejax.solve.convergence import RUNNING, Attempt, allowance, attempt, first_status
from mtbejax.solve.status import Status

_SHORTEST_STEP = 2.0**-14
_SUFFICIENT_DECREASE = 1e-4


class Point(NamedTuple):
    """The equations at `values`: residuals, Jacobian entries and the size of their terms."""

    values: jax.Array
    residuals: jax.Array
    entries: jax.Array
    scales: jax.Array


def newton(
    evaluate: Callable[[jax.Array], Point],
    direction: Callable[[Point], jax.Array],
    start: jax.Array,
    tolerance: Any,
    max_steps: Any,
) -> Attempt:
    """Iterate from `start`. `direction` returns the full step from a point."""

    def iterate(state: tuple[Point, Any, Any]) -> tuple[Point, Any, Any]:
        # The first pass only evaluates the start, so the equations are compiled in one place.
        point, _, steps = state
        first = steps < 0
        step = lax.cond(first, lambda _: jnp.zeros_like(start), direction, point)
        usable = jnp.isfinite(step).all()
        trial, improved = _line_search(
            evaluate, point, jnp.where(usable, step, 0.0), first | ~usable
        )
        values = jnp.where(improved, trial.values, point.values)
        residuals = jnp.where(improved, trial.residuals, point.residuals)

        largest = jnp.abs(residuals)
        # An equation that is nearly flat asks for more digits than rounding leaves it.
        at_floor = ~improved & (largest <= tolerance).all()
        status = first_status(
            (improved & (largest <= allowance(trial.scales, tolerance)).all(), Status.CONVERGED),
            (at_floor, Status.CONVERGED),
            (~jnp.isfinite(residuals).all(), Status.NOT_FINITE),
            (~usable & ~jnp.isfinite(trial.entries).all(), Status.NOT_FINITE),
            (~usable, Status.SINGULAR),
            (~improved, Status.STALLED),
        )
        return Point(values, residuals, trial.entries, trial.scales), status, steps + 1

    blank = jax.tree.map(lambda shape: jnp.ones(shape.shape), jax.eval_shape(evaluate, start))
    point, status, steps = lax.while_loop(
        lambda state: (state[1] == RUNNING) & (state[2] < max_steps),
        iterate,
        (blank._replace(values=start), jnp.int32(RUNNING), jnp.int32(-1)),
    )
    return attempt(point.values, point.residuals, status, steps)


def _line_search(
    evaluate: Callable[[jax.Array], Point], point: Point, step: jax.Array, accept: jax.Array
) -> tuple[Point, jax.Array]:
    """Halve the step until the residuals shrink. NaN compares as false, so it is rejected."""

    def merit(residuals: jax.Array) -> jax.Array:
        return jnp.sum((residuals / point.scales) ** 2)

    current = merit(point.residuals)

    def attempt_length(state: tuple[Point, Any, Any]) -> tuple[Point, Any, Any]:
        length = state[2]
        trial = evaluate(point.values + length * step)
        better = merit(trial.residuals) < (1 - _SUFFICIENT_DECREASE * length) * current
        return trial, better | accept, length / 2

    trial, improved, _ = lax.while_loop(
        lambda state: ~state[1] & (state[2] >= _SHORTEST_STEP),
        attempt_length,
        (point, jnp.array(False), jnp.float64(1.0)),
    )
    return trial, improved
