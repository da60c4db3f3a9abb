"""The moments of a rule as arrays: in theory, or of a simulated sample."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from mtbejax.model.covariance import cholesky
from mtbejax.model.values import Array, Flag, constant
from mtbejax.perturbation.chaos import processes
from mtbejax.perturbation.filters import Filter
from mtbejax.perturbation.pruning import pruned_path, whole_path
from mtbejax.perturbation.stationary import (
    Process,
    first_order_process,
    second_order_mean,
    stationary_part,
)
from mtbejax.solve import dense
from mtbejax.solve.expansion import Expansion
from mtbejax.solve.staging import with_settings

#: A variance this far below the largest, in the rule's units, is rounding error.
_NOISE = 1e-22


class Request(NamedTuple):
    """Which moments. `drop` counts the first periods of a sample that are left out."""

    unit_roots: int
    filter: Filter | None
    lags: int
    pruning: bool
    drop: int


class Statistics(NamedTuple):
    """With a row a variable, and NaN where there is no such moment."""

    mean: jax.Array
    variance: jax.Array
    std: jax.Array
    correlation: jax.Array
    #: At each lag from 1, of each variable with each one that much earlier.
    cross_correlation: jax.Array
    stationary: jax.Array
    skewness: jax.Array | None = None
    kurtosis: jax.Array | None = None


@with_settings
def theoretical(request: Request, rule: Expansion) -> Statistics:
    """Without pruning, only the mean is of second order."""
    mean, has_mean = _mean(rule, request.unit_roots)
    own = rule if request.pruning else rule.up_to(1)
    part, stationary = stationary_part(own, request.unit_roots)
    if request.filter and own.order == 1:
        covariances, known = _filtered(first_order_process(own), request), jnp.array(True)
    else:
        of_process = _filtered if request.filter else _autocovariances
        covariances = sum((of_process(p, request) for p in processes(part)), jnp.zeros(()))
        known = stationary
    return _statistics(rule, jnp.where(has_mean, mean, jnp.nan), covariances, known, stationary)


@with_settings
def mean_level(unit_roots: int, rule: Expansion) -> jax.Array:
    """NaN for a variable that has a unit root."""
    gaps, has_mean = _mean(rule, unit_roots)
    return jnp.where(has_mean, rule.steady + gaps * rule.units, jnp.nan)


@with_settings
def sampled(request: Request, rule: Expansion, draws: Array) -> Statistics:
    """From standard normal `draws`, with a row a period. The mean is that before any filter."""
    path, cycle = _sample(request, rule, draws @ cholesky(rule.covariance).T)
    length = len(cycle)
    lagged = (cycle[lag:].T @ cycle[: length - lag] for lag in range(request.lags + 1))
    covariances = jnp.stack(list(lagged)) / length
    stationary = stationary_part(rule if request.pruning else rule.up_to(1), request.unit_roots)[1]
    known = stationary | bool(request.filter)
    mean = jnp.where(stationary, path.mean(axis=0), jnp.nan)
    variances = jnp.diagonal(covariances[0])
    moves = _moves(variances) & known
    standard = cycle * jnp.where(moves, variances, 1.0) ** -0.5
    skewness, kurtosis = (jnp.where(moves, (standard**n).mean(axis=0), jnp.nan) for n in (3, 4))
    found = _statistics(rule, mean, covariances, known, stationary)
    return found._replace(skewness=skewness, kurtosis=kurtosis - 3)


@with_settings
def theoretical_shares(request: Request, rule: Expansion) -> jax.Array:
    """Of each variable's first-order variance, a column a shock."""
    rule, states = rule.up_to(1), rule.counts[1]
    part, known = stationary_part(rule, request.unit_roots)
    impulses = jnp.pad(cholesky(rule.covariance), ((states, 0), (0, 0)))
    if request.filter:
        angles, weights = request.filter.frequencies()
        process = first_order_process(rule)
        gains = lax.map(lambda angle: _transfer(process, angle) @ impulses, angles)
        return _shares(jnp.tensordot(weights, gains.real**2 + gains.imag**2, 1), True)
    process = first_order_process(part)

    def variances(impulse: jax.Array) -> jax.Array:
        covariance = process._replace(noise=jnp.outer(impulse, impulse)).covariance()
        return ((process.loading @ covariance) * process.loading).sum(axis=1)

    return _shares(lax.map(variances, impulses.T).T, known)


