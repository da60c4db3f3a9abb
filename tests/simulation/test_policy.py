"""Surprises, shocks to parameters, swaps and bounds."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from small_models import BROCK_MIRMAN, LONG_DATES, ROOT, build, central_difference

import mtbejax as mj
from mtbejax import Scenario, Shock, Swap


def rule(v, p):
    return 0.01 + p.smooth * (v[-1].i - 0.01) + (1 - p.smooth) * (p.phi * v.pi + 0.125 * v.x)


WITH_MAX = build(
    {
        "demand": lambda v, p: (v.x, 0.8 * v[1].x + 0.2 * v[-1].x - (v.i - v[1].pi - v.rn) + v.g),
        "phillips": lambda v, p: (v.pi, 0.99 * v[1].pi + p.kappa * v.x),
        "taylor": lambda v, p: (v.i, jnp.maximum(rule(v, p), 0)),
    },
    {"x": 0, "pi": 0, "i": 0.01},
    {"rn": 0.01, "g": 0.0},
    {"kappa": 0.02, "phi": 1.5, "smooth": 0.5},
    periods=100,
)
WITH_BOUND = WITH_MAX.with_equations(
    taylor=mj.equation("i", lower=0, name="taylor")(lambda v, p: (v.i, rule(v, p)))
)
LOWER_BOUND_MOD = """
var x pi i; varexo rn;
model;
x = 0.8*x(+1) + 0.2*x(-1) - (i - pi(+1) - rn);
pi = 0.99*pi(+1) + 0.02*x;
[mcp = 'i > 0']
i = 0.01 + 0.5*(i(-1) - 0.01) + 0.5*(1.5*pi + 0.125*x);
end;
initval; x = 0; pi = 0; i = 0.01; rn = 0.01; end;
shocks; var rn; periods 3:12; values -0.005; end;
perfect_foresight_setup(periods=100);
perfect_foresight_solver(lmmcp);
"""


def assert_same(run, frame, periods, tolerance=1e-8):
    np.testing.assert_allclose(run.to_frame().loc[periods], frame, atol=tolerance, rtol=0)


def test_surprises_match_separately_chained_solves(rems):
    scenario = Scenario(
        Shock("tauc", add=0.02, start=9),
        Shock("gc", percent=5, start=4, decay=0.8, learnt=4),
        Shock("tauc", add=-0.02, start=9, learnt=7),
    )
    run = mj.simulate(rems, scenario)
    first = mj.simulate(rems, Shock("tauc", add=0.02, start=9)).to_frame().loc[:3]
    news = Scenario(Shock("tauc", add=0.02, start=6), Shock("gc", percent=5, decay=0.8))
    second = mj.simulate(rems, news, history=first).to_frame().loc[:3]
    third = mj.simulate(rems, Shock("gc", percent=5 * 0.8**3, decay=0.8), history=second).to_frame()
    for periods, frame in (
        (slice(1, 3), first),
        (slice(4, 6), second),
        (slice(7, 400), third[:394]),
    ):
        assert_same(run, frame, periods)


def test_surprises_carry_long_lags_of_both_kinds_of_variable():
    early = Shock("e", add=[0.1, 0.2, -0.1])
    run = mj.simulate(LONG_DATES, Scenario(early, Shock("e", add=[0.3], start=4, learnt=4)))
    first = mj.simulate(LONG_DATES, early).to_frame().loc[:3]
    second = mj.simulate(LONG_DATES, Shock("e", add=[0.3]), history=first).to_frame()
    assert_same(run, first, slice(1, 3))
    assert_same(run, second[:97], slice(4, 100))


def test_a_failure_after_news_is_dated_from_the_start_of_the_run():
    with pytest.raises(mj.SolveError, match=r"(?s)news of period 4.*square in period 6"):
        mj.simulate(ROOT, Shock("e", add=[5], start=6, learnt=4))


@pytest.mark.parametrize("learnt", [1, 4])
def test_a_parameter_shocked_from_a_date(learnt):
    run = mj.simulate(BROCK_MIRMAN, Shock("beta", level=0.8, start=4, learnt=learnt))
    # With log utility the odds of saving obey odds[t] = alpha * beta[t] * (1 + odds[t + 1]).
    odds = [0.33 * 0.8 / (1 - 0.33 * 0.8)] * 57
    for _ in range(3):
        odds.insert(0, 0.3168 * (1 + odds[0]) if learnt == 1 else 0.3168 / (1 - 0.3168))
    np.testing.assert_allclose(run["k"] / run["c"], odds, rtol=1e-10)


def test_a_shocked_parameter_must_stay_within_its_bounds(rems):
    with pytest.raises(mj.InputError, match=r"period 3 .* h = 1\.1 is outside"):
        mj.simulate(rems, Shock("h", add=0.5, start=3))


def test_a_swap_returns_the_shock_that_made_its_target(rems):
    shocked = mj.simulate(rems, Shock("gc", add=np.random.default_rng(0).normal(0, 0.003, 8)))
    swapped = mj.simulate(rems, Swap("gdp", level=shocked["gdp"][:8], instrument="gc"))
    assert_same(swapped, shocked.to_frame(), slice(None))


def test_an_instrument_that_acts_late_needs_a_delay():
    model = build({"late": lambda v, p: (v.y, 0.5 * v[-1].y + v[-2].e)}, {"y": 0}, {"e": 0.0})
    run = mj.simulate(model, Swap("y", add=[1, 1], start=3, instrument="e", delay=2), periods=6)
    np.testing.assert_allclose(run["e"], [1, 0.5, 0, 0, 0, 0], atol=1e-12)
    with pytest.raises(mj.SolveError, match="give it a delay"):
        mj.simulate(model, Swap("y", add=[1, 1], start=3, instrument="e"), periods=6)


def test_a_swap_in_percent_is_relative_to_the_baseline_from_the_history():
    swap = Swap("c", percent=2, start=2, end=4, instrument="z")
    gaps = mj.simulate(BROCK_MIRMAN, swap, history={"k": 0.05}).deviations()["c"]
    np.testing.assert_allclose(gaps.loc[2:4], 2, rtol=1e-9)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Shock("g", add=1, start=2, learnt=3), "before it is learnt"),
        (lambda: Swap("x", add=1, instrument="g"), "give it an end"),
        (lambda: Swap("x", add=[1], instrument="g", delay=1), "move in period 0"),
        (lambda: Swap("g", add=[1], instrument="rn"), "no endogenous variable 'g'"),
        (lambda: Swap("x", add=[1], instrument="pi"), "no exogenous variable 'pi'"),
        (lambda: Scenario(*(Swap("x", add=[1], instrument=i) for i in ("g", "rn"))), "fix 'x'"),
        (lambda: Scenario(*(Swap(x, add=[1], instrument="g") for x in ("x", "pi"))), "use 'g'"),
        (lambda: mj.equation(lower=0)(rule), "name the bounded variable"),
    ],
)
def test_bad_policies(make, message):
    with pytest.raises(mj.InputError, match=message):
        mj.simulate(WITH_MAX, make())


@pytest.mark.slow
def test_the_zero_lower_bound_matches_dynares_lmmcp(dynare):
    paths = dynare(LOWER_BOUND_MOD)["paths"]
    at_bound = np.array(paths["i"]) < 1e-7
    assert at_bound.sum() > 3
    for model in (WITH_MAX, WITH_BOUND):
        run = mj.simulate(model, Shock("rn", level=-0.005, start=3, end=12))
        for name, path in paths.items():
            np.testing.assert_allclose(run[name], path, atol=1e-6, rtol=0)
        np.testing.assert_array_equal(run.binding["taylor"], at_bound)


def test_complementarity_holds_for_random_slumps():
    random = np.random.default_rng(0)
    for _ in range(25):
        start, length = random.integers(1, 8), random.integers(1, 14)
        slump = Shock("rn", add=-random.uniform(0.005, 0.03, length), start=start)
        run = mj.simulate(WITH_BOUND, slump)
        i, binds = np.asarray(run["i"]), np.asarray(run.binding["taylor"])
        wanted = 0.005 + 0.5 * (np.append(0.01, i[:-1]) + 1.5 * run["pi"] + 0.125 * run["x"])
        np.testing.assert_allclose(i, np.maximum(wanted, 0), atol=1e-10)
        np.testing.assert_array_equal(binds, wanted < 0)


def test_upper_bounds_moving_bounds_and_kinks_between_two_variables():
    capped = mj.equation("y", lower=-1, upper=lambda v, p: v.cap, name="capped")
    model = build(
        {
            "plain": lambda v, p: (v.y, v.e),
            "sticky": lambda v, p: (v.w, jnp.maximum(v.y + 1, 0.9 * v[-1].w)),
            "clipped": lambda v, p: (v.c, jnp.clip(v.e, -2, 2)),
        },
        {"y": 0, "w": 1, "c": 0},
        {"e": 0.0, "cap": 1.0},
    ).with_equations(plain=capped(lambda v, p: (v.y, v.e)))
    scenario = Scenario(Shock("e", add=[0.5, 3, 1.5, -3]), Shock("cap", level=[2], start=3))
    run = mj.simulate(model, scenario, periods=4)
    np.testing.assert_allclose(run["y"], [0.5, 1, 1.5, -1], atol=1e-11)
    binding = {name: flags.astype(int).tolist() for name, flags in run.binding.items()}
    assert binding == {"capped": [0, 1, 0, 1], "sticky": [0, 0, 0, 1], "clipped": [0, 1, 0, 1]}


def together(x, parts=("surprise", "swap", "bound")):
    slump, surprise, target, kappa = x
    changes = {
        "bound": Shock("rn", add=slump, end=8),
        "surprise": Shock("rn", add=surprise, start=3, end=6, learnt=3),
        "swap": Swap("x", level=target, start=2, end=5, learnt=2, instrument="g"),
    }
    scenario = Scenario(*(changes[part] for part in parts))
    return mj.simulate(WITH_BOUND, scenario, parameters={"kappa": kappa})


POINT = np.array([-0.02, -0.005, -0.02, 0.02])


def test_a_surprise_a_swap_and_a_bound_together():
    run = together(POINT)
    np.testing.assert_allclose(run["x"][1:5], -0.02, atol=1e-11)
    assert run["i"].min() > -1e-11 and run.binding["taylor"][:3].any()
    assert (np.abs(run["g"]) > 1e-9).nonzero()[0].tolist() == [1, 2, 3, 4]
    # Each piece of news leaves the past as it was expected before.
    assert_same(run, together(POINT, ["bound"]).to_frame()[:1], slice(1, 1))
    assert_same(run, together(POINT, ["bound", "swap"]).to_frame()[:2], slice(1, 2))
    # From the last news on, the instrument's path as a plain shock gives the same result.
    rest = Scenario(Shock("rn", level=run["rn"][2:8]), Shock("g", level=run["g"][2:5]))
    replay = mj.simulate(WITH_MAX, rest, history=run.to_frame().loc[:2])
    assert_same(run, replay.to_frame()[:98], slice(3, 100))


@pytest.mark.slow
@pytest.mark.parametrize(
    "parts", [["surprise"], ["swap"], ["bound"], ["surprise", "swap", "bound"]]
)
def test_gradients_match_finite_differences(parts):
    def outcome(x):
        run = together(x, parts)
        return run["pi"].sum() + run["g"].sum() + (run["x"] ** 2).sum()

    expected = [
        central_difference(lambda s, axis=axis: outcome(POINT + s * axis), 0.0, 1e-3)
        for axis in np.diag(POINT)
    ]
    np.testing.assert_allclose(jax.grad(outcome)(POINT) * POINT, expected, rtol=1e-6, atol=1e-10)


@pytest.mark.slow
def test_all_three_under_jit_vmap_and_grad():
    def outcome(x):
        run = together(x)
        return run["g"].sum(), run.binding["taylor"]

    points = np.array([POINT, 0.5 * POINT])
    (values, binds), slopes = jax.jit(jax.vmap(jax.value_and_grad(outcome, has_aux=True)))(points)
    for index, point in enumerate(points):
        assert values[index] == pytest.approx(float(outcome(point)[0]), abs=1e-10)
        np.testing.assert_array_equal(binds[index], outcome(point)[1])
        expected = central_difference(lambda s, x=point: outcome(x * (1 + s))[0], 0.0, 1e-3)
        assert slopes[index] @ point == pytest.approx(float(expected), rel=1e-6)


def test_a_scenario_file_with_news_and_a_swap(tmp_path):
    (tmp_path / "policy.toml").write_text(
        """shock = [{variable = "rn", add = -0.02, end = 8},
                    {variable = "rn", add = -0.005, start = 3, end = 6, learnt = 3}]
        [[swap]]
        variable = "x"
        instrument = "g"
        level = -0.02
        start = 2
        end = 5
        learnt = 2"""
    )
    run = mj.simulate(WITH_BOUND, mj.read_scenario(tmp_path / "policy.toml"))
    assert_same(run, together(POINT).to_frame(), slice(None))


def test_a_target_past_a_bound_says_so():
    with pytest.raises(mj.SolveError, match="at or past a bound"):
        mj.simulate(WITH_BOUND, Swap("i", level=-0.01, end=2, instrument="g"))
