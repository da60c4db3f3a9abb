"""Public prices and interest, and the sizes of the fiscal shocks. The paper prints none."""

from mtbejax import Parameters, Sides, View, equation
from mtbejax.ecm import ECM, Term, diff, dlog

from ..mtbe2004.parameters import FITTED
from ..mtbe2004.public_accounts import contributory_pay, net_surplus
from ..mtbe2004.terms import net, rest


@equation("GYED")
def public_value_added_deflator(v: View, p: Parameters) -> Sides:
    """Public value added is pay and depreciation, so a pay cut saves money at once."""
    return v.GYED, (v.GWUN * v.GLN + v.GGOS) / v.GYER


public_purchases_deflator = ECM(
    "GPD",
    name="public_purchases_deflator",
    source="assumed",
    level=net("GPD", "TIXGC"),
    short_run=[Term("domestic", 1.0, dlog("PYED"))],
)


@equation("GCD")
def public_consumption_deflator(v: View, p: Parameters) -> Sides:
    return v.GCD, (v.GYEN + v.GPD * (v.GCR - v.GYER)) / v.GCR


public_interest_rate = ECM(
    "GINX",
    name="public_interest_rate",
    description="Market rates reach the interest bill as debt is rolled over.",
    source=FITTED,
    level="GINX",
    long_run=[Term("long_rate", 0.9, "LTI"), Term("short_rate", rest("GINX", "long_rate"), "STI")],
    loading=-0.025,
    short_run=[Term("long_rate", 0.06, diff("LTI"))],
)


@equation("PDY")
def deficit_ratio(v: View, p: Parameters) -> Sides:
    return v.PDY, -v.GNL / v.YEN


# A shock of 1% of one of these variables is worth 1% of GDP before anything responds.


@equation("GWUN_per_gdp")
def size_of_public_wages(v: View, p: Parameters) -> Sides:
    return v.GWUN_per_gdp, v.YEN / v.GLN


@equation("GCR_per_gdp")
def size_of_public_output(v: View, p: Parameters) -> Sides:
    return v.GCR_per_gdp, v.GPRO * v.GLN_per_gdp


@equation("HTDX_per_gdp")
def size_of_household_taxes(v: View, p: Parameters) -> Sides:
    return v.HTDX_per_gdp, v.YEN / (v.HDYN + v.HTDN)


@equation("FTDX_per_gdp")
def size_of_firm_taxes(v: View, p: Parameters) -> Sides:
    return v.FTDX_per_gdp, v.YEN / net_surplus(v, p)


@equation("TIXPC_per_gdp")
def size_of_indirect_taxes(v: View, p: Parameters) -> Sides:
    return v.TIXPC_per_gdp, v.YEN * (1 + v.TIXPC) / v.PCN


@equation("COTXA_per_gdp")
def size_of_contributions(v: View, p: Parameters) -> Sides:
    return v.COTXA_per_gdp, v.YEN / (contributory_pay(v, p) - v.COTE)


@equation("RRU_per_gdp")
def size_of_benefits(v: View, p: Parameters) -> Sides:
    return v.RRU_per_gdp, v.YEN / (v.PWUN * v.URN)
