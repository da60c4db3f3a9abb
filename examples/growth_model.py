"""A model of your own: the neoclassical growth model.

Run it with `mtbejax simulate examples/growth_model.py productivity`, or as a script.
"""

import mtbejax as mj


@mj.equation("y")
def production(v: mj.View, p: mj.Parameters) -> mj.Sides:
    return v.y, v.z * v[-1].k ** p.alpha


@mj.equation("k")
def capital_accumulation(v: mj.View, p: mj.Parameters) -> mj.Sides:
    return v.k, (1 - p.delta) * v[-1].k + v.y - v.c


def gross_return(v: mj.View, p: mj.Parameters) -> mj.Value:
    return 1 - p.delta + p.alpha * v.y / v[-1].k


@mj.equation("c")
def euler(v: mj.View, p: mj.Parameters) -> mj.Sides:
    return v[+1].c / v.c, p.beta * gross_return(v[+1], p)


model = mj.Model(
    "growth",
    variables=[
        mj.Variable("y", "Output", guess=3),
        mj.Variable("c", "Consumption", guess=2),
        mj.Variable("k", "Capital", guess=30),
    ],
    exogenous=[mj.Exogenous("z", 1.0, "Productivity")],
    parameters=[
        mj.Parameter("alpha", 0.33, "Capital's share", bounds=(0, 1)),
        mj.Parameter("beta", 0.99, "Discount factor", bounds=(0, 1)),
        mj.Parameter("delta", 0.025, "Depreciation", bounds=(0, 1)),
    ],
    equations=[production, capital_accumulation, euler],
    scenarios={"productivity": mj.Scenario(mj.Shock("z", percent=1))},
)

if __name__ == "__main__":
    print(mj.simulate(model, "productivity").deviations().loc[[1, 4, 40, 200]].round(2))
