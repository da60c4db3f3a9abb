import jax
import numpy as np
import pandas as pd
import pytest
import small_ecm
from linear_economy import MODEL, iterate, residuals, sample

import mtbejax as mj
from mtbejax.ecm import ECM, Term

#: The data end in 2009Q4, which is row 39, and G goes on for three years.
END, AHEAD = 40, 8


@pytest.fixture
def whole():
    return sample(seed=1)


@pytest.fixture
def data(whole):
    whole = whole.copy()
    whole.loc["2010Q1":, ["Y", "C", "I"]] = np.nan
    return whole


def assert_same(run, frame):
    np.testing.assert_allclose(run.to_frame()[list("YCIG")], frame[list("YCIG")], rtol=1e-10)


def recent_mean(data):
    return np.tile(residuals(data)[END - 8 : END].mean(axis=0), (AHEAD, 1))


def test_a_forecast_matches_statsmodels(data):
    from statsmodels.tsa.api import AutoReg

    fit = AutoReg(data["C"][:END], 2, exog=data["G"][:END]).fit()
    constant, first, second, spending = fit.params
    terms = [Term("constant", constant), Term("G", spending, "G")]
    terms += [Term("own", first, "C", lags=1), Term("own", second, "C", lags=2)]
    model = mj.Model(
        "arx",
        variables=[mj.Variable("C")],
        exogenous=[mj.Exogenous("G", None)],
        equations=[ECM("C", change="C", short_run=terms)],
    )
    run = mj.forecast(model, data, periods=AHEAD, toward="zero")
    expected = fit.forecast(AHEAD, exog=data[["G"]][END : END + AHEAD])
    np.testing.assert_allclose(run["C"], expected, rtol=1e-11)
    assert run.to_frame().index.equals(expected.index)


def test_a_nonlinear_forecast_with_dummies_matches_the_solution_by_hand():
    frame = mj.baseline_frame(small_ecm.MODEL)
    known = frame.copy()
    known.loc["2000Q1":, list("YCIK")] = np.nan
    known = pd.concat([known[:1].set_axis(known.index[:1] - 1), known])
    run = mj.forecast(small_ecm.MODEL, known, periods=12, window=1)
    expected = small_ecm.by_hand(frame, run.add_factors())
    np.testing.assert_allclose(run.to_frame()[list("YCIK")], expected, rtol=1e-10)
    assert run.contributions("C")["residual"].tolist() == pytest.approx(run["C_a"].tolist())


@pytest.mark.parametrize(
    ("options", "path"),
    [
        ({}, lambda e, age: e[-8:].mean(axis=0) + 0 * age),
        ({"toward": "zero"}, lambda e, age: 0 * e[-1] * age),
        ({"toward": "zero", "decay": 0.7}, lambda e, age: e[-1] * 0.7**age),
        ({"toward": "last", "decay": 0.7}, lambda e, age: e[-1] + 0 * age),
        (
            {"window": 3, "decay": 0.5},
            lambda e, age: e[-3:].mean(axis=0) * (1 - 0.5**age) + e[-1] * 0.5**age,
        ),
        (
            {"toward": {"I": "last"}},
            lambda e, age: np.array([e[-8:, 0].mean(), e[-1, 1]]) + 0 * age,
        ),
    ],
)
def test_add_factors_after_the_data(data, options, path):
    factors = path(residuals(data)[:END], np.arange(1, AHEAD + 1)[:, None])
    assert_same(mj.forecast(MODEL, data, periods=AHEAD, **options), iterate(data, END, factors))


def test_a_constant_in_other_units_changes_nothing_unless_add_factors_go_to_zero(data):
    other = {"C_long_constant": 500.0}
    run = mj.forecast(MODEL, data, periods=AHEAD, parameters=other)
    assert_same(run, iterate(data, END, recent_mean(data)))
    with pytest.warns(
        mj.SimulationWarning, match=r"will jump. Their recent means: C_a -\d+(\.\d+)?\. "
    ):
        mj.forecast(MODEL, data, periods=AHEAD, parameters=other, toward="zero")


