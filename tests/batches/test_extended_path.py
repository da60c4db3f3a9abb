"""The extended path, against decision rules, a closed form and Dynare."""

import jax
import numpy as np
import pytest
from small_ecm import MODEL as ECM
from small_models import BROCK_MIRMAN, ROOT, brock_mirman_capital, build, central_difference

import mtbejax as mj

LINEAR = mj.Model(
    "linear",
    variables=[mj.Variable("x", guess=0), mj.Variable("y", guess=0)],
    exogenous=[mj.Exogenous("e", 0.0, std=0.5), mj.Exogenous("u", 0.0, std=lambda p: 2 * p.rho)],
    parameters=[mj.Parameter("rho", 0.6)],
    correlations={("e", "u"): -0.7},
    equations=[
        mj.equation(name="x")(lambda v, p: (v.x, p.rho * v[-1].x + v.e + 0.3 * v[-2].u)),
        mj.equation(name="y")(
            lambda v, p: (v.y, 0.5 * v[1].y + 0.1 * v[-2].y + v.x + v.u + v[1].e)
        ),
    ],
)
BOUND = """
var x pi i r; varexo e;
model;
x = 0.6*x(+1) + 0.3*x(-1) - 0.5*(i - pi(+1) - r);
pi = 0.95*pi(+1) + 0.05*x + 0.5*x^2;
{rule}
r = 0.003 + 0.7*r(-1) + e;
end;
initval; i = 0.01; r = 0.01; end;
steady;
shocks; var e; stderr 0.005; end;
"""
SOLVER = "perfect_foresight_setup(periods=40); perfect_foresight_solver(lmmcp);"
RULES = {
    "max": "i = max(0, 0.01 + 1.5*pi + 0.5*x);",
    "mcp": "[mcp = 'i > 0'] i = 0.01 + 1.5*pi + 0.5*x;",
}


@pytest.mark.slow
def test_a_linear_model_follows_its_rule_on_correlated_shocks():
    runs = mj.extended_path(LINEAR, 400, replications=8, horizon=50, seed=3)
    e, u = np.asarray(runs["e"]), np.asarray(runs["u"])
    assert np.cov(e.ravel(), u.ravel()) == pytest.approx(
        np.array([[0.25, -0.42], [-0.42, 1.44]]), rel=0.1
    )
    expected = mj.perturb(LINEAR).simulate({"e": e[5], "u": u[5]})
    for name in "xy":
        np.testing.assert_allclose(runs[name][5], expected[name], atol=1e-9)
    again = mj.extended_path(
        LINEAR, 400, replications=7, horizon=50, seed=3, parameters={"e.sd": 1}
    )
    np.testing.assert_allclose(again["e"], 2 * e[:7], atol=1e-12)
    np.testing.assert_allclose(again["u"], u[:7], atol=1e-12)


@pytest.mark.slow
def test_brock_mirman_has_its_closed_form():
    z = 0.1 * np.random.default_rng(0).standard_normal((2, 120))
    runs = mj.extended_path(BROCK_MIRMAN, 130, horizon=30, shocks={"z": z}, terminal="stable")
    exact = brock_mirman_capital(np.append(1 + z[1], np.ones(10)))
    np.testing.assert_allclose(runs["k"][1], exact, rtol=1e-9)


@pytest.mark.slow
def test_a_lower_bound_is_kept_as_dynare_keeps_it(dynare, tmp_path):
    shocks = 0.005 * np.random.default_rng(1).standard_normal(30) - 0.0025
    script = f"""
    options_.ep.periods = 40; options_.dynatol.f = 1e-12; options_.dynatol.x = 1e-12;
    options_.ep.verbosity = 0;
    [~, oo_] = extended_path([], 30, {shocks.tolist()}', options_, M_, oo_);
    dlmwrite('paths.csv', oo_.endo_simul, 'precision', 17);
    """
    expected = dynare(BOUND.format(rule=RULES["max"]), script)["paths"]
    for name, rule in RULES.items():
        (file := tmp_path / f"{name}.mod").write_text(BOUND.format(rule=rule) + SOLVER)
        runs = mj.extended_path(mj.load(file), 30, horizon=40, shocks={"e": shocks})
        assert 0 < (runs["i"] < 1e-10).sum() < 30
        for variable in ("x", "pi", "i"):
            np.testing.assert_allclose(runs[variable][0], expected[variable][1:], atol=1e-9)


