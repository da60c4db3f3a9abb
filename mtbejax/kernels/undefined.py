"""Derivatives that do not exist must show as NaN where they are asked for, and nowhere else."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import lax


def undefined_where(mask: jax.Array, tangent: jax.Array) -> jax.Array:
    """NaN times `tangent` where `mask` holds and zero elsewhere, with NaN times zero as zero.

    In reverse mode a NaN cotangent counts as zero too: it is what masking a NaN result with
    `where` leaves behind.
    """

    def forward(_: Any, tangent: jax.Array) -> jax.Array:
        return jnp.where(mask & (tangent != 0), jnp.nan, 0.0)

    def backward(_: Any, cotangent: jax.Array) -> jax.Array:
        return jnp.where(mask & (jnp.abs(cotangent) > 0), jnp.nan, 0.0)

    # The one public way to give JAX a linear map and its transpose that every transform accepts.
    return lax.custom_linear_solve(lambda x: x, tangent, forward, backward)
