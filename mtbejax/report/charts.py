"""Small multiples of a simulation, in a style that survives printing in grey."""

import math
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

CHART_FORMATS = (".png", ".pdf", ".svg")
_LINE, _MUTED = "#17466b", "#5f6b76"
_UNITS = {"%": "%", "pp": "percentage points", "diff.": "difference"}
_MOST_PANELS, _PERIODS_SHOWN = 36, 40


def save_chart(deviations: "pd.DataFrame", title: str, period_name: str, path: Path) -> None:
    """Draw a panel for each column, over the periods in which most of the response happens."""
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    units, descriptions = deviations.attrs["units"], deviations.attrs["descriptions"]
    shown = deviations.iloc[: _window(deviations), :_MOST_PANELS]
    count = shown.shape[1]
    columns = math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    note = f"Deviations from the baseline, by {period_name}."
    if count < deviations.shape[1]:
        note += f" The first {count} of {deviations.shape[1]} series are shown."

    # Users' text may hold dollar signs, which must not start a formula.
    with matplotlib.rc_context({"font.size": 8, "text.parse_math": False, "pdf.fonttype": 42}):
        width = max(2.2 * columns, 4.5)
        figure = Figure(figsize=(width, 1.6 * rows + 0.7), layout="constrained")
        heading = textwrap.fill(title, int(11 * width))
        figure.suptitle(heading, x=0.008, ha="left", size=10, weight="bold")
        figure.supxlabel(note, x=0.008, ha="left", size=8, color=_MUTED)
        for index, name in enumerate(shown):
            axes = figure.add_subplot(rows, columns, index + 1)
            values = shown[name].round(10)  # so that rounding error is not drawn as a response
            axes.axhline(0, color=_MUTED, linewidth=0.5)
            axes.plot(values, color=_LINE, linewidth=1.5, marker="o" if len(shown) == 1 else None)
            axes.set_title(textwrap.fill(descriptions[name], 30), loc="left", size=8.5, pad=4)
            axes.set_ylabel(_UNITS[units[name]], size=7, color=_MUTED, labelpad=2)
            axes.set_xlim(0, len(shown) + 0.5)
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
            axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
            axes.tick_params(length=2, labelsize=7, color=_MUTED)
            axes.spines[["top", "right"]].set_visible(False)
            axes.spines[["left", "bottom"]].set(color=_MUTED, linewidth=0.6)
        figure.align_ylabels()
        figure.savefig(path, dpi=160)


def _window(deviations: "pd.DataFrame") -> int:
    """Enough periods to show the last sharp move, such as a shock that starts or ends late."""
    moves = np.abs(np.diff(np.nan_to_num(deviations.to_numpy()).round(10), axis=0, prepend=0))
    sharp = np.flatnonzero((moves > 0.5 * moves.max(axis=0)).mean(axis=1) >= 0.05)
    return max(_PERIODS_SHOWN, int(sharp.max(initial=0)) + _PERIODS_SHOWN // 2)
