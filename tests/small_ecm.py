"""A small demand-led economy, and a hand-written solution of it."""

import jax.numpy as jnp
import numpy as np
from scipy.optimize import brentq

import mtbejax as mj
from mtbejax.ecm import ECM, Term, diff, dlog, impulse, log, season, step, trend

consumption = ECM(
    "C",
    name="consumption",
    long_run=[Term("constant", -0.4), Term("income", 0.9, log("Y")), Term("rate", -0.5, "R")],
    loading=[Term("constant", -0.1), Term("rate", -1.0, "R")],
    short_run=[
        Term("income", 0.3, dlog("Y")),
        Term("income", 0.2, dlog("Y"), lags=(1, 2), spread=True),
        Term("calendar", 0.01, season(2, centred=True)),
        Term("crisis", -0.02, impulse("2001Q3")),
        Term("reform", 0.003, step("2002Q1")),
        Term("drift", 0.0001, trend("2000Q3", "2001Q4")),
    ],
)
investment = ECM(
    "I",
    name="investment",
    long_run=[Term("output", 1.0, log("Y"), imposed=True), Term("rate", -2.0, "R")],
    loading=-0.2,
    short_run=[Term("output", 0.8, dlog("Y")), Term("rate", -1.0, diff("R"), lags=3)],
)


@mj.equation("Y")
def output(v, p):
    return v.Y, v.C + v.I + v.G


@mj.equation("K")
def capital(v, p):
    return v.K, (1 - p.delta) * v[-1].K + v.I


def size(v, p):
    return 100 * jnp.exp(p.growth * (v.period - 2000))


RULES = {
    "C": lambda v, p: 0.6 * size(v, p),
    "I": lambda v, p: 0.2 * size(v, p),
    "G": lambda v, p: 0.2 * size(v, p),
    "K": lambda v, p: v.I / (1 - (1 - p.delta) * jnp.exp(-p.growth / 4)),
}
MODEL = mj.Model(
    "small",
    variables=[
        *(mj.Variable(name, annual="sum") for name in "YCI"),
        mj.Variable("K", annual="last"),
    ],
    exogenous=[mj.Exogenous("G", None, annual="sum"), mj.Exogenous("R", 0.04)],
    parameters=[
        mj.Parameter("delta", 0.02, bounds=(0, 1)),
        mj.Parameter("growth", 0.03),
        mj.Switch("planned", 0, holds=["I"]),
    ],
    equations=[consumption, investment, output, capital],
    baseline=mj.Baseline(RULES, start="2000Q1"),
    channels=[mj.Channel("saving", "R", "consumption"), mj.Channel("cost", "R", "investment")],
    indicators=[
        mj.Indicator("gdp", "Y"),
        mj.Indicator("share", "G", over="Y", measure="points"),
        mj.Indicator("capital", "K", over="Y", measure="points"),
    ],
    periods=12,
)


def by_hand(frame, factors=None):
    """Solves the quarters of 2000 to 2002 with loops and a root finder."""
    y, c, i, k, g, r = (frame[name].to_numpy().copy() for name in "YCIKGR")
    first, ln = frame.index.get_loc("2000Q1"), np.log
    for n in range(12):
        t = first + n
        extra = np.zeros(2) if factors is None else factors[["C_a", "I_a"]].to_numpy()[n]

        def demand(income, n=n, t=t, extra=extra):
            growth = ln(income / y[t - 1])
            gap = ln(c[t - 1]) + 0.4 - 0.9 * ln(y[t - 1]) + 0.5 * r[t - 1]
            dummies = 0.01 * ((n % 4 == 1) - 0.25) - 0.02 * (n == 6) + 0.003 * (n >= 8)
            dummies += 0.0001 * min(max(n - 1, 0), 6)
            change = 0.3 * growth + 0.1 * ln(y[t - 1] / y[t - 3]) - (0.1 + r[t]) * gap + dummies
            c[t] = c[t - 1] * np.exp(change + extra[0])
            gap = ln(i[t - 1] / y[t - 1]) + 2 * r[t - 1]
            i[t] = i[t - 1] * np.exp(0.8 * growth - (r[t - 3] - r[t - 4]) - 0.2 * gap + extra[1])
            return c[t] + i[t] + g[t]

        y[t] = brentq(lambda income: demand(income) - income, 1, 1e5, xtol=1e-13)
        demand(y[t])
        k[t] = 0.98 * k[t - 1] + i[t]
    return np.column_stack([y, c, i, k])[first : first + 12]
