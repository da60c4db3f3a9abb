"""Exact solution of the stacked linear system by block elimination, linear in the horizon."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from mtbejax.kernels.pattern import Pattern
from mtbejax.kernels.tape import take_rows
from mtbejax.model.values import Array, constant
from mtbejax.solve import dense
from mtbejax.solve.implicit import Jacobian
from mtbejax.solve.scaling import scaled_point


def solve_banded(
    pattern: Pattern, entries: jax.Array, right: jax.Array, corner: jax.Array | None = None
) -> jax.Array:
    """Solve `J x = right`. Not finite if a period's block is singular.

    Going back from the horizon, each period's unknowns become a linear rule in the lagged ones,
    `x[t] = constant[t] - rule[t] x[t-1]`. A forward pass then applies the rules.

    `corner` is what a stable end adds to the last period's own block, in the lagged columns.
    """
    lagged, led = pattern.lagged, pattern.led
    if not len(lagged) or not len(led):
        return _solve_one_sided(pattern, entries, right)

    def eliminate(ahead: jax.Array, period: tuple[jax.Array, ...]) -> tuple[jax.Array, jax.Array]:
        past, present, future = pattern.blocks(period[0])
        expected = future @ ahead
        extra = 0.0 if corner is None else jnp.where(period[2], corner, 0.0)
        present = dense.add_to_columns(present, lagged, extra - expected[:, :-1])
        known = jnp.column_stack([past, period[1] - expected[:, -1]])
        rule_and_constant = dense.solve(present, known)
        return take_rows(rule_and_constant, led), rule_and_constant

    def substitute(state: jax.Array, rule_and_constant: jax.Array) -> tuple[jax.Array, jax.Array]:
        values = rule_and_constant @ jnp.append(-state, 1.0)
        return take_rows(values, lagged), values

    beyond = jnp.zeros((len(led), len(lagged) + 1))
    is_last = np.arange(right.shape[1]) == right.shape[1] - 1
    _, rules = lax.scan(eliminate, beyond, (entries.T, right.T, is_last), reverse=True)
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


def stable_corner(pattern: Pattern, entries: jax.Array, rule: Array | None) -> jax.Array | None:
    """What the `rule` of a stable end adds to the last period's block, in the lagged columns."""
    return None if rule is None else pattern.blocks(entries[:, -1])[2] @ rule[:, :-1]


def stacked_jacobian(
    pattern: Pattern, entries: jax.Array, paths: jax.Array, rule: Array | None, sizes: Array
) -> Jacobian:
    """The exact Jacobian of a path, from its entries."""
    corner, lagged = stable_corner(pattern, entries, rule), pattern.lagged
    fixed, paths, rule, sizes = constant((entries, paths, rule, sizes))
    # Both ways, rows are scaled to size one, so that pivoting does not depend on units.
    scales = scaled_point(pattern, paths, paths, fixed, sizes[:, None]).scales
    fixed /= scales[pattern.rows]
    scaled, flipped = stable_corner(pattern, fixed, rule), None
    if scaled is not None:
        readers = pattern.transposed.lagged
        flipped = jnp.zeros((pattern.size, len(readers))).at[lagged].set(scaled[readers].T)

    def multiply(change: jax.Array) -> jax.Array:
        product = pattern.multiply(entries, change)
        return product if corner is None else product.at[:, -1].add(corner @ change[lagged, -1])

    return Jacobian(
        multiply,
        lambda right: solve_banded(pattern, fixed, right / scales, scaled),
        lambda right: (
            solve_banded(pattern.transposed, pattern.transpose(fixed), right, flipped) / scales
        ),
    )
