"""The first-order rule, and the terminal conditions."""

import re
import warnings

import jax
import numpy as np
import pandas as pd
import pytest
import scipy.linalg
from small_models import BROCK_MIRMAN, LONG_DATES, brock_mirman_capital, build, central_difference

import mtbejax as mj
from mtbejax.kernels.system import system_of
from mtbejax.model.internals import definition_of
from mtbejax.simulation.initial_state import initial_state
from mtbejax.solve.linear import linearise
from mtbejax.solve.rule import first_order_rule

#: With phi below one and feedback near zero, debt is explosive and inflation has to jump.
FISCAL = build(
    {
        "fisher": lambda v, p: (v[1].infl, p.phi * v.infl),
        "budget": lambda v, p: (
            v.debt,
            (1.02 - p.feedback) * v[-1].debt + (p.phi - 1.02) * v.infl + v.e,
        ),
    },
    {"infl": 0, "debt": 0},
    {"e": 0.0},
    {"phi": 1.5, "feedback": 0.2},
)
SIZE = 3


def matrix(p, letter, row):
    return [p[f"{letter}{row}{column}"] for column in range(SIZE)]


def linear_equation(row):
    def equation(v, p):
        dated = zip("abc", (v[-1], v, v[1]), strict=True)
        terms = [
            m * at[f"x{i}"] for letter, at in dated for i, m in enumerate(matrix(p, letter, row))
        ]
        return sum(terms), (row + 1) * v.e

    return equation


#: Any linear model of three variables, so that all draws share their compiled code.
LINEAR = build(
    {f"row{row}": linear_equation(row) for row in range(SIZE)},
    {f"x{i}": 0 for i in range(SIZE)},
    {"e": 0.0},
    {
        f"{m}{i}{j}": float(m == "b" and i == j)
        for m in "abc"
        for i in range(SIZE)
        for j in range(SIZE)
    },
    periods=120,
)


def drawn(random):
    """A model as (1 - F lead)(1 - G lag) x = shock, whose stable solution is x = G x(-1) + shock.

    Half of the draws have an unstable direction that no fixed end can see.
    """
    stable = random.choice([0.0, 0.5, -0.6, 0.9, 0.97, 1.0], SIZE, replace=False)
    inverse_unstable = random.choice([0.0, 0.3, -0.5, 0.8, 0.95], SIZE)
    basis, other = (np.linalg.qr(random.normal(size=(SIZE, SIZE)))[0] for _ in range(2))
    rule = basis @ np.diag(stable) @ basis.T
    ahead = other @ np.diag(inverse_unstable) @ other.T
    past, present, future = -rule, np.eye(SIZE) + ahead @ rule, -ahead
    if random.random() < 0.5:
        phi, gross, rho = random.uniform(0.2, 0.9), random.uniform(1.01, 1.1), stable[0]
        past = -np.diag([0, gross, rho])
        present = np.array([[-phi, 0, -1], [gross - phi, 1, 0], [0, 0, 1]])
        future = np.diag([1.0, 0, 0])
        return [m @ basis for m in (past, present, future)] if rho == 0.5 else (
            past,
            present,
            future,
        ), None
    return (past, present, future), rule


@pytest.mark.parametrize("terminal", [None, "fixed", "stable"])
def test_a_path_agrees_with_the_first_order_rule_or_is_warned_about(terminal):
    random, counts = np.random.default_rng(0), {"agrees": 0, "warned": 0}
    for _ in range(40):
        blocks, rule = drawn(random)
        values = {
            f"{m}{i}{j}": x
            for m, b in zip("abc", blocks, strict=True)
            for (i, j), x in np.ndenumerate(b)
        }
        expected = 1e-3 * mj.first_order(LINEAR, parameters=values).impulse_response("e", 120)
        if rule is not None:
            exact = [np.linalg.matrix_power(rule, t) @ [1e-3, 2e-3, 3e-3] for t in range(120)]
            np.testing.assert_allclose(expected, exact, atol=1e-12)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            run = mj.simulate(
                LINEAR, mj.Shock("e", add=[1e-3]), parameters=values, terminal=terminal, throw=False
            )
        if caught or not run.converged:
            assert 'terminal="stable"' in (str(caught[0].message) if caught else run.explain())
            counts["warned"] += 1
            continue
        errors = (run.to_frame()[list(expected)] - expected).abs() / expected.abs().max().max()
        # A fixed end may bend the path, by less than the shares at which it is warned of.
        assert errors.max().max() < (1e-8 if terminal == "stable" else 0.2)
        assert errors[:60].max().max() < 0.01
        counts["agrees"] += 1
    assert counts["agrees"] >= {None: 25, "fixed": 5, "stable": 40}[terminal], counts
    assert counts["warned"] >= 10 * (terminal == "fixed")


