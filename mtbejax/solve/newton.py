"""Newton's method with a backtracking line search, for steady states and for paths."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from mtbejax.solve.convergence import RUNNING, Attempt, attempt, first_status
from mtbejax.solve.scaling import Point
from mtbejax.solve.staging import choose
from mtbejax.solve.status import Status

_SHORTEST_STEP = 2.0**-14
_SUFFICIENT_DECREASE = 1e-4
_NEGLIGIBLE_STEP, _NEGLIGIBLE_RESIDUAL = 1e-9, 1e-10


class _State(NamedTuple):
    point: Point
    #: The full step from there, and the share of it to try.
    step: jax.Array
    length: jax.Array
    status: jax.Array
    steps: jax.Array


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

    # One loop tries both new steps and halved ones. A GPU then waits for its host once a trial.
    def iterate(state: _State) -> _State:
        point, step, length, _, steps = state
        # The first pass only evaluates the start, so the equations are compiled in one place.
        first = steps < 0
        # An infinite slope, as of 0**0.3, is harmless if its variable does not move.
        finite = point._replace(entries=jnp.where(jnp.isinf(point.entries), 0.0, point.entries))
        step = lax.cond(first | (length < 1), lambda _: step, direction, finite)
        usable = jnp.isfinite(step).all()
        tiny_step = (jnp.abs(step) <= _NEGLIGIBLE_STEP * point.sizes.clip(1.0)).all()
        # If it does move, the first step off that point raises the residuals however short it is.
        full = (bold | ((steps == 0) & jnp.isinf(point.entries).any())) & ~tiny_step

        trial = evaluate(point.values + length * jnp.where(usable, step, 0.0))
        before, after = (jnp.sum((each.residuals / point.scales) ** 2) for each in (point, trial))
        # NaN compares as false, so it is rejected.
        better = after < jnp.where(full, jnp.inf, (1 - _SUFFICIENT_DECREASE * length) * before)
        improved = better | first | ~usable
        halve = ~improved & ~full & (length > _SHORTEST_STEP)
        reached = choose(improved, trial, point)

        # Rounding inside an equation can exceed what its slopes suggest. Then no step helps.
        limit = jnp.maximum(point.allowance(tolerance), _NEGLIGIBLE_RESIDUAL)
        at_floor = ~improved & tiny_step & (jnp.abs(point.residuals) <= limit).all()
        status = first_status(
            ((improved & trial.solves(tolerance)) | at_floor, Status.CONVERGED),
            (~jnp.isfinite(reached.residuals).all(), Status.NOT_FINITE),
            ((~usable | ~improved) & ~jnp.isfinite(point.entries).all(), Status.NOT_FINITE),
            (~usable, Status.SINGULAR),
            (~improved, Status.STALLED),
        )
        length, status = jnp.where(halve, length / 2, 1.0), jnp.where(halve, RUNNING, status)
        return _State(reached, step, length, status, steps + ~halve)

    blank = jax.tree.map(lambda shape: jnp.ones(shape.shape), jax.eval_shape(evaluate, start))
    counts = jnp.float64(1), jnp.int32(RUNNING), jnp.int32(-1)
    end = lax.while_loop(
        lambda state: (state.status == RUNNING) & (state.steps < max_steps),
        iterate,
        _State(blank._replace(values=start), jnp.zeros_like(start), *counts),
    )
    return attempt(end.point.values, end.point.residuals, end.status, end.steps)
