"""The path of a model that is first linearised at its terminal steady state."""

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.kernels.layout import swap_rows, target
from mtbejax.kernels.system import Conditions, Inputs, System
from mtbejax.model.values import Array, constant, replace_rows
from mtbejax.solve.banded import stacked_jacobian
from mtbejax.solve.convergence import Attempt, attempt, first_status
from mtbejax.solve.implicit import Implicit, Jacobian
from mtbejax.solve.preconditioner import factorise, precondition
from mtbejax.solve.scaling import scaled_point
from mtbejax.solve.staging import compiled
from mtbejax.solve.status import Status

#: The share of the shocks' residuals that exact steps may leave.
_TOLERANCE = 1e-7


def solve_linearised(system: System, conditions: Conditions, sizes: Array) -> Attempt:
    """What the steady state itself leaves in the equations, such as a drift, is left out."""
    return _implicit(system, lambda inputs: _solve(system, inputs), (conditions, constant(sizes)))


def with_targets_met(system: System, exogenous: Array, steady: Array) -> Array:
    """`exogenous`, with the target of each held or swapped variable at the unknowns `steady`."""
    names = [*map(target, system.layout.held), *(swap_rows(p)[1] for p in system.layout.swaps)]
    if not names:
        return exogenous
    rows = np.array([system.places[name] for name in names])
    variables = system.follows[rows - len(system.definition.exogenous_and_parameters)]
    return replace_rows(exogenous, rows, steady[variables, None] + np.zeros(exogenous.shape[1]))


@compiled
def _solve(system: System, inputs: tuple[Conditions, Array]) -> Attempt:
    (conditions, sizes), pattern = inputs, system.pattern
    steady, point = _steady(system, conditions)
    entries = system.jacobian(*point)
    scales = scaled_point(pattern, steady, steady, entries, sizes[:, None]).scales
    if conditions.rule is None or system.layout.held or system.layout.swaps:
        solve = stacked_jacobian(pattern, entries, steady, conditions.rule, sizes).solve
    else:  # every period is alike, so the first-order rule is iterated
        factors = factorise(pattern, (entries / scales[pattern.rows])[:, :1], conditions.rule)

        def solve(right: jax.Array) -> jax.Array:
            return precondition(pattern, factors, right / scales)

    def step(paths: jax.Array, _: None) -> tuple[jax.Array, tuple[jax.Array, jax.Array]]:
        residuals = _residuals(system, paths, inputs)
        return paths - solve(residuals), (paths, residuals)

    # A second step regains what rounding lost in the first, and a third measures what is left.
    (_, _, paths), (right, _, residuals) = jax.lax.scan(step, steady, length=3)[1]
    # Levels far from zero lose digits of their own.
    allowed = (
        _TOLERANCE * jnp.abs(right / scales).max() + 1e-12 * jnp.abs(paths / sizes[:, None]).max()
    )
    status = first_status(
        (~jnp.isfinite(right).all(), Status.NOT_FINITE),
        (jnp.abs(residuals / scales).max() <= allowed, Status.CONVERGED),
        (jnp.array(True), Status.SINGULAR),
    )
    return attempt(paths, jnp.where(jnp.isfinite(paths).all(), residuals, right), status, 2)


def _steady(system: System, conditions: Conditions) -> tuple[jax.Array, Inputs]:
    """The paths and the inputs when only the flags change from one period to the next."""
    terminal, exogenous = jnp.asarray(conditions.terminal), conditions.exogenous
    exogenous = with_targets_met(
        system, jnp.where(system.is_flag[:, None], exogenous, exogenous[:, -1:]), terminal
    )
    paths = jnp.repeat(terminal[:, None], system.periods(conditions), axis=1)
    return paths, system.inputs(Conditions(terminal, terminal, exogenous))(paths)


def _residuals(system: System, paths: jax.Array, inputs: tuple[Conditions, Array]) -> jax.Array:
    point = _steady(system, inputs[0])[1]
    moves = jax.tree.map(jnp.subtract, system.inputs(inputs[0])(paths), point)
    return jax.jvp(system.residuals, point, moves)[1]


def _jacobian(system: System, paths: jax.Array, inputs: tuple[Conditions, Array]) -> Jacobian:
    steady, point = _steady(system, inputs[0])
    return stacked_jacobian(
        system.pattern, system.jacobian(*point), steady, inputs[0].rule, inputs[1]
    )


_implicit = Implicit(_residuals, _jacobian)
