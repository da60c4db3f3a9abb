"""Tables 6 and 8: the deflators of exports and imports. MTBE 2014 shares them."""

from mtbejax.ecm import ECM, Term, diff, dlog, log

from .partners import euro_market_prices, other_market_prices
from .terms import D93, D8085, net, rest

euro_export_deflator = ECM(
    "XGED",
    name="euro_export_deflator",
    source="Table 6",
    level=net("XGED", "TIXXGE"),
    long_run=[
        Term("constant", 0.12),
        Term("D93", -0.10, D93),
        Term("competitors", 0.73, euro_market_prices),
        Term("domestic", rest("XGED", "competitors"), log("PYED")),
    ],
    loading=-0.34,
    short_run=[
        Term("constant", 0.0),
        Term("inertia", 0.28, diff(net("XGED", "TIXXGE")), lags=2),
        Term("competitors", 0.72, dlog("CXGEED")),
        Term("efxge", -0.57, dlog("EFXGE")),
        Term("efxgee", -0.21, dlog("EFXGEE")),
    ],
)

other_export_deflator = ECM(
    "XGND",
    name="other_export_deflator",
    source="Table 6",
    level=net("XGND", "TIXXGN"),
    long_run=[
        Term("constant", 0.20),
        Term("D93", -0.16, D93),
        Term("competitors", 0.61, other_market_prices),
        Term("domestic", rest("XGND", "competitors"), log("PYED")),
    ],
    loading=-0.27,
    short_run=[
        Term("constant", 0.0),
        Term("inertia", 0.23, diff(net("XGND", "TIXXGN")), lags=2),
        Term("competitors", 0.44, dlog("CXGNND")),
        Term("exchange_rate", -0.25, dlog("EXR")),
    ],
)

services_export_deflator = ECM(
    "XSD",
    name="services_export_deflator",
    source="Table 6",
    level=net("XSD", "TIXXS"),
    long_run=[
        Term("constant", 0.06),
        Term("D93", -0.02, D93),
        Term("competitors", 0.33, log("CXSD")),
        Term("domestic", rest("XSD", "competitors"), log("PYED")),
    ],
    loading=-0.09,
    short_run=[
        Term("constant", 0.0),
        Term("inertia", 0.44, diff(net("XSD", "TIXXS")), lags=4),
        Term("competitors", 0.10, dlog("CXSD")),
        Term("domestic", 0.33, dlog("PYED")),
    ],
)

euro_import_deflator = ECM(
    "MGED",
    name="euro_import_deflator",
    source="Table 8",
    long_run=[
        Term("constant", 0.09),
        Term("D8085", 0.13, D8085),
        Term("D93", -0.11, D93),
        Term("foreign", 1.0, log("CMGED"), imposed=True),
    ],
    loading=-0.25,
    short_run=[
        Term("constant", 0.0),
        Term("foreign", 0.42, dlog("CMGED")),
        Term("foreign", 0.35, dlog("CMGED"), lags=3),
    ],
)

other_import_deflator = ECM(
    "MGND",
    name="other_import_deflator",
    description="The paper prints the loading as +0.11, with a negative t-ratio.",
    source="Table 8",
    long_run=[
        Term("constant", 0.20),
        Term("D93", -0.20, D93),
        Term("foreign", 0.52, log("CMGND")),
        Term("oil", 0.23, log("PEI")),
        Term("raw_materials", rest("MGND", "foreign", "oil"), log("PRM")),
    ],
    loading=-0.11,
    short_run=[
        Term("constant", 0.0),
        Term("foreign", 0.35, dlog("CMGND")),
        Term("foreign", 0.15, dlog("CMGND"), lags=2),
        Term("oil", 0.23, dlog("PEI")),
    ],
)

services_import_deflator = ECM(
    "MSD",
    name="services_import_deflator",
    source="Table 8",
    long_run=[
        Term("constant", -0.04),
        Term("D93", 0.10, D93),
        Term("foreign", 0.55, log("CMSD")),
        Term("domestic", rest("MSD", "foreign"), log("PYED")),
    ],
    loading=-0.14,
    short_run=[
        Term("constant", 0.0),
        Term("inertia", 0.31, dlog("MSD"), lags=1, source="Table 8 prints it on cmsd"),
        Term("foreign", 0.31, dlog("CMSD")),
        Term("domestic", 0.17, dlog("PYED")),
        Term("domestic", 0.21, dlog("PYED"), lags=4),
    ],
)
