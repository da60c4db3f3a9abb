"""Cuts a file into Dynare's statements and lines of MATLAB, where Dynare would cut it.

A line is MATLAB unless it starts with a keyword or with a name that has been declared.
"""

import bisect
import re

from mtbejax.dynare.keywords import (
    BLOCKS,
    EXPERIMENT,
    KEYWORDS,
    POLICIES,
    SILENT,
    SOLVERS,
    STRUCTURE,
    UNSUPPORTED_MODELS,
)
from mtbejax.dynare.matlab.lines import STRING, Line, split
from mtbejax.dynare.places import Place, Source
from mtbejax.dynare.shorthand import spelt_out
from mtbejax.dynare.statements import Piece, Statement
from mtbejax.dynare.symbols import Symbols

_COMMENT = r"//[^\n]*|%[^\n]*|/\*.*?(?:\*/|\Z)"
_GAP = re.compile(rf"(?:\s|{_COMMENT})*+", re.DOTALL)
_WORD = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_IN_DYNARE = re.compile(rf"""(?P<comment>{_COMMENT})|'[^']*'|"[^"\n]*"|\$[^$]*\$|;""", re.DOTALL)
_IN_MATLAB = re.compile(rf"(?P<comment>{_COMMENT})|{STRING}|\.\.\.[^\n]*\n|\n|\Z", re.DOTALL)
_ASSIGNED = re.compile(r"\s*(=(?!=)|\.[A-Za-z])")
_VERBATIM = re.compile(r"verbatim\s*;(.*?)(?:\bend\s*;|\Z)", re.DOTALL | re.IGNORECASE)
_NEXT_LINE = re.compile(r"\n[ \t]*([a-z_]+)\b")
_PRIOR = re.compile(r"(\w+|(std|corr)\s*\([\w\s,]*\))\.(prior|options|subsamples)\b")


def scan(source: Source) -> tuple[list[Statement | Line], Symbols]:
    """The statements of a file in order, and what they declare."""
    scanner = _Scanner(source)
    scanner.run()
    return scanner.items, scanner.symbols


class _Scanner:
    def __init__(self, source: Source) -> None:
        self._text, self._places, self._position = source.text, source.places, 0
        self._breaks = [found.start() for found in re.finditer("\n", source.text)]
        self.items, self.symbols = list[Statement | Line](), Symbols()
        #: Lines of MATLAB wait here, since a matrix may span several.
        self._matlab: list[tuple[str, Place]] = []

    def run(self) -> None:
        while self._skip_gap():
            text, position = self._text, self._position
            word = found[0] if (found := _WORD.match(text, position)) else ""
            assigned = _ASSIGNED.match(text, position + len(word))
            if word.lower() == "verbatim" and (block := _VERBATIM.match(text, position)):
                self._position = block.end()
                self._add_matlab(block[1], block.start(1))
            elif _PRIOR.match(text, position) and not self._matlab:
                self._piece()
            elif word.lower() in KEYWORDS and (not assigned or word in ("Sigma_e", "periods")):
                self._add(self._command(word.lower()))
            elif word in self.symbols:
                self._add(Statement("=", self._piece()))
            else:
                self._add_matlab(self._until(_IN_MATLAB, ("\n", "")) or "", position)
        self._flush()

    def _command(self, keyword: str) -> Statement:
        for topic, keywords in UNSUPPORTED_MODELS.items():
            if keyword in keywords:
                place = self._place(self._position)
                raise place.error(f"{keyword} ({topic}) is not supported.")
        head, body = self._piece().after(len(keyword)), []
        for found in _NEXT_LINE.finditer(head.text) if keyword not in SILENT else ():
            if found[1] in STRUCTURE | EXPERIMENT | SOLVERS | POLICIES and found[1] != "periods":
                raise head.place.error(f"a semicolon is missing before `{found[1]}`.")
        while keyword in BLOCKS:
            if not self._skip_gap():
                raise head.place.error(f"this {keyword} block has no `end;`.")
            piece = self._piece()
            if piece.text.strip().lower() == "end":
                break
            if piece.text.strip().lower() in BLOCKS:
                raise head.place.error(f"this {keyword} block has no `end;`.")
            body += [piece] * bool(piece.text)
        return Statement(keyword, head, tuple(body))

    def _piece(self) -> Piece:
        start = self._position
        text = self._until(_IN_DYNARE, (";",))
        if text is None:
            raise self._place(start).error("this statement has no semicolon at its end.")
        first = bisect.bisect_left(self._breaks, start)
        return Piece(text, self._places[first : first + 1 + text.count("\n")])

    def _until(self, tokens: re.Pattern[str], ends: tuple[str, ...]) -> str | None:
        """The text up to one of `ends`, with only the line breaks of its comments."""
        kept = []
        for token in tokens.finditer(self._text, self._position):
            if token["comment"] or token[0] in ends:
                kept += [self._text[self._position : token.start()]]
                self._position = token.end()
                if not token["comment"]:
                    return "".join(kept)
                self._check_closed(token[0], token.start())
                kept += [" ", "\n" * token[0].count("\n")]
        return None

    def _skip_gap(self) -> bool:
        """Whether anything is left."""
        gap = _GAP.match(self._text, self._position)
        assert gap is not None
        self._position = gap.end()
        if gap.end() == len(self._text):
            for comment in re.finditer(_COMMENT, gap[0], re.DOTALL):
                self._check_closed(comment[0], gap.start() + comment.start())
        return self._position < len(self._text)

    def _check_closed(self, comment: str, position: int) -> None:
        if comment.startswith("/*") and not comment[2:].endswith("*/"):
            raise self._place(position).error("this /* comment has no */.")

    def _place(self, position: int) -> Place:
        return self._places[bisect.bisect_left(self._breaks, position)]

    def _add_matlab(self, text: str, position: int) -> None:
        first, lines = bisect.bisect_left(self._breaks, position), text.split("\n")
        self._matlab += zip(lines, self._places[first : first + len(lines)], strict=True)

    def _add(self, statement: Statement) -> None:
        self._flush()
        self.items += spelt_out(statement, self.items, self.symbols)
        self.symbols.read(statement)

    def _flush(self) -> None:
        self.items.extend(split(self._matlab))
        self._matlab = []
