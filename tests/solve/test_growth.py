"""Trends, unit roots and history."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from small_models import BROCK_MIRMAN, LONG_DATES, LONG_DATES_MOD, build, central_difference

import mtbejax as mj


def output_growth(p):
    return p.g


#: Brock-Mirman in levels, with a price index and a level of technology that have unit roots.
GROWING = build(
    {
        "euler": lambda v, p: (v[1].C / v.C, p.beta * p.alpha * v[1].Y / v.K),
        "production": lambda v, p: (v.Y, v.A ** (1 - p.alpha) * v[-1].K ** p.alpha * v.z),
        "resources": lambda v, p: (v.C + v.K, v.Y + v.G),
        "technology": lambda v, p: (v.A, v[-1].A * p.g * (1 + v.e)),
        "index": lambda v, p: (v.X, v[-1].X * v.Y / v[-1].Y),
    },
    {"C": 1, "K": 1, "Y": 1, "A": 1, "X": 1},
    {"z": 1.0, "e": 0.0, "G": 0.0},
    {"alpha": 0.33, "beta": 0.96, "g": 1.03},
).replace(
    variables=[
        mj.Variable(name, guess=guess, trend=output_growth)
        for name, guess in {"C": 0.8, "K": 0.3, "Y": 1.2, "A": 2, "X": 100}.items()
    ],
    exogenous=[
        mj.Exogenous("z", 1),
        mj.Exogenous("e", 0),
        mj.Exogenous("G", 0, trend=output_growth),
    ],
    periods=60,
)


def exact_output(z, e, alpha=0.33, g=1.03, capital=None):
    """Output from period 0, with technology at 2 then."""
    saving = alpha * 0.96
    first = 2 * (saving / g) ** (alpha / (1 - alpha))
    technology = 2 * jnp.cumprod(g * (1 + jnp.asarray(e)))

    def produce(capital, productivity):
        output = productivity * capital**alpha
        return saving * output, output

    capital = jnp.float64(saving * first if capital is None else capital)
    return jnp.append(first, jax.lax.scan(produce, capital, technology ** (1 - alpha) * z)[1])


@pytest.mark.slow
def test_the_baseline_grows_along_its_trend_from_the_pinned_guesses():
    steady, run = mj.steady_state(GROWING), mj.simulate(GROWING)
    assert (steady["A"], steady["X"]) == pytest.approx((2, 100), rel=1e-13)
    expected = exact_output(np.ones(60), np.zeros(60))
    np.testing.assert_allclose(run["Y"], expected[1:], rtol=1e-12)
    np.testing.assert_allclose(run.baseline["Y"], expected[1:], rtol=1e-12)
    assert "Roots on the unit circle: 2" in mj.first_order(GROWING).explain()


@pytest.mark.parametrize("method", ["tuned", "newton", "homotopy"])
def test_the_path_decides_the_final_level(method):
    scenario = mj.Scenario(mj.Shock("e", add=[0.1, -0.02], start=3), mj.Shock("z", percent=5))
    run = mj.simulate(GROWING, scenario, method=method)
    expected = exact_output(run["z"], run["e"])
    np.testing.assert_allclose(run["Y"], expected[1:], rtol=1e-10)
    np.testing.assert_allclose(run["C"], (1 - 0.33 * 0.96) * expected[1:], rtol=1e-10)
    np.testing.assert_allclose(run["X"], 100 * expected[1:] / expected[0], rtol=1e-10)


@pytest.mark.parametrize("method", ["tuned", "newton"])
def test_permanent_income_keeps_a_windfall_for_ever(method):
    model = build(
        {
            "smoothing": lambda v, p: (1 / v.c, 1 / v[1].c),
            "budget": lambda v, p: (v.b, 1.05 * v[-1].b + v.y - v.c),
        },
        {"c": 0.5, "b": 2},
        {"y": 1.0},
        periods=30,
    )
    run = mj.simulate(model, mj.Shock("y", add=[0.21]), method=method)
    np.testing.assert_allclose(run["c"], 1.1 + 0.01, rtol=1e-10)
    np.testing.assert_allclose(run["b"], 2.2, rtol=1e-10)


@pytest.mark.slow
def test_gradients_through_trends_unit_roots_and_history():
    def ours(x):
        alpha, g, jump, capital = x
        run = mj.simulate(
            GROWING,
            mj.Shock("e", add=jump, end=1),
            parameters={"alpha": alpha, "g": g},
            history={"K": capital},
        )
        return run["Y"][jnp.array([0, 5, 59])]

    def exact(x):
        alpha, g, jump, capital = x
        path = exact_output(np.ones(60), jump * (np.arange(60) == 0), alpha, g, capital)
        return path[jnp.array([1, 6, 60])]

    points = jnp.array([[0.33, 1.03, 0.1, 0.2], [0.4, 1.01, -0.1, 0.5]])
    found, expected = (jax.jit(jax.vmap(jax.jacrev(f)))(points) for f in (ours, exact))
    np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-10)


def test_shocks_to_a_growing_variable_are_in_levels():
    scenario = mj.Scenario(
        mj.Shock("G", add=0.1, end=2),
        mj.Shock("G", level=0.3, start=3, end=3),
        mj.Shock("G", percent=1, of="Y", start=4),
    )
    run = mj.simulate(GROWING, scenario)
    np.testing.assert_allclose(run["G"], [0.1, 0.1, 0.3, *run.baseline["Y"][3:] / 100], rtol=1e-13)


def test_an_unbalanced_equation_is_reported_when_the_model_is_built():
    for faulty in (lambda v, p: (v.C + v.K, v.Y + 0.01), lambda v, p: (v.C + v.K, v.Y + v.e)):
        with pytest.raises(mj.ModelError, match=r"Not balanced.*: spending\..*C 3\.00%"):
            GROWING.with_equations(resources=mj.equation(name="spending")(faulty))


def test_a_fixed_cap_on_a_growing_variable_is_unbalanced_even_while_slack():
    capped = mj.equation(name="capped")(lambda v, p: (v.C + v.K, jnp.minimum(v.Y, 50)))
    with pytest.raises(mj.ModelError, match="capped"):
        GROWING.with_equations(resources=capped)


def test_a_minimum_of_terms_with_different_trends_can_be_balanced():
    slack = mj.equation(name="slack")(lambda v, p: (jnp.minimum(v.Y - v.C - v.K, v.z), 0))
    steady = mj.steady_state(GROWING.with_equations(resources=slack))
    assert steady["K"] / steady["Y"] == pytest.approx(0.33 * 0.96)


def test_a_forgotten_trend_is_suspected():
    model = build({"prices": lambda v, p: (v.P, 1.005 * v[-1].P)}, {"P": 100})
    with pytest.warns(mj.SimulationWarning, match="steady state of P is zero.*trend="):
        mj.simulate(model)


@pytest.mark.slow
def test_a_unit_root_that_appears_late_is_reported():
    model = build(
        {
            "smoothing": lambda v, p: (v[1].c / v.c, 1 - p.premium * v.b),
            "budget": lambda v, p: (v.b, 1.05 * v[-1].b + 1 + v.gift - v.c),
        },
        {"c": 1, "b": 0},
        {"gift": 0.0},
        {"premium": 0.01},
    )
    statuses = jax.vmap(lambda x: mj.steady_state(model, parameters={"premium": x}).status)
    assert statuses(jnp.array([0.02, 0.0])).tolist() == [0, mj.Status.UNIT_ROOTS_CHANGED]
    with pytest.warns(mj.SimulationWarning, match="creates a unit root"):
        mj.simulate(model, mj.Shock("premium", level=0), terminal="fixed")
    windfall = mj.Shock("gift", add=[0.21])
    run = mj.simulate(model, mj.Scenario(mj.Shock("premium", level=0), windfall))
    np.testing.assert_allclose(run["c"], 1 + 0.21 * 0.05 / 1.05)


@pytest.mark.slow
def test_parameters_that_unbalance_a_model_are_reported():
    model = GROWING.replace(parameters=[*GROWING.parameters, mj.Parameter("fixed", 0)])
    costly = mj.equation(name="costly")(lambda v, p: (v.C + v.K + p.fixed, v.Y))
    model = model.with_equations(resources=costly)
    with pytest.raises(mj.SolveError, match=r"(?s)not balanced.*costly"):
        mj.steady_state(model, parameters={"fixed": 0.01})
    with pytest.raises(mj.SolveError, match=r"(?s)not balanced.*costly in period 4"):
        mj.simulate(model, mj.Shock("fixed", add=[0.01], start=4))
    with pytest.raises(mj.InputError, match="sets a trend"):
        mj.simulate(model, mj.Shock("g", add=0.01))


def test_a_permanent_change_of_growth_gets_the_stable_end_and_a_warning():
    shock, exact = mj.Shock("e", add=0.01), exact_output(np.ones(60), np.full(60, 0.01))[1:]
    with pytest.warns(mj.SimulationWarning, match="A keeps drifting.*more periods"):
        run = mj.simulate(GROWING, shock)
    np.testing.assert_allclose(run["Y"], exact, rtol=1e-4)
    np.testing.assert_allclose(run["K"], 0.33 * 0.96 * exact, rtol=1e-4)
    with pytest.warns(mj.SimulationWarning, match="A keeps drifting.*stable"):
        mj.simulate(GROWING, shock, terminal="fixed")


def test_an_amount_that_fades_against_its_trend_warns_while_it_matters():
    model = mj.Model(
        "asset",
        equations=[mj.equation(name="price")(lambda v, p: (v.q, 0.9 * v[1].q + v.d))],
        variables=[mj.Variable("q", guess=10, trend=output_growth)],
        exogenous=[mj.Exogenous("d", 1, trend=output_growth)],
        parameters=[mj.Parameter("g", 1.02)],
    )
    with pytest.warns(mj.SimulationWarning, match="d does not keep pace.*q may end out by"):
        mj.simulate(model, mj.Shock("d", add=0.1), periods=40)
    run = mj.simulate(model, mj.Shock("d", add=0.1), periods=250)
    np.testing.assert_allclose((run["q"] - run.baseline["q"])[:100], 1, rtol=1e-6)
    run = mj.simulate(model, mj.Shock("d", percent=1), periods=40)
    np.testing.assert_allclose(run["q"] / run.baseline["q"], 1.01)


def test_a_unit_root_comes_and_goes_with_the_parameters():
    model = build(
        {"ar": lambda v, p: (v.x, p.rho * v[-1].x + p.c)}, {"x": 0}, {}, {"rho": 1, "c": 0}
    )
    assert mj.steady_state(model, parameters={"rho": 0.5, "c": 1})["x"] == pytest.approx(2)
    traced = jax.jit(lambda rho: mj.steady_state(model, parameters={"rho": rho}).status)
    assert (traced(1.0), traced(0.5)) == (mj.Status.CONVERGED, mj.Status.UNIT_ROOTS_CHANGED)
    with pytest.raises(mj.SolveError, match="Not independent: ar"):
        mj.steady_state(model, parameters={"c": 1})


def test_the_baseline_starts_from_the_same_history():
    run = mj.simulate(BROCK_MIRMAN, mj.Shock("z", percent=10, end=1), history={"k": 0.05})
    first = 0.33 * 0.96 * 0.05**0.33
    assert (run.baseline["k"][0], run["k"][0]) == pytest.approx((first, 1.1 * first))
    assert run.deviations()["k"][1] == pytest.approx(10)


def test_a_history_of_several_periods_matches_dynare(dynare):
    answer = dynare(
        LONG_DATES_MOD
        + """histval; a(-2) = 1.3; a(-1) = 0.8; a(0) = 1.1; e(-1) = 0.2; e(0) = -0.1; end;
        perfect_foresight_setup(periods=100); perfect_foresight_solver(tolf=1e-12, tolx=1e-12);"""
    )
    run = mj.simulate(LONG_DATES, history={"a": [9, 1.3, 0.8, 1.1], "e": [0.2, -0.1]})
    for name in "ab":
        np.testing.assert_allclose(run[name], answer["paths"][name], atol=1e-9)


def test_a_run_in_levels_continues_from_its_own_history():
    whole = mj.simulate(GROWING, mj.Shock("e", add=[0.2]))
    rest = mj.simulate(GROWING, history=whole.to_frame().loc[:3])
    np.testing.assert_allclose(rest["X"][:50], whole["X"][3:53], rtol=1e-10)


@pytest.mark.parametrize(
    ("history", "message"),
    [
        ({"K": 1}, "Did you mean 'k'"),
        ({"c": 1}, "no equation has a lag of c"),
        ({"k": [1, np.nan]}, "position 2"),
        ({"k": []}, "one number"),
        ([0.1], "must be a dict"),
    ],
)
def test_bad_histories(history, message):
    with pytest.raises(mj.InputError, match=message):
        mj.simulate(BROCK_MIRMAN, history=history)


@pytest.mark.slow
def test_derived_parameters_follow_the_baseline_but_not_the_shocks():
    model = build(
        {"demand": lambda v, p: (v.y, 0.5 * v[1].y + p.target * v.e)},
        {"y": 1},
        {"e": 2.0},
        {"target": 3},
    ).replace(
        equations=[mj.equation(lambda v, p: (v.y, 0.5 * v[1].y + p.scale * v.e))],
        derived=[mj.Derived("scale")],
        steady_state=lambda v, p: {"y": p.target, "scale": p.target / 2 / v.e},
    )

    def final(target):
        return mj.simulate(model, mj.Shock("e", percent=50), parameters={"target": target})["y"][-1]

    assert final(4.0) == pytest.approx(6)
    assert jax.grad(final)(4.0) == pytest.approx(float(central_difference(final, 4.0)))
    with pytest.raises(mj.InputError, match="derived from other"):
        mj.steady_state(model, parameters={"scale": 1})
