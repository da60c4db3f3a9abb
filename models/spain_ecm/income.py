"""Sections 4.5.2 and 4.5.3: depreciation, taxes and social contributions.

The first two equations are solved only when the switch `hold_cfc_tind` is off.
"""

from mtbejax.ecm import ECM, Term, dlog, log

from .dummies import ID, TREND, KTi, early_seasons, outliers, seasons, unlagged

depreciation = ECM(
    "CFC",
    name="depreciation",
    description="Consumption of fixed capital",
    source="(4.38)",
    loading=-0.36,
    long_run=[
        Term("constant", 1.15),
        Term("trend", -0.01, unlagged(KTi("9301")), label="KT9301i"),
        Term("investment", 0.86, log("IFC")),
    ],
    short_run=[
        *seasons(-0.05, 0.02, -0.01),
        *outliers(ID9301=-0.16),
        Term("dummies", -0.08, ID("9301"), lags=1, label="ID9301"),
        Term("inertia", -0.30, dlog("CFC"), lags=2),
        Term("inertia", 0.45, dlog("CFC"), lags=4),
        Term("investment", 0.32, dlog("IFC"), lags=2),
    ],
)

indirect_taxes = ECM(
    "TIND",
    name="indirect_taxes",
    description="Taxes less subsidies on production and imports",
    source="(4.40)",
    loading=-1.11,
    long_run=[
        Term("constant", -8.16),
        Term("trend", 0.01, unlagged(TREND)),
        Term("gdp", 1.45, log("GDP95")),
    ],
    short_run=[
        *early_seasons(-0.11, -0.11, -0.02),
        Term("inertia", -0.25, dlog("TIND"), lags=3),
        Term("inertia", 0.13, dlog("TIND"), lags=8),
        *outliers(ID9003=-0.38),
    ],
)

direct_taxes = ECM(
    "TD",
    name="direct_taxes",
    description="Direct taxes paid by households",
    source="(4.42)",
    loading=-0.27,
    long_run=[
        Term("constant", -0.26),
        Term("trend", -0.02, unlagged(KTi("9201")), label="KT9201i"),
        Term("income", 0.82, log("COEOSMIN")),
    ],
    short_run=[
        *seasons(-0.08, 0.001, -0.05),
        *early_seasons(0.004, 0.03, 0.05),
        Term("inertia", 0.57, dlog("TD"), lags=1),
        Term("inertia", 0.29, dlog("TD"), lags=4),
        Term("inertia", -0.20, dlog("TD"), lags=5),
        Term("inertia", 0.25, dlog("TD"), lags=8),
        *outliers(ID8601=-0.11, ID9204=-0.06, ID9301=0.03),
    ],
)

social_contributions = ECM(
    "SC",
    name="social_contributions",
    description="Social contributions paid by households",
    source="(4.44)",
    loading=-0.31,
    long_run=[
        Term("constant", -2.10),
        Term("income", 1.07, log("COEOSMIN")),
    ],
    short_run=[
        *seasons(-0.03, 0.0003, -0.02),
        *outliers(ID9301=0.07),
        Term("inertia", 0.10, dlog("SC"), lags=1),
        Term("inertia", 0.46, dlog("SC"), lags=4),
        Term("inertia", 0.28, dlog("SC"), lags=8),
    ],
)
