"""The user's own functions, as their files give them."""

import functools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from mtbejax.dynare.matlab.blocks import Item, nested
from mtbejax.dynare.matlab.lines import OPENERS, STRING, Line, split
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.dynare.places import Place

_HEAD = re.compile(r"([A-Za-z]\w*)\s*(?:\(([\w\s,~]*)\))?", re.ASCII)
_NAME = re.compile(r"(?<![\w.])[A-Za-z]\w*", re.ASCII)


@dataclass(eq=False)
class Routine:
    """A function. `others` are those of its file, and `parent` is one that it stands inside."""

    place: Place
    name: str
    inputs: list[str]
    outputs: list[str]
    others: dict[str, "Routine"]
    parent: "Routine | None"
    lines: list[Line] = field(default_factory=list)

    @functools.cached_property
    def body(self) -> list[Item]:
        return nested(self.lines)

    @functools.cached_property
    def words(self) -> frozenset[str]:
        """Every name that it holds."""
        found = (names_in(f"{line.target} {line.text}") for line in self.lines)
        return frozenset(self.inputs).union(self.outputs, *found)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "body"}


def names_in(text: str) -> list[str]:
    """Those of variables and of functions, but not of fields."""
    return _NAME.findall(re.sub(STRING, " ", text))


def lines_of(text: str, file: str) -> list[Line]:
    """The statements of a `.m` file."""
    return list(split([(row, Place(file, n)) for n, row in enumerate(text.split("\n"), 1)]))


@functools.lru_cache(maxsize=200)
def routine_of(text: str, file: str) -> Routine | None:
    """The first function of a file, or None for a script."""
    lines = lines_of(text, file)
    return next(iter(list(_routines(lines)))) if lines and lines[0].keyword == "function" else None


def _routines(lines: Sequence[Line]) -> Iterator[Routine]:
    """Either each function has an `end`, or none has."""
    opened = sum(line.keyword in OPENERS for line in lines)
    are_closed = opened <= sum(line.keyword == "end" for line in lines)
    others, inside, depth = dict[str, Routine](), list[Routine](), 0
    for line in lines:
        if line.keyword == "function":
            if not (head := _HEAD.fullmatch(line.text)):
                raise UnreadableError(f"{line} of {line.place} is not the head of a function")
            inputs, outputs = (re.findall(r"\w+|~", text) for text in (head[2] or "", line.target))
            parent = inside[-1] if inside and are_closed else None
            inside.append(Routine(line.place, head[1], inputs, outputs, others, parent))
            # The first is known by its file's name, whatever it calls itself.
            others[head[1] if others else ""], depth = inside[-1], 0
            yield inside[-1]
        elif line.keyword == "end" and not depth:
            del inside[-1:]
        elif inside:
            depth += (line.keyword in OPENERS) - (line.keyword == "end")
            inside[-1].lines.append(line)
