"""Small models that invite a wrong number or a misleading message, each with its right answer.

The responses and the paths of the `.mod` files are Dynare 5.3's, in periods 1, 2, 5, 10 and 20.
"""

import re
from pathlib import Path

import jax
import numpy as np
import pandas as pd
import pytest
from small_models import build

import mtbejax as mj

CASES = Path(__file__).with_name("cases")
PERIODS = np.array([1, 2, 5, 10, 20]) - 1
DRIFTING = {
    "level": [1, 1.7, 2.7731, 3.2391749, 3.3306736],
    "gap": [1, 0.7, 0.2401, 0.040353607, 0.0011398895],
}
RESPONSES = {
    "closed_form_rounded": {
        "spend": [0.002, 0.0016, 0.0008192, 0.00026843546, 2.8823038e-05],
        "out": [0.016666667, 0.013333333, 0.0068266667, 0.0022369621, 0.00024019198],
    },
    "crash_unset_parameter": DRIFTING,
    "wrong_irf_nocheck_drift": DRIFTING,
    "lead_only_equation": {"infl": [0.98039216, 0, 0, 0, 0], "debt": [0] * 5, "rate": [0] * 5},
    "wrong_irf_explosive_state": {
        "infl": [0.98039216, 0.49019608, 0.06127451, 0.0019148284, 1.8699496e-06],
        "debt": [0.49019608, 0.24509804, 0.030637255, 0.00095741422, 9.3497482e-07],
    },
    "wrong_irf_unit_root": {
        "cons": [0.056603774] * 5,
        "assets": [0.94339623, 1.4150943, 1.8278302, 1.8849499, 1.8867907],
    },
    "indivisible_labour_irf": {"c": [0.00044593], "n": [0.00050658]},
    "percent_of_a_log": {"y": [0.01], "c": [0.00226775], "k": [0.00087915]},
}


def load(name):
    return mj.load(next(CASES.glob(f"{name}.*")))


def edited(name, old, new, folder):
    text = (CASES / f"{name}.mod").read_text()
    assert old in text
    (folder / "m.mod").write_text(text.replace(old, new))
    return mj.load(folder / "m.mod")


@pytest.mark.parametrize("name", RESPONSES)
def test_impulse_responses_are_dynares(name):
    run = mj.simulate(load(name))
    for variable, expected in RESPONSES[name].items():
        moved = np.asarray(run[variable] - run.baseline[variable])[PERIODS[: len(expected)]]
        np.testing.assert_allclose(
            moved, expected, rtol=1e-5 if len(expected) == 1 else 1e-7, atol=1e-13
        )


def test_a_rounded_closed_form_is_the_steady_state():
    steady = mj.steady_state(load("closed_form_rounded"))
    assert [steady[name] for name in ("spend", "out", "gap")] == [0.2, 1, 0]


@pytest.mark.parametrize("name", ["crash_unset_parameter", "wrong_irf_nocheck_drift"])
def test_nocheck_gives_the_files_point_with_a_warning(name):
    model = load(name)
    with pytest.warns(mj.SimulationWarning, match=r"no steady state.*equation 1 .* out by 0.5"):
        assert mj.steady_state(model)["level"] == 0
    with pytest.warns(mj.SimulationWarning, match="drifts"):
        run = mj.simulate(model, mj.Shock("e", add=[1]), periods=20)
    np.testing.assert_allclose(run.baseline["level"], 0.5 * np.arange(1, 21))
    np.testing.assert_allclose((run["level"] - run.baseline["level"])[PERIODS], DRIFTING["level"])


def test_an_exogenous_variable_may_stand_on_the_left():
    run = mj.simulate(load("exogenous_on_left"))
    np.testing.assert_allclose(run["out"], [1.05, *(1 + 0.075 * 0.5 ** np.arange(29))])
    np.testing.assert_allclose(run["share"][:2], [0.23809524, 0.23255814], 1e-7)


def test_a_dynare_path_that_explodes_stays_dynares_with_a_warning(command):
    file = CASES / "indivisible_labour_path.mod"
    warning = command(f"simulate {file} --out fixed.csv").err
    assert re.search("explodes: k .*--terminal stable", warning)
    assert pd.read_csv("fixed.csv")["k"].iloc[-1] > 1e6
    assert not command(f"simulate {file} --terminal stable --out stable.csv").err
    path = pd.read_csv("stable.csv")
    assert (path["c"][0], path["k"].iloc[-1]) == pytest.approx((0.948685, 13.0786), rel=1e-5)


