"""A simulation's indicators, measured against its baseline."""

import numpy as np

from mtbejax.errors import InputError
from mtbejax.model.model import Model
from mtbejax.model.reporting import Indicator
from mtbejax.model.views import Parameters, View

#: A baseline nearer to zero than this is zero but for rounding, and has no percentages.
ZERO = 1e-12


Deviations = dict[Indicator, np.ndarray]


def deviations(
    model: Model,
    levels: np.ndarray,
    initial: np.ndarray,
    terminal: np.ndarray,
    given: np.ndarray,
    annual: bool,
) -> Deviations:
    """By period, or by year: a year compares its periods' averages, and a part year is left out."""
    span = model.periods_per_year if annual else 1
    count = len(levels) // span
    if not count:
        raise InputError(f"An annual table needs {span} periods or more, not {len(levels)}.")
    rows = model._definition.rows
    parameters = Parameters(dict(zip(model._definition.given, given, strict=True)).__getitem__)

    def averages(indicator: Indicator, paths: np.ndarray) -> np.ndarray:
        def read(name: str, offset: int) -> np.ndarray:
            dates = np.arange(1, count * span + 1) + offset
            return paths[np.clip(dates, 0, len(paths) - 1), rows[name]]

        values = np.broadcast_to(indicator(View(read), parameters), count * span)
        return values.reshape(count, span).mean(axis=1)

    shocked = np.vstack([initial, levels, terminal])
    baseline = np.broadcast_to(initial, shocked.shape)
    indicators = list(model.indicators) or _every_variable(model, initial)
    return {
        item: _compare(item, averages(item, shocked), averages(item, baseline))
        for item in indicators
    }


def _every_variable(model: Model, initial: np.ndarray) -> list[Indicator]:
    return [
        Indicator(
            v.name, v.name, v.description, measure="percent" if level > ZERO else "difference"
        )
        for v, level in zip(model.variables, initial, strict=False)
    ]


def _compare(indicator: Indicator, values: np.ndarray, baseline: np.ndarray) -> np.ndarray:
    if indicator.measure != "percent":
        return (values - baseline) * (100 if indicator.measure == "points" else 1)
    # A percentage of nothing is missing, rather than infinite or huge.
    return 100 * (values / np.where(np.abs(baseline) > ZERO, baseline, np.nan) - 1)
