"""A model from a Dynare file is an ordinary model. Also what Dynare 5.3 cannot run."""

import pickle
import warnings
from pathlib import Path

import cloudpickle
import jax
import numpy as np
import pandas as pd
import pytest
from scipy.special import erfc

import mtbejax as mj

pytestmark = pytest.mark.filterwarnings("ignore::mtbejax.SimulationWarning")
FILES = Path(__file__).with_name("dynare_files")
GROWTH = """
var c k; varexo a; parameters alpha beta r;
alpha = 0.33; r = 0.03; beta = 1/(1 + r);
model;
  k = a*k(-1)^alpha - c + 0.9*k(-1);
  1/c = beta/c(+1)*(alpha*a(+1)*k^(alpha - 1) + 0.9);
end;
initval; a = 1; k = 4; c = 1; end;
steady;
"""


@pytest.fixture
def load(tmp_path):
    def written(text, **options):
        (path := tmp_path / "m.mod").write_text(text)
        return mj.load(path, **options)

    return written


@pytest.fixture(scope="module")
def permanent():
    return mj.load(FILES / "permanent.mod")


@pytest.fixture(scope="module")
def growth():
    @mj.equation
    def capital(v, p):
        return v.k, v.a * v[-1].k ** 0.33 - v.c + 0.9 * v[-1].k

    @mj.equation
    def euler(v, p):
        return 1.03 / v.c, (0.33 * v[1].a * v.k**-0.67 + 0.9) / v[1].c

    variables = [mj.Variable("c"), mj.Variable("k", guess=4)]
    return mj.Model(
        "growth", variables=variables, exogenous=[mj.Exogenous("a", 1)], equations=[capital, euler]
    )


@pytest.mark.parametrize(
    ("old", "new", "values"),
    [
        ("r = 0.03", "r = 0.05", {"r": 0.05}),
        ("beta = 1/(1 + r)", "beta = 0.9", {"beta": 0.9}),
        ("initval; a = 1;", "initval; a = 1.2;", {"a": 1.2}),
    ],
)
def test_setting_a_value_is_editing_the_file(old, new, values, permanent, load):
    edited = load((FILES / "permanent.mod").read_text().replace(old, new))
    expected = mj.simulate(edited).to_frame()
    assert abs(expected["k"] - mj.simulate(permanent)["k"]).max() > 0.1
    for run in (
        mj.simulate(permanent, parameters=values),
        mj.simulate(permanent.with_parameters(values)),
    ):
        np.testing.assert_allclose(run.to_frame(), expected, rtol=1e-9)
    assert permanent.with_parameters(values).parameters == edited.parameters
    np.testing.assert_allclose(
        mj.steady_state(permanent, parameters=values).to_frame(), mj.steady_state(edited).to_frame()
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "parameter", "value", "variable"),
    [
        ("permanent", "r", 0.03, "k"),
        ("closed_form", "alpha", 0.33, "c"),
        ("matlab", "r", 0.03, "k"),
        ("matlab_functions", "rho", 0.7, "k"),
        ("static_tags", "r", 0.04, "i"),
    ],
)
def test_the_gradient_passes_through_the_whole_file(name, parameter, value, variable, compilations):
    model = mj.load(FILES / f"{name}.mod")

    def result(x):
        return mj.simulate(model, parameters={parameter: x})[variable][4]

    slope, before = float(result(value + 1e-5) - result(value - 1e-5)) / 2e-5, len(compilations)
    result(value + 1e-3)
    assert len(compilations) == before and abs(slope) > 0.01
    assert jax.jit(jax.grad(result))(value) == pytest.approx(slope, rel=1e-5)


@pytest.mark.slow
def test_a_batch_equals_its_members(permanent):
    rates = np.array([0.02, 0.03, 0.06])
    runs = mj.batch(permanent, parameters={"r": rates}, progress=False)
    for path, rate in zip(runs["c"], rates, strict=True):
        np.testing.assert_allclose(path, mj.simulate(permanent, parameters={"r": rate})["c"], 1e-9)


