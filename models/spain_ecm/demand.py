"""Sections 4.4.1 to 4.4.3: consumption, investment and inventories.

The chapter prints each gap as `y - a - b x`, so a long-run term has the opposite sign here.
"""

from mtbejax.ecm import ECM, Term, diff, dlog, log

from .dummies import KT, SD, TREND, early_seasons, outliers, seasons, unlagged

consumption = ECM(
    "CP95",
    name="consumption",
    description="Private consumption",
    source="(4.5)",
    loading=-0.35,
    long_run=[
        Term("constant", 1.16),
        Term("dummies", -0.07, unlagged(SD("9301")), label="SD9301"),
        Term("income", 0.90, log("YD95")),
        Term("long_rate", -0.01, "NL", lags=3),
    ],
    short_run=[
        *seasons(-0.07, -0.02, -0.05),
        Term("dummies", 0.01, diff(SD("9301")), lags=2, label="SD9301"),
        Term("dummies", 0.02, diff(SD("9301")), lags=3, label="SD9301"),
        Term("income", -0.31, dlog("YD95"), lags=1),
        Term("income", -0.20, dlog("YD95"), lags=2),
        Term("income", -0.11, dlog("YD95"), lags=3),
        Term("inertia", -0.25, dlog("CP95"), lags=1),
        Term("inertia", -0.41, dlog("CP95"), lags=2),
        Term("inertia", -0.20, dlog("CP95"), lags=3),
        Term("unemployment", -0.01, diff("UR")),
        Term("unemployment", -0.01, diff("UR"), lags=4),
    ],
)

government_consumption = ECM(
    "CGOV95",
    name="government_consumption",
    description="Government consumption",
    source="(4.7)",
    loading=-0.28,
    long_run=[
        Term("constant", -2.15),
        Term("trend", -0.005, unlagged(KT("9201")), label="KT9201"),
        Term("trend", 0.005, unlagged(TREND)),
        Term("gdp", 1.02, log("GDP95")),
    ],
    short_run=[
        *seasons(-0.02, 0.005, -0.01),
        *early_seasons(-0.02, 0.01, 0.002),
        Term("inertia", -0.36, dlog("CGOV95"), lags=3),
        Term("inertia", 0.20, dlog("CGOV95"), lags=4),
        Term("inertia", -0.17, dlog("CGOV95"), lags=6),
        Term("gdp", -0.20, dlog("GDP95"), lags=2),
    ],
)

private_construction = ECM(
    "ICON95PR",
    name="private_construction",
    description="Private investment in construction",
    source="(4.15)",
    loading=-0.22,
    long_run=[
        Term("constant", -5.25),
        Term("dummies", -0.18, SD("9201"), label="SD9201"),
        Term("income", 1.33, log("YD95")),
        Term("long_rate", -0.04, "NL", lags=7),
    ],
    short_run=[
        *seasons(-0.22, -0.003, -0.08),
        *outliers(ID9501=0.07),
        Term("income", -0.46, dlog("YD95"), lags=2),
        Term("long_rate", 0.007, diff("NL"), lags=2),
        Term("long_rate", -0.010, diff("NL"), lags=3),
        Term("long_rate", -0.010, diff("NL"), lags=7),
        Term("long_rate", 0.009, diff("NL"), lags=8),
    ],
)

equipment = ECM(
    "IMEQ95",
    name="equipment",
    description="Investment in machinery, equipment and other products",
    source="(4.16)",
    loading=-0.24,
    long_run=[
        Term("constant", 2.52),
        Term("dummies", -0.33, SD("9201"), label="SD9201"),  # lagged, it is the text's SD9202
        Term("demand", 0.71, log("XGICON95")),
        Term("long_rate", -0.03, "NL", lags=2),
    ],
    short_run=[
        Term("dummies", -0.03, SD("0103"), label="SD0103"),
        *seasons(-0.10, -0.03, -0.14),
        Term("inertia", -0.19, dlog("IMEQ95"), lags=1),
        Term("inertia", 0.22, dlog("IMEQ95"), lags=4),
        Term("demand", -0.18, dlog("XGICON95"), lags=4),
    ],
)

inventories = ECM(
    "IS95",
    name="inventories",
    description="Change in inventories and valuables: an autoregression in levels",
    source="(4.17)",
    level="IS95",
    change="IS95",
    short_run=[
        Term("constant", 254.10),
        *seasons(135.56, -641.00, -876.95),
        Term("inertia", -0.12, "IS95", lags=3),
        Term("inertia", 0.29, "IS95", lags=4),
        Term("inertia", 0.19, "IS95", lags=8),
        *outliers(ID9003=-2091.79, ID9004=1762.24, ID9701=1834.591),
        *outliers(ID9703=-1834.56, ID0001=2277.76, ID0004=-1628.56),
    ],
)
