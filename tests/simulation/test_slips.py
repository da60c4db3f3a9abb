"""Slips that would otherwise give another result than the user meant."""

import re
from pathlib import Path

import linear_economy
import numpy as np
import pandas as pd
import pytest
import small_ecm
from estimation_cases import DATA, MODEL, model_of

import mtbejax as mj
from mtbejax.ecm import ECM, Term, dlog

FORECAST = "forecast linear.py data.csv --periods 4 --extend grow"


@pytest.fixture
def data(command):
    Path("linear.py").write_text("from linear_economy import model\n")
    frame = linear_economy.sample(seed=1).rename_axis("period")
    frame.to_csv("data.csv")
    return frame


def test_an_option_that_takes_one_value_is_not_given_twice(command):
    line = "steady rems --parameters a.toml --parameters=b.toml"
    assert "--parameters is given twice" in command(line, 2).err


def test_a_renamed_column_does_not_leave_its_variable_constant_in_silence():
    frame = mj.baseline_frame(small_ecm.MODEL).rename(columns={"R": "euribor"})
    with pytest.warns(mj.SimulationWarning, match="no column for R, .* unused ones: euribor"):
        mj.simulate(small_ecm.MODEL, baseline=frame)
    mj.simulate(small_ecm.MODEL, baseline=frame.drop(columns="euribor"))


@pytest.mark.slow
def test_irf_shortens_the_files_responses_and_no_other_scenario(tmp_path):
    (path := tmp_path / "m.mod").write_text(
        "var p x; varexo e; model; p = 0.9*p(+1) + x; x = 0.9*x(-1) + e; end;"
        "shocks; var e = 1; end; stoch_simul(order=1, irf=3);"
    )
    model, exact = mj.load(path), 0.9 ** np.arange(3) / (1 - 0.81)
    np.testing.assert_allclose(mj.simulate(model)["p"], exact, rtol=1e-9)
    np.testing.assert_allclose(mj.simulate(model, mj.Shock("e", add=1, end=1))["p"][:3], exact)


def test_a_misspelt_parameter_is_traced_to_its_line(tmp_path):
    (path := tmp_path / "m.mod").write_text(
        "var x; parameters phi_x b;\nphix = 0.5; b = 1;\nmodel; x = phi_x*x(-1) + b; end; steady;"
    )
    with pytest.raises(mj.ModelError, match="Line 2 starts with 'phix'"):
        mj.load(path)


def test_a_total_that_is_imposed_without_an_instrument_gives_a_warning(data):
    def run(**how):
        swap = mj.Swap("Y", percent=1, **how)
        found = mj.forecast(linear_economy.MODEL, data, swap, periods=4, extend="grow")
        return found["Y"] - found["C"] - found["I"] - found["G"]

    with pytest.warns(mj.SimulationWarning, match="the identity of Y"):
        assert np.abs(run()).min() > 0.01
    np.testing.assert_allclose(run(instrument="C_a"), 0, atol=1e-9)


def test_an_add_factor_takes_no_percentage_of_itself():
    with pytest.raises(mj.InputError, match=r"Use add, which .* 0\.01 for 1%"):
        mj.simulate(small_ecm.MODEL, mj.Shock("C_a", percent=-1))


def test_only_observed_values_are_marked(command, data):
    data.loc[data.index[-1], ["Y", "I"]] = np.nan
    data.to_csv("data.csv")
    printed = command(f"{FORECAST} --variable G --variable C --report r.html --plot f.png").out
    stars = {line.split()[0]: line.count("*") for line in printed.splitlines() if line.strip()}
    assert (stars["G"], stars["C"]) == (0, 1)
    assert f"observed total: C to {data.index[-1]}." in Path("r.html").read_text("utf-8")


def test_a_coefficient_that_is_set_and_then_estimated_gives_a_warning(command, data):
    assert "starting value only" in command("estimate linear.py data.csv --set C_loading=-0.5").err


def test_an_evaluation_estimates_by_a_settings_file(command, data):
    Path("how.toml").write_text("end = 2100\n[equations.C]\nfixed = { C_loading = -0.5 }\n")
    first = str(data.index[-3])
    command(f"evaluate linear.py data.csv how.toml --periods 1 --first {first} --out scores.csv")

    def fitted(past):
        return mj.estimate(linear_economy.MODEL, past, fixed={"C_loading": -0.5}).parameters

    expected = mj.evaluate_forecasts(
        linear_economy.MODEL, data, periods=1, first=first, parameters=fitted
    )
    np.testing.assert_allclose(pd.read_csv("scores.csv").rmse, expected.to_frame().rmse)


def test_a_regressor_is_not_its_own_instrument_nor_its_own_left_side():
    choices = {"C": {"instruments": ["dlog(Y)"], "endogenous": ["Y"]}}
    with pytest.raises(mj.InputError, match="reads the current value of Y"):
        mj.estimate(MODEL, DATA, equations=choices)
    circular = model_of(ECM("C", short_run=[Term("inertia", 0.2, dlog("C"))]))
    assert "give it a lag" in mj.estimate(circular, DATA).explain()


@pytest.mark.parametrize("write", [lambda: dlog("Y") - dlog("P"), lambda: dlog("Y/P")])
def test_a_formula_in_a_term_is_a_function(write):
    with pytest.raises(mj.ModelError, match=re.escape("dlog(lambda v, p: v.Y / v.P)")):
        write()


@pytest.mark.parametrize("date", ["1990:3", "1990T3", "1990-Q3"])
def test_a_quarter_may_be_written_as_in_a_data_file(date):
    assert mj.estimate(MODEL, DATA, start=date).equations.start["C"] == "1990Q3"


@pytest.mark.parametrize(
    ("text", "hint"),
    [("h = 0.7\nphi = 4", "--parameters"), ("[[shock]]\nstart = 2020Q1", "date in quotes")],
)
def test_a_scenario_file_with_a_common_slip(text, hint, tmp_path):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(mj.InputError, match=hint):
        mj.read_scenario(tmp_path / "s.toml")
