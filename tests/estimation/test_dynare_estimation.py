"""A Dynare file's estimation: our own files against Dynare, and public ones against its answers."""

import json
import os
import re
import shutil
import warnings
from pathlib import Path

import bayesian
import jax
import numpy as np
import pandas as pd
import pytest
import scipy.io
from collection import collection, load

import mtbejax as mj
from mtbejax.estimation.bayesian import constant_gain, filtering, kalman
from mtbejax.estimation.bayesian.priors import distribution_of

CASES = Path(__file__).with_name("cases")
EXAMPLES = Path("/usr/share/doc/dynare/examples")
SMALL = """var y x; varexo e u; parameters rho twice g;
rho = 0.5; twice = 2*rho; g = 0.1;
model(linear); x = rho*x(-1) + e; y = 0.5*y(-2) + twice*x + u + 0.3*e(-1); end;
shocks; var e; stderr 1; var u; stderr 0.5; end;
varobs y x;
"""


@pytest.fixture
def file(tmp_path):
    data = np.random.default_rng(0).normal(size=(30, 2)).round(3)
    data[[4, 9, 9], [0, 0, 1]] = np.nan
    (folder := tmp_path / "dynare").mkdir()
    scipy.io.savemat(folder / "data.mat", {"y": data[:, :1], "x": data[:, 1:]})

    def write(text):
        (folder / "own.mod").write_text(text)
        return load(folder / "own.mod")

    return write


def test_a_file_that_starts_with_estimation_has_responses_and_a_likelihood():
    model = load(CASES / "estimation_first.mod")
    response = mj.simulate(model)["y"][np.array([0, 1, 4, 9, 19])]
    assert response.tolist() == pytest.approx([0.5, 0.35, 0.12005, 0.020176804, 0.00056994476])
    posterior = mj.posterior(model)
    assert posterior.priors == {"rho": mj.Prior("flat", lower=0, upper=0.99, start=0.7)}
    assert posterior.data["y"].tolist()[:4] == [0.3, 0.5, 0.1, -0.4]


