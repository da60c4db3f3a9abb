"""An approximate inverse of the stacked Jacobian, from its blocks at the steady state.

With constant blocks `A x[t-1] + B x[t] + C x[t+1] = r[t]`, let G be the stable first-order rule
and M = (B + C G)⁻¹. Then `x[t] = G x[t-1] + u[t]` and `u[t] = M (r[t] - C u[t+1])`: one
factorisation serves every period, and the two recursions involve only the lagged or the led
variables.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from mtbejax.kernels.forms import is_straight
from mtbejax.kernels.pattern import Pattern
from mtbejax.kernels.tape import take_rows
from mtbejax.model.values import Array
from mtbejax.solve import dense
from mtbejax.solve.doubling import end_blocks

#: Periods in a block of a recursion.
_BLOCK = 8
_SLIGHT = 1e-14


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
    # An open end selects the stable root even where a fixed one, which doubling starts from, does
    # not. Any slight answer of the led unknowns to the lagged ones leads it to that root.
    slight = _SLIGHT * (entries.shape[1] > 1) * np.random.default_rng(0).normal(size=past.shape)
    first, last = end_blocks(pattern, past + slight * jnp.abs(past).max(initial=0), present, future)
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
    """Approximately `J⁻¹ right`, with a row an unknown and a column a period.

    It has the precision of the factors.
    """
    right = right.astype(factors.inverse.dtype)
    right = right.at[:, -1].set(factors.last @ right[:, -1])
    values = factors.inverse @ right
    values = _propagate(values, factors.from_future, pattern.led, reverse=True)
    return _propagate(values, factors.from_past, pattern.lagged, reverse=False)


def _propagate(values: jax.Array, effect: jax.Array, rows: np.ndarray, reverse: bool) -> jax.Array:
    """Add to each period the effect of its neighbour's final `rows`."""
    if not len(rows):
        return values
    recursion = _by_doubling if is_straight() else _in_blocks
    return values + effect @ recursion(take_rows(effect, rows), take_rows(values, rows), reverse)


def _in_blocks(transition: jax.Array, own: jax.Array, reverse: bool) -> jax.Array:
    """The state that each period gets from its neighbour, for all blocks of periods at once.

    A first pass finds what each block passes on, and a second starts from what it gets.
    """
    count, periods = own.shape

    def scan(matrix: jax.Array, start: jax.Array, steps: jax.Array) -> tuple[jax.Array, jax.Array]:
        return lax.scan(lambda x, own: (own + matrix @ x, x), start, steps, reverse=reverse)

    if count > _BLOCK * periods:  # a power of the transition would cost more than all the steps
        return scan(transition, jnp.zeros_like(own[:, 0]), own.T)[1].T
    steps = jnp.pad(own, ((0, 0), (0, -periods % _BLOCK))).reshape(count, -1, _BLOCK)
    steps = steps.transpose(2, 0, 1)
    passed = scan(transition, jnp.zeros_like(steps[0]), steps)[0]
    across = jnp.linalg.matrix_power(transition, _BLOCK)
    received = _by_doubling(across, passed, reverse)
    return scan(transition, received, steps)[1].transpose(1, 2, 0).reshape(count, -1)[:, :periods]


def _by_doubling(transition: jax.Array, own: jax.Array, reverse: bool) -> jax.Array:
    """The same without a loop. Each step doubles the periods that are summed."""

    def later(array: jax.Array, by: int) -> jax.Array:
        edges = (-by, by, 0) if reverse else (by, -by, 0)
        return lax.pad(array, np.zeros((), array.dtype), [(0, 0, 0), edges])

    states = later(own, 1)
    for power in range(max(own.shape[1] - 2, 0).bit_length()):
        states, transition = states + transition @ later(states, 2**power), transition @ transition
    return states
