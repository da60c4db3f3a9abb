"""Anderson acceleration: preconditioned steps, mixed so as to learn the true Jacobian."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from mtbejax.solve import dense
from mtbejax.solve.convergence import RUNNING, Attempt, attempt, first_status
from mtbejax.solve.status import Status

_MEMORY = 4
_MAX_STEPS = 60
#: Steps without halving the error, after which exact Newton is the better bet.
_PATIENCE = 8


class _State(NamedTuple):
    values: jax.Array
    residuals: jax.Array
    targets: jax.Array  # recent values less their corrections
    corrections: jax.Array
    products: jax.Array  # inner products of the corrections
    best: jax.Array
    best_step: jax.Array
    status: jax.Array
    steps: jax.Array


def anderson(
    residuals_of: Callable[[jax.Array], jax.Array],
    precondition: Callable[[jax.Array], jax.Array],
    start: jax.Array,
    allowed: jax.Array,
    sizes: jax.Array,
    needed: Any,
) -> Attempt:
    """Iterate until the true residuals are within `allowed`. `sizes` scales the unknowns."""

    def iterate(state: _State) -> _State:
        residuals, steps = residuals_of(state.values), state.steps + 1
        ratios = jnp.abs(residuals) / allowed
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
        correction = lax.cond(running, precondition, jnp.zeros_like, residuals)
        scaled = (correction / sizes).ravel()
        targets = _put(state.targets, (state.values - correction).ravel(), slot)
        corrections = _put(state.corrections, scaled, slot)
        overlaps = corrections @ scaled
        products = _put(_put(state.products, overlaps, slot).T, overlaps, slot)
        mixed = (_weights(products, steps) @ targets).reshape(start.shape)
        values = jnp.where(running, mixed, state.values)
        best = jnp.where(halved, error, state.best)
        return _State(
            values, residuals, targets, corrections, products, best, best_step, status, steps
        )

    history = jnp.zeros((_MEMORY, start.size))
    state = lax.while_loop(
        lambda state: needed & (state.status == RUNNING) & (state.steps < _MAX_STEPS),
        iterate,
        _State(
            values=start,
            residuals=jnp.zeros_like(start),
            targets=history,
            corrections=history,
            products=jnp.zeros((_MEMORY, _MEMORY)),
            best=jnp.float64(jnp.inf),
            best_step=jnp.int32(0),
            status=jnp.int32(RUNNING),
            steps=jnp.int32(-1),
        ),
    )
    return attempt(state.values, state.residuals, state.status, state.steps)


def _weights(products: jax.Array, steps: jax.Array) -> jax.Array:
    """Weights that sum to one and make the mixed correction as short as possible."""
    filled = jnp.arange(_MEMORY) <= steps
    inverse_lengths = jnp.where(filled, lax.rsqrt(jnp.diagonal(products)), 0.0)
    cosines = products * inverse_lengths * inverse_lengths[:, None]
    # The ridge covers empty slots and corrections that are nearly parallel.
    ridged = cosines + 1e-12 * jnp.eye(_MEMORY)
    weights = dense.solve(ridged, inverse_lengths[:, None])[:, 0] * inverse_lengths
    return weights / weights.sum()


def _put(array: jax.Array, row: jax.Array, index: jax.Array) -> jax.Array:
    return lax.dynamic_update_index_in_dim(array, row, index.astype(jnp.uint32), 0)
