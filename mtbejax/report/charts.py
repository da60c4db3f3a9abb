"""Small multiples of a simulation."""

import textwrap
from pathlib import Path

import numpy as np

from mtbejax.model.dates import Dates
from mtbejax.report.style import LINE, MUTED, chart, grid_shape, tidy
from mtbejax.simulation.deviations import Deviations

MOST_PANELS, _PERIODS_SHOWN = 36, 40


def save_chart(
    deviations: Deviations, dates: Dates | None, title: str, note: str, path: Path
) -> None:
    """Draw a panel for each indicator, over the periods in which most of the response happens."""
    shown, window = list(deviations)[:MOST_PANELS], periods_drawn(deviations)
    count, (rows, columns) = len(shown), grid_shape(len(shown))
    if count < len(deviations):
        note += f" The first {count} of {len(deviations)} series are shown."

    with chart(path, title, note, max(2.2 * columns, 4.5), 1.6 * rows + 0.7) as figure:
        for index, item in enumerate(shown):
            axes = figure.add_subplot(rows, columns, index + 1)
            values = deviations[item][:window].round(10)  # rounding error is no response
            periods, marker = np.arange(1, len(values) + 1), "o" if len(values) == 1 else None
            axes.plot(periods, values, color=LINE, linewidth=1.5, marker=marker)
            label = textwrap.fill(item.description or item.name, 30)
            axes.set_title(label, loc="left", size=8.5, pad=4)
            axes.set_ylabel(item.unit, size=7, color=MUTED, labelpad=2)
            axes.set_xlim(0, len(values) + 0.5)
            tidy(axes, dates)


def periods_drawn(deviations: Deviations) -> int:
    """Enough periods to show the last sharp move, such as a shock that starts or ends late."""
    paths = np.nan_to_num(np.column_stack(list(deviations.values()))).round(10)
    moves = np.abs(np.diff(paths, axis=0, prepend=0))
    sharp = np.flatnonzero((moves > 0.5 * moves.max(axis=0)).mean(axis=1) >= 0.05)
    return max(_PERIODS_SHOWN, int(sharp.max(initial=0)) + _PERIODS_SHOWN // 2)