@pytest.mark.slow
def test_calibration_recovers_a_parameter(permanent):
    wanted = float(mj.simulate(permanent, parameters={"r": 0.045})["k"][9])
    target = mj.Target("k", wanted, scenario="default", period=10, measure="level")
    fit = mj.calibrate(permanent, [target], ["r"], progress=False)
    assert fit.parameters["r"] == pytest.approx(0.045, rel=1e-6)


def test_sensitivity_follows_what_the_file_computes(permanent):
    frame = mj.sensitivity(permanent, "k")
    assert "beta" not in frame.index and "g" not in frame.index
    k = [mj.steady_state(permanent, parameters={"r": 0.03 + h})["k"] for h in (1e-6, -1e-6)]
    assert frame.loc["r", "derivative"] == pytest.approx(float(k[0] - k[1]) / 2e-6, rel=1e-6)


def test_a_parameter_that_the_steady_state_sets_follows_and_cannot_be_set(load):
    model = mj.load(FILES / "closed_form.mod")
    assert mj.steady_state(model, parameters={"alpha": 0.4})["n"] == pytest.approx(1 / 3)
    with pytest.raises(mj.InputError, match="'chi' is derived"):
        mj.simulate(model, parameters={"chi": 2})
    model = load(GROWTH.replace("beta r;", "beta r top;") + "top = 2*oo_.steady_state(2);")
    changed = model.with_parameters({"r": 0.05})
    assert changed.parameters[-1].value == pytest.approx(2 * float(mj.steady_state(changed)["k"]))


def test_another_scenario_starts_from_rest(growth, load):
    model = load(GROWTH + "shocks; var a; periods 1; values 2; end; simul(periods=80);")
    shock = mj.Shock("a", percent=5, start=3, learnt=2)
    ours, theirs = (mj.simulate(m, shock, periods=80).to_frame() for m in (model, growth))
    np.testing.assert_allclose(ours, theirs, rtol=1e-9)


def test_after_a_lasting_shock_steady_state_is_the_new_one():
    model = mj.load(FILES / "static_tags.mod")
    np.testing.assert_allclose(
        mj.simulate(model, mj.Shock("e", add=0.1), terminal="fixed").to_frame(),
        mj.simulate(model).to_frame(),
        1e-9,
    )


def test_shocks_add_to_the_files_scenario(growth, load):
    model = load(GROWTH + "shocks; var a; periods 1; values 1.1; end; simul(periods=80);")
    own, more = mj.Shock("a", level=1.1, end=1), mj.Shock("a", add=0.05, start=4)
    run = mj.simulate(model, mj.Scenario(model.scenarios["default"], more))
    for ours, scenario in ((run, mj.Scenario(own, more)), (run.baseline, own)):
        np.testing.assert_allclose(ours["k"], mj.simulate(growth, scenario, periods=80)["k"], 1e-9)


def test_news_equals_surprises_in_a_python_model(growth, load):
    model = load(
        GROWTH
        + """
        shocks; var a; periods 1:9; values 1.1; end;
        shocks(learnt_in=3); var a; periods 4; add 0.05; var a; periods 5; multiply 2; end;
        endval(learnt_in=7); a *= 1.02; end;
        mshocks(learnt_in=7); var a; periods 8; values 1.5; end;
        perfect_foresight_with_expectation_errors_setup(periods=30);
        perfect_foresight_with_expectation_errors_solver(constant_simulation_length);
        """
    )
    scenario = mj.Scenario(
        mj.Shock("a", level=1.1, end=9),
        mj.Shock("a", level=[1.15, 2.2], start=4, learnt=3),
        mj.Shock("a", level=1.02, start=7, learnt=7),
        mj.Shock("a", level=1.53, start=8, end=8, learnt=7),
    )
    expected = mj.simulate(growth, scenario, periods=30).to_frame()
    found = mj.simulate(model).to_frame()
    assert len(found) == 36  # the last solve starts in period 7
    np.testing.assert_allclose(found[:30], expected, rtol=1e-9)


