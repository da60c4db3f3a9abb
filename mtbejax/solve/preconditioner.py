"""An approximate inverse of the stacked Jacobian, from its blocks at the steady state.

With constant blocks `A x[t-1] + B x[t] + C x[t+1] = r[t]`, let G be the stable first-order rule
and M = (B + C G)⁻¹. Then `x[t] = G x[t-1] + u[t]` and `u[t] = M (r[t] - C u[t+1])`: one
factorisation serves every period, and the two recursions involve only the lagged or the led
variables.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from mtbejax.kernels.forms import is_straight
from mtbejax.kernels.pattern import Pattern
from mtbejax.kernels.tape import take_rows
from mtbejax.model.values import Array
from mtbejax.solve import dense

#: Each reduction doubles the horizon covered.
_MAX_REDUCTIONS = 14
_NEGLIGIBLE = 1e-9


class Preconditioner(NamedTuple):
    inverse: jax.Array  # M
    from_past: jax.Array  # G, in the lagged variables
    from_future: jax.Array  # -M C, in the led variables
    last: jax.Array  # corrects the last period's residual for the terminal condition


def factorise(pattern: Pattern, entries: jax.Array, rule: Array | None = None) -> Preconditioner:
    """The preconditioner for one period's Jacobian entries.

    A second column of entries, if there is one, is for a last period unlike the others. With the
    `rule` of a stable end, the inverse is exact for these entries.
    """
    past, present, future = pattern.blocks(entries[:, 0])
    identity = jnp.eye(pattern.size)
    if rule is not None:
        impact = dense.add_to_columns(present, pattern.lagged, future @ rule[:, :-1])
        inverse = dense.solve(impact, identity)
        return Preconditioner(inverse, -inverse @ past, -inverse @ future, identity)
    first, last = cyclic_reduction(pattern, past, present, future)
    inverse, last_inverse = lax.map(
        lambda block: dense.solve(block, identity), jnp.stack([first, last])
    )
    if entries.shape[1] > 1:
        own_past, own_present, _ = pattern.blocks(entries[:, 1])
        echo = own_past @ take_rows(last_inverse, pattern.lagged) @ future
        last_inverse = dense.solve(dense.add_to_columns(own_present, pattern.led, -echo), identity)
    # The recursions assume that the rule G goes on after the horizon, where the true system
    # stops. Swapping their last block for the true one makes them exact for the last residual.
    # What other residuals cause in the last period waits one step.
    correction = (first + last - present) @ last_inverse
    return Preconditioner(inverse, -inverse @ past, -inverse @ future, correction)


def precondition(pattern: Pattern, factors: Preconditioner, right: jax.Array) -> jax.Array:
    """Approximately `J⁻¹ right`, with a row an unknown and a column a period."""
    right = right.at[:, -1].set(factors.last @ right[:, -1])
    values = factors.inverse @ right
    values = _propagate(values, factors.from_future, pattern.led, reverse=True)
    return _propagate(values, factors.from_past, pattern.lagged, reverse=False)


def _propagate(values: jax.Array, effect: jax.Array, rows: Any, reverse: bool) -> jax.Array:
    """Add to each period the effect of its neighbour's final `rows`."""
    if not len(rows):
        return values
    transition = take_rows(effect, rows)
    if is_straight():
        return values + effect @ _by_doubling(transition, take_rows(values, rows), reverse)

    def step(state: jax.Array, own: jax.Array) -> tuple[jax.Array, jax.Array]:
        return own + (transition * state).sum(axis=1), state

    _, states = lax.scan(step, jnp.zeros(len(rows)), take_rows(values, rows).T, reverse=reverse)
    return values + effect @ states.T


def _by_doubling(transition: jax.Array, own: jax.Array, reverse: bool) -> jax.Array:
    """The state that each period gets from its neighbour. Each step doubles the periods summed."""

    def later(array: jax.Array, by: int) -> jax.Array:
        edges = (-by, by, 0) if reverse else (by, -by, 0)
        return lax.pad(array, 0.0, [(0, 0, 0), edges])

    states = later(own, 1)
    for power in range(max(own.shape[1] - 2, 0).bit_length()):
        states, transition = states + transition @ later(states, 2**power), transition @ transition
    return states


def cyclic_reduction(
    pattern: Pattern, past: jax.Array, present: jax.Array, future: jax.Array
) -> tuple[jax.Array, jax.Array]:
    """The first and the last diagonal block of a long system, with all others eliminated."""
    lagged, led = pattern.lagged, pattern.led
    width = len(lagged)

    def reduce(state: tuple[Any, ...]) -> tuple[Any, ...]:
        past, future, first, last, count, _ = state
        solved = dense.solve(first + last - present, jnp.hstack([past, future]))
        via_past, via_future = past @ take_rows(solved, lagged), future @ take_rows(solved, led)
        first = dense.add_to_columns(first, lagged, -via_future[:, :width])
        last = dense.add_to_columns(last, led, -via_past[:, width:])
        change = jnp.abs(via_future[:, :width]).sum() + jnp.abs(via_past[:, width:]).sum()
        return -via_past[:, :width], -via_future[:, width:], first, last, count + 1, change

    if not len(lagged) or not len(led):
        return present, present
    state = lax.while_loop(
        lambda state: (state[4] < _MAX_REDUCTIONS) & (state[5] > _NEGLIGIBLE),
        reduce,
        (past, future, present, present, 0, jnp.inf),
    )
    return state[2], state[3]