@pytest.mark.parametrize("name", ["rems", "portugal"])
def test_doubling_and_qz_give_the_same_rule(name):
    model = mj.load(name)
    state, system = initial_state(model, {}), system_of(definition_of(model))
    found = first_order_rule(system, state.exogenous, state.values, np.zeros(system.size))
    linear = linearise(system, state.exogenous, state.values)
    scaled = found.values[:, :-1] * linear.sizes[linear.lagged] / linear.sizes[linear.led, None]
    assert found.converged
    np.testing.assert_allclose(scaled, linear.rule, atol=1e-8 * np.abs(linear.rule).max())


@pytest.mark.parametrize("scenario", ["public-consumption", "technology"])
def test_the_stable_end_shortens_the_horizon_of_rems(rems, scenario):
    long = mj.simulate(rems, scenario, periods=400).to_frame()[:40]
    short = mj.simulate(rems, scenario, periods=100, terminal="stable").to_frame()[:40]
    assert (short - long).abs().max().max() < 1e-6
    with pytest.warns(mj.SimulationWarning, match="too short"):
        fixed = mj.simulate(rems, scenario, periods=100).to_frame()[:40]
    assert (fixed - long).abs().max().max() > 1e-5


@pytest.mark.parametrize("method", ["tuned", "newton", "homotopy"])
def test_every_method_meets_a_stable_end(method):
    scenario = mj.Scenario(
        mj.Shock("z", percent=2, start=3), mj.Shock("z", percent=-1, start=5, end=7)
    )
    run = mj.simulate(BROCK_MIRMAN, scenario, periods=12, terminal="stable", method=method)
    np.testing.assert_allclose(run["k"], brock_mirman_capital(run["z"]), rtol=1e-8)


def test_a_stable_end_with_long_leads_and_lags():
    shock = mj.Shock("e", add=[1e-4, 0, 2e-4], start=3)
    short = mj.simulate(LONG_DATES, shock, periods=5, terminal="stable").to_frame()
    np.testing.assert_allclose(short, mj.simulate(LONG_DATES, shock).to_frame()[:5], atol=1e-8)


def test_a_stable_end_too_far_from_the_steady_state_warns():
    with pytest.warns(mj.SimulationWarning, match="too far from its steady state"):
        mj.simulate(BROCK_MIRMAN, mj.Shock("z", percent=200, end=3), periods=3, terminal="stable")


@pytest.mark.filterwarnings("ignore:The horizon is too short")
@pytest.mark.slow
def test_derivatives_pass_through_the_rule():
    def last(alpha):
        shock = mj.Shock("z", percent=20, start=2)
        return mj.simulate(
            BROCK_MIRMAN, shock, periods=2, parameters={"alpha": alpha}, terminal="stable"
        )["c"][-1]

    slope = jax.grad(last)
    assert slope(0.3) == pytest.approx(float(central_difference(last, 0.3)), rel=1e-8)
    assert jax.jacfwd(last)(0.3) == pytest.approx(float(slope(0.3)), rel=1e-10)
    assert jax.jacfwd(slope)(0.3) == pytest.approx(float(central_difference(slope, 0.3)), rel=1e-7)


@pytest.mark.slow
def test_with_unit_roots_the_stable_end_follows_the_free_levels():
    model = build(
        {
            "euler": lambda v, p: (v[1].c / v.c, 0.96 * v[1].r),
            "return": lambda v, p: (v.r, 0.33 * v.y / v[-1].k),
            "output": lambda v, p: (v.y, v.a**0.67 * v[-1].k ** 0.33),
            "resources": lambda v, p: (v.c + v.k, v.y),
            "technology": lambda v, p: (v.a, v[-1].a * (1 + v.e)),
        },
        {"c": 0.4, "r": 1, "y": 0.6, "k": 0.2, "a": 1},
        {"e": 0.0},
        periods=20,
    )

    def saving(jump):
        run = mj.simulate(model, mj.Shock("e", add=jump, end=1), terminal="stable")
        return run["k"] / run["y"], run["y"][-1]

    for share, output in (saving(0.5), jax.jit(saving)(0.5)):
        np.testing.assert_allclose(share, 0.33 * 0.96, rtol=1e-9)
        assert output == pytest.approx(1.5 * (0.33 * 0.96) ** (0.33 / 0.67), rel=1e-8)


