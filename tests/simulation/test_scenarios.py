import jax
import numpy as np
import pytest
from small_models import build

import mtbejax as mj
from mtbejax import Shock

ECHO = build({"echo": lambda v, p: (v.y, 5 * v.e + v.u)}, {"y": 1}, {"e": 2.0, "u": 0.0}, periods=5)


@pytest.mark.parametrize(
    ("shocks", "expected"),
    [
        ([], [2, 2, 2, 2, 2]),
        ([Shock("e", add=1)], [3, 3, 3, 3, 3]),
        ([Shock("e", percent=50, start=2, end=3)], [2, 3, 3, 2, 2]),
        ([Shock("e", percent=10, of="y", end=1)], [3, 2, 2, 2, 2]),
        ([Shock("e", level=6, start=2, decay=0.5)], [2, 6, 4, 3, 2.5]),
        ([Shock("e", add=4, decay=0.5, end=2)], [6, 4, 2, 2, 2]),
        ([Shock("e", add=4, decay=0, start=3)], [2, 2, 6, 2, 2]),
        ([Shock("e", add=[1, 2], start=4)], [2, 2, 2, 3, 4]),
        ([Shock("e", level=[0, 7])], [0, 7, 2, 2, 2]),
        ([Shock("e", add=1), Shock("e", percent=100, start=4)], [3, 3, 3, 5, 5]),
        ([Shock("e", add=1), Shock("e", level=0, start=2, end=2)], [3, 0, 3, 3, 3]),
    ],
)
def test_shock_paths(shocks, expected):
    run = mj.simulate(ECHO, mj.Scenario(*shocks))
    np.testing.assert_allclose(run["e"], expected, atol=1e-14)
    np.testing.assert_allclose(run["y"], 5 * np.array(expected), atol=1e-12)
    np.testing.assert_allclose(run.baseline["y"], np.full(5, 10.0))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "it has none"),
        ({"add": 1, "level": 2}, "it has add and level"),
        ({"add": 1, "of": "y"}, "goes with percent"),
        ({"add": "1"}, "must be a number"),
        ({"add": [1, np.nan]}, "position 2"),
        ({"add": []}, "one value a period"),
        ({"add": [[1], [2]]}, "one value a period"),
        ({"add": [1, 2], "end": 5}, "end in period 2, not period 5"),
        ({"add": [1, 2], "decay": 0.5}, "not with a sequence"),
        ({"add": 1, "start": 0}, "from 1 up"),
        ({"add": 1, "start": 1.5}, "whole number"),
        ({"add": 1, "start": 3, "end": 2}, "before it starts"),
        ({"add": 1, "decay": 90}, "at most 1"),
        ({"add": 1, "start": 6}, "starts in period 6, but only 5"),
        ({"add": [1] * 6}, "ends in period 6, but only 5"),
        ({"percent": 1, "of": "u"}, "baseline of 'u' is zero"),
        ({"percent": 1, "of": "Y"}, "Did you mean 'y'"),
    ],
)
def test_bad_shocks(arguments, message):
    with pytest.raises(mj.InputError, match=message):
        mj.simulate(ECHO, Shock("e", **arguments))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"periods": 0}, "from 1 up"),
        ({"periods": 10**9}, "the limit is"),
        ({"method": "newtn"}, "Did you mean 'newton'"),
        ({"tolerance": 0}, "between 0 and 1"),
        ({"scenario": "boom"}, "no scenario 'boom'"),
        ({"scenario": [Shock("e", add=1)]}, "made of shocks and swaps"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(mj.InputError, match=message):
        mj.simulate(ECHO, **options)


def test_a_scenario_is_a_pytree():
    scenario = mj.Scenario(Shock("e", add=3.0, decay=0.0))
    slopes = jax.jit(jax.grad(lambda s: mj.simulate(ECHO, s)["y"].sum()))(scenario).shocks[0]
    assert (slopes.add, slopes.decay) == pytest.approx((5, 15))


def test_deviations_by_period_and_by_year():
    model = ECHO.replace(
        periods_per_year=2,
        indicators=[
            mj.Indicator("level", "y"),
            mj.Indicator("growth", lambda v, p: v.y / v[-1].y - 1, measure="points"),
            mj.Indicator("gap", "e", measure="difference"),
        ],
    )
    run = mj.simulate(model, Shock("e", add=[2, 1]))
    np.testing.assert_allclose(run.deviations()["growth"], [100, -25, -100 / 3, 0, 0], atol=1e-10)
    annual = run.deviations(annual=True)
    assert list(annual.index) == [1, 2]
    np.testing.assert_allclose(annual.loc[1], [75, 37.5, 1.5])
