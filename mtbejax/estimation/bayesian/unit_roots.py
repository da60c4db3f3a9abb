"""The directions in which a rule's states wander."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from mtbejax.estimation.bayesian.kalman import inverse_and_pivots
from mtbejax.solve import dense
from mtbejax.solve.determinacy import dies_out
from mtbejax.solve.doubling import differentiable_stein
from mtbejax.solve.linear import UNIT_ROOT_MARGIN

_STRIDE, _MOST_STRIDES = 1024, 256


def coordinates_in(basis: jax.Array) -> jax.Array:
    """The matrix that gives a vector's part along each column."""
    return inverse_and_pivots(basis.T @ basis)[0] @ basis.T


def is_stable(transition: jax.Array, basis: jax.Array) -> jax.Array:
    """Whether no root is explosive. Rounding splits a repeated root, but keeps their product."""
    transition, basis = lax.stop_gradient((transition, basis))
    coordinates = coordinates_in(basis)
    own, keep = coordinates @ transition @ basis, jnp.eye(len(basis)) - basis @ coordinates
    growth = jnp.log(inverse_and_pivots(own.T @ own)[1]).sum() / 2
    return (growth <= len(own) * UNIT_ROOT_MARGIN) & dies_out(keep @ transition @ keep)


def unit_root_basis(transition: jax.Array, count: int) -> jax.Array:
    """Columns that span the directions of the `count` largest roots, with their derivatives."""
    size = len(transition)
    if count in (0, size):
        return jnp.eye(size, count)
    fixed = lax.stop_gradient(transition)
    stride = jnp.linalg.matrix_power(fixed, _STRIDE)

    def advance(state: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
        basis = jnp.linalg.qr(stride @ state[0])[0]
        return basis, jnp.abs(basis - state[0] @ (state[0].T @ basis)).max() > 1e-8, state[2] + 1

    guess = jnp.asarray(np.random.default_rng(0).normal(size=(size, count)))
    start: tuple[jax.Array, ...] = guess, jnp.array(True), jnp.int32(0)
    basis = lax.while_loop(lambda s: s[1] & (s[2] < _MOST_STRIDES), advance, start)[0]

    def improve(basis: jax.Array, _: None) -> tuple[jax.Array, None]:
        """A Newton step. Each doubles the digits, and the orders of derivative, that are right."""
        coordinates = coordinates_in(basis)
        rest = (jnp.eye(size) - basis @ coordinates) @ transition
        back = dense.differentiable_solve(coordinates @ transition @ basis, jnp.eye(count))
        return basis + differentiable_stein(
            rest - rest @ basis @ coordinates, back, rest @ basis @ back
        ), None

    return lax.scan(improve, basis, length=2)[0]
