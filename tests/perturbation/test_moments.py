"""Moments against closed forms, long samples and statsmodels."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.integrate
import scipy.stats
from small_models import build
from statsmodels.tsa.filters.bk_filter import bkfilter
from statsmodels.tsa.filters.hp_filter import hpfilter
from stochastic_models import ASSET, with_shocks

import mtbejax as mj

NOISY = with_shocks(
    build(
        {"x": lambda v, p: (v.x, p.rho * v[-1].x + v.e), "y": lambda v, p: (v.y, v.x + v.u)},
        {"x": 0.0, "y": 0.0},
        {"e": 0.0, "u": 0.0},
        {"rho": 0.6},
    ),
    e=1.0,
    u=0.5,
)
#: Inflation is a random walk, so the price level is integrated twice.
PRICES = with_shocks(
    build(
        {
            "target": lambda v, p: (v.target, v[-1].target + v.e),
            "gap": lambda v, p: (v.gap, p.rho * v[-1].gap + v.u),
            "level": lambda v, p: (v.level, v[-1].level + v.target + v.gap),
            "surprise": lambda v, p: (v.surprise, jnp.exp(v.level - v[-1].level - v.target) - 1),
        },
        {"target": 0.0, "gap": 0.0, "level": 0.0, "surprise": 0.0},
        {"e": 0.0, "u": 0.0},
        {"rho": 0.9},
    ),
    e=0.01,
    u=0.02,
)


def by_quadrature(gain, lowest=0.0, highest=np.pi, rho=0.6, lag=0):
    def density(angle):
        return gain(angle) ** 2 * np.cos(lag * angle) / (1 + rho**2 - 2 * rho * np.cos(angle))

    return scipy.integrate.quad(density, lowest, highest, epsabs=1e-13, limit=200)[0] / np.pi


def hp_gain(angle):
    return 1 - 1 / (1 + 4 * 1600 * (1 - np.cos(angle)) ** 2)


def test_first_order_moments_in_closed_form():
    moments, own = mj.perturb(NOISY).moments(lags=3), 1 / (1 - 0.36)
    assert moments.std["y"] == pytest.approx((own + 0.25) ** 0.5, rel=1e-12)
    assert moments.correlation["x"]["y"] == pytest.approx((own / (own + 0.25)) ** 0.5, rel=1e-12)
    np.testing.assert_allclose(moments.autocorrelation["x"], [0.6, 0.36, 0.216], rtol=1e-12)
    assert moments.decomposition["y", "e"] == pytest.approx(own / (own + 0.25), rel=1e-12)
    assert moments.decomposition_at(1)["y", "u"] == pytest.approx(0.25 / 1.25, rel=1e-12)
    assert moments.decomposition_at(2)["y", "u"] == pytest.approx(0.25 / 1.61, rel=1e-12)
    assert list(moments.to_frame()) == ["mean", "std", "variance"] and not moments.nonstationary


@pytest.mark.parametrize("rho", [0.6, 0.999, 1.0])
def test_filters_against_quadrature(rho):
    rule = mj.perturb(NOISY, parameters={"rho": rho})
    cycle, variance = rule.moments(hp=1600), by_quadrature(hp_gain, rho=rho)
    assert cycle.variance["x"] == pytest.approx(variance, rel=1e-9)
    lagged = by_quadrature(hp_gain, rho=rho, lag=2)
    assert cycle.autocorrelation["x"][1] == pytest.approx(lagged / variance, rel=1e-8)
    noise = 0.25 * by_quadrature(hp_gain, rho=0)
    assert cycle.decomposition["y", "u"] == pytest.approx(noise / (noise + variance), rel=1e-9)
    expected = by_quadrature(lambda _: 1, 2 * np.pi / 32, 2 * np.pi / 6, rho)
    assert rule.moments(band=(6, 32)).variance["x"] == pytest.approx(expected, rel=1e-9)
    assert rule.moments(hp=1600, grid=512).variance["x"] == pytest.approx(variance, rel=1e-8)


def test_a_samples_moments_are_those_of_the_path_with_its_seed():
    rule, options = mj.perturb(ASSET, 2), {"periods": 400, "seed": 3}
    path = np.asarray(rule.simulate(**options)["y"])[50:]
    moments = rule.moments(drop=50, **options)
    found = moments.to_frame().loc["y", ["mean", "std", "skewness", "kurtosis"]]
    expected = path.mean(), path.std(), scipy.stats.skew(path), scipy.stats.kurtosis(path)
    np.testing.assert_allclose(found, expected, rtol=1e-9)
    assert moments.decomposition["y", "e"] == pytest.approx(1)
    for setting, cycle in (({"hp": 1600}, hpfilter(path)[0]), ({"band": (6, 32)}, bkfilter(path))):
        found = rule.moments(drop=50, **options, **setting).std["y"]
        assert found == pytest.approx(cycle.std(), rel=1e-8)
    assert rule.moments(periods=400, seed=4, drop=50).std["y"] != moments.std["y"]


@pytest.mark.parametrize("hp", [None, 1600])
@pytest.mark.slow
def test_third_order_moments_are_those_of_a_long_sample(hp):
    model = build(
        {"x": lambda v, p: (v.x, 0.7 * v[-1].x + v[-1].x ** 2 - v[-1].x ** 3 + v.e)},
        {"x": 0.0},
        {"e": 0.0},
    )
    rule, lower = (mj.perturb(model, order, parameters={"e.sd": 0.12}) for order in (3, 2))
    exact, sample = rule.moments(hp=hp), rule.moments(hp=hp, periods=1_000_000)
    assert sample.std["x"] == pytest.approx(float(exact.std["x"]), rel=0.01)
    assert sample.std["x"] != pytest.approx(float(lower.moments(hp=hp).std["x"]), rel=0.05)
    assert sample.mean["x"] == pytest.approx(float(exact.mean["x"]), rel=0.02)
    np.testing.assert_allclose(sample.autocorrelation["x"], exact.autocorrelation["x"], atol=0.01)


CURVED = with_shocks(
    build(
        {
            "x": lambda v, p: (v.x, 0.5 * v[-1].x + v[-1].x * v.e + v[-1].x ** 2 + v.e),
            "y": lambda v, p: (v.y, 0.3 * v[-1].y + jnp.exp(v.x + v[-1].y / 5) - 1),
        },
        {"x": 0.0, "y": 0.0},
        {"e": 0.0},
    ),
    e=0.2,
)


@pytest.mark.slow
def test_third_order_covariances_are_those_of_the_paths_own_polynomial():
    rule, count = mj.perturb(CURVED, 3), 50

    def last(draws):  # the newest first
        path = rule.simulate({"e": 0.2 * draws[::-1]})
        return jnp.stack([path["x"][-1], path["y"][-1]])

    # Hermite polynomials in standard normal draws are uncorrelated, with variances 1, 2 and 6.
    once = jax.jacrev(last)
    twice = jax.jacfwd(once)
    first, second, third = (np.array(f(np.zeros(count))) for f in (once, twice, jax.jacfwd(twice)))
    first += np.einsum("vijj->vi", third) / 2

    def covariance(lag):
        total = 0
        for term, repeats in ((first, 1), (second, 2), (third, 6)):
            now, then = (term[:, *[slice(a, a + count - lag)] * (term.ndim - 1)] for a in (lag, 0))
            total += now.reshape(2, -1) @ then.reshape(2, -1).T / repeats
        return total

    moments, spreads = rule.moments(), np.diag(covariance(0)) ** 0.5
    np.testing.assert_allclose(moments.std.to_frame()["value"], spreads, rtol=1e-10)
    for lag in (0, 1, 2, 5):
        expected = covariance(lag) / np.outer(spreads, spreads)
        np.testing.assert_allclose(moments.cross_correlation(lag).to_frame(), expected, rtol=1e-9)


def test_without_pruning_the_second_order_has_first_order_variances():
    rule = mj.perturb(ASSET, 2)
    moments = rule.moments(pruning=False)
    assert moments.std["y"] == pytest.approx(float(mj.perturb(ASSET).moments().std["y"]), rel=1e-12)
    assert moments.mean["y"] == pytest.approx(float(rule.mean["y"])) != rule.steady_state["y"]


@pytest.mark.slow
def test_unit_roots_are_named_and_the_rest_keep_their_moments():
    with pytest.warns(mj.SimulationWarning, match="no variance: target, level") as caught:
        moments = mj.perturb(PRICES, 2).moments()
    assert caught[0].filename == __file__
    variance = 0.02**2 / (1 - 0.81)
    assert moments.nonstationary == ("target", "level") and np.isnan(moments.std["level"])
    assert moments.mean["surprise"] == pytest.approx(variance / 2, rel=1e-8)
    assert moments.variance["surprise"] == pytest.approx(variance + variance**2 / 2, rel=1e-8)
    assert np.isnan(moments.decomposition["level", "e"])

    def spread(rho):
        return mj.perturb(PRICES, parameters={"rho": rho}).moments().variance["surprise"]

    assert jax.grad(spread)(0.9) == pytest.approx(2 * 0.9 * variance / (1 - 0.81), rel=1e-7)


def test_third_order_responses_beside_unit_roots():
    response, gap = mj.perturb(PRICES, 3).impulse_response("u", 4), 0.02 * 0.9 ** np.arange(4)
    np.testing.assert_allclose(response["level"], gap.cumsum(), rtol=1e-9)
    expected = gap * (1 + 0.02**2 / 0.19 / 2) + gap**2 / 2 + gap**3 / 6
    np.testing.assert_allclose(response["surprise"], expected, rtol=1e-9)


@pytest.mark.slow
def test_a_unit_root_that_only_traced_values_have_gives_no_number():
    def spread(rho):
        return mj.perturb(NOISY, parameters={"rho": rho}).moments().std["x"]

    np.testing.assert_allclose(jax.vmap(spread)(np.array([0.6, 1.0])), [1.25, np.nan])


def test_a_path_that_explodes_without_pruning_says_so():
    model = build(
        {"x": lambda v, p: (v.x, 0.9 * v[-1].x + v[-1].x ** 2 + v.e)}, {"x": 0.0}, {"e": 0.0}
    )
    rule = mj.perturb(model, 2, parameters={"e.sd": 0.2})
    with pytest.raises(mj.SolveError, match="explodes"):
        rule.moments(periods=500, pruning=False)
    with pytest.warns(mj.SimulationWarning, match="explodes"):
        rule.simulate(periods=500, pruning=False)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"hp": 1600, "band": (6, 32)}, "one filter"),
        ({"hp": -1}, "smoothing"),
        ({"band": (32, 6)}, "shortest and the longest"),
        ({"periods": 50}, "too few"),
        ({"lags": 10**6}, "limit is 1,000"),
    ],
)
def test_bad_requests(options, words):
    with pytest.raises(mj.InputError, match=words):
        mj.perturb(NOISY).moments(**options)


def test_calibration_to_the_moments_of_a_rule(tmp_path):
    targets = [
        mj.Moment("autocorrelation", "x", 0.8, order=1),
        mj.Moment("std", "x", 0.5, order=1, measure="difference"),
    ]
    fit = mj.calibrate(NOISY, targets, ["rho", "e.sd"], progress=False)
    assert fit.parameters == pytest.approx({"rho": 0.8, "e.sd": 0.3}, rel=1e-6)
    fit.save(tmp_path / "fit.toml")
    saved = mj.read_parameters(tmp_path / "fit.toml")
    for rule in (mj.perturb(fit.model), mj.perturb(NOISY, parameters=saved)):
        assert rule.moments().std["x"] == pytest.approx(0.5, rel=1e-6)
    with pytest.raises(mj.SolveError, match="baseline that is not zero"):
        mj.calibrate(NOISY, mj.Moment("std", "x", 0.5, order=1), ["rho"])


@pytest.mark.slow
def test_calibration_at_third_order_from_several_starts():
    rule = mj.perturb(ASSET, 3, parameters={"theta": -2.0, "sigma": 0.02})
    percent = 100 * rule.moments(hp=1600).std["y"] / rule.steady_state["y"]
    targets = [
        mj.Moment("mean", "y", float(rule.mean["y"]), order=3),
        mj.Moment("std", "y", float(percent), order=3, hp=1600),
    ]
    free = {"theta": {}, "sigma": {"lower": 0.001}}
    fit = mj.calibrate(ASSET, targets, free, starts=2, progress=False)
    assert fit.parameters == pytest.approx({"theta": -2.0, "sigma": 0.02}, rel=1e-6)
