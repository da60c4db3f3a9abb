"""Visits trees of nodes that have `operands`. A long sum would overflow a recursion."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

Tree = TypeVar("Tree", bound=Any)
Result = TypeVar("Result")


def walk(roots: Iterable[Tree]) -> list[Tree]:
    """Each node once, after its operands."""
    done: dict[Tree, None] = {}
    pending = list(roots)[::-1]
    while pending:
        if waiting := [item for item in pending[-1].operands if item not in done]:
            pending += waiting[::-1]
        else:
            done[pending.pop()] = None
    return list(done)


def fold(roots: Iterable[Tree], visit: Callable[[Tree, list[Result]], Result]) -> list[Result]:
    """For each root, `visit(node, the results of its operands)`."""
    roots, results = list(roots), dict[Tree, Result]()
    for node in walk(roots):
        results[node] = visit(node, [results[operand] for operand in node.operands])
    return [results[root] for root in roots]
