"""Both filters against the normal density of all the data at once."""

import jax
import numpy as np
import pytest
from scipy import linalg, stats

from mtbejax.estimation.bayesian import constant_gain, filtering, kalman

PERIODS, STATES, OBSERVED = 23, 3, 2


def random_model(seed, shocks, roots=0):
    random, size = np.random.default_rng(seed), STATES + OBSERVED
    moves, impact = random.normal(size=(size, STATES)), random.normal(size=(size, shocks))
    moves[:STATES] *= 0.9 / np.abs(linalg.eigvals(moves[:STATES])).max()
    impact[:STATES] *= 0.3
    start = random.normal(size=(size, size))
    return kalman.Filter(
        moves,
        impact @ impact.T,
        start @ start.T,
        random.normal(size=(size, roots)),
        np.eye(roots),
        random.normal(size=(PERIODS, OBSERVED)),
    )


def at_once(model, seen, presample):
    """The deviance. A diffuse start is the limit of generalised least squares."""
    step = np.pad(model.moves, ((0, 0), (0, OBSERVED)))
    powers = [np.linalg.matrix_power(step, t)[STATES:] for t in range(PERIODS)]
    effects = np.block([[powers[t - s] * (s <= t) for s in range(PERIODS)] for t in range(PERIODS)])
    covariance = (
        effects @ linalg.block_diag(model.start, *[model.noise] * (PERIODS - 1)) @ effects.T
    )

    def up_to(end):
        kept = np.flatnonzero(seen[:end])
        own, gaps = covariance[np.ix_(kept, kept)], model.gaps.ravel()[kept]
        slopes = (np.vstack(powers) @ model.roots)[kept]
        information = slopes.T @ np.linalg.solve(own, slopes)
        gaps = gaps - slopes @ np.linalg.solve(information, slopes.T @ np.linalg.solve(own, gaps))
        determinants = np.linalg.slogdet(own)[1] + np.linalg.slogdet(information)[1]
        return determinants + gaps @ np.linalg.solve(own, gaps)

    return up_to(PERIODS) - (up_to(presample) if presample else 0)


def direction(model, seed):
    """It keeps the covariances symmetric."""
    random = np.random.default_rng(seed)
    move = kalman.Filter(*(random.normal(size=part.shape) for part in model))
    return move._replace(
        **{
            name: getattr(move, name) + getattr(move, name).T
            for name in ("noise", "start", "metric")
        }
    )


def inner(slopes, move):
    return sum(np.sum(a * b) for a, b in zip(slopes, move, strict=True))


def moved(model, move, size):
    return kalman.Filter(*(a + size * b for a, b in zip(model, move, strict=True)))


@pytest.mark.parametrize(("roots", "presample"), [(0, 0), (2, 4)])
def test_the_general_filter_and_its_adjoint_with_gaps(roots, presample):
    function = jax.jit(
        jax.value_and_grad(lambda model, seen: kalman.deviance(model, seen, presample))
    )
    for seed in range(5):
        model = random_model(seed, 3, roots)
        seen = 1.0 * (np.random.default_rng(seed).uniform(size=model.gaps.shape) > 0.25)
        seen[5], seen[:2] = 0, 1
        value, slopes = function(model, seen)
        assert float(value) == pytest.approx(at_once(model, seen, presample), rel=1e-9)
        move = direction(model, seed)._replace(metric=0 * model.metric)
        ends = [at_once(moved(model, move, size), seen, presample) for size in (1e-6, -1e-6)]
        assert float(inner(slopes, move)) == pytest.approx((ends[0] - ends[1]) / 2e-6, rel=1e-5)


@pytest.mark.parametrize(
    ("shocks", "presample"), [(2, 0), pytest.param(4, 3, marks=pytest.mark.slow)]
)
def test_the_fast_filter_is_exact_or_says_that_it_is_not(shocks, presample):
    seen, is_square = np.ones((PERIODS, OBSERVED)), shocks == OBSERVED
    fast = jax.jit(lambda model: constant_gain.deviance(model, presample, is_square))
    guarded = jax.jit(lambda model: filtering.log_likelihood(model, seen, presample, is_square))
    constant, trusted = -2 * stats.norm.logpdf(0) * seen[presample:].sum(), []
    for seed in range(60):
        model = random_model(seed, shocks)
        (value, is_trusted), expected = fast(model), at_once(model, seen, presample)
        assert not is_trusted or float(value) == pytest.approx(expected, rel=1e-8)
        assert -2 * float(guarded(model)) == pytest.approx(expected + constant, rel=1e-8)
        trusted.append(bool(is_trusted))
    # With no spare shock, a filter's mistake often grows.
    assert 10 < sum(trusted) < 60 if is_square else all(trusted)


@pytest.mark.slow
def test_first_and_second_derivatives_hold_in_a_batch_that_takes_both_filters():
    seen = np.ones((PERIODS, OBSERVED))
    models = [random_model(seed, 2) for seed in range(12)]
    # The noise stays of rank two, as it does when a model's parameters move.
    moves = [direction(m, 0)._replace(noise=m.noise) for m in models]

    def along(size, model, move):
        return filtering.log_likelihood(moved(model, move, size), seen, 0, True)

    stacked = (jax.tree.map(lambda *parts: np.stack(parts), *each) for each in (models, moves))
    both = jax.jit(jax.vmap(lambda *a: jax.jvp(lambda s: jax.grad(along)(s, *a), (0.0,), (1.0,))))
    for model, move, slope, curve in zip(models, moves, *both(*stacked), strict=True):
        low, mid, high = (-at_once(moved(model, move, s), seen, 0) / 2 for s in (-1e-5, 0, 1e-5))
        assert float(slope) == pytest.approx((high - low) / 2e-5, rel=1e-4)
        assert float(curve) == pytest.approx((high - 2 * mid + low) / 1e-10, rel=2e-3)


def test_a_unit_root_that_the_data_never_see_changes_nothing():
    model, seen = random_model(0, 3, 1), np.ones((PERIODS, OBSERVED))
    turn = linalg.expm([[0, 0.4], [-0.4, 0]])
    wider = model._replace(roots=np.pad(model.roots, ((0, 0), (0, 1))) @ turn, metric=np.eye(2))
    found = jax.jit(lambda model: kalman.deviance(model, seen, 0))(wider)
    assert float(found) == pytest.approx(at_once(model, seen, 0))
