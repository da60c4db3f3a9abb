"""A model against its paper, figure by figure."""

import functools
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from mtbejax.analysis.simulate import simulate
from mtbejax.analysis.steady import steady_state
from mtbejax.errors import InputError
from mtbejax.model.model import Model, Overrides

if TYPE_CHECKING:
    import pandas as pd


#: A table's cell is met within the floor, or within this share of its row's largest value.
_FLOOR, _SHARE = 0.05, 0.25
_COLUMNS = ["group", "quantity", "year", "published", "model", "tolerance", "match", "scored"]


def replicate(model: Model, *, parameters: Overrides = None) -> "pd.DataFrame":
    """A row for each of the model's claims and each cell of its published tables.

    The columns are `group`, `quantity`, `year` (for cells), `published`, `model`, `tolerance`,
    `match` and `scored`. A group's score is its share of matches among the scored rows.
    """
    import pandas as pd

    steady = steady_state(model, parameters=parameters)
    if not model.claims and model.tables is None:
        raise InputError(f"{model.name} has no published figures. Give it claims= or tables=.")

    @functools.cache
    def result(scenario: str | None) -> Any:
        return steady if scenario is None else simulate(model, scenario, parameters=parameters)

    rows = [*_claims(model, result), *_cells(model, result)]
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"year": "Int64"})


def _claims(model: Model, result: Callable[[str | None], Any]) -> Iterator[tuple[Any, ...]]:
    for claim in model.claims:
        value = float(claim.compute(result(claim.scenario)))
        figures = claim.published, value, claim.tolerance, claim._holds(value)
        yield claim.group, claim.quantity, None, *figures, True


def _cells(model: Model, result: Callable[[str | None], Any]) -> Iterator[tuple[Any, ...]]:
    if model.tables is None:
        return
    annual = functools.cache(lambda scenario: result(scenario).deviations(annual=True))
    for (scenario, name), row in model.tables._rows.items():
        if max(row) > len(annual(scenario)):
            raise InputError(f"The published year {max(row)} is past {model.name}'s horizon.")
        tolerance = max(_FLOOR, _SHARE * max(map(abs, row.values())))
        for year, published in row.items():
            value = float(annual(scenario).at[year, name])
            figures = published, value, tolerance, abs(value - published) <= tolerance
            yield scenario, name, year, *figures, name in model.tables._scored
