"""`forecast` and `conditional_forecast`, against Dynare, closed forms and a plain recursion."""

from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

import mtbejax as mj
from mtbejax.perturbation.projection import Condition, project

pytestmark = pytest.mark.filterwarnings("ignore:.*solver statements:mtbejax.SimulationWarning")
SMALL = """
var x y; varexo e u; parameters rho start; rho = 0.5; start = 4*rho;
model(linear); x = rho*x(-1) + e; y = x + u; end;
shocks; var e; stderr 1; var u; stderr 0.5; end;
histval; x(0) = start; end;
stoch_simul(order=1, irf=0);
"""
HELD = "conditional_forecast_paths; var y; periods 1:2; values (start + 1); end;"
CONDITIONAL = "conditional_forecast(parameter_set=calibration, controlled_varexo=(e), periods=4);"
GROWTH = """
var c k a y; varexo e u w; {det} parameters alpha; alpha = 0.33;
model;
  y = a*k(-1)^alpha*exp(w + 0.3*u(-1));
  k = y - c + 0.9*k(-1) - {g};
  1/c = 0.97*exp(u)/c(+1)*(alpha*y(+1)/k + 0.9);
  log(a) = 0.6*log(a(-1)) + 0.2*log(a(-2)) + e;
end;
initval; a = 1; k = 4; c = 1; y = 1.5; end;
steady(tolf=1e-13);
shocks; var e; stderr 0.01; var u; stderr 0.02; var w; stderr 0.01; corr u, w = 0.5; {path} end;
histval; k(0) = 3.5; a(0) = 1.02; a(-1) = 0.97; {past} end;
stoch_simul(order=1, irf=0, noprint {option});
"""


@pytest.fixture
def load(tmp_path):
    def of(text, statement=2):
        (tmp_path / "m.mod").write_text(text)
        return mj.load(tmp_path / "m.mod", statement=statement)

    return of


def deviations(result):
    return (result.upper - result.mean) / NormalDist().inv_cdf(0.5 + result.confidence / 2)


def test_a_forecast_has_the_closed_form_and_follows_the_parameters(load):
    model = load(SMALL + "forecast(conf_sig=0.5, periods=3); forecast y;", 3)
    result = mj.conditional_forecast(model, parameters={"rho": 0.8, "u.sd": 2})
    assert (result.confidence, list(result.mean), result.unconditional) == (0.5, ["y"], None)
    np.testing.assert_allclose(result.mean["y"], 3.2 * 0.8 ** np.arange(1, 4))
    np.testing.assert_allclose(deviations(result)["y"] ** 2, 4 + np.cumsum([1, 0.64, 0.64**2]))
    np.testing.assert_allclose(result.mean - result.lower, result.upper - result.mean)


def test_a_conditional_forecast_has_the_closed_form(load):
    result = mj.conditional_forecast(load(SMALL + HELD + CONDITIONAL))
    np.testing.assert_allclose(result.mean["y"], [3, 3, 1.5, 0.75])
    np.testing.assert_allclose(result.mean["e"], [2, 1.5, 0, 0], atol=1e-12)
    # While y is held x is 3 - u, and afterwards e is not drawn.
    np.testing.assert_allclose(deviations(result)["x"], [0.5, 0.5, 0.25, 0.125])
    np.testing.assert_allclose(result.unconditional.mean["y"], [1, 0.5, 0.25, 0.125])


@pytest.mark.slow
def test_the_command_prints_writes_and_draws_it(load, command):
    result = mj.conditional_forecast(load(SMALL + HELD + CONDITIONAL))
    printed = command("simulate m.mod --statement 2 --out a.csv --results b.csv --plot c.svg")
    assert "Upper end of the 80% band" in printed.out
    assert "is not run" not in printed.err
    np.testing.assert_allclose(pd.read_csv("a.csv", index_col="period"), result.mean)
    bands = pd.read_csv("b.csv", index_col=["variable", "period"])
    np.testing.assert_allclose(bands.loc["x", "lower"], result.lower["x"])
    np.testing.assert_allclose(bands.loc["y", "unconditional_mean"], [1, 0.5, 0.25, 0.125])
    assert "no --table" in command("simulate m.mod --statement 2 --table t.csv", 2).err


@pytest.mark.parametrize("seed", range(5))
def test_a_projection_is_the_recursion_on_a_state_space(seed):
    random, periods = np.random.default_rng(seed), 6
    step, impact, factor = random.normal(size=(3, 4, 4)) * [[[0.3]], [[1]], [[1]]]
    factor[:2], mean = 0, random.normal(size=4)
    powers = np.array([np.linalg.matrix_power(step, t) for t in range(periods + 1)])
    cells = np.argwhere(random.uniform(size=(periods - 1, 2)) < 0.6)
    conditions = [Condition(t, 3 - i, i, random.normal()) for t, i in cells]
    found = project(powers[1:] @ mean, powers[:-1] @ impact, factor, conditions)

    covariance = np.zeros((4, 4))
    for period in range(periods):
        now = [condition for condition in conditions if condition.period == period]
        rows, lever = np.eye(4)[[c.variable for c in now]], impact[:, [c.shock for c in now]]
        gain = lever @ np.linalg.inv(rows @ lever)
        kept, drawn = np.eye(4) - gain @ rows, impact @ factor
        mean = kept @ step @ mean + gain @ [c.value for c in now]
        covariance = kept @ (step @ covariance @ step.T + drawn @ drawn.T) @ kept.T
        np.testing.assert_allclose(found[0][period], mean, rtol=1e-7)
        np.testing.assert_allclose(found[1][period] ** 2, covariance.diagonal(), 1e-6, 1e-8)


