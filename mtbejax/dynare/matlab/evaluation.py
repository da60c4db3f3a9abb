"""Evaluates an expression by MATLAB's rules. Dynare does so too, outside the model."""

import functools
import operator
from collections.abc import Callable, Mapping

import lark
import numpy as np

from mtbejax.dynare.functions import ARITHMETIC, COMPARISONS
from mtbejax.dynare.matlab import arrays
from mtbejax.dynare.matlab.arrays import Value
from mtbejax.dynare.matlab.library import elementwise, solve
from mtbejax.dynare.nodes import BINARY, Node, UnreadableError, dotted, shallow
from mtbejax.dynare.parsing import Expressions, parse
from mtbejax.model.values import Array

_ELEMENTWISE = {f".{sign}": ARITHMETIC[sign] for sign in "*/^"} | COMPARISONS | ARITHMETIC
_ELEMENTWISE |= {"&": lambda a, b: (a != 0) & (b != 0), "|": lambda a, b: (a != 0) | (b != 0)}
_ELEMENTWISE |= {"not": functools.partial(operator.eq, 0)}


@lark.v_args(inline=True)
class _Rules(Expressions):
    def __default__(self, rule: str, operands: list[Node], _: object) -> Node | lark.Tree:
        if rule.startswith("_"):  # lark's own rules for repetition
            return lark.Tree(rule, operands)  # type: ignore[arg-type]
        return shallow(Node(str(rule), *operands))


@functools.lru_cache(maxsize=20_000)
def parsed(text: str) -> Node:
    """A MATLAB expression as a tree."""
    return parse(text, "expression", "matlab/matlab.lark", _Rules, ("expression",))


class Evaluator:
    """`read` gives a variable's value, or None. `spend` is told the size of each result."""

    def __init__(
        self,
        read: Callable[[str], Value | None],
        functions: Mapping[str, Callable[..., Value]],
        spend: Callable[[int], None],
    ) -> None:
        self._read, self._functions, self._spend = read, functions, spend
        self._ends: list[int] = []

    def __call__(self, node: Node) -> Value:
        try:
            with np.errstate(all="ignore"):
                return self._value(node)
        except (TypeError, ValueError, IndexError) as error:
            if type(error).__module__.startswith("mtbejax"):
                raise
            raise UnreadableError("the sizes or the number of its arguments do not fit") from None

    def indices(self, value: Value, nodes: tuple[Node, ...]) -> list[Value]:
        """The indices into `value`, in which `end` is its last element."""
        shape = (len(value), 1) if isinstance(value, tuple) else arrays.matrix(value).shape
        found = []
        for axis, node in enumerate(nodes):
            self._ends.append(shape[min(axis, 1)] if len(nodes) > 1 else shape[0] * shape[1])
            try:
                found.append(self(node))
            finally:
                self._ends.pop()
        return found

    def _value(self, node: Node) -> Value:
        chain = []  # so that a long sum is a loop
        while node.kind in BINARY:
            chain.append(node)
            node = node.operands[0]
        value = self._simple(node)
        self._spend(getattr(value, "size", 1))
        for link in reversed(chain):
            value = self._binary(link.kind, value, link.operands[1])
            self._spend(value.size)
        return value

    def _binary(self, kind: str, left: Value, node: Node) -> Array:
        if kind in ("&&", "||"):
            decided = arrays.is_true(left) == (kind == "||")
            return arrays.matrix(arrays.is_true(left if decided else self._value(node)))
        left, right = arrays.numbers(left), arrays.numbers(self._value(node))
        if kind == "\\":
            return right / left if left.size == 1 else solve(left, right)
        if kind == "*" and left.size != 1 and right.size != 1:
            arrays.check_size(len(left), right.shape[1], max(len(right) / 50, 1))
            return left @ right
        if kind in ("/", "^") and right.size * (left.size if kind == "^" else 1) != 1:
            raise UnreadableError(f"{kind} of matrices is not supported. Did you mean .{kind}?")
        return elementwise(_ELEMENTWISE[kind])(left, right)

    def _simple(self, node: Node) -> Value:
        kind = node.kind
        if kind == "number":
            return arrays.matrix(node.value)
        if kind in ("text", "whole"):
            return node.value if kind == "text" else arrays.WHOLE
        if kind in ("name", "field", "call", "cell"):
            return self._reference(node)
        if kind in ("matrix", "cells"):
            rows = [[self._value(item) for item in row.operands] for row in node.operands]
            if kind == "cells":
                if sum(map(bool, rows)) > 1 and max(map(len, rows)) > 1:
                    raise UnreadableError("a table of cells is not supported")
                return tuple(item for row in rows for item in row)
            return arrays.joined([arrays.joined(row, 1) for row in rows if row], 0)
        operands = [self._value(operand) for operand in node.operands]
        if kind == "range":
            return arrays.colon(operands[0], operands[1] if operands[2:] else 1.0, operands[-1])
        if kind == "transpose":
            return operands[0] if isinstance(operands[0], tuple) else arrays.matrix(operands[0]).T
        if kind not in _ELEMENTWISE:
            raise UnreadableError("a declaration can only stand in the model")
        return elementwise(_ELEMENTWISE[kind])(*operands)

    def _reference(self, node: Node) -> Value:
        indexed = node.kind in ("call", "cell")
        head, arguments = (node.operands[0], node.operands[1:]) if indexed else (node, ())
        name = dotted(head)
        if name is None:
            raise UnreadableError("an index or a field of an indexed value is not supported")
        if name == "end" and self._ends:
            return arrays.matrix(float(self._ends[-1]))
        if (value := self._read(name)) is not None:
            if not arguments:
                return value
            found = arrays.taken(value, self.indices(value, arguments))
            if node.kind != "cell":
                return found
            if not isinstance(found, tuple) or len(found) != 1:
                raise UnreadableError("braces must pick one cell")
            return found[0]
        if (function := self._functions.get(name)) is None:
            raise UnreadableError(f"'{name}' has no value, and is not a function that mtbejax has")
        result = function(*(self._value(argument) for argument in arguments))
        return result if isinstance(result, str | tuple) else arrays.matrix(result)
