"""The synthetic baseline: steady growth at fixed shares of GDP, with every deflator equal.

A variable that has no rule here comes from its own identity. MTBE 2014 has the `SHARED_RULES` too.
"""

import jax.numpy as jnp

from mtbejax import Parameters, Value, View

from .national_accounts import domestic_demand
from .private_accounts import identified_income
from .public_accounts import (
    identified_expenditure,
    identified_receipts,
    net_surplus,
    paid_contributions,
)
from .terms import Expression


def grown(v: View, p: Parameters, rate: Value) -> Value:
    return jnp.exp(rate * (v.period - p.base_year))


def prices(v: View, p: Parameters) -> Value:
    return grown(v, p, p.inflation)


def real_gdp(v: View, p: Parameters) -> Value:
    return p.base_gdp * grown(v, p, p.growth)


def gdp(v: View, p: Parameters) -> Value:
    return real_gdp(v, p) * prices(v, p)


def volume(name: str) -> Expression:
    return lambda v, p: p[f"share_{name}"] / 100 * real_gdp(v, p)


def value(name: str) -> Expression:
    return lambda v, p: p[f"share_{name}"] / 100 * gdp(v, p)


def stock(name: str) -> Expression:
    """A share of the last four quarters' GDP."""
    return lambda v, p: p[f"share_{name}"] / 100 * sum(gdp(v[-lag], p) for lag in range(4))


def accumulated(flow: Value, depreciation: Value, p: Parameters) -> Value:
    """The stock that a steadily growing flow leaves."""
    return flow / (1 - (1 - depreciation) * jnp.exp(-p.growth / 4))


def imports(v: View, p: Parameters) -> Value:
    return domestic_demand(v, p) + v.SCR + v.XTR - real_gdp(v, p)


def employment(v: View, p: Parameters) -> Value:
    return (1 - p.unemployment) * v.LFN / v.LFSX


def external_residual(v: View, p: Parameters) -> Value:
    """What keeps net foreign assets at their share."""
    return v.NFA - v[-1].NFA - (v.BTN + v.RWWUNA + v.RWTIN + v.RWTDN + v.RWINN)


def residual_income(v: View, p: Parameters) -> Value:
    return (p.share_HDYN + p.share_HTDN) / 100 * gdp(v, p) - identified_income(v, p)


def pensions(v: View, p: Parameters) -> Value:
    return (p.share_GPRE - p.share_PREU) / 100 * gdp(v, p)


_DEFLATORS = "PYED GYED PCD GCD PID RID GID XGED XGND XSD MGED MGND MSD WPD POIL PRMUS"
_VOLUMES = "PCR GCR PIR RIR GIR SCR XGER XGNR XSR"

SHARED_RULES: dict[str, Expression] = {
    **dict.fromkeys(_DEFLATORS.split(), prices),
    # Expenditure and capital
    **{name: volume(name) for name in _VOLUMES.split()},
    "MGER": lambda v, p: p.imports_euro_area * imports(v, p),
    "MGNR": lambda v, p: (1 - p.imports_euro_area - p.imports_services) * imports(v, p),
    "MSR": lambda v, p: p.imports_services * imports(v, p),
    "PKR": lambda v, p: accumulated(v.PIR, p.delta_PKR, p),
    "RKR": lambda v, p: accumulated(v.RIR, p.delta_RKR, p),
    "GKR": lambda v, p: accumulated(v.GIR, p.delta_GKR, p),
    "TIRX": lambda v, p: v.TIN / (gdp(v, p) - v.GYEN - v.TIN),
    # Labour
    "POPWA": lambda v, p: p.base_population * grown(v, p, p.population_growth),
    "LFN": lambda v, p: p.participation * v.POPWA,
    "PLN": lambda v, p: (1 - p.public_jobs) * employment(v, p),
    "GLN": lambda v, p: p.public_jobs * employment(v, p),
    "PWUN": lambda v, p: (p.share_WUNA - p.share_GWUNA) / 100 * gdp(v, p) / v.PLA,
    "GWUN": lambda v, p: value("GWUNA")(v, p) / v.GLN,
    "GPRO": lambda v, p: volume("GWUNA")(v, p) / v.GLN,
    # Households
    "RENTX": lambda v, p: volume("rent")(v, p) / v[-1].RKR,
    "HRES": residual_income,
    "PSE": lambda v, p: stock("equity")(v, p) / v.PKR,
    "OFWN": stock("OFWN"),
    "RCC": lambda v, p: v.STI + p.lending_spread,
    "HTI": lambda v, p: v.STI + p.lending_spread,
    # Government
    "HTDX": lambda v, p: p.share_HTDN / (p.share_HDYN + p.share_HTDN),
    "HTDR": lambda v, p: 0.0,
    "FTDX": lambda v, p: value("FTDN")(v, p) / net_surplus(v, p),
    "COTIM": lambda v, p: value("GCOT")(v, p) - paid_contributions(v, p),
    "RRU": lambda v, p: value("PREU")(v, p) / (v.PWUN * v.URN),
    "GTRH": value("GTRH"),
    "GTRF": value("GTRF"),
    "GDN": stock("GDN"),
    "BSTAR": lambda v, p: p.share_GDN / 100,
    "GINX": lambda v, p: 4 * value("GINN")(v, p) / v[-1].GDN,
    "GRESK": lambda v, p: identified_expenditure(v, p) - value("GEXP")(v, p),
    "GRESY": lambda v, p: v.GEXP - (v.GDN - v[-1].GDN) - identified_receipts(v, p),
    # The rest of the world
    "WDR": lambda v, p: grown(v, p, p.growth),
    "NFA": stock("NFA"),
    "RWINX": lambda v, p: v.LTIUS + p.RWINX_constant / (1 - p.RWINX_inertia),
    "RWRES": external_residual,
}

RULES: dict[str, Expression] = {
    **SHARED_RULES,
    "HICPE": prices,
    "HICPNE": prices,
    "LSR": lambda v, p: accumulated(v.SCR, 0.0, p),
    "NAIRU": lambda v, p: v.URX,
    "PLNPOT": lambda v, p: v.PLN,
    "PYERPOT": lambda v, p: v.PYER,
    "POP65": lambda v, p: p.elderly * v.POPWA,
    "RRO": lambda v, p: pensions(v, p) / (v.WUN * v.POP65),
}
