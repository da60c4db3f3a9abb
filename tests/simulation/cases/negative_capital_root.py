"""A large permanent fall in productivity, solved by homotopy."""

import mtbejax as mj


@mj.equation("y")
def production(v, p):
    return v.y, v.z * v[-1].k ** 0.33


@mj.equation("k")
def capital(v, p):
    return v.k, 0.975 * v[-1].k + v.y - v.c


@mj.equation("c")
def euler(v, p):
    return v.c**-p.sigma, 0.99 * v[+1].c ** -p.sigma * (0.975 + 0.33 * v[+1].y / v.k)


model = mj.Model(
    "growth",
    variables=[mj.Variable("y", guess=3), mj.Variable("c", guess=2), mj.Variable("k", guess=30)],
    exogenous=[mj.Exogenous("z", 1.0)],
    parameters=[mj.Parameter("sigma", 2.0)],
    equations=[production, capital, euler],
    periods=400,
)
