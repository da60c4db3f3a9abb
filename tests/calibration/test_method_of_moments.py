"""Covariances, weights, standard errors and the J-test, against closed forms and statsmodels."""

import copy
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pandas as pd
import pytest
import scipy.signal
import scipy.stats
import statsmodels.api as sm
from small_models import build, central_difference
from statsmodels.stats.sandwich_covariance import S_hac_simple
from statsmodels.tsa.filters.hp_filter import hpfilter

import mtbejax as mj

#: x is an autoregression about (a + b) / (1 - rho), and y is x with noise.
MODEL = build(
    {
        "x": lambda v, p: (v.x, p.rho * v[-1].x + p.a + p.b + v.e),
        "y": lambda v, p: (v.y, v.x + p.b + v.u),
    },
    {"x": 0.0, "y": 0.0},
    {"e": 0.0, "u": 0.0},
    {"rho": 0.5, "a": 0.0, "b": 0.0},
    scenarios={
        "pulse": mj.Scenario(mj.Shock("e", add=1, end=1)),
        "noise": mj.Scenario(mj.Shock("u", add=0.7, end=1)),
        "step": mj.Scenario(mj.Shock("e", add=1)),
    },
    periods=40,
).with_parameters({"e.sd": 1.0, "u.sd": 0.7})
IN_UNITS = {"measure": "difference"}
IMPULSES = {"impulses": ["pulse", "noise"]}


def calibrate(*arguments, **options):
    return mj.calibrate(MODEL, *arguments, progress=False, **options)


def sample(seed, length=400):
    """From MODEL, without the package."""
    e, u = np.random.default_rng(seed).standard_normal((2, length + 50))
    x = scipy.signal.lfilter([1], [1, -0.5], e)
    frame = pd.DataFrame({"x": x, "y": x + 0.7 * u, "e": e})[50:]
    return frame.set_axis(pd.period_range("1700Q1", periods=length, freq="Q"))


def moments(data, **source):
    return [
        mj.Moment("std", "x", data, **IN_UNITS, **source),
        mj.Moment("std", "y", data, **IN_UNITS, **source),
        mj.Moment("autocorrelation", "x", data, **IN_UNITS, **source),
        mj.Moment("autocorrelation", "y", data, lag=2, **IN_UNITS, **source),
        mj.Moment("correlation", "y", data, other="x", **IN_UNITS, **source),
    ]


def projection(data, variable="y", **options):
    options = {"shock": "e", "scenario": "pulse", "period": [1, 2, 3, 4], "lags": 1} | options
    return mj.LocalProjection(variable, data, **IN_UNITS, **options)


#: Four readings of the steady state, which is linear: x = 2a + 2b and y = 2a + 3b.
READINGS = [mj.Target(n, v, name=f"{n}{v}") for n, v in zip("xyxy", (1, 2, 1.5, 1.2), strict=True)]
SLOPES, WANTED = np.array([[2, 2], [2, 3]] * 2), np.array([1, 2, 1.5, 1.2])
ROOT = np.random.default_rng(0).normal(size=(4, 6)) / 5
COVARIANCE = ROOT @ ROOT.T


@pytest.mark.parametrize("weighting", ["identity", "diagonal", "optimal"])
def test_each_weighting_has_its_estimates_its_sandwich_and_one_j_statistic(weighting):
    fit = calibrate(READINGS, ["a", "b"], weighting=weighting, covariance=COVARIANCE)
    inverse = {"identity": np.eye(4), "diagonal": np.diag(np.diag(COVARIANCE))}
    weights = np.linalg.inv(inverse.get(weighting, COVARIANCE))
    bread = np.linalg.solve(SLOPES.T @ weights @ SLOPES, SLOPES.T @ weights)
    np.testing.assert_allclose(fit.estimates["fitted"], bread @ WANTED, rtol=1e-5)
    np.testing.assert_allclose(fit.covariance, bread @ COVARIANCE @ bread.T, rtol=1e-9)
    reach = 1.644854 * np.diag(fit.covariance) ** 0.5
    np.testing.assert_allclose(fit.intervals(0.9)["upper"], bread @ WANTED + reach, rtol=1e-5)

    least = sm.GLS(WANTED, SLOPES, COVARIANCE).fit().ssr
    assert fit.j_test == pytest.approx((least, 2, scipy.stats.chi2.sf(least, 2)))
    assert (fit.loss == pytest.approx(least)) == (weighting == "optimal")
    assert "on 2 degrees of freedom" in fit.explain() and fit.estimates["start"].eq(0).all()


