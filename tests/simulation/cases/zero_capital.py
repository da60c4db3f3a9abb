"""Solow's model with the default guesses."""

import mtbejax as mj


@mj.equation("y")
def production(v, p):
    return v.y, v[-1].k ** 0.33


@mj.equation("k")
def capital(v, p):
    return v.k, 0.975 * v[-1].k + v.s * v.y


model = mj.Model(
    "solow",
    variables=[mj.Variable("y"), mj.Variable("k")],
    exogenous=[mj.Exogenous("s", 0.2)],
    equations=[production, capital],
    scenarios={"thrift": mj.Scenario(mj.Shock("s", add=0.05))},
)
