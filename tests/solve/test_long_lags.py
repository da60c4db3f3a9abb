"""Many long lags are folded into few states, and every answer stays the same."""

import jax
import numpy as np
import pytest
from small_models import build, central_difference

import mtbejax as mj
from mtbejax.kernels import folding
from mtbejax.kernels.pattern import Pattern
from mtbejax.kernels.system import system_of
from mtbejax.model.internals import definition_of
from mtbejax.solve.linear import linearise
from mtbejax.solve.preconditioner import Preconditioner, precondition
from mtbejax.solve.rule import first_order_rule


def sticky(count, depth):
    """Prices follow old forecasts in many units, and have a unit root through `level`."""
    names = [f"f{i}" for i in range(count)]

    def prices(v, p):
        old = sum(
            p.decay**lag * v[-lag][name] / 3**i / (i + 1)
            for i, name in enumerate(names)
            for lag in (1, 2, depth - i % 2)
        )
        return v.x, 0.3 * v[1].x + 0.1 * old + v.e + 0.5 * v[-2].e

    equations = {"prices": prices, "level": lambda v, p: (v.level, v[-1].level + v[-3].f1)}
    for i, name in enumerate(names):
        equations[name] = lambda v, p, i=i, name=name: (v[name], 3**i * v[1 + i % 2].x)
    return build(equations, dict.fromkeys(["x", "level", *names], 0), {"e": 0.0}, {"decay": 0.9})


@pytest.fixture
def both(monkeypatch):
    """A function's results for a model as it is, and then folded."""

    def run(function):
        for least in (10_000, 1):
            monkeypatch.setattr(folding, "_MANY_STATES", least)
            model = sticky(5, 8)
            assert bool(folding.folding_of(system_of(definition_of(model)).pattern)) == (least == 1)
            yield function(model)

    return run


def test_folding_keeps_the_roots_and_the_rule_with_its_drift(both):
    def solved(model):
        system = system_of(definition_of(model))
        point = np.array([0.0, 0.9]), np.zeros((system.size, 1))
        linear, residuals = linearise(system, *point), np.sin(np.arange(system.size))
        found = first_order_rule(system, *point, residuals)
        assert found.converged
        # Roots at zero are repeated, so rounding spreads them.
        return np.abs(linear.roots[len(linear.lagged) - 5 :][:6]), linear.rule, found.values

    for whole, folded in zip(*both(solved), strict=True):
        np.testing.assert_allclose(folded, whole, rtol=1e-8, atol=1e-10)


def test_many_states_are_carried_through_few_periods():
    size, rows = 50, np.arange(100) % 50
    pattern = Pattern(size, rows, rows, np.repeat([-1, 1], size))
    back, forth, right = np.random.default_rng(0).normal(size=(3, size, size)) / size**0.5
    factors = Preconditioner(np.eye(size), back, forth, np.eye(size))
    found = jax.jit(lambda right: precondition(pattern, factors, right))(right[:, :2])
    first = right[:, 0] + forth @ right[:, 1]
    np.testing.assert_allclose(found.T, [first, right[:, 1] + back @ first], atol=1e-12)


@pytest.mark.slow
def test_a_model_with_many_long_lags_has_the_moments_of_its_path():
    model = sticky(10, 25)

    def response(decay):
        return mj.perturb(model, parameters={"decay": decay, "e.sd": 1}).impulse_response("e", 400)

    rule, whole = mj.perturb(model, parameters={"e.sd": 1}), response(0.9)
    assert len(rule.states) < 50
    shock = mj.Shock("e", add=[1.0])
    exact = mj.simulate(model, shock, periods=400, terminal="fixed")
    for name in ("x", "level", "f3"):
        np.testing.assert_allclose(whole[name][:100], exact[name][:100], atol=1e-8)
    with pytest.warns(mj.SimulationWarning, match="unit root.*level"):
        assert rule.moments().std["x"] == pytest.approx(np.linalg.norm(exact["x"]), rel=1e-8)
    slope = jax.grad(lambda decay: response(decay)["x"][24])(0.9)
    assert slope == pytest.approx(central_difference(lambda d: response(d)["x"][24], 0.9), rel=1e-7)
