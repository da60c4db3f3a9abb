"""A linear economy with synthetic data, whose forecasts a loop can give exactly."""

import numpy as np
import pandas as pd

import mtbejax as mj
from mtbejax.ecm import ECM, Term, diff


def demand(name, share, loading, response):
    return ECM(
        name,
        level=name,
        long_run=[Term("constant", 1.0), Term("income", share, "Y")],
        loading=loading,
        short_run=[Term("income", response, diff("Y"))],
    )


@mj.equation("Y")
def output(v, p):
    return v.Y, v.C + v.I + v.G


model = MODEL = mj.Model(
    "linear",
    variables=[mj.Variable(name) for name in "YCI"],
    exogenous=[mj.Exogenous("G", None)],
    equations=[demand("C", 0.6, -0.1, 0.3), demand("I", 0.18, -0.2, 0.2), output],
)


def _expected(y, c, i):
    """C and I a period later, but for the change in income and the add-factors."""
    return np.array([c - 0.1 * (c - 1 - 0.6 * y), i - 0.2 * (i - 1 - 0.18 * y)])


def iterate(frame, first, factors):
    """The rows from `first` on, with a row of add-factors for C and I each."""
    rows = frame[list("YCIG")].to_numpy(copy=True)
    for t, extra in enumerate(factors, first):
        parts = _expected(*rows[t - 1, :3]) + extra
        change = (parts.sum() + rows[t, 3] - rows[t - 1, 0]) / (1 - 0.3 - 0.2)
        rows[t, :3] = rows[t - 1, 0] + change, *(parts + np.array([0.3, 0.2]) * change)
    return pd.DataFrame(rows, frame.index, list("YCIG"))[first : first + len(factors)]


def residuals(frame):
    """Those of C and I, with a row for each of the frame's."""
    before, change = frame[list("YCI")].shift().to_numpy(), frame[["Y"]].diff().to_numpy()
    return frame[["C", "I"]].to_numpy() - _expected(*before.T).T - change * [0.3, 0.2]


def sample(seed):
    """Quarters from 2000 to 2012."""
    random, index = np.random.default_rng(seed), pd.period_range("2000Q1", "2012Q4", freq="Q")
    spending = 20 + random.normal(0.1, 0.2, len(index)).cumsum()
    frame = pd.DataFrame({"Y": 80 + spending[0], "C": 61.0, "I": 19.0, "G": spending}, index)
    frame[1:] = iterate(frame, 1, random.normal(0, [0.2, 0.4], (len(index) - 1, 2)))
    return frame.rename_axis("period")