def test_the_same_shock_from_the_steady_state_gets_the_stable_path():
    run = mj.simulate(load("indivisible_labour_path"), mj.Shock("e", add=[0.001]))
    assert (run["c"][0], run["k"][-1]) == pytest.approx((0.948685, 13.0786), rel=1e-5)


def test_a_fixed_end_that_has_no_solution_names_the_remedy():
    with pytest.raises(mj.SolveError, match=r"unstable root free.*terminal=.stable"):
        mj.simulate(load("lead_only_equation"), mj.Shock("deficit", add=[1]), terminal="fixed")


def test_stale_terminal_values(tmp_path):
    model = load("stale_terminal")
    with pytest.warns(mj.SimulationWarning, match=r"no steady state: [cy] is .* Add `steady;`"):
        assert mj.simulate(model).deviations()["k"][200] == pytest.approx(48.66, abs=0.01)
    last = mj.simulate(model, terminal="stable").deviations().loc[200]
    np.testing.assert_allclose(last[["k", "c"]], 100 * (1.1 ** (1 / 0.67) - 1), atol=0.02)
    for new in (
        "shocks; var z; periods 1:200; values 1.1; end;\nperfect_foresight_setup(periods = 200)",
        "endval; z = 1.1; end; steady;\nperfect_foresight_setup(periods = 20)",
    ):
        old = "endval; z = 1.1; end;\nperfect_foresight_setup(periods = 200)"
        with pytest.warns(mj.SimulationWarning, match="too short for the path to settle"):
            mj.simulate(edited("stale_terminal", old, new, tmp_path))


def test_a_bound_on_an_equation_that_is_written_backwards(tmp_path):
    with pytest.raises(mj.SolveError, match=r"equation 3 .* falls as i rises.* Swap the two sides"):
        mj.simulate(load("mcp_sides_swapped"))
    rule = "0.01 + 1.5*pi + 0.5*x"
    model = edited("mcp_sides_swapped", f"{rule} = i", f"i = {rule}", tmp_path)
    assert mj.simulate(model)["x"][0] == pytest.approx(-0.083696, abs=1e-6)


def test_a_variable_that_nothing_depends_on_keeps_its_guess():
    with pytest.warns(mj.SimulationWarning) as caught:
        run = mj.simulate(load("mcp_switched_off"))
    assert "depends on rate in 17 periods, the first being period 4" in str(caught[0].message)
    np.testing.assert_allclose(run["gap"][PERIODS], [-1.75, -1.5, 0, 0, 0], atol=1e-9)
    np.testing.assert_allclose(run["rate"][PERIODS], [0, 0, 1, 1, 1], atol=1e-9)


def test_a_parameter_that_is_read_before_it_is_set(tmp_path):
    message = (
        "line 6: kappa is NaN because this line reads theta, which is set only later, on line 7"
    )
    with pytest.raises(mj.ModelError, match=message):
        load("parameter_set_too_late")
    with pytest.raises(mj.ModelError, match=r"line 5: beta is NaN .* theta, which is never set"):
        edited(
            "parameter_set_too_late",
            "0.99;\nkappa = (1 - theta)*(1 - beta*theta)/theta;\ntheta = 0.75;",
            "theta;\nkappa = beta;",
            tmp_path,
        )


def test_logarithms_deviate_by_differences(command, tmp_path):
    first = mj.simulate(load("percent_of_a_log")).deviations().loc[1]
    np.testing.assert_allclose(first[["y", "c", "k"]], [0.01, 0.00226775, 0.00087915], rtol=1e-5)
    model = build(
        {
            "level": lambda v, p: (v.y, jax.numpy.exp(v.a) * v.e),
            "process": lambda v, p: (v.a, 0.5 * v[-1].a + 1 + v.u),
            "reported": lambda v, p: (v.ly, 100 * jax.numpy.log(v.y)),
        },
        {"y": 7, "a": 2, "ly": 200},
        {"e": 1.0, "u": 0.0},
    )
    first = mj.simulate(model, mj.Shock("u", add=[0.01])).deviations().loc[1]
    np.testing.assert_allclose(first, [100 * np.expm1(0.01), 0.01, 1])
    command(f"simulate {CASES / 'exogenous_on_left.mod'} --differences --table t.csv")
    assert pd.read_csv("t.csv")["value"][0] == pytest.approx(0.045312, abs=1e-6)


