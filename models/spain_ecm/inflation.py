"""Section 4.6.1: the two equations for the GDP deflator.

Both explain the change in inflation, so they are one declaration, in which the switch
`labour_cost_prices` turns the terms of (4.46) off and those of (4.48) on. The deflator thus has
one add-factor and one set of contributions under either.
"""

import jax.numpy as jnp

from mtbejax import Parameters, Value, View
from mtbejax.ecm import ECM, Term, diff, dlog

from .dummies import (
    SD,
    Expression,
    Maker,
    early_seasons,
    named,
    outliers,
    seasons,
    text_of,
    unlagged,
)


def version(number: int, printed: str) -> Maker:
    """Makes the terms of the chapter's version 1 or 2. Their parameters carry `v1` or `v2`."""

    def in_use(p: Parameters) -> Value:
        return p.labour_cost_prices if number == 2 else 1 - p.labour_cost_prices

    def term(
        name: str,
        coefficient: float,
        expression: Expression | None = None,
        *,
        lags: int = 0,
        label: str = "",
        source: str = printed,
    ) -> Term:
        def switched(v: View, p: Parameters) -> Value:
            return in_use(p) * expression(v, p) if expression else in_use(p)

        text = f"v{number}*{text_of(expression)}" if expression else f"v{number}"
        label = f"v{number}_{label or name}"
        return Term(name, coefficient, named(text, switched), lags=lags, label=label, source=source)

    return term


phillips, labour_cost = version(1, "(4.46)"), version(2, "(4.48)")

inflation = dlog("PGDP")


def relative_import_price(v: View, p: Parameters) -> Value:
    return jnp.log(v.PM / v.PGDP)


def product_wage(v: View, p: Parameters) -> Value:
    """The chapter's `rweepgdp`."""
    return jnp.log(v.WEE / v.PGDP)


def real_unit_labour_cost(v: View, p: Parameters) -> Value:
    return product_wage(v, p) - jnp.log(v.GDP95 / v.ET)


gdp_deflator = ECM(
    "PGDP",
    name="gdp_deflator",
    description="Inflation: a Phillips curve or, by a switch, a labour-cost equation",
    source="(4.46), (4.48)",
    level=inflation,
    loading=[phillips("constant", -0.84), labour_cost("constant", -0.84)],
    long_run=[
        # (4.46)
        phillips("constant", 0.01),
        phillips("unemployment", -0.03, named("UR1", lambda v, p: v.UR1)),
        phillips("import_prices", 0.02, relative_import_price),
        # (4.48)
        labour_cost("constant", -0.16),
        labour_cost("dummies", -0.01, unlagged(SD("9201")), label="SD9201"),
        labour_cost("unit_labour_cost", 0.10, real_unit_labour_cost),
    ],
    short_run=[
        # (4.46)
        *seasons(0.02, 0.002, 0.02, term=phillips),
        *early_seasons(-0.01, -0.004, -0.01, term=phillips),
        *outliers(ID8601=0.02, ID8701=-0.02, term=phillips),
        phillips("inertia", 0.19, diff(inflation), lags=4),
        phillips("inertia", 0.11, diff(inflation), lags=5),
        phillips("wage", 0.05, dlog("WEE"), lags=1, source="(4.46), printed as 0.5"),
        phillips("wage", 0.11, dlog("WEE"), lags=2),
        phillips("wage", 0.05, dlog("WEE"), lags=4),
        phillips("import_prices", -0.04, diff(relative_import_price), lags=5),
        # (4.48)
        *seasons(0.03, 0.004, 0.02, term=labour_cost),
        *early_seasons(-0.02, -0.01, -0.02, term=labour_cost),
        *outliers(ID8601=0.02, ID8701=-0.02, ID8801=-0.01, ID9702=-0.01, term=labour_cost),
        labour_cost("wage", -0.09, diff(product_wage), lags=1),
        labour_cost("wage", -0.09, diff(product_wage), lags=3),
    ],
)
