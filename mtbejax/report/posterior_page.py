"""An estimation as a page."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from mtbejax.estimation.bayesian.smoothed import Smoothed
from mtbejax.model.dates import Dates
from mtbejax.model.series import Frame
from mtbejax.report.charts import MOST_PANELS
from mtbejax.report.decompositions import dates_of_rows
from mtbejax.report.layout import Folded, Panels, Part, Section, long_grid, save_page
from mtbejax.report.panels import Curve, Panel, panel
from mtbejax.report.posterior import Estimated
from mtbejax.report.provenance import Origin, changed_values, reproduction

#: So many variables have their history split by shock.
_MOST_DECOMPOSED = 12


def save_posterior_report(found: Estimated, origin: Origin, path: Path) -> None:
    """The estimates, the chains, the smoothed history, and any bands."""
    model = found.posterior.model
    sections = [Section("What was estimated", list(found.sentences()))]
    if changed := changed_values(model):
        sections.append(Section("Changes to the model", changed))
    if names := list(found.posterior.priors)[:MOST_PANELS]:
        panels = [_densities(found, name) for name in names]
        parts = [*long_grid(*found.cells(), 2), found.density_note, Panels(panels), *_traces(found)]
        sections.append(Section("Prior and posterior", parts))
    if found.smoothed:
        sections += _history(found, found.smoothed)
    sections += [_bands(title, frame, found.variables) for title, frame in found.bands.items()]
    sections.append(reproduction(model, origin))
    save_page(path, found.title, model.description or model.name, origin.warnings, sections)


def _densities(found: Estimated, name: str) -> Panel:
    grid, before, after = found.densities(name)
    return panel(
        name, "", [Curve("baseline", grid, before), Curve("line", grid, after)], whole=False
    )


def _traces(found: Estimated) -> Iterator[Part]:
    if draws := found.draws:
        panels = []
        for name in list(draws)[:MOST_PANELS]:
            chains = draws[name]
            numbers = np.arange(1, chains.size + 1).reshape(chains.shape)
            kinds = ("line", "history") * len(chains)
            panels.append(panel(name, "", list(map(Curve, kinds, numbers, chains)), zero=False))
        note = "The chains follow each other in alternate shades. Each should look like the others."
        yield Folded("The draws, in order", [note, Panels(panels)])


def _history(found: Estimated, smoothed: Smoothed) -> Iterator[Section]:
    frame, data = smoothed.to_frame(), found.posterior.data
    (periods, dates), where = _axis(frame), found.centre[0]

    def drawn(name: str, values: Frame, other: "Frame | None" = None, zero: bool = True) -> Panel:
        curves = [] if other is None else [Curve("baseline", periods, other.to_numpy())]
        return panel(
            name, "", [Curve("line", periods, values.to_numpy()), *curves], dates, zero=zero
        )

    shocks = [name for name in smoothed.shocks if frame[name].any()][:MOST_PANELS]
    note = f"The most likely surprises given all the data, at {where}, in their own units."
    yield Section("Smoothed shocks", [note, Panels([drawn(name, frame[name]) for name in shocks])])
    panels = [
        drawn(name, frame[name], data.get(name), False) for name in found.variables[:MOST_PANELS]
    ]
    yield Section("Smoothed variables", [f"At {where}. Dashed: the data.", Panels(panels)])
    parts: list[Part] = [
        "Solid: what each shock has added to the variable. Dashed: the sum of them all, which is "
        "its gap from the mean."
    ]
    for name in found.variables[:_MOST_DECOMPOSED]:
        split = smoothed.contributions(name)
        moving = [part for part in split if split[part].abs().max() > 1e-10][:MOST_PANELS]
        panels = [drawn(part, split[part], split.sum(axis=1)) for part in moving]
        parts.append(Folded(name, [Panels(panels)]))
    yield Section("Historical decomposition", parts)


def _bands(title: str, frame: Frame, variables: list[str]) -> Section:
    (periods, dates), panels = _axis(frame), []
    for name in variables[:MOST_PANELS]:
        kinds, paths = ("baseline", "line", "baseline"), frame[name].to_numpy().T
        curves = [Curve(kind, periods, path) for kind, path in zip(kinds, paths, strict=True)]
        panels.append(panel(name, "", curves, dates, zero=title != "Forecast"))
    return Section(title, ["The median, and the 5% and 95% quantiles.", Panels(panels)])


def _axis(frame: Frame) -> tuple[np.ndarray, Dates | None]:
    if frame.index.dtype.kind in "iu":
        return frame.index.to_numpy(), None
    return np.arange(1, len(frame) + 1), dates_of_rows(frame)
