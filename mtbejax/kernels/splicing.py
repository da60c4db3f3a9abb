"""Puts a function of `(v, p)` on a graph."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from mtbejax.kernels.graph import Graph, Operation
from mtbejax.model.definition import Definition
from mtbejax.model.equation import Equation
from mtbejax.model.inspection import Reads
from mtbejax.model.views import Parameters, View


def splice(
    graph: Graph,
    definition: Definition,
    function: Callable[[View, Parameters], Any],
    reads: Reads,
    read: Callable[[str, int], int],
) -> int:
    """The function's value, or an equation's left side less its right.

    `read` gives the node of a name at a date. A function is traced once for each model.
    """
    operation, keys = traced(definition, function, reads)
    return graph.splice(operation, *(read(*key) for key in keys))


def traced(
    definition: Definition, function: Callable[[View, Parameters], Any], reads: Reads
) -> tuple[Operation, tuple[tuple[str, int], ...]]:
    """The function as an operation, and the name and the date of each operand."""
    keys = (*reads.variables, *((name, 0) for name in reads.parameters))

    def scalar(*arguments: jax.Array) -> jax.Array:
        values = dict(zip(keys, arguments, strict=True))
        view = View(lambda name, offset: values[name, offset])
        result = function(view, Parameters(lambda name: values[name, 0]))
        result = jnp.subtract(*result) if isinstance(function, Equation) else result
        return jnp.asarray(result, jnp.float64)

    operation = Operation(scalar, len(keys), elementwise=False)
    return definition.operations.setdefault((function, keys), operation), keys
