"""[26] to [33] and [37] to [39]: foreign demand and prices, from the partners' series.

A partner's series is an index, 1 at baseline, that multiplies the common factor `WDR` or `WPD`.
Prices are in the partner's currency. Weights are scaled to add up to one.
"""

import jax.numpy as jnp

from mtbejax import Exogenous, Parameter, Parameters, Sides, Value, View, equation

from .terms import Identity

EURO_AREA = {
    "FR": "France",
    "GE": "Germany",
    "IT": "Italy",
    "PO": "Portugal",
    "NE": "the Netherlands",
    "BE": "Belgium",
    "GR": "Greece",
    "AU": "Austria",
    "IR": "Ireland",
    "FI": "Finland",
}
OTHERS = {
    "UK": "the United Kingdom",
    "AL": "Latin America",
    "US": "the United States",
    "NI": "the newly industrialised countries",
    "JA": "Japan",
    "SU": "Switzerland",
    "SW": "Sweden",
    "DK": "Denmark",
    "CA": "Canada",
    "AT": "Australia",
    "OT": "other countries",
}
COUNTRIES = EURO_AREA | OTHERS
SERIES = {"MTR": "Imports", "YER": "GDP", "XTD": "Export prices", "YED": "GDP deflator"}

_TOURISTS = "GE 28 UK 24 FR 12 IT 8 US 6 BE 5 NE 4 JA 4 PO 3 SU 2 SW 1"
#: For each aggregate: its source, the partners' series, and their weights in percent.
_PRINTED = {
    "WDGER": ("[26]", "MTR", "FR 32 GE 23 IT 15 PO 14 NE 6 BE 5 GR 2 AU 1 IR 1 FI 1"),
    "WDGNR": ("[27]", "MTR", "UK 30 AL 21 US 15 OT 10 NI 7 JA 4 SU 4 SW 3 DK 2 CA 2 AT 1"),
    "WDSR": ("[28]", "YER", _TOURISTS),
    "CXGEED": ("[29]", "XTD", "FR 16 GE 31 IT 16 PO 2 NE 13 BE 14 GR 1 AU 4 IR 2 FI 2"),
    "CXGEND": ("[30]", "XTD", "UK 27 AL 7 US 17 NI 15 JA 11 SU 10 SW 6 DK 4 CA 2 AT 1"),
    "CXGNND": ("[31]", "XTD", "UK 6 AL 13 US 25 NI 25 JA 16 SU 3 SW 4 DK 2 CA 6 AT 1"),
    "CXGNED": ("[32]", "XTD", "FR 20 GE 36 IT 15 PO 1 NE 9 BE 8 GR 1 AU 2 IR 4 FI 4"),
    "CXSD": ("[33]", "YED", _TOURISTS),
    "CMGED": ("[37]", "XTD", "FR 32 GE 27 IT 17 PO 5 NE 8 BE 4 GR 1 AU 2 IR 2 FI 1"),
    "CMGND": ("[38]", "XTD", "UK 30 AL 15 US 23 NI 7 JA 11 SU 5 SW 5 DK 3 CA 2 AT 1"),
}
PARTNERS = {name: weights.split()[::2] for name, (_, _, weights) in _PRINTED.items()}

PARAMETERS = (
    *(
        Parameter(
            f"{name}_weight_{country}",
            int(percent) / 100,
            f"Weight of {COUNTRIES[country]} in {name}",
            source=source,
            bounds=(0.0, 1.0),
        )
        for name, (source, _, weights) in _PRINTED.items()
        for country, percent in zip(PARTNERS[name], weights.split()[1::2], strict=True)
    ),
    Parameter("CMSD_weight_euro", 0.62, "Weight of the euro area in CMSD", source="[39]"),
    Parameter(
        "CXGE_own", 0.64, "Euro-area share of competitors in the euro area", source="Table 6"
    ),
    Parameter("CXGN_own", 0.63, "Non-euro share of competitors elsewhere", source="Table 6"),
)

_READ = {(series, c): None for name, (_, series, _) in _PRINTED.items() for c in PARTNERS[name]}
EXOGENOUS = tuple(
    Exogenous(series + country, 1.0, f"{SERIES[series]} of {COUNTRIES[country]}", unit="index")
    for series, country in _READ
)


def average(p: Parameters, name: str, values: dict[str, Value]) -> Value:
    """The mean of `values` by country, with the weights of the aggregate `name`."""
    weights = {country: p[f"{name}_weight_{country}"] for country in PARTNERS[name]}
    return sum(weights[country] * values[country] for country in values) / sum(weights.values())


def non_euro_weight(p: Parameters, name: str) -> Value:
    return average(p, name, {country: 1.0 for country in PARTNERS[name] if country in OTHERS})


def _demand(name: str) -> Identity:
    source, series, _ = _PRINTED[name]

    @equation(name, source=source, name=f"demand_{name}")
    def aggregate(v: View, p: Parameters) -> Sides:
        markets = average(p, name, {country: v[series + country] for country in PARTNERS[name]})
        return jnp.log(v[name]), jnp.log(v.WDR * markets)

    return aggregate


def _price(name: str) -> Identity:
    source, series, _ = _PRINTED[name]

    @equation(name, source=source, name=f"price_{name}")
    def aggregate(v: View, p: Parameters) -> Sides:
        in_euros = {
            country: jnp.log(v[series + country]) + jnp.log(v.EXR)
            if country in OTHERS
            else jnp.log(v[series + country])
            for country in PARTNERS[name]
        }
        return jnp.log(v[name]), jnp.log(v.WPD) + average(p, name, in_euros)

    return aggregate


@equation("CMSD", source="[39]")
def foreign_services_prices(v: View, p: Parameters) -> Sides:
    euro = p.CMSD_weight_euro
    return jnp.log(v.CMSD), euro * jnp.log(v.CMGED) + (1 - euro) * jnp.log(v.CMGND)


@equation("PEI")
def oil_in_euros(v: View, p: Parameters) -> Sides:
    return v.PEI, v.POIL * v.EXR


@equation("PRM")
def raw_materials_in_euros(v: View, p: Parameters) -> Sides:
    return v.PRM, v.PRMUS * v.EXR


def euro_market_prices(v: View, p: Parameters) -> Value:
    """The log of all competitors' prices in the euro area."""
    return p.CXGE_own * jnp.log(v.CXGEED) + (1 - p.CXGE_own) * jnp.log(v.CXGEND)


def other_market_prices(v: View, p: Parameters) -> Value:
    """The log of all competitors' prices in the rest of the world."""
    return p.CXGN_own * jnp.log(v.CXGNND) + (1 - p.CXGN_own) * jnp.log(v.CXGNED)


EQUATIONS = (
    *(_demand(name) if name.startswith("WD") else _price(name) for name in _PRINTED),
    foreign_services_prices,
    oil_in_euros,
    raw_materials_in_euros,
)
