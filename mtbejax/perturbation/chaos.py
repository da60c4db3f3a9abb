"""A pruned rule as uncorrelated linear processes, whose moments add up.

With normal shocks, a pruned path is a sum of Hermite polynomials in them. Those of different
degrees are uncorrelated (the Wiener chaos), and those of one degree follow a linear law of motion.
Below, a product of states is always the Hermite one, and only distinct products are kept.
"""

import functools
import itertools
import math

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.linalg import block_diag

from mtbejax.perturbation.pruning import cross_feed, mean_slope
from mtbejax.perturbation.stationary import Process, first_order_process, second_order_mean
from mtbejax.solve.expansion import Expansion


def processes(rule: Expansion) -> list[Process]:
    """One for each degree, of a stationary rule."""
    linear = first_order_process(rule)
    if rule.order == 1:
        return [linear]
    covariance = linear.covariance()
    quadratic = _quadratic(rule, linear, covariance)
    if rule.order == 2:
        return [linear, quadratic]
    cubic = _cubic(rule, linear, covariance, quadratic.covariance())
    return [_with_risk(rule, linear, covariance), quadratic, cubic]


def largest_process(states: int, shocks: int, order: int) -> int:
    """The length of its state."""
    return math.comb(states + shocks + order - 1, order) + states * (
        (order > 1) + (states + shocks) * (order > 2)
    )


def monomials(size: int, degree: int) -> tuple[np.ndarray, np.ndarray]:
    """The factors of each distinct product, and the factorials of their powers, multiplied."""
    factors = itertools.combinations_with_replacement(range(size), degree)
    indices = np.array(list(factors), np.int32).reshape(-1, degree)
    equal = np.tril(indices[:, :, None] == indices[:, None, :])
    return indices, equal.sum(axis=2).prod(axis=1)


def coefficients(term: jax.Array | np.ndarray) -> jax.Array | np.ndarray:
    """Of the distinct products in a Taylor series, from the derivatives."""
    indices, repeats = monomials(term.shape[1], term.ndim - 1)
    return term[:, *indices.T] / repeats


def _quadratic(rule: Expansion, linear: Process, covariance: jax.Array) -> Process:
    """Its state is the products of two of s, and then the states' second-order part."""
    assert rule.second is not None
    transition, noise = _of_products(linear, covariance, 2)
    return _with_own_part(rule, transition, noise, coefficients(rule.second))


def _with_risk(rule: Expansion, linear: Process, covariance: jax.Array) -> Process:
    """Its state is s, what is linear in the product of the states' lower parts, and their third."""
    assert rule.second is not None
    count, states = rule.counts
    step, size = rule.first[count:, :states], len(covariance)
    feed = cross_feed(rule, covariance).reshape(states**2, size)
    transition = block_diag(linear.transition, jnp.kron(step, step)).at[size:, :size].set(feed)
    slope = mean_slope(rule, second_order_mean(rule, covariance)[count:], covariance)
    effects = jnp.hstack([slope, rule.second[:, :states, :states].reshape(len(slope), states**2)])
    whole = _with_own_part(rule, transition, jnp.pad(linear.noise, (0, states**2)), effects)
    return whole._replace(loading=whole.loading.at[:, :size].add(linear.loading))


def _cubic(rule: Expansion, linear: Process, covariance: jax.Array, lower: jax.Array) -> Process:
    """Its state is the products of three of s, s times the states' second part, and their third.

    `lower` is the covariance of the quadratic process.
    """
    assert rule.second is not None and rule.third is not None
    (count, states), size = rule.counts, len(covariance)
    pairs, triples = monomials(size, 2)[0], monomials(size, 3)[0]
    transition, noise = _of_products(linear, covariance, 3)
    with_pairs, own = lower[: len(pairs), len(pairs) :], lower[len(pairs) :, len(pairs) :]
    place = np.zeros((size, size), int)
    place[*pairs.T] = np.arange(len(pairs))
    feed, shared = jnp.zeros((2, len(triples), size, states))
    squares = coefficients(rule.second[count:]).T
    for factor in range(3):  # a triple as one factor and a pair, in each of three ways
        one, pair = triples[:, factor], place[*np.delete(triples, factor, axis=1).T]
        once = 1 / (triples == one[:, None]).sum(axis=1)[:, None, None]
        feed += once * linear.transition.T[one, :, None] * squares[pair, None, :]
        shared += linear.noise[one, :, None] * with_pairs[pair, None, :]
    feed, shared = (part.reshape(len(triples), size * states) for part in (feed, shared))
    carried = jnp.kron(linear.transition, rule.first[count:, :states])
    transition = jnp.block([[transition, jnp.zeros_like(feed)], [feed.T, carried]])
    noise = jnp.block([[noise, shared], [shared.T, jnp.kron(linear.noise, own)]])
    mixed = rule.second[..., :states].reshape(count + states, size * states)
    return _with_own_part(rule, transition, noise, jnp.hstack([coefficients(rule.third), mixed]))


def _of_products(linear: Process, covariance: jax.Array, degree: int) -> tuple[jax.Array, ...]:
    """The transition and the noise of the products of s."""
    indices, repeats = monomials(len(covariance), degree)

    def permanents(matrix: jax.Array) -> jax.Array:
        def product(order: tuple[int, ...]) -> jax.Array:
            factors = (matrix[indices[:, i]][:, indices[:, j]] for i, j in enumerate(order))
            return functools.reduce(jnp.multiply, factors)

        return functools.reduce(jnp.add, map(product, itertools.permutations(range(degree))))

    noise = permanents(covariance) - permanents(covariance - linear.noise)
    return permanents(linear.transition) / repeats, noise


def _with_own_part(
    rule: Expansion, transition: jax.Array, noise: jax.Array, effects: jax.Array | np.ndarray
) -> Process:
    """Adds the part of the states that carries these `effects` on each row into later periods."""
    count, states = rule.counts
    rows = jnp.hstack([effects, rule.first[:, :states]])
    transition = jnp.vstack([jnp.pad(transition, ((0, 0), (0, states))), rows[count:]])
    return Process(transition, jnp.pad(noise, (0, states)), rows[:count])