@pytest.mark.parametrize("seed", range(4))
def test_observed_values_are_kept_and_their_add_factors_fade_from_there(whole, data, seed):
    random = np.random.default_rng(seed)
    early, extra = random.permutation(["C", "I"])[0], random.integers(1, 4)
    data.loc[data.index[END : END + extra], early] = whole[early]
    run = mj.forecast(MODEL, data, periods=AHEAD, toward="zero", decay=0.6)
    frame, factors = run.to_frame(), run.add_factors()[["C_a", "I_a"]].to_numpy()
    np.testing.assert_allclose(frame[early][:extra], whole[early][END : END + extra], rtol=1e-12)
    assert_same(run, iterate(data, END, factors))
    column, fading = "CI".index(early), 0.6 ** np.arange(AHEAD + 1)
    own = factors[extra - 1 :, column]
    np.testing.assert_allclose(own, own[0] * fading[: len(own)])
    last = residuals(data)[END - 1, 1 - column]
    np.testing.assert_allclose(factors[:, 1 - column], last * fading[1:])


def test_a_total_known_before_its_parts_is_shared_by_their_variances(whole, data):
    data.loc["2010Q1", "Y"] = whole.loc["2010Q1", "Y"]
    usual, variances = recent_mean(data), np.nanvar(residuals(data), axis=0)
    # Either add-factor raises Y by the multiplier, 1 / (1 - 0.3 - 0.2).
    surprise = (whole["Y"].iloc[END] - iterate(data, END, usual)["Y"].iloc[0]) / 2
    usual[0] += surprise * variances / variances.sum()
    run = mj.forecast(MODEL, data, periods=AHEAD)
    assert_same(run, iterate(data, END, usual))
    assert run["Y"][0] == pytest.approx(whole["Y"].iloc[END]) and np.abs(run["Y_a"]).max() < 1e-9


def test_a_total_and_all_parts_but_one_give_that_one(whole, data):
    data.loc["2010Q1":"2010Q2", ["Y", "C"]] = whole
    run = mj.forecast(MODEL, data, periods=AHEAD)
    np.testing.assert_allclose(run["I"][:2], whole["I"][END : END + 2], rtol=1e-10)


def test_data_that_break_an_identity_are_kept_with_a_warning(whole, data):
    data.loc["2010Q2", ["Y", "C", "I"]] = whole.loc["2010Q2", ["Y", "C", "I"]] + [1, 0, 0]
    data.loc["2010Q1", ["C", "I"]] = whole.loc["2010Q1"]
    extra = mj.equation("Z")(lambda v, p: (v.Z, v.Y))
    model = MODEL.replace(
        variables=[*MODEL.variables, mj.Variable("Z")], equations=[*MODEL.equations, extra]
    )
    with pytest.warns(mj.SimulationWarning, match="break the identity of Y in 2010Q2"):
        run = mj.forecast(model, data.assign(Z=whole["Y"][:END]), periods=AHEAD)
    assert run["Y_a"][:3].tolist() == pytest.approx([0, 1, 0], abs=1e-9)


def test_judgement_and_conditions(whole, data):
    data.loc["2010Q1", "I"] = whole.loc["2010Q1", "I"]
    plain = mj.forecast(MODEL, data, periods=AHEAD)
    factors = plain.add_factors()[["C_a", "I_a"]].to_numpy(copy=True)
    factors[1:3, 0] += [1.0, 0.5]
    judged = mj.forecast(MODEL, data, mj.Shock("C_a", add=[1, 0.5], start="2010Q2"), periods=AHEAD)
    assert_same(judged, iterate(data, END, factors))
    assert_same(judged.baseline, plain.to_frame())
    condition = mj.Swap("Y", level=judged["Y"][1:], instrument="C_a", start="2010Q2")
    found = mj.forecast(MODEL, data, condition, periods=AHEAD)
    np.testing.assert_allclose(found["C_a"], factors[:, 0], atol=1e-9)
    # A later swap of a variable leaves its observed value alone.
    fixed = mj.forecast(MODEL, data, mj.Swap("I", level=25, start=2), periods=AHEAD)
    assert fixed["I"][:3].tolist() == pytest.approx([whole["I"].iloc[END], 25, 25])

    for swap in (mj.Swap("I", level=25), mj.Swap("Y", percent=1, instrument="I_a")):
        with pytest.raises(mj.InputError, match=r"settle I up to 2010Q1. Start the swap in 2010Q2"):
            mj.forecast(MODEL, data, swap, periods=AHEAD)
    with pytest.warns(mj.SimulationWarning, match="settle I up to 2010Q1"):
        mj.forecast(MODEL, data, mj.Shock("I_a", add=1), periods=AHEAD)


