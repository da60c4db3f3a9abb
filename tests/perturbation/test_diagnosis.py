import numpy as np
import pytest
from dynare import REMS
from small_models import BROCK_MIRMAN, LONG_DATES, NEW_KEYNESIAN, build

import mtbejax as mj


def test_brock_mirman_roots_and_rule():
    linear, alpha, beta = mj.first_order(BROCK_MIRMAN), 0.33, 0.96
    assert linear.blanchard_kahn
    np.testing.assert_allclose(linear.eigenvalues, [alpha, 1 / (alpha * beta)])
    np.testing.assert_allclose(linear.transition["k(-1)"], [(1 - alpha * beta) / beta, alpha])


@pytest.mark.parametrize(("phi", "holds"), [(1.01, True), (0.99, False)])
def test_the_taylor_principle(phi, holds):
    assert mj.first_order(NEW_KEYNESIAN, parameters={"phi": phi}).blanchard_kahn is holds


def test_a_simulation_warns_of_indeterminacy():
    with pytest.warns(mj.SimulationWarning, match="many stable paths.*1 unstable roots for 2"):
        mj.simulate(NEW_KEYNESIAN, mj.Shock("e", add=0.01, end=1), parameters={"phi": 0.5})


@pytest.mark.parametrize(
    ("equations", "verdict"),
    [
        ({"a": lambda v, p: (v.x, 2 * v[-1].x), "b": lambda v, p: (v.y, v.x)}, "no stable path"),
        ({"a": lambda v, p: (v.x, 2 * v[-1].x), "b": lambda v, p: (v.y, 2 * v[1].y)}, "rank"),
        (
            {"a": lambda v, p: (v.x, v.y + v[1].y), "b": lambda v, p: (v.x - v.y, v[1].y)},
            "singular. Not independent: a, b",
        ),
    ],
)
def test_other_verdicts(equations, verdict):
    linear = mj.first_order(build(equations, {"x": 0, "y": 0}))
    assert not linear.blanchard_kahn and verdict in linear.explain()
    with pytest.raises(mj.SolveError, match=verdict):
        _ = linear.transition


def test_impulse_responses_are_the_limit_of_small_shocks(rems):
    for model, name in ((LONG_DATES, "e"), (rems, "gc")):
        up, down = (mj.simulate(model, mj.Shock(name, add=[x])).to_frame() for x in (1e-5, -1e-5))
        response = mj.first_order(model).impulse_response(name, 20)
        np.testing.assert_allclose(response, ((up - down) / 2e-5)[list(response)][:20], atol=1e-5)


def test_rems_eigenvalues_match_dynare(rems, dynare):
    text = REMS.read_text().partition("// Experiment")[0]
    answer = dynare(text, "m = abs(oo_.dr.eigval); answer.moduli = sort(m(m > 1e-3 & m < 1e3));")
    moduli = np.abs(mj.first_order(rems).eigenvalues)
    np.testing.assert_allclose(
        moduli[(moduli > 1e-3) & (moduli < 1e3)], answer["moduli"], rtol=1e-7
    )


def test_a_short_horizon_warns():
    shock = mj.Shock("z", percent=10, end=7)
    with pytest.warns(mj.SimulationWarning, match="too short.*after 8 periods"):
        mj.simulate(BROCK_MIRMAN, shock, periods=8)
    assert mj.simulate(BROCK_MIRMAN, shock).converged  # a warning here would be an error


def test_a_shock_cut_off_by_the_horizon_warns():
    model = build({"price": lambda v, p: (v.q, 0.99 * v[1].q + v.d)}, {"q": 0}, {"d": 0.0})
    with pytest.warns(mj.SimulationWarning, match="cut off with 67% left"):
        mj.simulate(model, mj.Shock("d", add=1, decay=0.99), periods=40)
