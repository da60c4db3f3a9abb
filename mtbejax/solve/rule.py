"""The first-order rule as a JAX function, found by doubling.

Around any point, `past x[t-1] + present x[t] + future x[t+1] + residual = 0`. The rule is
`x[t] = G x[t-1] + drift`, where G has the system's smallest roots. It needs no unit circle to sort
them by, so unit roots are no special case. The drift is one more column of G, for a state that
is always one.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from mtbejax.kernels.folding import folding_of
from mtbejax.kernels.pattern import Pattern
from mtbejax.kernels.system import System
from mtbejax.kernels.tape import take_rows
from mtbejax.model.values import Array, constant
from mtbejax.solve import dense
from mtbejax.solve.convergence import Attempt, attempt
from mtbejax.solve.doubling import Stretch, limit_rule, stein
from mtbejax.solve.implicit import Implicit, Jacobian
from mtbejax.solve.scaling import column_units
from mtbejax.solve.staging import Kernels, compiled
from mtbejax.solve.status import Status
from mtbejax.solve.steady import linearise_steady

_TOLERANCE = 1e-8


class Patterned(Kernels, Protocol):
    """Equations with at most one lead and one lag."""

    @property
    def pattern(self) -> Pattern: ...


class Linear(NamedTuple):
    """The Jacobian's entries and the residuals, with rows and columns scaled to size one."""

    entries: jax.Array
    residuals: jax.Array


def first_order_rule(system: System, exogenous: Array, values: Array, residuals: Array) -> Attempt:
    """The rule around a column of unknowns, at which the equations are out by `residuals`.

    Its rows are the led unknowns, and its columns the lagged ones and then the drift. It is
    differentiable in all three arguments.
    """
    linear, sizes = scaled_linear(system, exogenous, values, residuals)
    found = differentiable_rule(system, linear)
    return found._replace(values=_unscaled(system, found.values, sizes))


def differentiable_rule(system: Patterned, linear: Linear) -> Attempt:
    """With a row for every unknown, in the scaled units."""
    return _implicit(system, lambda linear: scaled_rule(system, linear), linear)


@compiled
def scaled_linear(
    system: System, exogenous: Array, values: Array, residuals: Array
) -> tuple[Linear, jax.Array]:
    pattern, point = system.pattern, linearise_steady(system, exogenous, values)
    scales = lax.stop_gradient(point.scales[:, 0])
    entries = point.entries[:, 0] / take_rows(scales, pattern.rows)
    sizes = column_units(pattern, lax.stop_gradient(entries))
    return Linear(
        entries * take_rows(sizes, pattern.columns), jnp.asarray(residuals) / scales
    ), sizes


@compiled
def _unscaled(system: System, rule: jax.Array, sizes: jax.Array) -> jax.Array:
    states = jnp.append(take_rows(sizes, system.pattern.lagged), 1.0)
    return take_rows(rule * sizes[:, None] / states, system.pattern.led)


@compiled
def scaled_rule(system: Patterned, linear: Linear) -> Attempt:
    if folding := folding_of(system.pattern):
        folded = folding.entries(linear.entries), folding.residuals(*linear)
        found = _by_doubling(folding.pattern, Linear(*map(jnp.asarray, folded)))
        # Links hold by construction.
        misses = jnp.zeros((system.pattern.size, 1))
        misses = misses.at[folding.rows].set(found.residuals[: len(folding.rows)])
        rule = folding.unfolded(found.values, *linear)
        return found._replace(values=rule, residuals=misses)
    return _by_doubling(system.pattern, linear)


def _by_doubling(pattern: Pattern, linear: Linear) -> Attempt:
    def improve(start: jax.Array, goes_on: jax.Array) -> tuple[jax.Array, jax.Array]:
        rule, ahead = one_step(pattern, linear, start)[1:]
        period = Stretch(
            states=_transition(pattern, rule),
            echo=jnp.pad(take_rows(ahead, pattern.lagged), ((0, 1), (0, 0))),
            rule=take_rows(rule, pattern.led) - start,
            ahead=take_rows(ahead, pattern.led),
        )
        return start + limit_rule(period, goes_on), rule

    # A start of zero is a fixed end, which may leave an unstable root free. A random one does not.
    start = np.random.default_rng(0).normal(size=(len(pattern.led), len(pattern.lagged) + 1))
    start[:, -1] = 0
    # The second round regains the digits that such a start loses, and the third reads off the rule.
    rule = lax.scan(improve, start / np.sqrt(start.shape[1]), jnp.arange(3) < 2)[1][-1]
    misses = jnp.abs(_misses(pattern, rule, linear)).max(axis=1, keepdims=True)
    solved = misses.max() <= _TOLERANCE * jnp.abs(rule).max().clip(1.0)
    return attempt(rule, misses, jnp.where(solved, 0, Status.NO_FIRST_ORDER_RULE.value), 0)


def one_step(
    pattern: Pattern,
    linear: Linear,
    expected: jax.Array,
    solve: Callable[..., jax.Array] = dense.solve,
) -> tuple[jax.Array, ...]:
    """If the led unknowns follow `expected` from tomorrow: today's answer to a residual, today's
    rule, and today's answer to a further change in tomorrow's led unknowns."""
    past, present, future = pattern.blocks(linear.entries)
    impact = dense.add_to_columns(present, pattern.lagged, future @ expected[:, :-1])
    inverse = solve(impact, jnp.eye(pattern.size))
    known = jnp.column_stack([past, linear.residuals + future @ expected[:, -1]])
    return inverse, -inverse @ known, -inverse @ future


def _transition(pattern: Pattern, rule: jax.Array) -> jax.Array:
    """The rule of the states alone."""
    return jnp.vstack([take_rows(rule, pattern.lagged), np.eye(rule.shape[1])[-1]])


def _residuals(system: Patterned, rule: jax.Array, linear: Linear) -> jax.Array:
    return _misses(system.pattern, rule, linear)


def _misses(pattern: Pattern, rule: jax.Array, linear: Linear) -> jax.Array:
    past, present, future = pattern.blocks(linear.entries)
    expected = take_rows(rule, pattern.led) @ _transition(pattern, rule)
    return jnp.column_stack([past, linear.residuals]) + present @ rule + future @ expected


def _jacobian(system: Patterned, rule: jax.Array, linear: Linear) -> Jacobian:
    pattern, led = system.pattern, system.pattern.led
    inverse, fixed, ahead = one_step(pattern, *constant((linear, take_rows(rule, led))))
    states, own = _transition(pattern, fixed), take_rows(ahead, led)

    def solve(right: jax.Array) -> jax.Array:
        direct = inverse @ right
        return direct + ahead @ stein(own, states, take_rows(direct, led)) @ states

    def solve_transposed(right: jax.Array) -> jax.Array:
        return inverse.T @ right.at[led].add(stein(own.T, states.T, ahead.T @ right @ states.T))

    def multiply(change: jax.Array) -> jax.Array:
        return jax.jvp(lambda rule: _residuals(system, rule, linear), (rule,), (change,))[1]

    return Jacobian(multiply, solve, solve_transposed)


_implicit = Implicit(_residuals, _jacobian)
