"""The income tax path that takes Portuguese debt to 50% of GDP in ten years at least cost.

python examples/portugal_consolidation.py [chart.png]
"""

import sys

import jax
import jax.numpy as jnp
import pandas as pd
from scipy.optimize import brentq

import mtbejax as mj

TARGET, YEARS, LIMIT = 0.5, 10, 0.01

model = mj.load("portugal")
steady = mj.steady_state(model)
# The fiscal rule is suspended for ten years. It comes back with targets that hold debt at 50%.
plan = [
    mj.Shock("theta1", level=0, end=YEARS),
    mj.Shock("theta2", level=0, end=YEARS),
    mj.Shock("debt_target", level=TARGET),
    mj.Shock("balance_target", level=TARGET * steady["SGL"] / steady["GPD"]),
]


def gaps(run: mj.Simulation) -> jax.Array:
    """Consumption, in percent from the baseline, discounted so that its square falls 2% a year."""
    percent = 100 * (run["PCR"] / run.baseline["PCR"] - 1)
    return percent * 0.98 ** (jnp.arange(percent.size) / 2)


def debt_miss(run: mj.Simulation) -> jax.Array:
    """Points of GDP above the target at the deadline."""
    return 100 * (run["debt_ratio"][YEARS - 1] - TARGET)


def loss(run: mj.Simulation) -> jax.Array:
    """The squares of these are summed. The heavy weight makes the target all but a constraint."""
    return jnp.append(gaps(run), 30 * debt_miss(run))


# Meanwhile `sigma_h` is each year's change of the tax rate, of one point at most either way.
changes = mj.Instrument("sigma_h", end=YEARS, lower=-LIMIT, upper=LIMIT)
policy = mj.optimal_policy(model, loss, mj.Scenario(*plan), instruments=changes, tolerance=1e-3)


def even(change: float) -> mj.Simulation:
    """The same change in every year."""
    return mj.simulate(model, mj.Scenario(*plan, mj.Shock("sigma_h", add=change, end=YEARS)))


runs = {"optimal": policy.run, "even": even(brentq(lambda x: debt_miss(even(x)), 0, LIMIT))}
costs = {name: float((gaps(run) ** 2).sum()) for name, run in runs.items()}
paths = {
    "Income tax rate, %": {name: 100 * run.to_frame()["Gamma_h"] for name, run in runs.items()},
    "Debt, % of GDP": {name: 100 * run.to_frame()["debt_ratio"] for name, run in runs.items()},
    "Consumption, % from baseline": {
        name: run.deviations()["consumption"] for name, run in runs.items()
    },
}
table = pd.concat({title: pd.DataFrame(pair) for title, pair in paths.items()}, axis="columns")

print(policy.explain())
print(table.loc[[*range(1, YEARS + 1), 20, 30, 50]].round(2).to_string())
print(f"Cost in consumption: {costs['optimal']:.1f}, against {costs['even']:.1f} on the even path")

if sys.argv[1:]:
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(1, len(paths), figsize=(10, 3), layout="constrained")
    for axis, title in zip(axes, paths, strict=True):
        table[title].loc[:40].plot(ax=axis, title=title, xlabel="Year", style=["-", "--"])
        axis.axvline(YEARS, color="0.8", zorder=0)
    figure.savefig(sys.argv[1], dpi=110)