@pytest.mark.slow
def test_a_unit_root_is_not_pulled_back_at_the_horizon():
    equations = {
        "walk": lambda v, p: (v.a, v[-1].a + v.e),
        "value": lambda v, p: (v.y, 0.9 * v[1].y + v.a),
    }
    model = build(equations, {"a": 0, "y": 0}, {"e": 0.0})
    runs = mj.extended_path(model, 3, horizon=5, shocks={"e": [1.0, -3.0]})
    np.testing.assert_allclose(runs["y"][0], [10, -20, -20])


def test_a_failed_replication_is_counted_and_explained():
    shocks = {"e": [[0.0, 0.19, 0.0], [0.0, 0.0, 1.5]]}
    with pytest.warns(mj.SimulationWarning, match=r"(?s)1 of 2 .*member 1.*period 3.*square in"):
        runs = mj.extended_path(ROOT, 4, horizon=10, shocks=shocks)
    assert runs.failures == 1 and np.isnan(runs["x"][1]).all()
    np.testing.assert_allclose(runs["x"][0], [1, 0.9, 1, 1])


@pytest.mark.slow
def test_a_short_horizon_gets_a_warning():
    with pytest.warns(mj.SimulationWarning, match="after 2 periods.*Raise horizon"):
        mj.extended_path(LINEAR, 20, horizon=2, shocks={"e": [0, 0, 1.0]})


@pytest.mark.slow
def test_a_folder_of_another_horizon_is_refused(tmp_path):
    mj.extended_path(LINEAR, 10, horizon=50, out=tmp_path / "runs")
    with pytest.raises(mj.InputError, match="horizon"):
        mj.extended_path(LINEAR, 10, horizon=60, out=tmp_path / "runs")


@pytest.mark.slow
def test_gradients_in_a_parameter_that_also_sizes_a_shock():
    def spread(rho):
        runs = mj.extended_path(LINEAR, 10, replications=2, horizon=50, parameters={"rho": rho})
        return (runs["y"] ** 2).mean()

    assert jax.grad(spread)(0.5) == pytest.approx(central_difference(spread, 0.5), rel=1e-7)


@pytest.mark.slow
def test_a_model_without_leads_needs_no_horizon():
    model = build({"ar": lambda v, p: (v.x, 0.5 * v[-1].x + v.e)}, {"x": 0}, {"e": 0.0})
    runs = mj.extended_path(model, 3, horizon=1, shocks={"e": [1.0, 1.0]})
    np.testing.assert_allclose(runs["x"][0], [1, 1.5, 0.75])


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (ECM, {}, "dated baseline. Use batch"),
        (BROCK_MIRMAN, {}, "No shock of toy has a standard deviation"),
        (LINEAR, {"horizon": 0}, "horizon"),
        (LINEAR, {"periods": 50_001}, "limit is 50,000. Use more replications"),
        (LINEAR, {"shocks": {"ee": [1.0]}}, "shocks: .*'ee'"),
        (LINEAR, {"shocks": {"e": np.zeros(6)}}, "up to 5 periods"),
        (LINEAR, {"shocks": {"e": [1.0]}, "replications": 3}, "a row for each replication"),
    ],
)
def test_bad_input_is_refused(model, options, message):
    with pytest.raises(mj.InputError, match=message):
        mj.extended_path(model, **{"periods": 5} | options)
