"""A small model for the stored files. It has a steady state, and runs on baseline.csv too."""

import mtbejax as mj
from mtbejax.ecm import ECM, Term, dlog, log

consumption = ECM(
    "C",
    name="consumption",
    long_run=[Term("constant", -0.2), Term("income", 1.0, log("Y")), Term("rate", -0.5, "R")],
    loading=-0.2,
    short_run=[
        Term("income", 0.3, dlog("Y")),
        Term("inertia", 0.1, dlog("C"), lags=1, imposed=True),
    ],
)


@mj.equation("Y")
def output(v, p):
    return v.Y, v.C + v.G


model = mj.Model(
    "stored",
    variables=[mj.Variable("Y", guess=100, annual="sum"), mj.Variable("C", guess=80, annual="sum")],
    exogenous=[mj.Exogenous("G", 20.0, annual="sum"), mj.Exogenous("R", 0.04)],
    equations=[consumption, output],
    scenarios={"spending": mj.Scenario(mj.Shock("G", percent=1, decay=0.5))},
    channels=[mj.Channel("saving", ["R"])],
    tables=mj.PublishedTables(  # synthetic
        [{"scenario": "spending", "indicator": "Y", "year": 1, "value": 0.15}]
    ),
    periods=8,
)
