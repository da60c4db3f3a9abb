"""Table 9, [54] and [56]: public prices and wages, interest and pensions."""

from mtbejax import Parameters, Sides, Value, View, equation
from mtbejax.ecm import ECM, Term, diff, dlog, log

from .terms import D8395, D9601, D9701, net, non_energy, relative, rest

public_investment_deflator = ECM(
    "GID",
    name="public_investment_deflator",
    source="Table 9",
    level=net("GID", "TIXGI"),
    long_run=[
        Term("constant", 0.03),
        Term("domestic", 0.78, log("PYED")),
        Term("euro_goods", 0.14, log("MGED")),
        Term("other_goods", 0.05, non_energy),
        Term("services", rest("GID", "domestic", "euro_goods", "other_goods"), log("MSD")),
    ],
    loading=-0.09,
    short_run=[
        Term("constant", 0.0),
        Term("inertia", 0.30, diff(net("GID", "TIXGI")), lags=1),
        Term("domestic", 0.64, dlog("PYED")),
        Term("euro_goods", 0.13, dlog("MGED")),
        Term("euro_goods", -0.05, dlog("MGED"), lags=1),
    ],
)

public_wages = ECM(
    "GWUN",
    name="public_wages",
    source="Table 9",
    level=relative("GWUN", "PCD"),
    long_run=[
        Term("constant", 1.10),
        Term("D9601", -0.03, D9601),
        Term("private_wages", 0.52, relative("PWUN", "PCD")),
    ],
    loading=-0.18,
    short_run=[
        Term("constant", 0.0),
        Term("inertia", 0.32, diff(relative("GWUN", "PCD")), lags=1),
        Term("private_wages", 0.20, diff(relative("PWUN", "PCD")), lags=1),
    ],
)

public_value_added_deflator = ECM(
    "GYED",
    name="public_value_added_deflator",
    source="Table 9",
    long_run=[
        Term("constant", -1.36),
        Term("D8395", -0.02, D8395),
        Term("wages", 0.72, log("GWUN")),
        Term("capital", rest("GYED", "wages"), log("GID")),
    ],
    loading=-0.12,
    short_run=[
        Term("constant", 0.0),
        Term("inertia", 0.48, dlog("GYED"), lags=1),
        Term("wages", 0.18, dlog("GWUN")),
        Term("capital", 0.19, dlog("GID")),
    ],
)

public_consumption_deflator = ECM(
    "GCD",
    name="public_consumption_deflator",
    source="Table 9",
    level=net("GCD", "TIXGC"),
    long_run=[
        Term("constant", -0.01),
        Term("D9701", -0.01, D9701),
        Term("public", 0.79, log("GYED")),
        Term("domestic", 0.20, log("PYED")),
        Term("euro_goods", 0.01, log("MGED")),
        Term("other_goods", 0.0, non_energy),
        Term(
            "services", rest("GCD", "public", "domestic", "euro_goods", "other_goods"), log("MSD")
        ),
    ],
    loading=-0.23,
    short_run=[
        Term("constant", 0.0),
        Term("public", 0.75, dlog("GYED")),
        Term("domestic", lambda p: 1 - p.GCD_short_public, dlog("PYED")),
    ],
)


def public_spread(v: View, p: Parameters) -> Value:
    return v.GINX - p.GINX_long * v[-1].LTI - (1 - p.GINX_long) * v[-1].STI


@equation("GINX", source="[54]")
def public_interest_rate(v: View, p: Parameters) -> Sides:
    return public_spread(v, p), p.GINX_constant + p.GINX_inertia * public_spread(v[-1], p)


@equation("PREO", source="[56]")
def pensions(v: View, p: Parameters) -> Sides:
    return v.PREO, v.RRO * v.WUN * v.POP65
