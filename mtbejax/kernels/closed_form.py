"""A model's closed-form steady state, evaluated on plain or on traced values."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.kernels.function import Function
from mtbejax.kernels.graph import Graph, NotScalarError
from mtbejax.model.definition import Definition
from mtbejax.model.values import Array, is_traced


def closed_form(definition: Definition, given: Array) -> tuple[Array, Array]:
    """The steady state, and `given` with the derived parameters filled in."""
    if not is_traced(given):
        return definition.closed(given)
    if closed_form not in definition.compiled:
        definition.compiled[closed_form] = jax.jit(_traced(definition))
    return definition.compiled[closed_form](given)


def _traced(definition: Definition) -> Callable[[jax.Array], tuple[jax.Array, jax.Array]]:
    """As a tape if possible: XLA takes up to a minute over the gradient of a long formula."""
    graph, size = Graph(), len(definition.given)
    scalars = [jax.ShapeDtypeStruct((), np.float64)] * size
    traced = jax.make_jaxpr(lambda *given: definition.closed_values(given))(*scalars)
    try:
        tape = Function(graph, graph.splice_jaxpr(traced, graph.inputs([size])[0]), [size])
    except NotScalarError:
        tape = None

    def evaluate(given: jax.Array) -> tuple[jax.Array, jax.Array]:
        if tape is None:
            values = jnp.array(definition.closed_values(given), np.float64)
        else:
            values = tape(given[:, None])[:, 0]
        count, free = len(definition.variables), size - len(definition.derived)
        return values[:count], jnp.concatenate([given[:free], values[count:]])

    return evaluate
