"""Scalar JAX functions as one graph of operations, with common subexpressions merged.

The graph knows no calculus: the derivative of each operation is JAX's own rule, traced once
and spliced in. Derivatives run forward, so the unused branch of a `where` cannot leak a NaN.
"""

import functools
import threading
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.extend import core

from mtbejax.kernels.digest import hides_code


@dataclass(frozen=True, eq=False)
class Operation:
    """A function from float64 scalars to one. `elementwise` ones accept arrays too.

    With `weights`, it takes a vector of that many first: those of all the model's pytrees.
    """

    function: Callable[..., jax.Array]
    arity: int
    elementwise: bool = True
    name: str = ""
    weights: int = 0

    @functools.cached_property
    def jaxpr(self) -> core.ClosedJaxpr:
        """The function traced on scalars."""
        shapes = [(self.weights,)] * bool(self.weights) + [()] * self.arity
        return jax.make_jaxpr(self.function)(
            *(jax.ShapeDtypeStruct(s, jnp.float64) for s in shapes)
        )

    def at(self, weights: jax.Array | np.ndarray | None) -> Callable[..., jax.Array]:
        """The function of its scalars alone."""
        return functools.partial(self.function, weights) if self.weights else self.function


ADD, SUBTRACT = Operation(lax.add, 2), Operation(lax.sub, 2)
MULTIPLY, DIVIDE = Operation(lax.mul, 2), Operation(lax.div, 2)
_ARITHMETIC = {"add": ADD, "add_any": ADD, "sub": SUBTRACT, "mul": MULTIPLY, "div": DIVIDE}

# Booleans travel through the graph as 0.0 and 1.0.
ELEMENTWISE = frozenset(
    "abs acos acosh and asin asinh atan atan2 atanh cbrt ceil clamp cos cosh digamma eq erf "  # noqa: SIM905
    "erf_inv erfc exp exp2 expm1 floor ge gt is_finite le lgamma log log1p logistic lt max min "
    "ne not or pow rem round rsqrt select_n sign sin sinh sqrt tan tanh xor".split()
)
_COMPARISONS = frozenset(["eq", "ge", "gt", "le", "lt", "ne"])
_NOT_EQUAL = Operation(lambda a, b: lax.ne(a, b).astype(jnp.float64), 2, name="ne")
#: A root has an infinite slope at zero, which is harmless where its argument does not move.
_ROOTS = frozenset(["cbrt", "pow", "sqrt"])
_TIMES_SLOPE = Operation(
    lambda move, slope: move * jnp.where((move == 0) & jnp.isinf(slope), 0.0, slope), 2
)
_LARGEST_EXPANDED_POWER = 64
#: As a group to differentiate in, the calls that take weights. Each one's row is its node.
WEIGHTED = -1
#: A graph grows as it is first used, which two threads may do at once.
_adding = threading.Lock()


@dataclass(frozen=True)
class Input:
    """Row `row` of the input array number `group`."""

    group: int
    row: int


@dataclass(frozen=True)
class Call:
    """An operation on earlier nodes."""

    operation: Operation
    operands: tuple[int, ...]


Node = Input | Call | float


class NotScalarError(Exception):
    """A function uses arrays, control flow or a custom derivative, so it must stay whole."""


