"""Models small enough to solve by hand. They are shared, so each compiles once."""

import jax.numpy as jnp
import numpy as np

import mtbejax as mj


def build(equations, variables, exogenous=None, parameters=None, **options):
    """A model from dicts: equations by name, guesses, baselines and parameter values."""
    return mj.Model(
        "toy",
        equations=[mj.equation(name=name)(function) for name, function in equations.items()],
        variables=[mj.Variable(name, guess=guess) for name, guess in variables.items()],
        exogenous=[mj.Exogenous(name, value) for name, value in (exogenous or {}).items()],
        parameters=[mj.Parameter(name, value) for name, value in (parameters or {}).items()],
        **options,
    )


def central_difference(function, x, step=1e-4):
    """A five-point derivative, whose error is of order step**4."""
    values = [np.asarray(function(x + k * step)) for k in (-2, -1, 1, 2)]
    return (values[0] - 8 * values[1] + 8 * values[2] - values[3]) / (12 * step)


BROCK_MIRMAN = build(
    {
        "euler": lambda v, p: (
            1 / v.c,
            p.beta / v[1].c * p.alpha * v[1].z * v.k ** (p.alpha - 1),
        ),
        "resources": lambda v, p: (v.c + v.k, v.z * v[-1].k ** p.alpha),
    },
    {"c": 0.4, "k": 0.2},
    {"z": 1.0},
    {"alpha": 0.33, "beta": 0.96},
    periods=60,
)


def brock_mirman_capital(z, alpha=0.33, beta=0.96):
    """The exact path: a share alpha * beta of output is saved, whatever is expected."""
    capital = [(alpha * beta) ** (1 / (1 - alpha))]
    for level in z:
        capital.append(alpha * beta * level * capital[-1] ** alpha)
    return jnp.stack(capital[1:])


NEW_KEYNESIAN = build(
    {
        "demand": lambda v, p: (v.x, v[1].x - (v.i - v[1].pi) / p.sigma),
        "phillips": lambda v, p: (v.pi, p.beta * v[1].pi + p.kappa * v.x),
        "taylor": lambda v, p: (v.i, p.phi * v.pi + v.e),
    },
    {"x": 0, "pi": 0, "i": 0},
    {"e": 0.0},
    {"sigma": 2.0, "beta": 0.99, "kappa": 0.1, "phi": 1.5},
    periods=80,
)

#: x = sqrt(a - e), which has no solution once e passes a.
ROOT = build(
    {"square": lambda v, p: (v.x**2, p.a - v.e), "ahead": lambda v, p: (v.y, v[1].x)},
    {"x": 1, "y": 1},
    {"e": 0.0},
    {"a": 1.0},
    periods=10,
)

LONG_DATES = build(
    {
        "first": lambda v, p: (jnp.log(v.a), 0.3 * jnp.log(v[-3].a) + 0.2 * v[2].b + v[-2].e),
        "second": lambda v, p: (v.b + v.b**3, 0.4 * v[3].b + p.g * (v[-2].a - 1) + v[2].e),
    },
    {"a": 1, "b": 0},
    {"e": 0.0},
    {"g": 0.25},
    periods=100,
)
LONG_DATES_MOD = """
var a b; varexo e; parameters g; g = 0.25;
model;
log(a) = 0.3*log(a(-3)) + 0.2*b(+2) + e(-2);
b + b^3 = 0.4*b(+3) + g*(a(-2) - 1) + e(+2);
end;
initval; a = 1; b = 0; e = 0; end;
steady;
"""
