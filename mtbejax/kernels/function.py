"""Nodes of a graph as a JAX function whose derivatives, of any order, are kernels too."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero

from mtbejax.kernels.forms import Kernel
from mtbejax.kernels.graph import WEIGHTED, Graph
from mtbejax.kernels.tape import take_rows
from mtbejax.kernels.undefined import undefined_where


@dataclass(frozen=True)
class Derivative:
    """A sparse Jacobian: `entries[i]` is output `rows[i]` differentiated in input `columns[i]`."""

    rows: np.ndarray
    columns: np.ndarray
    entries: list[int]


class Function:
    """Maps input arrays of `sizes` rows, and a column a period, to a row for each output.

    Weights are the same in all columns. They may come in one more array, after those of `sizes`.
    """

    def __init__(self, graph: Graph, outputs: Sequence[int], sizes: Sequence[int]) -> None:
        self._graph, self._outputs, self._sizes = graph, outputs, sizes
        self._derivatives: dict[int, tuple[Derivative, Function]] = {}
        self._call: Any = jax.custom_jvp(lambda *inputs: self._run(*inputs))
        self._call.defjvp(self._push_forward, symbolic_zeros=True)

    def __call__(self, *inputs: jax.Array) -> jax.Array:
        return self._call(*inputs)

    def derivative(self, group: int) -> tuple[Derivative, "Function"]:
        """Where the derivatives in one input array are not zero, and a function for them."""
        if group not in self._derivatives:
            partials = self._graph.partials(self._outputs, group)
            cells = [(row, column) for row, found in enumerate(partials) for column in found]
            rows, columns = np.array(cells, dtype=np.int32).reshape(-1, 2).T
            entries = [partials[row][column] for row, column in cells]
            function = Function(self._graph, entries, self._sizes)
            self._derivatives[group] = Derivative(rows, columns, entries), function
        return self._derivatives[group]

    @functools.cached_property
    def _run(self) -> Any:
        kernel = Kernel(self._graph, self._outputs, self._graph.inputs(self._sizes))

        @jax.jit  # traced once however often it is used
        def run(*inputs: jax.Array) -> jax.Array:
            return kernel(*inputs[: len(self._sizes)], weights=self._weights_in(inputs))

        return run

    def _weights_in(self, arrays: Sequence[Any]) -> Any:
        if self._graph.weights is None:
            return None
        group, rows = self._graph.weights
        is_absent = rows.start == rows.stop or isinstance(arrays[group], SymbolicZero)
        return None if is_absent else arrays[group][rows, 0]

    @functools.cached_property
    def _weighted(self) -> tuple[list[Any], np.ndarray, "Function"]:
        """The calls that take weights, which of them each slope is in, and all their operands."""
        numbers, places = np.unique(self.derivative(WEIGHTED)[0].columns, return_inverse=True)
        calls: list[Any] = [self._graph.nodes[number] for number in numbers]
        operands = [operand for call in calls for operand in call.operands]
        return calls, places, Function(self._graph, operands, self._sizes)

    def _moves_with_weights(self, inputs: Any, tangent: jax.Array) -> jax.Array:
        """How the calls that take weights move with those alone.

        JAX differentiates each as a whole, so the code does not grow with the number of weights.
        """
        calls, places, operands = self._weighted
        rows = jnp.split(operands(*inputs), np.cumsum([len(call.operands) for call in calls]))

        def results(weights: jax.Array) -> jax.Array:
            pairs = zip(calls, rows, strict=False)
            return jnp.stack([jax.vmap(call.operation.at(weights))(*own) for call, own in pairs])

        return take_rows(jax.jvp(results, (self._weights_in(inputs),), (tangent,))[1], places)

    def _push_forward(self, inputs: Any, tangents: Any) -> tuple[jax.Array, jax.Array]:
        outputs = self(*inputs)
        change = jnp.zeros_like(outputs)
        moving = dict(enumerate(tangents[: len(self._sizes)]))
        for group, tangent in (moving | {WEIGHTED: self._weights_in(tangents)}).items():
            if tangent is None or isinstance(tangent, SymbolicZero):
                continue
            derivative, function = self.derivative(group)
            if derivative.entries:
                slopes = function(*inputs)
                if group == WEIGHTED:
                    moves = self._moves_with_weights(inputs, tangent)
                else:
                    moves = take_rows(tangent, derivative.columns)
                # x**p has no derivative in p for negative x, which must not spoil the others.
                finite = jnp.isfinite(slopes)
                terms = jnp.where(finite, slopes, 0.0) * moves + undefined_where(~finite, moves)
                change = change.at[derivative.rows].add(terms, indices_are_sorted=True)
        return outputs, change
