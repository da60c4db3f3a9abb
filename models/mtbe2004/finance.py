"""Interest rates, user costs and share prices. Expected inflation is exogenous in all of them."""

import jax.numpy as jnp

from mtbejax import Parameters, Sides, Value, View, equation
from mtbejax.ecm import ECM, Term, diff

from .parameters import FITTED

credit_rate, mortgage_rate = (
    ECM(
        variable,
        name=name,
        description="The paper has no equation for this rate: it follows the short rate.",
        source=FITTED,
        level=variable,
        short_run=[Term("short_rate", 0.8, diff("STI"))],
    )
    for variable, name in (("RCC", "credit_rate"), ("HTI", "mortgage_rate"))
)


@equation("PUC", source="footnote 2")
def productive_user_cost(v: View, p: Parameters) -> Sides:
    return v.PUC, v.PID * ((v.RCC + v.LTI) / 8 + p.delta_PKR - v.INFE / 4)


@equation("RR", source="footnote 8")
def real_rate(v: View, p: Parameters) -> Sides:
    return v.RR, v.LTI - v.INFE


def cost_of_housing(v: View, p: Parameters) -> Value:
    """The quarterly cost of owning a euro's worth of housing."""
    return v.HTI / 4 + p.delta_RKR - v.RIDE / 4


@equation("RUC", source="footnote 9")
def housing_user_cost(v: View, p: Parameters) -> Sides:
    return v.RUC, v.RID * cost_of_housing(v, p)


@equation("PSE", source="footnote 12")
def share_prices(v: View, p: Parameters) -> Sides:
    """Dividends that grow with private value added. The add-factor holds the scale."""
    return jnp.log(v.PSE), jnp.log(v.PYEN / (v.LTI + p.equity_spread))


@equation("RRS", source="footnote 15")
def inventory_rate(v: View, p: Parameters) -> Sides:
    return v.RRS, v.LTI - v.INFE
