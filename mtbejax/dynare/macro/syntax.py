"""Turns the text of a macro expression into nodes."""

import functools
from importlib import resources
from typing import Any, NamedTuple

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


class _Rules:
    """What each rule of macro.lark builds from its parts, as the parser meets it."""

    def definition(self, parts: list[Any]) -> Definition:
        name, parameters, body = parts
        return Definition(str(name), parameters, body or Node("constant", 1.0))

    def parameters(self, parts: list[Any]) -> tuple[str, ...]:
        return tuple(map(str, parts))

    def loop(self, parts: list[Any]) -> Loop:
        target, array, condition = parts
        names = target.operands if target.rule == "tuple" else [target]
        if any(name.rule != "name" for name in names):
            raise MacroError("a loop needs a name, or a tuple of names, before `in`.")
        labels = tuple(name.label for name in names)
        return Loop(labels if target.rule == "tuple" else target.label, array, condition)

    def listing(self, parts: list[Any]) -> tuple[bool, tuple[str, ...]]:
        return bool(parts[0]), tuple(map(str, parts[1:]))

    def save(self, parts: list[Any]) -> bool:
        if parts[0].lower() != "save":
            raise MacroError("the only option of @#echomacrovars is (save).")
        return True

    def binary(self, parts: list[Any]) -> Node:
        return Node("binary", str(parts[1]), (parts[0], parts[2]))

    def member(self, parts: list[Any]) -> Node:
        return Node("binary", "in", tuple(parts))

    def span(self, parts: list[Any]) -> Node:
        return Node("span", None, tuple(parts))

    def unary(self, parts: list[Any]) -> Node:
        return Node("unary", str(parts[0]), (parts[1],))

    def cast(self, parts: list[Any]) -> Node:
        return Node("cast", parts[0].lower(), (parts[1],))

    def number(self, parts: list[Any]) -> Node:
        digits, _, exponent = parts[0].lower().partition("d")
        if exponent.strip("+-0"):
            raise MacroError(
                f"Dynare drops the exponent of {parts[0]} in a macro. Write {digits}e{exponent}."
            )
        return Node("constant", float(digits))

    def boolean(self, parts: list[Any]) -> Node:
        return Node("constant", parts[0].lower() == "true")

    def string(self, parts: list[Any]) -> Node:
        return Node("constant", parts[0][1:-1])

    def name(self, parts: list[Any]) -> Node:
        return Node("name", str(parts[0]))

    def index(self, parts: list[Any]) -> Node:
        return Node("index" if parts[1:] else "name", str(parts[0]), tuple(parts[1:]))

    def call(self, parts: list[Any]) -> Node:
        return Node("call", str(parts[0]), tuple(parts[1:]))

    def defined(self, parts: list[Any]) -> Node:
        return Node("defined", str(parts[0]))

    def tuple_(self, parts: list[Any]) -> Node:
        return Node("tuple", None, tuple(parts))

    def array(self, parts: list[Any]) -> Node:
        return Node("array", None, tuple(parts))

    def filter(self, parts: list[Any]) -> Node:
        member, condition = parts
        if member.rule != "binary" or member.label != "in":
            raise MacroError("write a filter as [name in array when condition].")
        return Node("comprehension", self.loop([*member.operands, condition]))

    def comprehension(self, parts: list[Any]) -> Node:
        return Node("comprehension", parts[1], (parts[0],))


@functools.cache
def _parser() -> Any:
    import lark

    return lark.Lark(
        resources.files(__package__).joinpath("macro.lark").read_text(encoding="utf-8"),
        parser="lalr",
        lexer="basic",
        start=["expression", "definition", "loop", "listing"],
        transformer=_Rules(),
    )


def parse(text: str, start: str) -> Any:
    """What the rule `start` makes of `text`."""
    import lark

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
