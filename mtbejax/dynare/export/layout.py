"""Lines, comments and strings of a Dynare file."""

import itertools
import re
import textwrap
from collections.abc import Iterator

_WIDTH = 100


def quoted(words: str) -> str:
    """A string. Dynare has no way to put a straight apostrophe in one."""
    return "'" + _plain(words).replace("'", "\N{RIGHT SINGLE QUOTATION MARK}") + "'"


def comment(words: str, indent: str = "") -> list[str]:
    """The lines of a comment, and none if there are no words."""
    return [f"{indent}// {line}" for line in textwrap.wrap(_plain(words), _WIDTH - 5)]


def wrapped(statement: str) -> Iterator[str]:
    """Indented lines, broken before a sign and outside parentheses where that can be done."""
    depths = list(itertools.accumulate((sign == "(") - (sign == ")") for sign in statement))
    start, indent = 0, "  "
    while len(statement) - start > (room := _WIDTH - len(indent)):
        spaces = [at for at in range(start + room // 3, start + room) if statement[at] == " "]
        ranked = ((statement[at + 1] in "+-=", -depths[at], at) for at in spaces)
        end = max(ranked)[-1] if spaces else statement.find(" ", start + room)
        if end < 0:
            break
        yield indent + statement[start:end]
        start, indent = end + 1, "    "
    yield indent + statement[start:]


def _plain(words: str) -> str:
    """On one line, and out of the macro processor's reach."""
    return re.sub(r"@(?=\s*[{#])", "at ", " ".join(words.split()))