class Graph:
    """Nodes are numbered as they are added, so operands always come before their users.

    Weights are no nodes, so the graph does not grow with them. `weights` says which input array
    holds them, and in which rows.
    """

    def __init__(self, weights: tuple[int, slice] | None = None) -> None:
        self.weights = weights
        self.nodes: list[Node] = []
        self._numbers: dict[Node, int] = {}
        self._partials: dict[tuple[int, int], dict[int, int]] = {}
        self._tangents: dict[tuple[Operation, int], Operation] = {}
        self.zero, self.one, self.minus_one = self.add(0.0), self.add(1.0), self.add(-1.0)

    def add(self, node: Node) -> int:
        """The number of `node`, which is added if it is new."""
        with _adding:
            number = self._numbers.setdefault(node, len(self.nodes))
            if number == len(self.nodes):
                self.nodes.append(node)
        return number

    def call(self, operation: Operation, *operands: int) -> int:
        """`operation` applied to `operands`, without additions of zero and products with one."""
        if operation in (ADD, MULTIPLY):
            operands = tuple(sorted(operands, reverse=True))  # constants 0 and 1 go last
        neutral = self.zero if operation in (ADD, SUBTRACT) else self.one
        if operation in (ADD, SUBTRACT, MULTIPLY, DIVIDE) and operands[1] == neutral:
            return operands[0]
        return self.add(Call(operation, operands))

    def splice(self, operation: Operation, *operands: int) -> int:
        """Add any scalar JAX function: primitive by primitive if possible, or else whole."""
        if operation.weights:
            return self.call(operation, *operands)
        try:
            return self.splice_jaxpr(operation.jaxpr, operands)[0]
        except NotScalarError:
            return self.call(operation, *operands)

    def ancestors(self, outputs: Iterable[int], known: Container[int] = ()) -> list[int]:
        """Every node that `outputs` need, operands first, looking no further than the `known`."""
        seen, pending = set(), list(outputs)
        while pending:
            number = pending.pop()
            if number not in seen:
                seen.add(number)
                if number not in known and isinstance(node := self.nodes[number], Call):
                    pending += node.operands
        return sorted(seen)

    def code(self, outputs: Iterable[int]) -> list[object] | None:
        """The nodes of `outputs`, and each operation's trace. None if a trace hides code."""
        operations, nodes = dict[Operation, int](), list[object]()
        for number in self.ancestors(outputs):
            node = self.nodes[number]
            if isinstance(node, Call):
                nodes.append(
                    (operations.setdefault(node.operation, len(operations)), node.operands)
                )
            else:
                nodes.append(node)
            nodes.append(number)
        traces = [operation.jaxpr for operation in operations]
        return None if any(map(hides_code, traces)) else [nodes, *traces]

    def substitute(self, output: int, replaced: dict[int, int]) -> int:
        """`output` with some nodes `replaced`. Those that it meets are added, for the next call."""
        for number in self.ancestors([output], replaced):
            if number not in replaced:
                node, replaced[number] = self.nodes[number], number
                if isinstance(node, Call):
                    replaced[number] = self.call(
                        node.operation, *map(replaced.__getitem__, node.operands)
                    )
        return replaced[output]

    def dependents(self, outputs: Iterable[int], sources: Container[int]) -> set[int]:
        """The nodes that `outputs` need and that move with `sources`, those too."""
        found: set[int] = set()
        for number in self.ancestors(outputs):
            node = self.nodes[number]
            if number in sources or (
                isinstance(node, Call) and not found.isdisjoint(node.operands)
            ):
                found.add(number)
        return found

    def inputs(self, sizes: Sequence[int]) -> list[list[int]]:
        """The node of each row, for input arrays of these sizes."""
        return [[self.add(Input(group, row)) for row in range(n)] for group, n in enumerate(sizes)]

    def partials(self, outputs: Sequence[int], group: int) -> list[dict[int, int]]:
        """For each output, its non-zero derivatives in the rows of one input group."""
        for number in self.ancestors(outputs):
            if (number, group) not in self._partials:
                self._partials[number, group] = self._differentiate(number, group)
        return [self._partials[number, group] for number in outputs]

    def _differentiate(self, number: int, group: int) -> dict[int, int]:
        node = self.nodes[number]
        if not isinstance(node, Call):
            return {node.row: self.one} if isinstance(node, Input) and node.group == group else {}
        total = {number: self.one} if group == WEIGHTED and node.operation.weights else {}
        for position, operand in enumerate(node.operands):
            for row, tangent in self._partials[operand, group].items():
                term = self._chain_rule(node, position, tangent)
                if term != self.zero:
                    total[row] = self.call(ADD, total.get(row, self.zero), term)
        return total

    def _chain_rule(self, node: Call, position: int, tangent: int) -> int:
        rule = self._tangent(node.operation, position)
        if node.operation.name not in _ROOTS or isinstance(self.nodes[tangent], float):
            return self.splice(rule, tangent, *node.operands)
        return self.call(_TIMES_SLOPE, tangent, self.splice(rule, self.one, *node.operands))

    def _tangent(self, operation: Operation, position: int) -> Operation:
        """The derivative of `operation` in one operand, times a tangent that comes first."""

        def push_forward(*arguments: jax.Array) -> jax.Array:
            function = operation.at(arguments[0])
            tangent, *operands = arguments[bool(operation.weights) :]

            def vary(operand: jax.Array) -> jax.Array:
                return function(*operands[:position], operand, *operands[position + 1 :])

            return jax.jvp(vary, (operands[position],), (tangent,))[1]

        if (operation, position) not in self._tangents:
            self._tangents[operation, position] = Operation(
                push_forward, operation.arity + 1, elementwise=False, weights=operation.weights
            )
        return self._tangents[operation, position]

    def splice_jaxpr(self, closed: core.ClosedJaxpr, operands: Sequence[int]) -> list[int]:
        """The results of a traced function. Raises `NotScalarError` if it must stay whole."""
        jaxpr = closed.jaxpr
        known = dict(zip(jaxpr.invars, operands, strict=True))
        known.update(zip(jaxpr.constvars, map(self._constant, closed.consts), strict=True))

        def read(atom: Any) -> int:
            return self._constant(atom.val) if isinstance(atom, core.Literal) else known[atom]

        for step in jaxpr.eqns:
            arguments = [read(atom) for atom in step.invars]
            if step.primitive.name == "jit":
                results = self.splice_jaxpr(step.params["jaxpr"], arguments)
            else:
                results = [self._primitive(step, arguments)]
            known.update(zip(step.outvars, results, strict=True))
        return [read(atom) for atom in jaxpr.outvars]

    def _constant(self, value: Any) -> int:
        if np.ndim(value) or np.iscomplexobj(value):
            raise NotScalarError
        return self.add(float(value))

    def _primitive(self, step: Any, operands: list[int]) -> int:
        name, results = step.primitive.name, [atom.aval for atom in step.outvars]
        if len(results) != 1 or results[0].shape or results[0].dtype not in (jnp.float64, bool):
            raise NotScalarError
        if name in _ARITHMETIC and results[0].dtype != bool:
            return self.call(_ARITHMETIC[name], *operands)
        if name == "neg":
            return self.call(MULTIPLY, operands[0], self.minus_one)
        if name == "convert_element_type":
            node = self.nodes[operands[0]]
            is_flag = isinstance(node, Call) and node.operation.name in _COMPARISONS
            if is_flag or results[0].dtype != bool:
                return operands[0]
            return self.call(_NOT_EQUAL, operands[0], self.zero)
        if name in ("integer_pow", "square"):
            return self.power(operands[0], step.params.get("y", 2))
        if name == "pow" and isinstance(exponent := self.nodes[operands[1]], float):  # noqa: SIM102
            if exponent.is_integer() and abs(exponent) <= _LARGEST_EXPANDED_POWER:
                return self.power(operands[0], int(exponent))
        if name not in ELEMENTWISE:
            raise NotScalarError
        dtypes = tuple(atom.aval.dtype for atom in step.invars)
        return self.call(
            _elementwise(step.primitive, tuple(step.params.items()), dtypes), *operands
        )

    def power(self, base: int, exponent: int) -> int:
        """A whole power, by repeated products."""
        if exponent < 0:
            return self.call(DIVIDE, self.one, self.power(base, -exponent))
        if exponent == 0:
            return self.one
        half = self.power(base, exponent // 2)
        square = self.call(MULTIPLY, half, half)
        return self.call(MULTIPLY, square, base) if exponent % 2 else square


@functools.cache
def _elementwise(
    primitive: core.Primitive, settings: tuple[Any, ...], dtypes: tuple[np.dtype, ...]
) -> Operation:
    def function(*operands: jax.Array) -> jax.Array:
        typed = [operand.astype(dtype) for operand, dtype in zip(operands, dtypes, strict=True)]
        return primitive.bind(*typed, **dict(settings)).astype(jnp.float64)

    return Operation(function, len(dtypes), name=primitive.name)
