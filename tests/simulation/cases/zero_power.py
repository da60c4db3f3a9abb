"""A power of a variable that is always zero, as in the World Bank's model of Pakistan."""

import mtbejax as mj


@mj.equation("Y")
def output(v, p):
    return v.Y, v.C + v.G - v.K**0.3


@mj.equation("C")
def consumption(v, p):
    return v.C, 0.6 * v.Y


@mj.equation("K")
def capital(v, p):
    return v.K, v.S * v.Y


model = mj.Model(
    "zero",
    variables=[mj.Variable(name) for name in "YCK"],
    exogenous=[mj.Exogenous("G", None), mj.Exogenous("S", None)],
    equations=[output, consumption, capital],
)
