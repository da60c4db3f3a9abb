"""Paths of a decision rule, and their expected response to an impulse.

Pruning keeps each order's part of the states apart, and feeds a part only the lower ones. The
path is then stable whenever the first-order rule is (Andreasen, Fernández-Villaverde and
Rubio-Ramírez, 2018).
"""

import jax
import jax.numpy as jnp
from jax import lax

from mtbejax.model.values import Array
from mtbejax.solve.expansion import Expansion

_Pair = tuple[jax.Array, jax.Array]


def pruned_path(rule: Expansion, shocks: Array, start: Array) -> jax.Array:
    """Each variable's gap from its steady state, with a row a period, as have the `shocks`.

    `start` is the states' second-order part.
    """
    count, states = rule.counts

    def advance(parts: jax.Array, shock: jax.Array) -> tuple[jax.Array, jax.Array]:
        rows = _parts(rule, parts, shock)
        return rows[:, count:], rows[:, :count].sum(axis=0)

    parts = jnp.zeros((rule.order, states)).at[1:2].set(start)
    return lax.scan(advance, parts, jnp.asarray(shocks))[1]


def whole_path(rule: Expansion, shocks: Array, start: Array) -> jax.Array:
    """The same without pruning, which can explode."""
    count, states = rule.counts

    def advance(state: jax.Array, shock: jax.Array) -> tuple[jax.Array, jax.Array]:
        rows = _parts(rule, jnp.zeros((rule.order, states)).at[0].set(state), shock).sum(axis=0)
        return rows[count:], rows[:count]

    return lax.scan(advance, jnp.asarray(start), jnp.asarray(shocks))[1]


def expected_response(rule: Expansion, shocks: Array, mean: Array, covariance: Array) -> jax.Array:
    """What the `shocks` add to the pruned path on average, on top of other shocks.

    Those give s this covariance, and the states' second-order part this mean. For normal shocks
    the average is exact: the path is a polynomial in them.
    """
    count, states = rule.counts
    rule = rule._replace(risk=jnp.zeros(count + states))
    if rule.second is None or rule.third is None:
        return pruned_path(rule, shocks, jnp.zeros(states))
    step, cross = rule.first[count:], rule.second[:, :states, :states]
    rule = rule._replace(risk_slope=2 * mean_slope(rule, mean, covariance))
    feed = cross_feed(rule, covariance)

    def advance(state: _Pair, shock: jax.Array) -> tuple[_Pair, jax.Array]:
        parts, products = state
        rows = _parts(rule, parts, shock).at[2].add(jnp.tensordot(cross, products))
        products = step[:, :states] @ products @ step[:, :states].T
        products += feed @ jnp.append(parts[0], shock)
        return (rows[:, count:], products), rows[:, :count].sum(axis=0)

    start = jnp.zeros((3, states)), jnp.zeros((states, states))
    return lax.scan(advance, start, jnp.asarray(shocks))[1]


def mean_slope(rule: Expansion, mean: Array, covariance: Array) -> jax.Array:
    """What the third-order terms add to the slope in s, on average."""
    assert rule.second is not None and rule.third is not None and rule.risk_slope is not None
    curvature = jnp.tensordot(rule.third, covariance) + rule.risk_slope
    return rule.second[..., : len(mean)] @ mean + curvature / 2


def cross_feed(rule: Expansion, covariance: Array) -> jax.Array:
    """How s moves the next expected product of the states' first- and second-order parts."""
    assert rule.second is not None
    count = rule.counts[0]
    return jnp.einsum("ai,bij->abj", rule.first[count:] @ covariance, rule.second[count:])


def _parts(rule: Expansion, parts: jax.Array, shock: jax.Array) -> jax.Array:
    """Each order's part of every row, from its part of the states."""
    states, own = parts.shape[1], jnp.append(parts[0], shock)
    rows = [rule.first @ own]
    if rule.second is not None and rule.risk is not None:
        slope, carried = rule.second @ own, parts[1:] @ rule.first[:, :states].T
        rows.append(carried[0] + (slope @ own + rule.risk) / 2)
    if rule.third is not None and rule.risk_slope is not None:
        cubic = (rule.third @ own @ own / 3 + rule.risk_slope) @ own / 2
        rows.append(carried[1] + slope[:, :states] @ parts[1] + cubic)
    return jnp.stack(rows)