@pytest.mark.slow
@pytest.mark.parametrize(
    "parts",
    [
        {"past": "u(0) = 0.1;"},
        {"det": "varexo_det g;", "g": "g", "path": "var g; periods 2:3 9; values 0.1 -0.2;"},
        {"option": ", loglinear", "past": "c(0) = 1; y(0) = 1;"},
    ],
    ids=["history", "foreseen", "loglinear"],
)
def test_a_forecast_is_dynares(parts, load, dynare):
    text = GROWTH.format(**dict.fromkeys(["det", "path", "past", "option"], "") | {"g": 0} | parts)
    if "option" in parts:  # Dynare would take the logarithm of a lagged shock's zero
        text = text.replace("u(-1)", "u")
    text += "forecast(periods=6);"
    result, theirs = (
        mj.conditional_forecast(load(text)),
        dynare(text, "answer.f = oo_.forecast;")["f"],
    )
    for name in "ckay":
        np.testing.assert_allclose(result.mean[name], theirs["Mean"][name], atol=1e-8)
        # Later, Dynare's bands leave out a period's shocks. With varexo_det it swaps their ends.
        ends = sorted(theirs[end][name][0] for end in ("HPDinf", "HPDsup"))
        assert [result.lower.at[1, name], result.upper.at[1, name]] == pytest.approx(ends, abs=1e-8)


@pytest.mark.slow
def test_a_conditional_forecast_is_dynares(load, dynare):
    text = GROWTH.format(det="", g=0, path="", past="", option="")
    block = """
    conditional_forecast_paths;
    var y; periods 1 3:4; values 1.6 1.5; var c; periods 1:2; values 1.1; end;
    conditional_forecast(parameter_set=calibration, controlled_varexo=(u, e), periods=6, replic={});
    """
    script = """answer.drawn = oo_.conditional_forecast;
    M_.Sigma_e = 0*M_.Sigma_e; options_cond_fcst_.replic = 5;
    imcforecast(constrained_paths_, constrained_vars_, options_cond_fcst_);
    answer.calm = oo_.conditional_forecast;"""
    text += block.format(4000)
    result, theirs = mj.conditional_forecast(load(text)), dynare(text, script)
    for ours, kind in ((result, "cond"), (result.unconditional, "uncond")):
        for name in "ckay":
            np.testing.assert_allclose(
                ours.mean[name], theirs["calm"][kind]["Mean"][name][1:], 1e-8
            )
            low, high = np.array(theirs["drawn"][kind]["ci"][name])[:, 1:]
            # A band from 4,000 draws has a standard error of about 1.5%.
            np.testing.assert_allclose((ours.upper - ours.lower)[name], high - low, 0.06, 1e-10)
    for name, path in theirs["calm"]["controlled_exo_variables"]["Mean"].items():
        np.testing.assert_allclose(result.mean[name][:4], path, atol=1e-8)


@pytest.mark.slow
def test_a_python_model_with_a_unit_root():
    model = mj.Model(
        "walk",
        variables=[mj.Variable("x"), mj.Variable("y")],
        exogenous=[mj.Exogenous("e", 0, std=2), mj.Exogenous("g", 3)],
        equations=[
            mj.equation(lambda v, p: (v.x, v[-1].x + v.e), name="walk"),
            mj.equation(lambda v, p: (v.y, 0.5 * v[+1].y + v.x + v.g), name="value"),
        ],
    )
    result = mj.conditional_forecast(model, {"y": [np.nan, 20]}, "g", periods=3, history={"x": 5})
    np.testing.assert_allclose(result.mean, [[5, 16, 3], [5, 20, 7], [5, 16, 3]])
    np.testing.assert_allclose(deviations(result)["y"] ** 2, [16, 0, 48], atol=1e-9)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (CONDITIONAL, "put a conditional_forecast_paths block"),
        (HELD.replace("var y", "var z") + CONDITIONAL, "line 7.*'z'"),
        (HELD.replace("1:2", "0:2") + CONDITIONAL, "from period 1"),
        (HELD.replace("1:2", "5") + CONDITIONAL, "beyond the 4 periods"),
        (HELD.replace("1:2", "1:999999999") + CONDITIONAL, "at most 1,000 periods"),
        (HELD + CONDITIONAL.replace("(e)", "(e, u)"), "one shock for each"),
        (HELD.replace("var y", "var x") + CONDITIONAL.replace("(e)", "(u)"), "u cannot set x"),
        (HELD + CONDITIONAL.replace("calibration", "posterior_mode"), "needs an estimation"),
        ("forecast(conf_sig=90);", "share such as 0.9"),
        ("forecast(periods=5000);", "limit is 1,000"),
    ],
)
def test_refusals(lines, message, load):
    model = load(SMALL + lines)
    with pytest.raises(mj.InputError, match=message):
        mj.conditional_forecast(model)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("rho = 0.9; forecast;", "values have been set since"),
        ("shocks; var e; periods 1; values 1; end; forecast;", "give e have no effect"),
    ],
)
def test_warnings(lines, message, load):
    model = load(SMALL + lines)
    with pytest.warns(mj.SimulationWarning, match=message):
        assert len(mj.conditional_forecast(model).mean) == 5
