"""Where a model's moment comes from: impulse responses, one path, or a decision rule."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import jax
import numpy as np

from mtbejax.calibration.statistics import Statistic, is_cut_short, superposed
from mtbejax.calibration.targets import Reading, Replicas, RuleOf, ScenarioLike
from mtbejax.model.limits import check_memory
from mtbejax.model.reporting import Indicator
from mtbejax.model.values import ZERO, Array, array_module
from mtbejax.perturbation.rule import Rule
from mtbejax.simulation.results import Simulation, indicator_of

REPLICAS = 1000
_BURN_IN, _AT_ONCE = 100, 50
#: Replicas have their own draws, which are the same for every moment.
_REPLICAS_SEED = 2**30


class Request(NamedTuple):
    """What a `Moment` asks for, once it is checked."""

    title: str
    statistic: Statistic
    length: int | None
    samples: int
    seed: int
    #: The length of its data, if it has any.
    in_data: int | None


def from_path(request: Request, items: list[Indicator], scenario: ScenarioLike) -> Reading:
    """Its one run is the sample."""
    return Reading(
        (scenario,),
        lambda run: request.statistic.of_samples(*_paths(items, [run]))[0],
        [request.title],
        draws=scenario,
        terms=lambda run: request.statistic.terms(*_paths(items, [run])),
    )


def from_impulses(
    request: Request, items: list[Indicator], impulses: tuple[ScenarioLike, ...], periods: int
) -> Reading:
    """In the population or, with a length, on average over samples."""
    statistic, is_exact = request.statistic, request.length is None
    draws = request.seed, request.samples, len(impulses), periods + (request.length or 0)
    length = request.in_data or request.length or 0

    def samples(runs: Sequence[Simulation], draws: tuple[int, ...]) -> list[Array]:
        first, second = _paths(items, runs)
        own = superposed(first, _draws(*draws))
        return [own, superposed(second, _draws(*draws)) if statistic.of_two else own]

    def compute(*runs: Simulation) -> Array:
        if is_exact:
            return statistic.of_population(*_paths(items, runs))
        return statistic.of_samples(*samples(runs, draws)).mean()

    def replicas(*runs: Simulation) -> np.ndarray:
        shape = REPLICAS, len(impulses), periods + length
        check_memory(48 * int(np.prod(shape)), "The model's samples", "Use the data's covariance.")
        return np.asarray(statistic.of_samples(*samples(runs, (_REPLICAS_SEED, *shape))))

    def warning(*runs: Simulation) -> str:
        both = _paths(items, runs)
        if is_exact and statistic.hp is None and any(map(is_cut_short, both)):
            return (
                f"The responses behind {request.title} have not died out after {periods} "
                "periods, so its value depends on the horizon. Give more periods or, if an "
                "impulse is permanent, a filter with `hp` or a sample with `length`."
            )
        if any(map(is_cut_short, np.diff(both, prepend=0.0))):
            return (
                f"The responses behind {request.title} are still moving after {periods} "
                "periods, so its value depends on the horizon. Give more periods."
            )
        return ""

    return Reading(
        impulses,
        compute,
        [request.title],
        warning,
        draws,
        None if is_exact else lambda *runs: statistic.terms(*samples(runs, draws)),
        Replicas(impulses, length, replicas) if length else None,
    )


def from_rule(request: Request, items: list[Indicator], names: list[str], order: int) -> Reading:
    """In theory or, with a length, in one sample. A percentage is of the steady state."""
    statistic, (kind, of_two, lag, hp) = request.statistic, request.statistic

    def scales(rule: Rule) -> list[Array | float]:
        if kind != "std":
            return [1.0, 1.0]
        return [_scale(rule, name, item) for name, item in zip(names, items, strict=True)]

    def compute(rule: Rule) -> Array:
        # The mean is of second order at most, and needs none of the costly terms of a variance.
        if kind == "mean" and request.length is None:
            return rule.mean[names[0]]
        periods = request.length and request.length + _BURN_IN
        moments = rule.moments(hp=hp, lags=lag, periods=periods, drop=_BURN_IN, seed=request.seed)
        if kind == "mean":
            return moments.mean[names[0]]
        if kind != "std":
            return moments.cross_correlation(lag)[*names]
        own, other = (moments.std[n] * s for n, s in zip(names, scales(rule), strict=True))
        return own / other if of_two else own

    def samples(rule: Rule, length: int | None, seeds: Array) -> list[np.ndarray]:
        """On the draws that `Rule.moments` takes."""
        assert length is not None
        paths = jax.vmap(lambda seed: rule.simulate(periods=length + _BURN_IN, seed=seed))(seeds)
        pairs = zip(names, scales(rule), strict=True)
        return [np.asarray(paths[name])[:, _BURN_IN:] * float(scale) for name, scale in pairs]

    def terms(rule: Rule) -> np.ndarray:
        return statistic.terms(*samples(rule, request.length, np.array([request.seed])))

    def replicas(rule: Rule) -> np.ndarray:
        chunks = (_REPLICAS_SEED + np.arange(REPLICAS)).reshape(-1, _AT_ONCE)
        return np.hstack([statistic.of_samples(*samples(rule, request.in_data, c)) for c in chunks])

    return Reading(
        (RuleOf(order),),
        compute,
        [request.title],
        draws=("rule", request.seed),
        terms=terms if request.length else None,
        replicas=Replicas("rule", request.in_data, replicas) if request.in_data else None,
    )


def _scale(rule: Rule, name: str, item: Indicator) -> Array | float:
    if item.measure != "percent":
        return 100.0 if item.measure == "points" else 1.0
    level = abs(rule.steady_state[name])
    return 100 / array_module(level).where(level > ZERO, level, np.nan)


def _paths(items: list[Indicator], runs: Sequence[Simulation]) -> Array:
    """For each of the two variables, a row a run."""
    rows = [[indicator_of(run, item, False) for run in runs] for item in items]
    return array_module(rows).array(rows)


@functools.lru_cache(maxsize=8)
def _draws(seed: int, samples: int, innovations: int, periods: int) -> np.ndarray:
    return np.random.default_rng(seed).standard_normal((samples, innovations, periods))
