"""The stationary part of a rule, and the mean and the covariance of its states."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from mtbejax.model.values import Array, constant
from mtbejax.solve import dense
from mtbejax.solve.doubling import along, differentiable_stein
from mtbejax.solve.expansion import Expansion

#: The search for the unit roots' directions takes so many strides of so many periods.
_STRIDES, _STRIDE = 256, 1024
_ZERO = 1e-8


class Process(NamedTuple):
    """`state = transition @ state(-1) + white noise`, which the variables see through `loading`."""

    transition: jax.Array
    noise: jax.Array
    loading: jax.Array

    def covariance(self) -> jax.Array:
        """Of the state. NaN if it has none."""
        return differentiable_stein(self.transition, self.transition.T, self.noise)


def first_order_process(rule: Expansion) -> Process:
    """Its state is s: the lagged unknowns, and then the shocks."""
    count, states = rule.counts
    transition = jnp.pad(rule.first[count:], ((0, len(rule.covariance)), (0, 0)))
    return Process(
        transition, jnp.pad(rule.covariance, (states, 0)), jnp.asarray(rule.first[:count])
    )


def stationary_part(rule: Expansion, unit_roots: int) -> tuple[Expansion, jax.Array]:
    """The rule without the directions in which its states wander, and who does not follow them."""
    count, states = rule.counts
    if not unit_roots:
        return rule, jnp.ones(count, bool)
    transition = rule.first[count:, :states]
    stride = jnp.linalg.matrix_power(transition, _STRIDE)
    start = np.random.default_rng(0).normal(size=(states, unit_roots))
    basis = lax.fori_loop(0, _STRIDES, lambda _, basis: jnp.linalg.qr(stride @ basis)[0], start)
    keep = jnp.eye(states) - basis @ basis.T
    rows = jax.scipy.linalg.block_diag(jnp.eye(count), keep)
    columns = jax.scipy.linalg.block_diag(keep, jnp.eye(len(rule.covariance)))

    terms, wanders = [], jnp.zeros(len(rows), bool)
    for term in rule[Expansion._fields.index("first") :]:
        if term is not None:
            term = jnp.tensordot(rows, term, 1)
            if term.ndim > 1:
                whole, share = (
                    jnp.abs(constant(each)).reshape(len(rows), -1).max(axis=1)
                    for each in (term, term[..., :states] @ basis)
                )
                wanders |= ~(share <= _ZERO * whole.clip(1.0))
            term = along(term, columns)
        terms.append(term)
    # If the other states follow them too, nothing is stationary.
    return Expansion._make([*rule[: -len(terms)], *terms]), ~wanders[:count] & ~wanders[
        count:
    ].any()


def second_order_mean(rule: Expansion, covariance: Array) -> jax.Array:
    """Of every row's second-order part, if s has this covariance."""
    count, states = rule.counts
    if rule.second is None or rule.risk is None:
        return jnp.zeros(count + states)
    direct = (jnp.tensordot(rule.second, covariance) + rule.risk) / 2
    if not states:
        return direct
    carried = dense.differentiable_solve(
        jnp.eye(states) - rule.first[count:, :states], direct[count:, None]
    )
    return direct + rule.first[:, :states] @ carried[:, 0]