def test_a_stable_end_on_a_dated_baseline_lets_a_permanent_shock_last():
    model = build({"price": lambda v, p: (v.q, 0.9 * v[1].q + v.d)}, {"q": 10}, {"d": 1.0})
    data = pd.DataFrame(
        {"q": 10.0 + np.arange(13), "d": 1.0}, pd.period_range("2020Q1", periods=13, freq="Q")
    )
    run = mj.simulate(model, mj.Shock("d", add=0.1), baseline=data, terminal="stable")
    np.testing.assert_allclose(run["q"] - run.baseline["q"], 1)
    with pytest.warns(mj.SimulationWarning, match=r"q has a lead.*terminal=.stable"):
        mj.simulate(model, mj.Shock("d", add=0.1), baseline=data)


@pytest.mark.slow
def test_values_that_change_the_regime_are_never_wrong_in_silence():
    shock, values = (
        mj.Shock("e", add=[1.0]),
        {"phi": np.array([1.5, 0.5]), "feedback": np.array([0.2, 0])},
    )
    runs = mj.batch(FISCAL, shock, parameters=values, progress=False)
    np.testing.assert_allclose(runs["infl"][:, 0], [0, 1 / 1.02], atol=1e-10)

    def solved(terminal):
        return jax.vmap(lambda own: mj.simulate(FISCAL, shock, parameters=own, terminal=terminal))(
            values
        )

    assert solved(None).status.tolist() == [mj.Status.CONVERGED, mj.Status.NEEDS_STABLE_END]
    np.testing.assert_allclose(solved("stable")["infl"], runs["infl"], atol=1e-10)


def test_a_model_with_no_rule_says_why():
    model = build(
        {"a": lambda v, p: (v.x, 2 * v[-1].x + v.e), "b": lambda v, p: (v.y, 2 * v[1].y)},
        {"x": 0, "y": 0},
        {"e": 0.0},
    )
    with pytest.raises(mj.SolveError, match=r"no first-order rule.*rank condition"):
        mj.simulate(model, mj.Shock("e", add=[1]), terminal="stable")
    with pytest.raises(mj.InputError, match=re.escape("Did you mean 'stable'?")):
        mj.simulate(model, terminal="stabel")


def test_a_dynare_path_outside_the_domain_is_warned_about(tmp_path):
    (tmp_path / "m.mod").write_text(
        """var c k; model; k = k(-1)^0.5 - c; c = 0.5*c(+1) + 0.125; end;
        initval; k = 0.25; c = 0.25; end; histval; k(0) = 0.01; end; simul(periods=1);"""
    )
    with pytest.warns(mj.SimulationWarning, match="leaves the model's domain: k ends at -0.15"):
        mj.simulate(mj.load(tmp_path / "m.mod"))


def test_roots_that_real_arithmetic_cannot_sort_are_sorted_as_complex_numbers(monkeypatch):
    """As happens among the clustered roots of long leads."""
    expected, functions = mj.first_order(LONG_DATES).transition, scipy.linalg.get_lapack_funcs

    def failing_when_real(names, arrays):
        decompose, reorder = functions(names, arrays)
        return decompose, lambda *a, **k: (*reorder(*a, **k)[:-1], np.isrealobj(arrays[0]))

    monkeypatch.setattr(scipy.linalg, "get_lapack_funcs", failing_when_real)
    np.testing.assert_allclose(
        mj.first_order(LONG_DATES.replace(equations=LONG_DATES.equations)).transition,
        expected,
        atol=1e-12,
    )


@pytest.mark.slow
def test_a_member_whose_permanent_shock_changes_the_regime_gets_the_stable_path():
    regime = (
        mj.Shock("phi", level=[[1.5], [0.5]], decay=1),
        mj.Shock("feedback", level=[[0.2], [0]], decay=1),
    )
    runs = mj.batch(FISCAL, mj.Scenario(mj.Shock("e", add=[1.0]), *regime), progress=False)
    np.testing.assert_allclose(runs["infl"][:, 0], [0, 1 / 1.02], atol=1e-10)


@pytest.mark.slow
def test_calibration_takes_the_terminal_condition():
    shock = mj.Shock("z", percent=1, end=2)
    wanted = brock_mirman_capital([1.01, 1.01, 1], alpha=0.3)[-1]
    target = mj.Target("k", wanted, scenario=shock, period=3, measure="level")
    fit = mj.calibrate(
        BROCK_MIRMAN, target, ["alpha"], periods=3, terminal="stable", progress=False
    )
    assert fit.parameters["alpha"] == pytest.approx(0.3, rel=1e-4)


