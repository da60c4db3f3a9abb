"""The likelihood and the smoother of Python models against statsmodels, and what they refuse."""

import math

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from small_models import build, central_difference
from stochastic_models import NEW_KEYNESIAN, with_shocks

import mtbejax as mj

ARMA = with_shocks(
    build(
        {"y": lambda v, p: (v.y - p.mu, p.rho * (v[-1].y - p.mu) + v.e + p.theta * v[-1].e)},
        {"y": 0.0},
        {"e": 0.0},
        {"mu": 0.0, "rho": 0.6, "theta": 0.3},
    ),
    e=0.5,
)
PRIORS = {
    "rho": mj.Prior("beta", 0.6, 0.2),
    "theta": mj.Prior("normal", 0.3, 0.5),
    "e.sd": mj.Prior("inv_gamma", 0.5, 1),
    "y.sd": mj.Prior("gamma", 0.2, 0.1),
}
RANDOM = np.random.default_rng(0)
DATA = pd.DataFrame({"y": RANDOM.normal(size=40)}, pd.period_range("2000Q1", periods=40, freq="Q"))
HOLES = DATA.mask(RANDOM.uniform(size=(40, 1)) < 0.2)


def arma(data, values):
    own = sm.tsa.SARIMAX(data["y"].to_numpy(), order=(1, 0, 1), measurement_error=True)
    own.ssm.tolerance = 0  # or it would freeze its gain
    return own.smooth([values["rho"], values["theta"], values["y.sd"] ** 2, values["e.sd"] ** 2])


@pytest.fixture(scope="module")
def holes():
    return mj.posterior(ARMA, HOLES, PRIORS)


def test_the_likelihood_with_gaps_and_errors_is_that_of_statsmodels(holes):
    for rho, theta, *spreads in RANDOM.uniform([-0.95, -2, 0.1, 0], [0.95, 2, 2, 1], (20, 4)):
        values = dict(zip(PRIORS, (rho, theta, *spreads), strict=True))
        assert float(holes.log_likelihood(values)) == pytest.approx(arma(HOLES, values).llf, 1e-10)
    both = holes.log_likelihood() + holes.log_prior()
    assert float(holes.log_density()) == pytest.approx(float(both))
    assert f"{float(holes.log_prior()):.4f}" in holes.explain()
    assert holes.log_density({"rho": -0.5}) == -math.inf < holes.log_likelihood({"rho": -0.5})
    assert holes.explain({"rho": -0.5}) == "rho = -0.5 is outside its bounds, 0 to 1."
    assert holes.log_likelihood({"rho": 1.1}) == holes.log_likelihood({"e.sd": -1}) == -math.inf


@pytest.mark.slow
def test_the_smoother_and_the_forecast_are_those_of_statsmodels(holes):
    theirs, smoothed = arma(HOLES, holes.start), holes.smooth()
    np.testing.assert_allclose(
        smoothed["y"], theirs.smoother_results.smoothed_forecasts[0], atol=1e-10
    )
    np.testing.assert_allclose(
        smoothed["e"][1:], theirs.smoothed_state_disturbance[0, :-1], atol=1e-10
    )
    np.testing.assert_allclose(
        smoothed.errors["y"], (HOLES["y"] - np.asarray(smoothed["y"])).fillna(0), atol=1e-12
    )
    parts, frame = smoothed.contributions("y"), smoothed.to_frame()
    assert list(parts) == ["e", "initial state"] and frame.index.equals(DATA.index.rename("period"))
    response = np.append(1, 0.9 * 0.6 ** np.arange(39))
    np.testing.assert_allclose(parts["e"], np.convolve(frame["e"], response)[:40], atol=1e-12)
    np.testing.assert_allclose(parts.sum(axis=1), frame["y"], atol=1e-12)
    ours, ahead = holes.forecast(periods=6), theirs.get_forecast(6)
    np.testing.assert_allclose(ours.mean["y"], ahead.predicted_mean)
    np.testing.assert_allclose(ours.std["y"] ** 2 + 0.2**2, ahead.var_pred_mean)
    with pytest.raises(mj.SolveError, match="Blanchard-Kahn"):
        holes.smooth({"rho": 1.1})


