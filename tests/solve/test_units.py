"""Results must not depend on the units in which a model is written."""

import jax
import numpy as np
import pytest
from small_models import build

import mtbejax as mj


def growth_model(unit):
    """Marginal utility is of order unit**-5, and foreign assets are zero at rest."""
    return build(
        {
            "utility": lambda v, p: (v.lam, v.c**-5),
            "euler": lambda v, p: (v.lam, 0.99 * v[1].lam * (0.975 + 0.33 * v[1].y / v.k)),
            "bonds": lambda v, p: (v.lam, v[1].lam * (1 - 0.01 * (v.b / v.y - p.target))),
            "output": lambda v, p: (v.y, v.z * unit**0.67 * v[-1].k ** 0.33),
            "budget": lambda v, p: (v.c + v.k + v.b, v.y + 0.975 * v[-1].k + v[-1].b / 0.99),
        },
        {"lam": (2.3 * unit) ** -5, "c": 2.3 * unit, "k": 25 * unit, "y": 3 * unit, "b": 0},
        {"z": 1.0},
        {"target": 0.0},
        periods=600,
    )


@pytest.fixture(scope="module")
def expected():
    return mj.simulate(growth_model(1), mj.Shock("z", percent=2, decay=0.8)).to_frame()


@pytest.mark.parametrize("unit", [1e-3, 100, 1e7])
def test_paths_roots_and_gradients_are_the_same_in_any_units(unit, expected):
    model = growth_model(unit)
    for method in ("tuned", "newton"):
        run = mj.simulate(model, mj.Shock("z", percent=2, decay=0.8), method=method)
        for name in ("c", "k", "b"):
            np.testing.assert_allclose(run[name] / unit, expected[name], atol=1e-7)
    assert "unit circle" not in mj.first_order(model).explain()
    slope = jax.grad(lambda x: mj.steady_state(model, parameters={"target": x})["b"])(0.0)
    assert slope == pytest.approx(float(run.baseline["y"][0]))


def test_a_steep_slope_near_zero_is_not_taken_for_a_solution():
    solow = build(
        {"saving": lambda v, p: (v.k, 0.9 * v[-1].k + 0.2 * v.z * v[-1].k ** 0.33)},
        {"k": 1},
        {"z": 1.0},
    )
    assert mj.steady_state(solow, parameters={"z": 10})["k"] == pytest.approx(20 ** (1 / 0.67))


def test_rounding_inside_an_equation_is_not_taken_for_a_failure():
    model = build({"compound": lambda v, p: ((1 + v.r) ** 400, 1 + v.e)}, {"r": 0.001}, {"e": 1e-3})
    assert mj.steady_state(model)["r"] == pytest.approx(1.001 ** (1 / 400) - 1, rel=1e-9)
