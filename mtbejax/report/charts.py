"""Small multiples of a simulation, in a style that survives printing in grey."""

import math
import textwrap
from pathlib import Path

import numpy as np

from mtbejax.analysis.deviations import Deviations

CHART_FORMATS = (".png", ".pdf", ".svg")
_LINE, _MUTED = "#17466b", "#5f6b76"
_MOST_PANELS, _PERIODS_SHOWN = 36, 40


def save_chart(deviations: Deviations, title: str, caption: str, path: Path) -> None:
    """Draw a panel for each indicator, over the periods in which most of the response happens."""
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    shown, window = list(deviations)[:_MOST_PANELS], _window(deviations)
    count = len(shown)
    columns = math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    note = caption
    if count < len(deviations):
        note += f" The first {count} of {len(deviations)} series are shown."

    # Users' text may hold dollar signs, which must not start a formula.
    with matplotlib.rc_context({"font.size": 8, "text.parse_math": False, "pdf.fonttype": 42}):
        width = max(2.2 * columns, 4.5)
        figure = Figure(figsize=(width, 1.6 * rows + 0.7), layout="constrained")
        heading = textwrap.fill(title, int(11 * width))
        figure.suptitle(heading, x=0.008, ha="left", size=10, weight="bold")
        figure.supxlabel(
            textwrap.fill(note, int(15 * width)), x=0.008, ha="left", size=8, color=_MUTED
        )
        for index, item in enumerate(shown):
            axes = figure.add_subplot(rows, columns, index + 1)
            values = deviations[item][:window].round(10)  # rounding error is no response
            periods, marker = np.arange(1, len(values) + 1), "o" if len(values) == 1 else None
            axes.axhline(0, color=_MUTED, linewidth=0.5)
            axes.plot(periods, values, color=_LINE, linewidth=1.5, marker=marker)
            label = textwrap.fill(item.description or item.name, 30)
            axes.set_title(label, loc="left", size=8.5, pad=4)
            axes.set_ylabel(item.unit, size=7, color=_MUTED, labelpad=2)
            axes.set_xlim(0, len(values) + 0.5)
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
            axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
            axes.tick_params(length=2, labelsize=7, color=_MUTED)
            axes.spines[["top", "right"]].set_visible(False)
            axes.spines[["left", "bottom"]].set(color=_MUTED, linewidth=0.6)
        figure.align_ylabels()
        figure.savefig(path, dpi=160)


def _window(deviations: Deviations) -> int:
    """Enough periods to show the last sharp move, such as a shock that starts or ends late."""
    paths = np.nan_to_num(np.column_stack(list(deviations.values()))).round(10)
    moves = np.abs(np.diff(paths, axis=0, prepend=0))
    sharp = np.flatnonzero((moves > 0.5 * moves.max(axis=0)).mean(axis=1) >= 0.05)
    return max(_PERIODS_SHOWN, int(sharp.max(initial=0)) + _PERIODS_SHOWN // 2)
