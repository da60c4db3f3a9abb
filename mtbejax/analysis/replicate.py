"""A model against its paper, figure by figure."""

from typing import TYPE_CHECKING, Any

from mtbejax.analysis.simulate import simulate
from mtbejax.analysis.steady import steady_state
from mtbejax.errors import InputError
from mtbejax.model.model import Model, Overrides

if TYPE_CHECKING:
    import pandas as pd


def replicate(model: Model, *, parameters: Overrides = None) -> "pd.DataFrame":
    """A row for each of the model's claims.

    The columns are `group`, `quantity`, `published`, `model`, `tolerance` and `match`.
    """
    import pandas as pd

    results: dict[str | None, Any] = {None: steady_state(model, parameters=parameters)}
    if not model.claims:
        raise InputError(f"{model.name} has no published figures. Give it some with claims=.")
    rows = []
    for claim in model.claims:
        if claim.scenario not in results:
            results[claim.scenario] = simulate(model, claim.scenario, parameters=parameters)
        value = float(claim.compute(results[claim.scenario]))
        rows.append(
            {
                "group": claim.group,
                "quantity": claim.quantity,
                "published": claim.published,
                "model": value,
                "tolerance": claim.tolerance,
                "match": claim._holds(value),
            }
        )
    return pd.DataFrame(rows)
