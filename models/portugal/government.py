"""Annex B.6: the public sector's account and the fiscal rule."""

from mtbejax import Parameters, Sides, Value, View, equation

from .prices import growth


def unemployed(v: View) -> Value:
    return v.URX * v.LBF


@equation("RTN", source="(B.53)")
def total_revenue(v: View, p: Parameters) -> Sides:
    return v.RTN, v.RCU + v.RKA


@equation("RCU", source="(B.54)")
def current_revenue(v: View, p: Parameters) -> Sides:
    return v.RCU, v.RTD + v.RTI + v.SSE + v.ROS


@equation("RTD", source="(B.55)")
def direct_taxes(v: View, p: Parameters) -> Sides:
    return v.RTD, v.RTH + v.RTC


@equation("RTH", source="(B.56)")
def income_tax(v: View, p: Parameters) -> Sides:
    return v.RTH, v.Gamma_h * v.WTN


@equation("RTC", source="(B.57)")
def corporate_tax(v: View, p: Parameters) -> Sides:
    """On the gross operating surplus."""
    return v.RTC, v.Gamma_c * (v.YFN - v.WTN)


@equation("RTI", source="(B.58)")
def indirect_taxes(v: View, p: Parameters) -> Sides:
    """On private consumption."""
    return v.RTI, v.Gamma_i * v.PCN


@equation("SSE", source="(B.59)")
def social_contributions(v: View, p: Parameters) -> Sides:
    return v.SSE, v.Gamma_s * v.WTN


@equation("ROS", source="(B.60)")
def other_revenue(v: View, p: Parameters) -> Sides:
    return v.ROS, v[-1].ROS * growth(v, "YEN")


@equation("GTN", source="(B.61)")
def total_expenditure(v: View, p: Parameters) -> Sides:
    return v.GTN, v.GCU + v.GKA


@equation("GCU", source="(B.62)")
def current_expenditure(v: View, p: Parameters) -> Sides:
    return v.GCU, v.WGN + v.GIC + v.GTC + v.GIN


@equation("GKA", source="(B.63)")
def capital_expenditure(v: View, p: Parameters) -> Sides:
    return v.GKA, v.IGN + v.GKO


@equation("GTC", source="(B.64)")
def current_transfers(v: View, p: Parameters) -> Sides:
    return v.GTC, v.GTH + v.GTO


@equation("GTH", source="(B.65)")
def transfers_to_households(v: View, p: Parameters) -> Sides:
    """Pensions are exogenous, in place of (B.66)."""
    return v.GTH, v.GTHURX + v.GTHPEN


@equation("GTHURX", source="(B.67)")
def unemployment_benefits(v: View, p: Parameters) -> Sides:
    return v.GTHURX, v[-1].GTHURX * unemployed(v) / unemployed(v[-1]) * growth(v, "WRNP")


@equation("GIN", source="(B.68)")
def interest_payments(v: View, p: Parameters) -> Sides:
    return v.GIN, v[-1].GPD * v.ipd


@equation("ipd", source="(B.69)")
def interest_rate_on_debt(v: View, p: Parameters) -> Sides:
    return v.ipd, 0.5 * v[-1].ipd + 0.5 * v.ilt


@equation("SPR", source="(B.70)")
def primary_balance(v: View, p: Parameters) -> Sides:
    return v.SPR, v.RTN - (v.GTN - v.GIN)


@equation("SGL", source="(B.71)")
def budget_balance(v: View, p: Parameters) -> Sides:
    return v.SGL, v.RTN - v.GTN


@equation("GPD", source="(B.72)")
def public_debt(v: View, p: Parameters) -> Sides:
    return v.GPD, v[-1].GPD - v.SGL


@equation("debt_ratio", source="(definition)")
def debt_over_gdp(v: View, p: Parameters) -> Sides:
    return v.debt_ratio, v.GPD / v.YEN


@equation("Gamma_h", source="(B.73)")
def fiscal_rule(v: View, p: Parameters) -> Sides:
    """The income tax rate rises while last year's debt and deficit are above their targets."""
    debt_gap = v[-1].debt_ratio - p.debt_target
    balance_gap = v[-1].SGL / v[-1].YEN - p.balance_target
    return v.Gamma_h, v[-1].Gamma_h + p.theta1 * debt_gap - p.theta2 * balance_gap + v.sigma_h
