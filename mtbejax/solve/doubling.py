"""Long horizons of a linear model with constant coefficients, by doubling short ones."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from mtbejax.kernels.pattern import Pattern
from mtbejax.kernels.tape import take_rows
from mtbejax.model.values import Count, Flag, constant
from mtbejax.solve import dense

_MAX_DOUBLINGS, _NEGLIGIBLE = 40, 1e-14
#: For the blocks at the ends of a path, whose horizon is finite. They stop short of overflow.
_END_DOUBLINGS, _END_NEGLIGIBLE, _END_HUGE = 14, 1e-9, 1e30


class Stretch(NamedTuple):
    """Some periods, given the lagged unknowns before them and the led unknowns after them."""

    #: How the last period's lagged unknowns answer to what is before, and to what is after.
    states: jax.Array
    echo: jax.Array
    #: How the first period's led unknowns do.
    rule: jax.Array
    ahead: jax.Array

    def doubled(self) -> "Stretch":
        """Two of these, one after the other."""
        states, echo, rule, ahead = self
        both = dense.solve(jnp.eye(len(states)) - echo @ rule, jnp.hstack([states, echo @ ahead]))
        carried, echoed = jnp.split(both, [len(states)], axis=1)
        return Stretch(
            states @ carried,
            echo + states @ echoed,
            rule + ahead @ rule @ carried,
            ahead @ (ahead + rule @ echoed),
        )


def limit_rule(stretch: Stretch, needed: Flag = True) -> jax.Array:
    """The X that solves `X = rule + ahead X (I - echo X)⁻¹ states`, if it is `needed`."""

    def moves(old: Stretch, new: Stretch) -> jax.Array:
        change = jnp.abs(new.rule - old.rule).max(initial=0.0)
        return change > _NEGLIGIBLE * jnp.abs(old.rule).max(initial=1.0)

    return _doubled_while(moves, stretch, _MAX_DOUBLINGS * needed).rule


def end_blocks(
    pattern: Pattern, past: jax.Array, present: jax.Array, future: jax.Array
) -> tuple[jax.Array, jax.Array]:
    """The first and the last diagonal block of a long system, with all others eliminated."""
    lagged, led = pattern.lagged, pattern.led
    if not len(lagged) or not len(led):
        return present, present
    before, after = jnp.split(-dense.solve(present, jnp.hstack([past, future])), [len(lagged)], 1)
    period = Stretch(*(take_rows(part, rows) for rows in (lagged, led) for part in (before, after)))
    weights = jnp.abs(past).sum(axis=0)[:, None], jnp.abs(future).sum(axis=0)[:, None]

    def moves(old: Stretch, new: Stretch) -> jax.Array:
        last = (weights[0] * jnp.abs(new.echo - old.echo)).sum()
        change = last + (weights[1] * jnp.abs(new.rule - old.rule)).sum()
        return (change > _END_NEGLIGIBLE) & (change < _END_HUGE)

    long = _doubled_while(moves, period, _END_DOUBLINGS)
    return (
        dense.add_to_columns(present, lagged, future @ long.rule),
        dense.add_to_columns(present, led, past @ long.echo),
    )


def _doubled_while(
    moves: Callable[[Stretch, Stretch], jax.Array], stretch: Stretch, most: Count
) -> Stretch:
    def double(state: tuple[Stretch, jax.Array, jax.Array]) -> tuple[Stretch, jax.Array, jax.Array]:
        longer = state[0].doubled()
        return longer, moves(state[0], longer), state[2] + 1

    start = stretch, jnp.array(True), jnp.int32(0)
    return lax.while_loop(lambda state: state[1] & (state[2] < most), double, start)[0]


def stein(left: jax.Array, right: jax.Array, term: jax.Array) -> jax.Array:
    """The X that solves `X = term + left X right`, or NaN if the sum does not converge.

    X may be a tensor, of which `right` acts on every axis but the first.
    """

    def double(state: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
        left, right, total, _, count = state
        step = along(jnp.tensordot(left, total, 1), right)
        going = jnp.abs(step).max(initial=0) > _NEGLIGIBLE * jnp.abs(total).max(initial=0)
        return left @ left, right @ right, total + step, going, count + 1

    start: tuple[jax.Array, ...] = left, right, term, jnp.array(True), jnp.int32(0)
    total, going = lax.while_loop(lambda s: s[3] & (s[4] < _MAX_DOUBLINGS), double, start)[2:4]
    return jnp.where(going, jnp.nan, total)


def differentiable_stein(left: jax.Array, right: jax.Array, term: jax.Array) -> jax.Array:
    """`stein`, whose derivatives solve equations of the same kind."""
    if not term.size:
        return term
    fixed = constant((left, right))
    return lax.custom_linear_solve(
        lambda unknown: unknown - along(jnp.tensordot(left, unknown, 1), right),
        term,
        lambda _, known: stein(fixed[0], fixed[1], known),
        lambda _, known: stein(fixed[0].T, fixed[1].T, known),
    )


def along(tensor: jax.Array, matrix: jax.Array) -> jax.Array:
    """`tensor` times `matrix` on every axis but the first."""
    for _ in range(tensor.ndim - 1):
        tensor = jnp.tensordot(tensor, matrix, (1, 0))
    return tensor