def test_a_named_covariance_in_any_order_with_a_prior_a_bound_and_an_unused_target():
    names = [target.name for target in READINGS]
    frame = pd.DataFrame(COVARIANCE, names, names).iloc[[2, 0, 1], [1, 2, 0]]
    targets = [*READINGS[:3], mj.Target("y", 1.2, error=0.3), mj.Target("y", 9, weight=0)]
    free = {"a": mj.Free(prior_sd=0.2, prior_mean=0.4), "b": mj.Free(upper=-1)}
    fit = calibrate(targets, free, weighting="optimal", covariance=frame)
    whole = scipy.linalg.block_diag(COVARIANCE[:3, :3], 0.09, 0.04)
    gls = sm.GLS([*(WANTED + SLOPES[:, 1]), 0.4], [2, 2, 2, 2, 1], whole).fit()
    assert fit.parameters == pytest.approx({"a": gls.params[0], "b": -1})
    assert fit.covariance.at["a", "a"] == pytest.approx(gls.normalized_cov_params[0, 0])
    assert np.isnan(fit.covariance["b"]).all() and fit.j_test[:2] == pytest.approx((gls.ssr, 4))
    assert "counting the priors" in fit.explain() and "is rejected" in fit.explain()


@pytest.mark.slow
def test_an_optax_optimiser_and_several_starts_take_the_optimal_weights():
    gls = sm.GLS(WANTED, SLOPES[:, 0], COVARIANCE).fit()
    method = {"weighting": "optimal", "covariance": COVARIANCE}
    fit = calibrate(READINGS, ["a"], starts=2, **method)
    assert fit.parameters["a"] == pytest.approx(gls.params[0], rel=1e-5)
    # Half a Newton step for the second loss, which is stable for the first too.
    optimiser = optax.sgd(gls.normalized_cov_params[0, 0] / 4)
    fit = calibrate(READINGS, ["a"], optimiser=optimiser, steps=25, **method)
    assert fit.parameters["a"] == pytest.approx(gls.params[0], rel=1e-5)


def test_an_interrupt_in_the_first_step_says_which_weights_it_had():
    def stop(trials, loss):
        raise KeyboardInterrupt

    options = {"weighting": "optimal", "covariance": COVARIANCE, "progress": stop}
    fit = mj.calibrate(MODEL, READINGS, ["a", "b"], **options)
    assert fit.status == "interrupted" and "Weights: diagonal" in fit.explain()


def test_the_covariance_is_newey_and_wests_by_the_delta_method():
    data = sample(1, 120)
    targets = [
        mj.Moment("std", "x", data, hp=1600, **IN_UNITS),
        mj.Moment("std", "x", data, other="y", hp=1600, **IN_UNITS),
        mj.Moment("correlation", "x", data, other="y", hp=1600, **IN_UNITS),
        mj.Moment("mean", "y", data),
    ]
    x, y = (hpfilter(data[name].to_numpy(), 1600)[0] for name in "xy")
    products = np.column_stack([x * x, y * y, x * y, data["y"]])

    def statistics(m):
        return jnp.array([m[0] ** 0.5, (m[0] / m[1]) ** 0.5, m[2] / (m[0] * m[1]) ** 0.5, m[3]])

    slopes = np.asarray(jax.jit(jax.jacfwd(statistics))(products.mean(axis=0)))
    for lags in (0, 5):
        long_run = S_hac_simple(products - products.mean(axis=0), lags) / 120**2
        found = mj.target_covariance(targets, hac_lags=lags)
        np.testing.assert_allclose(found, slopes @ long_run @ slopes.T, rtol=1e-7)


