"""Annex B.1 and B.4: discounting, production, factor demands and the labour market."""

import jax.numpy as jnp

from mtbejax import Parameters, Sides, Value, View, equation

from .trends import technology


def capital_growth(v: View) -> Value:
    return jnp.log(v.KSR / v[-1].KSR)


@equation("rho", source="(B.1)")
def real_discount_factor(v: View, p: Parameters) -> Sides:
    return v.rho, 1 / ((1 + p.chi) * (1 + v.r))


@equation("rhon", source="(B.2)")
def nominal_discount_factor(v: View, p: Parameters) -> Sides:
    return v.rhon, 1 / ((1 + p.chi) * (1 + v.i))


@equation("r", source="(B.33)")
def real_interest_rate(v: View, p: Parameters) -> Sides:
    """Held at its long-run value: neither the risk premium nor current inflation moves it."""
    return v.r, (1 + p.ibar) / (1 + p.pibar) - 1


@equation("i", source="(section 4.2)")
def short_rate(v: View, p: Parameters) -> Sides:
    return v.i, p.ibar + v.premium


@equation("ilt", source="(footnote 17)")
def long_rate(v: View, p: Parameters) -> Sides:
    return v.ilt, v.i


@equation("LTT", source="(B.3)")
def employment(v: View, p: Parameters) -> Sides:
    needed = (v.YER / (v.TFT * v.KSR**p.alpha)) ** (1 / (1 - p.alpha))
    return (1 + p.varrho + v.rho) * v.LTT, v[-1].LTT + v.rho * v[+1].LTT + p.varrho * needed


@equation("YET", source="(B.4)")
def potential_output(v: View, p: Parameters) -> Sides:
    return v.YET, v.TFT * v.KSR**p.alpha * v.LTT ** (1 - p.alpha)


@equation("TFT", source="(B.5)")
def total_factor_productivity(v: View, p: Parameters) -> Sides:
    return v.TFT, v[-1].TFT * technology(p) * (1 + v.sigma_tft)


@equation("KSR", source="(B.6)")
def capital_demand(v: View, p: Parameters) -> Sides:
    """Translog costs make capital grow smoothly while its product exceeds its user cost."""
    adjustment = (
        v.rho**2 * p.b * capital_growth(v[+2])
        - (v.rho**2 * p.b**2 + v.rho * (1 + p.b)) * capital_growth(v[+1])
        + (v.rho * p.b * (1 + p.b) + 1) * capital_growth(v)
        - p.b * capital_growth(v[-1])
    )
    product = v.YFD / v.IND * p.alpha * v.YER / v.KSR
    required = (1 + v.r) * (1 + p.chi)
    user_cost = (required * (1 + p.delta) - 1) / (required * (1 - v.Gamma_c))
    return adjustment, (product - user_cost) / p.a


@equation("INR", source="(B.7)")
def investment(v: View, p: Parameters) -> Sides:
    return v.INR, v.KSR - (1 - p.delta) * v[-1].KSR


@equation("LSR", source="(B.11)")
def inventories(v: View, p: Parameters) -> Sides:
    """Stocks are run down to meet excess demand now, and built up for excess demand to come."""

    def excess(v: View) -> Value:
        return v.YER - v.YET

    return v.LSR, p.k * v.YET - excess(v) / p.varpi + v.rho * excess(v[+1]) / p.varpi


@equation("URX", source="(B.39)")
def unemployment_rate(v: View, p: Parameters) -> Sides:
    return v.URX, (1 - v.LTT / v.LBF) * 100


@equation("PRD", source="(B.40)")
def labour_productivity(v: View, p: Parameters) -> Sides:
    return v.PRD, v.YER / v.LTT


@equation("LTP", source="(B.41)")
def private_employment(v: View, p: Parameters) -> Sides:
    return v.LTP, v.LTT - v.LTG