@pytest.mark.slow
def test_complete_data_under_jit_vmap_and_grad_with_a_member_that_fails():
    posterior = mj.posterior(ARMA, DATA, PRIORS)
    rhos = jnp.array([0.3, 1.2, 0.9])

    def total(theta):
        each = jax.vmap(lambda rho: posterior.log_likelihood({"rho": rho, "theta": theta}))(rhos)
        return jnp.where(jnp.isfinite(each), each, 0).sum(), each

    def theirs(theta):
        return [arma(DATA, {**posterior.start, "rho": r, "theta": theta}).llf for r in (0.3, 0.9)]

    slope, each = jax.jit(jax.grad(total, has_aux=True))(1.4)
    assert each.tolist() == pytest.approx([theirs(1.4)[0], -math.inf, theirs(1.4)[1]], 1e-10)
    assert float(slope) == pytest.approx(central_difference(theirs, 1.4).sum(), 1e-7)

    def last(rho):
        return posterior.smooth({"rho": rho})["e"][-1]

    assert float(jax.jit(jax.grad(last))(0.5)) == pytest.approx(central_difference(last, 0.5), 1e-7)


TREND = with_shocks(
    build(
        {
            "y": lambda v, p: (v.y, v.level + v.cycle),
            "level": lambda v, p: (v.level, v[-1].level + v[-1].drift + p.feed * v[-1].cycle + v.a),
            "drift": lambda v, p: (v.drift, v[-1].drift + v.b),
            "cycle": lambda v, p: (v.cycle, p.rho * v[-1].cycle + v.c),
        },
        dict.fromkeys(("y", "level", "drift", "cycle"), 0.0),
        dict.fromkeys("abc", 0.0),
        {"rho": 0.5, "feed": 0.0},
    ),
    a=0.3,
    b=0.1,
    c=0.7,
)


@pytest.mark.slow
def test_two_unit_roots_have_the_exact_diffuse_start_of_statsmodels():
    data = (50 + DATA.cumsum()).mask(HOLES.isna())
    posterior = mj.posterior(TREND, data, {"rho": PRIORS["rho"], "feed": PRIORS["theta"]})
    own = sm.tsa.UnobservedComponents(
        data["y"].to_numpy(),
        **dict.fromkeys(("level", "trend", "stochastic_level", "stochastic_trend"), True),
        autoregressive=1,
        use_exact_diffuse=True,
    )
    own.ssm.tolerance = 0
    theirs, values = own.smooth([0.3**2, 0.1**2, 0.7**2, 0.5]), {"rho": 0.5, "feed": 0.0}
    assert float(posterior.log_likelihood(values)) == pytest.approx(theirs.llf, 1e-9)
    np.testing.assert_allclose(posterior.smooth(values)["level"], theirs.level.smoothed, 1e-8)
    ours, ahead = posterior.forecast(values, 5), theirs.get_forecast(5)
    np.testing.assert_allclose(ours.mean["y"], ahead.predicted_mean, 1e-8)
    np.testing.assert_allclose(ours.std["y"], ahead.se_mean, 1e-7)

    def density(feed):
        return posterior.log_likelihood({"feed": feed})

    assert float(jax.jit(jax.grad(density))(0.3)) == pytest.approx(
        central_difference(density, 0.3), 1e-6
    )
    assert posterior.log_likelihood({"rho": 1.05}) == -math.inf
    with pytest.raises(mj.InputError, match="2 unit root"):
        mj.posterior(TREND, data, initial_state="stationary")


@pytest.mark.slow
def test_indeterminacy_and_hidden_singularity_explain_themselves():
    data = {"y": DATA["y"] / 100}
    posterior = mj.posterior(NEW_KEYNESIAN, data, {"phi": mj.Prior("normal", 1.5, 1)})
    assert posterior.log_likelihood({"phi": 0.5}) == -math.inf < posterior.log_likelihood()
    assert "Blanchard-Kahn" in posterior.explain({"phi": 0.5})
    # Two sources of noise, but one of them reaches nothing that is observed.
    idle = NEW_KEYNESIAN.replace(exogenous=[*NEW_KEYNESIAN.exogenous, mj.Exogenous("u", 0, std=1)])
    singular = mj.posterior(idle, data | {"pi": DATA["y"] / 70})
    assert singular.log_likelihood() == -math.inf and "singularity" in singular.explain()