def test_errors_of_lagged_moments_are_their_spread_over_samples():
    def lagged(data):
        cross = mj.Moment("correlation", "y", data, other="x", lag=2, **IN_UNITS)
        return [*moments(data), cross]

    values = [
        [m.in_data(data) for m in lagged(data)] for data in (sample(n, 2000) for n in range(300))
    ]
    # Bartlett's weights need many lags to be free of bias.
    estimated = mj.target_covariance(lagged(sample(300, 100_000)), hac_lags=50).to_numpy() * 50
    spreads = np.diag(estimated) ** 0.5
    np.testing.assert_allclose(spreads, np.std(values, axis=0), rtol=0.15)
    correlations = estimated / np.outer(spreads, spreads)
    np.testing.assert_allclose(correlations, np.corrcoef(np.transpose(values)), atol=0.15)


@pytest.mark.parametrize("as_text", [False, True])
def test_samples_are_matched_by_their_dates(as_text):
    data = sample(2, 60)
    late = data[20:].set_axis(data.index[20:].astype(str)) if as_text else data[20:]
    targets = [mj.Moment("mean", "x", data[:50]), mj.Moment("mean", "y", late)]
    products = (data["x"][:50] - data["x"][:50].mean()) * (data["y"][20:] - data["y"][20:].mean())
    found = mj.target_covariance(targets, hac_lags=0)
    assert found.iloc[0, 1] == pytest.approx(products.sum() / (50 * 40))


def test_local_projections_are_least_squares_with_newey_west_errors():
    data = sample(3, 90).assign(x=np.cos(np.arange(90) ** 2))
    target = projection(data, period=[1, 3], lags=2, controls=["x"], size=2)
    fit = calibrate(target, ["rho"], hac_lags=4, steps=0)
    past = pd.concat([data.shift(1), data.shift(2)], axis=1).to_numpy()
    for row, period in zip(fit.targets.itertuples(), (1, 3), strict=True):
        regressors = sm.add_constant(np.column_stack([data["e"], past]))
        ols = sm.OLS(data["y"].shift(1 - period).to_numpy(), regressors, missing="drop")
        found = ols.fit(cov_type="HAC", cov_kwds={"maxlags": 4, "use_correction": True})
        assert (row.target, row.error) == pytest.approx((2 * found.params[1], 2 * found.bse[1]))
        assert row.fitted == pytest.approx(0.5 ** (period - 1))


