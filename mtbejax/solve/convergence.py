"""How a solver reports where it stopped."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.model.values import Array, Count, as_array, is_traced
from mtbejax.solve.status import Status

#: The status of a solver that has not stopped.
RUNNING = -1


class Attempt(NamedTuple):
    """Where a solver stopped, with a row an unknown and a column a period."""

    values: Any
    residuals: Any
    status: Any
    steps: Any
    #: The share of the shock, or of a change of parameters, for which a solution was found.
    reached: Any

    @property
    def converged(self) -> Any:
        return is_converged(self.status)


def is_converged(status: Any) -> Any:
    """Whether a status, concrete or traced, is that of a solution."""
    return as_array(status) == Status.CONVERGED.value


def named_status(status: Any) -> Any:
    """A `Status` for one plain result. Traced ones and those of a batch stay integers."""
    return status if is_traced(status) or np.ndim(status) else Status(int(status))


def attempt(values: jax.Array, residuals: jax.Array, status: Any, steps: Any) -> Attempt:
    """The outcome of one direct solve, with the same types whichever solver made it."""
    status = jnp.where(status == RUNNING, Status.STEP_LIMIT.value, status).astype(jnp.int32)
    reached = (status == Status.CONVERGED.value).astype(jnp.float64)
    return Attempt(values, residuals, status, jnp.asarray(steps, dtype=jnp.int32), reached)


def accepted(values: Array, residuals: Array, status: Count = 0) -> Attempt:
    """Values that are taken as they are, with no step."""
    return Attempt(values, residuals, as_array(status).astype(np.int32), np.int32(0), np.float64(1))


def first_status(*cases: tuple[jax.Array, Status]) -> jax.Array:
    """The status of the first case that holds, or `RUNNING`."""
    status = jnp.int32(RUNNING)
    for holds, outcome in reversed(cases):
        status = jnp.where(holds, outcome.value, status)
    return status
