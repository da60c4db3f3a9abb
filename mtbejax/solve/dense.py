"""Small dense linear systems."""

import jax
import jax.numpy as jnp
from jax import lax

from mtbejax.kernels.tape import take_rows


def solve(matrix: jax.Array, right: jax.Array) -> jax.Array:
    """`matrix⁻¹ right` by LU, in less compiled code than `jnp.linalg.solve` takes."""
    factors, _, order = lax.linalg.lu(matrix)
    right = take_rows(right, order)
    right = lax.linalg.triangular_solve(
        factors, right, left_side=True, lower=True, unit_diagonal=True
    )
    return lax.linalg.triangular_solve(factors, right, left_side=True)


def add_to_columns(matrix: jax.Array, columns: jax.typing.ArrayLike, extra: jax.Array) -> jax.Array:
    """`matrix` with `extra` added to some of its columns."""
    return jnp.asarray(matrix).at[:, columns].add(extra, unique_indices=True)
