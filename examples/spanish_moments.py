"""Calibrate REMS to the business cycle of Spanish GDP, consumption and investment.

    python examples/spanish_moments.py [es_quarterly_eurostat.csv]

The file has a row a quarter from 1995Q1: `period`, Eurostat's chain-linked volumes `gdp`, `conso`
and `inves`, and the population aged 15 to 64, `pop`. Without it, the figures below are used.
"""

import sys

import pandas as pd

import mtbejax as mj

# Per person of working age, 100 times the logarithm, HP-filtered. Computed from Eurostat's data.
MOMENTS = {
    ("std", "gdp", None): 1.189,
    ("std", "consumption", None): 1.421,
    ("std", "investment", None): 3.457,
    ("autocorrelation", "gdp", None): 0.920,
    ("autocorrelation", "consumption", None): 0.808,
    ("autocorrelation", "investment", None): 0.898,
    ("correlation", "consumption", "gdp"): 0.883,
    ("correlation", "investment", "gdp"): 0.817,
    ("correlation", "investment", "consumption"): 0.747,
}

# One standard deviation of each innovation. Technology alone leaves investment too calm and too
# close to GDP. Public consumption, the paper's other shock, does not mend that; the euro rate does.
INNOVATIONS = {
    "technology": mj.Scenario(mj.Shock("z", percent=0.9, decay=0.95)),
    "rate": mj.Scenario(mj.Shock("remubar", add=0.0006, decay=0.9)),
}

# The shock sizes are left to the data. Priors pull the rest toward the paper's values.
FREE = {
    "technology.z": mj.Free(lower=0),
    "rate.remubar": mj.Free(lower=0),
    "h": mj.Free(upper=0.9, prior_sd=0.15),
    "lamr": mj.Free(upper=0.8, prior_sd=0.15),
    "phi": mj.Free(prior_sd=3),
    "rhow": mj.Free(upper=0.95, prior_sd=0.1),
}


def read_levels(path: str) -> pd.DataFrame:
    """The sample ends in 2019: the pandemic would more than double the volatility of GDP."""
    data = pd.read_csv(path, index_col="period").loc["1995Q1":"2019Q4"]
    data = data.rename(columns={"conso": "consumption", "inves": "investment"})
    return data[["gdp", "consumption", "investment"]].div(data["pop"], axis="index")


def moments(levels: pd.DataFrame | None = None) -> list[mj.Moment]:
    """Given a frame of levels in place of a number, a `Moment` computes its own target."""
    return [
        mj.Moment(
            statistic,
            variable,
            value if levels is None else levels,
            other=other,
            hp=1600,
            impulses=list(INNOVATIONS),
            length=100,  # as in the data, so that the model's moments have the same bias
        )
        for (statistic, variable, other), value in MOMENTS.items()
    ]


model = mj.load("rems").replace(scenarios=INNOVATIONS)

if __name__ == "__main__":
    levels = read_levels(sys.argv[1]) if sys.argv[1:] else None
    # A hundred quarters say little of their own covariance, so the model's samples supply it.
    # Optimal weights would lean on how two shocks tie three series together, which is not so.
    method = {"weighting": "diagonal", "covariance": "model"}
    horizon = {"periods": 150, "terminal": "stable"}
    fit = mj.calibrate(model, moments(levels), FREE, **method, **horizon, tolerance=1e-3)
    print(fit.explain(), fit.targets[["target", "error", "fitted"]].round(3), sep="\n")
    print(fit.estimates[["start", "fitted", "standard_error"]].round(5))
