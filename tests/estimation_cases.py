"""A one-equation model, and synthetic data from a hand-written recursion."""

import numpy as np
import pandas as pd

import mtbejax as mj
from mtbejax.ecm import ECM, Term, diff, dlog, log

LONG = [Term("constant", 0.0), Term("income", 1.0, log("Y")), Term("wealth", 0.0, log("W"))]
SHORT = [
    Term("constant", 0.0),
    Term("income", 0.0, dlog("Y")),
    Term("rate", 0.0, diff("R"), lags=1),
]


def consumption(long_run=LONG, short_run=SHORT, loading=-0.1, variable="C", **more):
    return ECM(variable, long_run=long_run, short_run=short_run, loading=loading, **more)


def model_of(*equations, parameters=(), name="small"):
    own = [equation.variable for equation in equations]
    return mj.Model(
        name,
        variables=[mj.Variable(variable) for variable in own],
        exogenous=[
            *(mj.Exogenous(variable, None) for variable in "CDYWZ" if variable not in own),
            mj.Exogenous("R", 0.03),
        ],
        parameters=parameters,
        equations=equations,
    )


def synthetic(seed=0, periods=160, feedback=0.0):
    """C and D correct toward Y and W. Z moves Y, and with `feedback` so does C's error."""
    random = np.random.default_rng(seed)
    z, error, other, own, moves, rates = 0.01 * random.standard_normal((6, periods))
    y = 5 + np.cumsum(0.006 + 0.5 * own + 0.7 * z + 0.3 * np.roll(z, 1) + feedback * error)
    w, r = 6 + np.cumsum(0.004 + 2 * moves), 0.04 + 0.1 * np.cumsum(rates)
    target = -0.3 + 0.8 * y + 0.2 * w
    c, d = target.copy(), target.copy()
    for t in range(2, periods):
        push = 0.002 + 0.4 * (y[t] - y[t - 1]) - 0.5 * (r[t - 1] - r[t - 2])
        c[t] = c[t - 1] + push - 0.3 * (c[t - 1] - target[t - 1]) + 0.5 * error[t]
        d[t] = d[t - 1] + push - 0.2 * (d[t - 1] - target[t - 1]) + 2 * other[t]
    levels = {"C": np.exp(c), "D": np.exp(d), "Y": np.exp(y), "W": np.exp(w), "R": r, "Z": z}
    return pd.DataFrame(levels, index=pd.period_range("1980Q1", periods=periods, freq="Q"))


def columns_of(data):
    """The regressors, built with pandas."""
    c, d, y, w = (np.log(data[name]) for name in "CDYW")
    now = {"one": 1.0, "c": c, "d": d, "y": y, "w": w, "z": data.Z, "dr1": data.R.diff().shift()}
    changes = {"dc": c.diff(), "dd": d.diff(), "dy": y.diff()}
    lagged = {"c1": c.shift(), "y1": y.shift(), "w1": w.shift(), "z1": data.Z.shift()}
    return pd.DataFrame(now | changes | lagged)


MODEL, DATA = model_of(consumption()), synthetic()
LONG_NAMES = ["C_long_constant", "C_long_income", "C_long_wealth"]
SHORT_NAMES = ["C_loading", "C_short_constant", "C_short_income", "C_short_rate_1"]
