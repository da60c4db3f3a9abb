"""The perfect-foresight path: all periods solved as one system.

Three methods take over from each other: steps preconditioned at the steady state, Newton's
method on the exact Jacobian, and Newton's method on a growing share of the shock.
"""

import functools
from typing import Any

import jax
import jax.numpy as jnp

from mtbejax.kernels.system import Conditions, System
from mtbejax.solve.anderson import anderson
from mtbejax.solve.banded import solve_banded
from mtbejax.solve.convergence import Attempt, allowance
from mtbejax.solve.homotopy import MAX_ATTEMPTS, between, homotopy
from mtbejax.solve.implicit import Implicit, Jacobian, constant
from mtbejax.solve.newton import Point, newton
from mtbejax.solve.preconditioner import factorise, precondition
from mtbejax.solve.staging import compiled, unless

METHODS = ("auto", "tuned", "newton", "homotopy")
_NEWTON_STEPS = 25


def solve_path(
    system: System, conditions: Conditions, method: str, tolerance: float, needed: Any
) -> Attempt:
    """The path of the unknowns, differentiable in `conditions`. No work is done unless `needed`."""

    def solve(conditions: Conditions) -> Attempt:
        if method == "newton":
            return _exact(system, conditions, tolerance, 1.0, needed * 1)
        if method == "homotopy":
            return _exact(system, conditions, tolerance, 0.25, needed * MAX_ATTEMPTS)
        result = _tuned(system, conditions, tolerance, needed)
        if method == "tuned":
            return result
        return unless(
            result.converged | ~needed,
            result,
            lambda needed: _exact(system, conditions, tolerance, 1.0, needed * MAX_ATTEMPTS),
        )

    return _implicit(system, solve, conditions)


def _terminal_entries(system: System, conditions: Conditions) -> jax.Array:
    """The Jacobian at the terminal steady state, where a path spends most of its time."""
    given, _, terminal, exogenous = conditions
    given = jnp.concatenate([exogenous[:, -1], given[len(exogenous) :]])
    return system.jacobian(*system.steady_inputs(terminal, given))


def _repeated(values: jax.Array, conditions: Conditions) -> jax.Array:
    return jnp.broadcast_to(values[:, None], (len(values), conditions.exogenous.shape[1] - 1))


@compiled
def _tuned(system: System, conditions: Conditions, tolerance: Any, needed: Any) -> Attempt:
    pattern, inputs = system.pattern, system.inputs(conditions)
    entries, terminal = _terminal_entries(system, conditions), conditions.terminal[:, None]
    scales = pattern.scales(entries, terminal)
    factors = factorise(pattern, (entries / scales[pattern.rows])[:, 0])
    return anderson(
        lambda paths: system.residuals(*inputs(paths)),
        lambda residuals: precondition(pattern, factors, residuals / scales),
        _repeated(conditions.terminal, conditions),
        allowance(scales, tolerance),
        jnp.maximum(jnp.abs(terminal), 1.0),
        needed,
    )


@compiled
def _exact(
    system: System, conditions: Conditions, tolerance: Any, stride: Any, max_attempts: Any
) -> Attempt:
    pattern = system.pattern
    given, initial, terminal, exogenous = conditions
    baseline = jnp.broadcast_to(given[: len(exogenous), None], exogenous.shape)
    unshocked = Conditions(given, initial, initial, baseline)

    def direction(point: Point) -> jax.Array:
        entries = point.entries / point.scales[pattern.rows]
        return solve_banded(pattern, entries, -point.residuals / point.scales)

    def solve(share: jax.Array, guess: jax.Array) -> Attempt:
        inputs = system.inputs(between(unshocked, conditions, share))

        def evaluate(paths: jax.Array) -> Point:
            residuals, entries = system.linearise(inputs(paths))
            return Point(paths, residuals, entries, pattern.scales(entries, paths))

        return newton(evaluate, direction, guess, tolerance, _NEWTON_STEPS)

    start, slope = _repeated(initial, conditions), _repeated(terminal - initial, conditions)
    return homotopy(solve, start, slope, stride, max_attempts)


def _residuals(system: System, paths: jax.Array, conditions: Conditions) -> jax.Array:
    return system.residuals(*system.inputs(conditions)(paths))


def _jacobian(
    system: System, paths: jax.Array, conditions: Conditions, solved: jax.Array
) -> Jacobian:
    pattern = system.pattern
    entries = system.jacobian(*system.inputs(conditions)(paths))
    fixed, paths = constant((entries, paths))
    # Both ways, rows are scaled to size one, so that pivoting does not depend on units.
    scales = pattern.scales(fixed, paths)
    fixed /= scales[pattern.rows]
    return Jacobian(
        functools.partial(pattern.multiply, entries),
        lambda right: solve_banded(pattern, fixed, right / scales),
        lambda right: solve_banded(pattern.transposed, pattern.transpose(fixed), right) / scales,
    )


_implicit = Implicit(_residuals, _jacobian)
