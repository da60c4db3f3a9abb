"""Exact solution of the stacked linear system by block elimination, linear in the horizon."""

import jax
import jax.numpy as jnp
import numpy as np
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
    if not len(lagged) or not len(led):
        return _solve_one_sided(pattern, entries, right)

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


def _solve_one_sided(pattern: Pattern, entries: jax.Array, right: jax.Array) -> jax.Array:
    """With lags alone or leads alone, each period needs only its neighbour's solution."""
    rows, columns = pattern.rows, pattern.columns
    now, other = np.flatnonzero(pattern.offsets == 0), np.flatnonzero(pattern.offsets)
    # Hidden lags, often most of the unknowns, stand alone on the diagonal and need no LU.
    crossing = now[rows[now] != columns[now]]
    alone = now[~np.isin(rows[now], np.union1d(rows[crossing], columns[crossing]))]
    joint, inside = np.setdiff1d(np.arange(pattern.size), rows[alone]), np.setdiff1d(now, alone)
    cells = np.searchsorted(joint, rows[inside]), np.searchsorted(joint, columns[inside])
    order = np.argsort(np.concatenate([rows[alone], joint]))

    def advance(neighbour: jax.Array, period: tuple[jax.Array, ...]) -> tuple[jax.Array, jax.Array]:
        slopes, known = period
        known = known.at[rows[other]].add(-slopes[other] * take_rows(neighbour, columns[other]))
        parts = [take_rows(known, rows[alone]) / take_rows(slopes, alone)]
        if len(joint):
            block = jnp.zeros((len(joint), len(joint))).at[cells].add(take_rows(slopes, inside))
            parts.append(dense.solve(block, take_rows(known, joint)[:, None])[:, 0])
        values = take_rows(jnp.concatenate(parts), order)
        return values, values

    start, backwards = jnp.zeros(pattern.size), len(pattern.led) > 0
    return lax.scan(advance, start, (entries.T, right.T), reverse=backwards)[1].T
