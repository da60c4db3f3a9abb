"""Sections 4.5.1 and 4.6.8: employment, unemployment and the real wage."""

from mtbejax.ecm import ECM, Term, diff, dlog, log

from .dummies import SD, KTi, early_seasons, seasons, unlagged

employees = ECM(
    "EE",
    name="employees",
    description="Employees",
    source="(4.33)",
    loading=-0.19,
    long_run=[
        Term("constant", -1.46),
        Term("dummies", -0.08, unlagged(SD("9201")), label="SD9201"),
        Term("gdp", 0.94, log("GDP95")),
    ],
    short_run=[
        *seasons(-0.01, 0.01, -0.01),
        Term("real_wage", -0.10, dlog("RWEE"), lags=2),
        Term("real_wage", -0.08, dlog("RWEE"), lags=4),
        Term("inertia", 0.37, dlog("EE"), lags=1),
        Term("gdp", -0.13, dlog("GDP95"), lags=1),
    ],
)

self_employed = ECM(
    "ES",
    name="self_employed",
    description="The self-employed",
    source="(4.34)",
    loading=-0.26,
    long_run=[
        Term("constant", 7.93),
        Term("trend", 0.002, unlagged(KTi("9404")), label="KT9404"),
    ],
    short_run=[
        *early_seasons(-0.04, -0.01, -0.02),
        Term("gdp", 0.38, dlog("GDP95"), lags=3),
        Term("gdp", 0.28, dlog("GDP95"), lags=4),
        Term("gdp", 0.21, dlog("GDP95"), lags=5),
        Term("gdp", 0.17, dlog("GDP95"), lags=6),
        Term("inertia", -0.28, dlog("ES"), lags=6),
        Term("inertia", -0.19, dlog("ES"), lags=12),
    ],
)

unemployed = ECM(
    "U",
    name="unemployed",
    description="The unemployed",
    source="(4.36)",
    loading=-0.15,
    long_run=[
        Term("constant", 38.16),
        Term(
            "dummies",
            -0.30,
            unlagged(SD("0101")),
            label="SD0101",
            source="(4.35); (4.36) prints 1.46",
        ),
        Term("gdp", -3.82, log("GDP95")),
        Term("wage", 1.68, log("WEE")),
    ],
    short_run=[
        *seasons(-0.02, -0.04, 0.01),
        Term("dummies", 0.07, diff(SD("0101")), lags=4, label="SD0101"),
        Term("inertia", 0.28, dlog("U"), lags=1),
        Term("inertia", 0.22, dlog("U"), lags=5),
    ],
)

real_wage = ECM(
    "RWEE",
    name="real_wage",
    description="Real compensation per employee",
    source="(4.59)",
    loading=-0.26,
    long_run=[
        Term("constant", 4.52),
        Term("productivity", 0.43, log("PRODET")),
        Term("dummies", 0.07, unlagged(SD("9101")), label="SD9101"),
    ],
    short_run=[
        *seasons(-0.04, -0.02, -0.03),
        *early_seasons(-0.01, -0.04, -0.003),
        Term("inertia", 0.37, dlog("RWEE"), lags=4),
        Term("inertia", 0.26, dlog("RWEE"), lags=8),
        Term("productivity", -0.31, dlog("PRODET"), lags=1),
        Term("productivity", -0.28, dlog("PRODET"), lags=4),
        Term("dummies", 0.03, diff(SD("9101")), lags=6, label="SD9101"),
        Term("dummies", 0.02, diff(SD("9101")), lags=8, label="SD9101"),
    ],
)
