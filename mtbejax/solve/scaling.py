"""The natural size of each unknown and equation, so that units do not decide what is solved."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.kernels.pattern import Pattern
from mtbejax.kernels.tape import take_rows
from mtbejax.model.values import Array

_ROUNDING = 100 * np.finfo(np.float64).eps
#: A level above this is no rounding error, so it says something about units.
_SOLID = 1e-6
_PASSES, _TINY = 4, 1e-9


class Point(NamedTuple):
    """The equations at `values`."""

    values: jax.Array
    residuals: jax.Array
    entries: jax.Array
    #: Each unknown's size, each equation's largest term at those sizes, and at `values`.
    sizes: jax.Array
    scales: jax.Array
    terms: jax.Array

    def allowance(self, tolerance: Any) -> jax.Array:
        """The largest residuals that count as zero.

        That is `tolerance`, but less where all terms are small, and no less than rounding error.
        """
        return jnp.maximum(tolerance * jnp.minimum(self.scales, 1.0), _ROUNDING * self.terms)

    def solves(self, tolerance: Any) -> jax.Array:
        """Whether every residual counts as zero."""
        return (jnp.abs(self.residuals) <= self.allowance(tolerance)).all()


def scaled_point(
    pattern: Pattern, values: jax.Array, residuals: jax.Array, entries: jax.Array, least: Array
) -> Point:
    """A point whose unknowns count as no smaller than `least`."""
    sizes = jnp.maximum(jnp.abs(values), least)
    scales, terms = jax.vmap(pattern.largest_terms, (None, 0))(entries, jnp.stack([sizes, values]))
    return Point(values, residuals, entries, sizes, jnp.where(scales > 0, scales, 1.0), terms)


def column_units(pattern: Pattern, entries: jax.Array) -> jax.Array:
    """For one period's scaled entries, the unit of each unknown that brings its column to one."""
    heights = jnp.zeros(pattern.size).at[pattern.columns].max(jnp.abs(entries))
    return 1 / jnp.where(heights > 0, heights, 1.0)


def natural_sizes(pattern: Pattern, values: jax.Array, entries: jax.Array) -> jax.Array:
    """A size for each unknown of a steady state, since its level may be zero.

    Each equation suggests the size at which the unknown would weigh as much as its other terms.
    The answer is one, unless they all suggest less (marginal utility, when consumption is in
    thousands) or all more (a balance of zero, when GDP is in millions).
    """
    solid = jnp.where(jnp.abs(values) > _SOLID, jnp.abs(values), 0.0)

    def refine(turn: Any, sizes: jax.Array) -> jax.Array:
        """Zero stands for no suggestion yet."""
        terms = pattern.largest_terms(entries, jnp.where(solid > 0, solid, sizes))
        suggested = take_rows(terms, pattern.rows) / jnp.abs(entries)
        usable = jnp.isfinite(suggested) & (suggested > 0)
        # A tiny slope may be the rounding error of a level of zero, so the others speak first.
        usable &= (jnp.abs(entries) > _TINY) | (suggested < 1 / _TINY) | (turn == _PASSES - 1)
        both = jnp.where(usable, jnp.hstack([suggested, 1 / suggested]), 0.0)
        largest = jnp.zeros((pattern.size, 2)).at[pattern.columns].max(both).clip(max=1.0)
        return jnp.where(largest[:, 1:] > 0, largest[:, :1] / largest[:, 1:], 0.0)

    # Later passes reach variables that share equations only with others that are zero.
    sizes = jax.lax.fori_loop(0, _PASSES, refine, jnp.zeros_like(values))
    return jnp.where(sizes > 0, sizes, 1.0)
