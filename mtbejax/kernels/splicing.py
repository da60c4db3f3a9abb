"""Puts a function of `(v, p)` on a graph."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from mtbejax.errors import ModelError
from mtbejax.kernels.graph import Graph, Operation
from mtbejax.model.definition import Definition
from mtbejax.model.equation import Equation
from mtbejax.model.inspection import CLOSES_OVER_TRACER, Reads
from mtbejax.model.values import is_traced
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
    # A kernel takes the number of periods from the operands, so there must be one.
    operands = [read(*key) for key in keys] or [graph.zero] * operation.arity
    return graph.splice(operation, *operands)


def traced(
    definition: Definition, function: Callable[[View, Parameters], Any], reads: Reads
) -> tuple[Operation, tuple[tuple[str, int], ...]]:
    """The function as an operation, and the name and the date of each operand."""
    keys, trees = (*reads.variables, *((name, 0) for name in reads.parameters)), definition.trees
    if (function, keys) in definition.operations:
        return definition.operations[function, keys], keys

    def scalar(*arguments: jax.Array) -> jax.Array:
        values = dict(zip(keys, arguments[bool(reads.trees) :], strict=False))
        values |= {(name, 0): trees.built(name, arguments[0]) for name in reads.trees}
        view = View(lambda name, offset: values[name, offset])
        result = function(view, Parameters(lambda name: values[name, 0]))
        result = jnp.subtract(*result) if isinstance(function, Equation) else result
        return jnp.asarray(result, jnp.float64)

    weights = len(trees.weights) if reads.trees else 0
    operation = Operation(scalar, max(len(keys), bool(weights)), elementwise=False, weights=weights)
    if is_traced(operation.jaxpr.consts):  # what it reads has changed since the model was built
        label = f"Equation {function}" if isinstance(function, Equation) else "A model's function"
        raise ModelError(f"{label}: {CLOSES_OVER_TRACER}")
    return definition.operations.setdefault((function, keys), operation), keys
