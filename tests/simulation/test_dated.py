"""Runs on dated baselines: add-factors, held variables, users' data and their faults."""

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
import small_ecm
from matplotlib.image import imread
from small_ecm import MODEL, by_hand
from small_models import NEW_KEYNESIAN, central_difference

import mtbejax as mj
from mtbejax.ecm import season

SPENDING = mj.Shock("G", percent=5, start="2000Q3")
SOLVED = list("YCIK")


@pytest.fixture(scope="module")
def data():
    """Noisy series in which the identities hold."""
    frame, random = mj.baseline_frame(MODEL), np.random.default_rng(0)
    frame[list("CIGR")] *= np.exp(random.normal(0, 0.02, (len(frame), 4)))
    frame["Y"] = frame.C + frame.I + frame.G
    for row in range(1, len(frame)):
        frame.iloc[row, 3] = 0.98 * frame.K.iloc[row - 1] + frame.I.iloc[row]
    return frame


def test_add_factors_reproduce_any_baseline(data):
    run = mj.simulate(MODEL, baseline=data)
    np.testing.assert_allclose(run.to_frame(), data["2000":], rtol=1e-12)
    np.testing.assert_allclose(
        by_hand(data, run.add_factors()), data.loc["2000":, SOLVED], rtol=1e-11
    )
    assert run.add_factors()[["Y_a", "K_a"]].abs().max().max() < 1e-12
    assert list(run.to_frame().index.astype(str)[[0, -1]]) == ["2000Q1", "2002Q4"]
    discrepancy = mj.simulate(MODEL, baseline=data.assign(Y=data.Y + 1))
    np.testing.assert_allclose(discrepancy["Y_a"], 1)


@pytest.mark.parametrize("method", ["auto", "newton"])
def test_a_shock_matches_the_solution_by_hand(data, method):
    run, shocked = mj.simulate(MODEL, SPENDING, baseline=data, method=method), data.copy()
    shocked.loc["2000Q3":, "G"] *= 1.05
    np.testing.assert_allclose(
        run.to_frame()[SOLVED], by_hand(shocked, run.add_factors()), rtol=1e-11
    )


@pytest.mark.parametrize(
    "resave",
    [
        lambda frame: frame.drop(columns="Y"),
        lambda frame: frame[::-1].rename(columns=str.lower).assign(note="text"),
        lambda frame: frame.to_timestamp(),
        lambda frame: frame.reset_index().astype({"period": str}),
    ],
)
def test_other_layouts_of_the_same_data_give_the_same_run(data, resave):
    expected, found = (mj.simulate(MODEL, SPENDING, baseline=f) for f in (data, resave(data)))
    pd.testing.assert_frame_equal(found.to_frame(), expected.to_frame(), rtol=1e-12)


def test_add_factors_over_a_range_then_decay_into_a_forecast(data):
    whole, known = mj.simulate(MODEL, baseline=data).add_factors().to_numpy(), data.copy()
    known.loc["2001Q2":, SOLVED] = np.nan
    baseline = mj.Baseline(known, add_factors=("2000Q2", "2001Q1"), decay=0.5)
    run = mj.simulate(MODEL, baseline=baseline)
    expected = np.vstack([0 * whole[:1], whole[1:5], whole[4] * 0.5 ** np.arange(1, 8)[:, None]])
    np.testing.assert_allclose(run.add_factors(), expected, atol=1e-12)
    np.testing.assert_allclose(run.to_frame()[SOLVED], by_hand(data, run.add_factors()), rtol=1e-11)
    shocked = mj.simulate(MODEL, SPENDING, baseline=baseline)
    np.testing.assert_array_equal(shocked.baseline["Y"], run["Y"])

    later = mj.Baseline(known, start="2001Q3", add_factors=(None, "2001Q1"), decay=0.5)
    with pytest.raises(mj.InputError, match=r"no value of \w in 2001Q2"):
        mj.simulate(MODEL, baseline=later)
    later = mj.Baseline(data, start="2001Q3", add_factors=(None, "2001Q1"), decay=0.5)
    np.testing.assert_allclose(
        mj.simulate(MODEL, baseline=later).add_factors(), expected[6:], atol=1e-12
    )


