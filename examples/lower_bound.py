"""The spending multiplier in a New Keynesian model, in normal times and at the zero lower bound."""

import jax

import mtbejax as mj


@mj.equation("c")
def euler(v: mj.View, p: mj.Parameters) -> mj.Sides:
    return v.c, v[+1].c - (v.i - v[+1].pi - v.natural_rate) / p.sigma


@mj.equation("y")
def resources(v: mj.View, p: mj.Parameters) -> mj.Sides:
    return v.y, v.c + v.g


@mj.equation("pi")
def phillips_curve(v: mj.View, p: mj.Parameters) -> mj.Sides:
    return v.pi, p.beta * v[+1].pi + p.kappa * (p.sigma * v.c + v.y)


@mj.equation("i", lower=0)
def taylor_rule(v: mj.View, p: mj.Parameters) -> mj.Sides:
    return v.i, p.neutral_rate + p.phi * v.pi


model = mj.Model(
    "lower bound",
    variables=[mj.Variable(name, guess=0) for name in ("c", "y", "pi", "i")],
    exogenous=[mj.Exogenous("g", 0, "Spending, share of GDP"), mj.Exogenous("natural_rate", 0.01)],
    parameters=[
        mj.Parameter("beta", 0.99),
        mj.Parameter("sigma", 1),
        mj.Parameter("kappa", 0.02),
        mj.Parameter("phi", 1.5),
        mj.Parameter("neutral_rate", 0.01),
    ],
    equations=[euler, resources, phillips_curve, taylor_rule],
    periods=60,
)


def impact(spending: float, slump: float) -> tuple[jax.Array, jax.Array]:
    """Output in quarter 1, and the quarters at the bound, when both shocks last two years."""
    scenario = mj.Scenario(
        mj.Shock("natural_rate", add=-slump, end=8), mj.Shock("g", add=spending, end=8)
    )
    run = mj.simulate(model, scenario)
    return run["y"][0], run.binding["taylor_rule"].sum()


if __name__ == "__main__":
    for label, slump in (("In normal times", 0.0), ("In a slump", 0.02)):
        # The multiplier is the exact derivative of output in spending.
        multiplier, quarters = jax.grad(impact, has_aux=True)(0.0, slump)
        print(f"{label}, {quarters} quarters at the bound: multiplier {multiplier:.2f}")
