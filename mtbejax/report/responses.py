"""A page's section on a run's deviations from its baseline."""

from collections.abc import Collection

import numpy as np

from mtbejax.model.display import numbers
from mtbejax.model.internals import internals
from mtbejax.model.model import Model
from mtbejax.model.reporting import Indicator
from mtbejax.report.charts import MOST_PANELS, periods_drawn
from mtbejax.report.layout import Panels, Part, Section, long_grid
from mtbejax.report.panels import Curve, panel
from mtbejax.report.tables import caption, period_name
from mtbejax.simulation.deviations import Deviations
from mtbejax.simulation.results import Simulation, dates_of, deviations_of, levels_of

#: The columns of a table, counted from the first in which something moves.
_YEARS, _PERIODS = (0, 1, 2, 3, 4, 9, 19), range(8)
_ROUNDING = 1e-9


def response_section(run: Simulation, only: Collection[str]) -> Section:
    """Charts, a table by year and a table of the first periods."""
    model, dates, deviations = run.model, dates_of(run), deviations_of(run, only=only)
    parts = _charts(run, deviations)
    if len(levels_of(run)) >= model.periods_per_year and not internals(model).script:
        annual = deviations_of(run, annual=True, only=only)
        years = _columns(annual, _YEARS)
        headings, note = [f"Year {1 + year}" for year in years], ""
        if dates and dates.start % 1:
            note = f" Year 1 starts in {dates.label(1)}."
        elif dates:
            headings = [f"{dates.start + year:.0f}" for year in years]
        text = caption(model, annual, annual=True) + note
        parts.append(Section("By year", [text, *_table(model, annual, years, headings)]))
    if model.periods_per_year > 1:
        periods = _columns(deviations, _PERIODS)
        headings = [*map(dates.label if dates else str, periods + 1)]
        table = _table(model, deviations, periods, headings)
        parts.append(Section(f"By {period_name(model)}", [caption(model, deviations), *table]))
    return Section("Effects", parts)


def label(model: Model, item: Indicator) -> str:
    """A model's own indicator goes by its description, and a mere variable by its name too."""
    if item in model.indicators or item.description in ("", item.name):
        return item.description or item.name
    return f"{item.description} ({item.name})"


def _charts(run: Simulation, deviations: Deviations) -> list[Part]:
    moving = {item: path for item, path in deviations.items() if _moves(path).any()}
    if not moving:
        return ["None of the reported series leaves its baseline."]
    shown = dict(list(moving.items())[:MOST_PANELS])
    window = periods_drawn(shown)
    if not run.model.indicators:  # its periods may be of any length, so the paths must tell
        window = max(window, _settling_time(shown))
    periods = np.arange(1, min(window, len(levels_of(run))) + 1)
    panels, dates = [], dates_of(run)
    for item, path in shown.items():
        curve = Curve("line", periods, path[:window])
        panels.append(panel(label(run.model, item), item.unit, [curve], dates))
    note = caption(run.model, shown)
    if len(shown) < len(moving):
        note += f" The first {len(shown)} of the {len(moving):,} series that move are drawn."
    elif len(moving) < len(deviations):
        note += " Series that do not move are not drawn."
    return [note, Panels(panels)]


def _moves(path: np.ndarray) -> np.ndarray:
    return np.abs(path) > _ROUNDING


def _settling_time(deviations: Deviations) -> int:
    """The periods in which the typical series makes nearly all of its movement."""
    paths = np.nan_to_num(np.column_stack(list(deviations.values())))
    travelled = np.abs(np.diff(paths, axis=0, prepend=0)).cumsum(axis=0)
    return int(np.median((travelled < 0.95 * travelled[-1]).sum(axis=0))) + 1


def _columns(deviations: Deviations, steps: Collection[int]) -> np.ndarray:
    """Places from the first in which anything moves, and the last."""
    moves = np.any([_moves(path) for path in deviations.values()], axis=0)
    first, last = moves.argmax(), len(moves) - 1
    return np.array([*(first + step for step in steps if first + step < last), last])


def _table(
    model: Model, deviations: Deviations, columns: np.ndarray, headings: list[str]
) -> list[Part]:
    rows = [
        [label(model, item), item.unit, *numbers(path[columns], item.measure)]
        for item, path in deviations.items()
    ]
    return long_grid(["", "", *headings], rows, 2)
