"""Expressions as trees, for both Dynare's language and MATLAB's."""

from typing import Any

from mtbejax.dynare.trees import walk

#: Brackets, calls and signs inside each other. A long sum or product counts as one level.
MAX_NESTING = 100
BINARY = frozenset(r"+ - * / \ ^ .* ./ .^ < > <= >= == != & | && ||".split())  # noqa: SIM905


class UnreadableError(Exception):
    """Text that cannot be parsed or evaluated. Whoever catches it knows the place."""

    def __init__(self, cause: str, line: int = 0) -> None:
        super().__init__(cause)
        #: Lines into the text that was being parsed.
        self.line = line


class Node:
    """An operator, or a `kind` such as "number", "name" or "call", with its operands."""

    __slots__ = ("depth", "kind", "operands", "value")

    def __init__(self, kind: str, *operands: "Node", value: Any = None) -> None:
        self.kind, self.operands, self.value = kind, operands, value
        chained = kind in BINARY
        self.depth: int = max(
            (item.depth + (index > 0 or not chained) for index, item in enumerate(operands)),
            default=0,
        )

    def __reduce__(self) -> tuple[object, ...]:
        """As a flat list, since pickle would recurse once for each term of a sum."""
        numbers = {node: number for number, node in enumerate(walk([self]))}
        rows = [(node.kind, [numbers[o] for o in node.operands], node.value) for node in numbers]
        return _from_rows, (rows,)


def _from_rows(rows: list[tuple[str, list[int], object]]) -> Node:
    nodes: list[Node] = []
    for kind, operands, value in rows:
        nodes.append(Node(kind, *(nodes[number] for number in operands), value=value))
    return nodes[-1]


def shallow(node: Node) -> Node:
    """`node`, unless it is nested too deeply."""
    if node.depth > MAX_NESTING:
        raise UnreadableError(f"it is nested more than {MAX_NESTING} levels deep")
    return node


def dotted(node: Node) -> str | None:
    """The name that a node spells, such as `oo_.steady_state`, if it is one."""
    if node.kind == "field" and (owner := dotted(node.operands[0])):
        return f"{owner}.{node.value}"
    return node.value if node.kind == "name" else None


def whole_number(node: Node) -> int | None:
    """The value of a literal such as `-1`, if it is one."""
    sign, node = (-1, node.operands[0]) if node.kind == "negative" else (1, node)
    return sign * int(node.value) if node.kind == "number" and node.value.is_integer() else None
