"""Writes us.csv, the data for demand_model.py: the US accounts that statsmodels ships."""

import pandas as pd


def us_data():
    from statsmodels.datasets import macrodata

    raw = macrodata.load_pandas().data
    names = {"realgdp": "Y", "realcons": "C", "realinv": "I", "realgovt": "G", "realdpi": "W"}
    dates = pd.period_range("1959Q1", periods=len(raw), freq="Q", name="period")
    return raw[list(names)].rename(columns=names).set_axis(dates)


if __name__ == "__main__":
    data = us_data()
    data["X"] = data["Y"] - data["C"] - data["I"] - data["G"]
    data.round(3).to_csv("us.csv")
    print("Wrote us.csv")
