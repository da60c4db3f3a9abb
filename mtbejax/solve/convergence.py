"""What counts as solved, in a way that holds in any units."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.solve.status import Status

_ROUNDING = 100 * np.finfo(np.float64).eps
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
        status = (
            self.status if isinstance(self.status, jax.core.Tracer) else np.asarray(self.status)
        )
        return status == Status.CONVERGED.value


def attempt(values: jax.Array, residuals: jax.Array, status: Any, steps: Any) -> Attempt:
    """The outcome of one direct solve, with the same types whichever solver made it."""
    status = jnp.where(status == RUNNING, Status.STEP_LIMIT.value, status).astype(jnp.int32)
    reached = (status == Status.CONVERGED.value).astype(jnp.float64)
    return Attempt(values, residuals, status, jnp.asarray(steps, dtype=jnp.int32), reached)


def allowance(scales: jax.Array, tolerance: Any) -> jax.Array:
    """The largest residual that counts as zero in equations whose terms are of size `scales`.

    It is `tolerance`, but less where all terms are small, and no less than rounding error.
    """
    return jnp.maximum(tolerance * jnp.minimum(scales, 1.0), _ROUNDING * scales)


def first_status(*cases: tuple[jax.Array, Status]) -> jax.Array:
    """The status of the first case that holds, or `RUNNING`."""
    status = jnp.int32(RUNNING)
    for holds, outcome in reversed(cases):
        status = jnp.where(holds, outcome.value, status)
    return status
