"""Writes us.csv, the data for demand_model.py: the US accounts that statsmodels ships."""

import pandas as pd


def us_data():
    from statsmodels.datasets import macrodata

    raw = macrodata.load_pandas().data
    names = {"realgdp": "Y", "realcons": "C", "realinv": "I", "realgovt": "G", "realdpi": "W"}
    dates = pd.period_range("1959Q1", periods=len(raw), freq="Q", name="period")
    # They are published at annual rates, and the model adds quarters up to years.
    return raw[list(names)].rename(columns=names).set_axis(dates) / 4


if __name__ == "__main__":
    data = us_data()
    data["X"] = data["Y"] - data["C"] - data["I"] - data["G"]
    data.round(5).to_csv("us.csv")
    print("Wrote us.csv")
