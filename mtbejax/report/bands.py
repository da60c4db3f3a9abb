"""A first-order forecast and its bands, as tables and as a chart."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from mtbejax.model.display import shown_periods
from mtbejax.report.stochastic import Titled, decimals, text_of
from mtbejax.report.style import LINE, MUTED, chart, grid_shape, tidy

if TYPE_CHECKING:
    from mtbejax.dynare.conditional_forecast import ConditionalForecast

_MOST_PANELS, _ALL_PERIODS = 16, 12


def band_lines(result: "ConditionalForecast") -> Iterator[str]:
    """A row a variable: in all periods if they are few, and else in the first and some later."""
    count, share = len(result.mean), f"{100 * result.confidence:g}%"
    periods = result.mean.index if count <= _ALL_PERIODS else shown_periods(count)
    tables = {
        "Mean, by period": result.mean,
        f"Lower end of the {share} band": result.lower,
        f"Upper end of the {share} band": result.upper,
    }
    if result.unconditional:
        tables["Mean without the conditions"] = result.unconditional.mean
    for title, frame in tables.items():
        yield from text_of(Titled(title, frame.loc[periods].T, decimals(frame)))


def save_bands(result: "ConditionalForecast", title: str, path: Path) -> None:
    """A panel for each variable."""
    names, periods = list(result.mean)[:_MOST_PANELS], result.mean.index
    rows, columns = grid_shape(len(names))
    note = f"The mean and its {100 * result.confidence:g}% band."
    note += " The dashed line is the mean without the conditions." * bool(result.unconditional)
    note += f" The first {len(names)} series are shown." * (len(names) < result.mean.shape[1])
    with chart(path, title, note, max(3 * columns, 6), max(2 * rows, 2.6) + 0.7) as figure:
        for place, name in enumerate(names, 1):
            axes = figure.add_subplot(rows, columns, place)
            band = result.lower[name], result.upper[name]
            axes.fill_between(periods, *band, color=LINE, alpha=0.2, lw=0)
            axes.plot(periods, result.mean[name], color=LINE, linewidth=1.4)
            if result.unconditional:
                axes.plot(periods, result.unconditional.mean[name], "--", color=MUTED, lw=1.1)
            axes.set_title(name, loc="left", size=8.5, color=MUTED)
            axes.set_ylim(axes.get_ylim())  # a zero line must not stretch it
            tidy(axes, None)