def test_a_process_with_no_constant_takes_the_model_to_zero(tmp_path):
    with pytest.raises(mj.SolveError, match=r"equation 4 .* makes a zero, and y, c, k .*exp\(a\)"):
        mj.steady_state(load("productivity_rests_at_zero"))
    model = edited("productivity_rests_at_zero", "y = a*k", "y = exp(a)*k", tmp_path)
    assert mj.steady_state(model)["k"] == pytest.approx(28.348, abs=1e-3)


def test_setting_an_exogenous_variable_says_what_the_file_keeps(command):
    note = command(f"simulate {CASES / 'set_exogenous.mod'} --set z=1.05").err
    assert re.search(r"initval only, while endval keeps.* 1\.05 before period 1.* 1\.01", note)


@pytest.mark.parametrize("method", ["auto", "newton", "homotopy"])
def test_no_method_ends_in_negative_capital(method):
    run = mj.simulate(load("negative_capital_root"), mj.Shock("z", percent=-90), method=method)
    assert (run["k"][-1], run["c"][-1]) == pytest.approx((0.913, 0.0742), rel=1e-3)


def test_default_guesses_do_not_lead_to_zero_capital():
    model = load("zero_capital")

    def capital(share):
        return mj.steady_state(model, parameters={"s": share})["k"]

    assert capital(0.2) == pytest.approx(8 ** (1 / 0.67))
    assert jax.jit(capital)(0.25) == pytest.approx(10 ** (1 / 0.67))


def test_a_power_of_a_variable_that_stays_at_zero():
    model, dates = load("zero_power"), pd.period_range("2020Q1", periods=4, freq="Q")
    data = pd.DataFrame({"Y": 100.0, "C": 60.0, "K": 0.0, "G": 40.0, "S": 0.0}, index=dates)
    for method in ("auto", "newton"):
        run = mj.simulate(model, mj.Shock("G", add=1.0), baseline=data, method=method)
        np.testing.assert_allclose(run["Y"], 102.5)
    undated = model.replace(exogenous=[mj.Exogenous("G", 40.0), mj.Exogenous("S", 0.0)])
    np.testing.assert_allclose(mj.simulate(undated, mj.Shock("G", add=1.0))["Y"], 102.5)


def test_two_equations_with_one_left_side_keep_their_own_residuals():
    demand, supply = np.random.default_rng(1).normal(0, [[1], [0.01]], (2, 60))
    price = (8 + demand - supply) / 2
    years = pd.period_range("1960", periods=60, freq="Y")
    data = pd.DataFrame({"Q": 10 - price + demand, "P": price}, years)
    found = mj.estimate(load("shared_left_side"), data)
    assert sorted(found.residuals) == ["P_a", "Q_a"]
    noise = mj.Noise(found.residuals)
    runs = mj.batch(found.model, baseline=data, noise=noise, members=200, progress=False)
    gaps = [np.ravel(runs[name] - runs.baseline[name]) for name in "PQ"]
    assert np.corrcoef(gaps)[0, 1] > 0.99
    with pytest.raises(mj.InputError, match="more than one column for Q_a"):
        mj.Noise(found.residuals.set_axis(["Q_a", "Q_a"], axis=1))


def test_the_same_frame_compiles_once_and_another_gives_its_own_answer(compilations):
    model, income = load("frame_recompiles"), 100 * 1.005 ** np.arange(20)
    dates = pd.period_range("2020Q1", periods=20, freq="Q")
    data = pd.DataFrame({"C": 0.8 * income, "W": income}, dates)

    def consumption():
        noise = mj.Noise({"C_a": 0.01})
        return mj.batch(model, noise=noise, members=4, baseline=data, progress=False)["C"]

    first, count = consumption(), len(compilations)
    np.testing.assert_array_equal(consumption(), first)
    assert len(compilations) == count
    data["C"] *= 2
    np.testing.assert_allclose(consumption(), 2 * first)


def test_a_drift_is_not_hidden_by_running_off_to_huge_levels(tmp_path):
    (tmp_path / "m.mod").write_text(
        """var p w pi; varexo e; model(linear);
        pi = 0.3*pi(-1) + 0.014 + e; pi = p - 0.7*p(-1) - 0.3*w(-1); w = 0.1*p + 0.9*w(-1); end;
        shocks; var e = 1; end; stoch_simul(order=1);"""
    )
    model = mj.load(tmp_path / "m.mod")
    for solve in (mj.steady_state, mj.simulate):
        with pytest.raises(mj.SolveError, match="No steady state"):
            solve(model)