def test_an_error_that_is_given_stands_and_the_data_give_its_correlations():
    data = sample(4)
    targets = [mj.Moment("std", name, data, error=0.2, **IMPULSES, **IN_UNITS) for name in "xy"]
    fit = calibrate(targets, ["pulse.e"])
    own = mj.target_covariance(targets).to_numpy()
    slopes = fit.parameters["pulse.e"] / 0.75 / fit.targets["fitted"].to_numpy()
    spread = slopes / np.diag(own) ** 0.5
    expected = 0.2 * (spread @ own @ spread) ** 0.5 / (slopes @ slopes)
    assert fit.estimates.at["pulse.e", "standard_error"] == pytest.approx(expected)
    assert fit.targets["error"].tolist() == [0.2, 0.2]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "free"),
    [
        ({"order": 1, "length": 20_000}, "e.sd"),
        ({"impulses": ["pulse"], "length": 10_000, "samples": 2}, "pulse.e"),
        ({"impulses": ["pulse"], "length": 100, "samples": 200}, "pulse.e"),
    ],
)
def test_a_simulation_as_long_as_the_data_doubles_the_variance(source, free):
    fit = calibrate(mj.Moment("std", "x", sample(5, 20_000), **IN_UNITS, **source), [free])
    # The relative variance of an autoregression's standard deviation.
    alone = (1 + 0.25) / (1 - 0.25) / (2 * 20_000)
    assert fit.covariance.at[free, free] == pytest.approx(2 * alone, rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("targets", "truth", "weighting"),
    [
        (lambda data: moments(data, order=1), {"e.sd": 1, "u.sd": 0.7}, "optimal"),
        (lambda data: moments(data, order=1, length=8000), {"e.sd": 1, "u.sd": 0.7}, "identity"),
        (projection, {"pulse.e": 1}, "optimal"),
    ],
    ids=["exact", "simulated", "responses"],
)
def test_intervals_cover_and_the_j_test_has_its_size(targets, truth, weighting):
    truth = {"rho": 0.5} | truth
    first = calibrate(targets(sample(1000, 800)), list(truth), weighting=weighting, tolerance=1e-3)
    fits = [first.refit(sample(seed, 800)) for seed in range(200)]
    ends, values = np.array([fit.intervals() for fit in fits]), list(truth.values())
    covered = ((ends[..., 0] < values) & (values < ends[..., 1])).mean(axis=0)
    p_values = np.array([fit.j_test.p_value for fit in fits])
    print(covered, (p_values < 0.05).mean())  # for the manual, under -s
    assert all(fit.converged for fit in fits) and ((covered >= 0.9) & (covered <= 0.99)).all()
    assert 0.02 <= (p_values < 0.05).mean() <= 0.1
    assert scipy.stats.kstest(p_values, "uniform").pvalue > 0.01

    # Against a wrong model it has power: here y has noise that lasts.
    wrong = sample(0, 800)
    assert first.refit(wrong.assign(y=wrong["y"] + wrong["x"].shift(2).fillna(0))).j_test[2] < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "sizes"), [({"order": 1}, ["e.sd", "u.sd"]), (IMPULSES, ["pulse.e", "noise.u"])]
)
def test_the_models_covariance_is_that_of_short_samples_at_the_estimate(source, sizes):
    targets = moments(2 * sample(0, 40), hp=1600, **source)
    fit = calibrate(targets, sizes, weighting="optimal", covariance="model", tolerance=1e-3)
    of_e, of_u = fit.parameters.values()
    assert "1,000 samples of 40 periods" in fit.explain() and of_e > 1.5
    e, u = np.random.default_rng(1).standard_normal((2, 400, 90))
    x = scipy.signal.lfilter([of_e], [1, -0.5], e)
    pairs = zip(x[:, 50:], (x + of_u * u)[:, 50:], strict=True)
    frames = (pd.DataFrame({"x": x, "y": y}) for x, y in pairs)
    values = [[target.in_data(frame) for target in targets[:4]] for frame in frames]
    # The covariance is at the first step's estimate, which is near the second's.
    np.testing.assert_allclose(fit.targets["error"][:4], np.std(values, axis=0), rtol=0.15)


@pytest.mark.slow
def test_a_refit_is_a_new_fit():
    options = {"weighting": "optimal", "covariance": COVARIANCE}
    first = calibrate(READINGS, ["a", "b"], **options)
    again = first.refit(2 * WANTED)
    assert again.parameters == pytest.approx({k: 2 * v for k, v in first.parameters.items()}, 1e-4)
    assert again.j_test.statistic == pytest.approx(4 * first.j_test.statistic)
    for data, message in ((sample(0), "No target is computed"), ([1, 2], "each of 4 targets")):
        with pytest.raises(mj.InputError, match=message):
            first.refit(data)
    with pytest.raises(mj.InputError, match="copy of a fit"):
        copy.copy(first).refit(WANTED)


def test_tied_parameters_follow_and_have_errors_by_the_delta_method(tmp_path):
    def tied(free):
        return {"a": free["total"] ** 2 / 4, "b": 3 * free["total"] ** 2 / 4}

    fit = calibrate(mj.Target("y", 11, error=0.55), {"total": mj.Free(start=1)}, tied=tied)
    assert fit.estimates.loc["total", ["fitted", "standard_error"]].tolist() == pytest.approx(
        [2, 0.05]
    )
    np.testing.assert_allclose(fit.tied, [[1, 0.05], [3, 0.15]])
    assert list(fit.intervals().index) == ["total", "a", "b"]
    fit.save(tmp_path / "fit.toml")
    assert mj.read_parameters(tmp_path / "fit.toml") == pytest.approx(
        {"a": 1, "b": 3, "e.sd": 1, "u.sd": 0.7}
    )


