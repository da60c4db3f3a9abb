"""A `stoch_simul` as a chart and as a page."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mtbejax.dynare.results import StochSimul
from mtbejax.report.charts import MOST_PANELS
from mtbejax.report.layout import Folded, Panels, Part, Section, long_grid, save_page
from mtbejax.report.panels import Curve, panel
from mtbejax.report.provenance import Origin, changed_values, reproduction
from mtbejax.report.stochastic import Titled, moving, response_caption, response_tables
from mtbejax.report.style import ACCENT, LINE, MUTED, chart, grid_shape, tidy

_COLOURS = (LINE, ACCENT, "#4f9a5d", "#d9a21b", "#8a5fa8", MUTED)
_DASHES = ("-", "--", ":", "-.")


def save_responses(result: StochSimul, title: str, path: Path) -> None:
    """A panel a variable, with a line a shock."""
    shocks = list(result.responses.items())[: len(_COLOURS) * len(_DASHES)]
    moved = {name for _, frame in shocks for name in moving(frame)}
    names = [name for name in shocks[0][1] if name in moved or not moved]
    (rows, columns), note = grid_shape(len(names[:MOST_PANELS])), response_caption(result)
    if len(names) > MOST_PANELS:
        note += f" The first {MOST_PANELS} of {len(names)} variables are shown."
    if len(shocks) < len(result.responses):
        note += f" The first {len(shocks)} of {len(result.responses)} shocks are shown."
    height = max(1.6 * rows + 0.7, 0.2 * len(shocks) + 1)
    with chart(path, title, note, max(2.2 * columns, 4.5) + 1, height) as figure:
        for place, name in enumerate(names[:MOST_PANELS], 1):
            axes = figure.add_subplot(rows, columns, place)
            for index, (_, frame) in enumerate(shocks):
                dashes, colour = divmod(index, len(_COLOURS))
                axes.plot(
                    frame[name].round(10),  # rounding error is no response
                    color=_COLOURS[colour],
                    linestyle=_DASHES[dashes],
                    linewidth=1.4,
                    marker="o" if len(frame) == 1 else None,
                )
            axes.set_title(name, loc="left", size=8.5, pad=4)
            tidy(axes)
        lines, labels = figure.axes[0].lines[: len(shocks)], [shock for shock, _ in shocks]
        figure.legend(lines, labels, loc="outside right center", frameon=False)


def save_stochastic_report(
    result: StochSimul, tables: Sequence[Titled], title: str, origin: Origin, path: Path
) -> None:
    """The tables, and then each shock's responses."""
    model = result.rule.model
    sections = (
        [Section("Changes to the model", changed)] if (changed := changed_values(model)) else []
    )
    sections += [Section(table.title, _parts(table)) for table in tables]
    for (shock, whole), table in zip(
        result.responses.items(), response_tables(result), strict=True
    ):
        frame, periods = moving(whole), np.arange(1, len(whole) + 1)
        curves = {name: [Curve("line", periods, frame[name].to_numpy())] for name in frame}
        panels = [panel(name, "", curves[name]) for name in list(curves)[:MOST_PANELS]]
        note = response_caption(result)
        if len(panels) < len(curves):
            note += f" The first {len(panels)} of the {len(curves):,} that move are drawn."
        parts: list[Part] = [note, Panels(panels), Folded("By period", _parts(table))]
        sections.append(Section(f"Responses to {shock}", parts if curves else ["Nothing moves."]))
    sections.append(reproduction(model, origin, [("Order", str(result.rule.order))]))
    save_page(path, title, model.description or model.name, origin.warnings, sections)


def _parts(table: Titled) -> list[Part]:
    return [*long_grid(table.headings(), table.rows(), 1), *table.notes()]
