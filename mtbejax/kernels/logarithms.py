"""Finds the variables that are logarithms, whose percentages would depend on the units."""

from collections import defaultdict

from mtbejax.kernels.graph import ADD, DIVIDE, MULTIPLY, SUBTRACT, Call, Graph, Input
from mtbejax.kernels.splicing import splice
from mtbejax.model.definition import Definition


def logarithms(definition: Definition) -> frozenset[str]:
    """Those that the equations define as a logarithm, or read only as one.

    That is inside `exp`, or in a linear equation among logarithms, such as an autoregression.
    """
    if logarithms not in definition.compiled:
        definition.compiled[logarithms] = _find(definition)
    return definition.compiled[logarithms]


def _find(definition: Definition) -> frozenset[str]:
    graph, slots = Graph(), dict[tuple[str, int], int]()
    #: For each node, the variables that it holds as plain terms of a sum.
    linear: dict[int, set[str]] = defaultdict(set)
    moving: set[int] = set()

    def read(name: str, offset: int) -> int:
        node = graph.add(Input(0, slots.setdefault((name, offset), len(slots))))
        if name in definition.rows:
            linear[node] = {name}
            moving.add(node)
        return node

    pairs = zip(definition.equations, definition.reads, strict=True)
    residuals = [splice(graph, definition, equation, reads, read) for equation, reads in pairs]
    in_exp, in_levels, with_log, curved = set[str](), set[str](), set[int](), set[int]()
    for number in graph.ancestors(residuals):
        node = graph.nodes[number]
        if not isinstance(node, Call) or moving.isdisjoint(node.operands):
            continue
        moving.add(number)
        operation, operands = node.operation, node.operands
        names = set[str]().union(*(linear[operand] for operand in operands))
        is_scaled = operation is MULTIPLY and not moving.issuperset(operands)
        if (
            operation in (ADD, SUBTRACT)
            or is_scaled
            or (operation is DIVIDE and operands[1] not in moving)
        ):
            linear[number] = names
            for marked in (with_log, curved):
                marked.update([number] * (not marked.isdisjoint(operands)))
        else:
            (in_exp if operation.name == "exp" else in_levels).update(names)
            (with_log if operation.name == "log" else curved).add(number)

    sums = [(linear[node], node in curved, node in with_log) for node in residuals]
    variables = set(definition.variables)
    defined = {
        owner
        for owner, (names, is_curved, has_log) in zip(definition.owners, sums, strict=True)
        if has_log and not is_curved and names == {owner}
    }
    found = (in_exp | defined) - in_levels
    while True:  # a sum with a level or a product in it is one of levels
        levels = {
            name
            for names, is_curved, _ in sums
            if is_curved or (names & variables) - found
            for name in names
        }
        if found.isdisjoint(levels):
            return frozenset(found)
        found -= levels
