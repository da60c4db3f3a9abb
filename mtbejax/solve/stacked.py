"""The perfect-foresight path: all periods solved as one system.

Three methods take over from each other: steps preconditioned at the steady state, Newton's
method on the exact Jacobian, and Newton's method on a growing share of the shock.
"""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.kernels.system import Conditions, System
from mtbejax.solve.anderson import anderson
from mtbejax.solve.banded import solve_banded
from mtbejax.solve.convergence import Attempt
from mtbejax.solve.homotopy import MAX_ATTEMPTS, between, homotopy
from mtbejax.solve.implicit import Implicit, Jacobian, constant
from mtbejax.solve.newton import newton
from mtbejax.solve.preconditioner import factorise, precondition
from mtbejax.solve.scaling import Point, scaled_point
from mtbejax.solve.staging import compiled, unless

METHODS = ("auto", "tuned", "newton", "homotopy")
_NEWTON_STEPS = 25


class Guide(NamedTuple):
    """Steady states that lead the solvers to the solution, without changing what it is."""

    #: The unknowns and the given values without shocks, where homotopy starts.
    rest: Any
    rest_given: Any
    #: The given values at which the terminal unknowns are at rest.
    terminal_given: Any
    #: The natural size of each unknown.
    sizes: Any


def solve_path(
    system: System, conditions: Conditions, guide: Guide, method: str, tolerance: float, needed: Any
) -> Attempt:
    """The path of the unknowns, differentiable in `conditions`. No work is done unless `needed`."""
    guide = constant(guide)

    def solve(inputs: tuple[Conditions, Any]) -> Attempt:
        conditions = inputs[0]

        def exact(needed: Any, stride: float = 1.0, attempts: int = MAX_ATTEMPTS) -> Attempt:
            return _exact(system, conditions, guide, tolerance, stride, needed * attempts)

        if method == "newton":
            return exact(needed, attempts=1)
        if method == "homotopy":
            return exact(needed, stride=0.25)
        if method == "auto" and system.layout.swaps:  # unlike anything at the steady state
            return exact(needed)
        result = _tuned(system, conditions, guide, tolerance, needed)
        return result if method == "tuned" else unless(result.converged | ~needed, result, exact)

    return _implicit(system, solve, (conditions, guide.sizes))


@compiled
def _tuned(
    system: System, conditions: Conditions, guide: Guide, tolerance: Any, needed: Any
) -> Attempt:
    pattern, inputs, periods = system.pattern, system.inputs(conditions), system.periods(conditions)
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
    return anderson(
        lambda paths: system.residuals(*inputs(paths)),
        lambda residuals: precondition(pattern, factors, residuals / scales),
        jnp.repeat(terminal, periods, axis=1),
        allowed,
        point.sizes[:, :1],
        needed,
    )


@compiled
def _exact(
    system: System,
    conditions: Conditions,
    guide: Guide,
    tolerance: Any,
    stride: Any,
    max_attempts: Any,
) -> Attempt:
    pattern, periods = system.pattern, system.periods(conditions)
    # The layout's flags say which equations hold, so they are not scaled with the shock.
    flags = np.isin(np.arange(len(conditions.given)), system.flags)[:, None]
    resting = jnp.where(flags, conditions.given, guide.rest_given[:, None])
    unshocked = Conditions(guide.rest, guide.rest, resting)

    def direction(point: Point) -> jax.Array:
        entries = point.entries / point.scales[pattern.rows]
        return solve_banded(pattern, entries, -point.residuals / point.scales)

    def solve(share: jax.Array, guess: jax.Array) -> Attempt:
        inputs = system.inputs(between(unshocked, conditions, share))

        def evaluate(paths: jax.Array) -> Point:
            residuals, entries = system.linearise(inputs(paths))
            return scaled_point(pattern, paths, residuals, entries, guide.sizes[:, None])

        return newton(evaluate, direction, guess, tolerance, _NEWTON_STEPS)

    start = jnp.repeat(guide.rest[:, None], periods, axis=1)
    return homotopy(solve, start, conditions.terminal[:, None] - start, stride, max_attempts)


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
