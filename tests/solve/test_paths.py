import jax
import jax.numpy as jnp
import numpy as np
import pytest
from small_models import (
    BROCK_MIRMAN,
    LONG_DATES,
    LONG_DATES_MOD,
    NEW_KEYNESIAN,
    ROOT,
    brock_mirman_capital,
    build,
)

import mtbejax as mj

METHODS = ["tuned", "newton", "homotopy"]


@pytest.mark.parametrize("method", METHODS)
def test_brock_mirman_for_random_news_and_a_permanent_shock(method):
    random = np.random.default_rng(1)
    for _ in range(5):
        news = mj.Shock("z", add=random.normal(0, 0.1, 8), start=int(random.integers(1, 10)))
        lasting = mj.Shock("z", percent=random.uniform(-20, 20), start=4)
        run = mj.simulate(BROCK_MIRMAN, mj.Scenario(news, lasting), method=method)
        np.testing.assert_allclose(run["k"], brock_mirman_capital(run["z"]), atol=1e-10)


@pytest.mark.parametrize("method", METHODS)
def test_new_keynesian_by_undetermined_coefficients(method):
    rho, sigma, beta, kappa, phi = 0.6, 2, 0.99, 0.1, 1.5
    run = mj.simulate(NEW_KEYNESIAN, mj.Shock("e", add=0.01, decay=rho), method=method)
    unit = (
        0.01 * rho ** np.arange(80) / ((1 - beta * rho) * sigma * (1 - rho) + kappa * (phi - rho))
    )
    np.testing.assert_allclose(run["x"], -(1 - beta * rho) * unit, atol=1e-12)
    np.testing.assert_allclose(run["pi"], -kappa * unit, atol=1e-12)


@pytest.mark.filterwarnings("ignore:The horizon is too short")
@pytest.mark.parametrize(
    ("lag", "lead", "shock", "expected"),
    [
        (0.5, 0, [1, 0, 0], [1, 0.5, 0.25]),
        (1.0, 0, [1, 2, 0], [1, 3, 3]),
        (0, 0.5, [0, 0, 1], [0.25, 0.5, 1]),
        (0, 0, [3, 4], [3, 4]),
        (0.4, 0.4, [2], [2]),
        (0.4, 0.4, [0.84, 0], [1, 0.4]),
    ],
    ids=["no leads", "random walk", "no lags", "static", "one period", "two periods"],
)
def test_one_variable(lag, lead, shock, expected):
    def motion(v, p):
        return v.y, v.e + (lag and lag * v[-1].y) + (lead and lead * v[1].y)

    model = build({"motion": motion}, {"y": 0}, {"e": 0.0})
    for method in ("auto", "newton"):
        run = mj.simulate(model, mj.Shock("e", add=shock), periods=len(shock), method=method)
        np.testing.assert_allclose(run["y"], expected, atol=1e-10)


def test_a_model_with_nothing_given():
    model = build({"fixed": lambda v, p: (v.y, 0.5 * v[-1].y + 1)}, {"y": 0})
    np.testing.assert_allclose(mj.simulate(model, periods=3)["y"], 2)


def test_long_leads_and_lags_match_dynare(dynare):
    answer = dynare(
        LONG_DATES_MOD
        + """endval; e = 0.05; end; steady;
        shocks; var e; periods 1:2 3 4; values 0 0.35 -0.15; end;
        perfect_foresight_setup(periods=100); perfect_foresight_solver(tolf=1e-12, tolx=1e-12);"""
    )
    scenario = mj.Scenario(
        mj.Shock("e", add=0.05, start=3), mj.Shock("e", add=[0.3, -0.2], start=3)
    )
    run = mj.simulate(LONG_DATES, scenario)
    for name in "ab":
        np.testing.assert_allclose(run[name], answer["paths"][name], atol=1e-9)


def test_each_method_takes_over_from_the_last():
    # A Newton step from zero overshoots by more than the line search can take back.
    model = build({"steep": lambda v, p: (jnp.exp(v.x), 1 + v.e)}, {"x": 0}, {"e": 0.0}, periods=2)
    for size, failing in ((1e3, ["tuned"]), (1e6, ["tuned", "newton"])):
        shock = mj.Shock("e", add=[size])
        for method in failing:
            assert not mj.simulate(model, shock, method=method, throw=False).converged
        assert mj.simulate(model, shock)["x"][0] == pytest.approx(np.log1p(size), rel=1e-12)
    sizes = jnp.array([0.1, 1e3, 1e6])
    batch = jax.vmap(lambda size: mj.simulate(model, mj.Shock("e", add=size, end=1))["x"][0])(sizes)
    np.testing.assert_allclose(batch, np.log1p(sizes), rtol=1e-10)


def test_failure_names_the_equation_the_period_and_the_share():
    shock = mj.Shock("e", add=[0.5, 4], start=3)
    with pytest.raises(mj.SolveError, match=r"(?s)reached (24\.\d|25)% .*square in period 4"):
        mj.simulate(ROOT, shock)
    run = mj.simulate(ROOT, shock, throw=False)
    assert not run.converged and run.status != mj.Status.CONVERGED
    assert np.isnan(run["x"]).all() and "square in period 4" in run.explain()
    np.testing.assert_allclose(run.baseline["x"], 1)
    assert not jax.jit(lambda: mj.simulate(ROOT, shock).converged)()


def test_a_missing_terminal_steady_state_is_told_apart():
    run = mj.simulate(ROOT, mj.Shock("e", add=2), throw=False)
    assert run.status == mj.Status.NO_TERMINAL_STEADY_STATE
    assert "after the permanent shock" in run.explain()


def test_a_logarithm_of_a_negative_number_is_named():
    model = build({"logs": lambda v, p: (v.x, jnp.log(v.e))}, {"x": 0}, {"e": 1.0}, periods=4)
    with pytest.raises(mj.SolveError, match="logs in period 2: not finite"):
        mj.simulate(model, mj.Shock("e", level=[1, -1]))


def test_results_are_float64_jax_arrays_and_frames():
    run = mj.simulate(BROCK_MIRMAN, mj.Shock("z", percent=1, end=1))
    for array in (run["k"], run.baseline["k"], run.residual):
        assert isinstance(array, jax.Array) and array.dtype == jnp.float64
    assert isinstance(run.converged, jax.Array) and run.converged.dtype == bool
    frame = run.to_frame()
    assert list(frame) == list(run) == ["c", "k", "z"] and list(frame.index) == list(range(1, 61))
    np.testing.assert_array_equal(frame["k"], run["k"])