def test_noise_spares_what_is_observed_and_has_the_spread_of_the_closed_form(whole, data):
    data.loc["2010Q1", "I"] = whole.loc["2010Q1", "I"]
    run = mj.forecast(MODEL, data, periods=AHEAD)
    runs = mj.batch(run.model, noise=mj.Noise({"C_a": 1.0, "I_a": 1.0}), members=1000)
    assert runs["Y"].shape == (1000, AHEAD) and runs.std("I")[0] < 1e-10 < runs.std("I")[1]
    assert runs.std("Y")[0] == pytest.approx(1 / (1 - 0.3), rel=0.07)
    np.testing.assert_allclose(runs.baseline["Y"][0], run["Y"])


def test_charts(data, tmp_path):
    run = mj.forecast(MODEL, data, mj.Shock("G", add=1), periods=AHEAD)
    mj.contribution_chart(run, "C", tmp_path / "parts.svg", against_baseline=True)
    assert "diff(C): the scenario less the baseline" in (tmp_path / "parts.svg").read_text()
    runs = mj.batch(run.model, noise=mj.Noise({"C_a": 1.0}), members=16)
    mj.fan_chart(runs, "Y", tmp_path / "fan.svg", history=data["2004Q1":])
    assert "<!-- 2006 -->" in (tmp_path / "fan.svg").read_text()
    for history, message in ((data[["C"]], "no column 'Y'"), (data[END:], "before 2010Q1")):
        with pytest.raises(mj.InputError, match=message):
            mj.fan_chart(runs, "Y", tmp_path / "fan.svg", history=history)


def test_gradients_pass_through_the_add_factors_and_the_ragged_edge(whole, data):
    data.loc["2010Q1", "I"] = whole.loc["2010Q1", "I"]

    def output(loading):
        parameters = {"I_loading": loading, "C_loading": -0.3}
        return mj.forecast(MODEL, data, periods=AHEAD, parameters=parameters, decay=0.5)["Y"][-1]

    slope = (output(-0.2 + 1e-5) - output(-0.2 - 1e-5)) / 2e-5
    value, gradient = jax.jit(jax.value_and_grad(output))(-0.2)
    np.testing.assert_allclose([value, gradient], [output(-0.2), slope], rtol=1e-6)
    data.loc["2010Q1", "Y"] = whole.loc["2010Q1", "Y"]
    with pytest.raises(mj.InputError, match="takes plain parameters"):
        jax.grad(output)(-0.2)

    def impact(size):
        return mj.forecast(MODEL, data, mj.Shock("G", add=size, start=2), periods=AHEAD)["Y"][1]

    assert jax.jit(jax.grad(impact))(0.0) == pytest.approx(2)


@pytest.mark.parametrize(
    ("extend", "factor"),
    [
        ("hold", lambda g: 1.0),
        ("grow", lambda g: (g.iloc[-1] / g.iloc[-9]) ** (1 / 8)),
        ({"G": 4}, lambda g: 1.04**0.25),
    ],
)
def test_exogenous_series_are_extended_from_their_own_end(data, extend, factor):
    known = data["G"][: END + 2]
    run = mj.forecast(MODEL, data[: END + 2], periods=AHEAD, extend=extend)
    later = known.iloc[-1] * factor(known) ** np.arange(1, AHEAD - 1)
    np.testing.assert_allclose(run["G"], [*known[-2:], *later])