@pytest.mark.parametrize(
    ("tied", "message"),
    [
        ({"b": 1}, "must be a function"),
        (lambda free: free["a"], "must be a function"),
        (lambda free: {"a": 1}, "'a' is free too"),
        (lambda free: {"B": free["a"]}, "tied: .*mean 'b'"),
        (lambda free: {"b": free["rho"]}, "reads 'rho', which is not free"),
        (lambda free: {"b": float(free["a"])}, "jax.numpy"),
        (lambda free: {"b": np.nan}, "must be finite"),
    ],
)
def test_bad_ties(tied, message):
    with pytest.raises(mj.InputError, match=message):
        calibrate(READINGS, ["a"], tied=tied)


@pytest.mark.slow
def test_moments_and_responses_by_themselves_under_jit_grad_and_vmap():
    targets = [
        mj.Moment("std", "x", impulses="pulse", **IN_UNITS),
        mj.Moment("std", "x", order=1, **IN_UNITS),
        mj.Target("y", None, scenario="pulse", period=[2, 3], **IN_UNITS),
    ]

    def values(rho):
        return mj.target_values(MODEL, targets, parameters={"rho": rho})

    exact = np.array([1.25, 1.25, 0.6, 0.36])
    np.testing.assert_allclose(values(0.6), exact)
    slopes = jax.jit(jax.vmap(jax.jacrev(values)))(np.array([0.6, 0.0]))
    np.testing.assert_allclose(slopes, [[0.6 * 1.25**3] * 2 + [1, 1.2], [0, 0, 1, 0]], atol=1e-9)

    def filtered(rho):
        moment = mj.Moment("std", "x", impulses="step", hp=1600, length=30, **IN_UNITS)
        return moment.in_model(MODEL, parameters={"rho": rho})

    assert jax.grad(filtered)(0.5) == pytest.approx(central_difference(filtered, 0.5))


def test_moments_of_a_permanent_impulse_are_those_of_a_long_sample():
    # x adds up an autoregression, and y is x with noise that does not last.
    e, u = np.random.default_rng(0).standard_normal((2, 100_000))
    x = scipy.signal.lfilter([1], [1, -0.5], e).cumsum()
    short = x.reshape(-1, 50).std(axis=1).mean()
    x, y = (hpfilter(one, 1600)[0] for one in (x, x + 0.7 * u))
    source = {"impulses": ["step", "noise"], **IN_UNITS}
    targets = [
        mj.Moment("std", "x", hp=1600, **source),
        mj.Moment("correlation", "y", other="x", lag=2, hp=1600, **source),
        mj.Moment("std", "x", hp=1600, length=5000, samples=20, **source),
        mj.Moment("std", "x", length=50, samples=2000, **source),
    ]
    expected = [x.std(), np.corrcoef(y[2:], x[:-2])[0, 1], x.std(), short]
    np.testing.assert_allclose(mj.target_values(MODEL, targets), expected, rtol=0.02)


def test_a_moment_that_depends_on_the_horizon_says_so():
    unfiltered = mj.Moment("std", "x", 1, impulses="step", **IN_UNITS)
    with pytest.warns(mj.SimulationWarning, match="have not died out after 40"):
        calibrate(unfiltered, ["step.e"], steps=0)
    ramp = mj.Moment("std", "x", impulses=mj.Shock("e", add=np.arange(40)), hp=1600, **IN_UNITS)
    with pytest.warns(mj.SimulationWarning, match="still moving"):
        ramp.in_model(MODEL, terminal="fixed")


