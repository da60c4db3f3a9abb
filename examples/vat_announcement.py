"""A VAT rise of 2 points in quarter 5 of REMS: announced, a surprise, or announced and dropped."""

import pandas as pd

import mtbejax as mj

model = mj.load("rems")
announced = mj.Shock("tauc", add=0.02, start=5)
scenarios = {
    "announced": mj.Scenario(announced),
    "surprise": mj.Scenario(mj.Shock("tauc", add=0.02, start=5, learnt=5)),
    "dropped in quarter 4": mj.Scenario(announced, mj.Shock("tauc", add=-0.02, start=5, learnt=4)),
}
consumption = pd.DataFrame(
    {name: mj.simulate(model, s).deviations()["consumption"] for name, s in scenarios.items()}
)

print("Consumption, percent from the baseline")
print(consumption.head(10).round(2))
