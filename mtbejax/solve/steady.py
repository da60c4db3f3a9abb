"""Steady states: solved from guesses, or a closed form that is verified."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.kernels.system import System
from mtbejax.model.values import Array, Count, Flag, as_array, constant, is_traced
from mtbejax.solve import dense
from mtbejax.solve.convergence import Attempt, accepted, attempt
from mtbejax.solve.homotopy import MAX_ATTEMPTS, between, homotopy
from mtbejax.solve.implicit import Implicit, Jacobian
from mtbejax.solve.marquardt import marquardt
from mtbejax.solve.newton import newton
from mtbejax.solve.scaling import Point, natural_sizes, scaled_point
from mtbejax.solve.staging import choose, compiled, unless
from mtbejax.solve.status import Status

#: Tighter than any path's tolerance, so that an unshocked path needs no step.
_TOLERANCE = 1e-14
#: For equations that were not solved, but must hold all the same.
CHECK_TOLERANCE = 1e-9
_NEWTON_STEPS, _MARQUARDT_STEPS = 50, 1000
#: Beyond this the Jacobian counts as singular, and the steady state has no derivative.
_WORST_CONDITION = 1e13


class Setting(NamedTuple):
    """What a steady state depends on."""

    exogenous: Array
    #: A column of unknowns: the guess or the closed form.
    reference: Array
    #: Unit roots leave some levels free. A one in row i and column j replaces equation i by
    #: unknown j staying at its reference. None without unit roots.
    pins: Array | None


class Anchor(NamedTuple):
    """Given values whose steady state is known, if `found`."""

    exogenous: Array
    values: Array
    found: Flag


def solve_steady(
    system: System, setting: Setting, anchor: Callable[[], Anchor] | None, may_drift: bool = False
) -> Attempt:
    """The steady state, as one column, from the guess in `setting`.

    Only if Newton's method fails is `anchor` called, for a steady state to follow from. Without
    one there is no second try. If the model `may_drift`, the equations that pins replace need not
    hold.
    """

    def solve(setting: Setting) -> Attempt:
        def search(needed: Flag) -> Attempt:
            assert anchor is not None
            return _search(system, setting, constant(anchor()), needed)

        result = _newton(system, setting, setting.reference, _NEWTON_STEPS)
        result = result if anchor is None else unless(result.converged, result, search)
        return (
            result
            if setting.pins is None or may_drift
            else _check_replaced(system, setting, result)
        )

    return _implicit(system, solve, _without_idle_reference(setting))


def verify_steady(system: System, setting: Setting) -> Attempt:
    """The closed form in `setting`, if it solves the equations."""
    return _implicit(system, functools.partial(_verify, system), _without_idle_reference(setting))


def accept_steady(system: System, setting: Setting, tolerance: float) -> Attempt:
    """The values in `setting` as they are, if no residual is above `tolerance`."""

    def check(setting: Setting) -> Attempt:
        residuals = as_array(
            linearise_steady(system, setting.exogenous, setting.reference).residuals
        )
        holds = (abs(residuals) <= tolerance).all()
        return accepted(setting.reference, residuals, ~holds * Status.WRONG_CLOSED_FORM.value)

    return _implicit(system, check, _without_idle_reference(setting))


@compiled
def linearise_steady(system: System, exogenous: Array, values: Array) -> Point:
    """The model's own equations when every unknown stays at `values`."""
    values = jnp.asarray(values)
    residuals, entries = system.linearise(system.steady_inputs(values[:, 0], exogenous))
    least = natural_sizes(system.pattern, *constant((values, entries)))
    return scaled_point(system.pattern, values, residuals, entries, least)


def without_new_unit_roots(system: System, setting: Setting, found: Attempt) -> Attempt:
    """Concrete values are searched for unit roots. Traced ones can only be checked for them."""
    setting = constant(setting)
    if not is_traced(setting):
        return found
    return _check_isolated(system, setting, constant(found))._replace(values=found.values)


@compiled
def _check_isolated(system: System, setting: Setting, result: Attempt) -> Attempt:
    """`result`, failed if it has a unit root that the pins do not cover."""
    isolated = jnp.isfinite(_inverse(_evaluate(system, setting, result.values))).all()
    failed = result._replace(status=jnp.int32(Status.UNIT_ROOTS_CHANGED))
    return choose(isolated | ~result.converged, result, failed)


def _without_idle_reference(setting: Setting) -> Setting:
    """Without pins the solution does not depend on the reference, so nor need its derivative."""
    if setting.pins is None:
        return setting._replace(reference=constant(setting.reference))
    return setting


