"""A permanent shock to each of the chapter's exogenous drivers. It prints no simulations."""

from mtbejax import Scenario, Shock

APPRECIATION = 1.10
#: The weight of other currencies in the effective rate, taken to be their share of goods exports.
OUTSIDE_EURO_AREA = 0.4


def cheaper(weight: float = 1.0) -> float:
    """The percent change in a foreign price with this weight on currencies other than the euro."""
    return 100 * (APPRECIATION**-weight - 1)


SCENARIOS = {
    "euro-area-demand": Scenario(
        Shock("EWUOES_DTOT", percent=1),
        description="Total demand in the rest of the euro area rises by 1% for good",
    ),
    "exchange-rate": Scenario(
        Shock("USD", percent=cheaper()),
        Shock("EREU", percent=cheaper()),
        Shock("PFOR", percent=cheaper(OUTSIDE_EURO_AREA)),
        description="The euro gains 10% against all other currencies for good",
    ),
    "short-rate": Scenario(
        Shock("NS", add=1), description="The three-month rate rises by 1 point for good"
    ),
    "oil": Scenario(
        Shock("OIL", percent=10), description="The dollar price of oil rises by 10% for good"
    ),
    "public-investment": Scenario(
        Shock("IGOV95", percent=1, of="GDP95"),
        description="Real public investment rises by 1% of baseline real GDP for good",
    ),
}
