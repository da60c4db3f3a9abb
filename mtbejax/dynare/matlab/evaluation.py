"""Evaluates an expression by MATLAB's rules. Dynare does so too, outside the model."""

import contextlib
import functools
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import lark
import numpy as np

from mtbejax.dynare.functions import ARITHMETIC, COMPARISONS
from mtbejax.dynare.matlab import arrays, containers
from mtbejax.dynare.matlab.algebra import OF_MATRICES
from mtbejax.dynare.matlab.branches import spoilt
from mtbejax.dynare.matlab.library import elementwise, power
from mtbejax.dynare.matlab.session import Session
from mtbejax.dynare.matlab.values import Handle, Value
from mtbejax.dynare.matlab.workspace import Unknown, Workspace, known, unknown
from mtbejax.dynare.nodes import BINARY, Node, UnreadableError, dotted, shallow
from mtbejax.dynare.parsing import Expressions, parse
from mtbejax.dynare.trees import walk
from mtbejax.errors import InputError
from mtbejax.model.values import Array, is_traced

REFERENCES = ("name", "field", "dynamic", "call", "cell")
_ELEMENTWISE = {f".{sign}": ARITHMETIC[sign] for sign in "*/^"} | COMPARISONS | ARITHMETIC
_ELEMENTWISE |= {"&": lambda a, b: (a != 0) & (b != 0), "|": lambda a, b: (a != 0) | (b != 0)}
_ELEMENTWISE |= {"not": functools.partial(operator.eq, 0), "^": power, ".^": power}


@lark.v_args(inline=True)
class _Rules(Expressions):
    def anonymous(self, *parts: Any) -> Node:
        return shallow(Node("anonymous", parts[-1], value=tuple(map(str, parts[:-1]))))

    def handle(self, name: str) -> Node:
        return Node("handle", value=str(name))

    def __default__(self, rule: str, operands: list[Node], _: object) -> Node | lark.Tree:
        if rule.startswith("_"):  # lark's own rules for repetition
            return lark.Tree(rule, operands)  # type: ignore[arg-type]
        return shallow(Node(str(rule), *operands))


@functools.lru_cache(maxsize=20_000)
def parsed(text: str) -> Node:
    """A MATLAB expression as a tree."""
    return parse(text, "expression", "matlab/matlab.lark", _Rules, ("expression",))


