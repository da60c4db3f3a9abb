"""A generated ring of 20 countries and 280 equations, to measure how mtbejax scales."""

import jax.numpy as jnp

import mtbejax as mj

GUESSES = {"y": 1.0, "c": 0.6, "i": 0.2, "k": 8.0, "n": 0.35, "w": 1.6, "r": 0.035, "q": 1.0}
GUESSES |= {"lam": 1.7, "mc": 0.85, "pi": 0.0, "price": 1.0, "nx": 0.0, "b": 0.0}
PARAMETERS = {"beta": 0.99, "delta": 0.025, "alpha": 0.33, "h": 0.6, "phi": 4.0, "chi": 7.0}
PARAMETERS |= {"kappa": 0.05, "markup": 1.15, "theta": 1.5, "openness": 0.3, "premium": 0.005}
PARAMETERS |= {"world": 0.6}


def country(index: int, count: int) -> list[object]:
    """One country's equations. It trades with its two neighbours and the world."""
    stiffness = 1 + 0.02 * index / count  # so that no two countries have the same dynamics

    def own(v: mj.View) -> mj.View:
        return mj.View(lambda name, offset: v[offset][f"{name}{index}"])

    def abroad(v: mj.View, name: str) -> mj.Value:
        return (v[f"{name}{(index - 1) % count}"] + v[f"{name}{(index + 1) % count}"]) / 2

    def rate(v: mj.View, p: mj.Parameters) -> mj.Value:
        return jnp.exp(1.5 * own(v).pi + 0.1 * abroad(v, "pi") - p.premium * own(v).b) / p.beta

    def euler(v: mj.View, x: mj.View, p: mj.Parameters) -> mj.Sides:
        return x.lam, p.beta * x[1].lam * rate(v, p) / (1 + x[1].pi)

    def habit(x: mj.View, p: mj.Parameters) -> mj.Value:
        return 1 / (x.c - p.h * x[-1].c)

    def trade(v: mj.View, x: mj.View, p: mj.Parameters) -> mj.Sides:
        terms = (abroad(v, "price") / x.price) ** p.theta
        demand = (abroad(v, "c") + p.world) / 2
        return x.nx, p.openness * (demand * terms - x.c / terms)

    sides = {
        "y": lambda v, x, p: (x.y, x.c + x.i + x.g + x.nx),
        "c": lambda v, x, p: (x.lam, habit(x, p) - p.beta * p.h * habit(x[1], p)),
        "i": lambda v, x, p: (x.q, 1 + stiffness * p.phi * (x.i / x[-1].k - p.delta)),
        "k": lambda v, x, p: (x.k, (1 - p.delta) * x[-1].k + x.i),
        "n": lambda v, x, p: (x.y, x[-1].k ** p.alpha * x.n ** (1 - p.alpha)),
        "w": lambda v, x, p: (x.w * x.lam, p.chi * x.n),
        "r": lambda v, x, p: (x.r * x[-1].k, p.alpha * x.mc * x.y),
        "q": lambda v, x, p: (x.q * x.lam, p.beta * x[1].lam * (x[1].r + (1 - p.delta) * x[1].q)),
        "lam": euler,
        "mc": lambda v, x, p: (x.w * x.n, (1 - p.alpha) * x.mc * x.y),
        "pi": lambda v, x, p: (x.pi, p.beta * x[1].pi + p.kappa * jnp.log(p.markup * x.mc)),
        "price": lambda v, x, p: (x.price, x[-1].price ** 0.98 * (1 + x.pi)),
        "nx": trade,
        "b": lambda v, x, p: (x.b, 0.95 * rate(v[-1], p) / (1 + x.pi) * x[-1].b + x.nx),
    }
    return [
        mj.equation(f"{name}{index}", name=f"{name}{index}")(lambda v, p, f=f: f(v, own(v), p))
        for name, f in sides.items()
    ]


def ring(count: int) -> mj.Model:
    """A model of `count` countries, with 14 equations each."""
    return mj.Model(
        f"ring of {count}",
        variables=[
            mj.Variable(f"{name}{index}", guess=guess)
            for index in range(count)
            for name, guess in GUESSES.items()
        ],
        exogenous=[mj.Exogenous(f"g{index}", 0.2) for index in range(count)],
        parameters=[mj.Parameter(name, value) for name, value in PARAMETERS.items()],
        equations=[equation for index in range(count) for equation in country(index, count)],
        scenarios={"public-consumption": mj.Scenario(mj.Shock("g0", percent=5, decay=0.9))},
        periods=400,
    )


model = ring(20)
