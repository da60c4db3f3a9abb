"""Formulas as trees that keep the order in which their author wrote them.

The kernels' graph reorders operands and expands powers, which suits a solver but not a reader.
"""

import math
import weakref
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from mtbejax.dynare.trees import fold, walk

COMPARISONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}
#: How tightly each operation binds its operands. Names, numbers and calls bind tightest.
SUM, PRODUCT, POWER, ATOM = range(4)
_BINDING = {"add": SUM, "sub": SUM, "neg": SUM, "mul": PRODUCT, "div": PRODUCT, "pow": POWER}
_NO_LIMIT = {"min": math.inf, "max": -math.inf}


@dataclass(frozen=True, eq=False)
class Node:
    """A "number", a "symbol" at a date, or an operation under its name in JAX.

    Equal formulas are one object, so make them with `number`, `symbol` and `call`.
    """

    kind: str
    operands: tuple["Node", ...] = ()
    value: float | None = None
    name: str = ""
    offset: int = 0

    @property
    def binding(self) -> int:
        """An operand needs parentheses where it binds less tightly than its place asks."""
        return SUM if (self.value or 0) < 0 else _BINDING.get(self.kind, ATOM)

    def __add__(self, other: "Node | float") -> "Node":
        return call("add", self, other)

    def __sub__(self, other: "Node | float") -> "Node":
        return call("sub", self, other)

    def __mul__(self, other: "Node | float") -> "Node":
        return call("mul", self, other)

    def __truediv__(self, other: "Node | float") -> "Node":
        return call("div", self, other)

    def __pow__(self, other: "Node | float") -> "Node":
        return call("pow", self, other)

    def __neg__(self) -> "Node":
        return call("neg", self)


_nodes: "weakref.WeakValueDictionary[Hashable, Node]" = weakref.WeakValueDictionary()


def _node(*fields: Any) -> Node:
    return _nodes.setdefault(fields, Node(*fields))


def number(value: float) -> Node:
    """A constant."""
    return _node("number", (), float(value) + 0.0)  # the sum turns -0.0 into 0.0


def symbol(name: str, offset: int = 0) -> Node:
    """A variable at a date, or a parameter."""
    return _node("symbol", (), None, str(name), offset)


ZERO, ONE = number(0), number(1)


def call(kind: str, *operands: Node | float) -> Node:
    """An operation, without the terms that change nothing."""
    nodes = tuple(item if isinstance(item, Node) else number(item) for item in operands)
    return _simplified(kind, nodes) or _node(kind, nodes)


def _simplified(kind: str, operands: tuple[Node, ...]) -> Node | None:
    first, last = operands[0], operands[-1]
    match kind, first.value, last.value:
        case ("add" | "sub", _, 0) | ("mul" | "div" | "pow", _, 1) | ("mul" | "div", 0, _):
            return first
        case ("add", 0, _) | ("mul", 1, _) | ("mul", _, 0):
            return last
        case "pow", _, 0:
            return ONE
        case "neg", float(value), _:
            return number(-value)
        case "neg", _, _ if first.kind == "neg":
            return first.operands[0]
        case "sub", 0, _:
            return -last
        case "mul" | "div", _, _ if _is_negated(first):
            return -call(kind, -first, last)
        case "sub" | "div", _, _ if first is last:
            return ZERO if kind == "sub" else ONE
        case "add" | "sub", _, _ if _is_negated(last):
            return first - -last if kind == "add" else first + -last
        case "where", float(flag), _:
            return operands[1] if flag else last
        case "where", _, _ if (operands[1], last) == (ONE, ZERO):
            return first
        # An open-ended dummy or a one-sided clip compares with infinity.
        case ("lt" | "le", _, math.inf):
            return ONE
        case "min" | "max", _, _ if _NO_LIMIT[kind] in (first.value, last.value):
            return last if first.value == _NO_LIMIT[kind] else first
    return None


def _is_negated(node: Node) -> bool:
    return node.kind == "neg" or (node.value or 0) < 0


def rewrite(root: Node, change: Callable[[Node], Node]) -> Node:
    """`root` with `change` applied to each node, operands first."""
    return fold([root], lambda node, new: change(call(node.kind, *new) if new else node))[0]


def symbols(roots: Iterable[Node]) -> list[Node]:
    """The names that some formulas read, at each date."""
    return [node for node in walk(roots) if node.kind == "symbol"]


def number_text(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value) + 0.0).removesuffix(".0")


def shared_parts(roots: Iterable[Node], least: int) -> list[Node]:
    """The repeated parts of `least` nodes or more, whose copies could grow without limit."""
    roots = list(roots)
    nodes, sizes = walk(roots), dict[Node, int]()
    uses = dict.fromkeys(nodes, 0)
    for item in (*roots, *(item for node in nodes for item in node.operands)):
        uses[item] += 1
    parts = []
    for node in nodes:
        sizes[node] = 1 + sum(sizes[item] for item in node.operands)
        if uses[node] > 1 and sizes[node] >= least:
            parts.append(node)
            sizes[node] = 1
    return parts


def with_names(root: Node, names: Mapping[Node, Node]) -> Node:
    """`root`, reading each of its named parts by its name."""
    new: dict[Node, Node] = {}
    for node in walk([root]):
        operands = (names.get(item) or new[item] for item in node.operands)
        new[node] = call(node.kind, *operands) if node.operands else node
    return new[root]