def test_newer_syntax_equals_a_python_model(load):
    model = load(
        """
        var(log) x; var y; varexo_det d; parameters period top; period = 0.5; top = 1.2;
        model_options(use_dll);
        model; x = 1 + period*(x(-1) - 1) + d ⟂ 0.9 < x < top; end;
        model;
          y = sinh(x) + cosh(x) + tanh(x) + asinh(x) + acosh(x + 1) + atanh(x/2) + erfc(x);
        end;
        initval; x = 1; end; endval; d = 0.01; end;
        shocks; var d; periods 1 3; values 0.5 -0.5; end;
        perfect_foresight_setup(periods=5, endval_steady); perfect_foresight_solver(lmmcp);
        """
    )
    run, x = mj.simulate(model), np.array([1.2, 1.11, 0.9, 0.96, 0.99])
    y = np.exp(x) + np.tanh(x) + np.arcsinh(x) + np.arccosh(x + 1) + np.arctanh(x / 2) + erfc(x)
    np.testing.assert_allclose([run["x"], run["y"]], [x, y], rtol=1e-10)
    assert mj.simulate(model, parameters={"lmmcp": 0, "period_": 0})["x"][0] == pytest.approx(1.5)


@pytest.mark.slow
def test_a_variant_and_a_pickled_model_keep_the_files_scenario(permanent, load):
    @mj.equation("y")
    def output(v, p):
        return v.y, 1.1 * v.a * v[-1].k ** p.alpha

    edited = load((FILES / "permanent.mod").read_text().replace("y = a*k", "y = 1.1*a*k"))
    variant = permanent.with_parameters({"r": 0.04}).with_equations(**{"equation 1": output})
    np.testing.assert_allclose(
        mj.simulate(variant)["k"], mj.simulate(edited, parameters={"r": 0.04})["k"], rtol=1e-9
    )
    copy = pickle.loads(cloudpickle.dumps(permanent))
    np.testing.assert_allclose(mj.simulate(copy)["k"], mj.simulate(permanent)["k"], rtol=1e-12)


def test_one_warning_sums_up_what_was_skipped(load):
    text = "figure;\n" + GROWTH + "x = rand(3);\nplot(x)\nsimul(periods=9);\nrplot c;\nsimul;"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        load(text)
    (message,) = (str(warning.message) for warning in caught)
    assert "lines 1, 11-12" in message and "line 13" in message and "--statement N" in message


def test_guesses_that_dynare_accepts_are_kept_with_a_warning(load):
    text = "var x; model; 1e-7*x = 1e-7*(0.5*x(-1) + 1); end; initval; x=3; end; steady;"
    with pytest.warns(mj.SimulationWarning, match="x is out by 3.3e-01"):
        model = load(text + "simul(periods=2);")
    np.testing.assert_allclose(mj.simulate(model)["x"], [2.5, 2.25])


def test_a_steady_state_is_found_without_any_guess(growth, load):
    model = load(GROWTH.replace("k = 4; c = 1;", ""))
    np.testing.assert_allclose(mj.steady_state(model)["k"], mj.steady_state(growth)["k"])


@pytest.mark.slow
def test_the_commands(command, tmp_path):
    text = (FILES / "stochastic.txt").read_text()
    (tmp_path / "m.mod").write_text(text.replace("0.98", "@{rho}"))
    assert "Other scenarios: u" in command("simulate m.mod -D rho=0.7 --out a.csv").out
    assert pd.read_csv("a.csv")["a"][:2].tolist() == pytest.approx([0.01, 0.007])
    assert "condition holds" in command("check m.mod -Drho=0.7 --out roots.csv").out
    assert np.isclose(pd.read_csv("roots.csv")["modulus"], 0.7).any()
    assert "standard deviation of u" in command("models m.mod --define rho=0").out
    assert "m.mod, line 6" in command("steady m.mod", status=2).err
    (tmp_path / "n.mod").write_text(GROWTH.replace("r = 0.03", "r = -0.2") + "simul(periods=5);")
    assert "equation 2 (line 6)" in command("simulate n.mod", status=1).err
