"""Stochastic models that the tests of rules and of moments share."""

import jax.numpy as jnp
from small_models import build

import mtbejax as mj


def with_shocks(model, correlations=None, **deviations):
    exogenous = [mj.Exogenous(x.name, x.value, std=deviations.get(x.name)) for x in model.exogenous]
    return model.replace(exogenous=exogenous, correlations=correlations or {})


#: The price of a claim on a growing dividend, which Burnside (1998) solved in closed form.
ASSET = with_shocks(
    build(
        {
            "price": lambda v, p: (v.y, p.beta * jnp.exp(p.theta * v[1].x) * (1 + v[1].y)),
            "growth": lambda v, p: (v.x, (1 - p.rho) * p.mu + p.rho * v[-1].x + v.e),
        },
        {"y": 10.0, "x": 0.02},
        {"e": 0.0},
        {"beta": 0.95, "theta": -1.5, "rho": 0.4, "mu": 0.018, "sigma": 0.035},
    ),
    e=lambda p: p.sigma,
)

#: With correlated shocks, a nonlinear lead of two periods, and a shock that acts with a lag.
GROWTH_FILE = """
var c k z q; varexo e u; parameters alpha beta rho gam;
alpha = 0.3; beta = 0.95; rho = 0.7; gam = 3;
model;
c^(-gam) = beta*c(+1)^(-gam)*(alpha*exp(z(+1))*k^(alpha - 1) + 0.8);
c + k = exp(z)*k(-1)^alpha + 0.8*k(-1) + u*c - 0.5*u(-1);
z = rho*z(-1) + e;
q = beta^2*(c(+2)/c)^(-gam)*exp(e(+1)) + k(-1)*z(+2);
end;
initval; c = 1; k = 1.3; q = 1; end;
steady(tolf = 1e-14);
shocks; var e; stderr 0.05; var u; stderr 0.03; corr e, u = 0.4; end;
"""

NEW_KEYNESIAN = with_shocks(
    build(
        {
            "demand": lambda v, p: (v.y, v[1].y - (p.phi * v.pi - v[1].pi) + v.d),
            "prices": lambda v, p: (v.pi, 0.99 * v[1].pi + 0.1 * (jnp.exp(v.y) - 1)),
            "taste": lambda v, p: (v.d, p.rho * v[-1].d + v.e),
        },
        {"y": 0.0, "pi": 0.0, "d": 0.0},
        {"e": 0.0},
        {"phi": 1.5, "rho": 0.8},
    ),
    e=0.01,
)