def test_exogenising_reports_the_add_factor_that_does_the_same(compilations):
    mj.simulate(MODEL, mj.Swap("I", percent=0, end=1))["Y"]
    compilations.clear()
    held = mj.simulate(MODEL, mj.Swap("C", percent=-1, start="2000Q2", end="2001"))
    assert not compilations
    ratio = np.asarray(held["C"] / held.baseline["C"])
    np.testing.assert_allclose(ratio[:8], [1] + [0.99] * 7, rtol=1e-13)
    assert abs(ratio[-1] - 0.99) > 1e-4
    again = mj.simulate(MODEL, mj.Shock("C_a", level=held["C_a"]))
    np.testing.assert_allclose(again.to_frame(), held.to_frame(), rtol=1e-11)


def test_a_swap_finds_the_shock_that_made_its_target():
    run = mj.simulate(MODEL, SPENDING)
    swapped = mj.simulate(MODEL, mj.Swap("Y", level=run["Y"], instrument="G"))
    np.testing.assert_allclose(swapped["G"], run["G"], rtol=1e-10)


def test_a_switch_holds_variables_from_when_it_is_on():
    run = mj.simulate(MODEL, mj.Scenario(SPENDING, mj.Shock("planned", level=1, start=7)))
    np.testing.assert_allclose(run["I"][6:], run.baseline["I"][6:], rtol=1e-14)
    np.testing.assert_allclose(run["I"][:6], mj.simulate(MODEL, SPENDING)["I"][:6], rtol=1e-12)
    always = mj.simulate(MODEL, SPENDING, parameters={"planned": 1})
    np.testing.assert_allclose(always["I"], run.baseline["I"], rtol=1e-14)


def test_a_constant_shock_keeps_the_size_of_its_first_year():
    run = mj.simulate(MODEL, mj.Shock("G", percent=1, of="Y", constant=True, start=3))
    expected = (np.arange(12) >= 2) * run.baseline["Y"][2:6].mean() / 100
    np.testing.assert_allclose(run["G"] - run.baseline["G"], expected, atol=1e-13)


def test_batched_gradients_in_coefficients_baseline_and_shock():
    def outcome(x):
        parameters = {"C_long_income": x[0], "growth": x[1], "delta": x[2]}
        run = mj.simulate(MODEL, mj.Shock("G", percent=x[3]), parameters=parameters)
        return jnp.where(run.converged, run["K"][-1] - run.baseline["K"][-1], 0.0), run.status

    points = np.array([[0.9, 0.03, 0.02, 5], [0.9, 0.03, 1.5, 5], [0.9, 0.03, 0.02, -900]])
    slopes, status = jax.jit(jax.vmap(jax.grad(outcome, has_aux=True)))(points)
    assert status[1] == mj.Status.OUT_OF_BOUNDS and status[2] != mj.Status.CONVERGED
    np.testing.assert_array_equal(slopes[1:], 0)
    for slope, move in zip(slopes[0], np.eye(4), strict=True):
        expected = central_difference(lambda s, m=move: outcome(points[0] + s * m)[0], 0.0, 1e-4)
        assert slope == pytest.approx(float(expected), rel=1e-6)


def test_leads_and_surprises_on_a_flat_baseline_match_the_run_from_rest():
    flat = pd.DataFrame(0.0, pd.period_range("2000Q1", periods=81, freq="Q"), ["x", "pi", "i"])
    scenario = mj.Scenario(
        mj.Shock("e", add=0.01, end=4), mj.Shock("e", add=-0.02, start=4, end=5, learnt=3)
    )
    dated, resting = (mj.simulate(NEW_KEYNESIAN, scenario, baseline=b) for b in (flat, None))
    np.testing.assert_allclose(dated.to_frame(), resting.to_frame(), atol=1e-11)
    with pytest.warns(mj.SimulationWarning, match="forced back to the baseline"):
        mj.simulate(NEW_KEYNESIAN, mj.Shock("e", add=0.01), baseline=flat)


def test_a_failure_names_its_equation_and_date():
    with pytest.raises(mj.SolveError, match=r"consumption in 2001Q2: not finite"):
        mj.simulate(MODEL, mj.Swap("Y", level=-1, start="2001Q2"))