@pytest.mark.parametrize(
    "optimiser", [None, pytest.param(optax.adam(0.1, eps=1e-30), marks=pytest.mark.slow)]
)
def test_parameters_whose_slopes_are_rounding_error_do_not_move(optimiser):
    def constant(steady):  # one, but for rounding
        return jnp.exp(jnp.log(steady["x"] / 7)) * 7 / steady["x"]

    options = {"parameters": {"a": 0.3, "b": 0.1}, "optimiser": optimiser, "steps": 20}
    shown = mj.Target("x", 0, weight=0)
    fit = calibrate([mj.Target(constant, 2), shown], ["rho", "a"], **options)
    assert fit.status == "flat" and fit.converged and not fit.estimates["change"].any()
    assert "is flat" in fit.explain() and "no target moves with them: rho, a" in fit.explain()
    gap = mj.Target(lambda steady: steady["y"] - steady["x"], 0.2)
    fit = calibrate([mj.Target(constant, 2), gap], ["rho", "a", "b"], **options)
    assert (fit.estimates["change"] != 0).tolist() == [False, False, True]


DATA = sample(6, 80)
TWICE = [*moments(DATA, **IMPULSES), mj.Moment("std", "x", DATA, other="y", **IMPULSES, **IN_UNITS)]


@pytest.mark.parametrize(
    ("targets", "options", "message"),
    [
        (READINGS, {"weighting": "optimum"}, "mean 'optimal'"),
        (READINGS, {"weighting": "diagonal"}, "these have none: x1, y2"),
        (READINGS, {"hac_lags": 2}, "computed from data"),
        (READINGS, {"covariance": np.eye(3)}, r"shape \(3, 3\), for 4"),
        (READINGS, {"covariance": np.tril(COVARIANCE)}, "not symmetric"),
        (READINGS, {"covariance": 2 - np.eye(4)}, "negative variance"),
        (READINGS, {"covariance": np.diag([1, 0, 1, 1])}, "gives y2 a variance"),
        (READINGS, {"covariance": pd.DataFrame({"x3": [1]}, ["x3"])}, "'x3', which is no target"),
        (READINGS, {"covariance": pd.DataFrame({"x1": [1]})}, "both its rows"),
        (TWICE, {"weighting": "optimal"}, "singular.*: std of x, std of y, std of x over y. "),
        (TWICE, {"hac_lags": 80}, "only 80 periods"),
        (TWICE, {"covariance": mj.target_covariance(TWICE[1:])}, "It lacks std of x"),
        (READINGS, {"covariance": "models"}, "a matrix or 'model'"),
        (READINGS, {"covariance": "model"}, "is for moments with"),
        ([*TWICE, projection(DATA)], {"covariance": "model"}, "cannot cover y after e"),
        (TWICE + moments(DATA[1:], **IMPULSES), {"covariance": "model"}, "data of one length"),
        (projection(DATA[::-1]), {}, "sort_index"),
        (projection(DATA[:10]), {}, "10 dates are too few"),
        (projection(DATA, lags=10**9), {}, "too few for"),
        (projection(DATA.assign(e=1.0)), {}, "must be a surprise"),
        (projection(DATA, shock="E"), {}, "mean 'e'"),
        (projection(DATA, scenario=None), {}, "name the scenario"),
        (projection(DATA, relative=True), {"weighting": "diagonal"}, "Leave out `relative`"),
        (projection(None), {}, "must be a pandas frame"),
    ],
)
def test_bad_methods(targets, options, message):
    with pytest.raises(mj.InputError, match=message):
        calibrate(targets, ["rho"], **options)


def test_where_there_is_no_j_test_the_fit_says_why():
    exact = [*TWICE[:5], mj.Target("x", 0)]
    for targets, why in ((TWICE, "singular"), (TWICE[:1], "no more targets"), (exact, "exact: x.")):
        fit = calibrate(targets, ["rho"], steps=0)
        assert fit.j_test is None and why in fit.explain()