@pytest.mark.slow
def test_a_permanent_shock_that_changes_the_regime_gets_the_stable_path_and_its_gradient():
    regime = mj.Shock("phi", level=0.5), mj.Shock("feedback", level=0)

    def inflation(size):
        return mj.simulate(FISCAL, mj.Scenario(mj.Shock("e", add=size, end=1), *regime))["infl"][0]

    assert inflation(0.5) == pytest.approx(0.5 / 1.02)
    assert jax.grad(inflation)(0.5) == pytest.approx(1 / 1.02)


def test_a_regime_that_later_news_undoes_is_stable_while_it_is_expected():
    regime = mj.Shock("phi", level=0.5), mj.Shock("feedback", level=0)
    back = [
        mj.Shock(k, level=v, start=9, learnt=9) for k, v in {"phi": 1.5, "feedback": 0.2}.items()
    ]
    run = mj.simulate(FISCAL, mj.Scenario(mj.Shock("e", add=[1.0]), *regime, *back))
    np.testing.assert_allclose(run["infl"][:8], 0.5 ** np.arange(8) / 1.02)


@pytest.mark.slow
def test_a_drifting_price_level_leaves_inflation_and_output_constant(tmp_path):
    (tmp_path / "m.mod").write_text(
        """var x p i; varexo e;
        model;
        x = x(+1) - (i - (p(+1) - p));
        p - p(-1) = 0.99*(p(+1) - p) + 0.1*x;
        i = 1.5*(p - p(-1)) + e;
        end;
        initval; e = 0; end; endval; e = -0.002; end; simul(periods=30);"""
    )
    model = build(
        {
            "demand": lambda v, p: (v.x, v[1].x - (v.i - (v[1].p - v.p))),
            "phillips": lambda v, p: (v.p - v[-1].p, 0.99 * (v[1].p - v.p) + 0.1 * v.x),
            "taylor": lambda v, p: (v.i, 1.5 * (v.p - v[-1].p) + v.e),
        },
        {"x": 0, "p": 0, "i": 0},
        {"e": 0.0},
        periods=30,
    )
    for run in (
        mj.simulate(model, mj.Shock("e", add=-0.002)),
        mj.simulate(mj.load(tmp_path / "m.mod"), terminal="stable"),
    ):
        np.testing.assert_allclose(run["x"], 0.0004)
        np.testing.assert_allclose(run["p"], 0.004 * np.arange(1, 31))


def test_a_stable_end_on_a_growing_baseline_says_how_far_it_is_out():
    model = build({"price": lambda v, p: (v.q, 0.9 * v[1].q + v.d)}, {"q": 10}, {"d": 1.0})
    dividend = 1.02 ** np.arange(41)
    index = pd.period_range("2020Q1", periods=41, freq="Q")
    data = pd.DataFrame({"q": dividend / (1 - 0.9 * 1.02), "d": dividend}, index)
    with pytest.warns(mj.SimulationWarning, match="q may end out by") as caught:
        run = mj.simulate(model, mj.Shock("d", percent=1), baseline=data, terminal="stable")
    found, exact = run["q"][-1] - run.baseline["q"][-1], 0.01 * run.baseline["q"][-1]
    said = int(re.search(r"by (\d+)%", str(caught[0].message))[1]) / 100
    assert said == pytest.approx(float(exact / found) - 1, rel=0.2)


def test_a_path_can_leave_a_steady_state_where_a_slope_is_infinite():
    model = build(
        {
            "state": lambda v, p: (v.x, 0.5 * v[-1].x + v.e),
            "value": lambda v, p: (v.y, 0.5 * v[1].y + v.x**0.5),
        },
        {"x": 0, "y": 0},
        {"e": 0.0},
        periods=60,
    )
    run = mj.simulate(model, mj.Shock("e", add=[1.0]))
    assert run["y"][0] == pytest.approx(1 / (1 - 0.5**1.5))


def test_exogenising_sets_aside_the_declared_equation_though_another_holds_only_a_lead():
    model = mj.Model(
        "fiscal",
        equations=[
            mj.equation("infl", name="fisher")(lambda v, p: (v[1].infl, v.i)),
            mj.equation("i", name="rule")(lambda v, p: (v.i, 0.5 * v.infl)),
            mj.equation("debt", name="budget")(
                lambda v, p: (v.debt, 1.02 * v[-1].debt + v.i - 1.02 * v.infl)
            ),
        ],
        variables=[mj.Variable(name, guess=0) for name in ("infl", "i", "debt")],
    )
    run = mj.simulate(model, mj.Swap("i", level=0.01, end=4), periods=60)
    np.testing.assert_allclose(run["i"][:4], 0.01)
    np.testing.assert_allclose(run["infl"][1:], run["i"][:-1], atol=1e-12)
