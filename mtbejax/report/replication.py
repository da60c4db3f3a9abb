"""A model beside its paper, for the terminal."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from rich.table import Table

from mtbejax.report.tables import level, table

if TYPE_CHECKING:
    import pandas as pd


def replication_tables(replication: "pd.DataFrame") -> Iterator[str | Table]:
    """Each group of published figures beside the model's, and then the scores."""
    scores, shares = [], []
    for name, group in replication.groupby("group", sort=False):
        is_table, scored = group["year"].notna().all(), group[group["scored"]]
        yield from (_cells(name, group) if is_table else _claims(name, group), "")
        met, error = scored["match"], ""
        if is_table:
            error = f"{((scored['model'] - scored['published']) ** 2).mean() ** 0.5:.3f}"
            shares.append(met.mean())
        scores.append([name, f"{met.sum()} of {len(met)}", f"{met.mean():.0%}", error])
    if shares:
        counted = replication.query("scored and year.notna()", engine="python")["quantity"].unique()
        yield f"* marks a miss. The tables' scores count {', '.join(counted)}.\n"
        scores.append(["Average of the tables", "", f"{sum(shares) / len(shares):.0%}", ""])
    yield table(["Scores", "Met", "Share", "RMSE" if shares else ""], scores, [1, 2, 3])


def _claims(name: str, group: "pd.DataFrame") -> Table:
    rows = (
        [
            claim.quantity,
            claim.published if isinstance(claim.published, str) else f"{claim.published:g}",
            level(claim.model, digits=4),
            f"{claim.tolerance:.2g}" if claim.tolerance else "",
            "" if claim.match else "MISS",
        ]
        for claim in group.itertuples()
    )
    return table([name, "Paper", "Model", "Within", ""], rows, [1, 2, 3])


def _cells(name: str, group: "pd.DataFrame") -> Table:
    years, rows = sorted(group["year"].unique()), []
    for quantity, cells in group.groupby("quantity", sort=False):
        paper = {c.year: f"{c.published:z.2f} " for c in cells.itertuples()}
        model = {c.year: f"{c.model:z.2f}{' ' if c.match else '*'}" for c in cells.itertuples()}
        rows.append([quantity, "paper", *(paper.get(year, "") for year in years)])
        rows.append(["", "model", *(model.get(year, "") for year in years)])
    return table([name, "Year", *map(str, years)], rows, range(2, 2 + len(years)))
