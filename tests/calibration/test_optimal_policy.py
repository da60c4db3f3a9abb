"""Sensitivities and optimal policy, against closed forms and bounded linear least squares."""

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
import small_ecm
from matplotlib.image import imread
from scipy.optimize import lsq_linear
from small_models import BROCK_MIRMAN, build, central_difference

import mtbejax as mj

#: A slump e, an instrument u, and a rule that leans on the last gap.
ECONOMY = build(
    {"gap": lambda v, p: (v.x, (0.8 - p.lean) * v[-1].x + v.u + v.e)},
    {"x": 0},
    {"u": 0.0, "e": 0.0},
    {"lean": 0.0},
    periods=40,
)
SLUMP = mj.Shock("e", add=-1, end=1)


def test_elasticities_of_a_closed_form():
    ranked = mj.sensitivity(BROCK_MIRMAN, "k")
    # k = (alpha beta z) ** (1 / (1 - alpha))
    expected = {
        "alpha": (1 + 0.33 * np.log(0.33 * 0.96) / 0.67) / 0.67,
        "beta": 1 / 0.67,
        "z": 1 / 0.67,
    }
    assert ranked["elasticity"].to_dict() == pytest.approx(expected, rel=1e-10)
    assert ranked.index[-1] == "alpha"


@pytest.mark.slow
def test_the_sensitivity_command_on_a_dated_model(command, tmp_path):
    (tmp_path / "g.toml").write_text('[[shock]]\nvariable = "G"\npercent = 5')
    command(f"sensitivity {small_ecm.__file__} gdp g.toml --year 2 --out s.csv --plot s.png")
    found, shock = pd.read_csv("s.csv", index_col="parameter"), mj.Shock("G", percent=5)
    assert "planned" not in found.index and "G" not in found.index and imread("s.png").std() > 0
    for name in ("C_long_income", "R"):

        def result(value, name=name):
            run = mj.simulate(small_ecm.MODEL, shock, parameters={name: value})
            return run.deviations(annual=True).at[2, "gdp"]

        expected = central_difference(result, found.at[name, "value"], 1e-3)
        assert found.at[name, "derivative"] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("as_one_number", [False, True])
def test_an_instrument_path_within_bounds(as_one_number):
    def loss(run):
        terms = jnp.concatenate([run["x"], 2 * run["u"]])
        return terms @ terms - 7 if as_one_number else terms

    instrument = mj.Instrument("u", end=6, lower=0.03, upper=0.25)
    policy = mj.optimal_policy(
        ECONOMY, loss, SLUMP, instruments=instrument, tolerance=1e-14, progress=False
    )
    effects = np.tril(0.8 ** np.subtract.outer(np.arange(40.0), np.arange(6)))
    right = np.concatenate([effects[:, 0], np.zeros(6)])
    best = lsq_linear(np.vstack([effects, 2 * np.eye(6)]), right, (0.03, 0.25), "bvls")
    np.testing.assert_allclose(policy.paths["u"], best.x, atol=1e-6)
    np.testing.assert_allclose(policy.run["u"][:6], best.x, atol=1e-6)
    assert policy.converged and policy.at_bound == [
        f"u in period {i + 1}" for i in np.flatnonzero(best.active_mask)
    ]
    assert policy.at_bound and policy.loss == pytest.approx(2 * best.cost - 7 * as_one_number)


def test_the_best_rule_is_the_linear_quadratic_regulator():
    def loss(run):
        return (run["x"] ** 2).sum() + ((run["x"][1:] - 0.8 * run["x"][:-1]) ** 2).sum()

    policy = mj.optimal_policy(ECONOMY, loss, SLUMP, free=["lean"], tolerance=1e-14, progress=False)
    value = (0.64 + np.sqrt(0.64**2 + 4)) / 2  # solves the Riccati equation
    assert policy.parameters["lean"] == pytest.approx(0.8 * value / (1 + value), rel=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "nothing to set"),
        ({"instruments": mj.Instrument("x", end=2)}, "endogenous"),
        ({"instruments": mj.Instrument("u", end=41)}, "only 40"),
        ({"instruments": mj.Instrument("u", end=3, lower=[0, 0])}, "2 values, for 3"),
        ({"instruments": mj.Instrument("u", end=3, measure="points")}, "no measure"),
        ({"free": ["lean"], "optimiser": "adam"}, "optax"),
    ],
)
def test_bad_policy_problems(options, message):
    with pytest.raises(mj.InputError, match=message):
        mj.optimal_policy(ECONOMY, lambda run: run["x"], SLUMP, **options)


def test_an_instrument_keeps_within_its_variables_declared_bounds():
    model = ECONOMY.replace(
        exogenous=[mj.Exogenous("u", 0.1, bounds=(0, 0.3)), mj.Exogenous("e", -0.1)]
    )
    instrument = mj.Instrument("u", end=2, measure="percent")
    policy = mj.optimal_policy(
        model, lambda run: run["x"] - 5, instruments=instrument, progress=False
    )
    assert policy.converged and policy.paths["u"].tolist() == pytest.approx([200, 200])
