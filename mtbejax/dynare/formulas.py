"""Expressions of a model, with their names resolved and Dynare's own operators written out.

What is left are numbers, operators, functions, "parameter" nodes, and "variable" nodes whose value
is a name and a date.
"""

from collections.abc import Callable, Hashable, Iterable

import numpy as np

from mtbejax.dynare.external import External
from mtbejax.dynare.functions import CONSTANTS, FUNCTIONS, Number, apply
from mtbejax.dynare.nodes import Node, UnreadableError, dotted, whole_number
from mtbejax.dynare.symbols import PARAMETER, TREND, Symbols
from mtbejax.dynare.trees import fold, walk
from mtbejax.errors import suggestion
from mtbejax.model.limits import MAX_OFFSET

#: The most distinct operations in a model.
MAX_NODES = 1_000_000
#: The parameter that is one while a steady state is sought, and zero along a path.
STATIC = "STATIC_MODEL"
_INVERSES = {"+": "-", "-": "+", "*": "/", "/": "*"}


def steady_name(variable: str) -> str:
    """The parameter that stands for `STEADY_STATE(variable)`."""
    return f"STEADY_STATE_{variable}"


def evaluate(roots: Iterable[Node], read: Callable[[Node], Number]) -> list[Number]:
    """The value of each formula, where `read` gives those of parameters and variables."""

    def visit(node: Node, operands: list[Number]) -> Number:
        if node.kind == "number":
            return np.float64(node.value)
        if node.kind == "external":
            return node.value(operands)
        return apply(node.kind, operands) if operands else read(node)

    return fold(roots, visit)


def dated_names(roots: Iterable[Node]) -> list[tuple[str, int]]:
    """The variables that formulas read, each with its date."""
    return [node.value for node in walk(roots) if node.kind == "variable"]


