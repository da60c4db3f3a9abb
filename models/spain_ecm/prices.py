"""Sections 4.6.2 to 4.6.7 and 4.6.9: the other deflators, consumer prices and the long rate.

Four of the equations are distributed lags in log levels. They have the level on the left, as
printed, and no separate long run.
"""

from mtbejax.ecm import ECM, Term, diff, dlog, log

from .dummies import SD, early_seasons, named, outliers, seasons, unlagged

consumption_deflator = ECM(
    "PC",
    name="consumption_deflator",
    description="Private consumption deflator",
    source="(4.49)",
    change=log("PC"),
    short_run=[
        Term("constant", 0.11, source="(4.49), with the sign of its t-value"),
        *early_seasons(-0.02, 0.06, 0.04),
        Term("gdp_deflator", 0.23, log("PGDP"), lags=1),
        Term("inertia", 0.92, log("PC"), lags=1),
        Term("inertia", -0.27, log("PC"), lags=2),
        Term("inertia", 0.09, log("PC"), lags=4),
        Term("import_prices", 0.03, log("PM"), lags=2),
        Term("import_prices", -0.04, log("PM"), lags=5),
        Term("import_prices", 0.06, log("PM"), lags=6),
        Term("import_prices", -0.04, log("PM"), lags=8),
    ],
)

government_deflator = ECM(
    "PCGOV",
    name="government_deflator",
    description="Government consumption deflator",
    source="(4.51)",
    loading=-0.14,
    long_run=[
        Term("constant", -2.14),
        Term("dummies", -0.08, unlagged(SD("9301")), label="SD9301"),
        Term("wage", 0.81, log("WEE")),
    ],
    short_run=[
        *seasons(-0.002, -0.005, -0.01),
        *early_seasons(0.02, -0.003, 0.01),
        *outliers(ID8301=0.02, ID8701=-0.02, ID8801=-0.02, ID9201=0.02, ID9501=0.02, ID9701=-0.02),
        Term("inertia", 0.14, dlog("PCGOV"), lags=2),
        Term("wage", 0.03, dlog("WEE"), lags=2),
        Term("wage", -0.13, dlog("WEE"), lags=4),
    ],
)

investment_deflator = ECM(
    "PIFC",
    name="investment_deflator",
    description="Fixed investment deflator: an autoregression",
    source="(4.52)",
    change=log("PIFC"),
    short_run=[
        Term("constant", 0.12),
        *early_seasons(0.004, 0.01, -0.01),
        Term("inertia", 0.90, log("PIFC"), lags=1),
        Term("inertia", 0.37, log("PIFC"), lags=4),
        Term("inertia", -0.29, log("PIFC"), lags=5),
        Term("dummies", 0.01, SD("9901"), label="SD9901"),
    ],
)

export_deflator = ECM(
    "PX",
    name="export_deflator",
    description="Export deflator",
    source="(4.53)",
    change=log("PX"),
    short_run=[
        Term("constant", 0.31),
        *seasons(-0.01, 0.01, 0.001),
        *early_seasons(0.01, -0.02, -0.04),
        Term("gdp_deflator", -0.53, log("PGDP"), lags=1),
        Term("gdp_deflator", 0.68, log("PGDP"), lags=3),
        Term("inertia", 0.67, log("PX"), lags=1),
        Term("import_prices", 0.11, log("PM"), lags=1),
    ],
)

import_deflator = ECM(
    "PM",
    name="import_deflator",
    description="Import deflator",
    source="(4.55)",
    loading=-0.22,
    long_run=[
        Term("constant", 1.42),
        Term("euro_area_prices", 0.11, log(named("CPIEWU*ECU", lambda v, p: v.CPIEWU * v.ECU))),
        Term("dollar", 0.43, log("USD")),
    ],
    short_run=[
        *early_seasons(0.06, 0.02, -0.01),
        Term("dollar", 0.32, dlog("USD")),
        Term("oil", 0.06, dlog("OIL")),
        Term("oil", 0.06, dlog("OIL"), lags=1),
        Term("inertia", 0.22, dlog("PM"), lags=3),
    ],
)

consumer_prices = ECM(
    "CPI",
    name="consumer_prices",
    description="Consumer price index",
    source="(4.56)",
    change=log("CPI"),
    short_run=[
        Term("constant", 0.10),
        *early_seasons(0.01, 0.01, 0.01),
        Term("inertia", 0.71, log("CPI"), lags=1),
        Term("inertia", 0.31, log("CPI"), lags=3),
        Term("inertia", -0.20, log("CPI"), lags=7),
        Term("consumption_deflator", 0.26, log("PC"), lags=1),
        Term("consumption_deflator", -0.24, log("PC"), lags=4),
        Term("consumption_deflator", 0.14, log("PC"), lags=8),
    ],
)

long_rate = ECM(
    "NL",
    name="long_rate",
    description="Long-term interest rate",
    source="(4.61)",
    level="NL",
    loading=-0.26,
    long_run=[
        Term("constant", 1.10),
        Term("short_rate", 0.87, "NS"),
    ],
    short_run=[
        Term("inertia", 0.44, diff("NL"), lags=1),
        Term("short_rate", 0.40, diff("NS")),
        Term("short_rate", -0.19, diff("NS"), lags=1),
        Term("short_rate", -0.12, diff("NS"), lags=3),
        Term("short_rate", -0.10, diff("NS"), lags=5),
    ],
)
