"""The compiled test of determinacy against the count of roots."""

import numpy as np
from small_models import build

from mtbejax.kernels.system import system_of
from mtbejax.model.internals import definition_of
from mtbejax.simulation.stability import blanchard_kahn_fault
from mtbejax.solve.determinacy import is_surely_determinate
from mtbejax.solve.linear import linearise


def test_it_is_never_sure_of_a_model_that_fails_and_mostly_sure_of_the_rest():
    model = build(
        {
            "x": lambda v, p: (v.x, p.a * v[-1].x + p.b * v[1].x + p.c * v.y),
            "y": lambda v, p: (v.y, p.d * v[-1].y + p.e * v[1].y + p.f * v[1].x),
        },
        {"x": 0.0, "y": 0.0},
        parameters=dict.fromkeys("abcdef", 0.1),
    )
    system, zero = system_of(definition_of(model)), np.zeros((2, 1))
    verdicts = []
    for values in np.random.default_rng(0).normal(0, 0.8, (300, 6)):
        linear = linearise(system, values, zero)
        is_right = not blanchard_kahn_fault(system, linear) and not linear.needs_stable_end()
        verdicts.append((is_right, bool(is_surely_determinate(system, values, zero))))
    right, sure = np.array(verdicts).T
    assert 50 < right.sum() < 250 and not sure[~right].any() and sure[right].mean() > 0.95
