import linear_economy
import numpy as np
import pandas as pd
import pytest
from linear_economy import MODEL, iterate, residuals, sample

import mtbejax as mj
from mtbejax.ecm import ECM, Term, dlog


@pytest.fixture
def data():
    return sample(seed=2)


def rms(errors):
    return np.sqrt(np.mean(np.square(errors), axis=0))


def test_scores_match_a_loop(data):
    variables = {"Y": "percent", "C": None}
    found = mj.evaluate_forecasts(MODEL, data, periods=4, first="2008Q1", variables=variables)
    ends, steps, past = range(33, 49), np.arange(1, 5), residuals(data)
    paths = [iterate(data, end, np.tile(past[end - 8 : end].mean(axis=0), (4, 1))) for end in ends]
    for name in variables:
        x = data[name].to_numpy()
        actual, last = np.array([x[end : end + 4] for end in ends]), x[32:48, None]
        counts = np.arange(32, 48)[:, None]
        if name == "Y":
            scale, drift = 100 / actual, last * np.exp(steps * np.log(last / x[0]) / counts)
        else:
            scale, drift = 1, last + steps * (last - x[0]) / counts
        errors = scale * (np.array([path[name] for path in paths]) - actual)
        scores = found.to_frame().loc[name]
        assert scores["count"].tolist() == [16] * 4
        np.testing.assert_allclose(scores["bias"], errors.mean(axis=0))
        np.testing.assert_allclose(scores["rmse"], rms(errors))
        np.testing.assert_allclose(scores["theil_u"], rms(errors) / rms(scale * (last - actual)))
        ratio = rms(errors) / rms(scale * (drift - actual))
        np.testing.assert_allclose(scores["theil_u_drift"], ratio)
    row = found.forecasts().loc[("C", pd.Period("2008Q1"), 2)]
    assert (str(row["period"]), row["actual"]) == ("2008Q3", data.loc["2008Q3", "C"])
    assert "realised values: G" in found.explain() and "not out of sample" in found.explain()


def test_a_random_walk_with_estimated_drift_scores_one(data):
    walk = ECM("C", change=dlog("C"), short_run=[Term("drift", 0.0)])
    model = mj.Model("walk", variables=[mj.Variable("C")], equations=[walk])

    def drift(past):
        return {"C_short_drift": np.log(past["C"]).diff().mean()}

    found = mj.evaluate_forecasts(model, data, periods=4, parameters=drift, toward="zero")
    np.testing.assert_allclose(found.to_frame()["theil_u_drift"], 1)
    assert "estimated again" in found.explain()


def test_nothing_after_an_origin_reaches_its_forecast_and_origins_share_their_code(
    data, compilations
):
    def forecasts(frame, first):
        def estimator(past):
            return {"C_long_income": (past["C"] / past["Y"]).mean()}

        options = {"parameters": estimator, "extend": "grow", "decay": 0.5, "last": "2008Q4"}
        found = mj.evaluate_forecasts(MODEL, frame, periods=4, first=first, **options)
        assert "extended from each origin: G" in found.explain()
        return found.forecasts()[["forecast", "drift"]].xs(pd.Period("2008Q4"), level="origin")

    before = forecasts(data, "2008Q4")
    compilations.clear()
    data.loc["2009Q1":] *= 1.5
    pd.testing.assert_frame_equal(forecasts(data, "2005Q1"), before)
    assert not compilations


def test_a_variable_without_a_column_is_scored_through_its_identity(data):
    full, derived = (
        mj.evaluate_forecasts(MODEL, frame, periods=4, variables="Y").to_frame()
        for frame in (data, data.drop(columns="Y"))
    )
    pd.testing.assert_frame_equal(full, derived)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"last": "2012Q3"}, "origins up to 2011Q4, not 2012Q3"),
        ({"first": "2010Q1", "last": "2009Q1"}, "after last"),
        ({"first": "1990Q1"}, "begin in 2000Q1"),
        ({"first": "2001Q4"}, "At the origin 2001Q4: The data have no value of C in 1999Q4"),
        ({"periods": 60}, "too soon"),
        ({"variables": ["G"]}, "no endogenous variable 'G'"),
        ({"variables": {"C": "log"}}, "'percent' or 'difference'"),
        ({"parameters": lambda past: None}, "returned nothing"),
        ({"parameters": lambda past: {"beta": 1}}, "At the origin 2006Q2: .*no parameter 'beta'"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(mj.InputError, match=message):
        mj.evaluate_forecasts(MODEL, data, **{"periods": 4} | options)


def test_the_forecast_command(command, data, tmp_path):
    data.loc["2012Q4", ["Y", "C"]] = np.nan
    data.to_csv("data.csv")
    (tmp_path / "view.toml").write_text('[[shock]]\nvariable = "C_a"\nadd = 1\nstart = "2013Q1"\n')
    line = f"forecast {linear_economy.__file__} data.csv view.toml --periods 4"
    assert "no value of G in 2013Q1" in command(line, 2).err
    assert "is an input" in command(f"{line} --out data.csv", 2).err
    line += " --extend G=2 --extend hold --toward I=last --toward zero"
    printed = command(f"{line} --out f.csv --add-factors a.csv --plot f.png --report f.html").out
    assert "*" in printed and "go to zero; those of I to their last value" in printed
    toward, view = {"Y": "zero", "C": "zero", "I": "last"}, mj.read_scenario("view.toml")
    run = mj.forecast(MODEL, data, view, periods=4, extend=2, toward=toward)
    for name, frame in (("f.csv", run.to_frame()), ("a.csv", run.add_factors())):
        np.testing.assert_allclose(pd.read_csv(name, index_col="period"), frame, atol=1e-9)
    assert (tmp_path / "f.png").exists()
    assert "forecast from 2012Q4" in (tmp_path / "f.html").read_text(encoding="utf-8")


def test_the_evaluate_command_estimates_again(command, data):
    data.to_csv("data.csv")
    line = f"evaluate {linear_economy.__file__} data.csv --periods 4 --first 2011Q1 --estimate"
    assert "Theil's U" in command(f"{line} --variable Y=difference --forecasts f.csv").out
    parameters = mj.estimate(MODEL, data[:"2011Q4"]).parameters
    run = mj.forecast(MODEL, data, periods=4, start="2012Q1", parameters=parameters)
    np.testing.assert_allclose(pd.read_csv("f.csv")["forecast"][-4:], run["Y"])
