import dataclasses
import math

import jax.numpy as jnp
import numpy as np
import pytest
from small_models import BROCK_MIRMAN, build

import mtbejax as mj


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda v, p: (v.cap, v.capitl), "no variable 'cap'"),
        (lambda v, p: (v.capitl, 1), "Did you mean 'capital'"),
        (lambda v, p: (v.capital, p.alpah), "Did you mean 'alpha'"),
        (lambda v, p: (v.capital, v.alpha), r"Write p\.alpha"),
        (lambda v, p: (v.capital, p.capital), r"Write v\.capital"),
        (lambda v, p: (v.capital, v.capital[-1]), r"write v\[-1\]\.k"),
        (lambda v, p: (v.capital, v.capital(-1)), r"write v\[-1\]\.k"),
        (lambda v, p: v.capital - 1, "two sides"),
        (lambda v, p: (v.capital, None), "right side must be a real number"),
        (lambda v, p: (v.capital * jnp.ones(2), 1), "left side must be one number"),
        (lambda v, p: (max(v.capital, 0), 1), "jnp.maximum"),
        (lambda v, p: (math.log(v.capital), 1), "jax.numpy"),
        (lambda v, p: (np.log(v.capital), 1), "jax.numpy"),
        (lambda v, p: (v[p.alpha].capital, 1), "fixed whole number"),
    ],
)
def test_a_faulty_equation_is_named_with_its_line(function, message):
    with pytest.raises(mj.ModelError, match=message) as caught:
        build({"faulty": function}, {"capital": 1}, parameters={"alpha": 0.3})
    assert "Equation faulty" in str(caught.value)
    assert f"test_model.py, line {function.__code__.co_firstlineno}" in str(caught.value)


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        (
            {"a": lambda v, p: (v.x, 1), "b": lambda v, p: (v.y, v.z)},
            r"2 equations for 3 variables.*Not determined: y, z \(in only b\)",
        ),
        (
            {name: lambda v, p, n=name[0]: (v[n], 1) for name in ("x1", "x2", "y", "z")},
            r"4 equations for 3 variables.*Too many equations: x1, x2 \(for only x\)",
        ),
        (
            {"a": lambda v, p: (v.x, 1), "b": lambda v, p: (v.x, 2), "c": lambda v, p: (v.y, v.z)},
            r"structurally singular.*a, b \(for only x\).*y, z \(in only c\)",
        ),
        (
            {"a": lambda v, p: (v.x, 1), "b": lambda v, p: (v.y, 2), "c": lambda v, p: (v[1].z, 1)},
            r"current date.*c \(for no unknown\).*z \(in no equation\)",
        ),
    ],
)
def test_structural_faults_name_the_equations_and_variables(equations, message):
    with pytest.raises(mj.ModelError, match=message):
        build(equations, {"x": 1, "y": 1, "z": 1})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"exogenous": [mj.Exogenous("z", 1), mj.Exogenous("k", 1)]}, "more than once: k"),
        ({"exogenous": [mj.Exogenous("z z", 1)]}, "cannot be a name"),
        ({"variables": ["c", "k"]}, "Use Variable"),
        ({"equations": [lambda v, p: (1, 1)]}, "Decorate it"),
        ({"equations": [mj.equation("kk")(lambda v, p: (v.k, 1))]}, "declared for 'kk'"),
        ({"calibrations": {"low": {"betta": 0.9}}}, "Calibration 'low'.*'beta'"),
        ({"scenarios": {"up": mj.Scenario(mj.Shock("k", add=1))}}, "Scenario 'up'.*endogenous"),
        ({"indicators": [mj.Indicator("output", "y")]}, "Indicator 'output'.*no variable 'y'"),
        ({"steady_state": lambda v, p: {"k": 1}}, "no value for c"),
        ({"steady_state": lambda v, p: {"k": 1, "c": v.k}}, "exogenous variables only, not k"),
    ],
)
def test_faulty_declarations(changes, message):
    with pytest.raises(mj.ModelError, match=message):
        BROCK_MIRMAN.replace(**changes)


def test_variants_leave_the_original_alone():
    patient = BROCK_MIRMAN.with_parameters({"beta": 0.99})
    saver = BROCK_MIRMAN.with_equations(euler=mj.equation(lambda v, p: (v.k, v.c)))
    for model, share in ((patient, 0.33 * 0.99), (saver, 0.5), (BROCK_MIRMAN, 0.33 * 0.96)):
        assert mj.steady_state(model)["k"] == pytest.approx(share ** (1 / 0.67), rel=1e-12)
    with pytest.raises(dataclasses.FrozenInstanceError):
        BROCK_MIRMAN.name = "other"
    with pytest.raises(mj.ModelError, match="Did you mean 'euler'"):
        BROCK_MIRMAN.with_equations(eular=BROCK_MIRMAN.equations[0])


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"hh": 0.5}, "Did you mean 'h'"),
        ({"gdp": 1}, "endogenous"),
        ({"h": 1.5}, "from 0 to 1"),
        ({"h": float("nan")}, "finite"),
        ({"h": "0.5"}, "must be a number"),
        ({"h": [0.5, 0.6]}, "one number"),
        ({"printed_budget": 0.5}, "0 or 1"),
        ("print", "Did you mean 'printed'"),
    ],
)
def test_bad_parameters(rems, parameters, message):
    with pytest.raises(mj.InputError, match=message):
        mj.steady_state(rems, parameters=parameters)


def test_the_users_errors_can_be_caught_together():
    assert issubclass(mj.InputError, mj.MtbejaxError) and issubclass(mj.SolveError, mj.MtbejaxError)
    with pytest.raises(KeyError, match="Did you mean 'k'"):
        mj.steady_state(BROCK_MIRMAN)["K"]
