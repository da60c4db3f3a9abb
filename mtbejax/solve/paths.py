"""A model's path, by whichever method suits it.

With leads, all periods are one system, and three methods take over from each other: steps
preconditioned at the steady state, Newton's method on the exact Jacobian, and Newton's method on
a growing share of the shock. Without leads, periods are solved in sequence.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.errors import InputError
from mtbejax.kernels.system import Conditions, System
from mtbejax.model.values import constant
from mtbejax.solve.anderson import anderson
from mtbejax.solve.banded import solve_banded
from mtbejax.solve.convergence import Attempt
from mtbejax.solve.homotopy import MAX_ATTEMPTS, between, homotopy
from mtbejax.solve.implicit import Implicit, Jacobian
from mtbejax.solve.newton import newton
from mtbejax.solve.preconditioner import factorise, precondition
from mtbejax.solve.scaling import Point, scaled_point
from mtbejax.solve.sequential import solve_in_sequence
from mtbejax.solve.staging import compiled, member_by_member, unless

METHODS = ("auto", "sequential", "tuned", "newton", "homotopy")
#: The first method that suits a model, with no fallback. A batch solves its failures again.
QUICK = "quick"
_NEWTON_STEPS, _BOLD_STEPS = 25, 100


class Guide(NamedTuple):
    """What leads the solvers to the solution, without changing what it is."""

    #: The conditions and the paths without shocks, where homotopy starts. One column will do.
    unshocked: Conditions
    paths: Any
    #: The given values at which the terminal unknowns are at rest; None on a dated baseline.
    terminal_given: Any
    #: The natural size of each unknown.
    sizes: Any
    #: Whether Newton's method takes full steps even if the residuals grow.
    bold: Any = False


def solve_path(
    system: System,
    conditions: Conditions,
    guide: Guide,
    method: str,
    tolerance: float,
    needed: Any,
    between_ends: bool = False,
) -> Attempt:
    """The path of the unknowns, differentiable in `conditions`. No work is done unless `needed`.

    `between_ends` says that the guide's paths are only a guess, and may solve nothing.
    """
    guide = constant(guide)
    if method == "sequential" and system.looks_ahead:
        raise InputError("Leads, or a swap with a delay, cannot be solved period by period.")
    if method == "tuned" and guide.terminal_given is None:
        raise InputError("The tuned method needs a steady state, and this run ends in none.")

    def solve(inputs: tuple[Conditions, Any]) -> Attempt:
        conditions = inputs[0]

        def exact(needed: Any, stride: float = 1.0, attempts: int = MAX_ATTEMPTS) -> Attempt:
            return _exact(system, conditions, guide, tolerance, stride, needed * attempts)

        if method == "newton":
            return exact(needed, attempts=1)
        if method == "homotopy":
            return exact(needed, stride=0.25)
        if between_ends and method in ("auto", QUICK):
            return _from_guess(system, conditions, guide, tolerance, needed, method == QUICK)
        dated, automatic = guide.terminal_given is None, method in ("auto", QUICK)
        attempts = 1 if method == QUICK else MAX_ATTEMPTS
        if method == "sequential" or (automatic and not system.looks_ahead):
            result = _sequential(system, conditions, guide, tolerance, needed * attempts)
            if dated:  # stacking every lag is slow, and blurs the place of a failure
                return result
        elif automatic and (dated or system.layout.swaps):  # unlike any steady state
            return exact(needed, attempts=attempts)
        else:
            result = _tuned(system, conditions, guide, tolerance, needed)
        return unless(result.converged | ~needed, result, exact) if method == "auto" else result

    return _implicit(system, solve, (conditions, guide.sizes))


def _from_guess(
    system: System, conditions: Conditions, guide: Guide, tolerance: float, needed: Any, quick: bool
) -> Attempt:
    """Where a kink allows several solutions, full steps from Dynare's guess reach Dynare's."""

    def exact(bold: bool, needed: Any) -> Attempt:
        attempts = needed * (1 if quick else MAX_ATTEMPTS)
        return _exact(system, conditions, guide._replace(bold=bold), tolerance, 1.0, attempts)

    # Shortened steps come last: they can creep up to a false root at the edge of the domain.
    methods: list[Callable[[Any], Attempt]] = [functools.partial(exact, b) for b in (True, False)]
    if not system.looks_ahead:
        methods.insert(
            0, lambda needed: _sequential(system, conditions, guide, tolerance, needed * 1)
        )
    elif guide.terminal_given is not None and not system.kinks:
        methods.insert(0, functools.partial(_tuned, system, conditions, guide, tolerance))
    result = methods[0](needed)
    for fallback in [] if quick else methods[1:]:
        result = unless(result.converged | ~needed, result, fallback)
    return result


@compiled
def _tuned(
    system: System, conditions: Conditions, guide: Guide, tolerance: Any, needed: Any
) -> Attempt:
    pattern, periods = system.pattern, system.periods(conditions)
    # The Jacobian at the terminal steady state, where a path spends most of its time. An open
    # end has a second column, for the period after the horizon.
    given = guide.terminal_given
    ends = [given, given.at[system.flags[-1]].set(1.0)] if system.layout.open_end else [given]
    columns = zip(*(system.steady_inputs(conditions.terminal, end) for end in ends), strict=True)
    entries = system.jacobian(*(jnp.hstack(parts) for parts in columns))
    terminal = conditions.terminal[:, None]
    levels = jnp.repeat(terminal, len(ends), axis=1)
    point = scaled_point(pattern, levels, levels, entries, guide.sizes[:, None])
    factors = factorise(pattern, entries / point.scales[pattern.rows])
    # Terms that are zero at rest will not be along the path, but none should pass the largest.
    allowed = point._replace(terms=jnp.minimum(point.scales, point.terms.max())).allowance(
        tolerance
    )
    scales = point.scales
    if system.layout.open_end:
        column = (np.arange(periods) == periods - 1).astype(int)
        scales, allowed = scales[:, column], allowed[:, column]

    # The factorisation is outside, so that the members of a batch share it where they can.
    def iterate(conditions: Conditions, factors: Any, scales: Any, *rest: Any) -> Attempt:
        inputs = system.inputs(conditions)
        return anderson(
            lambda paths: system.residuals(*inputs(paths)),
            lambda residuals: precondition(pattern, factors, residuals / scales),
            jnp.repeat(conditions.terminal[:, None], periods, axis=1),
            *rest,
        )

    iterate = member_by_member(iterate, system.size * periods)
    return iterate(conditions, factors, scales, allowed, point.sizes[:, :1], needed)


@compiled
def _exact(
    system: System,
    conditions: Conditions,
    guide: Guide,
    tolerance: Any,
    stride: Any,
    max_attempts: Any,
) -> Attempt:
    return _by_shares(system, _all_at_once, conditions, guide, tolerance, stride, max_attempts)


@compiled
def _sequential(
    system: System, conditions: Conditions, guide: Guide, tolerance: Any, max_attempts: Any
) -> Attempt:
    return _by_shares(system, _in_sequence, conditions, guide, tolerance, 1.0, max_attempts)


def _in_sequence(
    system: System, conditions: Conditions, guess: jax.Array, guide: Guide, tolerance: Any
) -> Attempt:
    return solve_in_sequence(system, conditions, guess, guide.sizes, tolerance)


def _all_at_once(
    system: System, conditions: Conditions, guess: jax.Array, guide: Guide, tolerance: Any
) -> Attempt:
    pattern, inputs = system.pattern, system.inputs(conditions)

    def direction(point: Point) -> jax.Array:
        entries = point.entries / point.scales[pattern.rows]
        return solve_banded(pattern, entries, -point.residuals / point.scales)

    def evaluate(paths: jax.Array) -> Point:
        residuals, entries = system.linearise(inputs(paths))
        return scaled_point(pattern, paths, residuals, entries, guide.sizes[:, None])

    steps = jnp.where(guide.bold, _BOLD_STEPS, _NEWTON_STEPS)
    return newton(evaluate, direction, guess, tolerance, steps, guide.bold)


def _by_shares(
    system: System, solve: Callable[..., Attempt], conditions: Conditions, *rest: Any
) -> Attempt:
    """`solve` for growing shares of the way from the unshocked conditions."""
    shape = system.size, system.periods(conditions)
    # The layout's flags say which equations hold, so they are not scaled with the shock.
    flags = np.isin(np.arange(len(conditions.given)), system.flags)[:, None]

    def follow(conditions: Conditions, guide: Guide, tolerance: Any, *limits: Any) -> Attempt:
        given = jnp.where(flags, conditions.given, guide.unshocked.given)
        unshocked = guide.unshocked._replace(given=given)

        def partly(share: jax.Array, guess: jax.Array) -> Attempt:
            return solve(system, between(unshocked, conditions, share), guess, guide, tolerance)

        slope = jnp.broadcast_to((conditions.terminal - unshocked.terminal)[:, None], shape)
        return homotopy(partly, jnp.broadcast_to(guide.paths, shape), slope, *limits)

    return member_by_member(follow, shape[0] * shape[1])(conditions, *rest)


def _residuals(system: System, paths: jax.Array, inputs: tuple[Conditions, Any]) -> jax.Array:
    return system.residuals(*system.inputs(inputs[0])(paths))


def _jacobian(system: System, paths: jax.Array, inputs: tuple[Conditions, Any]) -> Jacobian:
    pattern, conditions = system.pattern, inputs[0]
    entries = system.jacobian(*system.inputs(conditions)(paths))
    fixed, paths, sizes = constant((entries, paths, inputs[1]))
    # Both ways, rows are scaled to size one, so that pivoting does not depend on units.
    scales = scaled_point(pattern, paths, paths, fixed, sizes[:, None]).scales
    fixed /= scales[pattern.rows]
    return Jacobian(
        functools.partial(pattern.multiply, entries),
        lambda right: solve_banded(pattern, fixed, right / scales),
        lambda right: solve_banded(pattern.transposed, pattern.transpose(fixed), right) / scales,
    )


_implicit = Implicit(_residuals, _jacobian)
