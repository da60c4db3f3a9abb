"""How averse to risk must households be for equity to earn 6% a year more than a safe bond?

An endowment economy with power utility, in years. Consumption growth has roughly the mean and the
spread that Mehra and Prescott (1985) report for the United States. Equity is a levered claim on it.
A first-order rule has no premium at all, so the target is the mean of a second-order rule.
"""

import jax
import jax.numpy as jnp

import mtbejax as mj


def discount(v: mj.View, p: mj.Parameters) -> mj.Value:
    return p.beta * jnp.exp(-p.gamma * v.growth)


@mj.equation("growth")
def endowment(v: mj.View, p: mj.Parameters) -> mj.Sides:
    return v.growth, p.mean_growth + v.e


@mj.equation("safe")
def bond(v: mj.View, p: mj.Parameters) -> mj.Sides:
    return 1.0, discount(v[+1], p) * jnp.exp(v.safe)


def payoff(v: mj.View, p: mj.Parameters) -> mj.Value:
    """A share's dividend and price, over the last dividend."""
    return jnp.exp(p.mean_growth + p.leverage * v.e) * (1 + v.price)


@mj.equation("price")
def share(v: mj.View, p: mj.Parameters) -> mj.Sides:
    return v.price, discount(v[+1], p) * payoff(v[+1], p)


@mj.equation("premium")
def expected_excess_return(v: mj.View, p: mj.Parameters) -> mj.Sides:
    return v.premium, 100 * (payoff(v[+1], p) / v.price / jnp.exp(v.safe) - 1)


model = mj.Model(
    "equity premium",
    variables=[
        mj.Variable("growth", "Growth of consumption", guess=0.02),
        mj.Variable("safe", "Safe interest rate", guess=0.05),
        mj.Variable("price", "Price of a share over its dividend", guess=20),
        mj.Variable("premium", "Expected excess return, in percent", guess=0),
    ],
    exogenous=[mj.Exogenous("e", 0.0, "Surprise in growth", std=0.036)],
    parameters=[
        mj.Parameter("beta", 0.98, "Discount factor"),
        mj.Parameter("gamma", 2.0, "Relative risk aversion", bounds=(1, 100)),
        mj.Parameter("mean_growth", 0.018, "Mean growth of consumption"),
        mj.Parameter("leverage", 3.0, "How much more dividends move than consumption"),
    ],
    equations=[endowment, bond, share, expected_excess_return],
    periods_per_year=1,
)


def premium(gamma: float) -> jax.Array:
    return mj.perturb(model, order=2, parameters={"gamma": gamma}).mean["premium"]


if __name__ == "__main__":
    value, slope = jax.value_and_grad(premium)(2.0)
    print(f"At a risk aversion of 2 the premium is {value:.2f}%, and its slope {slope:.2f}.")
    fit = mj.calibrate(model, mj.Moment("mean", "premium", 6.0, order=2), ["gamma"], progress=False)
    safe = 100 * mj.perturb(fit.model, order=2).mean["safe"]
    print(f"6% takes {fit.parameters['gamma']:.1f}, and the safe rate is then {safe:.1f}%.")
