"""The implicit-function rule that differentiates every solver.

At a solution `F(x, inputs) = 0`, so `dx = -J⁻¹ dF`, with J the exact Jacobian there. No
derivative passes through the iterations.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic

import jax
import jax.numpy as jnp
from jax import lax

from mtbejax.model.values import constant, is_traced
from mtbejax.solve.convergence import Attempt
from mtbejax.solve.staging import Own, compiled

LinearMap = Callable[[jax.Array], jax.Array]


@dataclass(frozen=True)
class Jacobian:
    """A Jacobian in the unknowns, by what can be done with it."""

    multiply: LinearMap
    solve: LinearMap
    solve_transposed: LinearMap


class Implicit(Generic[Own]):
    """Gives derivatives to solutions of `residuals(system, values, inputs) = 0`."""

    def __init__(
        self,
        residuals: Callable[[Own, jax.Array, Any], jax.Array],
        jacobian: Callable[[Own, jax.Array, Any], Jacobian],
    ) -> None:
        def tangent(system: Own, values: Any, inputs: Any, moves: Any, solved: Any) -> jax.Array:
            # Masking both ends keeps a failed member's NaNs out of a batch, in either mode.
            moves = jax.tree.map(lambda move: jnp.where(solved, move, 0.0), moves)
            _, push = jax.jvp(functools.partial(residuals, system, values), (inputs,), (moves,))
            matrix = jacobian(system, values, inputs)
            change = lax.custom_linear_solve(
                matrix.multiply,
                -push,
                lambda _, right: matrix.solve(right),
                lambda _, right: matrix.solve_transposed(right),
            )
            return jnp.where(solved, change, 0.0)

        def attach(system: Own, *arguments: Any) -> jax.Array:
            # Inside a `scan`, reverse mode would otherwise inline the call and lose the rule, and
            # second derivatives would silently be zero.
            return jax.checkpoint(functools.partial(_attach, tangent, system))(*arguments)

        self._attach = compiled(attach)

    def __call__(self, system: Own, solve: Callable[[Any], Attempt], inputs: Any) -> Attempt:
        """`solve(inputs)`, differentiable in `inputs`."""
        result = solve(constant(inputs))
        if not is_traced(inputs):
            return result
        values = self._attach(system, result.values, inputs, result.converged)
        return result._replace(values=values)


@functools.partial(jax.custom_jvp, nondiff_argnums=(0, 1))
def _attach(tangent: Any, system: Own, values: Any, inputs: Any, solved: Any) -> jax.Array:
    return jnp.where(solved, values, values)  # `vmap` must batch it whenever it does the tangent


@_attach.defjvp
def _attach_jvp(tangent: Any, system: Own, primals: Any, tangents: Any) -> tuple[Any, Any]:
    _, inputs, solved = primals
    values = _attach(tangent, system, *primals)  # so that higher derivatives use the rule too
    return values, tangent(system, values, inputs, tangents[1], solved)
