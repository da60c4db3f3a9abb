"""Calibrate Portugal's permanent shocks to the business cycle of its GDP and employment.

    python examples/portugal_moments.py [pt_annual_pwt1001.csv]

The file has Portugal's rows of Penn World Table 10.01: `year`, real GDP `rgdpna` and employment
`emp`. Without it, the figures below are used.
"""

import sys

import numpy as np
import pandas as pd

import mtbejax as mj

# 1970 to 2019, 100 times the logarithm, HP-filtered: each moment and its Newey-West standard
# error, and then the errors' correlations. Computed from Penn World Table 10.01 (CC-BY).
MOMENTS = {
    ("std", "gdp", None): (3.1380, 0.2881),
    ("std", "employment", None): (1.9910, 0.2648),
    ("autocorrelation", "gdp", None): (0.6365, 0.0941),
    ("autocorrelation", "employment", None): (0.6632, 0.0995),
    ("correlation", "employment", "gdp"): (0.5375, 0.1693),
}
CORRELATIONS = [
    [1.000, 0.237, -0.071, -0.319, -0.373],
    [0.237, 1.000, 0.149, 0.373, 0.430],
    [-0.071, 0.149, 1.000, 0.517, 0.715],
    [-0.319, 0.373, 0.517, 1.000, 0.609],
    [-0.373, 0.430, 0.715, 0.609, 1.000],
]

# Each scenario is one standard deviation of an innovation that lasts for ever.
IMPULSES = ["technology", "external-demand"]
FREE = {
    "technology.sigma_tft": mj.Free(lower=0, start=0.02),
    "external-demand.EXD": mj.Free(lower=0, start=8),
    "varrho": mj.Free(lower=0.01),
}


def read_levels(path: str) -> pd.DataFrame:
    data = pd.read_csv(path, index_col="year").loc[1970:2019]
    return data[["rgdpna", "emp"]].set_axis(["gdp", "employment"], axis="columns")


def moments(levels: pd.DataFrame | None = None) -> list[mj.Moment]:
    """Given a frame of levels, a `Moment` computes its own target and its standard error."""
    return [
        mj.Moment(
            statistic,
            variable,
            value if levels is None else levels,
            other=other,
            hp=100,
            impulses=IMPULSES,
        )
        for (statistic, variable, other), (value, _) in MOMENTS.items()
    ]


if __name__ == "__main__":
    levels = read_levels(sys.argv[1]) if sys.argv[1:] else None
    errors = [error for _, error in MOMENTS.values()]
    covariance = np.outer(errors, errors) * CORRELATIONS if levels is None else None
    fit = mj.calibrate(
        mj.load("portugal"),
        moments(levels),
        FREE,
        weighting="optimal",
        covariance=covariance,
        tolerance=1e-4,
    )
    print(fit.explain(), fit.targets[["target", "error", "fitted"]].round(3), sep="\n")
    print(fit.estimates[["start", "fitted", "standard_error"]].round(4))
