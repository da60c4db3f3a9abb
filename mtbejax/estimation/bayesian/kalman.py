"""The Kalman filter for any start and any gaps in the data, with its adjoint written out.

Each period's states and observables, in that order, are `moves @ states(-1)` and a normal draw of
covariance `noise`. Several series of data are filtered at once, as columns that share the gains.
The first is the data. Each other one is the effect of a unit root's unknown starting level.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from mtbejax.model.values import Array

#: A forecast error whose variance is this share of its first period's has none of its own.
_SINGULAR = 1e-13
#: The data do not reach a unit root on which they have this share of the most information.
_UNSEEN = 1e-12


class Filter(NamedTuple):
    """A linear normal model, and its data."""

    moves: jax.Array
    noise: jax.Array
    #: The covariance of the first period, and its slopes in the unit roots' starting levels.
    start: jax.Array
    roots: jax.Array
    #: The inner products of those levels' directions in the model's own units.
    metric: jax.Array
    #: A row a period, less the model's means, and with zeros where nothing is observed.
    gaps: jax.Array


class Filtered(NamedTuple):
    """After each period's data."""

    means: jax.Array
    covariances: jax.Array
    gains: jax.Array
    #: The inverse covariance of the forecast errors, and that times the errors.
    precisions: jax.Array
    weighted: jax.Array
    log_determinants: jax.Array
    #: The errors' weighted products, for each pair of columns.
    squares: jax.Array


def inverse_and_pivots(covariance: jax.Array) -> tuple[jax.Array, jax.Array]:
    """By the sweep operator. Each pivot is a variance, given the variables before it."""

    def sweep(matrix: jax.Array, own: jax.Array) -> tuple[jax.Array, jax.Array]:
        column = (matrix * own).sum(axis=1)
        pivot = (column * own).sum()
        moved = column * (1 - own) - own
        return matrix * jnp.outer(1 - own, 1 - own) - jnp.outer(moved, moved) / pivot, pivot

    swept, pivots = lax.scan(sweep, covariance, jnp.eye(len(covariance)))
    return -swept, pivots


def gain_of(joint: jax.Array, precision: jax.Array) -> jax.Array:
    """The states' slopes in the forecast errors, refined once as an inverse loses digits."""
    crossed, own = jnp.split(joint[:, -len(precision) :], [len(joint) - len(precision)])
    gain = crossed @ precision
    return gain + (crossed - gain @ own) @ precision


def log_determinant(pivots: jax.Array, first_variances: Array) -> jax.Array:
    """NaN if the covariance is singular to rounding."""
    return jnp.log(jnp.where(pivots > _SINGULAR * first_variances, pivots, jnp.nan)).sum(axis=-1)


def forward(model: Filter, seen: Array) -> Filtered:
    """The filter itself. `seen` has a one for each value that is observed."""
    moves, states = model.moves, model.moves.shape[1]
    columns = np.eye(1 + model.roots.shape[1])[0]

    def step(predicted: tuple[jax.Array, jax.Array], period: Any) -> tuple[Any, Any]:
        (mean, joint), (gaps, known) = predicted, period
        both = jnp.outer(known, known)
        precision, pivots = inverse_and_pivots(joint[states:, states:] * both + jnp.diag(1 - known))
        precision *= both
        errors = jnp.outer(gaps, columns) - mean[states:]
        gain = gain_of(joint, precision)
        mean = mean[:states] + gain @ errors
        covariance = joint[:states, :states] - gain @ joint[states:, :states]
        covariance = (covariance + covariance.T) / 2
        predicted = moves @ mean, moves @ covariance @ moves.T + model.noise
        return predicted, (mean, covariance, gain, precision, errors, pivots)

    first = jnp.pad(model.roots, ((0, 0), (1, 0))), model.start
    means, covariances, gains, precisions, errors, pivots = lax.scan(
        step, first, (model.gaps, jnp.asarray(seen))
    )[1]
    weighted = precisions @ errors
    determinants = log_determinant(pivots, seen * model.start.diagonal()[states:])
    return Filtered(
        means, covariances, gains, precisions, weighted, determinants, errors.mT @ weighted
    )


