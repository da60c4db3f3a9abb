"""Dynare's statements, each parsed when it is first needed."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import lark

from mtbejax.dynare.nodes import Node, UnreadableError
from mtbejax.dynare.parsing import Expressions, parse
from mtbejax.dynare.places import Place

_STARTS = ("declaration", "equation", "assignment", "expressions", "periods", "values")
#: An option's text by its name in lower case. A flag has an empty one.
Options = dict[str, str]


class WrittenEquation(NamedTuple):
    tags: Options
    left: Node
    right: Node | None
    #: What follows the sign of complementarity.
    bounds: Node | None


@lark.v_args(inline=True)
class _Rules(Expressions):
    def declaration(
        self, options: Options | None, *symbols: tuple[str, Options]
    ) -> tuple[Options, Sequence[tuple[str, Options]]]:
        return options or {}, symbols

    def symbol(self, name: str, _tex: str | None, options: Options | None) -> tuple[str, Options]:
        return str(name), options or {}

    def options(self, *pairs: tuple[str, str]) -> Options:
        return dict(pairs)

    def option(self, name: str, setting: str | None) -> tuple[str, str]:
        setting = (setting or "").strip()
        return name.lower(), setting[1:-1] if setting.startswith(("'", '"')) else setting

    def joined(self, *pieces: str) -> str:
        return "".join(pieces)

    def equation(
        self, tags: Options | None, left: Node, right: Node | None, bounds: Node | None
    ) -> WrittenEquation:
        return WrittenEquation(tags or {}, left, right, bounds)

    def declared(self, name: str, role: str) -> Node:
        return Node("declared", value=(str(name), role[-1].lower()))


@dataclass(frozen=True, eq=False)
class Piece:
    """Text up to a semicolon, with a place for each of its lines."""

    text: str
    places: tuple[Place, ...]

    @property
    def place(self) -> Place:
        return self.places[0]

    def after(self, count: int) -> "Piece":
        """Without its first characters."""
        return Piece(self.text[count:], self.places)

    def parsed(self, start: str) -> Any:
        """What a rule of the grammar makes of it."""
        try:
            return _parsed(self.text, start)
        except UnreadableError as error:
            place = self.places[min(error.line, len(self.places) - 1)]
            cause = str(error)
            raise place.error(f"syntax error: {cause}{'.' * (cause[-1] != '?')}") from None


@functools.lru_cache(maxsize=20_000)
def _parsed(text: str, start: str) -> Any:
    return parse(text, start, "dynare.lark", _Rules, _STARTS)


@dataclass(frozen=True, eq=False)
class Statement:
    """A command or a block. An assignment to a parameter has the keyword "="."""

    keyword: str
    #: What follows the keyword, and the lines of a block.
    head: Piece
    body: tuple[Piece, ...] = ()
    #: The file's own word, if the statement is run as another.
    written: str = ""

    @property
    def name(self) -> str:
        """As the file has it."""
        return self.written or self.keyword

    @property
    def place(self) -> Place:
        return self.head.place

    @property
    def options(self) -> Options:
        return self.head.parsed("declaration")[0]

    @property
    def symbols(self) -> tuple[tuple[str, Options], ...]:
        """The names that it lists, with their attributes."""
        return self.head.parsed("declaration")[1]

    def count(self, option: str, default: int) -> int:
        """An option that is a whole number."""
        text = self.options.get(option)
        if text is not None and not (text.isascii() and text.isdigit() and len(text) < 10):
            raise self.place.error(f"{option} must be a whole number, not {text!r}.")
        return default if text is None else int(text)
