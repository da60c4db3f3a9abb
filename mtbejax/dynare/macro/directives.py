"""Splits a file into text, `@{...}` and directives, nested as its `@#if` and `@#for` are."""

import re
from dataclasses import dataclass, field
from typing import Any

from mtbejax.dynare.macro import limits
from mtbejax.dynare.macro.limits import Budget, MacroError
from mtbejax.dynare.macro.syntax import parse
from mtbejax.dynare.places import Place

# Comments mean nothing here: `// @#if` is text only because a directive must start its line.
MACRO = re.compile(r"^[ \t]*+@#[ \t]*+|@\{", re.M)
_IGNORED = r"\\\\[ \t]*+(?://[^\n]*+)?\n|//[^\n]*+"  # a continued line, or a comment
_DIRECTIVE = re.compile(rf'((?:[^\n"\\/]++|"[^"]*+"|{_IGNORED}|[^\n])*+)\n?')
_STRING_OR_IGNORED = re.compile(rf'("[^"]*+")|{_IGNORED}')
_SUBSTITUTION = re.compile(r'((?:[^"}]++|"[^"]*+")*+)\}')

# The rule of the grammar that reads what follows each keyword.
_RULES = {
    "define": "definition",
    "for": "loop",
    "echomacrovars": "listing",
    **dict.fromkeys(("if", "ifdef", "ifndef", "elseif"), "expression"),
    **dict.fromkeys(("include", "includepath", "echo", "error"), "expression"),
    **dict.fromkeys(("else", "endif", "endfor", "line"), ""),
}
# The longest keyword wins, and needs no blank after it.
_KEYWORD = re.compile("|".join(sorted(_RULES, key=len, reverse=True)), re.I | re.A)
_STEPS_TO_PARSE_A_CHARACTER = 10


@dataclass(slots=True)
class Piece:
    """A directive, "text" or a "value". `otherwise` holds an `@#if`'s later branches."""

    keyword: str
    place: Place
    content: Any
    written: str = ""
    body: list["Piece"] = field(default_factory=list)
    otherwise: list["Piece"] = field(default_factory=list)


class Reader:
    """Reads the files of one expansion, and parses each distinct macro once."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._parsed: dict[tuple[str, str], Any] = {}

    def parse(self, text: str, rule: str) -> Any:
        if (text, rule) not in self._parsed:
            self._budget.spend(_STEPS_TO_PARSE_A_CHARACTER * len(text))
            self._parsed[text, rule] = parse(text, rule)
        return self._parsed[text, rule]

    def read(self, text: str, file: str) -> list[Piece]:
        nest, position, line = _Nest(), 0, 1
        if not text.endswith("\n"):
            text += "\n"
        while position < len(text):
            place, found = Place(file, line), MACRO.search(text, position)
            try:
                self._budget.spend(5)
                if found and found.start() == position:
                    read = self._value if found[0] == "@{" else self._directive
                    piece, end = read(text, found.end(), place)
                else:
                    end = found.start() if found else len(text)
                    piece = Piece("text", place, text[position:end])
                nest.add(piece)
            except MacroError as error:
                raise place.error(str(error)) from None
            line += text.count("\n", position, end)
            position = end
        return nest.finish()

    def _value(self, text: str, start: int, place: Place) -> tuple[Piece, int]:
        found = _SUBSTITUTION.match(text, start)
        if not found:
            raise MacroError("@{ is never closed. Add the missing } or quote.")
        return Piece("value", place, self.parse(found[1], "expression")), found.end()

    def _directive(self, text: str, start: int, place: Place) -> tuple[Piece, int]:
        named = _KEYWORD.match(text, start)
        found = named and _DIRECTIVE.match(text, named.end())
        if not named or not found:
            word = text[start : start + 20].split("\n")[0].split(" ")[0]
            raise MacroError(f"@#{word} is no directive. They are: {', '.join(sorted(_RULES))}.")
        self._budget.spend(len(found[1]) // 4)
        keyword = named[0].lower()
        written = _STRING_OR_IGNORED.sub(lambda match: match[1] or " ", found[1]).strip()
        content: Any = self.parse(written, _RULES[keyword]) if _RULES[keyword] else None
        if written and keyword in ("else", "endif", "endfor"):
            remedy = "Write @#elseif." if written.startswith("if") else "Put // before a comment."
            raise MacroError(f"nothing may follow @#{keyword}, but {written[:20]!r} does. {remedy}")
        if keyword in ("ifdef", "ifndef") and content.rule not in ("name", "index"):
            raise MacroError(f"@#{keyword} takes a name. For any other condition, use @#if.")
        return Piece(keyword, place, content, written), found.end()


class _Nest:
    """Puts each piece in the body of the innermost open directive."""

    def __init__(self) -> None:
        self._top: list[Piece] = []
        self._open: list[Piece] = []

    def add(self, piece: Piece) -> None:
        if piece.keyword in ("elseif", "else"):
            branches = self._innermost(piece, "if").otherwise
            if branches and branches[-1].keyword == "else":
                raise MacroError(
                    f"@#{piece.keyword} follows the @#else of line {branches[-1].place.line}. "
                    "Is an @#endif missing?"
                )
            branches.append(piece)
        elif piece.keyword in ("endif", "endfor"):
            self._innermost(piece, piece.keyword.removeprefix("end"))
            self._open.pop()
        elif piece.keyword != "line":  # left by Dynare's `linemacro`; this file's own lines count
            self._body().append(piece)
            if piece.keyword in ("if", "ifdef", "ifndef", "for"):
                self._open.append(piece)
            if len(self._open) > limits.MAX_DIRECTIVE_DEPTH:
                raise MacroError(
                    f"directives are nested past the limit of {limits.MAX_DIRECTIVE_DEPTH}. "
                    "Is an @#endif or an @#endfor missing?"
                )

    def finish(self) -> list[Piece]:
        if self._open:
            raise self._open[-1].place.error(f"this {self._unclosed()} in the same file.")
        return self._top

    def _body(self) -> list[Piece]:
        if not self._open:
            return self._top
        last = self._open[-1]
        return (last.otherwise[-1] if last.otherwise else last).body

    def _innermost(self, piece: Piece, opener: str) -> Piece:
        if not self._open:
            raise MacroError(f"@#{piece.keyword} has no open @#{opener} before it in this file.")
        last = self._open[-1]
        if not last.keyword.startswith(opener):
            raise MacroError(
                f"before this @#{piece.keyword}, line {last.place.line}'s {self._unclosed()}."
            )
        return last

    def _unclosed(self) -> str:
        keyword = self._open[-1].keyword
        return f"@#{keyword} needs an @#end{'for' if keyword == 'for' else 'if'}"
