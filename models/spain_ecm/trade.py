"""Sections 4.4.4 and 4.4.5: exports of goods to four regions, exports of services, and imports."""

from mtbejax.ecm import ECM, Term, dlog, log

from .dummies import SD, TREND, outliers, seasons, unlagged

exports_to_euro_area = ECM(
    "XG95EWU",
    name="exports_to_euro_area",
    description="Exports of goods to the euro area",
    source="(4.20)",
    loading=-0.60,
    long_run=[
        Term("constant", -36.01),
        Term("dummies", -0.16, unlagged(SD("9901")), label="SD9901"),
        Term("demand", 3.51, log("EWUOES_DTOT")),
        Term("competitiveness", -1.02, log("RAWEWU")),
    ],
    short_run=[
        *seasons(0.08, -0.02, -0.16),
        Term("demand", 2.30, dlog("EWUOES_DTOT")),
        Term("competitiveness", -0.79, dlog("RAWEWU"), lags=5),
    ],
)

exports_to_rest_of_eu = ECM(
    "XG95REU",
    name="exports_to_rest_of_eu",
    description="Exports of goods to the United Kingdom, Sweden and Denmark",
    source="(4.22)",
    loading=-0.38,
    long_run=[
        Term("constant", 8.07, source="(4.22), with the sign of its t-value"),
        Term("trend", 0.02, unlagged(TREND)),
        Term("competitiveness", -0.44, log("RAWREU")),
    ],
    short_run=[
        *seasons(0.02, 0.15, -0.11),
        Term("demand", 1.48, dlog("REU_DTOT")),
        Term("demand", 2.31, dlog("REU_DTOT"), lags=1),
        Term("inertia", -0.24, dlog("XG95REU"), lags=1),
        Term("inertia", -0.21, dlog("XG95REU"), lags=2, source="(4.22), printed at lag 1"),
        *outliers(ID8201=-0.20, ID8401=0.23, ID9103=-0.19, ID9203=-0.21),
    ],
)

exports_to_us = ECM(
    "XG95US",
    name="exports_to_us",
    description="Exports of goods to the United States",
    source="(4.24)",
    loading=-0.80,
    long_run=[
        Term("constant", -9.79),
        Term("demand", 1.35, log("US_DTOT95")),
        Term("competitiveness", -0.66, log("RAWUS")),
    ],
    short_run=[
        *seasons(-0.08, -0.01, -0.08),
        Term("demand", 4.65, dlog("US_DTOT95"), lags=1),
        Term("demand", 2.62, dlog("US_DTOT95"), lags=2),
        Term("demand", 3.21, dlog("US_DTOT95"), lags=4),
        Term("competitiveness", 0.51, dlog("RAWUS"), lags=1),
    ],
)

exports_to_rest_of_world = ECM(
    "XG95ROW",
    name="exports_to_rest_of_world",
    description="Exports of goods to the rest of the world",
    source="(4.26)",
    loading=-0.80,
    long_run=[
        Term("constant", 12.89),
        Term("trend", 0.02, unlagged(TREND)),
        Term("dummies", -0.11, unlagged(SD("9901")), label="SD9901"),
        Term("competitiveness", -1.32, log("RAW")),
    ],
    short_run=[
        *seasons(-0.03, -0.02, -0.08),
        Term("inertia", 0.20, dlog("XG95ROW"), lags=4),
        Term("competitiveness", -0.80, dlog("RAW"), lags=2),
    ],
)

exports_of_services = ECM(
    "XS95",
    name="exports_of_services",
    description="Exports of services",
    source="(4.28)",
    loading=-0.18,
    long_run=[
        Term("constant", 6.48),
        Term("dummies", -0.20, unlagged(SD("9301")), label="SD9301"),
        Term("goods_exports", 0.77, log("XG95")),
        Term("competitiveness", -1.04, log("RAW")),
    ],
    short_run=[
        *seasons(-0.11, -0.01, 0.07),
        Term("inertia", -0.18, dlog("XS95"), lags=1),
        Term("inertia", 0.71, dlog("XS95"), lags=4),
    ],
)

imports = ECM(
    "M95",
    name="imports",
    description="Imports of goods and services",
    source="(4.31)",
    loading=-0.37,
    long_run=[
        Term("constant", -3.89),
        Term("demand", 1.02, log("XIMEQ95")),
        Term("competitiveness", 0.75, log("PGDPPM")),
    ],
    short_run=[
        *seasons(-0.04, -0.02, -0.10),
        *outliers(ID8601=-0.14, ID9204=-0.10),
        Term("inertia", 0.28, dlog("M95"), lags=4),
        Term("demand", -0.25, dlog("XIMEQ95"), lags=1),
    ],
)
