"""Calibrations and sensitivities, for people to read."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from rich.table import Table

from mtbejax.calibration.fit import Fit
from mtbejax.errors import listing
from mtbejax.model.display import level, level_or_blank
from mtbejax.model.model import Model
from mtbejax.model.overrides import declared_values
from mtbejax.model.series import Frame
from mtbejax.report.style import ACCENT, LINE, MUTED, chart
from mtbejax.report.tables import table

_RANKED = 20


def fit_tables(fit: Fit) -> Iterator[str | Table]:
    """Each target against its fit, the parameters that moved, and how the search ended."""
    rows = (
        [str(t.Index), *map(level_or_blank, (t.target, t.fitted)), level_or_blank(t.miss, 2)]
        for t in fit.targets.itertuples()
    )
    yield from (table(["Target", "Wanted", "Fitted", "Miss"], rows, [1, 2, 3]), "")
    estimates = fit.estimates
    moved = estimates["change"].abs() > 1e-9 * estimates["start"].abs()
    moved |= estimates["bound"] != ""  # a bound may have moved the start itself
    errors = ["Std. error"] if estimates["standard_error"].notna().any() else []
    moved_rows = []
    for e in estimates[moved].itertuples():
        figures = [level_or_blank(e.start), level_or_blank(e.fitted)]
        figures += [level_or_blank(e.standard_error, 2) for _ in errors]
        notes = [e.bound and f"at {e.bound} bound", "not identified" * (not e.identified)]
        moved_rows.append([str(e.Index), *figures, ", ".join(filter(None, notes))])
    if moved_rows:
        headings = ["Parameter", "Start", "Fitted", *errors, ""]
        yield from (table(headings, moved_rows, range(1, 3 + len(errors))), "")
    if not moved.all():
        yield f"Not moved: {listing(estimates.index[~moved], 30)}."
    if len(fit.starts) > 1:
        alike = np.isclose(fit.starts["loss"], fit.loss, rtol=1e-4, atol=1e-12).sum()
        yield f"{alike} of {len(fit.starts)} starts reached this loss."
    yield fit.explain()


def sensitivity_table(model: Model, frame: Frame) -> Iterator[str | Table]:
    """The parameters that matter most."""
    given = declared_values(model)
    yield f"{frame.attrs['name']}: {level(frame.attrs['result'])}\n"
    rows = (
        [
            str(row.Index),
            level(row.value),
            *(level_or_blank(x, 3) for x in (row.derivative, row.elasticity)),
            given[str(row.Index)].description,
        ]
        for row in frame.head(_RANKED).itertuples()
    )
    yield table(["Parameter", "Value", "Derivative", "Elasticity", ""], rows, [1, 2, 3])
    if len(frame) > _RANKED:
        yield f"\nThe first {_RANKED} of {len(frame)}. --out writes all."
    if undefined := list(frame.index[frame["derivative"].isna()]):
        yield f"The result has no derivative in: {listing(undefined)}."


def save_sensitivity(frame: Frame, path: Path) -> None:
    """Ranked bars: of the elasticities or, for a result of zero, of the effects."""
    column = "elasticity" if frame["elasticity"].notna().any() else "effect"
    shown = frame[column].dropna().head(_RANKED)[::-1]
    title = f"What moves {frame.attrs['name']} ({level(frame.attrs['result'], 4)})"
    unit = "Percent change" if column == "elasticity" else "Change"
    note = f"{unit} in the result for 1% more of each parameter."
    with chart(path, title, note, 6, 0.2 * len(shown) + 1) as figure:
        axes = figure.add_subplot()
        bars = axes.barh(shown.index, shown, 0.7, color=np.where(shown > 0, LINE, ACCENT))
        axes.bar_label(bars, fmt="{:.3g}", padding=3, size=7, color=MUTED)
        axes.axvline(0, color=MUTED, linewidth=0.6)
        axes.margins(x=0.12, y=0.01)
        axes.tick_params(length=0, labelbottom=False)
        axes.spines[:].set_visible(False)
