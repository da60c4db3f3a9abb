"""Tables 5 and 7, and [34] to [36]: the volumes of exports and imports."""

from mtbejax import Parameter, Parameters, Sides, Value, View, equation
from mtbejax.ecm import ECM, Term, diff, dlog, log, trend

from .partners import euro_market_prices, other_market_prices
from .terms import D84, D86, TREND, Identity, non_energy, relative

_DEMANDS = ("PCR", "GCR", "PIR", "GIR", "RIR", "SCR", "XGER", "XGNR", "XSR")
_CONTENT = {
    "FDGER": ("[34]", (0.10, 0.03, 0.21, 0.21, 0.03, 0.06, 0.26, 0.14, 0.01)),
    "FDGNR": ("[35]", (0.06, 0.01, 0.08, 0.08, 0.01, 0.11, 0.10, 0.10, 0.01)),
    "FDSR": ("[36]", (0.03, 0.00, 0.04, 0.04, 0.01, 0.01, 0.02, 0.01, 0.04)),
}
PARAMETERS = tuple(
    Parameter(f"{name}_weight_{demand}", weight, f"Import content of {demand}", source=source)
    for name, (source, weights) in _CONTENT.items()
    for demand, weight in zip(_DEMANDS, weights, strict=True)
)


def _final_demand(name: str) -> Identity:
    @equation(name, source=_CONTENT[name][0], name=f"demand_{name}")
    def weighted(v: View, p: Parameters) -> Sides:
        return v[name], sum(p[f"{name}_weight_{demand}"] * v[demand] for demand in _DEMANDS)

    return weighted


euro_goods_demand, other_goods_demand, services_demand = map(_final_demand, _CONTENT)


def euro_export_price(v: View, p: Parameters) -> Value:
    """The log of Spanish prices over competitors' in the euro area."""
    return log("XGED")(v, p) - euro_market_prices(v, p)


def other_export_price(v: View, p: Parameters) -> Value:
    """The log of Spanish prices over competitors' in the rest of the world."""
    return log("XGND")(v, p) - other_market_prices(v, p)


def other_import_price(v: View, p: Parameters) -> Value:
    """The log of non-energy import prices from the rest of the world over Spanish prices."""
    return non_energy(v, p) - log("PYED")(v, p)


euro_exports = ECM(
    "XGER",
    name="euro_exports",
    source="Table 5",
    long_run=[
        Term("constant", 8.52),
        Term("D84", -0.08, D84),
        Term("trend", 0.01, trend("1980Q1", "1998Q4")),
        Term("demand", 1.0, log("WDGER"), imposed=True),
        Term("prices", -0.86, euro_export_price),
    ],
    loading=-0.42,
    short_run=[
        Term("constant", 0.02),
        Term("demand", 0.87, dlog("WDGER")),
        Term("prices", -0.24, diff(relative("XGED", "CXGEED")), lags=(0, 4)),
    ],
)

other_exports = ECM(
    "XGNR",
    name="other_exports",
    source="Table 5",
    long_run=[
        Term("constant", 8.57),
        Term("D86", 0.32, D86),
        Term("trend", 0.0, trend("1980Q1", "1998Q4")),
        Term("demand", 1.0, log("WDGNR"), imposed=True),
        Term("prices", -1.08, other_export_price),
    ],
    loading=-0.37,
    short_run=[
        Term("constant", 0.01),
        Term("demand", 0.64, dlog("WDGNR")),
        Term("prices", -0.50, diff(relative("XGND", "CXGNND"))),
    ],
)

services_exports = ECM(
    "XSR",
    name="services_exports",
    source="Table 5",
    long_run=[
        Term("constant", 8.62),
        Term("early_trend", 0.01, trend("1980Q1", "1992Q4")),
        Term("late_trend", 0.03, trend("1993Q1", "1998Q4")),
        Term("demand", 1.0, log("WDSR"), imposed=True),
        Term("prices", -0.91, relative("XSD", "CXSD")),
    ],
    loading=-0.05,
    short_run=[
        Term("constant", 0.0),
        Term("inertia", 0.80, dlog("XSR"), lags=1),
        Term("demand", 0.24, dlog("WDSR"), lags=1),
        Term("prices", -0.09, diff(relative("XSD", "CXSD")), lags=(0, 2)),
    ],
)

euro_imports = ECM(
    "MGER",
    name="euro_imports",
    source="Table 7",
    long_run=[
        Term("constant", -0.85),
        Term("D86", -0.35, D86),
        Term("trend", 0.01, TREND),
        Term("demand", 1.0, log("FDGER"), imposed=True),
        Term("prices", -0.52, relative("MGED", "PYED")),
    ],
    loading=-0.33,
    short_run=[
        Term("constant", 0.0),
        Term("demand", 1.71, dlog("FDGER")),
        Term("demand", 0.68, dlog("FDGER"), lags=1),
        Term("prices", -0.74, diff(relative("MGED", "PYED"))),
    ],
)

other_imports = ECM(
    "MGNR",
    name="other_imports",
    description="The paper prints the loading without its minus sign.",
    source="Table 7",
    long_run=[
        Term("constant", 0.0),
        Term("D86", 0.20, D86),
        Term("trend", 0.0, TREND),
        Term("demand", 1.0, log("FDGNR"), imposed=True),
        Term("prices", -0.48, other_import_price),
    ],
    loading=-0.23,
    short_run=[
        Term("constant", 0.0),
        Term("demand", 1.60, dlog("FDGNR")),
        Term("demand", 0.58, dlog("FDGNR"), lags=1),
        Term("prices", -0.09, diff(other_import_price), lags=(0, 1)),
    ],
)

services_imports = ECM(
    "MSR",
    name="services_imports",
    source="Table 7",
    long_run=[
        Term("constant", -0.34),
        Term("D86", 0.11, D86),
        Term("trend", 0.01, TREND),
        Term("demand", 1.0, log("FDSR"), imposed=True),
        Term("prices", -0.65, relative("MSD", "PYED")),
    ],
    loading=-0.13,
    short_run=[
        Term("constant", 0.0),
        Term("inertia", 0.23, dlog("MSR"), lags=2),
        Term("inertia", 0.32, dlog("MSR"), lags=3),
        Term("demand", 0.33, dlog("FDSR"), lags=3),
        Term("prices", -0.24, diff(relative("MSD", "PYED"))),
    ],
)
