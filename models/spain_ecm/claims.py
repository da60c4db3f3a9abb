"""What the chapter's text says of the model, and how each figure is measured."""

from functools import partial
from typing import NamedTuple

import numpy as np

from mtbejax import Claim, Shock, Simulation, simulate

#: Quarters after which an equation counts as settled.
LONG_RUN = 200
#: The text's figures have two decimals.
ROUNDING = 0.005


class Elasticity(NamedTuple):
    variable: str
    determinant: str
    published: float
    description: str


ELASTICITIES = (
    Elasticity("CP95", "YD95", 0.90, "consumption to income"),
    Elasticity("CGOV95", "GDP95", 1.02, "government consumption to GDP"),
    Elasticity("XG95EWU", "EWUOES_DTOT", 3.51, "euro-area exports to demand"),
    Elasticity("XG95EWU", "RAWEWU", -1.02, "euro-area exports to the real exchange rate"),
    Elasticity("XG95US", "US_DTOT95", 1.35, "US exports to demand"),
    Elasticity("XG95US", "RAWUS", -0.66, "US exports to the real exchange rate"),
    Elasticity("XG95ROW", "RAW", -1.32, "rest-of-world exports to the real exchange rate"),
    Elasticity("M95", "XIMEQ95", 1.02, "imports to exports and equipment"),
    Elasticity("M95", "PGDPPM", 0.75, "imports to the relative home price"),
    Elasticity("EE", "GDP95", 0.94, "employees to GDP"),
    Elasticity("PC", "PGDP", 0.88, "consumption deflator to the GDP deflator"),
    Elasticity("PC", "PM", 0.04, "consumption deflator to import prices"),
    Elasticity("PX", "PGDP", 0.45, "export deflator to the GDP deflator"),
    Elasticity("PX", "PM", 0.33, "export deflator to import prices"),
    Elasticity("RWEE", "PRODET", 0.43, "real wage to productivity"),
    Elasticity("NL", "NS", 0.87, "long rate to the short rate"),
)


def own_response(elasticity: Elasticity, run: Simulation) -> np.ndarray:
    """One equation's response to a lasting rise in a determinant, per unit of that rise.

    The unit is the logarithm or, for the interest rates, the percentage point.
    """
    name, determinant = elasticity.variable, elasticity.determinant
    in_points = name == "NL"
    shock = Shock(determinant, add=1) if in_points else Shock(determinant, percent=1)
    alone = simulate(run.model, shock, only=[name], periods=LONG_RUN)
    after, before = np.asarray(alone[name]), np.asarray(alone.baseline[name])
    return after - before if in_points else np.log(after / before) / np.log(1.01)


def long_run(elasticity: Elasticity, run: Simulation) -> float:
    return float(own_response(elasticity, run)[-4:].mean())


def prices_after_demand(labour_cost_prices: int, run: Simulation) -> float:
    """The GDP deflator's average percent deviation over ten years of higher euro-area demand."""
    parameters = {"labour_cost_prices": labour_cost_prices}
    shocked = simulate(run.model, "euro-area-demand", parameters=parameters)
    return float(shocked.deviations()["gdp_deflator"].mean())


PRICES = "Section 4.6.1, prices after a rise in euro-area demand"

CLAIMS = (
    *(
        Claim(
            "Long-run elasticities, each equation alone",
            elasticity.description,
            elasticity.published,
            partial(long_run, elasticity),
            tolerance=ROUNDING,
        )
        for elasticity in ELASTICITIES
    ),
    Claim(PRICES, "GDP deflator under (4.46), %", ">0", partial(prices_after_demand, 0)),
    Claim(PRICES, "GDP deflator under (4.48), %", "<0", partial(prices_after_demand, 1)),
)
