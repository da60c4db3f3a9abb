"""What all the data say of each period's shocks and variables, and of the periods to come."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from mtbejax.estimation.bayesian.kalman import Filter, Filtered, forward, unit_root_levels
from mtbejax.estimation.bayesian.state_space import StateSpace
from mtbejax.model.covariance import cholesky
from mtbejax.model.values import Array
from mtbejax.solve.staging import with_settings


class Smoothing(NamedTuple):
    """With periods on the last axis."""

    variables: jax.Array
    shocks: jax.Array
    errors: jax.Array
    #: Each variable's gap from its mean, by shock, and last by what was there before period 1.
    decomposition: jax.Array


def _filtered(model: Filter, seen: Array) -> tuple[Filtered, jax.Array, jax.Array]:
    """With the weights of its columns that fit best, and the covariance of all but the first."""
    run = forward(model, seen)
    squares = run.squares.sum(axis=0)
    spread = unit_root_levels(squares[1:, 1:], model.metric)[0]
    # A singular covariance must not pass for a result.
    return run, jnp.append(1.0, -spread @ squares[1:, 0]) + 0 * run.log_determinants.sum(), spread


@with_settings
def smooth(observed: tuple[int, ...], space: StateSpace, data: Array, seen: Array) -> Smoothing:
    """By one pass forward and one back."""
    model, (count, states) = space.filter(observed, data, seen), space.counts
    run, columns, _ = _filtered(model, seen)

    def back(later: jax.Array, period: Any) -> tuple[jax.Array, jax.Array]:
        gain, weighted = period
        pull = jnp.append(later, weighted - gain.T @ later)
        return model.moves.T @ pull, pull

    # The slope of the log likelihood in each period's states and observables.
    pulls = lax.scan(back, jnp.zeros(states), (run.gains, run.weighted @ columns), reverse=True)[1]
    rows, start = space.filtered_rows(observed), space.start
    shocks = pulls @ space.rule[rows, states:] @ space.shocks
    first = start.loading @ (start.covariance @ (pulls[0] @ start.loading[rows]))
    first += start.roots @ columns[1:]

    impact = space.rule[:, states:]
    pushes = jnp.pad(impact * shocks[:, None], ((0, 0), (0, 0), (0, 1)))
    pushes = pushes.at[0, :, -1].set(first - impact @ shocks[0])
    parts = _propagated(space, pushes)[:, :count]
    levels = space.means(1, len(data)) + parts.sum(axis=-1)
    return Smoothing(
        levels.T, shocks.T, space.errors @ pulls[:, states:].T, parts.transpose(1, 2, 0)
    )


@with_settings
def forecast(
    settings: tuple[tuple[int, ...], int], space: StateSpace, data: Array, seen: Array
) -> tuple[jax.Array, jax.Array]:
    """Each variable's mean and standard deviation in so many periods after the data."""
    (observed, periods), (count, states) = settings, space.counts
    run, columns, spread = _filtered(space.filter(observed, data, seen), seen)
    last = run.means[-1]

    def step(state: tuple[jax.Array, jax.Array], _: None) -> tuple[Any, Any]:
        mean = space.rule[:, :states] @ state[0]
        half = space.rule @ jax.scipy.linalg.block_diag(state[1], space.shocks)
        variances = (half * space.rule).sum(axis=1)[:count]
        return (mean[count:], half[count:] @ space.rule[count:].T), (mean[:count], variances)

    start = last @ columns, run.covariances[-1] + last[:, 1:] @ spread @ last[:, 1:].T
    gaps, variances = lax.scan(step, start, length=periods)[1]
    is_random = variances > 0
    spreads = jnp.where(is_random, variances, 1.0) ** 0.5 * is_random
    return (space.means(len(data) + 1, periods) + gaps).T, spreads.T


@with_settings
def response(periods: int, space: StateSpace, chosen: Array) -> jax.Array:
    """By variable and period, to a standard deviation of the shock at which `chosen` is one."""
    count, states = space.counts
    impulses = space.rule[:, states:] @ cholesky(space.shocks) @ chosen[:, None]
    pushes = jnp.pad(impulses[None], ((0, periods - 1), (0, 0), (0, 0)))
    return _propagated(space, pushes)[:, :count, 0].T


def _propagated(space: StateSpace, pushes: jax.Array) -> jax.Array:
    """Every row's path, for each column of `pushes` to the rows."""
    count, states = space.counts

    def step(lagged: jax.Array, push: jax.Array) -> tuple[jax.Array, jax.Array]:
        rows = space.rule[:, :states] @ lagged + push
        return rows[count:], rows

    return lax.scan(step, jnp.zeros((states, pushes.shape[-1])), pushes)[1]
