"""Parameters that follow from the free ones by a user's function."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.calibration.free import Space, free_rows, is_in_model
from mtbejax.errors import InputError, suggestion, untraceable, within
from mtbejax.model.model import Model
from mtbejax.model.values import Array, as_scalar

#: From the free values by name to the values of other parameters.
Tie = Callable[[Mapping[str, Any]], Mapping[str, Any]] | None


class _Free(dict[str, Any]):
    def __missing__(self, name: str) -> Any:
        raise InputError(f"tied reads {name!r}, which is not free. {suggestion(name, self)}")


class Ties:
    """From the free numbers to the model's parameters."""

    def __init__(self, model: Model, space: Space, function: Tie) -> None:
        self._free, self._function = space.names, function
        self._own = [name for name in space.names if is_in_model(model, name)]
        self.names: list[str] = []
        if function is None:
            return
        found = (
            function(_Free(zip(space.names, space.start, strict=True)))
            if callable(function)
            else None
        )
        if not isinstance(found, Mapping) or not found:
            raise InputError(
                "tied must be a function from the free values to a dict of other parameters, such "
                "as lambda free: {'b': 2 * free['a']}."
            )
        self.names = list(found)
        with within("tied"):
            if both := [name for name in found if name in space.names]:
                raise InputError(f"'{both[0]}' is free too. Take it out of the free parameters.")
            free_rows(model, self.names)
            model.with_parameters(found)
        self._slopes = jax.jit(jax.jacfwd(lambda x: jnp.stack([*self._tied(list(x)).values()])))
        self.slopes(space.start)  # a function that JAX cannot follow fails here, and not mid-search

    def parameters(self, values: Sequence[Any]) -> dict[str, Array]:
        """What the model is given."""
        free = dict(zip(self._free, values, strict=True))
        return {name: free[name] for name in self._own} | self._tied(values)

    def slopes(self, point: np.ndarray) -> np.ndarray:
        """A row for each tied parameter, and a column for each free one."""
        if not self.names:
            return np.zeros((0, len(point)))
        return np.asarray(self._slopes(point))

    def _tied(self, values: Sequence[Any]) -> dict[str, Array]:
        if self._function is None:
            return {}
        with untraceable("tied"):
            found = self._function(_Free(zip(self._free, values, strict=True)))
        return {name: as_scalar(found[name], f"The tied value of '{name}'") for name in self.names}