TARGETS = """free = ["rho", "pulse.e"]
[method]
weighting = "optimal"
hac_lags = 3
[data]
file = "series.csv"
start = "1702Q1"
end = 1717
columns = { y = "output" }
[[moment]]
statistic = "std"
variable = "x"
measure = "difference"
impulses = ["pulse"]
[[projection]]
variable = "y"
shock = "e"
scenario = "pulse"
period = [1, 2, 3, 4]
measure = "difference"
lags = 1
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr("mtbejax.loading.load", lambda name, **_: MODEL)
    DATA.rename(columns={"y": "output"}).to_csv(tmp_path / "series.csv", index_label="period")
    (tmp_path / "targets.toml").write_text(TARGETS)
    return tmp_path


def test_the_command_gives_what_python_does(command, folder):
    data = DATA[8:72]
    targets = [mj.Moment("std", "x", data, impulses="pulse", **IN_UNITS), projection(data)]
    fit = calibrate(targets, ["rho", "pulse.e"], weighting="optimal", hac_lags=3)
    printed = command("calibrate toy targets.toml --estimates e.csv --report r.html").out
    written = pd.read_csv("e.csv", index_col=0)
    np.testing.assert_allclose(written[["lower", "upper"]], fit.intervals(), rtol=1e-6)
    page = (folder / "r.html").read_text()
    for text in (printed, page):
        assert f"J-test: {fit.j_test.statistic:.4g} on 3 degrees" in text and "95% from" in text
        assert "64 periods with 3 lags" in text and "short sample for 5 targets" in text
    assert "series.csv, SHA-256" in page and 'class="band"' in page and str(folder) not in page

    (4 * mj.target_covariance(targets, hac_lags=3)).to_csv("covariance.csv")
    (folder / "own.toml").write_text(TARGETS.replace("hac_lags = 3", 'covariance="covariance.csv"'))
    printed = command("calibrate toy own.toml --weighting diagonal --table t.csv").out
    np.testing.assert_allclose(pd.read_csv("t.csv")["error"], 2 * fit.targets["error"])
    assert "Weights: diagonal" in printed


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[method]", "[[method]]", r"write one line \[method\]"),
        ('"optimal"', '"best"', "method: weighting: .*identity"),
        ("hac_lags = 3", "lags = 3", "mean 'hac_lags'"),
        ("hac_lags = 3", "covariance = [[1]]", "name of a file"),
        ("hac_lags = 3", 'covariance = "series.csv"', "square table"),
        ("1717", "1730", "1702Q1 to 1730Q4, but series.csv runs from 1700Q1 to 1719Q4"),
        ('"1702Q1"', '"soon"', "data: start must be a quarter"),
        ('"output"', '"outptu"', "projection 1: series.csv has no column 'outptu'.*'output'"),
        ('{ y = "output" }', '["output"]', "columns gives"),
        ('file = "series.csv"', "", "moment 1: give either a value"),
        ('shock = "e"', "", "projection 1: it names no shock"),
    ],
)
def test_bad_files(folder, old, new, message):
    (folder / "targets.toml").write_text(TARGETS.replace(old, new))
    with pytest.raises(mj.InputError, match=message):
        mj.read_targets(folder / "targets.toml", MODEL)


def test_the_stored_file_means_what_it_says():
    stored = Path(__file__).parents[1] / "stored"
    data = mj.read_data(stored / "baseline.csv").loc["2000Q3":"2007Q4"]
    data = data.rename(columns={"Y": "x", "C": "y", "R": "e"})
    targets = [
        mj.Target("x", [0.6, 0.3], scenario="pulse", period=[2, 3], **IN_UNITS),
        mj.Moment("autocorrelation", "x", data, impulses="pulse", **IN_UNITS),
        projection(data, period=[1, 2], size=0.01, controls=["G"], weight=2, error=0.5),
    ]
    names = ["x, pulse, period 2", "x, pulse, period 3"]
    covariance = pd.DataFrame([[0.04, 0.01], [0.01, 0.09]], names, names)
    method = {"weighting": "diagonal", "covariance": covariance, "hac_lags": 2}
    own = calibrate(targets, ["rho"], steps=0, **method)
    read = calibrate(*mj.read_targets(stored / "method_targets.toml", MODEL), steps=0)
    np.testing.assert_allclose(read.targets, own.targets)
    assert read.j_test == pytest.approx(own.j_test)
