"""Newton's method with a backtracking line search, for steady states and for paths."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import lax

from mtbejax.solve.convergence import RUNNING, Attempt, attempt, first_status
from mtbejax.solve.scaling import Point
from mtbejax.solve.status import Status

_SHORTEST_STEP = 2.0**-14
_SUFFICIENT_DECREASE = 1e-4
_NEGLIGIBLE_STEP, _NEGLIGIBLE_RESIDUAL = 1e-9, 1e-10


def newton(
    evaluate: Callable[[jax.Array], Point],
    direction: Callable[[Point], jax.Array],
    start: jax.Array,
    tolerance: Any,
    max_steps: Any,
    bold: Any = False,
) -> Attempt:
    """Iterate from `start`. `direction` returns the full step from a point.

    If `bold`, every step is a full one, and the search ends where the equations are not finite.
    """

    def iterate(state: tuple[Point, Any, Any]) -> tuple[Point, Any, Any]:
        # The first pass only evaluates the start, so the equations are compiled in one place.
        point, _, steps = state
        first = steps < 0
        # An infinite slope, as of 0**0.3, is harmless if its variable does not move.
        finite = point._replace(entries=jnp.where(jnp.isinf(point.entries), 0.0, point.entries))
        step = lax.cond(first, lambda _: jnp.zeros_like(start), direction, finite)
        usable = jnp.isfinite(step).all()
        tiny_step = (jnp.abs(step) <= _NEGLIGIBLE_STEP * point.sizes.clip(1.0)).all()
        # If it does move, the first step off that point raises the residuals however short it is.
        full = (bold | ((steps == 0) & jnp.isinf(point.entries).any())) & ~tiny_step
        trial, improved = _line_search(
            evaluate, point, jnp.where(usable, step, 0.0), first | ~usable, full
        )
        values = jnp.where(improved, trial.values, point.values)
        residuals = jnp.where(improved, trial.residuals, point.residuals)

        # Rounding inside an equation can exceed what its slopes suggest. Then no step helps.
        limit = jnp.maximum(point.allowance(tolerance), _NEGLIGIBLE_RESIDUAL)
        at_floor = ~improved & tiny_step & (jnp.abs(residuals) <= limit).all()
        status = first_status(
            ((improved & trial.solves(tolerance)) | at_floor, Status.CONVERGED),
            (~jnp.isfinite(residuals).all(), Status.NOT_FINITE),
            ((~usable | ~improved) & ~jnp.isfinite(point.entries).all(), Status.NOT_FINITE),
            (~usable, Status.SINGULAR),
            (~improved, Status.STALLED),
        )
        return trial._replace(values=values, residuals=residuals), status, steps + 1

    blank = jax.tree.map(lambda shape: jnp.ones(shape.shape), jax.eval_shape(evaluate, start))
    point, status, steps = lax.while_loop(
        lambda state: (state[1] == RUNNING) & (state[2] < max_steps),
        iterate,
        (blank._replace(values=start), jnp.int32(RUNNING), jnp.int32(-1)),
    )
    return attempt(point.values, point.residuals, status, steps)


def _line_search(
    evaluate: Callable[[jax.Array], Point],
    point: Point,
    step: jax.Array,
    accept: jax.Array,
    bold: Any,
) -> tuple[Point, jax.Array]:
    """Halve the step until the residuals shrink. NaN compares as false, so it is rejected."""

    def merit(residuals: jax.Array) -> jax.Array:
        return jnp.sum((residuals / point.scales) ** 2)

    current = merit(point.residuals)

    def attempt_length(state: tuple[Point, Any, Any]) -> tuple[Point, Any, Any]:
        length = state[2]
        trial = evaluate(point.values + length * step)
        limit = jnp.where(bold, jnp.inf, (1 - _SUFFICIENT_DECREASE * length) * current)
        better = merit(trial.residuals) < limit
        return trial, better | accept, length / 2

    trial, improved, _ = lax.while_loop(
        lambda state: ~state[1] & (state[2] >= jnp.where(bold, 1.0, _SHORTEST_STEP)),
        attempt_length,
        (point, jnp.array(False), jnp.float64(1.0)),
    )
    return trial, improved
