"""Cuts MATLAB text into statements, and removes what a context-free grammar could not parse."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mtbejax.dynare.places import Place

#: A quote straight after a value transposes it.
STRING = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*+'|"[^"\n]*+\""""
NAME = re.compile(r"[A-Za-z]\w*(\.[A-Za-z]\w*)*", re.ASCII)
TRANSPOSE = "\N{DAGGER}"
_TOKEN = re.compile(
    rf"(?P<gap>(?:[ \t]|\.\.\.[^\n]*\n?)++)|(?P<comment>[%#][^\n]*)|(?P<string>{STRING})"
    r"|[=~!<>]=|\w+|.",
    re.DOTALL,
)
_BLOCK_COMMENT = re.compile(r"^[ \t]*%\{[ \t]*$.*?(^[ \t]*%\}[ \t]*$|\Z)", re.MULTILINE | re.DOTALL)
_STARTS_ELEMENT = re.compile(r"""[\w(\[{'"@]|\.\d|[~!](?!=)|[-+](?![ \t]|\.\.\.)""")
OPENERS = ("if", "for", "parfor", "while", "switch", "try", "function")
CLAUSES = ("elseif", "else", "case", "otherwise", "catch")
JUMPS = ("break", "continue", "return")
_KEYWORDS = (*OPENERS, *CLAUSES, *JUMPS, "end_try_catch", *(f"end{w}" for w in ("", *OPENERS)))
_HEADS = ("if", "elseif", "for", "parfor", "while", "switch", "case")
#: What follows these on their line is another statement.
_ALONE = ("else", "try", "otherwise")


@dataclass(frozen=True, eq=False)
class Line:
    """One statement: `keyword text`, `target = text`, or `text` alone."""

    place: Place
    text: str
    keyword: str = ""
    target: str = ""

    @property
    def loop(self) -> tuple[str, str]:
        """The variable and the values of `for i = values`, which may be in brackets."""
        if self.target:
            return self.target, self.text
        name, _, text = self.text.removeprefix("(").removesuffix(")").partition("=")
        return name.strip(), text

    def __str__(self) -> str:
        text = f"{self.keyword} {self.target}{' = ' * bool(self.target)}{self.text}"
        text = text.replace(TRANSPOSE, "'").strip()
        return f"`{text[:60]}{'...' * (len(text) > 60)}`"


def split(lines: Sequence[tuple[str, Place]]) -> Iterator[Line]:
    """The statements in consecutive lines. Inside brackets, blanks and line ends become marks."""
    text = "\n".join(line for line, _ in lines) + "\n"
    text = _BLOCK_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)
    kept: list[str] = []
    open_brackets: list[str] = []
    row = first = 0
    keyword = target = ""
    for found in _TOKEN.finditer(text):
        token, in_matrix = found[0], open_brackets[-1:] in (["["], ["{"])
        first = first if kept or keyword or target else row
        row += token.count("\n")
        ends = found.end() == len(text) or (token == "\n" and not in_matrix)
        # No comma is needed after the head of a block, or before its end.
        starts = token in _KEYWORDS or (keyword in _HEADS and (token[0].isalpha() or token == "["))
        if starts and not open_brackets and _ends_value(kept) and not _is_field(kept):
            yield Line(lines[first][1], "".join(kept).strip(), keyword, target)
            kept, keyword, target, first = [], "", "", row
        if ends or (token in (";", ",") and not open_brackets):
            if kept or keyword or target:
                yield Line(lines[first][1], "".join(kept).strip(), keyword, target)
            kept, open_brackets, keyword, target = [], [], "", ""
        elif found["gap"]:
            parts = in_matrix and _ends_value(kept) and _STARTS_ELEMENT.match(text, found.end())
            kept += ["," if parts else " "] * bool(kept)
        elif token in _KEYWORDS and not (kept or keyword or target):
            keyword = "end" if token.startswith("end") else token
            if keyword in _ALONE:
                yield Line(lines[first][1], "", keyword)
                keyword = ""
        elif token == "=" and not open_brackets and not target:
            target, kept = "".join(kept).strip(), []
        elif not found["comment"]:
            if token in ("(", "[", "{"):
                open_brackets.append(token)
            elif token in (")", "]", "}"):
                open_brackets[-1:] = []
            kept.append({"'": TRANSPOSE, "\n": ";"}.get(token, token))


def _is_field(kept: list[str]) -> bool:
    """Whether a name is due after a dot, or an exponent as in `1.e3`."""
    return kept[-1] == "."


def _ends_value(kept: list[str]) -> bool:
    last = "".join(kept[-2:]).rstrip()[-1:]
    return last.isalnum() or (bool(last) and last in f"_.)]}}'\"{TRANSPOSE}")
