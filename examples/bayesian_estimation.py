"""Estimate a small New Keynesian model on data that it has made, and recover its own values.

The data are synthetic: 200 quarters of output growth, inflation and the interest rate, in percent.
The first ten years of the interest rate are treated as lost.
"""

import numpy as np

import mtbejax as mj


@mj.equation("gap")
def demand(v: mj.View, p: mj.Parameters) -> mj.Sides:
    real_rate = v.rate - v[+1].inflation - p.neutral
    return v.gap, v[+1].gap - real_rate + v.taste


@mj.equation("inflation")
def prices(v: mj.View, p: mj.Parameters) -> mj.Sides:
    expected = v[+1].inflation - p.target
    return v.inflation - p.target, 0.99 * expected + p.slope * v.gap + v.cost


@mj.equation("rate")
def policy(v: mj.View, p: mj.Parameters) -> mj.Sides:
    wanted = p.neutral + p.target + p.response * (v.inflation - p.target)
    return v.rate, p.smoothing * v[-1].rate + (1 - p.smoothing) * wanted + v.surprise


@mj.equation("taste")
def tastes(v: mj.View, p: mj.Parameters) -> mj.Sides:
    return v.taste, p.persistence * v[-1].taste + v.spending


@mj.equation("growth")
def measured(v: mj.View, p: mj.Parameters) -> mj.Sides:
    return v.growth, 0.4 + v.gap - v[-1].gap


truth = {"slope": 0.15, "response": 1.8, "smoothing": 0.7, "persistence": 0.8, "target": 0.5}
spreads = {"spending": 0.1, "cost": 0.2, "surprise": 0.15}
model = mj.Model(
    "new-keynesian",
    variables=[mj.Variable(n, guess=0) for n in ("gap", "inflation", "rate", "taste", "growth")],
    exogenous=[mj.Exogenous(name, 0, std=std) for name, std in spreads.items()],
    parameters=[mj.Parameter(name, value) for name, value in (truth | {"neutral": 0.3}).items()],
    equations=[demand, prices, policy, tastes, measured],
)
priors = {
    "slope": mj.Prior("gamma", 0.3, 0.15),
    "response": mj.Prior("normal", 1.5, 0.4, lower=1.01),
    "smoothing": mj.Prior("beta", 0.5, 0.2),
    "persistence": mj.Prior("beta", 0.5, 0.2),
    "target": mj.Prior("normal", 0.6, 0.3),
} | {f"{name}.sd": mj.Prior("inv_gamma", 0.3, 1.0) for name in spreads}

if __name__ == "__main__":
    path = mj.perturb(model).simulate(periods=300, seed=1).to_frame().tail(200)
    data = path[["growth", "inflation", "rate"]].copy()
    data.loc[data.index[:40], "rate"] = np.nan

    posterior = mj.posterior(model, data, priors)
    draws = posterior.sample(500)
    table = draws.table.assign(truth=[*truth.values(), *spreads.values()])
    print(table[["prior_mean", "truth", "mean", "q05", "q95", "ess", "r_hat"]].round(3))

    lost = np.corrcoef(posterior.smooth(draws.mean)["rate"][:40], path["rate"].iloc[:40])[0, 1]
    print(f"The smoothed rate has a correlation of {lost:.2f} with the rate that was lost.")
    print(draws.impulse_response("surprise", 8)["gap"].round(3))
