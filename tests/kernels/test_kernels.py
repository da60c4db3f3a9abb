"""The tape against JAX running the same functions directly."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from mtbejax.kernels.function import Function
from mtbejax.kernels.graph import Graph, Input, Operation
from mtbejax.kernels.pattern import Pattern
from mtbejax.solve import dense
from mtbejax.solve.banded import solve_banded
from mtbejax.solve.preconditioner import factorise, precondition

OPERATIONS = [
    lambda a, b: a + b,
    lambda a, b: a - b,
    lambda a, b: a * b,
    lambda a, b: -a / (1 + b**2),
    lambda a, b: (1 + a * a) ** jnp.tanh(b),
    lambda a, b: jnp.log(1 + a**2.0) + 0.5,
    lambda a, b: jnp.exp(-jnp.abs(a)) * b,
    lambda a, b: jnp.maximum(a, 0.3 * b + 0.1),
    lambda a, b: jnp.where((a > 0.2) & (b <= 1), a, 2 * b),
    lambda a, b: jnp.sqrt(2 + jnp.sin(a)) ** -3,
]
WHOLE = [
    lambda a, b, c: jnp.array([a, b, c]) @ jnp.array([c, 2.0, a]),
    lambda a, b, c: jax.nn.softplus(a * b) + c,
    lambda a, b, c: jax.lax.cond(a > 0, lambda: b * c, lambda: b - c),
    lambda a, b, c: jax.scipy.special.gammaln(2 + a * a) * jax.scipy.stats.norm.cdf(b),
]


def on_tape(functions):
    graph = Graph()
    inputs = [graph.add(Input(0, row)) for row in range(3)]
    outputs = [graph.splice(Operation(f, 3, elementwise=False), *inputs) for f in functions]
    return Function(graph, outputs, [3])


def random_function(random):
    program = [(random.choice(OPERATIONS), *random.integers(3 + i, size=2)) for i in range(8)]

    def function(*values):
        values = list(values)
        for operation, left, right in program:
            values.append(operation(values[left], values[right]))
        return sum(values[-3:])

    return function


@pytest.mark.parametrize(("seed", "periods"), [(0, 1), (1, 7), (2, 1031), (None, 5)])
def test_values_and_two_orders_of_derivatives_match_jax(seed, periods):
    random = np.random.default_rng(seed or 0)
    functions = WHOLE if seed is None else [random_function(random) for _ in range(6)]
    direct = jax.vmap(lambda x: jnp.stack([f(*x) for f in functions]), 1, 1)
    point, tangent = random.normal(size=(2, 3, periods))

    def everything(function):
        gradient = jax.grad(lambda x: jnp.sin(function(x)).sum())
        return jax.jvp(function, (point,), (tangent,)), jax.jvp(gradient, (point,), (tangent,))

    ours, theirs = (jax.jit(everything, static_argnums=0)(f) for f in (on_tape(functions), direct))
    for own, expected in zip(jax.tree.leaves(ours), jax.tree.leaves(theirs), strict=True):
        np.testing.assert_allclose(own, expected, rtol=1e-10, atol=1e-11)


def test_a_missing_derivative_spoils_no_other():
    function = on_tape([lambda a, b, c: a**b + jnp.where(c > 0, jnp.sqrt(c), 3 * c)])
    point = jnp.array([[-2.0], [2.0], [-1.0]])
    for differentiate in (jax.jacfwd, jax.jacrev):
        slopes = differentiate(lambda x: function(x)[0, 0])(point)
        np.testing.assert_array_equal(slopes[:, 0], [-4, np.nan, 3])


def random_system(random, size, periods):
    present = random.random((3, size, size)) < 0.3
    present[1] |= np.eye(size, dtype=bool)
    offsets, rows, columns = np.nonzero(present)
    entries = (
        random.normal(size=(len(rows), periods)) + 6 * ((offsets == 1) & (rows == columns))[:, None]
    )
    return Pattern(size, rows, columns, offsets - 1), entries


def stacked(pattern, entries):
    periods = entries.shape[1]
    matrix = np.zeros((pattern.size, periods, pattern.size, periods + 2))
    for t in range(periods):
        matrix[pattern.rows, t, pattern.columns, t + 1 + pattern.offsets] = entries[:, t]
    return matrix[..., 1:-1].reshape(pattern.size * periods, -1)


@pytest.mark.parametrize(("size", "periods"), [(1, 1), (1, 6), (5, 1), (6, 9)])
def test_block_elimination_matches_a_dense_solve(size, periods):
    random = np.random.default_rng(size + periods)
    pattern, entries = random_system(random, size, periods)
    matrix, right = stacked(pattern, entries), random.normal(size=(size, periods))
    for ours, expected in (
        (pattern.multiply(entries, right), matrix @ right.ravel()),
        (solve_banded(pattern, entries, right), np.linalg.solve(matrix, right.ravel())),
        (
            solve_banded(pattern.transposed, pattern.transpose(entries), right),
            np.linalg.solve(matrix.T, right.ravel()),
        ),
    ):
        np.testing.assert_allclose(ours.ravel(), expected, atol=1e-12)


def test_two_preconditioned_steps_solve_a_constant_system():
    random = np.random.default_rng(3)
    pattern, column = random_system(random, 6, 1)
    entries, right = np.repeat(column, 40, axis=1), jnp.asarray(random.normal(size=(6, 40)))
    factors = factorise(pattern, column)
    solution = precondition(pattern, factors, right)
    solution += precondition(pattern, factors, right - pattern.multiply(entries, solution))
    np.testing.assert_allclose(pattern.multiply(entries, solution), right, atol=1e-9)


@pytest.mark.parametrize("size", [1, 5, 20])
def test_dense_solves_pivot_and_batch(size):
    matrices, right = np.random.default_rng(size).normal(size=(2, 3, size, size))
    matrices[:, 0, 0] *= size == 1  # a zero pivot

    def solve(matrix, right):  # a batched `cond` batches even the constants of its branches
        return jax.lax.cond(matrix.sum() + right.sum() < 1e9, dense.solve, jnp.add, matrix, right)

    for axes in ((0, 0), (0, None), (None, 0)):
        both = [
            array if axis == 0 else array[0]
            for array, axis in zip((matrices, right), axes, strict=True)
        ]
        np.testing.assert_allclose(
            jax.jit(jax.vmap(solve, axes))(*both), np.linalg.solve(*both), atol=1e-10
        )
