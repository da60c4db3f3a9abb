"""A model's first-order rule as a state space, with the distribution of its first period."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from mtbejax.estimation.bayesian.kalman import Filter
from mtbejax.estimation.bayesian.unit_roots import coordinates_in
from mtbejax.model.values import Array
from mtbejax.solve.doubling import differentiable_stein

#: The variance that Dynare's `lik_init=2` gives each state and each observable.
_WIDE = 10.0


class Start(NamedTuple):
    """Every row in period 1 is `loading` times a normal draw, and `roots` times unknown levels."""

    loading: jax.Array
    covariance: jax.Array
    roots: jax.Array
    metric: jax.Array


class StateSpace(NamedTuple):
    """Rows are the variables, in the units of the data, and then the states, in scaled units."""

    #: A column for each lagged state, and then for each shock.
    rule: jax.Array
    #: The covariances of the shocks, and of the measurement errors.
    shocks: jax.Array
    errors: jax.Array
    #: Each variable's level in period 0 when nothing disturbs it, and its gain each period.
    mean: jax.Array
    trend: jax.Array
    start: Start

    @property
    def counts(self) -> tuple[int, int]:
        """Of the variables, and of the states."""
        return len(self.mean), len(self.rule) - len(self.mean)

    def means(self, first: int, periods: int) -> jax.Array:
        """With a row for each period from the `first`."""
        return self.mean + np.arange(first, first + periods)[:, None] * self.trend

    def filtered_rows(self, observed: tuple[int, ...]) -> np.ndarray:
        """The states, and then the observables."""
        return np.append(np.arange(len(self.mean), len(self.rule)), observed)

    def filter(self, observed: tuple[int, ...], data: Array, seen: Array) -> Filter:
        """For the `observed` variables."""
        rows, states = self.filtered_rows(observed), self.counts[1]
        moves, impact = jnp.split(self.rule[rows], [states], axis=1)
        errors, loading = jnp.pad(self.errors, (states, 0)), self.start.loading[rows]
        return Filter(
            moves,
            impact @ self.shocks @ impact.T + errors,
            loading @ self.start.covariance @ loading.T + errors,
            self.start.roots[rows],
            self.start.metric,
            jnp.where(seen, data - self.means(1, len(data))[:, np.array(observed)], 0.0),
        )


def stationary_start(
    rule: jax.Array, shocks: jax.Array, sizes: jax.Array, basis: jax.Array
) -> Start:
    """The states' own distribution, which is flat along the `basis` of any unit roots.

    `sizes` are the states' scaled units in the model's own.
    """
    states = len(sizes)
    transition, impact = jnp.split(rule[len(rule) - states :], [states], axis=1)
    noise = impact @ shocks @ impact.T
    if basis.size:
        wander = basis @ coordinates_in(basis)
        keep = jnp.eye(states) - wander
        # A flat distribution absorbs any finite variance, and with some no forecast is exact.
        finite = lax.stop_gradient(noise.trace()) * wander
        covariance = finite + _lyapunov(keep @ transition @ keep, keep @ noise @ keep)
    else:
        covariance = _lyapunov(transition, noise)
    natural = sizes[:, None] * basis
    whole = jax.scipy.linalg.block_diag(covariance, shocks)
    return Start(rule, whole, rule[:, :states] @ basis, natural.T @ natural)


def wide_start(sizes: jax.Array, variables: int, lagged: np.ndarray, observed: np.ndarray) -> Start:
    """Independent and large variances on the unknowns that are `lagged` or `observed`."""
    unknowns = np.union1d(lagged, observed)
    loading = jnp.vstack(
        [np.arange(variables)[:, None] == unknowns, (lagged[:, None] == unknowns) / sizes[:, None]]
    )
    return Start(loading, _WIDE * jnp.eye(len(unknowns)), loading[:, :0], jnp.zeros((0, 0)))


def _lyapunov(transition: jax.Array, noise: jax.Array) -> jax.Array:
    return differentiable_stein(transition, transition.T, noise)
