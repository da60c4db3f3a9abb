"""A model's closed-form steady state, evaluated on plain or on traced values."""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.kernels.function import Function
from mtbejax.kernels.graph import Graph, NotScalarError
from mtbejax.model.definition import Definition
from mtbejax.model.values import Array, is_traced


def closed_form(definition: Definition, exogenous: Array) -> tuple[Array, Array]:
    """The steady state, and `exogenous` with the derived parameters filled in."""
    if not is_traced(exogenous):
        return definition.closed(exogenous)
    if closed_form not in definition.compiled:
        definition.compiled[closed_form] = jax.jit(_traced(definition))
    return definition.compiled[closed_form](exogenous)


def _traced(definition: Definition) -> Callable[[jax.Array], tuple[jax.Array, jax.Array]]:
    size = len(definition.exogenous_and_parameters)

    def whole(exogenous: jax.Array) -> jax.Array:
        return jnp.array(definition.closed_values(exogenous), np.float64)

    reads_trees = not definition.closed_form_reads.isdisjoint(definition.trees)
    formulas = whole if reads_trees else taped(definition.closed_values, size)

    def evaluate(exogenous: jax.Array) -> tuple[jax.Array, jax.Array]:
        values = formulas(exogenous)
        count, free = len(definition.variables), size - len(definition.derived)
        return values[:count], jnp.concatenate([exogenous[:free], values[count:]])

    return evaluate


def taped(function: Callable[[Any], Sequence[Any]], size: int) -> Callable[[jax.Array], jax.Array]:
    """A function from `size` scalars to several, as one of vectors.

    It is a tape if possible: XLA takes up to a minute over the gradient of a long formula.
    """
    graph, scalars = Graph(), [jax.ShapeDtypeStruct((), np.float64)] * size
    traced = jax.make_jaxpr(lambda *values: function(values))(*scalars)
    try:
        tape = Function(graph, graph.splice_jaxpr(traced, graph.inputs([size])[0]), [size])
    except NotScalarError:
        return lambda values: jnp.array(function(values), np.float64)
    return lambda values: tape(values[:, None])[:, 0]
