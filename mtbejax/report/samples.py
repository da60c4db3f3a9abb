"""The samples of an extended path, as a table, a chart and a page."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mtbejax.batches.results import Batch
from mtbejax.model.model import Model
from mtbejax.report.charts import MOST_PANELS
from mtbejax.report.fans import save_fans
from mtbejax.report.layout import Panels, Section, long_grid, save_page
from mtbejax.report.panels import Curve, panel
from mtbejax.report.provenance import Origin, changed_values, reproduction
from mtbejax.report.stochastic import Titled, decimals
from mtbejax.report.style import LINE, chart, grid_shape, tidy


def sample_table(runs: Batch, names: Sequence[str]) -> Titled:
    """Over all periods of the members that were solved."""
    import pandas as pd

    solved, kinds = np.asarray(runs.converged), ["mean", "std", "min", "max"]
    samples = (np.asarray(runs[name])[solved] for name in names)
    rows = [[each.mean(), each.std(), each.min(), each.max()] for each in samples]
    frame = pd.DataFrame(rows, list(names), kinds)
    return Titled("Moments of the sample", frame, decimals(frame[["std"]]))


def save_sample(runs: Batch, names: Sequence[str], title: str, path: Path) -> None:
    """One path in levels, or fans of several."""
    if len(runs) > 1:
        return save_fans(runs, list(names), title, path)
    shown = names[:MOST_PANELS]
    rows, columns = grid_shape(len(shown))
    note = f"Levels of {len(shown)} of the {len(names)} variables, by period."
    with chart(path, title, note, max(3 * columns, 6), 1.8 * rows + 0.7) as figure:
        for place, name in enumerate(shown, 1):
            axes, values = figure.add_subplot(rows, columns, place), np.asarray(runs[name])[0]
            axes.plot(np.arange(1, len(values) + 1), values, color=LINE, linewidth=1)
            axes.set_title(name, loc="left", size=8.5, pad=4)
            axes.set_ylim(axes.get_ylim())  # a zero line must not stretch it
            tidy(axes)


def save_sample_report(
    model: Model, runs: Batch, table: Titled, title: str, origin: Origin, path: Path
) -> None:
    """The table, and the first path that was solved."""
    member, panels = int(np.argmax(runs.converged)), []
    for name in table.frame.index[:MOST_PANELS]:
        values = np.asarray(runs[name])[member]
        curve = Curve("line", np.arange(1, len(values) + 1), values)
        panels.append(panel(name, "", [curve], zero=False))
    sections = [
        Section(
            table.title, [*changed_values(model), *long_grid(table.headings(), table.rows(), 1)]
        ),
        Section("Paths", [f"The levels of member {member}.", Panels(panels)]),
        reproduction(model, origin, [("Solution", runs.explain())]),
    ]
    save_page(path, title, model.description or model.name, origin.warnings, sections)
