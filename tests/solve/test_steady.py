import jax
import jax.numpy as jnp
import numpy as np
import pytest
from small_models import BROCK_MIRMAN, ROOT, build

import mtbejax as mj


def closed_form(v, p):
    k = (p.alpha * p.beta * v.z) ** (1 / (1 - p.alpha))
    return {"k": k, "c": v.z * k**p.alpha - k}


def test_random_parameters_match_the_closed_form():
    for alpha, beta, z in np.random.default_rng(0).uniform([0.1, 0.5, 0.5], [0.7, 1, 9], (20, 3)):
        steady = mj.steady_state(BROCK_MIRMAN, parameters={"alpha": alpha, "beta": beta, "z": z})
        assert steady["k"] == pytest.approx((alpha * beta * z) ** (1 / (1 - alpha)), rel=1e-11)


def test_a_closed_form_is_used_before_and_after_a_permanent_shock():
    nonsense = [mj.Variable(name, guess=-1) for name in "ck"]
    model = BROCK_MIRMAN.replace(steady_state=closed_form, variables=nonsense)
    shock = mj.Shock("z", percent=10)
    expected = mj.simulate(BROCK_MIRMAN, shock)["c"]
    np.testing.assert_allclose(mj.simulate(model, shock)["c"], expected, atol=1e-11)


def test_a_wrong_closed_form_names_the_equation():
    model = BROCK_MIRMAN.replace(steady_state=lambda v, p: closed_form(v, p) | {"c": 0.3})
    with pytest.raises(mj.SolveError, match=r"(?s)closed-form.*resources: residual") as caught:
        mj.steady_state(model)
    assert "euler" not in str(caught.value)
    assert mj.simulate(model, throw=False).status == mj.Status.WRONG_CLOSED_FORM


def test_a_guess_where_newton_has_no_direction():
    model = build(
        {"a": lambda v, p: (v.x * v.y, 6), "b": lambda v, p: (v.x + v.y**3, 29)}, {"x": 3, "y": 1}
    )
    steady = mj.steady_state(model)
    x, y = steady["x"], steady["y"]
    assert (x * y, x + y**3) == pytest.approx((6, 29), rel=1e-12)


@pytest.mark.parametrize("units", [1e-12, 1e12])
def test_the_units_of_an_equation_do_not_matter(units):
    model = build({"a": lambda v, p: (units * jnp.exp(v.x), units * v.e)}, {"x": 0}, {"e": 3.0})
    run = mj.simulate(model, mj.Shock("e", level=[5]), periods=2)
    np.testing.assert_allclose(run["x"], np.log([5, 3]), rtol=1e-10)


def test_no_steady_state_says_how_far_it_got():
    with pytest.raises(
        mj.SolveError, match=r"(?s)No steady state.*(49\.\d|50)% of the way.*square"
    ):
        mj.steady_state(ROOT, parameters={"a": -1})
    steady = mj.steady_state(ROOT, parameters={"a": -1}, throw=False)
    assert steady.status == mj.Status.NO_STEADY_STATE
    assert not steady.converged and jnp.isnan(steady["x"])


def test_dependent_equations_are_named():
    model = build(
        {
            "one": lambda v, p: (v.x + v.y, 1),
            "two": lambda v, p: (2 * v.x + 2 * v.y, 3),
            "fine": lambda v, p: (v.z, 1),
        },
        {"x": 1, "y": 1, "z": 2},
    )
    with pytest.raises(mj.SolveError, match=r"Not independent: one, two\. Not determined: x, y\."):
        mj.steady_state(model)


@pytest.mark.slow
def test_transforms_match_the_closed_form():
    def ours(alpha):
        return mj.steady_state(BROCK_MIRMAN, parameters={"alpha": alpha})["k"]

    def exact(alpha):
        return (alpha * 0.96) ** (1 / (1 - alpha))

    alphas = jnp.array([0.2, 0.33, 0.5])
    for transform in (lambda f: f, jax.grad, jax.hessian):
        found, expected = (jax.jit(jax.vmap(transform(f)))(alphas) for f in (ours, exact))
        np.testing.assert_allclose(found, expected, rtol=1e-10)