EVERY_PRIOR = """shocks; var x; stderr 0.2; end;
estimated_params;
rho, 0.6, beta_pdf, 0.3, 0.3, -1, 1; g, 0.02, -1, 1, uniform_pdf, , , -2, 2;
stderr e, 0.9, weibull_pdf, 1, 0.4; stderr u, inv_gamma2_pdf, 0.6, 0.5;
corr e, u, 0.3, normal_pdf, 0, 0.5; stderr y, 0.4, gamma_pdf, 0.5, 0.2, 0.1;
corr y, x, -0.2, uniform_pdf, 0, 0.4;
end;
observation_trends; y (g*rho/2); end;
"""
QUIET = "mode_compute=0, mh_replic=0, smoother, plot_priors=0, consider_all_endogenous"
ANSWERS = """
values = get_all_parameters(estim_params_, M_); options_.riccati_tol = 0;
options_.qz_criterium = 1;
answer.density = -dsge_likelihood(values, dataset_, dataset_info, options_, M_, estim_params_, ...
  bayestopt_, prior_bounds(bayestopt_, 0), oo_);
answer.y = oo_.SmoothedVariables.y; answer.u = oo_.SmoothedShocks.u;
answer.error = oo_.SmoothedMeasurementErrors.y;
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", ["first_obs=3, presample=2", "lik_init=2, nobs=25, prefilter=1"]
)
def test_every_prior_and_option_gives_dynare_s_density_and_smoother(file, dynare, options):
    text = f"{SMALL}{EVERY_PRIOR}estimation(datafile=data, {options}, {QUIET});"
    with pytest.warns(mj.SimulationWarning, match="computes twice from estimated parameters"):
        posterior = mj.posterior(file(text))
    assert [*posterior.priors] == ["e.sd", "u.sd", "y.sd", "corr(e,u)", "corr(x,y)", "rho", "g"]
    theirs, smoothed = dynare(text, ANSWERS), posterior.smooth()
    assert float(posterior.log_density()) == pytest.approx(theirs["density"], abs=1e-8)
    # Where y is missing, Dynare ignores what the correlated error in x says of it.
    error = smoothed.errors["y"] * posterior.data["y"].notna().to_numpy()
    for own, name in ((smoothed["y"], "y"), (smoothed["u"], "u"), (error, "error")):
        np.testing.assert_allclose(own, [value or 0 for value in theirs[name]], atol=1e-7)


@pytest.mark.slow
def test_a_written_correlation_or_covariance_stays_while_deviations_move(file, dynare):
    shocks = "shocks(overwrite); corr e, u = 0.5; var y = 1; var x = 1; var y, x = 0.05; end;"
    priors = "".join(f"stderr {name}, gamma_pdf, 0.6, 0.2;" for name in "euy")
    text = f"{SMALL}{shocks}estimated_params; {priors} end; estimation(datafile=data, {QUIET});"
    model = file(text)
    assert float(mj.posterior(model).log_density()) == pytest.approx(
        dynare(text, ANSWERS)["density"], abs=1e-8
    )
    assert float(mj.perturb(model).covariance["e", "u"]) == pytest.approx(0.5 * 0.6**2)


def test_slips_that_leave_numbers_are_named(file):
    model = file(f"{SMALL}{'estimated_params; g, 0; end;' * 2}estimation(datafile=data);")
    with pytest.warns(mj.SimulationWarning) as caught:
        mj.posterior(model, parameters={"e": 0.01})
    said = " ".join(str(warning.message) for warning in caught)
    assert "adds to the one before" in said and "Its standard deviation is 'e.sd'" in said


def test_a_table_with_no_dates_keeps_its_rows(file, tmp_path):
    model, path = file(SMALL), tmp_path / "table.csv"
    path.write_text("hours,y,x\n1810,0.1,0.2\n1805,NaN,NaN\n1807,-0.3,\n")
    np.testing.assert_array_equal(mj.posterior(model, path).data["y"], [0.1, np.nan, -0.3])
    path.write_text("year,y,x\n1810,0.1,0.2\n1808,-0.3,0.1\n")
    np.testing.assert_array_equal(mj.posterior(model, path).data["y"], [-0.3, np.nan, 0.1])
    for text, row in (("y,x\n,\n0.1,0.2\n", 2), ("y,x\n0.1,0.2\n,\n0.3,0.4\n", 3)):
        path.write_text(text)
        with pytest.raises(mj.InputError, match=f"row {row}: it has no values"):
            mj.posterior(model, path)


def test_the_estimation_is_found_after_another_statement_with_the_values_there(file):
    later = "stoch_simul(order=1); g = 0.3; shocks; var u; stderr 2; end;"
    blocks = """estimated_params; stderr e, , 0, 9; stderr u, 1; g, 0; end;
    estimated_params_init(use_calibration); stderr e, 0.7; end;
    estimated_params_bounds; stderr u, 0.1, 5; end;"""
    posterior = mj.posterior(file(f"{SMALL}{later}{blocks}estimation(datafile=data);"))
    assert posterior.start == {"e.sd": 0.7, "u.sd": 2, "g": 0.3}
    assert posterior.priors["u.sd"] == mj.Prior("flat", lower=0.1, upper=5, start=2)
    fewer = mj.posterior(posterior.model, parameters={"g": 0.2}, observed="y")
    assert [*fewer.priors] == ["e.sd", "u.sd"] and [*fewer.data] == ["y"]


def test_a_mode_file_gives_the_start_by_name_or_in_dynare_s_order(file, tmp_path):
    text = f"{SMALL}estimated_params; g, 0; corr u, e, 0; stderr e, 1; end;"
    model, path = file(text + "estimation(datafile=data, mode_file=m);"), tmp_path / "dynare/m.mat"
    with pytest.warns(mj.SimulationWarning, match="no mode file m.mat"):
        assert mj.posterior(model).start["e.sd"] == 1
    scipy.io.savemat(path, {"xparam1": [0.9, 0.2, 0.4]})
    assert mj.posterior(model).start == {"e.sd": 0.9, "corr(e,u)": 0.2, "g": 0.4}
    names = np.array(["g", "e", "corr u, e"], object)
    scipy.io.savemat(path, {"xparam1": [0.9, 0.2, 0.4], "parameter_names": names})
    assert mj.posterior(model).start == {"e.sd": 0.2, "corr(e,u)": 0.4, "g": 0.9}
    scipy.io.savemat(path, {"xparam1": [0.9], "parameter_names": names[:1]})
    with pytest.warns(mj.SimulationWarning, match="has no value of e.sd, corr"):
        assert mj.posterior(model).start == {"e.sd": 1, "corr(e,u)": 0, "g": 0.9}
    scipy.io.savemat(path, {"xparam1": [0.9]})
    with pytest.raises(mj.InputError, match="1 values, for 3 parameters"):
        mj.posterior(model)


@pytest.mark.parametrize(
    ("before", "options", "message"),
    [
        ("", "order=2", "line 6: the likelihood is that of the first-order rule"),
        ("", "lik_init=4", "lik_init=4 is not supported"),
        ("", "firstobs=20", "no option firstobs. Did you mean first_obs?"),
        ("estimated_params_bounds; gg, 0, 1; end;", "", "'gg' is not declared"),
        ("", "dsge_var", "the option dsge_var is not supported"),
        ("", "nobs=[10:20]", "nobs must be one whole number"),
        ("", "datafile=lost", "line 6: there is no data file 'lost'"),
        ("options_.lik_init = 2;\n", "", "line 6: this line would change the estimation"),
        ("filter_initial_state; x(0) = 1; end;", "", "with filter_initial_state is not supported"),
        ("estimated_params; g, beta_pdf, 0.5, 0.9; end;", "", "line 6: g: a beta prior"),
        ("estimated_params; g, beta_pdf, half, 0.1; end;", "", "'half' is no number"),
        ("estimated_params; g, 0, 1, beta_pdf, 0.5, 0.1; end;", "", "both bounds"),
        ("estimated_params; y, 0.5; end;", "", "'y' is an endogenous variable"),
    ],
)
def test_what_would_change_the_estimation_is_refused_by_line(file, before, options, message):
    options = ", ".join(filter(None, ["datafile=data", options]))
    with pytest.raises(mj.InputError, match=re.escape(message)):
        mj.posterior(file(f"{SMALL}{before}estimation({options});"))


@pytest.mark.slow
def test_the_command_decomposes_and_forecasts_at_the_calibration(file, dynare, command):
    options = "parameter_set=calibration, datafile=data, first_obs=2, nograph"
    file(text := f"{SMALL}shock_decomposition({options}) y;")
    theirs = dynare(text, "answer.parts = squeeze(oo_.shock_decomposition(1, 1:3, :));")["parts"]
    said = command(
        "posterior dynare/own.mod --decomposition parts.csv --forecast 2 --variable y "
        "--variable x --bands bands.csv"
    )
    parts, bands = (pd.read_csv(f"{name}.csv", index_col="variable") for name in ("parts", "bands"))
    np.testing.assert_allclose(parts.loc["y", ["e", "u", "initial state"]].T, theirs, atol=1e-6)
    last = mj.posterior(file(text)).data["x"].iloc[-1]
    assert bands.loc["x", "q95"].tolist() == pytest.approx(
        [last / 2 + 1.6448536, last / 4 + 1.6448536 * 1.25**0.5]
    )
    assert "At the calibration: The log likelihood is" in said.out and not said.err


def answers(name):
    return json.loads((CASES / f"{name}.json").read_text())


def named(vector, posterior):
    return {name if name in posterior.priors else f"{name}.sd": v for name, v in vector.items()}


def check_smoothed(smoothed, *tables):
    for table in tables:
        for name, values in table["values"].items():
            own = np.asarray(smoothed[name])[np.array(table["periods"]) - 1]
            np.testing.assert_allclose(own, values, atol=1e-7, err_msg=name)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["fs2000", "fs2000a_diffuse"])
def test_dynare_s_own_examples(name, tmp_path):
    case = answers("likelihoods")["cases"][name]
    folder = EXAMPLES.parent if name == "fs2000" else Path(os.environ.get("DYNARE_SOURCE", "."))
    if not (folder / case["path"]).exists():
        pytest.skip("Needs dynare-doc, or DYNARE_SOURCE to name a checkout of Dynare")
    for key in ("data", "path"):
        path = shutil.copy(folder / case[key], tmp_path)
    posterior = mj.posterior(load(path))
    for point in case["points"].values():
        values = named(point["vector"], posterior)
        assert float(posterior.log_likelihood(values)) == pytest.approx(
            point["log_likelihood"], abs=1e-7
        )
        assert float(posterior.log_prior(values)) == pytest.approx(point["log_prior"], abs=1e-7)
    kinds = (case[f"smoothed_{kind}_at_initial_values"] for kind in ("shocks", "variables"))
    check_smoothed(posterior.smooth(), *kinds)


@pytest.mark.slow
def test_the_hp_filter_with_missing_data():
    case = answers("likelihoods")["cases"]["HP_filter_missing_data"]
    smoothed = mj.posterior(load(collection(case["path"]))).smooth()
    check_smoothed(smoothed, case["smoothed_variables"], case["smoothed_shocks"])


@pytest.mark.slow
@pytest.mark.parametrize(("sample", "first"), [("as_shipped", None), ("paper_sample", 71)])
def test_smets_wouters(sample, first):
    whole, model = answers("smets_wouters"), load(collection(bayesian.SMETS_WOUTERS))
    case, posterior = whole[sample], mj.posterior(model, first_obs=first)
    stationary = mj.posterior(model, first_obs=first, initial_state="stationary")
    vectors = {key: named(vector, posterior) for key, vector in whole["vectors"].items()}
    assert posterior.start == pytest.approx(vectors["mode_file"])
    for own, points in ((posterior, case), (stationary, case["with_lik_init_1"])):
        for key in vectors.keys() & points.keys():
            assert float(own.log_density(vectors[key])) == pytest.approx(
                points[key]["log_posterior"], abs=1e-7
            )
    smoothed, parts = posterior.smooth(), case["shock_decomposition_at_mode_file"]
    check_smoothed(
        smoothed, *(case[f"smoothed_{kind}_at_mode_file"] for kind in ("shocks", "variables"))
    )
    split = smoothed.contributions("y").rename(columns={"initial state": "initial_values"})
    check_smoothed(split.assign(total=split.sum(axis=1)), parts)
    if first is None:
        slopes = jax.jit(jax.grad(posterior.log_density))(vectors["initial_values"])
        expected = named(case["gradient_at_initial_values"]["values"], posterior)
        assert jax.tree.map(float, slopes) == pytest.approx(expected, rel=2e-5, abs=2e-5)
        return
    mode = posterior.mode(vectors["initial_values"])
    assert mode.log_density > -841.09 and mode.laplace == pytest.approx(-922.3928, abs=2e-3)
    with warnings.catch_warnings(action="ignore", category=mj.SimulationWarning):
        means = posterior.sample(400, progress=False).mean
    for name, theirs in named(case["posterior"]["values"], posterior).items():
        assert abs(means[name] - theirs["mean"]) < 0.2 * theirs["sd"], name


@pytest.mark.slow
@pytest.mark.parametrize("name", ["own", "Smets-Wouters"])
def test_the_fast_filter_on_draws_from_the_prior(name, tmp_path):
    path = bayesian.write_own(tmp_path) if name == "own" else collection(bayesian.SMETS_WOUTERS)
    posterior = mj.posterior(load(path))
    own, joint = posterior._density.likelihood, posterior._density.joint

    @jax.jit
    def three_ways(vector):
        space, status = own.solve(vector)
        model = space.filter(own.observed, own.data, own.seen)
        chosen = -2 * filtering.log_likelihood(model, own.seen, 4, True)
        general = kalman.deviance(model, own.seen, 4) + own.seen[4:].sum() * np.log(2 * np.pi)
        return status, constant_gain.deviance(model, 4, True)[1], chosen, general

    random, rows = np.random.default_rng(0), []
    priors = [distribution_of(prior) for prior in posterior.priors.values()]
    for vector in np.transpose([prior.rvs(2000, random) for prior in priors]):
        if len(rows) < 500 and np.isfinite(joint.log_density(vector)):
            status, *row = three_ways(vector)
            rows += [row] * (int(status) == 0)
    is_fast, chosen, general = np.array(rows).T
    assert len(rows) == 500 and 100 < is_fast.sum() < 500
    np.testing.assert_allclose(chosen, general, rtol=1e-7, equal_nan=False)
