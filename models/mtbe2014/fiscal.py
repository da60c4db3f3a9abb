"""The multipliers of the twelve fiscal instruments of section 5.6."""

from typing import TYPE_CHECKING, Any

from mtbejax import Model, simulate

if TYPE_CHECKING:
    import pandas as pd

#: Each instrument's scenario: a consolidation of 1% of GDP.
INSTRUMENTS = {
    "public_investment": "public-investment",
    "public_consumption": "public-consumption",
    "public_wages": "public-wages",
    "public_employment": "public-employment",
    "direct_taxes_to_households": "direct-taxes",
    "direct_taxes_to_firms": "firm-taxes",
    "indirect_taxes": "indirect-taxes",
    "social_contributions": "social-contributions",
    "unemployment_benefits": "unemployment-benefits",
    "pensions": "pensions",
    "transfers_to_households": "household-transfers",
    "transfers_to_firms": "firm-transfers",
}


def multipliers(model: Model, **options: Any) -> "pd.DataFrame":
    """The fall in GDP, in percent: a row a year, and a column for each `(kind, instrument)`.

    The kind `ex_ante` is for a measure of 1% of GDP, and `ex_post` for each point of GDP by which
    that year's budget balance improves. `options` go to `simulate`.
    """
    import pandas as pd

    runs = {
        instrument: simulate(model, scenario, **options).deviations(annual=True)
        for instrument, scenario in INSTRUMENTS.items()
    }
    loss = pd.DataFrame({name: -run["gdp"] for name, run in runs.items()})
    saving = pd.DataFrame({name: run["budget_balance"] for name, run in runs.items()})
    kinds = {"ex_ante": loss, "ex_post": loss / saving}
    return pd.concat(kinds, axis=1, names=["kind", "instrument"])
