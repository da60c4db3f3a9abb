"""Continuation: reach a hard problem through a chain of easier ones."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from mtbejax.solve.convergence import Attempt
from mtbejax.solve.staging import choose
from mtbejax.solve.status import Status

_SHORTEST_STRIDE = 2.0**-9
MAX_ATTEMPTS = 80


class _State(NamedTuple):
    solution: jax.Array
    slope: jax.Array
    reached: jax.Array
    stride: jax.Array
    last: Attempt
    steps: jax.Array
    attempts: jax.Array


def homotopy(
    solve: Callable[[jax.Array, jax.Array], Attempt],
    start: jax.Array,
    slope: jax.Array,
    stride: Any,
    max_attempts: Any,
) -> Attempt:
    """Take `solve(share, guess)` from share 0, which `start` solves, to share 1.

    Each guess extends the line through the last two solutions, or `slope` at first. The stride
    doubles after two successes running and halves after a failure. On failure the residuals are
    those of the last attempt, just past the share reached.
    """

    def advance(state: _State) -> _State:
        share = jnp.minimum(state.reached + state.stride, 1.0)
        stride = share - state.reached
        last = solve(share, state.solution + stride * state.slope)
        secant = (last.values - state.solution) / stride
        longer = jnp.where(state.last.converged, 2 * stride, stride)
        progress = choose(
            last.converged,
            (last.values, secant, share, longer),
            (state.solution, state.slope, state.reached, stride / 2),
        )
        return _State(*progress, last, state.steps + last.steps, state.attempts + 1)

    def unfinished(state: _State) -> jax.Array:
        can_go_on = (state.stride >= _SHORTEST_STRIDE) & (state.attempts < max_attempts)
        return (state.reached < 1) & can_go_on

    zero, none = jnp.float64(0), jnp.int32(0)
    nothing = Attempt(start, jnp.zeros_like(start), none, none, zero)
    state = lax.while_loop(
        unfinished, advance, _State(start, slope, zero, jnp.float64(stride), nothing, none, none)
    )
    ran_out = state.last.converged & (state.reached < 1)
    status = jnp.where(ran_out, Status.STEP_LIMIT.value, state.last.status)
    return Attempt(state.solution, state.last.residuals, status, state.steps, state.reached)


def between(start: Any, end: Any, share: jax.Array) -> Any:
    """The point `share` of the way from one pytree to another, and exactly `end` at 1."""
    return jax.tree.map(lambda a, b: b + (1 - share) * (a - b), start, end)
