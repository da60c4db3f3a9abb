"""A demand-led error-correction model of Spain, from a thesis chapter. See docs/spain-ecm.md."""

from mtbejax import Model

from . import demand, identities, income, inflation, labour, prices, trade
from .baseline import BASELINE
from .claims import CLAIMS
from .indicators import INDICATORS
from .parameters import PARAMETERS
from .scenarios import SCENARIOS
from .variables import EXOGENOUS, VARIABLES

model = Model(
    "spain-ecm",
    description="Spain, quarterly, demand-led, with 27 estimated equations (a thesis chapter)",
    variables=VARIABLES,
    exogenous=EXOGENOUS,
    parameters=PARAMETERS,
    equations=[demand, trade, labour, income, inflation, prices, identities],
    baseline=BASELINE,
    scenarios=SCENARIOS,
    indicators=INDICATORS,
    claims=CLAIMS,
    periods=40,
    periods_per_year=4,
)
