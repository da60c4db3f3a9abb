"""Small dense linear systems."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.custom_batching import custom_vmap

from mtbejax.kernels.forms import is_straight
from mtbejax.kernels.tape import take_rows

#: Up to this size plain array code beats a call to LAPACK, above all in a batch.
_TINY = 8


def solve(matrix: jax.Array, right: jax.Array) -> jax.Array:
    """`matrix⁻¹ right` with partial pivoting, in less compiled code than `jnp.linalg.solve`."""
    return _eliminate(matrix, right) if len(matrix) <= _TINY else _by_lapack(matrix, right)


def differentiable_solve(matrix: jax.Array, right: jax.Array) -> jax.Array:
    """`solve`, with derivatives in either mode."""
    fixed = lax.stop_gradient(matrix)
    return lax.custom_linear_solve(
        lambda unknown: matrix @ unknown,
        right,
        lambda _, known: solve(fixed, known),
        lambda _, known: solve(fixed.T, known),
    )


def _eliminate(matrix: jax.Array, right: jax.Array) -> jax.Array:
    rows = jnp.arange(len(matrix))[:, None]

    def clear(index: jax.Array, both: jax.Array) -> jax.Array:
        column = lax.dynamic_slice_in_dim(both, index, 1, axis=1)
        is_pivot = rows == jnp.argmax(jnp.where(rows >= index, jnp.abs(column), -1.0))
        pivot, own = (jnp.where(mask, both, 0.0).sum(axis=0) for mask in (is_pivot, rows == index))
        swapped, pivot = jnp.where(is_pivot, own, both), pivot / pivot[index]
        column = lax.dynamic_slice_in_dim(swapped, index, 1, axis=1)
        return jnp.where(rows == index, pivot, swapped - column * pivot)

    both = lax.fori_loop(0, len(matrix), clear, jnp.hstack([matrix, right]), unroll=is_straight())
    return both[:, len(matrix) :]


def _by_lu(matrix: jax.Array, right: jax.Array) -> jax.Array:
    factors, pivots, order = lax.linalg.lu(matrix)
    right = take_rows(right, order if is_straight() else _order(pivots))
    right = lax.linalg.triangular_solve(
        factors, right, left_side=True, lower=True, unit_diagonal=True
    )
    return lax.linalg.triangular_solve(factors, right, left_side=True)


def _order(pivots: jax.Array) -> jax.Array:
    """The rows after LAPACK's swaps. JAX's own loop for this costs as much as the factorisation."""

    def undo(rows: jax.Array, pair: Any) -> tuple[jax.Array, None]:
        return jnp.where(rows == pair[0], pair[1], jnp.where(rows == pair[1], pair[0], rows)), None

    # With narrow integers the loop is small enough for XLA to compile as plain machine code.
    rows = lax.iota(np.min_scalar_type(len(pivots)), len(pivots))
    return lax.scan(undo, rows, (rows, pivots.astype(rows.dtype)), reverse=True)[0].astype(np.int32)


_by_lapack = custom_vmap(_by_lu)


@_by_lapack.def_vmap
def _by_lapack_batched(size: int, batched: list[bool], matrix: Any, right: Any) -> tuple[Any, bool]:
    if not batched[0]:  # one factorisation serves the whole batch
        columns = _by_lapack(matrix, jnp.moveaxis(right, 0, 1).reshape(len(matrix), -1))
        return jnp.moveaxis(columns.reshape(len(matrix), size, -1), 1, 0), True
    right = right if batched[1] else jnp.broadcast_to(right, (size, *right.shape))

    # On a CPU, a batch of LAPACK calls waits for XLA's threads while it holds one of them. Two
    # such batches at once can wait for each other for ever.
    def in_turn(*operands: jax.Array) -> jax.Array:
        return lax.map(lambda pair: _by_lapack(*pair), operands)

    return lax.platform_dependent(matrix, right, cpu=in_turn, default=jax.vmap(_by_lu)), True


def add_to_columns(matrix: jax.Array, columns: jax.typing.ArrayLike, extra: jax.Array) -> jax.Array:
    """`matrix` with `extra` added to some of its columns."""
    return jnp.asarray(matrix).at[:, columns].add(extra, unique_indices=True)
