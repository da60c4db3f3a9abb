"""How a solve ended, as data that survives `jit` and `vmap`."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.kernels.system import System
from mtbejax.kernels.undefined import undefined_where
from mtbejax.model.values import Array, Flag, array_module, constant, is_traced, on_cpu
from mtbejax.solve.convergence import Attempt, accepted, is_converged
from mtbejax.solve.status import Status


class Outcome(NamedTuple):
    """The stage that failed, or else the last one."""

    status: Any
    #: The solver's own reason for stopping.
    cause: Any
    steps: Any
    reached: Any
    #: Each equation's largest residual, and the period of it; 0 in a steady state. A last row
    #: stands for the equations that the kernels add.
    worst: Any
    period: Any
    #: Where to look for the cause: a column of unknowns, and the exogenous values that go with it.
    values: Any
    exogenous: Any
    #: The period from which the path was solved; 0 for the steady state before any shock.
    start: Any = 0
    swapped: Any = False

    @property
    def converged(self) -> Any:
        return is_converged(self.status)

    def starting_in(self, date: Any) -> "Outcome":
        """With periods counted from the start of the run, for a path solved from `date`."""
        return self._replace(period=self.period + (self.period > 0) * (date - 1), start=date)


def summarise(
    system: System, result: Attempt, values: Any, exogenous: Any, failure: Status | None = None
) -> Outcome:
    """The outcome of one stage. For a steady state, `failure` is its status if it fails."""
    xp, count = array_module(result.residuals, result.status), len(system.definition.equations)
    sizes, cause = xp.abs(xp.asarray(result.residuals)), xp.asarray(result.status)
    sizes = xp.vstack([sizes[:count], sizes[count:].max(axis=0, initial=0.0)])
    period = xp.argmax(sizes, axis=1) + 1  # NaN counts as the largest
    status = cause
    if failure is not None:
        plain = result.converged | (cause >= Status.WRONG_CLOSED_FORM.value)  # these say it all
        status, period = xp.where(plain, cause, failure.value), 0 * period
    worst, (values, exogenous) = sizes.max(axis=1), constant((values, exogenous))
    found = Outcome(status, cause, result.steps, result.reached, worst, period, values, exogenous)
    return found._replace(swapped=bool(system.layout.swaps))


def no_fault(system: System) -> Outcome:
    """The outcome before anything has been solved."""
    nothing = np.zeros((system.size, 1))
    return summarise(system, accepted(nothing, nothing), nothing, np.zeros(len(system.places)))


def within_bounds(allowed: Flag, status: Array, otherwise: Status = Status.OUT_OF_BOUNDS) -> Array:
    """`status` where traced values are `allowed`."""
    if allowed is True:
        return status
    return array_module(allowed, status).where(allowed, status, otherwise.value)


def first_failure(outcomes: Sequence[Outcome]) -> Outcome:
    """The first of these stages that failed, or else the last."""
    *earlier, chosen = outcomes
    for outcome in reversed(earlier):
        failed = ~outcome.converged
        if is_traced(failed):
            chosen = Outcome(*map(functools.partial(_either, failed), outcome, chosen))
        elif failed:
            chosen = outcome
    return chosen


def _either(condition: jax.Array, first: Array, second: Array) -> Array:
    """Equal plain values stay plain, so that a batch's members can share what follows from them."""
    is_same = not is_traced((first, second)) and np.array_equal(first, second)
    return second if is_same else jnp.where(condition, first, second)


def nan_if_failed(values: Array, status: Any, inputs: Any) -> jax.Array:
    """`values` if solved. If not, NaN, as is any derivative in `inputs` that is asked for."""
    failed = ~is_converged(status)
    if not is_traced((values, failed, inputs)):
        return on_device(np.full(values.shape, np.nan) if failed else values)
    if not is_traced(failed) and not failed:
        return jnp.asarray(values)
    total = sum(jnp.sum(leaf) for leaf in jax.tree.leaves(inputs) if is_traced(leaf))
    return jnp.where(failed, _undefined(jnp.full(values.shape, total, float), failed), values)


def on_device(values: Any) -> Any:
    """Concrete values as JAX arrays, which stay concrete inside a caller's `jit`."""
    if is_traced(values):
        return values
    with jax.core.eval_context(), on_cpu():
        return jax.device_put(values)


@jax.custom_jvp
def _undefined(trigger: jax.Array, failed: jax.Array) -> jax.Array:
    return jnp.where(failed, jnp.nan, trigger)


@_undefined.defjvp
def _undefined_jvp(primals: Any, tangents: Any) -> tuple[jax.Array, jax.Array]:
    return _undefined(*primals), undefined_where(primals[1], tangents[0])


def inside_transform(*inputs: Any) -> bool:
    """Whether a call is being traced, even if none of its arguments is."""
    return is_traced(inputs) or _is_staging()


def _is_staging() -> bool:
    with on_cpu():
        return is_traced(jax.device_put(0.0))
