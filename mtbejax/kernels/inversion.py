"""Solves an equation for a variable that it holds once, by undoing one operation after another."""

import jax.numpy as jnp

from mtbejax.kernels.graph import ADD, DIVIDE, MULTIPLY, SUBTRACT, Call, Graph, Operation

_INVERSES = {
    name: Operation(inverse, 1, elementwise=False)
    for name, inverse in (
        ("log", jnp.exp),
        ("exp", jnp.log),
        ("log1p", jnp.expm1),
        ("expm1", jnp.log1p),
    )
}


def solve_for(graph: Graph, residual: int, unknown: int) -> int | None:
    """The value of `unknown` at which `residual` is zero, if it has a formula."""
    moving = graph.dependents([residual], {unknown})

    def undo(number: int, value: int) -> int | None:
        """What makes node `number` equal `value`."""
        while number != unknown:
            node = graph.nodes[number]
            if number not in moving or not isinstance(node, Call):
                return None
            operation, operands = node.operation, node.operands
            if operation.name == "select_n" and operands[0] not in moving:
                cases = [undo(case, value) for case in operands[1:]]
                solved = [case for case in cases if case is not None]
                return graph.call(operation, operands[0], *solved) if solved == cases else None
            if operation.name in _INVERSES:
                number, value = operands[0], graph.splice(_INVERSES[operation.name], value)
            elif operation in (ADD, SUBTRACT, MULTIPLY, DIVIDE) and not moving.issuperset(operands):
                first = operands[0] in moving
                number, other = operands if first else operands[::-1]
                value = _undo_arithmetic(graph, operation, value, other, first)
            else:
                return None
        return value

    return undo(residual, graph.zero)


def _undo_arithmetic(
    graph: Graph, operation: Operation, value: int, other: int, first: bool
) -> int:
    if operation in (ADD, MULTIPLY):
        return graph.call(SUBTRACT if operation is ADD else DIVIDE, value, other)
    if not first:
        return graph.call(operation, other, value)
    return graph.call(ADD if operation is SUBTRACT else MULTIPLY, value, other)
