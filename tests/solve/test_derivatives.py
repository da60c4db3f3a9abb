import jax
import jax.numpy as jnp
import numpy as np
import pytest
from small_models import BROCK_MIRMAN, LONG_DATES, ROOT, brock_mirman_capital, central_difference

import mtbejax as mj

POINT = jnp.array([0.33, 0.96, 0.1, 0.8, 0.05])


def capital(x):
    alpha, beta, size, decay, lasting = x
    scenario = mj.Scenario(mj.Shock("z", add=size, decay=decay), mj.Shock("z", add=lasting))
    return mj.simulate(BROCK_MIRMAN, scenario, parameters={"alpha": alpha, "beta": beta})["k"][:6]


def exact_capital(x):
    alpha, beta, size, decay, lasting = x
    return brock_mirman_capital(1 + lasting + size * decay ** jnp.arange(6), alpha, beta)


@pytest.mark.parametrize("transform", [jax.jacfwd, jax.jacrev, jax.hessian])
def test_derivatives_through_both_steady_states_match_the_closed_form(transform):
    expected = jax.jit(transform(exact_capital))(POINT)
    np.testing.assert_allclose(transform(capital)(POINT), expected, rtol=1e-8, atol=1e-9)


@pytest.mark.slow
def test_jit_vmap_and_grad_compose_in_either_order():
    points = POINT * np.random.default_rng(0).uniform(0.9, 1, (3, 5))
    expected = jax.jit(jax.vmap(jax.grad(lambda x: exact_capital(x).sum())))(points)
    inside = jax.jit(jax.vmap(jax.grad(lambda x: capital(x).sum())))(points)
    outside = jax.grad(lambda xs: jax.vmap(jax.jit(capital))(xs).sum())(points)
    np.testing.assert_allclose(inside, expected, rtol=1e-8)
    np.testing.assert_allclose(outside, expected, rtol=1e-8)


def test_the_gradient_in_a_path_with_long_leads_and_lags():
    def loss(path):
        return (mj.simulate(LONG_DATES, mj.Shock("e", add=path))["b"] ** 2).sum()

    path, direction = np.random.default_rng(0).normal(0, 0.2, (2, 7))
    expected = central_difference(lambda step: loss(path + step * direction), 0.0, 1e-2)
    assert jax.grad(loss)(path) @ direction == pytest.approx(expected, rel=1e-6)


def test_a_failed_member_leaves_the_batch_and_its_gradient_finite():
    sizes = jnp.array([0.19, 5.0, 0.36, jnp.nan])

    def batch(a):
        def member(size):
            return mj.simulate(ROOT, mj.Shock("e", add=size, end=1), parameters={"a": a})

        return jax.vmap(member)(sizes)

    def loss(a):
        runs = batch(a)
        return jnp.where(runs.converged, runs["x"][:, 0] ** 3, 0.0).sum(), runs

    slope, runs = jax.jit(jax.grad(loss, has_aux=True))(1.0)
    np.testing.assert_array_equal(runs.converged, [True, False, True, False])
    np.testing.assert_allclose(runs["x"][:, 0], [0.9, np.nan, 0.8, np.nan])
    assert slope == pytest.approx(1.5 * (0.9 + 0.8))
    assert "square in period 1" in jax.tree.map(lambda x: x[1], runs).explain()


@pytest.mark.parametrize("transform", [jax.grad, jax.jacfwd])
def test_the_derivative_of_a_failure_is_nan_and_not_zero(transform):
    assert jnp.isnan(
        transform(lambda e: mj.simulate(ROOT, mj.Shock("e", add=e, end=1))["x"][0])(5.0)
    )
    assert jnp.isnan(transform(lambda a: mj.steady_state(ROOT, parameters={"a": a})["x"])(-1.0))


def test_a_traced_value_outside_its_bounds_is_a_failure():
    model = ROOT.replace(parameters=[mj.Parameter("a", 1, bounds=(0, 2))])
    steady = jax.vmap(lambda a: mj.steady_state(model, parameters={"a": a}))(jnp.array([1.0, 4.0]))
    np.testing.assert_array_equal(steady.status, [mj.Status.CONVERGED, mj.Status.OUT_OF_BOUNDS])
    np.testing.assert_array_equal(steady["x"], [1, np.nan])


def test_new_values_do_not_recompile(compilations):
    model = BROCK_MIRMAN.replace(name="fresh")

    def run(x, model=model, **dates):
        shock = mj.Shock("z", add=x / 10, **dates)
        return mj.simulate(model, shock, parameters={"alpha": x})["k"][0]

    gradient = jax.grad(run)
    run(0.33), gradient(0.33)
    assert compilations
    compilations.clear()
    run(0.3), run(0.31, start=3, end=9), gradient(0.35)
    run(0.3, model.with_parameters({"beta": 0.9}), decay=0.5)
    assert not compilations


def test_the_solver_and_its_gradient_lower_for_cuda_and_never_call_the_host():
    function = jax.jit(jax.value_and_grad(lambda x: capital(x).sum()))
    text = jax.export.export(function, platforms=["cuda"])(POINT).mlir_module()
    assert "while" in text and "callback" not in text


@pytest.mark.slow
def test_second_derivatives_survive_a_loop():
    def surprised(size):
        return mj.simulate(ROOT, mj.Shock("e", add=size, start=2, end=2, learnt=2))["x"][1]

    def mapped(size):
        return jax.lax.map(
            lambda a: mj.steady_state(ROOT, parameters={"a": a})["x"], 1 - size[None]
        )[0]

    for function in (surprised, mapped):  # both are sqrt(1 - size)
        for second in (jax.hessian(function), jax.grad(jax.grad(function))):
            assert second(jnp.array(0.36)) == pytest.approx(-0.25 / 0.8**3)
