"""The path of the income tax rate that takes Portuguese debt to 50% of GDP in ten years."""

import numpy as np
import pandas as pd

import mtbejax as mj

TARGET, YEARS = 0.5, 10

model = mj.load("portugal")
steady = mj.steady_state(model)
# The balance that keeps debt at a given ratio is proportional to that ratio.
balance = TARGET * steady["SGL"] / steady["GPD"]
scenario = mj.Scenario(
    # Debt falls in a straight line, and is then held for as long again.
    mj.Swap(
        "debt_ratio",
        level=np.interp(range(1, 2 * YEARS + 1), [0, YEARS], [steady["debt_ratio"], TARGET]),
        instrument="sigma_h",
    ),
    # Afterwards the fiscal rule takes over, with targets that hold debt there.
    mj.Shock("debt_target", level=TARGET),
    mj.Shock("balance_target", level=balance),
)
run = mj.simulate(model, scenario)

levels = run.to_frame()
table = pd.DataFrame(
    {
        "debt, % of GDP": 100 * levels["debt_ratio"],
        "income tax rate, %": 100 * levels["Gamma_h"],
        "GDP, % from baseline": run.deviations()["gdp"],
    }
)
print(f"Baseline income tax rate: {100 * steady['Gamma_h']:.1f}%")
print(table.loc[[*range(1, YEARS + 3), 20, 50, 100, 200]].round(2))
