"""The period-by-period solver, and its parts."""

import graphlib

import jax.numpy as jnp
import numpy as np
import pytest
from small_models import NEW_KEYNESIAN, build

import mtbejax as mj
from mtbejax.kernels.graph import Graph, Input, Operation
from mtbejax.kernels.inversion import solve_for
from mtbejax.kernels.ordering import order_equations
from mtbejax.kernels.tape import Tape


def test_formulas_solve_their_equations():
    residuals = [
        lambda x, a: 2 - x / a,
        lambda x, a: a / (x - 3) + 5,
        lambda x, a: jnp.log(x / a) - 0.3,
        lambda x, a: a - jnp.exp(-x * a),
        lambda x, a: jnp.log1p(x) - jnp.expm1(a),
        lambda x, a: jnp.where(a > 1, x - 1, jnp.expm1(x) - a),
        lambda x, a: jnp.where(a < 1, x - 1, a * x - 4),
    ]
    graph = Graph()
    x, a = (graph.add(Input(0, row)) for row in range(2))

    def formula(function):
        return solve_for(graph, graph.splice(Operation(function, 2, False), x, a), x)

    roots = Tape(graph, list(map(formula, residuals)), [[a]], narrow=True)(jnp.array([[0.7]]))
    np.testing.assert_allclose(
        [f(r, 0.7) for f, r in zip(residuals, roots[:, 0], strict=True)], 0, atol=1e-14
    )
    assert formula(lambda x, a: x + jnp.log(x) - a) is None
    assert formula(lambda x, a: jnp.where(x > 1, x, 2 * x) - a) is None
    assert formula(lambda x, a: jnp.where(a > 1, x, a) - 2) is None


@pytest.mark.parametrize("seed", range(20))
def test_the_order_respects_every_need_and_no_feedback_is_spare(seed):
    random = np.random.default_rng(seed)
    needs = {node: set(random.integers(30, size=2).tolist()) - {node} for node in range(30)}
    feedback, order = order_equations(needs, {0})
    assert 0 in feedback and sorted(feedback + order) == list(range(30))
    for place, node in enumerate(order):
        assert needs[node] <= {*feedback, *order[:place]}
    for spare in set(feedback) - {0}:
        with pytest.raises(graphlib.CycleError):
            graphlib.TopologicalSorter({node: needs[node] for node in [*order, spare]}).prepare()


def test_a_random_simultaneous_model_matches_linear_algebra():
    random, size = np.random.default_rng(0), 12
    now, past = random.normal(0, 0.25, (2, size, size)) * (random.random((2, size, size)) < 0.25)

    def equation(row):
        def sides(v, p):
            right = v.e * (row % 2)
            for lag, matrix in ((0, now), (2, past)):
                right += sum(matrix[row, i] * v[-lag][f"x{i}"] for i in np.flatnonzero(matrix[row]))
            return v[f"x{row}"], right

        return sides

    equations = {f"e{row}": equation(row) for row in range(size)}
    model = build(equations, {f"x{row}": 0 for row in range(size)}, {"e": 0})
    shocks, expected = random.normal(size=8), [np.zeros(size)] * 2
    for shock in shocks:
        known = past @ expected[-2] + shock * (np.arange(size) % 2)
        expected.append(np.linalg.solve(np.eye(size) - now, known))
    run = mj.simulate(model, mj.Shock("e", add=shocks), periods=8, method="sequential")
    np.testing.assert_allclose(run.to_frame().iloc[:, :size], expected[2:], atol=1e-11)


def test_a_first_guess_outside_the_domain_is_reached_by_a_growing_shock():
    model = build({"gap": lambda v, p: (jnp.log(v.x - v.e) + v.x, 1 + v.e)}, {"x": 1}, {"e": 0})
    run = mj.simulate(model, mj.Shock("e", add=5, start=2), periods=3, method="sequential")
    np.testing.assert_allclose(run["x"], [1, 6, 6], rtol=1e-11)


def test_leads_cannot_be_solved_in_sequence():
    with pytest.raises(mj.InputError, match="period by period"):
        mj.simulate(NEW_KEYNESIAN, method="sequential")