def with_cell(frame, date, name, value):
    frame = frame.astype({name: object})
    frame.loc[date, name] = value
    return frame


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda f: f.drop(columns=["G", "C"]), "no series for C, G"),
        (lambda f: f.drop(columns="K"), "no series for K.*its own past"),
        (lambda f: with_cell(f, "2001Q2", "G", np.nan), "no value of G in 2001Q2"),
        (lambda f: with_cell(f.drop(columns="Y"), "2001Q2", "I", None), "no value of I in 2001Q2"),
        (lambda f: f.drop(pd.Period("2001Q2")), "no value of . in 2001Q2"),
        (lambda f: with_cell(f, "2001Q2", "G", "1,5"), "G in 2001Q2 is '1,5'"),
        (lambda f: with_cell(f, "2001Q2", "G", np.inf), "G in 2001Q2 is 'inf'"),
        (
            lambda f: with_cell(f, "2001Q2", "C", -3.0),
            "consumption is not finite in 2001Q2.*C is -3",
        ),
        (lambda f: pd.concat([f, f[-1:]]), "2002Q4 twice"),
        (lambda f: f.assign(g=1), "more than one column for G"),
        (lambda f: f.reset_index(drop=True), "must be a quarter or a year"),
        (lambda f: f.set_axis(range(1990, 2006)), "annual, but small is quarterly"),
        (lambda f: f.to_dict("list"), "must be a function"),
        (lambda f: f[:3], "too soon"),
        (lambda f: mj.Baseline(f, start="1999Q3"), "no value of R in 1998Q3.*Start later"),
        (lambda f: mj.Baseline(f, decay=0.5), "last date"),
        (lambda f: mj.Baseline(f, add_factors="2001Q1"), "two dates"),
        (lambda f: mj.Baseline(small_ecm.RULES), "needs a start"),
    ],
)
def test_bad_baselines(data, spoil, message):
    with pytest.raises(mj.InputError, match=message):
        mj.simulate(MODEL, baseline=spoil(data))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: mj.simulate(MODEL, baseline=f, periods=13), "in 2003Q1.*Extend"),
        (lambda f: mj.simulate(MODEL, baseline=f, parameters={"R": 0}), "Shock it instead"),
        (lambda f: mj.simulate(MODEL, mj.Shock("G", add=1, start="1999Q4")), "starts in 2000Q1"),
        (lambda f: mj.simulate(MODEL, mj.Shock("G", add=1, start=2001)), "put it in quotes"),
        (
            lambda f: mj.simulate(MODEL, mj.Shock("G", add=1, start="2001", end=2)),
            r"ends \(2000Q2\)",
        ),
        (lambda f: mj.simulate(MODEL, mj.Shock("C", add=1)), "its add-factor 'C_a'"),
        (lambda f: mj.simulate(MODEL, only="G"), "no endogenous variable 'G'"),
        (lambda f: mj.simulate(MODEL, history={"K": 1}), "holds the history"),
        (lambda f: mj.simulate(MODEL.replace(baseline=None)), "needs a dated baseline, as"),
        (lambda f: mj.steady_state(MODEL), "has no steady state"),
        (lambda f: mj.simulate(NEW_KEYNESIAN, mj.Shock("e", add=1, end="2001")), "dates need"),
    ],
)
def test_bad_calls(data, call, message):
    with pytest.raises(mj.InputError, match=message):
        call(data)


def test_the_commands_round_trip_a_baseline(command, tmp_path):
    model = small_ecm.__file__
    (tmp_path / "rate.toml").write_text('[[shock]]\nvariable = "R"\nadd = 0.01\nstart = "2000Q3"')
    expected = mj.simulate(MODEL, mj.read_scenario(tmp_path / "rate.toml"))
    for name in ("b.csv", "b.xlsx", "b.parquet"):
        command(f"baseline {model} --out {name} --add-factors a.csv")
        command(f"simulate {model} rate.toml --baseline {name} --out levels.csv")
        levels = pd.read_csv("levels.csv", index_col="period")
        np.testing.assert_allclose(levels, expected.to_frame(), rtol=1e-12)
    assert levels.index[0] == "2000Q1" and "C_a" in pd.read_csv("a.csv")
    assert "iterating on" in command(f"check {model}").out
    assert "gap = log(I) - (1 log(Y) - 2 R)" in command(f"models {model}").out

    command(f"channels {model} rate.toml --indicator gdp --out channels.csv")
    total = pd.read_csv("channels.csv").query("channel == 'total'")["value"]
    np.testing.assert_allclose(total, expected.deviations(annual=True)["gdp"], atol=1e-9)
    command(f"contributions {model} C rate.toml --out parts.csv --plot parts.png")
    assert pd.read_csv("parts.csv")["error_correction"].min() < 0 and imread("parts.png").std() > 0

    text = (tmp_path / "b.csv").read_text()
    (tmp_path / "ragged.csv").write_text(text.replace("2001Q1,", "2001Q1,1,"))
    assert "ragged.csv, row 10" in command(f"check {model} --baseline ragged.csv", status=2).err