@pytest.mark.slow
def test_a_bound_that_the_likelihood_ignores_is_named():
    floor = mj.equation("y", lower=-9, name="y")(lambda v, p: (v.y, p.rho * v[-1].y + v.e))
    with pytest.warns(mj.SimulationWarning, match="ignores those of"):
        mj.posterior(ARMA.with_equations(y=floor), DATA)


def test_data_far_from_the_model_s_mean_are_named():
    with pytest.warns(
        mj.SimulationWarning, match=r"data of y have the mean 99.9\d, and the model gives it 0"
    ):
        mj.posterior(ARMA, DATA + 100)
    assert mj.posterior(
        ARMA, DATA + 100, prefilter=True, first_obs="2001q1", nobs=3
    ).data.shape == (3, 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"data": None}, "has no data of its own"),
        ({"data": np.ones(3)}, "not ndarray"),
        ({"data": {"x": [1.0]}}, "has no variable x"),
        ({"data": {"Y": [1.0]}, "observed": ["y"]}, "no series 'y'. Did you mean 'Y'"),
        ({"data": {"y": ["a"]}}, "not all numbers"),
        ({"data": {"y": np.ones((3, 2))}}, "no single series"),
        ({"data": {"y": [1, math.inf]}}, "is inf in period 2"),
        ({"data": {"y": [math.nan]}}, "no value in the sample"),
        ({"data": DATA.drop(DATA.index[3])}, "from 2000Q3 to 2001Q1"),
        ({"data": DATA.to_timestamp().drop("2000-10-01")}, "from 2000-07-01"),
        ({"data": DATA[::-1]}, "in order"),
        ({"observed": ["z"]}, "no variable 'z'"),
        ({"first_obs": 39, "nobs": 5}, "40 periods, and not 39 to 43"),
        ({"first_obs": "1999Q1"}, "2000Q1 to 2009Q4"),
        ({"presample": 40}, "presample is 40"),
        ({"loglinear": True}, "Its logarithm is needed"),
        ({"loglinear": True, "logdata": True}, "needs a positive steady state, and y"),
        ({"initial_state": "difuse"}, "Did you mean 'diffuse'"),
        ({"priors": {"rh": PRIORS["rho"]}}, "Did you mean 'rho'"),
        ({"priors": {"rho": ("beta", 0.5, 0.1)}}, "Write it as mj.Prior"),
        ({"priors": {"u.sd": PRIORS["rho"]}}, "no shock and no observable"),
        ({"priors": {"corr(e, y)": PRIORS["rho"]}}, "two shocks, or two observables"),
        ({"priors": {"e.sd": mj.Prior("normal", -1, 1)}}, "starts at -1, and its bounds are 0"),
        ({"priors": PRIORS, "parameters": {"rho": 0.1}}, "rho cannot both be fixed"),
        ({"parameters": {"e.sd": 0}}, r"more observables \(y\) than shocks.*\(none\)"),
        ({"parameters": {"y.sd": -1}}, "y.sd cannot be -1"),
        ({"trends": {"y": lambda p: p.rhoo}}, "rhoo"),
        ({"trends": {"e": 1}}, "no observable 'e'"),
    ],
)
def test_bad_input_is_refused_in_words(arguments, message):
    with pytest.raises(mj.InputError, match=message):
        mj.posterior(ARMA, **({"data": DATA} | arguments))


def test_bad_values_and_runs_are_refused_in_words(holes, tmp_path):
    (other := tmp_path / "other.nc").write_text("mine")
    for call, message in [
        (lambda: holes.log_likelihood({"e": 0.1}), "is called 'e.sd'"),
        (lambda: holes.log_likelihood([0.1]), "a dict by name"),
        (lambda: holes.mode({"rho": 2}), "rho = 2 is outside"),
        (lambda: holes.sample(acceptance=1), "between 0 and 1"),
        (lambda: holes.sample(10**7), "the limit is 1,000,000"),
        (lambda: holes.sample(store=tmp_path / "draws.csv"), r"must end in one of \.nc"),
        (lambda: holes.sample(store=other), "holds no draws of mtbejax"),
        (lambda: mj.posterior(ARMA, DATA).mode(), "Nothing is estimated"),
        (lambda: mj.posterior(ARMA, DATA, {"rho": mj.Prior("flat")}).sample(), "must have a prior"),
    ]:
        with pytest.raises(mj.InputError, match=message):
            call()
    assert other.read_text() == "mine"
