"""A simulation's indicators, measured against its baseline."""

from typing import Any, NamedTuple

import numpy as np

from mtbejax.errors import InputError
from mtbejax.model.model import Model
from mtbejax.model.reporting import Indicator
from mtbejax.model.views import Parameters, View

#: A baseline nearer to zero than this is zero but for rounding, and has no percentages.
ZERO = 1e-12


Deviations = dict[Indicator, np.ndarray]


class Surroundings(NamedTuple):
    """What indicators may read besides the levels."""

    #: Detrended values up to period 0, a row a variable, and the growth factors.
    past: Any
    growth: Any
    #: The baseline's given values, and the paths of the parameters that were shocked.
    given: Any
    parameters: dict[str, Any]


def deviations(
    model: Model, levels: np.ndarray, baseline: np.ndarray, around: Surroundings, annual: bool
) -> Deviations:
    """By period, or by year: a year compares its periods' averages, and a part year is left out."""
    span = model.periods_per_year if annual else 1
    count = len(levels) // span
    if not count:
        raise InputError(f"An annual table needs {span} periods or more, not {len(levels)}.")
    rows, periods, depth = model._definition.rows, len(levels), around.past.shape[1]
    past = around.past * around.growth[:, None] ** np.arange(1.0 - depth, 1)
    given = dict(zip(model._definition.given, around.given, strict=True))

    def averages(indicator: Indicator, paths: np.ndarray, parameters: dict[str, Any]) -> np.ndarray:
        def read(name: str, offset: int) -> np.ndarray:
            row = rows[name]
            beyond = paths[-1, row] * around.growth[row] ** np.arange(1.0, offset + 1)
            return np.concatenate([past[row], paths[:, row], beyond])[depth + offset :][:periods]

        with np.errstate(all="ignore"):
            values = indicator(View(read), Parameters(parameters.__getitem__))
        return np.broadcast_to(values, periods)[: count * span].reshape(count, span).mean(axis=1)

    shocked, result = given | around.parameters, {}
    for item in list(model.indicators) or _every_variable(model, baseline):
        gaps = _compare(item, averages(item, levels, shocked), averages(item, baseline, given))
        result[item] = gaps.cumsum() if item.cumulative else gaps
    return result


def _every_variable(model: Model, baseline: np.ndarray) -> list[Indicator]:
    return [
        Indicator(v.name, v.name, v.description, measure="percent" if positive else "difference")
        for v, positive in zip(model.variables, baseline.min(axis=0) > ZERO, strict=False)
    ]


def _compare(indicator: Indicator, values: np.ndarray, baseline: np.ndarray) -> np.ndarray:
    if indicator.measure != "percent":
        return (values - baseline) * (100 if indicator.measure == "points" else 1)
    # A percentage of nothing is missing, rather than infinite or huge.
    return 100 * (values / np.where(np.abs(baseline) > ZERO, baseline, np.nan) - 1)