class Formulas:
    """Makes formulas. Equal ones are one object, so that nested shifts cannot explode."""

    def __init__(self, symbols: Symbols) -> None:
        self._symbols, self.folder = symbols, symbols.folder
        self._known: dict[Hashable, Node] = {}
        self._deflating: set[str] = set()
        #: What a `#` line, or a line of the steady-state block, has defined.
        self.locals: dict[str, Node] = {}
        #: The variables that an operator adds, each with what it equals.
        self.auxiliary: dict[str, Node] = {}
        #: The variables whose steady state is read.
        self.steady_values: dict[str, None] = {}
        #: The variables that are a number at every date.
        self.constants: dict[str, Node] = {}
        self.zero, self.one = self.number(0.0), self.number(1.0)

    def number(self, value: Number) -> Node:
        """A literal."""
        return self.make("number", value=float(value))

    def make(self, kind: str, *operands: Node, value: Hashable = None) -> Node:
        """A node. As in Dynare, `0*x`, `x - x` and `x/x` do not depend on `x`, even a NaN."""
        if kind != "external" and operands and all(part.kind == "number" for part in operands):
            return self.number(apply(kind, [np.float64(operand.value) for operand in operands]))
        if (kind == "*" and self.zero in operands) or (kind == "/" and operands[0] is self.zero):
            return self.zero
        if kind in ("-", "/") and operands[0] is operands[1]:
            return self.zero if kind == "-" else self.one
        if kind == "^" and operands[1] is self.zero:
            return self.one
        if kind in ("+", "-") and operands[1] is self.zero:
            return operands[0]
        if kind in _INVERSES:  # nor does `y + x - x`
            for whole, part in (operands, operands[::-1])[: 1 + (kind in "+*")]:
                if whole.kind == _INVERSES[kind] and part in whole.operands[kind in "+*" :]:
                    return whole.operands[whole.operands[1] is not part]
        key = kind, value, operands
        if key not in self._known:
            if len(self._known) >= MAX_NODES:
                raise UnreadableError(f"the model has more than {MAX_NODES:,} operations")
            self._known[key] = Node(kind, *operands, value=value)
        return self._known[key]

    def variable(self, name: str, offset: int) -> Node:
        """A variable at a date."""
        if abs(offset) > MAX_OFFSET:
            raise UnreadableError(f"'{name}' has a lead or a lag of more than {MAX_OFFSET} periods")
        return self.make("variable", value=(name, offset))

    def replaced(self, root: Node, variable: Callable[[str, int], Node]) -> Node:
        """`root` with each variable replaced, but for those under `STEADY_STATE`."""

        def visit(node: Node, operands: list[Node]) -> Node:
            if node.kind == "variable":
                return variable(*node.value)
            if node.kind == "choice":
                return node
            return self.make(node.kind, *operands, value=node.value)

        return fold([root], visit)[0]

    def shifted(self, root: Node, periods: int) -> Node:
        """The same expression some periods later."""
        return self.replaced(root, lambda name, offset: self.variable(name, offset + periods))

    def if_static(self, static: Node, dynamic: Node) -> Node:
        """One expression in the search for a steady state, and another along a path."""
        return self.make("choice", self.make("parameter", value=STATIC), static, dynamic)

    def resolved(self, written: Node) -> Node:
        """The formula for an expression as it was parsed."""

        def visit(node: Node, operands: list[Node]) -> Node:
            if node.kind == "call":
                return self._call(node, operands)
            if node.kind in ("name", "field", "text"):
                return node  # only its user can tell a function's name from a variable's
            if node.kind == "declared":
                return self._name(node.value[0], 0)
            operands = list(map(self._operand, operands))
            if node.kind == "-" and (difference := self._log_difference(*operands)):
                return difference
            return self.make(node.kind, *operands, value=node.value)

        return self._operand(fold([written], visit)[0])

    def detrended(self, root: Node) -> Node:
        """With each trend as its growth since the equation's own period."""

        def variable(name: str, offset: int) -> Node:
            symbol = self._symbols.get(name)
            if symbol is None or symbol.kind != TREND or symbol.trend is None:
                return self.variable(name, offset)
            forward, backward = ("+", "-") if symbol.additive else ("*", "/")
            level, growth = self.zero if symbol.additive else self.one, self.resolved(symbol.trend)
            for date in range(1, offset + 1) if offset > 0 else range(offset + 1, 1):
                step = self.shifted(growth, date)
                level = self.make(forward if offset > 0 else backward, level, step)
            return level

        return self.replaced(root, variable) if self._symbols.of(TREND) else root

    def _log_difference(self, left: Node, right: Node) -> Node | None:
        """`log(a) - log(b)` is real in MATLAB if both are negative, and so is `log(a/b)`."""
        *rest, last = left.operands if left.kind == "+" else (left,)
        if not {last.kind, right.kind} <= {"log", "ln"}:
            return None
        ratio = self.make("log", self.make("/", *last.operands, *right.operands))
        return self.make("+", *rest, ratio) if rest else ratio

    def _operand(self, node: Node) -> Node:
        if node.kind in ("field", "text", "expectation"):
            raise UnreadableError(f"{dotted(node) or node.value!r} cannot stand in an equation")
        return self._name(node.value, 0) if node.kind == "name" else node

    def _name(self, name: str, offset: int) -> Node:
        if name in self.locals:
            return self.shifted(self.locals[name], offset) if offset else self.locals[name]
        if name in self.constants:
            return self.constants[name]
        if name not in self._symbols:
            if name.lower() in CONSTANTS:
                return self.number(CONSTANTS[name.lower()])
            hint = suggestion(name, [*self._symbols, *self.locals])
            raise UnreadableError(f"'{name}' is not declared. {hint}")
        symbol = self._symbols[name]
        if symbol.kind == PARAMETER:
            return self.make("parameter", value=name)
        offset -= symbol.predetermined
        if symbol.trend is None or symbol.kind == TREND:
            return self.variable(name, offset)
        if name in self._deflating:
            raise UnreadableError(f"the deflator of '{name}' depends on '{name}'")
        self._deflating.add(name)
        deflator = self.shifted(self.resolved(symbol.trend), offset)
        self._deflating.remove(name)
        return self.make("+" if symbol.additive else "*", self.variable(name, offset), deflator)

    def _call(self, node: Node, operands: list[Node]) -> Node:
        head, name = operands[0], dotted(node.operands[0]) or ""
        offset = whole_number(node.operands[1]) if len(operands) == 2 else None
        if name in self._symbols or name in self.locals:
            if offset is None:
                raise UnreadableError(
                    f"'{name}(' must be followed by a lead or a lag, such as {name}(-1). "
                    "For a product, write *"
                )
            return self._name(name, offset)
        if (word := name.lower()) in ("adl", "var_expectation", "pac_expectation"):
            raise UnreadableError(f"{name} is not supported")
        arguments = list(map(self._operand, operands[1:]))
        if word == "expectation" and offset is not None:
            return Node("expectation", value=offset)
        if head.kind == "expectation" and len(arguments) == 1:
            return self._expectation(head.value, arguments[0])
        if not name:
            raise UnreadableError("a bracket follows another. For a product, write *")
        counts = (1,) if word in ("diff", "steady_state") else FUNCTIONS.get(word, (0, ()))[1]
        if not counts and self.folder and self.folder.has(self.folder / f"{name}.m"):
            return self.make("external", *arguments, value=External(self.folder, name))
        if not counts:
            hint = suggestion(name, [*self._symbols, *FUNCTIONS, "diff", "STEADY_STATE"])
            raise UnreadableError(
                f"'{name}' is neither declared nor one of Dynare's own functions, and there is "
                f"no {name}.m beside the file. {hint if hint.endswith('?') else ''}".strip()
            )
        if len(arguments) not in counts:
            raise UnreadableError(f"{name} takes {' or '.join(map(str, counts))} argument(s)")
        if word == "diff":
            return self.make("-", arguments[0], self.shifted(arguments[0], -1))
        if word == "steady_state":
            timeless = self.replaced(arguments[0], lambda name, _: self.variable(name, 0))
            return self.replaced(self.detrended(timeless), self._steady_value)
        return self.make(word, *arguments)

    def _steady_value(self, name: str, _: int) -> Node:
        self.steady_values[name] = None
        fixed = self.make("parameter", value=steady_name(name))
        return self.if_static(self.variable(name, 0), fixed)

    def _expectation(self, offset: int, expected: Node) -> Node:
        """A variable of its own, since what was expected before period 1 cannot be revised."""
        name = f"AUX_EXPECT_{len(self.auxiliary) + 1}"
        self.auxiliary[name] = self.shifted(expected, -offset)
        return self.variable(name, offset)
