"""What a compiled program can tell of a model's roots, without finding them."""

import jax
import jax.numpy as jnp
from jax import lax

from mtbejax.kernels.pattern import Pattern
from mtbejax.kernels.system import System
from mtbejax.kernels.tape import take_rows
from mtbejax.model.values import Array
from mtbejax.solve import dense
from mtbejax.solve.doubling import end_blocks, stein
from mtbejax.solve.rule import one_step, scaled_linear, scaled_rule
from mtbejax.solve.staging import compiled

#: After so many squarings, a root that is a millionth off the unit circle has grown past `_LARGE`
#: or shrunk to about `_SMALL`.
_SQUARINGS, _LARGE, _SMALL = 24, 1e6, 1e-8
#: How strongly the last state may answer to the terminal values: at most, and beyond any doubt.
_SINGULAR, _REGULAR = 1e8, 1e4
_EXACT = 1e-9


@compiled
def needs_stable_end(system: System, exogenous: Array, values: Array) -> jax.Array:
    """Whether fixing the led unknowns leaves an unstable root free. It carries no derivative."""
    pattern = system.pattern
    linear = scaled_linear(system, exogenous, values, jnp.zeros(system.size))[0]
    found = scaled_rule(system, linear)
    ahead = one_step(pattern, linear, take_rows(found.values, pattern.led))[2]
    return found.converged & ~(_end_gain(pattern, found.values[:, :-1], ahead) < _SINGULAR)


@compiled
def is_surely_determinate(system: System, exogenous: Array, values: Array) -> jax.Array:
    """True only if there is one stable solution, and a fixed end selects it.

    Doubling factors the linear model as `(1 - F lead)(1 - G lag)`, so its roots are those
    of G and the inverses of those of F. It is enough that G's powers stay bounded and F's vanish.
    Where this is false, only the QZ decomposition can tell.
    """
    pattern = system.pattern
    lagged, led = pattern.lagged, pattern.led
    linear = scaled_linear(system, exogenous, values, jnp.zeros(system.size))[0]
    past, present, future = pattern.blocks(linear.entries)
    impact = end_blocks(pattern, past, present, future)[0]
    both = -dense.solve(impact, jnp.hstack([past, future]))
    rule, ahead = jnp.split(both, [len(lagged)], axis=1)
    miss = dense.add_to_columns(present, lagged, future @ take_rows(rule, led)) - impact
    is_exact = (_norm(miss) < _EXACT) & (_norm(both) < _LARGE)

    def unsettled(state: tuple[jax.Array, ...]) -> jax.Array:
        return (state[2] < _SQUARINGS) & (jnp.maximum(*map(_norm, state[:2])) > _SMALL)

    start: tuple[jax.Array, ...] = take_rows(rule, lagged), take_rows(ahead, led), jnp.int32(0)
    back, forth, _ = lax.while_loop(
        unsettled, lambda s: (s[0] @ s[0], s[1] @ s[1], s[2] + 1), start
    )
    is_stable = (_norm(back) < _LARGE) & (_norm(forth) <= _SMALL)
    return is_exact & is_stable & (_end_gain(pattern, rule, ahead) < _REGULAR)


def dies_out(matrix: jax.Array) -> jax.Array:
    """Whether its powers vanish, as they do if every root is inside the unit circle."""

    def unsettled(state: tuple[jax.Array, jax.Array]) -> jax.Array:
        return (state[1] < 2 * _SQUARINGS) & (_norm(state[0]) > 0.5) & (_norm(state[0]) < jnp.inf)

    power = lax.while_loop(unsettled, lambda s: (s[0] @ s[0], s[1] + 1), (matrix, jnp.int32(0)))[0]
    return _norm(power) <= 0.5


def _end_gain(pattern: Pattern, rule: jax.Array, ahead: jax.Array) -> jax.Array:
    """How the last state answers to the terminal values, once the rule has answered back."""
    lagged, led = pattern.lagged, pattern.led
    echo = stein(take_rows(rule, lagged), take_rows(ahead, led), take_rows(ahead, lagged))
    identity = jnp.eye(len(led))
    return jnp.abs(dense.solve(identity + take_rows(rule, led) @ echo, identity)).max()


def _norm(matrix: jax.Array) -> jax.Array:
    """It bounds every root, and is infinite if an entry is NaN."""
    sums = jnp.abs(matrix).sum(axis=1)
    return jnp.where(jnp.isnan(sums), jnp.inf, sums).max(initial=0.0)
