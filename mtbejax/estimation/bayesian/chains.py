"""Chains of the No-U-Turn sampler, by blackjax."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.errors import SolveError
from mtbejax.estimation.bayesian.density import Density
from mtbejax.estimation.bayesian.search import Peak, covariance_of
from mtbejax.model.values import Array
from mtbejax.solve.staging import compiled

MOST_DOUBLINGS = 10
#: Chains start so many standard deviations from the peak, so that R-hat can tell if they mix.
_SPREAD, _TRIES = 1.5, 40
#: The curvature at the peak counts as so many draws for each parameter.
_CURVATURE_WEIGHT = 5


class Position(NamedTuple):
    """Where a chain is, in the coordinates without bounds, with the log density and its slope."""

    free: Any
    height: Any
    slope: Any


class Record(NamedTuple):
    """Of each draw. The names are those that ArviZ reads, but for the last."""

    lp: Any
    acceptance_rate: Any
    energy: Any
    n_steps: Any
    diverging: Any
    #: The trajectory ended where the model has no solution, which is no fault of the sampler.
    blocked: Any


class Chains(NamedTuple):
    """All that a run has drawn, and all that it needs to go on. Arrays have a row a chain."""

    seed: int
    warmup: int
    acceptance: float
    step: float
    #: The inverse of the mass matrix.
    metric: np.ndarray
    position: Position
    free: np.ndarray
    record: Record


def warmed_up(
    density: Density,
    peak: Peak,
    count: int,
    settings: tuple[int, int, float],
    tick: Callable[[int], None],
) -> Chains:
    """`count` chains with no draws yet, from the seed, the warm-up and the acceptance rate."""
    seed, warmup, _ = settings
    metric, size = covariance_of(peak.hessian, 0.1), len(peak.free)
    random = np.random.default_rng(seed)
    position = _stacked([_start(density, peak.free, metric, random) for _ in range(count)])
    none = Record(*(np.zeros((count, 0), kind) for kind in (float, float, float, int, bool, bool)))
    fresh = Chains(*settings, 0.7 * size**-0.25, metric, position, np.zeros((count, 0, size)), none)
    split = 2 * warmup // 3 if warmup >= 60 else 0
    if split:
        early = _run(density, fresh, range(split), True, tick)
        settled = early.free[:, split // 4 :].reshape(-1, size)
        share = len(settled) / (len(settled) + _CURVATURE_WEIGHT * size)
        metric = share * np.cov(settled.T).reshape(size, size) + (1 - share) * metric
        fresh = fresh._replace(step=early.step, metric=metric, position=early.position)
    tuned = _run(density, fresh, range(split, warmup), True, tick) if warmup else fresh
    return tuned._replace(free=fresh.free, record=none)


def extended(density: Density, chains: Chains, draws: int, tick: Callable[[int], None]) -> Chains:
    """With so many more draws. They do not depend on where a run was cut."""
    done = chains.warmup + chains.free.shape[1]
    return _run(density, chains, range(done, done + draws), False, tick)


def position_at(density: Density, free: np.ndarray) -> Position:
    point = density.at(free)
    return Position(free, sum(point.terms), sum(point.slopes))


def _start(
    density: Density, centre: np.ndarray, metric: np.ndarray, random: np.random.Generator
) -> Position:
    for attempt in range(_TRIES):
        move = np.linalg.cholesky(metric) @ random.normal(size=len(centre))
        position = position_at(density, centre + _SPREAD * 0.8**attempt * move)
        if np.isfinite(position.height) and np.isfinite(position.slope).all():
            return position
    raise SolveError("No chain can start: the model has no solution anywhere near the mode.")


def _run(
    density: Density, chains: Chains, numbers: range, tunes: bool, tick: Callable[[int], None]
) -> Chains:
    """A thread a chain, since compiled code runs without Python's lock."""
    stopped = threading.Event()

    def walk(chain: int, numbers: range) -> tuple[Position, float, np.ndarray, Record]:
        position = Position(*(part[chain] for part in chains.position))
        # The log step, its average, the count, the mean error, and where the step is drawn to.
        tuning, rows = np.array([np.log(chains.step)] * 2 + [1, 0, np.log(2 * chains.step)]), []
        for number in numbers:
            if stopped.is_set():
                break
            counts = np.array([chains.seed, chain, number], np.uint32)
            found = _transition(density, counts, position, tuning, chains.metric, chains.acceptance)
            position, record, tuned = jax.tree.map(np.asarray, found)
            tuning = tuned if tunes else tuning
            rows.append((position.free, record))
            tick(1)
        free, records = _stacked(rows)
        return position, tuning[1], free, records

    count = len(chains.free)
    if not any(key[0] is _transition.__wrapped__ for key in density.programs):  # type: ignore
        walk(0, numbers[:1])  # or else each thread would compile it
        tick(-1)
    with ThreadPoolExecutor(min(count, os.cpu_count() or 1)) as pool:
        try:
            walks = list(pool.map(walk, range(count), [numbers] * count))
        finally:
            stopped.set()
    position, steps, free, record = _stacked(walks)
    free, record = jax.tree.map(
        lambda *parts: np.concatenate(parts, axis=1), (chains.free, chains.record), (free, record)
    )
    step = float(np.exp(np.median(steps))) if tunes else chains.step
    return chains._replace(step=step, position=position, free=free, record=record)


def _stacked(items: list[Any]) -> Any:
    return jax.tree.map(lambda *parts: np.stack(parts), *items)


@compiled
def _transition(
    density: Density, counts: Array, position: Position, tuning: Array, metric: Array, target: float
) -> tuple[Position, Record, jax.Array]:
    from blackjax.adaptation import step_size
    from blackjax.mcmc import hmc, nuts

    key = jax.random.fold_in(jax.random.fold_in(jax.random.key(counts[0]), counts[1]), counts[2])
    state, info = nuts.build_kernel()(
        key, hmc.HMCState(*position), density, jnp.exp(tuning[0]), metric, MOST_DOUBLINGS
    )
    ends = info.trajectory_leftmost_state, info.trajectory_rightmost_state
    is_blocked = jnp.isneginf(jnp.array([end.logdensity for end in ends])).any()
    record = Record(
        state.logdensity,
        info.acceptance_rate,
        info.energy,
        info.num_integration_steps,
        info.is_divergent & ~is_blocked,
        is_blocked,
    )
    update = step_size.dual_averaging_adaptation(target)[1]
    # The step that met the wall says nothing of the error in the others.
    steps = info.num_integration_steps
    rate = info.acceptance_rate * steps / (steps - is_blocked).clip(1)
    tuned = update(step_size.DualAveragingAdaptationState(*jnp.asarray(tuning)), rate)
    return Position(*state), record, jnp.array(tuned)
