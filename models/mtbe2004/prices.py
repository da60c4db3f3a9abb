"""Table 2: the deflators of consumption and productive investment, and the HICP."""

from mtbejax import Parameters, Sides, View, equation
from mtbejax.ecm import ECM, Term, diff, dlog, log

from .terms import D8086, D8691, SEAS, net, non_energy, rest

consumption_deflator = ECM(
    "PCD",
    name="consumption_deflator",
    source="Table 2",
    level=net("PCD", "TIXPC"),
    long_run=[
        Term("constant", -0.02),
        Term("D8691", -0.02, D8691),
        Term("domestic", 0.94, log("PYED")),
        Term("euro_goods", 0.03, log("MGED")),
        Term("other_goods", 0.02, log("MGND")),
        Term("services", rest("PCD", "domestic", "euro_goods", "other_goods"), log("MSD")),
    ],
    loading=-0.20,
    short_run=[
        Term("constant", 0.0),
        Term("inertia", 0.19, diff(net("PCD", "TIXPC")), lags=2),
        Term("domestic", 0.71, dlog("PYED")),
        Term("euro_goods", 0.04, dlog("MGED")),
        Term("other_goods", 0.05, dlog("MGND")),
        Term("taxes", -0.38, dlog(lambda v, p: 1 + v.TIXPC)),
        Term("taxes", 0.25, dlog(lambda v, p: 1 + v.TIXPC), lags=2),
    ],
)

hicp_non_energy = ECM(
    "HICPNE",
    name="hicp_non_energy",
    source="Table 2",
    long_run=[
        Term("constant", -0.04),
        Term("D8691", 0.01, D8691),
        Term("domestic", 0.95, log("PYEDT")),
        Term("euro_goods", 0.02, log("MGED")),
        Term("other_goods", 0.02, non_energy),
        Term("services", rest("HICPNE", "domestic", "euro_goods", "other_goods"), log("MSD")),
        *SEAS,
    ],
    loading=-0.71,
    short_run=[
        Term("constant", 0.01),
        Term("domestic", 0.71, dlog("PYEDT")),
        Term("domestic", 0.27, dlog("PYEDT"), lags=1),
        *SEAS,
    ],
)

hicp_energy = ECM(
    "HICPE",
    name="hicp_energy",
    source="Table 2",
    long_run=[
        Term("constant", -0.04),
        Term("D8086", 0.26, D8086),
        Term("domestic", 0.94, log("PYEDT"), imposed=True),
        Term("oil", rest("HICPE", "domestic"), log("PEI")),
        *SEAS,
    ],
    loading=-0.21,
    short_run=[
        Term("constant", -0.01),
        Term("inertia", 0.23, dlog("HICPE"), lags=1),
        Term("domestic", 0.55, dlog("PYEDT")),
        Term("oil", 0.10, dlog("PEI")),
        Term("oil", 0.023, dlog("PEI"), lags=2, source="Table 2 prints 0.23"),
        *SEAS,
    ],
)

investment_deflator = ECM(
    "PID",
    name="investment_deflator",
    source="Table 2",
    level=net("PID", "TIXPI"),
    long_run=[
        Term("constant", 0.01),
        Term("D8691", 0.02, D8691),
        Term("domestic", 0.69, log("PYED")),
        Term("euro_goods", 0.21, log("MGED")),
        Term("other_goods", 0.07, non_energy),
        Term("services", rest("PID", "domestic", "euro_goods", "other_goods"), log("MSD")),
    ],
    loading=-0.12,
    short_run=[
        Term("constant", 0.0),
        Term("domestic", 0.71, dlog("PYED")),
        Term("euro_goods", 0.11, dlog("MGED")),
        Term("other_goods", 0.07, diff(non_energy)),
    ],
)


@equation("HICP")
def hicp(v: View, p: Parameters) -> Sides:
    return v.HICP, p.hicp_energy * v.HICPE + (1 - p.hicp_energy) * v.HICPNE


@equation("PYEDT", source="footnote 7")
def deflator_with_taxes(v: View, p: Parameters) -> Sides:
    return v.PYEDT, (v.PYEN + v.TIN) / (v.YER - v.GYER)


@equation("MGD")
def goods_import_deflator(v: View, p: Parameters) -> Sides:
    return v.MGD, (v.MGED * v.MGER + v.MGND * v.MGNR) / (v.MGER + v.MGNR)
