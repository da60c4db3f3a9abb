"""Optimal simple rules: the coefficients that minimise a weighted sum of variances."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp

from mtbejax.calibration.descent import Optimiser
from mtbejax.calibration.fit import Found
from mtbejax.calibration.free import FreeParameters, Space, free_rows
from mtbejax.calibration.objective import Objective
from mtbejax.calibration.search import Settings, search
from mtbejax.calibration.targets import RuleOf
from mtbejax.errors import InputError, SimulationWarning, check_known, listing, within
from mtbejax.model.internals import definition_of
from mtbejax.model.model import Model
from mtbejax.model.overrides import Overrides
from mtbejax.model.sizes import is_size
from mtbejax.model.values import as_plain
from mtbejax.perturbation.perturb import perturb
from mtbejax.perturbation.rule import Rule
from mtbejax.progress import Progress
from mtbejax.simulation.arguments import checked_options, variant
from mtbejax.solve.threads import one_lapack_thread

#: By a variable's name for its variance, or by a pair of names for their covariance.
Weights = Mapping[Any, float]


@dataclass(frozen=True, repr=False)
class SimpleRule(Found):
    """What `osr` found."""


@one_lapack_thread()
def osr(
    model: Model,
    weights: Weights,
    free: FreeParameters,
    *,
    parameters: Overrides = None,
    optimiser: Optimiser = None,
    starts: int = 1,
    seed: int = 0,
    steps: int = 200,
    tolerance: float = 1e-12,
    progress: Progress = True,
) -> SimpleRule:
    """The `free` coefficients that minimise a sum of first-order variances, each times its weight.

    A pair of names in `weights` stands for their covariance. The search keeps to values with one
    stable solution. The other arguments are those of `calibrate`.
    """
    model = variant(model, parameters, None)
    settings = Settings(optimiser, starts, seed, steps, tolerance, progress)
    pairs, rows = _checked(model, weights), free_rows(model, free)
    if not rows or any(is_size(name) or row[2].prior_sd for name, row in rows.items()):
        raise InputError("free names the rule's coefficients, with no priors and no shock sizes.")
    names, space = list(rows), Space.of(rows)

    def loss(rules: list[Rule], _: object) -> Any:
        moments, total = rules[0].moments(lags=0), 0.0
        for (first, second), weight in pairs.items():
            if first == second:
                total += weight * moments.variance[first]
            else:
                spread = moments.std[first] * moments.std[second]
                link = moments.correlation[first, second]
                total += weight * jnp.where(spread > 0, link, 0.0) * spread
        return total

    start = perturb(model, parameters=dict(zip(names, space.start, strict=True)))
    wandering = _nonstationary(start)
    if bad := dict.fromkeys(name for pair in pairs for name in pair if name in wandering):
        raise InputError(
            f"With a unit root, {listing(bad)} can have no weight: no variance exists."
        )
    objective = Objective(
        model,
        checked_options(model, None),
        [()] * len(names),
        lambda pieces: (dict(zip(names, pieces, strict=True)), [RuleOf(1)]),
        loss,
        squared=False,
    )
    best = min(search(objective, space, settings), key=lambda member: member.loss)
    assert best.best is not None
    values = dict(zip(names, map(float, best.best.point), strict=True))
    bound = [
        name for name, side in zip(names, space.at_bound(best.best.point), strict=True) if side
    ]
    return SimpleRule(model.with_parameters(values), values, bound, best)


def _nonstationary(rule: Rule) -> tuple[str, ...]:
    with warnings.catch_warnings():  # only those with a weight matter
        warnings.filterwarnings("ignore", "With a unit root", SimulationWarning)
        return rule.moments(lags=0).nonstationary


def _checked(model: Model, weights: Weights) -> dict[tuple[str, str], float]:
    if not isinstance(weights, Mapping):
        raise InputError("weights is a dict, such as {'pi': 1, 'y': 0.5, ('pi', 'y'): 0.1}.")
    pairs: dict[tuple[str, str], float] = {}
    for key, weight in weights.items():
        pair = key if isinstance(key, tuple) and len(key) == 2 else (key, key)
        with within("weights"):
            for name in pair:
                check_known(name, definition_of(model).variables, "variable")
        pairs[pair] = pairs.get(pair, 0.0) + as_plain(weight, f"The weight of {key!r}")
    if not any(pairs.values()):
        raise InputError("No variable has a weight, so there is nothing to minimise.")
    return {pair: weight for pair, weight in pairs.items() if weight}
