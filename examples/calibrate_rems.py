"""Calibrate REMS, from the paper's Table 1, to its Table 2 and its spending experiment."""

from functools import partial

import mtbejax as mj

# The twelve values that Table 2 contradicts, and the two weights of leisure, which set hours and
# wages. Tax rates, elasticities and everything that only shapes the dynamics stay as printed.
FREE = ["gammaA", "delta", "sigma", "mcbar", "kappav", "kappaf", "rr"]
FREE += ["omegac", "omegai", "sx", "chim", "remubar", "phi1", "phi2"]

# Least squares would spread these entries' misses over all the others. So they stay in the loss
# and in the count, but a miss of 100% in one weighs as much as 1% elsewhere.
DOUBTFUL = {
    "bo": "(30) makes it twice the printed figure",
    "ih": "with imported investment, it exceeds the total by 6%",
    "cr": "it misses the budget (21) by 4.7%",
    "lam1r": "it follows from cr",
    "trh": "it is a small remainder of the budget (62), which misses by 2.2%",
    "lam3o": "it is a small difference of pay and leisure, and magnifies their misses",
    "lam3r": "the same, and it depends on cr",
}

model = mj.load("rems")

# A miss counts in units of `error`: 1% of each entry, or the rounding of a zero.
table_2 = [
    mj.Target(
        claim.quantity,
        claim.published,
        error=0.01 * abs(claim.published) or 0.00005,
        weight=1e-4 if claim.quantity in DOUBTFUL else 1,
    )
    for claim in model.claims
    if claim.group == "Table 2, steady state"
]


def trade_balance(run: mj.Simulation) -> mj.Value:
    """On impact, in percent of steady-state GDP. Any JAX function of a run can be a target."""
    return 100 * (run["tb"] - run.baseline["tb"])[0] / run.baseline["gdp"][0]


# The shock is 1% of GDP, so the percent response of GDP is the multiplier.
response = partial(mj.Target, scenario="public-consumption")
section_4 = [
    response("gdp", 1.03, period=1, error=0.05),
    response("consumption", 0.41, period=1, error=0.06),
    response("investment", -0.70, period=4, error=0.10),
    response(trade_balance, -0.13, error=0.02),
]

fit = mj.calibrate(model, table_2 + section_4, FREE, parameters="printed", tolerance=0.1)

targets = fit.targets.assign(met=fit.targets["miss"].abs() <= fit.targets["error"])
steady, spending = targets[: len(table_2)], targets[len(table_2) :]
misses = steady[~steady["met"]]

print(fit.explain(), fit.estimates[["start", "fitted"]].round(4), sep="\n")
print(f"\nTable 2: {steady['met'].sum()} of {len(steady)} entries are within 1%. The others:")
for name, row in misses.iterrows():
    print(f"  {name:6} {row['miss'] / row['target']:+7.1%}  {DOUBTFUL.get(name, '')}".rstrip())
print("\nSection 4:", spending[["target", "fitted", "met"]].round(3), sep="\n")
