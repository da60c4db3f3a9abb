"""A small demand-led model of error-correction equations, to estimate on your own data.

docs/tutorial.md does so from the command line, and estimate_and_forecast.py from Python.
"""

import mtbejax as mj
from mtbejax.ecm import ECM, Term, dlog, log


def growth_points(*names):
    """The change in some parts of GDP, as a share of the previous quarter's GDP."""
    return lambda v, p: sum(v[name] - v[-1][name] for name in names) / v[-1].Y


# The numbers are starting values only.
consumption = ECM(
    "C",
    long_run=[Term("constant", 0.0), Term("income", 1.0, log("W"))],
    loading=-0.1,
    short_run=[
        Term("constant", 0.0),
        Term("income", 0.3, dlog("W")),
        Term("inertia", 0.2, dlog("C"), lags=(1, 2), spread=True),
    ],
)
investment = ECM(
    "I",
    long_run=[Term("constant", -1.5), Term("output", 1.0, log("Y"))],
    loading=-0.1,
    short_run=[Term("constant", 0.0), Term("demand", 1.0, dlog("C"), lags=1)],
)
income = ECM(
    "W",
    long_run=[Term("constant", -0.3), Term("output", 1.0, log("Y"))],
    loading=-0.1,
    short_run=[Term("constant", 0.0), Term("output", 0.5, dlog("Y"))],
)
# Part of any rise in demand leaks abroad.
rest = ECM(
    "X",
    change=growth_points("X"),
    short_run=[Term("constant", 0.0), Term("imports", -0.2, growth_points("C", "I"))],
)


@mj.equation("Y")
def output(v, p):
    return v.Y, v.C + v.I + v.G + v.X


model = mj.Model(
    "demand-led",
    variables=[
        mj.Variable("Y", "GDP", annual="sum"),
        mj.Variable("C", "Private consumption", annual="sum"),
        mj.Variable("I", "Investment", annual="sum"),
        mj.Variable("W", "Households' real income", annual="sum"),
        mj.Variable("X", "Net exports, and all else in GDP", annual="sum"),
    ],
    exogenous=[mj.Exogenous("G", None, "Government purchases", annual="sum")],
    equations=[consumption, investment, income, rest, output],
)
