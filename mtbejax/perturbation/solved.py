"""What a rule and its moments share: the expansion, its names, and how its solve ended."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np

from mtbejax.model.limits import check_memory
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
        for _ in range(np.ndim(self.status)):
            function = jax.vmap(function, (0, *[None] * len(shared)))
        return function(self.expansion, *shared)

    def with_own(self, function: Callable[..., Any], own: Array) -> Any:
        """The same for an array that has the batch's axes too."""
        for _ in range(np.ndim(self.status)):
            function = jax.vmap(function)
        return function(self.expansion, own)

    def labelled(self, values: Array, *axes: Axis) -> Labelled:
        """NaN where the solve failed."""
        function = nan_if_failed
        for _ in range(np.ndim(self.status)):
            function = jax.vmap(function)
        inputs = self.inputs if is_traced(self.inputs) or np.ndim(self.status) else ()
        return Labelled(function(values, self.status, inputs), axes)


def normal_draws(periods: int, shocks: int, variables: int, seed: Any) -> Array:
    """Standard ones, a row a period. The same seed gives the same draws, traced or not."""
    check_memory(40 * periods * (variables + shocks), "The sample", "Ask for fewer periods.")
    seed = seed if is_traced(seed) else as_count(seed, "seed", least=0)
    return jax.random.normal(jax.random.key(seed), (periods, shocks), np.float64)
