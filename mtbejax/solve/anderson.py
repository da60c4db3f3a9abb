"""Anderson acceleration: preconditioned steps, mixed so as to learn the true Jacobian."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from mtbejax.model.values import Array, Flag
from mtbejax.solve import dense
from mtbejax.solve.convergence import RUNNING, Attempt, attempt, first_status
from mtbejax.solve.status import Status

#: The steps after which the history starts anew.
_MEMORY = 8
_MAX_STEPS = 60
#: Steps without halving the error, after which exact Newton is the better bet.
_PATIENCE = 8
#: By precision. A ridge covers empty slots and corrections that are nearly parallel.
_RIDGES = {"float64": 1e-12, "float32": 1e-6}


class _State(NamedTuple):
    values: jax.Array
    residuals: jax.Array
    corrections: jax.Array  # of recent values, in units of the sizes
    offsets: jax.Array  # those values less the present ones, as sums of the corrections
    products: jax.Array  # inner products of the corrections
    best: jax.Array
    best_step: jax.Array
    status: jax.Array
    steps: jax.Array


def anderson(
    residuals_of: Callable[[jax.Array], jax.Array],
    precondition: Callable[[jax.Array], jax.Array],
    start: jax.Array,
    allowed: Array,
    sizes: Array,
    needed: Flag,
) -> Attempt:
    """Iterate until the true residuals are within `allowed`. `sizes` scales the unknowns.

    Each step is a sum of corrections, so the history needs only the precision of `precondition`.
    """
    precondition = jax.jit(precondition)  # traced once
    dtype = jax.eval_shape(precondition, start).dtype

    def iterate(state: _State) -> _State:
        residuals, steps = residuals_of(state.values), state.steps + 1
        ratios = jnp.abs(residuals) * (1 / allowed)
        error = jnp.where(jnp.isnan(ratios), jnp.inf, ratios).max()
        halved = error < state.best / 2
        best_step = jnp.where(halved, steps, state.best_step)
        status = first_status(
            (error <= 1, Status.CONVERGED),
            (jnp.isinf(error), Status.NOT_FINITE),
            (steps - best_step >= _PATIENCE, Status.STALLED),
        )
        running, slot = status == RUNNING, steps % _MEMORY

        # Only this is skipped at the end: a `cond` around the history would copy it every step.
        correction = lax.cond(running, precondition, lambda x: jnp.zeros(x.shape, dtype), residuals)
        scaled = (correction * (1 / sizes).astype(dtype)).ravel()
        corrections = _put(state.corrections, scaled, slot)
        overlaps = (corrections @ scaled).astype(jnp.float64)
        products = _put(_put(state.products, overlaps, slot).T, overlaps, slot)
        offsets = jnp.where(jnp.arange(_MEMORY)[:, None] < slot, state.offsets, 0.0)
        move = _weights(products, slot, _RIDGES[dtype.name]) @ (offsets - jnp.eye(_MEMORY))
        step = (move.astype(dtype) @ corrections).reshape(start.shape) * sizes
        values = jnp.where(running, state.values + step, state.values)
        best = jnp.where(halved, error, state.best)
        return _State(
            values, residuals, corrections, offsets - move, products, best, best_step, status, steps
        )

    state = lax.while_loop(
        lambda state: needed & (state.status == RUNNING) & (state.steps < _MAX_STEPS),
        iterate,
        _State(
            values=start,
            residuals=jnp.zeros_like(start),
            corrections=jnp.zeros((_MEMORY, start.size), dtype),
            offsets=jnp.zeros((_MEMORY, _MEMORY)),
            products=jnp.zeros((_MEMORY, _MEMORY)),
            best=jnp.float64(jnp.inf),
            best_step=jnp.int32(0),
            status=jnp.int32(RUNNING),
            steps=jnp.int32(-1),
        ),
    )
    return attempt(state.values, state.residuals, state.status, state.steps)


def _weights(products: jax.Array, newest: jax.Array, ridge: float) -> jax.Array:
    """Weights that sum to one and make the mixed correction as short as possible."""
    filled = jnp.arange(_MEMORY) <= newest
    inverse_lengths = jnp.where(filled, lax.rsqrt(jnp.diagonal(products)), 0.0)
    cosines = products * inverse_lengths * inverse_lengths[:, None]
    ridged = cosines + ridge * jnp.eye(_MEMORY)
    weights = dense.solve(ridged, inverse_lengths[:, None])[:, 0] * inverse_lengths
    return weights / weights.sum()


def _put(array: jax.Array, row: jax.Array, index: jax.Array) -> jax.Array:
    return lax.dynamic_update_index_in_dim(array, row, index.astype(jnp.uint32), 0)