def _evaluate(system: System, setting: Setting, values: jax.Array) -> Point:
    """The pinned equations, with a dense Jacobian for entries."""
    point, pins = linearise_steady(system, setting.exogenous, values), setting.pins
    point = point._replace(entries=system.pattern.static(point.entries[:, 0]))
    if pins is None:
        return point
    pins = jnp.asarray(pins)
    sizes = pins @ point.sizes
    pinned = Point(values, pins @ (values - setting.reference), pins, point.sizes, sizes, sizes)
    return choose(pins.any(axis=1, keepdims=True), pinned, point)


@compiled
def _newton(system: System, setting: Setting, guess: Array, max_steps: Count) -> Attempt:
    def direction(point: Point) -> jax.Array:
        return dense.solve(point.entries / point.scales, -point.residuals / point.scales)

    evaluate = functools.partial(_evaluate, system, setting)
    return newton(evaluate, direction, jnp.asarray(guess), _TOLERANCE, max_steps)


@compiled
def _search(system: System, setting: Setting, anchor: Anchor, needed: Flag) -> Attempt:
    def partly(share: jax.Array, guess: jax.Array) -> Attempt:
        exogenous = between(anchor.exogenous, setting.exogenous, share)
        return _newton(system, setting._replace(exogenous=exogenous), guess, _NEWTON_STEPS)

    attempts = (needed & anchor.found) * MAX_ATTEMPTS
    followed = homotopy(
        partly, jnp.asarray(anchor.values), jnp.zeros_like(anchor.values), 0.5, attempts
    )
    evaluate = functools.partial(_evaluate, system, setting)
    steps = (needed & ~followed.converged) * _MARQUARDT_STEPS
    direct = marquardt(evaluate, jnp.asarray(setting.reference), _TOLERANCE, steps)
    return choose(anchor.found & (followed.converged | ~direct.converged), followed, direct)


def _checked(system: System, setting: Setting, values: jax.Array, failure: Status) -> Attempt:
    """Whether all the model's equations hold at `values`, and the pinned levels are free."""
    point = linearise_steady(system, setting.exogenous, values)
    finite = jnp.isfinite(values)
    holds = finite & (jnp.abs(point.residuals) <= point.allowance(CHECK_TOLERANCE))
    status = jnp.int32(Status.CONVERGED)
    if setting.pins is not None:
        # An arbitrary mix of the pinned levels is free only if each is, and takes one column.
        sizes, mix = point.sizes, np.random.default_rng(0).uniform(1, 2, (system.size, 1))
        pinned = jnp.asarray(setting.pins) @ (mix * sizes)
        moves = dense.solve(_evaluate(system, setting, values).entries, pinned)
        resistance = system.pattern.static(point.entries[:, 0]) @ moves / point.scales
        free = jnp.abs(resistance).max() <= CHECK_TOLERANCE * jnp.abs(moves / sizes).max()
        status = jnp.where(free, status, Status.UNIT_ROOTS_CHANGED)
    status = jnp.where(holds.all(), status, failure)
    return attempt(jnp.where(finite, values, 1.0), point.residuals, status, 0)


@compiled
def _verify(system: System, setting: Setting) -> Attempt:
    return _checked(system, setting, jnp.asarray(setting.reference), Status.WRONG_CLOSED_FORM)


@compiled
def _check_replaced(system: System, setting: Setting, result: Attempt) -> Attempt:
    checked = _checked(system, setting, result.values, Status.STALLED)
    return choose(result.converged, checked._replace(steps=result.steps), result)


def _residuals(system: System, values: jax.Array, setting: Setting) -> jax.Array:
    if setting.pins is not None:
        return _evaluate(system, setting._replace(pins=constant(setting.pins)), values).residuals
    return system.residuals(*system.steady_inputs(values[:, 0], setting.exogenous))


def _inverse(point: Point) -> jax.Array:
    """The inverse of a dense Jacobian, or NaN if it is singular."""
    rows = point.entries / point.scales
    # A column that cancels to rounding error must stay small, so it is enlarged only to size one.
    sizes = jnp.maximum(point.sizes, jnp.minimum(1 / jnp.abs(rows).max(axis=0)[:, None], 1.0))
    inverse = dense.solve(rows * sizes.T, jnp.eye(len(rows)))
    regular = jnp.abs(inverse).max() < _WORST_CONDITION
    return jnp.where(regular, sizes * inverse / point.scales.T, jnp.nan)


def _jacobian(system: System, values: jax.Array, setting: Setting) -> Jacobian:
    point = _evaluate(system, setting, values)
    inverse = _inverse(constant(point))

    def apply(inverse: jax.Array, right: jax.Array) -> jax.Array:
        return jnp.where((right == 0).all(), 0.0, inverse @ right)

    return Jacobian(
        lambda change: point.entries @ change,
        functools.partial(apply, inverse),
        functools.partial(apply, inverse.T),
    )


_implicit = Implicit(_residuals, _jacobian)
