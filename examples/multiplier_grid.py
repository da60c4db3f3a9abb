"""REMS's spending multiplier over a grid of habit and the share of rule-of-thumb households."""

import numpy as np

import mtbejax as mj


def multiplier(run: mj.Simulation) -> dict[str, mj.Value]:
    gdp, spending = (run[name][0] - run.baseline[name][0] for name in ("gdp", "gc"))
    return {"multiplier": gdp / spending}


design = mj.grid({"h": np.arange(0, 9, 2) / 10, "lamr": np.arange(1, 8) / 10})
runs = mj.batch(mj.load("rems"), "public-consumption", parameters=design, keep=multiplier)
table = design.assign(multiplier=runs["multiplier"]).pivot(index="h", columns="lamr")["multiplier"]
print(runs.explain(), "Impact multiplier:", table.round(2), sep="\n")