def annual(equation, **series):
    """A run on a frame of years from 2001, of a model of `x` given `u`."""
    model = mj.Model(
        "toy",
        variables=[mj.Variable("x")],
        exogenous=[mj.Exogenous("u", None)],
        equations=[equation],
        periods_per_year=1,
    )
    frame = pd.DataFrame(series)
    return model.with_baseline(frame.set_axis(2001 + frame.index))


def test_a_long_lead_of_an_exogenous_variable_reads_the_data():
    model = annual(mj.equation("x")(lambda v, p: (v.x, v[3].u)), u=np.arange(1.0, 11))
    run = mj.simulate(model, mj.Shock("u", percent=100))
    np.testing.assert_allclose(run["x"], 2 * np.arange(4, 11))
    np.testing.assert_array_equal(run["x_a"], 0)


def test_a_bound_that_binds_on_the_baseline_needs_no_add_factor():
    floor, shadow = mj.equation("x", lower=0)(lambda v, p: (v.x, v.u)), [1.0, -1, -0.2, 1]
    run = mj.simulate(annual(floor, u=shadow), mj.Shock("u", add=0.5))
    np.testing.assert_allclose(run.baseline["x"], [1, 0, 0, 1])
    np.testing.assert_allclose(run["x"], [1.5, 0, 0.3, 1.5], atol=1e-12)
    assert run.binding["<lambda>"].tolist() == [False, True, False, False]
    with pytest.raises(mj.InputError, match="x in 2002 is outside the bounds"):
        mj.simulate(annual(floor, u=shadow, x=shadow))


def test_tiny_units_are_solved_as_closely_as_any():
    cubic = mj.equation("x")(lambda v, p: (v.x + v.x**3 / 1e-24, v.u))
    run = mj.simulate(annual(cubic, u=[2e-12] * 2, x=[1e-12] * 2), mj.Shock("u", level=1e-11))
    np.testing.assert_allclose(run["x"], 2e-12, rtol=1e-10)


def test_an_implied_add_factor_does_not_know_later_news():
    model = annual(mj.equation("x")(lambda v, p: (v.x, 0.5 * v[1].x + v.u)), u=[0.0] * 31, x=0.0)
    news = mj.Shock("u", add=1, start=3, end=3, learnt=3)
    run = mj.simulate(model, mj.Scenario(mj.Swap("x", level=1, end=2), news))
    np.testing.assert_allclose(run["x_a"][:3], [0.5, 1, 0], atol=1e-12)


def test_an_annual_model_has_no_quarters():
    with pytest.raises(mj.ModelError, match="names a quarter"):
        annual(mj.equation("x")(lambda v, p: (v.x, v.u + season(1)(v, p))), u=[0.0])


def test_add_factors_can_go_toward_their_mean(data):
    whole = mj.simulate(MODEL, baseline=data).add_factors().to_numpy()
    mean, remaining = whole[:4].mean(axis=0), 0.5 ** np.arange(1, 9)[:, None]
    for start, skipped in (("2000Q1", 4), ("2001Q1", 0)):
        baseline = mj.Baseline(
            data, start=start, add_factors=("2000", "2000"), decay=0.5, toward="mean"
        )
        found = mj.simulate(MODEL, baseline=baseline).add_factors()[skipped:]
        np.testing.assert_allclose(found, mean + remaining * (whole[3] - mean), atol=1e-12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: mj.simulate(MODEL, baseline=f.assign(C_a=1)), "C_a will be ignored"),
        (lambda f: mj.simulate(MODEL.with_parameters({"R": 1}), baseline=f), "R was set to 1"),
        (
            lambda f: mj.simulate(MODEL, mj.Shock("I_a", add=1), parameters={"planned": 1}),
            "I is held",
        ),
    ],
)
def test_what_a_run_ignores_is_said(data, call, message):
    with pytest.warns(mj.SimulationWarning, match=message):
        call(data)
