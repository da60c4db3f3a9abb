"""The geometry of a page's small charts.

The template draws them as SVG, so that they wrap to the screen, and a page of two hundred stays
small and takes no time to make.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mtbejax.model.dates import Dates

#: The plot's edges, in a picture of 200 by 116 that leaves room for the labels of the ticks.
_LEFT, _RIGHT, _TOP, _BOTTOM = 38, 190, 7, 98
#: A path with more points than this is thinned to its extremes.
_MOST_POINTS = 300


class Curve(NamedTuple):
    """Values by period. The `kind` is "line", "baseline", "history", "dots" or "band"."""

    kind: str
    periods: np.ndarray
    values: np.ndarray


class Panel(NamedTuple):
    """A chart in the coordinates of its picture."""

    title: str
    unit: str
    #: Each curve's kind, and its SVG path.
    paths: list[tuple[str, str]]
    #: Each tick's place and label.
    across: list[tuple[float, str]]
    up: list[tuple[float, str]]
    zero: float | None
    left: int = _LEFT
    right: int = _RIGHT


def panel(
    title: str,
    unit: str,
    curves: Sequence[Curve],
    dates: Dates | None = None,
    *,
    zero: bool = True,
    whole: bool = True,
) -> Panel:
    """Curves on shared axes, which reach `zero` if asked. With `dates`, the ticks are years.

    If the periods are not `whole`, they are any numbers, as for a density.
    """
    periods = np.concatenate([curve.periods for curve in curves])
    values = np.concatenate([*(curve.values for curve in curves), [0.0] * zero]).round(10)
    values = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    first, last = periods.min() - 0.25 * whole, periods.max() + 0.25 * whole
    low, high = values.min(), values.max()
    flat = high - low <= 1e-9 * abs(high)
    margin = (0.1 * abs(high) or 1.0) if flat else 0.05 * (high - low)
    low, high = low - margin, high + margin

    def x(period: float | np.ndarray) -> np.ndarray:
        return np.asarray(np.interp(period, (first, last), (_LEFT, _RIGHT))).round(1)

    def y(value: float | np.ndarray) -> np.ndarray:
        return np.asarray(np.interp(value, (low, high), (_BOTTOM, _TOP))).round(1)

    across = _period_ticks(first, last, dates) if whole else _value_ticks(first, last)
    return Panel(
        title,
        unit,
        [(c.kind, _path(c.kind, x(c.periods), y(c.values.round(10)))) for c in curves],
        [(float(x(period)), label) for period, label in across],
        [(float(y(value)), label) for value, label in _value_ticks(low, high)],
        float(y(0.0)) if low < 0 < high else None,
    )


def _path(kind: str, x: np.ndarray, y: np.ndarray) -> str:
    """Lines that break at a missing value. A line of no length is drawn as a dot."""
    known = np.isfinite(y)
    if kind == "dots":
        return "".join(f"M{a:g} {b:g}h0" for a, b in zip(x[known], y[known], strict=True))
    kept = np.arange(len(y))
    if len(y) > _MOST_POINTS:  # `argmin` also finds a missing value, so gaps survive
        spans = np.array_split(kept, _MOST_POINTS // 2)
        extremes = [span[pick(y[span])] for span in spans for pick in (np.argmin, np.argmax)]
        kept = np.unique([0, *extremes, len(y) - 1])
    steps, joined = [], False
    for place in kept:
        if known[place]:
            point = f"{x[place]:g} {y[place]:g}"
            steps.append(f"L{point}" if joined else f"M{point}h0")
        joined = known[place]
    return "".join(steps)


def _ticks(low: float, high: float, *, whole: bool = False) -> np.ndarray:
    from matplotlib.ticker import MaxNLocator

    locator = MaxNLocator(5, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1 if whole else 2)
    ticks = np.asarray(locator.tick_values(low, high))
    return ticks[(ticks >= low) & (ticks <= high)]


def _period_ticks(first: float, last: float, dates: Dates | None) -> list[tuple[float, str]]:
    if dates is None:
        return [(tick, f"{tick:.0f}") for tick in _ticks(first, last, whole=True)]
    if last - first < 2 * dates.per_year:
        return [(end, dates.label(end)) for end in {math.ceil(first), math.floor(last)}]
    years = _ticks(dates.time(first), dates.time(last), whole=True)
    return [(1 + (year - dates.start) * dates.per_year, f"{year:.0f}") for year in years]


def _value_ticks(low: float, high: float) -> list[tuple[float, str]]:
    """Labels that fit beside the plot. Where they cannot tell the ticks apart, fewer are kept."""
    ticks = _ticks(low, high)
    ticks = np.where(np.abs(ticks) < 1e-9 * (high - low), 0.0, ticks)
    largest = np.abs(ticks).max()
    if 1e-3 <= largest < 1e6:
        labels = [f"{tick:.6g}" for tick in ticks]
    else:
        labels = [
            np.format_float_scientific(tick, 3, trim="-", exp_digits=1).replace("+", "")
            for tick in ticks
        ]
    return [
        (tick, label if tick else "0")
        for tick, label in zip(ticks, labels, strict=True)
        if abs(float(label) - tick) < 0.01 * (high - low)
    ]
