"""Exact solution of the stacked linear system by block elimination, linear in the horizon."""

import jax
import jax.numpy as jnp
from jax import lax

from mtbejax.kernels.pattern import Pattern
from mtbejax.kernels.tape import take_rows
from mtbejax.solve import dense


def solve_banded(pattern: Pattern, entries: jax.Array, right: jax.Array) -> jax.Array:
    """Solve `J x = right`. Not finite if a period's block is singular.

    Going back from the horizon, each period's unknowns become a linear rule in the lagged ones,
    `x[t] = constant[t] - rule[t] x[t-1]`. A forward pass then applies the rules.
    """
    lagged, led = pattern.lagged, pattern.led

    def eliminate(ahead: jax.Array, period: tuple[jax.Array, ...]) -> tuple[jax.Array, jax.Array]:
        past, present, future = pattern.blocks(period[0])
        expected = future @ ahead
        present = dense.add_to_columns(present, lagged, -expected[:, :-1])
        known = jnp.column_stack([past, period[1] - expected[:, -1]])
        rule_and_constant = dense.solve(present, known)
        return take_rows(rule_and_constant, led), rule_and_constant

    def substitute(state: jax.Array, rule_and_constant: jax.Array) -> tuple[jax.Array, jax.Array]:
        values = rule_and_constant @ jnp.append(-state, 1.0)
        return take_rows(values, lagged), values

    beyond = jnp.zeros((len(led), len(lagged) + 1))
    _, rules = lax.scan(eliminate, beyond, (entries.T, right.T), reverse=True)
    return lax.scan(substitute, jnp.zeros(len(lagged)), rules)[1].T
