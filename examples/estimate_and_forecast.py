"""Estimates the model of demand_model.py, scores its past forecasts, and forecasts three years.

It runs on the US data that statsmodels ships. For Spain, give the path of a file of Eurostat's
quarterly accounts with the columns gdp, conso and inves (volumes), defgdp (100 in the base year),
and pubcons, wage and tfs (transfers) at current prices. The charts go to the folder `output`.
"""

import sys
from pathlib import Path

import pandas as pd
from demand_model import model
from us_accounts import us_data

import mtbejax as mj

#: The lockdowns of 2020 would swamp the estimates, the scores and the fan, so all stop before.
LAST_USUAL = "2019Q4"
HORIZON = 12


def spanish_data(path):
    raw = mj.read_data(path)
    prices = raw["defgdp"] / 100
    volumes = {"Y": raw["gdp"], "C": raw["conso"], "I": raw["inves"], "G": raw["pubcons"] / prices}
    return pd.DataFrame(volumes).assign(W=(raw["wage"] + raw["tfs"]) / prices) / 1000


if __name__ == "__main__":
    country, data = ("Spain", spanish_data(sys.argv[1])) if sys.argv[1:] else ("US", us_data())
    data["X"] = data["Y"] - data["C"] - data["I"] - data["G"]
    usual = data[:LAST_USUAL]

    estimates = mj.estimate(model, usual)
    print(estimates.coefficients[["estimate", "standard_error"]].round(3))
    print(estimates.explain())

    # Government purchases grow as they have of late, and errors fade to their recent mean.
    choices = {"extend": "grow", "toward": "mean", "decay": 0.5}
    # No past forecast knows later coefficients, or later purchases.
    evaluation = mj.evaluate_forecasts(
        model,
        usual,
        periods=4,
        first=usual.index[-36],
        variables=["Y", "C", "I"],
        parameters=lambda past: mj.estimate(model, past).parameters,
        **choices,
    )
    print(f"\n{evaluation}")

    run = mj.forecast(estimates.model, data, periods=HORIZON, **choices)
    path = run.to_frame().combine_first(data)[["Y", "C", "I"]]
    growth = 100 * (path / path.shift(4) - 1)
    print("\nThe forecast, in % on a year earlier:", growth.tail(HORIZON).round(1), sep="\n")

    # Drawing whole rows of residuals keeps their correlations.
    runs = mj.batch(run.model, noise=mj.Noise(estimates.residuals), members=1000, progress=False)
    print(runs.explain())

    folder = Path("output")
    folder.mkdir(exist_ok=True)
    title = f"{country}: the forecast's quarterly growth of consumption, by determinant"
    mj.contribution_chart(run, "C", folder / "forecast-contributions.png", title=title)
    titles = {"Y": "GDP", "C": "Private consumption", "I": "Investment", "W": "Households' income"}
    mj.fan_chart(
        runs,
        {title: runs[name] for name, title in titles.items()},
        folder / "forecast-fan.png",
        title=f"{country}: a forecast from {growth.index[-HORIZON]}, in real billions",
        history=data.tail(24).rename(columns=titles),
    )
    print(f"Wrote two charts to {folder}")
