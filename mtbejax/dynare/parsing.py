"""Turns text into nodes with a lark grammar."""

import functools
from importlib import resources
from typing import Any

import lark

from mtbejax.dynare.nodes import Node, UnreadableError, shallow


@lark.v_args(inline=True)
class Expressions(lark.Transformer):
    """The rules that both grammars share. They run during the parse, so nothing recurses."""

    def number(self, token: str) -> Node:
        return Node("number", value=float(token.lower().replace("d", "e")))

    def text(self, token: str) -> Node:
        return Node("text", value=token[1:-1].replace(2 * token[0], token[0]))

    def name(self, token: str) -> Node:
        return Node("name", value=str(token))

    def field(self, owner: Node, token: str) -> Node:
        return shallow(Node("field", owner, value=str(token)))

    def call(self, *parts: Node) -> Node:
        return shallow(Node("call", *parts))

    def binary(self, left: Node, operator: str, right: Node) -> Node:
        return shallow(Node("!=" if operator == "~=" else str(operator), left, right))

    def unary(self, operator: str, operand: Node) -> Node:
        if operator == "+":
            return operand
        return shallow(Node("negative" if operator == "-" else "not", operand))

    def several(self, *items: object) -> tuple[object, ...]:
        return items


@functools.cache
def _parser(grammar: str, rules: type[Expressions], starts: tuple[str, ...]) -> lark.Lark:
    text = resources.files(__package__).joinpath(grammar).read_text(encoding="utf-8")
    return lark.Lark(text, parser="lalr", start=list(starts), transformer=rules())


def parse(
    text: str, start: str, grammar: str, rules: type[Expressions], starts: tuple[str, ...]
) -> Any:
    """What the rule `start`, one of `starts`, makes of `text`."""
    try:
        return _parser(grammar, rules, starts).parse(text, start)
    except lark.UnexpectedInput as error:
        token = getattr(error, "token", None)
        if token is not None and token.type == "$END":
            cause = "it ends too soon: look for an open bracket or a missing term"
            raise UnreadableError(cause, text.rstrip().count("\n")) from None
        position = error.pos_in_stream or 0
        before, rest = text[:position], text[position:].split("\n")[0].strip()
        hint = ""
        if rest.startswith("^"):
            hint = ": write (a^b)^c or a^(b^c)"
        elif rest.startswith("@") and start != "expression":
            hint = ": give the function a name on a line of its own, and use that"
        elif start == "values":
            hint = ": put all but plain numbers in brackets"
        elif not before.rpartition("\n")[2].strip() and before.strip():
            hint = ": is a semicolon missing on the line before?"
        raise UnreadableError(f"{rest[:30]!r} is not expected{hint}", before.count("\n")) from None
