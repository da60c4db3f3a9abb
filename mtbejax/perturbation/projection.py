"""A first-order forecast with exact bands, in which some shocks may hold variables to paths."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mtbejax.errors import InputError, listing
from mtbejax.model.limits import check_memory
from mtbejax.model.model import Model
from mtbejax.model.scenario import Scenario
from mtbejax.model.values import Array
from mtbejax.simulation.arguments import checked_options
from mtbejax.simulation.builders import from_steady_state
from mtbejax.simulation.results import levels_of, raise_if_failed
from mtbejax.simulation.simulate import as_simulation
from mtbejax.solve.solution import solve

#: An effect on impact below this share of the largest responses is rounding error.
_NO_EFFECT = 1e-9


class Condition(NamedTuple):
    """In a period, counted from 0, a shock moves so that a variable has this value."""

    period: int
    variable: int
    shock: int
    value: float


def linear_path(
    model: Model, history: Mapping[str, Array], scenario: Scenario, periods: int
) -> np.ndarray:
    """Every variable of the linearised model, a row a period, under shocks that come to an end."""
    length = max(periods, *(1 + (shock.end or 0) for shock in scenario.shocks), 2)
    options = checked_options(model, length, terminal="stable")
    problem = from_steady_state(model, {}, history, options, scenario)
    problem = dataclasses.replace(problem, linear=True, scenario=scenario)
    run = as_simulation(model, problem, solve(problem, options), None)
    raise_if_failed(run)
    return np.asarray(levels_of(run))[:periods]


def project(
    path: np.ndarray, responses: np.ndarray, factor: np.ndarray, conditions: Sequence[Condition]
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the standard deviation of each variable, a row a period.

    `path` has no surprises. `responses` to one in period 1 are by period, variable and shock.
    `factor` maps independent draws to shocks. Each condition is met by a surprise in its period.
    """
    periods, random = len(path), responses @ factor
    last = max((condition.period + 1 for condition in conditions), default=0)
    # Draws that come after the last condition are not answered.
    variance = _delayed(np.cumsum((random**2).sum(axis=2), axis=0), last)
    if not conditions:
        return path, np.sqrt(variance)

    check_memory(24 * path.size * len(conditions), "The forecast", "Give fewer conditions.")
    when, which, _, values = map(np.array, zip(*conditions, strict=True))
    effects = np.stack([_delayed(responses[..., c.shock], c.period) for c in conditions], axis=2)
    gains = np.linalg.solve(effects[when, which].T, effects.reshape(path.size, -1).T).T
    gains = gains.reshape(periods, -1, len(conditions))
    for period in range(last):
        drawn = _delayed(random, period)
        variance += ((drawn - gains @ drawn[when, which]) ** 2).sum(axis=2)
    mean = path + gains @ (values - path[when, which])
    mean[when, which], variance[when, which] = values, 0.0  # and not rounding error
    return mean, np.sqrt(variance)


def check_controls(
    responses: np.ndarray,
    conditions: Sequence[Condition],
    variables: Sequence[str],
    shocks: Sequence[str],
) -> None:
    """Raise unless the shocks of each period can set its variables, in that same period."""
    scaled = responses / np.abs(responses).max(axis=(0, 1)).clip(1e-300)
    impact = scaled[0] / np.abs(scaled).max(axis=(0, 2)).clip(_NO_EFFECT)[:, None]
    for period in sorted({condition.period for condition in conditions}):
        pairs = ((c.variable, c.shock) for c in conditions if c.period == period)
        rows, columns = zip(*pairs, strict=True)
        if np.linalg.svd(impact[np.ix_(rows, columns)], compute_uv=False)[-1] < _NO_EFFECT:
            raise InputError(
                f"In period {period + 1}, {listing(shocks[i] for i in columns)} cannot set "
                f"{listing(variables[i] for i in rows)}: each variable needs a shock of its own "
                "that moves it in the same period. Control other shocks, or list them in the "
                "order of the variables."
            )


def _delayed(array: np.ndarray, periods: int) -> np.ndarray:
    return np.concatenate([np.zeros_like(array[:periods]), array[: len(array) - periods]])
