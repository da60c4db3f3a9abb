"""Decision rules against closed forms and Dynare, and under transforms."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from small_models import BROCK_MIRMAN, build, central_difference
from stochastic_models import ASSET, GROWTH_FILE, NEW_KEYNESIAN, with_shocks

import mtbejax as mj


@pytest.fixture(scope="module")
def growth(tmp_path_factory):
    (path := tmp_path_factory.mktemp("growth") / "growth.mod").write_text(GROWTH_FILE)
    return mj.load(path)


def exact_price(gap, variance, beta=0.95, theta=-1.5, rho=0.4, mu=0.018):
    i = np.arange(1, 2000)
    fading = rho * (1 - rho**i) / (1 - rho)
    risk = i - 2 * fading + rho**2 * (1 - rho ** (2 * i)) / (1 - rho**2)
    exponent = theta * (mu * i + fading * gap) + variance / 2 * (theta / (1 - rho)) ** 2 * risk
    return (beta**i * jnp.exp(exponent)).sum()


def test_the_third_order_rule_is_the_taylor_series_of_the_exact_price():
    slope, found = jax.grad(exact_price), mj.perturb(ASSET, 3).coefficients["y"]
    level, by_risk = jax.value_and_grad(exact_price, 1)(0.0, 0.0)
    first = slope(0.0, 0.0) + 0.035**2 * jax.grad(slope, 1)(0.0, 0.0)
    second, third = jax.grad(slope)(0.0, 0.0) / 2, jax.grad(jax.grad(slope))(0.0, 0.0) / 6
    expected = {
        "constant": level + 0.035**2 * by_risk,
        "x(-1)": 0.4 * first,
        "e": first,
        "x(-1)*x(-1)": 0.4**2 * second,
        "x(-1)*e": 2 * 0.4 * second,
        "e*e": second,
        "x(-1)*x(-1)*x(-1)": 0.4**3 * third,
        "x(-1)*x(-1)*e": 3 * 0.4**2 * third,
        "x(-1)*e*e": 3 * 0.4 * third,
        "e*e*e": third,
    }
    assert list(found) == list(expected)
    np.testing.assert_allclose([found[name] for name in found], [*expected.values()], rtol=1e-10)


def test_each_order_comes_a_power_nearer_to_an_exact_path():
    def error(order, size):
        shocks = size * np.sin(np.arange(20.0))
        capital = [(0.33 * 0.96) ** (1 / 0.67)]
        for shock in shocks:
            capital.append(0.33 * 0.96 * (1 + shock) * capital[-1] ** 0.33)
        path = mj.perturb(BROCK_MIRMAN, order).simulate({"z": shocks})["k"]
        return np.abs(path - np.array(capital[1:])).max()

    for order in (1, 2, 3):
        assert error(order, 0.02) / error(order, 0.01) == pytest.approx(2 ** (order + 1), rel=0.05)


def test_a_long_lead_carries_the_risk_of_every_period_up_to_it():
    equations = {
        "x": lambda v, p: (v.x, 0.5 * v[-1].x + v.e),
        "far": lambda v, p: (v.far, jnp.exp(v[3].x)),
        "both": lambda v, p: (v.both, v[1].x * v[2].x + v[2].e ** 2),
    }
    model = build(equations, {"x": 0.0, "far": 1.0, "both": 0.0}, {"e": 0.0})
    rest = mj.perturb(model, 2, parameters={"e.sd": 0.1}).stochastic_steady_state
    assert rest["far"] == pytest.approx(1 + 0.01 * (1 + 0.25 + 0.0625) / 2, rel=1e-12)
    assert rest["both"] == pytest.approx(0.01 * (0.5 + 1), rel=1e-12)


@pytest.mark.parametrize("order", [2, 3])
def test_paths_and_exact_moments_are_dynares(dynare, growth, order):
    shocks = 0.05 * np.random.default_rng(0).normal(size=(30, 2))
    theirs = dynare(
        f"{GROWTH_FILE} stoch_simul(order={order}, pruning, irf=0, ar=2, noprint);",
        f"""shocks = {"[" + ";".join(f"{a!r},{b!r}" for a, b in shocks.tolist()) + "]"};
        answer.mean = oo_.mean; answer.var = oo_.var; answer.lagged = oo_.autocorr{{2}};
        answer.pruned = simult_(M_, options_, oo_.dr.ys, oo_.dr, shocks, {order})(1:4, 2:end);
        options_.pruning = 0;
        answer.whole = simult_(M_, options_, oo_.dr.ys, oo_.dr, shocks, {order})(1:3, 2:end);""",
    )
    rule, given = mj.perturb(growth, order), dict(zip("eu", shocks.T, strict=True))
    moments = rule.moments()
    spreads = moments.std.to_frame().to_numpy()
    ours = {
        "pruned": rule.simulate(given).to_frame().T,
        "whole": rule.simulate(given, pruning=False).to_frame().T[:3],
        "mean": moments.mean.to_frame()["value"],
        "var": moments.correlation.to_frame() * spreads * spreads.T,
        "lagged": moments.cross_correlation(2).to_frame(),
    }
    if order == 3:  # Dynare's are out by 5e-4, and test_moments.py has the exact ones
        del ours["lagged"]
    for name, values in ours.items():
        np.testing.assert_allclose(values, theirs[name], rtol=1e-8, atol=1e-11, err_msg=name)


@pytest.mark.parametrize("order", [2, 3])
def test_an_impulse_response_is_the_average_over_all_other_shocks(growth, order):
    rule, past, ahead = mj.perturb(growth, order), 110, 6
    factor = np.linalg.cholesky(rule.covariance.to_frame())
    impulse = np.outer(np.arange(past + ahead) == past, factor[:, 0])
    # One shock at a time, up and down, gives the exact average of a cubic in normal shocks.
    count = impulse.size
    others = count**0.5 * np.vstack([np.eye(count), -np.eye(count)]).reshape(-1, count // 2, 2)

    def output(shocks):
        return rule.simulate({"e": shocks[:, 0], "u": shocks[:, 1]})["q"][past:]

    gaps = jax.vmap(lambda draws: output(draws + impulse) - output(draws))
    response = rule.impulse_response("e", ahead)["q"]
    np.testing.assert_allclose(response, gaps(others @ factor.T).mean(axis=0), rtol=1e-9)
    alone = rule.impulse_response("e", ahead, start="stochastic")["q"]
    np.testing.assert_allclose(alone, gaps(0 * others[:1])[0], rtol=1e-9)
    assert (np.abs(alone - response).max() > 1e-5) == (order == 3)
    rest = rule.simulate({}, periods=3, start="stochastic")["q"]
    np.testing.assert_allclose(rest, rule.stochastic_steady_state["q"], rtol=1e-12)


def test_first_order_responses_are_those_of_the_file_and_of_first_order(growth):
    changed = growth.with_parameters({"e.sd": 0.2})
    for model in (growth, changed):
        run, rule = mj.simulate(model, "e", periods=10), mj.perturb(model)
        expected = run["c"] - rule.steady_state["c"]
        np.testing.assert_allclose(rule.impulse_response("e", 10)["c"], expected, atol=1e-12)
    assert mj.perturb(changed).covariance["e", "u"] == pytest.approx(0.4 * 0.2 * 0.03)
    unit = mj.perturb(growth).impulse_response("u", size=1).to_frame()
    np.testing.assert_allclose(unit, mj.first_order(growth).impulse_response("u"), atol=1e-11)


def test_gradients_of_second_order_means(growth):
    def mean(values):
        return mj.perturb(growth, 2, parameters=values).mean["k"]

    point = {"gam": 3.0, "rho": 0.7, "alpha": 0.3, "e.sd": 0.05}
    for name, slope in jax.grad(mean)(point).items():
        expected = central_difference(lambda x, name=name: mean(point | {name: x}), point[name])
        assert slope == pytest.approx(expected, rel=1e-6)


@pytest.mark.slow
def test_gradients_of_third_order_moments_and_responses(growth):
    def results(gam):
        rule = mj.perturb(growth, 3, parameters={"gam": gam})
        moments = rule.moments(hp=1600)
        ends = moments.std["c"], moments.decomposition["c", "e"], moments.correlation["c", "q"]
        return jnp.stack([*ends, rule.impulse_response("u")["k"][3]])

    expected = central_difference(results, 3.0, 1e-3)
    np.testing.assert_allclose(jax.jit(jax.jacrev(results))(3.0), expected, rtol=1e-6)


@pytest.mark.slow
def test_gradients_of_a_model_of_some_size(rems):
    def mean(h):
        return mj.perturb(rems, 2, parameters={"h": h, "gc.sd": 0.01}).mean["c"]

    assert jax.grad(mean)(0.6) == pytest.approx(central_difference(mean, 0.6, 1e-3), rel=1e-6)


def test_new_values_compile_nothing(compilations):
    def run(theta):
        rule = mj.perturb(ASSET, 3, parameters={"theta": theta, "e.sd": -theta / 50})
        return rule.moments().std["y"], rule.simulate(periods=9, seed=int(-10 * theta))["y"]

    run(-1.0)
    compilations.clear()
    assert float(run(-2.0)[0]) != float(run(-1.2)[0]) and not compilations


@pytest.mark.slow
def test_a_batch_of_rules_marks_each_failure_and_keeps_its_gradient():
    def rule(phi, rho, spread=0.01):
        return mj.perturb(NEW_KEYNESIAN, 2, parameters={"phi": phi, "rho": rho, "e.sd": spread})

    phis, rhos = np.array([1.5, 0.5, 1.5, 2.0]), np.array([0.8, 0.8, 1.02, 0.5])
    rules = jax.jit(jax.vmap(rule))(phis, rhos)
    assert rules.status.tolist() == [0, mj.Status.INDETERMINATE, mj.Status.EXPLOSIVE, 0]
    expected = [rule(1.5, 0.8).moments().std["y"], np.nan, np.nan, rule(2, 0.5).moments().std["y"]]
    np.testing.assert_allclose(rules.moments().std["y"], expected, rtol=1e-9)

    def total(spread):
        means = jax.vmap(lambda phi, rho: rule(phi, rho, spread).mean["pi"])(phis, rhos)
        return jnp.where(rules.converged, means, 0.0).sum()

    value, slope = jax.value_and_grad(total)(0.01)
    assert (
        slope == pytest.approx(200 * float(value), rel=1e-9) and value
    )  # it goes with the variance


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"phi": 0.5}, "many stable paths: it has 1 unstable roots for 2"),
        ({"rho": 1.02}, "no stable path: it has 3 unstable roots for 2"),
    ],
)
def test_a_plain_failure_counts_the_roots(values, words):
    with pytest.raises(mj.SolveError, match=words):
        mj.perturb(NEW_KEYNESIAN, 2, parameters=values)
    failed = mj.perturb(NEW_KEYNESIAN, 2, parameters=values, throw=False)
    assert not failed.converged and np.isnan(failed.coefficients["y", "e"])


def test_models_without_states_or_without_leads():
    static = build({"y": lambda v, p: (v.y, jnp.exp(v.e))}, {"y": 1.0}, {"e": 0.0})
    moments = mj.perturb(static, 3, parameters={"e.sd": 0.1}).moments()
    assert moments.mean["y"] == pytest.approx(1.005)
    assert moments.variance["y"] == pytest.approx(0.01 + 1.5 * 0.1**4 + 15 / 36 * 0.1**6, rel=1e-12)


def test_units_do_not_matter():
    equations = {
        "euler": lambda v, p: (v[1].c / v.c, 0.96 * 0.33 * v[1].z * (v.k / 1e9) ** -0.67),
        "resources": lambda v, p: (1e15 * v.c + v.k, 1e9 * v.z * (v[-1].k / 1e9) ** 0.33),
    }
    scaled = build(equations, {"c": 4e-7, "k": 2e8}, {"z": 1.0})
    ours, usual = (
        mj.perturb(model, 3, parameters={"z.sd": 0.1}).moments().std
        for model in (scaled, BROCK_MIRMAN)
    )
    np.testing.assert_allclose([ours["c"] * 1e6, ours["k"] / 1e9], [usual["c"], usual["k"]], 1e-9)


def test_a_bound_is_named_as_ignored():
    model = build({"floor": lambda v, p: (v.r, jnp.maximum(0, 1 + v.e))}, {"r": 1.0}, {"e": 0.0})
    with pytest.warns(mj.SimulationWarning, match="ignores those of floor"):
        mj.perturb(model)


def test_a_rule_too_large_for_memory_is_refused_with_the_order_that_fits():
    model = build({"x": lambda v, p: (v.x, jnp.sin(v[-900].x) / 2 + v.e)}, {"x": 0.0}, {"e": 0.0})
    with pytest.raises(mj.InputError, match=r"900 states and 1 shocks.* GB.*Order 1 would fit"):
        mj.perturb(model, 3)


@pytest.mark.parametrize(
    ("action", "words"),
    [
        (lambda: mj.perturb(mj.load("mtbe2004")), "no steady state"),
        (lambda: mj.perturb(ASSET, 4), "order is 1, 2 or 3"),
        (lambda: mj.perturb(ASSET, parameters={"e.sd": -1}), "cannot be -1"),
        (lambda: mj.perturb(ASSET).simulate({"u": [1]}), "no shock 'u'"),
        (lambda: mj.perturb(ASSET).simulate({"e": [1, 2]}, periods=1), "no longer than"),
        (lambda: mj.perturb(ASSET).mean["z"], "no 'z' here"),
        (lambda: mj.perturb(BROCK_MIRMAN).moments(), "No shock of toy has a variance"),
        (lambda: mj.perturb(BROCK_MIRMAN).impulse_response("z"), "Give the impulse a size"),
        (lambda: mj.simulate(ASSET, parameters={"e.sd": 1}), "Set 'e.sd' in perturb"),
        (lambda: with_shocks(ASSET, {("e", "u"): 0.1}, e=1), "'u' is no exogenous variable"),
        (lambda: with_shocks(ASSET, e=lambda p: p.sgima), "sgima"),
        (lambda: mj.Exogenous("e", 0.0, std=-1), "cannot be negative"),
    ],
)
def test_bad_input(action, words):
    with pytest.raises(mj.InputError, match=words):
        action()


def test_correlations_that_cannot_all_hold():
    model = build(
        {"y": lambda v, p: (v.y, v.a + v.b + v.c)},
        {"y": 0.0},
        dict.fromkeys("abc", 0.0),
        {"r": 0.5},
    )
    pairs = {("a", "b"): 0.9, ("b", "c"): 0.9, ("c", "a"): lambda p: p.r}
    model = with_shocks(model, pairs, a=1, b=2, c=3)
    variance = mj.perturb(model, parameters={"r": 0.8}).moments().variance["y"]
    assert variance == pytest.approx(14 + 2 * (1.8 + 5.4 + 2.4))
    with pytest.raises(mj.InputError, match="cannot all hold"):
        mj.perturb(model)
    status = jax.vmap(lambda r: mj.perturb(model, parameters={"r": r}).status)(np.array([0.5, 0.8]))
    assert status.tolist() == [mj.Status.OUT_OF_BOUNDS, 0]
