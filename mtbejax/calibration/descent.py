"""Any optax optimiser, as a search that asks for one trial at a time."""

from typing import TYPE_CHECKING, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.calibration.free import Space
from mtbejax.calibration.levenberg import BLOCKED, CONVERGED, STEP_LIMIT, Search
from mtbejax.calibration.objective import Objective, Trial
from mtbejax.errors import InputError

if TYPE_CHECKING:
    import optax

_HALVINGS = 20
#: This many steps running must each change the loss by next to nothing, as momentum can turn.
_PATIENCE = 10


Optimiser: TypeAlias = "optax.GradientTransformation | None"


class Descent:
    """The optimiser sees each parameter over its natural size, so one learning rate suits all."""

    def __init__(self, optimiser: Optimiser, objective: Objective, space: Space) -> None:
        import optax

        if not isinstance(optimiser, optax.GradientTransformation):
            raise InputError(
                f"optimiser must be one of optax's, such as optax.adam(0.01), not {optimiser!r}."
            )
        self._optimiser, self._space = optax.with_extra_args_support(optimiser), space

        def loss(scaled: jax.Array) -> jax.Array:  # only a line search calls it
            point = jnp.clip(scaled * space.sizes, space.lower, space.upper)
            value = objective.traced(objective.pieces(point))[0]
            return jnp.where(jnp.isfinite(value), value, jnp.inf)

        def update(
            gradient: jax.Array, state: object, scaled: jax.Array, value: jax.Array
        ) -> tuple:
            return self._optimiser.update(
                gradient, state, scaled, value=value, grad=gradient, value_fn=loss
            )

        self._update = jax.jit(update)

    def __call__(self, current: Trial, steps: int, tolerance: float) -> Search:
        space, first, quiet = self._space, current.loss, 0
        state = self._optimiser.init(jnp.asarray(current.point / space.sizes))
        for _ in range(steps):
            assert current.slopes is not None
            point, gradient = current.point, current.slopes[0] * space.sizes
            pinned = np.where(gradient > 0, point <= space.lower, point >= space.upper)
            move, state = self._update(
                np.where(pinned, 0.0, gradient), state, point / space.sizes, current.loss
            )
            for halving in range(_HALVINGS):
                step = np.nan_to_num(move) * space.sizes / 2**halving
                if trial := (yield (point + step).clip(space.lower, space.upper), True):
                    break
            else:
                return BLOCKED
            scale = min(abs(trial.loss), abs(first - trial.loss))
            still = abs(trial.loss - current.loss) <= tolerance * scale
            current, quiet = trial, quiet + 1 if still else 0
            if quiet == _PATIENCE:
                return BLOCKED if halving else CONVERGED
        return STEP_LIMIT
