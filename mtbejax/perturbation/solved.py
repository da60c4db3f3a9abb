"""What a rule and its moments share: the expansion, its names, and how its solve ended."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np

from mtbejax.model.values import Array, as_count, is_traced
from mtbejax.perturbation.labelled import Axis, Labelled
from mtbejax.solve.expansion import Expansion
from mtbejax.solve.outcome import nan_if_failed


class Solved(NamedTuple):
    """One rule or, with leading axes, a batch of them that `vmap` has returned."""

    expansion: Expansion
    status: Array
    #: The sum of the traced inputs, through which a failure's derivatives are NaN too.
    inputs: Array

    def each(self, function: Callable[..., Any], *shared: Any) -> Any:
        """`function` of every member's expansion, and of what they share."""
        return self._over_members(lambda rule: function(rule, *shared))(self.expansion)

    def with_own(self, function: Callable[..., Any], own: Array) -> Any:
        """The same for an array that has the batch's axes too."""
        return self._over_members(function)(self.expansion, own)

    def labelled(self, values: Array, *axes: Axis) -> Labelled:
        """NaN where the solve failed."""
        return Labelled(self._over_members(nan_if_failed)(values, self.status, self.inputs), axes)

    def _over_members(self, function: Callable[..., Any]) -> Callable[..., Any]:
        for _ in range(np.ndim(self.status)):
            function = jax.vmap(function)
        return function


def normal_draws(periods: int, shocks: int, seed: Any) -> Array:
    """Standard ones, a row a period. The same seed gives the same draws, traced or not."""
    seed = seed if is_traced(seed) else as_count(seed, "seed", least=0)
    return jax.random.normal(jax.random.key(seed), (periods, shocks), np.float64)
