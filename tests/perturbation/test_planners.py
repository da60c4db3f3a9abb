"""Planners, regimes and simple rules from Python, each against a second method."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import mtbejax as mj

BETA, SLOPE, WEIGHT, TARGET = 0.99, 0.1, 0.25, 0.02


def economy(lower=None, upper=None, curve=0.0):
    @mj.equation("pi")
    def prices(v, p):
        return v.pi, p.beta * v[1].pi + p.slope * v.x + v.u + (curve and curve * v.x**2)

    @mj.equation("x")
    def demand(v, p):
        return v.x, v[1].x - (v.i - v[1].pi) + v.d

    @mj.equation("i", lower=lower, upper=upper)
    def rule(v, p):
        return v.i, p.phi * v.pi + 0.5 * v.x

    values = {"beta": BETA, "slope": SLOPE, "phi": 1.5}
    return mj.Model(
        "economy",
        variables=[mj.Variable(name, guess=0.0) for name in ("pi", "x", "i")],
        exogenous=[mj.Exogenous("u", 0.0, std=0.01), mj.Exogenous("d", 0.0)],
        parameters=[mj.Parameter(*pair) for pair in values.items()],
        equations=[prices, demand, rule],
        periods=60,
    )


def loss(v, p):
    return v.pi**2 + WEIGHT * (v.x - TARGET) ** 2


def test_a_planner_with_no_past_promises_does_what_direct_optimisation_does():
    """The Phillips curve is bent, and the loss has a lag and a target that cannot be met."""
    from scipy.optimize import minimize

    def total(gaps):
        pi = jnp.triu(BETA ** (dates - dates[:, None])) @ (SLOPE * gaps + 0.5 * gaps**2 + costs)
        changes = jnp.diff(gaps, prepend=0.0)
        return 1e4 * BETA**dates @ (pi**2 + WEIGHT * (gaps - TARGET) ** 2 + changes**2)

    dates = np.arange(150.0)
    costs = 0.01 * (dates == 2)
    best = minimize(jax.jit(jax.value_and_grad(total)), 0 * dates, jac=True, tol=1e-10).x
    model = mj.ramsey(
        economy(curve=0.5),
        lambda v, p: loss(v, p) + (v.x - v[-1].x) ** 2,
        instruments="i",
        discount="beta",
    )
    shock, past = mj.Shock("u", add=0.01, start=3, end=3), {"MULT_1": 0, "MULT_2": 0, "x": 0}
    run = mj.simulate(model, shock, history=past, periods=150)
    np.testing.assert_allclose(run["x"][:20], best[:20], atol=1e-8)
    assert abs(run["x"][0]) > 1e-3


def test_discretion_has_the_textbooks_inflation_bias_and_response_to_news():
    model = mj.discretion(economy(), loss, instruments="rule", discount=BETA)
    for slope in np.random.default_rng(0).uniform(0.05, 0.5, 3):
        damping = WEIGHT / (WEIGHT + slope**2)
        bias = slope * TARGET * damping / (1 - BETA * damping)
        shock = mj.Shock("u", add=1.0, start=2, end=2)
        run = mj.simulate(model, shock, parameters={"slope": slope})
        wanted = bias + np.array([BETA * damping**2, damping, 0])
        np.testing.assert_allclose(run["pi"][:3], wanted, rtol=1e-9)


@pytest.mark.slow
def test_welfare_is_the_closed_form_and_has_its_slope():
    def exact(slope):
        return 0.01**2 * WEIGHT / (WEIGHT + slope**2) / (1 - BETA)

    def gaps(v, p):
        return v.pi**2 + WEIGHT * v.x**2

    model = mj.discretion(economy(), gaps, instruments="i", discount="beta")
    found = jax.value_and_grad(lambda x: mj.welfare(model, parameters={"slope": x}).unconditional)(
        0.2
    )
    np.testing.assert_allclose(found, jax.value_and_grad(exact)(0.2), rtol=1e-8)


@pytest.mark.slow
def test_a_simple_rule_finds_the_discretionary_one():
    """With one shock that does not last, the rule that offsets it best is known."""
    found = mj.osr(economy(), {"pi": 1, "x": 0.01}, ["phi"], progress=False)
    assert found.converged
    assert found.parameters["phi"] == pytest.approx(1.5 * SLOPE / 0.01, rel=1e-4)
    assert found.loss == pytest.approx(0.01**2 * 0.01 / (0.01 + SLOPE**2))


@pytest.mark.slow
def test_occbin_is_the_nonlinear_path_of_a_linear_model_with_bounds():
    model, random = economy(lower=-0.01, upper=0.015), np.random.default_rng(1)
    spells = np.zeros(2, int)
    for _ in range(4):
        shock = mj.Shock("d", add=random.normal(0, 0.02, 8))
        run, exact = mj.occbin(model, shock), mj.simulate(model, shock)
        np.testing.assert_allclose(run["x"], exact["x"], atol=1e-10)
        both = run.binding["i_lower"] | run.binding["i_upper"]
        np.testing.assert_array_equal(both, exact.binding["rule"])
        spells += [run.binding["i_lower"].sum(), run.binding["i_upper"].sum()]
    assert spells.all()


@pytest.mark.slow
def test_regimes_give_the_path_of_a_bound_under_jit_and_vmap():
    floor = mj.Regime(
        "floor",
        bind=lambda v, p: p.phi * v.pi + 0.5 * v.x < -0.01,
        equations={"rule": lambda v, p: (v.i, -0.01)},
    )
    switching, bounded = mj.with_regimes(economy(curve=0.2), floor), economy(-0.01, curve=0.2)

    def gap(model, size):
        return mj.simulate(model, mj.Shock("d", add=size, decay=0.5))["x"][0]

    sizes = np.array([-0.005, -0.05])
    found = jax.jit(jax.vmap(jax.value_and_grad(lambda size: gap(switching, size))))(sizes)
    for size, value, slope in zip(sizes, *found, strict=True):
        low, middle, high = (gap(bounded, size + step) for step in (-1e-6, 0, 1e-6))
        np.testing.assert_allclose([value, slope], [middle, (high - low) / 2e-6], rtol=1e-5)


@pytest.mark.slow
def test_no_other_spending_path_beats_the_ramsey_plan_of_rems(rems):
    usual = {name: float(value) for name, value in dict(mj.steady_state(rems)).items()}

    def gaps(v, p):
        return (v["gdp"] / usual["gdp"] - 1.01) ** 2 + 0.01 * (v["gc"] / usual["gc"] - 1) ** 2

    planned = mj.ramsey(rems, gaps, instruments="gc", discount=0.98)
    assert list(planned.scenarios) == ["technology"]
    past = {v.name: usual.get(v.name, 0.0) for v in planned.variables}
    plan = np.asarray(mj.simulate(planned, history=past, periods=1200, terminal="stable")["gc"])

    def total(spending):
        run = mj.simulate(rems, mj.Shock("gc", level=spending), periods=1200, terminal="stable")
        return float(0.98 ** np.arange(1200) @ gaps(run, None))

    best = total(plan)
    assert best < 0.9 * total(0 * plan + usual["gc"])
    for move in np.random.default_rng(0).normal(0, 1e-4, (2, 1200)) * (np.arange(1200) < 40):
        up, down = total(plan + move) - best, total(plan - move) - best
        assert up > 0 and abs(up - down) < 1e-3 * up


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda m: mj.ramsey(m, loss, instruments="r", discount=0.9), "no instrument 'r'"),
        (lambda m: mj.ramsey(m, loss, instruments=[], discount=0.9), "nothing to set"),
        (lambda m: mj.ramsey(m, loss, instruments="i", discount=1.2), "at most 1"),
        (lambda m: mj.ramsey(m, loss, instruments="i", discount="bet"), "no parameter 'bet'"),
        (lambda m: mj.ramsey(m, lambda v, p: v.y, instruments="i", discount=1), "no variable 'y'"),
        (lambda _: mj.ramsey(economy(-1), loss, instruments="d", discount=1), "bound of rule"),
        (lambda _: mj.discretion(economy(curve=1), loss, instruments="i", discount=1), "linear"),
        (
            lambda m: mj.ramsey(
                m.replace(parameters=[*m.parameters, mj.Parameter("weights", np.ones(3))]),
                loss,
                instruments="i",
                discount=1,
            ),
            "has a pytree",
        ),
        (lambda m: mj.welfare(m), "no planner"),
        (lambda m: mj.welfare(m, loss, discount=1), "below 1"),
        (lambda m: mj.osr(m, {"y": 1}, ["phi"]), "no variable 'y'"),
        (lambda m: mj.occbin(m, mj.Shock("d", add=1)), "has no constraint"),
        (
            lambda m: mj.with_regimes(m, mj.Regime("low", bind=loss, equations={"rules": loss})),
            "no equation 'rules'",
        ),
    ],
)
def test_bad_input_is_refused(call, reason):
    with pytest.raises(mj.InputError, match=reason):
        call(economy())
