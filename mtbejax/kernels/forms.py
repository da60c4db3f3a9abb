"""The two forms in which a graph runs: a tape on a CPU, and straight-line code on an accelerator.

A tape compiles fast, but takes a `switch` a step, for which an accelerator has to wait for its
host. Solvers ask `is_straight` too, and then leave out the loops that they can.
"""

import contextlib
import functools
from collections.abc import Sequence

import jax
import jax.numpy as jnp

from mtbejax.kernels.graph import Call, Graph
from mtbejax.kernels.tape import Tape
from mtbejax.model.values import default_platform

TAPE, STRAIGHT = FORMS = "tape", "straight"
# JAX keys its caches by this context, so what was traced in one form is not reused in the other.
_chosen = jax.make_user_context(None)


def form_for(platform: str) -> str:
    """The form that suits a kind of device."""
    return TAPE if platform == "cpu" else STRAIGHT


def in_form(form: str | None) -> contextlib.AbstractContextManager[object]:
    """What is traced inside takes this form. With None, that of the default device."""
    return _chosen(form)


def is_straight() -> bool:
    """Whether the code that is being traced is for an accelerator."""
    return (_chosen.value or form_for(default_platform())) == STRAIGHT


class Kernel:
    """Computes the nodes `outputs` from arrays whose rows hold the nodes `inputs`.

    Arrays have a column a period. A `narrow` kernel is for one period.
    """

    def __init__(
        self,
        graph: Graph,
        outputs: Sequence[int],
        inputs: Sequence[Sequence[int]],
        narrow: bool = False,
    ) -> None:
        self._graph, self._outputs, self._inputs, self._narrow = graph, outputs, inputs, narrow

    def __call__(self, *arrays: jax.Array, weights: jax.Array | None = None) -> jax.Array:
        if is_straight():
            return self._straight(arrays, weights)
        return self._tape(*arrays, weights=weights)

    @functools.cached_property
    def _tape(self) -> Tape:
        return Tape(self._graph, self._outputs, self._inputs, self._narrow)

    def _straight(self, arrays: Sequence[jax.Array], weights: jax.Array | None) -> jax.Array:
        """One elementwise operation a node, which XLA fuses into a few launches."""
        places = {
            number: (array, row)
            for numbers, array in zip(self._inputs, arrays, strict=True)
            for row, number in enumerate(numbers)
        }
        shape, rows = (1, arrays[0].shape[1]), dict[int, jax.Array]()
        for number in self._graph.ancestors(self._outputs, places):
            node = self._graph.nodes[number]
            if number in places:
                array, row = places[number]
                rows[number] = jax.lax.slice_in_dim(array, row, row + 1)
            elif isinstance(node, Call):
                function = node.operation.at(weights)
                function = function if node.operation.elementwise else jax.vmap(jax.vmap(function))
                rows[number] = function(*(rows[operand] for operand in node.operands))
            elif isinstance(node, float):
                rows[number] = jax.lax.full(shape, node, jnp.float64)
        outputs = [rows[number] for number in self._outputs]
        return jax.lax.concatenate(outputs, 0) if outputs else jnp.zeros((0, shape[1]))
