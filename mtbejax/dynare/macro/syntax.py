"""Turns the text of a macro expression into nodes."""

import functools
from importlib import resources
from typing import Any, NamedTuple

import lark

from mtbejax.dynare.macro.limits import MacroError


class Node(NamedTuple):
    """A rule of the grammar, its name, operator or constant, and what it works on."""

    rule: str
    label: Any
    operands: tuple["Node", ...] = ()


class Loop(NamedTuple):
    """`target in array when condition`, where the target is a name or a tuple of names."""

    target: str | tuple[str, ...]
    array: Node
    condition: Node | None


class Definition(NamedTuple):
    """A variable, or a function if it has `parameters`."""

    name: str
    parameters: tuple[str, ...] | None
    body: Node


@lark.v_args(inline=True)
class _Rules(lark.Transformer):
    """What each rule of macro.lark builds from its parts, as the parser meets it."""

    def definition(self, name: str, names: tuple[str, ...] | None, body: Node | None) -> Definition:
        return Definition(str(name), names, body or Node("constant", 1.0))

    def parameters(self, *names: str) -> tuple[str, ...]:
        return tuple(map(str, names))

    def loop(self, target: Node, array: Node, condition: Node | None) -> Loop:
        names = target.operands if target.rule == "tuple" else [target]
        if any(name.rule != "name" for name in names):
            raise MacroError("a loop needs a name, or a tuple of names, before `in`.")
        labels = tuple(name.label for name in names)
        return Loop(labels if target.rule == "tuple" else target.label, array, condition)

    def listing(self, save: bool | None, *names: str) -> tuple[bool, tuple[str, ...]]:
        return bool(save), tuple(map(str, names))

    def save(self, word: str) -> bool:
        if word.lower() != "save":
            raise MacroError("the only option of @#echomacrovars is (save).")
        return True

    def binary(self, left: Node, operator: str, right: Node) -> Node:
        return Node("binary", str(operator), (left, right))

    def member(self, item: Node, among: Node) -> Node:
        return Node("binary", "in", (item, among))

    def span(self, *bounds: Node) -> Node:
        return Node("span", None, bounds)

    def unary(self, sign: str, operand: Node) -> Node:
        return Node("unary", str(sign), (operand,))

    def cast(self, target: str, operand: Node) -> Node:
        return Node("cast", target.lower(), (operand,))

    def number(self, token: str) -> Node:
        digits, _, exponent = token.lower().partition("d")
        if exponent.strip("+-0"):
            raise MacroError(
                f"Dynare drops the exponent of {token} in a macro. Write {digits}e{exponent}."
            )
        return Node("constant", float(digits))

    def boolean(self, token: str) -> Node:
        return Node("constant", token.lower() == "true")

    def string(self, token: str) -> Node:
        return Node("constant", token[1:-1])

    def name(self, name: str) -> Node:
        return Node("name", str(name))

    def index(self, name: str, *indices: Node) -> Node:
        return Node("index" if indices else "name", str(name), indices)

    def call(self, name: str, *arguments: Node) -> Node:
        return Node("call", str(name), arguments)

    def defined(self, name: str) -> Node:
        return Node("defined", str(name))

    def tuple_(self, *items: Node) -> Node:
        return Node("tuple", None, items)

    def array(self, *items: Node) -> Node:
        return Node("array", None, items)

    def filter(self, member: Node, condition: Node) -> Node:
        if member.rule != "binary" or member.label != "in":
            raise MacroError("write a filter as [name in array when condition].")
        target, array = member.operands
        return Node("comprehension", self.loop(target, array, condition))

    def comprehension(self, item: Node, loop: Loop) -> Node:
        return Node("comprehension", loop, (item,))


@functools.cache
def _parser() -> lark.Lark:
    return lark.Lark(
        resources.files(__package__).joinpath("macro.lark").read_text(encoding="utf-8"),
        parser="lalr",
        lexer="basic",
        start=["expression", "definition", "loop", "listing"],
        transformer=_Rules(),
    )


def parse(text: str, start: str) -> Any:
    """What the rule `start` makes of `text`."""
    try:
        return _parser().parse(text, start)
    except lark.UnexpectedInput as error:
        token = getattr(error, "token", None)
        if token is not None and token.type == "$END":
            cause = "it ends too soon. Look for an open bracket or a missing term."
        else:
            rest = text[error.pos_in_stream :].strip()
            cause = f"{rest[:20]!r} is not expected.{_HINTS.get(rest[:1], '')}"
            if rest.startswith("/*") or text[: error.pos_in_stream].endswith("/"):
                cause += _HINTS["%"]
        raise MacroError(f"the macro {text.strip()[:60]!r} cannot be read: {cause}") from None


_HINTS = {
    ";": " A directive ends with its line, without a semicolon.",
    "%": " Only // starts a comment in a directive.",
    "'": " Strings take double quotes.",
    '"': " Is a quote or a comma missing?",
    "^": " Write (a^b)^c or a^(b^c).",
    "=": " To compare, write ==.",
    "~": " Write ! for `not`, and != for `differs`.",
    "@": " Inside a macro, write a variable's name without @{}.",
}