@with_settings
def sampled_shares(request: Request, rule: Expansion, draws: Array) -> jax.Array:
    """The variance with one shock at a time, as a share of that with all."""
    factor = cholesky(rule.covariance)

    def variances(chosen: jax.Array) -> jax.Array:
        return (_sample(request, rule, (draws * chosen) @ factor.T)[1] ** 2).mean(axis=0)

    each = lax.map(variances, np.vstack([np.ones(len(factor)), np.eye(len(factor))])).T
    own = rule if request.pruning else rule.up_to(1)
    known = stationary_part(own, request.unit_roots)[1] | bool(request.filter)
    return _shares(each[:, 1:], known, each[:, 0])


@with_settings
def forecast_shares(horizon: int, rule: Expansion) -> jax.Array:
    """Of the first-order variance of each variable's forecast error, a column a shock."""
    process = first_order_process(rule)
    impulses = jnp.pad(cholesky(rule.covariance), ((rule.counts[1], 0), (0, 0)))

    def add(_: int, both: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        return process.transition @ both[0], both[1] + (process.loading @ both[0]) ** 2

    start = impulses, jnp.zeros((rule.counts[0], len(rule.covariance)))
    return _shares(lax.fori_loop(0, horizon, add, start)[1], True)


def _mean(rule: Expansion, unit_roots: int) -> tuple[jax.Array, jax.Array]:
    """As a gap from the steady state, and who has one. The third order adds nothing to it."""
    part, stationary = stationary_part(rule.up_to(2), unit_roots)
    covariance = first_order_process(part).covariance()
    return second_order_mean(part, covariance)[: rule.counts[0]], stationary


def _autocovariances(process: Process, request: Request) -> jax.Array:
    def earlier(shared: jax.Array, _: None) -> tuple[jax.Array, jax.Array]:
        return process.transition @ shared, process.loading @ shared

    return lax.scan(earlier, process.covariance() @ process.loading.T, length=request.lags + 1)[1]


def _transfer(process: Process, angle: jax.Array) -> jax.Array:
    """From the noise to the variables, at one frequency."""
    matrix = jnp.eye(len(process.noise)) - process.transition * jnp.exp(-1j * angle)
    return dense.differentiable_solve(matrix.T, process.loading.T + 0j).T


def _filtered(process: Process, request: Request) -> jax.Array:
    assert request.filter
    lags = np.arange(request.lags + 1)[:, None, None]

    def add(total: jax.Array, point: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, None]:
        gain = _transfer(process, point[0])
        spectrum = gain @ process.noise @ gain.conj().T
        return total + point[1] * (spectrum * jnp.exp(1j * point[0] * lags)).real, None

    start = jnp.zeros((len(lags), len(process.loading), len(process.loading)))
    return lax.scan(add, start, jax.tree.map(jnp.asarray, request.filter.frequencies()))[0]


def _sample(request: Request, rule: Expansion, shocks: Array) -> tuple[jax.Array, jax.Array]:
    """The path, and its cycle or its gaps from its mean."""
    simulate = pruned_path if request.pruning else whole_path
    path = simulate(rule, shocks, jnp.zeros(rule.counts[1]))[request.drop :]
    cycle = request.filter.cycle(path) if request.filter else path
    return path, cycle - cycle.mean(axis=0)


def _moves(variances: jax.Array) -> jax.Array:
    variances = constant(variances)
    return variances > _NOISE * variances.max(initial=0.0, where=jnp.isfinite(variances))


def _statistics(
    rule: Expansion, mean: jax.Array, covariances: jax.Array, known: Flag, stationary: jax.Array
) -> Statistics:
    # The unused branch of a `where` must have a finite slope.
    variances = jnp.diagonal(covariances[0])
    moves = _moves(variances)
    spreads = jnp.where(moves, variances, 1.0) ** 0.5
    std = jnp.where(moves | ~jnp.isfinite(variances), spreads + 0 * variances, 0.0) * rule.units
    usable = moves & known
    correlations = jnp.where(
        jnp.outer(usable, usable), covariances / jnp.outer(spreads, spreads), jnp.nan
    )
    variance, std = (jnp.where(known, each, jnp.nan) for each in (std**2, std))
    level = rule.steady + mean * rule.units
    lagged = correlations[1:].transpose(1, 2, 0)
    return Statistics(level, variance, std, correlations[0], lagged, stationary)


def _shares(parts: jax.Array, known: Flag, total: jax.Array | None = None) -> jax.Array:
    total = parts.sum(axis=1) if total is None else total
    usable = (_moves(total) & known)[:, None]
    return jnp.where(usable, parts / jnp.where(usable, total[:, None], 1.0), jnp.nan)
