"""The tuned method: Anderson steps, preconditioned at the terminal steady state."""

import functools
import weakref
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.kernels.system import Conditions, System
from mtbejax.model.values import Array, Flag, Scalar, as_array, is_traced
from mtbejax.solve.anderson import anderson
from mtbejax.solve.convergence import Attempt
from mtbejax.solve.preconditioner import Preconditioner, factorise, precondition
from mtbejax.solve.scaling import scaled_point
from mtbejax.solve.staging import compiled, member_by_member

#: From this many unknowns, steps are worth taking in single precision. Residuals never are.
_SINGLE_FROM = 5000


class Steady(NamedTuple):
    """The terminal steady state, where a path spends most of its time."""

    values: Array
    exogenous: Array
    #: The natural size of each unknown, and the rule of a stable end.
    sizes: Array
    rule: Array | None


class Tuning(NamedTuple):
    """What all paths to one steady state share. An open end has a second column, for itself."""

    factors: Preconditioner
    #: Each equation's size and the largest residual that counts as zero, and each unknown's size.
    scales: Array
    allowed: Array
    sizes: Array


def solve_tuned(
    system: System,
    conditions: Conditions,
    steady: Steady,
    tolerance: float,
    needed: Flag,
    has_fallback: bool,
) -> Attempt:
    """Single precision stalls on an ill-conditioned model, so it needs a method behind it."""
    if is_traced(steady):
        tuning = _tuning(system, steady, tolerance)
    else:
        parts = (None if part is None else np.asarray(part).tobytes() for part in steady)
        tuning = _plain_tuning(weakref.ref(system), tolerance, *parts)
    if has_fallback and system.size * system.periods(conditions) >= _SINGLE_FROM:
        factors = (as_array(factor).astype(np.float32) for factor in tuning.factors)
        tuning = tuning._replace(factors=Preconditioner(*factors))
    return _tuned(system, conditions, tuning, needed)


@functools.lru_cache(maxsize=4)
def _plain_tuning(
    alive: "weakref.ref[System]",
    tolerance: float,
    values: bytes,
    exogenous: bytes,
    sizes: bytes,
    rule: bytes | None,
) -> Tuning:
    """Paid for once, for exactly these values."""
    system = alive()
    assert system is not None
    shape = len(system.pattern.led), len(system.pattern.lagged) + 1
    matrix = None if rule is None else np.frombuffer(rule).reshape(shape)
    steady = Steady(np.frombuffer(values), np.frombuffer(exogenous), np.frombuffer(sizes), matrix)
    return _tuning(system, steady, tolerance)


@compiled
def _tuning(system: System, steady: Steady, tolerance: Scalar) -> Tuning:
    pattern, exogenous = system.pattern, jnp.asarray(steady.exogenous)
    ends = [exogenous, exogenous.at[-1].set(1.0)] if system.layout.open_end else [exogenous]
    columns = zip(*(system.steady_inputs(steady.values, end) for end in ends), strict=True)
    entries = system.jacobian(*(jnp.hstack(parts) for parts in columns))
    levels = jnp.repeat(steady.values[:, None], len(ends), axis=1)
    point = scaled_point(pattern, levels, levels, entries, steady.sizes[:, None])
    factors = factorise(pattern, entries / point.scales[pattern.rows], steady.rule)
    # Terms that are zero here will not be along the path, but none should pass the largest.
    along = point._replace(terms=jnp.minimum(point.scales, point.terms.max()))
    return Tuning(factors, point.scales, along.allowance(tolerance), point.sizes[:, :1])


@compiled
def _tuned(system: System, conditions: Conditions, tuning: Tuning, needed: Flag) -> Attempt:
    periods = system.periods(conditions)

    def iterate(conditions: Conditions, tuning: Tuning, needed: Flag) -> Attempt:
        (factors, scales, allowed, sizes), inputs = tuning, system.inputs(conditions)
        if system.layout.open_end:
            column = (np.arange(periods) == periods - 1).astype(int)
            scales, allowed = scales[:, column], allowed[:, column]
        return anderson(
            lambda paths: system.residuals(*inputs(paths)),
            lambda residuals: precondition(system.pattern, factors, residuals * (1 / scales)),
            jnp.repeat(conditions.terminal[:, None], periods, axis=1),
            allowed,
            sizes,
            needed,
        )

    # A GPU would otherwise round the factors of a single-precision product to ten bits.
    with jax.default_matmul_precision("highest"):
        return member_by_member(iterate, system.size * periods)(conditions, tuning, needed)
