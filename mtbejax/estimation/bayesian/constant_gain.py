"""A fast filter for complete data: a constant gain, and an exact correction for the start.

Take a covariance P that the filter leaves unchanged, and its forecast errors v of covariance F. The
true start has `extra` more covariance, which moves the error t periods later by `C Lᵗ`, where L is
how the filter carries a mistake on. With S the sum of `(C Lᵗ)' F⁻¹ C Lᵗ` and s that of
`(C Lᵗ)' F⁻¹ v`, the deviance gains `log det(I + extra S) - s' (I + extra S)⁻¹ extra s`.

Only its first derivatives are exact.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.custom_batching import sequential_vmap

from mtbejax.estimation.bayesian.kalman import (
    Filter,
    gain_of,
    inverse_and_pivots,
    log_determinant,
    summary,
)
from mtbejax.solve.doubling import Stretch, differentiable_stein, limit_rule

#: The correction cancels what a mistake grows to, so digits are lost if it grows much.
_MOST_GROWTH, _MOST_CANCELLED = 100.0, 1e5
_UNCHANGED = 1e-12


def deviance(model: Filter, presample: int, is_square: bool) -> tuple[jax.Array, jax.Array]:
    """As the general filter's, and whether it can be trusted.

    A model `is_square` if it has as many sources of noise as observables. Then P is zero.
    """
    states, head = model.moves.shape[1], presample + 1
    first = model._replace(gaps=model.gaps[:head])
    determinants, squares, mean, covariance = summary(first, np.ones(first.gaps.shape))
    gaps, transition, loading = model.gaps[head:], model.moves[:states], model.moves[states:]

    steady = jnp.zeros((states, states)) if is_square else _steady_covariance(model)
    joint = model.noise if is_square else model.moves @ steady @ model.moves.T + model.noise
    precision, pivots = inverse_and_pivots(joint[states:, states:])
    gain = gain_of(joint, precision)
    powers = [transition - gain @ loading]
    while 2 ** len(powers) <= len(gaps):
        powers.append(powers[-1] @ powers[-1])

    errors = gaps - _recursion(powers, jnp.vstack([mean.T, gaps[:-1] @ gain.T])) @ loading.T
    weighted = errors @ precision
    information = _sandwiches(powers, loading.T @ precision @ loading, len(gaps))
    score, extra = _discounted(powers, weighted @ loading), covariance - steady
    determinant, shift = _solved(jnp.eye(states) + extra @ information, extra @ score)
    rough = (errors * weighted).sum()
    fitted = rough - score @ shift
    total = len(gaps) * log_determinant(pivots, model.start.diagonal()[states:])
    total += determinants[-1] + squares[-1, 0, 0] + determinant + fitted

    drift = joint[:states, :states] - gain @ joint[states:, :states] - steady
    is_steady = jnp.abs(drift).max() <= _UNCHANGED * jnp.abs(joint[:states, :states]).max()
    is_tame = jnp.abs(lax.stop_gradient(powers[-1] @ powers[-1])).max() < _MOST_GROWTH
    return total, jnp.isfinite(total) & is_steady & is_tame & (rough <= _MOST_CANCELLED * fitted)


def _steady_covariance(model: Filter) -> jax.Array:
    """The Riccati equation by doubling, and one Newton step, which carries the derivative."""
    (moves, noise), states = lax.stop_gradient((model.moves, model.noise)), model.moves.shape[1]
    precision, loading = inverse_and_pivots(noise[states:, states:])[0], moves[states:]
    update = jnp.hstack([jnp.eye(states), -noise[:states, states:] @ precision])
    carried = update @ moves
    period = Stretch(
        carried.T, -loading.T @ precision @ loading, update @ noise @ update.T, carried
    )
    joint = moves @ limit_rule(period) @ moves.T + noise
    gain = joint[:states, states:] @ inverse_and_pivots(joint[states:, states:])[0]
    update = jnp.hstack([jnp.eye(states), -gain])
    carried = update @ model.moves
    return differentiable_stein(carried, carried.T, update @ model.noise @ update.T)


def _recursion(powers: list[jax.Array], terms: jax.Array) -> jax.Array:
    """The rows `x[t] = L x[t-1] + terms[t]`, from the `powers` L, L², L⁴ and so on."""
    for doublings, power in enumerate(powers):
        terms += jnp.pad(terms[: -(2**doublings)] @ power.T, ((2**doublings, 0), (0, 0)))
    return terms


def _discounted(powers: list[jax.Array], rows: jax.Array) -> jax.Array:
    """The sum of `rows[t] Lᵗ`."""
    rows = jnp.pad(rows, ((0, 2 ** len(powers) - len(rows)), (0, 0)))
    for power in reversed(powers):
        early, late = jnp.split(rows, 2)
        rows = early + late @ power
    return rows[0]


def _sandwiches(powers: list[jax.Array], term: jax.Array, count: int) -> jax.Array:
    """The sum of `Lᵗ' term Lᵗ` over `count` periods, by the binary digits of that number."""
    total = None
    for digit, power in enumerate(powers):
        if count >> digit & 1:
            total = term if total is None else term + power.T @ total @ power
        term = term + power.T @ term @ power
    assert total is not None
    return total


def _solved(matrix: jax.Array, right: jax.Array) -> tuple[jax.Array, jax.Array]:
    """The log determinant and the solution. One factorisation serves their derivatives too."""
    fixed = lax.stop_gradient(matrix)
    determinant, inverse = _factorised(fixed)
    guess = inverse @ lax.stop_gradient(right)
    return determinant + (inverse.T * (matrix - fixed)).sum(), guess + inverse @ (
        right - matrix @ guess
    )


@sequential_vmap  # as in `dense`, batches of LAPACK calls can wait for each other for ever
def _factorised(matrix: jax.Array) -> tuple[jax.Array, jax.Array]:
    factors = jax.scipy.linalg.lu_factor(matrix)
    inverse = jax.scipy.linalg.lu_solve(factors, jnp.eye(len(matrix)))
    return jnp.log(jnp.abs(factors[0].diagonal())).sum(), inverse
