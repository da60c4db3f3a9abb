"""Steady states: solved from guesses, or a closed form that is verified."""

import functools
from typing import Any

import jax
import jax.numpy as jnp

from mtbejax.kernels.system import System
from mtbejax.model.views import Parameters, View
from mtbejax.solve import dense
from mtbejax.solve.convergence import Attempt, allowance, attempt
from mtbejax.solve.homotopy import MAX_ATTEMPTS, between, homotopy
from mtbejax.solve.implicit import Implicit, Jacobian, constant
from mtbejax.solve.marquardt import marquardt
from mtbejax.solve.newton import Point, newton
from mtbejax.solve.staging import choose, compiled, unless
from mtbejax.solve.status import Status

#: Tighter than any path's tolerance, so that an unshocked path needs no step.
_TOLERANCE = 1e-14
_CLOSED_FORM_TOLERANCE = 1e-9
_NEWTON_STEPS, _MARQUARDT_STEPS = 50, 1000
#: Beyond this the Jacobian counts as singular, and the steady state has no derivative.
_WORST_CONDITION = 1e14


def solve_steady(system: System, given: Any, guess: Any, anchor: Any) -> Attempt:
    """The steady state at the values `given`, as one column.

    `guess`, a column too, is meant for the values `anchor`. If Newton's method fails from it,
    the steady state at `anchor` is found first and followed from there.
    """
    guess, anchor = constant((guess, anchor))

    def solve(given: jax.Array) -> Attempt:
        if system.definition.closed_form is not None:
            return _verify(system, given)
        result = _newton(system, given, guess, _NEWTON_STEPS)
        return unless(
            result.converged, result, lambda needed: _search(system, given, guess, anchor, needed)
        )

    return _implicit(system, solve, given)


@compiled
def linearise_steady(system: System, given: jax.Array, values: jax.Array) -> Point:
    """The equations when every unknown stays at `values`."""
    residuals, entries = system.linearise(system.steady_inputs(values[:, 0], given))
    return Point(values, residuals, entries, system.pattern.scales(entries, values))


def _dense(system: System, point: Point) -> jax.Array:
    return system.pattern.static(point.entries[:, 0])


@compiled
def _newton(system: System, given: jax.Array, guess: jax.Array, max_steps: Any) -> Attempt:
    def direction(point: Point) -> jax.Array:
        return dense.solve(_dense(system, point) / point.scales, -point.residuals / point.scales)

    evaluate = functools.partial(linearise_steady, system, given)
    return newton(evaluate, direction, guess, _TOLERANCE, max_steps)


@compiled
def _search(
    system: System, given: jax.Array, guess: jax.Array, anchor: jax.Array, needed: Any
) -> Attempt:
    def damped(given: jax.Array, needed: Any) -> Attempt:
        evaluate = functools.partial(linearise_steady, system, given)
        max_steps = needed * _MARQUARDT_STEPS
        return marquardt(evaluate, functools.partial(_dense, system), guess, _TOLERANCE, max_steps)

    def partly(share: jax.Array, guess: jax.Array) -> Attempt:
        return _newton(system, between(anchor, given, share), guess, _NEWTON_STEPS)

    base = _newton(system, anchor, guess, needed * _NEWTON_STEPS)
    base = choose(base.converged, base, damped(anchor, needed & ~base.converged))
    max_attempts = (needed & base.converged) * MAX_ATTEMPTS
    followed = homotopy(partly, base.values, jnp.zeros_like(guess), 0.5, max_attempts)
    direct = damped(given, needed & ~followed.converged)
    return choose(base.converged & (followed.converged | ~direct.converged), followed, direct)


@compiled
def _verify(system: System, given: jax.Array) -> Attempt:
    definition = system.definition
    assert definition.closed_form is not None
    known = dict(zip(definition.given, given, strict=True))
    found = definition.closed_form(View(lambda name, _: known[name]), Parameters(known.__getitem__))
    values = jnp.array([found[name] for name in definition.variables], dtype=jnp.float64)
    point = linearise_steady(system, given, values[system.origin, None])
    holds = jnp.abs(point.residuals) <= allowance(point.scales, _CLOSED_FORM_TOLERANCE)
    finite = jnp.isfinite(point.values)
    status = jnp.where((holds & finite).all(), Status.CONVERGED, Status.WRONG_CLOSED_FORM)
    return attempt(jnp.where(finite, point.values, 1.0), point.residuals, status, 0)


def _residuals(system: System, values: jax.Array, given: jax.Array) -> jax.Array:
    return system.residuals(*system.steady_inputs(values[:, 0], given))


def _jacobian(system: System, values: jax.Array, given: jax.Array, solved: jax.Array) -> Jacobian:
    point = linearise_steady(system, given, values)
    matrix = _dense(system, point)
    scales, sizes = constant((point.scales, jnp.maximum(jnp.abs(values), 1.0)))
    inverse = dense.solve(constant(matrix) / scales * sizes.T, jnp.eye(system.size))
    regular = jnp.abs(inverse).max() < _WORST_CONDITION
    inverse = jnp.where(regular, sizes * inverse / scales.T, jnp.nan)

    def apply(inverse: jax.Array, right: jax.Array) -> jax.Array:
        return jnp.where((right == 0).all(), 0.0, inverse @ right)

    return Jacobian(
        lambda change: matrix @ change,
        functools.partial(apply, inverse),
        functools.partial(apply, inverse.T),
    )


_implicit = Implicit(_residuals, _jacobian)
