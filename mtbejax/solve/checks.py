"""What can be read off a solution: whether it is balanced, and where its bounds bind."""

import jax
import jax.numpy as jnp

from mtbejax.kernels.system import Conditions, Inputs, System
from mtbejax.model.values import Array
from mtbejax.solve.convergence import Attempt
from mtbejax.solve.scaling import scaled_point
from mtbejax.solve.staging import choose, compiled
from mtbejax.solve.status import Status
from mtbejax.solve.steady import CHECK_TOLERANCE

#: A bound within this margin of switching does not count as binding.
_TIE = 1e-10


@compiled
def check_steady_balance(
    system: System, result: Attempt, exogenous: jax.Array, growth: jax.Array, sizes: jax.Array
) -> Attempt:
    """`result`, failed if these parameters keep the equations from holding a period later."""
    return _balanced(
        system, result, system.steady_inputs(result.values[:, 0], exogenous), growth, sizes
    )


@compiled
def check_path_balance(
    system: System, result: Attempt, conditions: Conditions, growth: jax.Array, sizes: jax.Array
) -> Attempt:
    """The same for a path, which may reach terms that are idle in the steady state."""
    return _balanced(system, result, system.inputs(conditions)(result.values), growth, sizes)


def _balanced(
    system: System, result: Attempt, inputs: Inputs, growth: jax.Array, sizes: jax.Array
) -> Attempt:
    residuals, entries = system.linearise(system.one_period_on(inputs, growth))
    own = jnp.arange(system.size)[:, None] < len(system.definition.equations)
    residuals = jnp.where(own, residuals, 0.0)
    point = scaled_point(system.pattern, result.values, residuals, entries, sizes[:, None])
    allowed = CHECK_TOLERANCE * point.scales
    holds = (jnp.abs(residuals) <= allowed + 10 * jnp.abs(result.residuals)).all()
    failed = result._replace(residuals=residuals, status=jnp.int32(Status.UNBALANCED))
    return choose(holds | ~result.converged, result, failed)


@compiled
def binding(
    system: System,
    paths: jax.Array,
    conditions: Conditions,
    before: jax.Array,
    unshocked: Conditions,
) -> jax.Array:
    """For each of the system's kinks and each period, whether it binds.

    `before` is the path without shocks.
    """
    margins = system.margins(*system.inputs(conditions)(paths))
    unshocked = unshocked._replace(
        exogenous=jnp.broadcast_to(unshocked.exogenous, conditions.exogenous.shape)
    )
    usual = system.margins(*system.inputs(unshocked)(jnp.broadcast_to(before, paths.shape)))
    oriented = jnp.array([kink.oriented for kink in system.kinks])[:, None]
    return jnp.where(oriented | (usual <= 0), margins, -margins) > _TIE


@compiled
def gaps(system: System, conditions: Conditions, paths: Array) -> jax.Array:
    """Each equation's left side less its right: the add-factor that these paths imply."""
    return system.gaps(*system.inputs(conditions)(jnp.asarray(paths)))


@compiled
def path_residuals(system: System, conditions: Conditions, paths: Array) -> jax.Array:
    return system.residuals(*system.inputs(conditions)(jnp.asarray(paths)))
