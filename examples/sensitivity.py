"""Which parameters of REMS move its spending multiplier? One reverse pass answers for all."""

import mtbejax as mj

model = mj.load("rems")


def multiplier(run: mj.Simulation) -> mj.Value:
    return (run["gdp"] - run.baseline["gdp"])[0] / (run["gc"] - run.baseline["gc"])[0]


# Tax rates and the other constant exogenous variables get a row too.
ranked = mj.sensitivity(model, multiplier, "public-consumption")
level = ranked.attrs["result"]
print(f"Impact multiplier: {level:.3f}. The largest of its {len(ranked)} elasticities:")
# Factors near one lead, since 1% of `beta` or `gammaA` is four points a year.
print(ranked[["value", "derivative", "elasticity"]].head(10).round(3))

# A derivative is local. How well does it predict a tenth more rule-of-thumb households?
share, slope = ranked.loc["lamr", ["value", "derivative"]]
predicted = level + slope * 0.1 * share
run = mj.simulate(model, "public-consumption", parameters={"lamr": 1.1 * share})
solved = float(multiplier(run))
print(f"With lamr at {1.1 * share:.2f}: {predicted:.3f} predicted, {solved:.3f} solved again")
