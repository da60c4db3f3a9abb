"""A model against its paper, figure by figure."""

import functools
import itertools
import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from mtbejax.errors import InputError
from mtbejax.model.model import Model
from mtbejax.model.overrides import Overrides
from mtbejax.model.reporting import Claim, PublishedTables, cells_of, is_met
from mtbejax.simulation.arguments import variant
from mtbejax.simulation.simulate import simulate
from mtbejax.simulation.steady import steady_state

if TYPE_CHECKING:
    import pandas as pd


#: A table's cell is met within the floor, or within this share of its row's largest value.
_FLOOR, _SHARE = 0.05, 0.25
_COLUMNS = ["group", "quantity", "year", "published", "model", "tolerance", "match", "scored"]
Row = tuple[Any, ...]


def replicate(model: Model, *, parameters: Overrides = None) -> "pd.DataFrame":
    """A row for each of the model's claims and each cell of its published tables.

    The columns are `group`, `quantity`, `year` (for cells), `published`, `model`, `tolerance`,
    `match` and `scored`. A group's score is its share of matches among the scored rows.
    """
    model = variant(model, parameters, None)
    if not model.claims and not model.tables:
        raise InputError(f"{model.name} has no published figures. Give it claims= or tables=.")

    @functools.cache
    def result(scenario: str | None) -> Any:
        at_rest = scenario is None and model.baseline is None
        return steady_state(model) if at_rest else simulate(model, scenario)

    rows = [claim_row(claim, result(claim.scenario)) for claim in model.claims]
    for tables in model.tables:
        for group in dict.fromkeys(group for group, _ in cells_of(tables).rows):
            if (compute := cells_of(tables).compute) is None:
                rows += _cells(tables, group, result(group).deviations(annual=True))
            else:
                frame = compute(model, group)
                rows += [*_cells(tables, group, frame), *_unpublished(tables, group, frame)]
    return as_frame(rows)


def as_frame(rows: list[Row]) -> "pd.DataFrame":
    """Rows in the columns of `replicate`."""
    import pandas as pd

    return pd.DataFrame(rows, columns=_COLUMNS).astype({"year": "Int64"})


def claim_row(claim: Claim, result: Any) -> Row:
    """A claim against the steady state or the run that it reads."""
    value = float(claim.compute(result))
    figures = claim.published, value, claim.tolerance, is_met(claim, value)
    return claim.group, claim.quantity, None, *figures, True


def cell_rows(tables: PublishedTables, group: str, frame: "pd.DataFrame") -> Iterator[Row]:
    """A published table against the model's, in the years that `frame` has."""
    for name, row in cells_of(tables).table(group).items():
        for year in (year for year in row if year in frame.index):
            value, within = float(frame.at[year, name]), allowance(row)
            figures = row[year], value, within, abs(value - row[year]) <= within
            yield group, name, year, *figures, name in cells_of(tables).scored


def allowance(row: Mapping[int, float]) -> float:
    """How far a model may be from each cell of a published row."""
    return max(_FLOOR, _SHARE * max(map(abs, row.values())))


def _cells(tables: PublishedTables, group: str, frame: "pd.DataFrame") -> Iterator[Row]:
    for name, row in cells_of(tables).table(group).items():
        if name not in frame or not set(row) <= set(frame.index):
            raise InputError(
                f"Published table '{group}': the model gives no {name} for years {min(row)} to "
                f"{max(row)}. Check the name and the horizon."
            )
    yield from cell_rows(tables, group, frame)


def _unpublished(tables: PublishedTables, group: str, frame: "pd.DataFrame") -> Iterator[Row]:
    rows = cells_of(tables).table(group)
    years = sorted({year for row in rows.values() for year in row})
    for name, year in itertools.product(frame.columns.difference(list(rows), sort=False), years):
        yield group, name, year, math.nan, float(frame.at[year, name]), math.nan, False, False
