import math

import jax
import numpy as np
import pytest
from scipy import integrate, stats

import mtbejax as mj
from mtbejax.estimation.bayesian.priors import JointPrior, bounds_of, distribution_of

FREE = -math.inf, math.inf
PRIORS = [
    mj.Prior("beta", 0.7, 0.1),
    mj.Prior("beta", 0.2, 0.3, support=(-1, 1)),
    mj.Prior("gamma", 2, 0.5),
    mj.Prior("gamma", 2, 0.5, support=(1, math.inf)),
    mj.Prior("normal", -1, 0.3),
    mj.Prior("inv_gamma", 0.5, 0.1),
    mj.Prior("inv_gamma2", 0.5, 0.1),
    mj.Prior("uniform", 1, 0.2),
    mj.Prior("weibull", 2, 0.8),
]


def density(prior, x):
    return JointPrior([prior], [FREE]).log_density(np.array([x]))


@pytest.mark.parametrize("prior", PRIORS, ids=lambda prior: prior.shape)
def test_a_density_has_the_mean_and_the_std_that_were_asked_for(prior):
    low, high = np.clip(
        bounds_of(prior), prior.mean - 200 * prior.std, prior.mean + 200 * prior.std
    )
    joint = JointPrior([prior], [FREE])
    moments = integrate.quad_vec(
        lambda x: np.exp(joint.log_density(np.array([x]))) * (x - prior.mean) ** np.arange(3),
        low,
        high,
        points=[prior.mean],
    )[0]
    assert moments == pytest.approx([1, 0, prior.std**2], abs=1e-7)
    assert density(prior, prior.mean) == pytest.approx(distribution_of(prior).logpdf(prior.mean))


def test_an_inverse_gamma_of_infinite_std_has_two_degrees_of_freedom():
    variance = stats.invgamma(1, scale=0.1**2 / math.pi)
    expected = variance.logpdf(0.3**2) + math.log(2 * 0.3)
    assert density(mj.Prior("inv_gamma", 0.1, math.inf), 0.3) == pytest.approx(expected)


def test_bounds_cut_a_density_without_scaling_it():
    cut = mj.Prior("normal", 0, 1, lower=0, upper=2)
    assert density(cut, 1.0) == pytest.approx(stats.norm.logpdf(1))
    assert density(cut, -0.1) == density(cut, 2.1) == density(cut, math.nan) == -math.inf


def test_the_map_without_bounds_has_its_inverse_and_its_slopes():
    priors = [*PRIORS, mj.Prior("normal", 0, 1, upper=2), mj.Prior("flat")]
    joint = JointPrior(priors, [FREE] * len(priors))
    free = np.random.default_rng(0).normal(size=len(priors))
    values, logs = joint.bounded(free)
    assert joint.unbounded(values) == pytest.approx(free)
    slopes = jax.jit(jax.jacfwd(lambda free: joint.bounded(free)[0]))(free)
    np.testing.assert_allclose(np.abs(slopes), np.diag(np.exp(logs)))


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("betta", 0.5, 0.1), {}, "Did you mean 'beta'"),
        (("beta", 0.5, 0.6), {}, "needs a std under 0.5"),
        (("beta", 1.5, 0.1), {}, "between 0 and 1"),
        (("gamma", -1, 0.1), {}, "between 0 and inf"),
        (("normal", 0), {}, "needs a mean and a std"),
        (("normal", 0, 0), {}, "cannot have"),
        (("normal", 0, math.inf), {}, "cannot have"),
        (("normal", "0", 1), {}, "mean"),
        (("uniform", 0, 1), {"support": (0, 1)}, "takes no mean"),
        (("uniform",), {"support": (1, 0)}, "cannot run from 1 to 0"),
        (("uniform",), {"support": 1}, "a pair of numbers"),
        (("uniform",), {"support": (0, [1])}, "support"),
        (("beta", 0.5, 0.1), {"lower": 2}, "allows no value"),
    ],
)
def test_a_prior_that_makes_no_sense_is_refused(arguments, options, message):
    with pytest.raises(mj.InputError, match=message):
        mj.Prior(*arguments, **options)
