"""The look that all charts share, which survives printing in grey."""

import contextlib
import math
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from mtbejax.model.dates import Dates

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

CHART_FORMATS = (".png", ".pdf", ".svg")
LINE, MUTED, ACCENT = "#17466b", "#5f6b76", "#c8553d"


@contextlib.contextmanager
def chart(path: Path, title: str, note: str, width: float, height: float) -> Iterator["Figure"]:
    """A figure to draw on, which is saved at the end."""
    import matplotlib
    from matplotlib.figure import Figure

    # Users' text may hold dollar signs, which must not start a formula.
    with matplotlib.rc_context({"font.size": 8, "text.parse_math": False, "pdf.fonttype": 42}):
        figure = Figure(figsize=(width, height), layout="constrained")
        figure.suptitle(
            textwrap.fill(title, int(11 * width)), x=0.008, ha="left", size=10, weight="bold"
        )
        figure.supxlabel(
            textwrap.fill(note, int(15 * width)), x=0.008, ha="left", size=8, color=MUTED
        )
        yield figure
        figure.align_ylabels()
        figure.savefig(path, dpi=160)


def grid_shape(count: int) -> tuple[int, int]:
    """The rows and the columns for so many panels."""
    columns = math.ceil(math.sqrt(count))
    return math.ceil(count / columns), columns


def tidy(axes: "Axes", dates: Dates | None = None) -> None:
    """A zero line, few ticks and light spines. With `dates`, period numbers are shown as years."""
    from matplotlib.ticker import MaxNLocator, MultipleLocator

    axes.axhline(0, color=MUTED, linewidth=0.5, zorder=1)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    if dates is not None:
        years = 1 + int(axes.get_xlim()[1] / dates.per_year / 4)
        first = dates.number(int(dates.start), "A year")
        axes.xaxis.set_major_locator(MultipleLocator(years * dates.per_year, offset=first))
        axes.xaxis.set_major_formatter(lambda period, _: dates.label(int(period))[:4])
    axes.tick_params(length=2, labelsize=7, color=MUTED)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set(color=MUTED, linewidth=0.6)