@jax.custom_vjp
def summary(model: Filter, seen: Array) -> tuple[jax.Array, ...]:
    """Each period's log determinant and squares, and the last state's mean and covariance."""
    return _summary_forward(model, seen)[0]


def _summary_forward(model: Filter, seen: Array) -> tuple[tuple[jax.Array, ...], Any]:
    run = forward(model, seen)
    return (run.log_determinants, run.squares, run.means[-1], run.covariances[-1]), (model, run)


def _summary_backward(saved: tuple[Filter, Filtered], weights: Any) -> tuple[Filter, None]:
    """As each gain is the best one, a change in it does not move the next covariance."""
    (model, run), (of_determinants, of_squares, of_mean, of_covariance) = saved, weights
    moves, states = model.moves, model.moves.shape[1]
    pulls = run.weighted @ (of_squares + of_squares.mT)
    own = of_determinants[:, None, None] * run.precisions - pulls @ run.weighted.mT / 2

    def step(later: tuple[jax.Array, jax.Array], period: Any) -> tuple[Any, Any]:
        (of_mean, of_covariance), (gain, weighted, pull, own) = later, period
        update = jnp.hstack([jnp.eye(states), -gain])
        passed = update.T @ of_mean
        crossed = jnp.pad(passed @ weighted.T, ((0, 0), (states, 0)))
        of_joint = update.T @ of_covariance @ update + crossed + jnp.pad(own, (states, 0))
        of_joint = (of_joint + of_joint.T) / 2
        of_predicted = passed - jnp.pad(pull, ((states, 0), (0, 0)))
        onward = of_joint @ moves
        return (moves.T @ of_predicted, moves.T @ onward), (of_predicted, of_joint, onward)

    periods = run.gains, run.weighted, pulls, own
    of_means, of_joints, onward = lax.scan(step, (of_mean, of_covariance), periods, reverse=True)[1]
    of_moves = 2 * jnp.einsum("tij,tjk->ik", onward[1:], run.covariances[:-1])
    of_moves += jnp.einsum("tic,tkc->ik", of_means[1:], run.means[:-1])
    slopes = Filter(
        of_moves,
        of_joints[1:].sum(axis=0),
        of_joints[0],
        of_means[0, :, 1:],
        jnp.zeros_like(model.metric),
        -of_means[:, states:, 0],
    )
    return slopes, None


summary.defvjp(_summary_forward, _summary_backward)


def deviance(model: Filter, seen: Array, presample: int) -> jax.Array:
    """Minus twice the log likelihood of the periods after the presample, less its constant."""
    determinants, squares = summary(model, seen)[:2]

    def up_to(end: int) -> jax.Array:
        total = squares[:end].sum(axis=0)
        spread, determinant = unit_root_levels(total[1:, 1:], model.metric)
        return (
            determinants[:end].sum()
            + determinant
            + total[0, 0]
            - total[0, 1:] @ spread @ total[1:, 0]
        )

    return up_to(len(squares)) - (up_to(presample) if presample else 0)


def unit_root_levels(information: jax.Array, metric: jax.Array) -> tuple[jax.Array, jax.Array]:
    """The covariance of the starting levels, and the log determinant of the information on them.

    Levels that the data do not reach are left at zero, and add nothing to the determinant.
    """
    if not len(information):
        return information, jnp.zeros(())
    sizes, axes = jnp.linalg.eigh(lax.stop_gradient(information))
    unseen = (axes * (sizes <= _UNSEEN * sizes.max())) @ axes.T
    within = unseen @ metric @ unseen + jnp.eye(len(metric)) - unseen
    filled = metric @ unseen @ inverse_and_pivots(within)[0] @ unseen @ metric
    inverse, pivots = inverse_and_pivots(information + filled)
    return inverse, jnp.log(pivots).sum() - jnp.log(inverse_and_pivots(metric)[1]).sum()