def test_an_earlier_start_sets_later_values_aside(whole, data):
    run = mj.forecast(MODEL, whole, periods=AHEAD, start="2010")
    assert_same(run, iterate(data, END, recent_mean(data)))


def test_an_empty_column_is_left_to_its_identity(data):
    run = mj.forecast(MODEL, data.assign(Y=np.nan).iloc[::-1], periods=AHEAD)
    assert_same(run, iterate(data, END, recent_mean(data)))


def test_a_variable_that_a_switch_holds_counts_as_exogenous(data):
    model = MODEL.replace(parameters=[mj.Switch("planned", 1, holds=["I"])])
    with pytest.raises(mj.InputError, match=r"no value of I in 2010Q1.*switch planned"):
        mj.forecast(model, data, periods=AHEAD)
    run = mj.forecast(model, data, periods=AHEAD, extend="hold")
    assert run["I"].tolist() == pytest.approx([data["I"].iloc[END - 1]] * AHEAD)


def test_a_lead_needs_a_terminal_value():
    price = mj.equation("P")(lambda v, p: (v.P, 0.5 * v[+1].P + v.D))
    model = mj.Model(
        "asset",
        variables=[mj.Variable("P")],
        exogenous=[mj.Exogenous("D", None)],
        equations=[price],
        periods_per_year=1,
    )
    columns = {"P": [2.0] * 6 + [np.nan] * 3, "D": [1.0] * 6 + [3.0] * 3}
    data = pd.DataFrame(columns, range(1998, 2007))
    with pytest.raises(mj.InputError, match="no value of P in 2007"):
        mj.forecast(model, data, periods=3)
    assert mj.forecast(model, data, periods=3, extend="hold")["P"].tolist() == [5.5, 5.0, 4.0]


def test_a_series_that_ends_long_before_the_others_is_named(data):
    data.loc["2005Q1":, "Y"] = np.nan
    with pytest.warns(mj.SimulationWarning, match="data of Y end in 2004Q4"):
        mj.forecast(MODEL, data, periods=AHEAD)


def without(frame, date, name):
    frame.loc[date, name] = np.nan
    return frame


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda f: f[:END], {}, "no value of G in 2010Q1, and the forecast from 2010Q1.*extend"),
        (lambda f: without(f, "2010Q3", "G"), {"extend": "hold"}, "G in 2010Q3.*Fill it in"),
        (lambda f: without(f, "2009Q3", "C"), {}, "no value of C in 2009Q3"),
        (lambda f: f[END - 8 :], {}, "in 2007Q4.*shorter window"),
        (lambda f: f.drop(columns="C"), {}, "no series for C"),
        (lambda f: f[END:], {}, "no value of any variable"),
        (lambda f: "data.csv", {}, "read_data"),
        (lambda f: f[:END].assign(G=[1, -1] * 20), {"extend": "grow"}, "G has no growth rate"),
        (lambda f: f, {"extend": "flat"}, "'hold', 'grow' or a percentage"),
        (lambda f: f, {"extend": {"g": "hold"}}, "Did you mean 'G'"),
        (lambda f: f, {"extend": {"C": "hold"}}, "no exogenous variable 'C'"),
        (lambda f: f, {"toward": "average"}, "'mean', 'zero' or 'last'"),
        (lambda f: f, {"toward": {"C_a": "zero"}}, "no endogenous variable 'C_a'"),
        (lambda f: f, {"decay": 2}, "from 0 to 1"),
        (lambda f: f, {"window": 0}, "window must be a whole number"),
        (lambda f: f, {"window": 10**6}, "data have 40 before 2010Q1"),
        (lambda f: f, {"start": "2011Q1"}, "no value of Y, C, I in 2010Q1"),
        (lambda f: f, {"start": "1990Q1"}, "data begin in 2000Q1"),
        (lambda f: f, {"periods": 10**5}, "by the year 9999"),
    ],
)
def test_bad_input(data, spoil, options, message):
    with pytest.raises(mj.InputError, match=message):
        mj.forecast(MODEL, spoil(data), **{"periods": AHEAD} | options)