class Evaluator:
    """`read` gives a variable's value and `find` a function, or None if there is none."""

    def __init__(
        self,
        read: Callable[[str], Value | None],
        find: Callable[[str], Handle | None],
        session: Session,
    ) -> None:
        self._read, self._find, self._session = read, find, session
        self._ends: list[int] = []

    def __call__(self, node: Node) -> Value:
        with checked():
            return self._value(node)

    def results(self, node: Node, count: int) -> Sequence[Value | Unknown]:
        """At least `count` results of a call."""
        with checked():
            found = self._reference(node, count) if node.kind in REFERENCES else [self._value(node)]
        if len(found) < count:
            raise UnreadableError(f"it gives {len(found)} results where {count} are needed")
        return found

    def indices(self, value: Value, nodes: tuple[Node, ...]) -> list[Value]:
        """The indices into `value`, in which `end` is its last element."""
        shape, found = containers.shape_of(value), []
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
        self._session.spend(value)
        for link in reversed(chain):
            value = self._binary(link.kind, value, link.operands[1])
            self._session.spend(value)
        return value

    def _values(self, nodes: Sequence[Node]) -> list[Value]:
        """A list, in which `cells{:}` stands for all that it picks."""
        found: list[Value] = []
        for node in nodes:
            found += self._reference(node, 1) if node.kind == "cell" else [self._value(node)]
            containers.check_cells(len(found))
        return found

    def _binary(self, kind: str, left: Value, node: Node) -> Array:
        if kind in ("&&", "||"):
            first = arrays.truth(left)
            if not is_traced(first) and first == (kind == "||"):
                return arrays.matrix(first)
            second = arrays.truth(self._value(node))
            return arrays.matrix(first | second if kind == "||" else first & second)
        right = self._value(node)
        if isinstance(left, str) and isinstance(right, str) and kind in ("==", "!="):
            left, right = (np.array(list(map(ord, text))) for text in (left, right))
        left, right = arrays.numbers(left), arrays.numbers(right)
        if left.size == 1 == right.size and kind != "\\":
            return _ELEMENTWISE[kind](left, right)
        by_number = (left.size == 1 and kind in "*\\") or (right.size == 1 and kind in "*/")
        if kind in OF_MATRICES and not by_number:
            self._session.spend(None, max(left.size, right.size) ** 1.5 / 50_000)
            return OF_MATRICES[kind](left, right)
        if kind == "\\":
            return right / left
        return elementwise(_ELEMENTWISE[kind])(left, right)

    def _simple(self, node: Node) -> Value:
        kind = node.kind
        if kind == "number":
            return np.array(node.value, ndmin=2)
        if kind in ("text", "whole"):
            return node.value if kind == "text" else arrays.WHOLE
        if kind in REFERENCES:
            found = self._reference(node, 1)
            if len(found) != 1 and (kind == "cell" or not found):
                raise UnreadableError(f"it gives {len(found)} values where one is needed")
            return known(found[0])
        if kind in ("matrix", "cells"):
            rows = [self._values(row.operands) for row in node.operands]
            if kind == "cells":
                rows = [[(item,) for item in row] for row in rows]
            whole = containers.joined([containers.joined(row, 1) for row in rows if row], 0)
            return whole if kind == "matrix" or isinstance(whole, tuple) else ()
        if kind in ("anonymous", "handle"):
            return self._anonymous(node) if kind == "anonymous" else self._function(node.value)
        operands = [self._value(operand) for operand in node.operands]
        if kind == "range":
            return arrays.colon(operands[0], operands[1] if operands[2:] else 1.0, operands[-1])
        if kind == "transpose":
            return containers.transposed(operands[0])
        if kind not in _ELEMENTWISE:
            raise UnreadableError("a declaration can only stand in the model")
        return elementwise(_ELEMENTWISE[kind])(*operands)

    def _reference(self, node: Node, count: int) -> Sequence[Any]:
        indexed = node.kind in ("call", "cell")
        head, arguments = (node.operands[0], node.operands[1:]) if indexed else (node, ())
        name, value = dotted(head), None
        if name == "end" and self._ends:
            return [arrays.matrix(float(self._ends[-1]))]
        if name is not None:
            value = self._read(name)
        elif indexed:
            value = self._value(head)
        else:
            key = node.value or self._value(node.operands[1])
            return [containers.field(self._value(node.operands[0]), key)]
        if value is None or (isinstance(value, Handle) and node.kind == "call"):
            return self._call(value or self._function(str(name)), self._values(arguments), count)
        if not arguments:
            return [value]
        self._session.spend(None if hasattr(value, "dtype") else value)
        found = containers.taken(value, self.indices(value, arguments))
        if node.kind == "cell" and not isinstance(found, tuple):
            raise UnreadableError("it has braces after what is not cells")
        return found if isinstance(found, tuple) and node.kind == "cell" else [found]

    def _call(self, function: Handle, arguments: list[Value], count: int) -> Sequence[Any]:
        session, failed = self._session, self._session.failed
        results = function.call(arguments, count)
        if session.depth or session.failed is failed or not is_traced(session.failed):
            return results
        return [spoilt(value, session.failed, session.place) for value in results]

    def _function(self, name: str) -> Handle:
        if (function := self._find(name)) is None:
            raise UnreadableError(f"'{name}' has no value, and is not a function that mtbejax has")
        return function

    def _anonymous(self, node: Node) -> Handle:
        """It keeps the values that its names have now."""
        inputs, kept = node.value, Workspace(has_dynares=False)
        for name in _free_names(node):
            try:
                if (value := self._read(name)) is not None:
                    kept.values[name] = value
            except UnreadableError as error:
                kept.values[name] = unknown(name, self._session.place, error)

        def call(arguments: Sequence[Value], count: int) -> Sequence[Value | Unknown]:
            if len(arguments) != len(inputs):
                raise UnreadableError(
                    f"a function of {len(inputs)} is given {len(arguments)} values"
                )
            own = Workspace(has_dynares=False)
            own.values = kept.values | dict(zip(inputs, arguments, strict=True))
            with self._session.calling():
                evaluate = Evaluator(own.read, self._find, self._session)
                return evaluate.results(node.operands[0], count)

        self._session.spend(kept.values, len(kept.values))
        return Handle(call)


@functools.lru_cache(maxsize=1000)
def _free_names(function: Node) -> frozenset[str]:
    names = (part.value for part in walk([function]) if part.kind == "name")
    return frozenset(names).difference(function.value)


@contextlib.contextmanager
def checked() -> Iterator[None]:
    """For arguments that NumPy, or a function's own signature, does not take."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (TypeError, ValueError, IndexError, OverflowError) as error:
        if isinstance(error, InputError):
            raise
        raise UnreadableError("the sizes or the number of its arguments do not fit") from None
