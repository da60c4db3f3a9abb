"""Nests statements under the `if`, `for` and `while` that govern them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from mtbejax.dynare.matlab.lines import CLAUSES, OPENERS, Line

MAX_BLOCK_DEPTH = 30


@dataclass(frozen=True, eq=False)
class Block:
    """Each clause is its opening line and what it governs, Dynare's statements too."""

    clauses: list[tuple[Line, list[Any]]]


def nested(items: Iterable[Any]) -> list[Any]:
    """Blocks that do not close are tolerated, as they may lie past what is run."""
    top: list[Any] = []
    open_blocks: list[Block] = []
    for item in items:
        keyword = item.keyword if isinstance(item, Line) else ""
        body = open_blocks[-1].clauses[-1][1] if open_blocks else top
        if keyword in OPENERS:
            if len(open_blocks) == MAX_BLOCK_DEPTH:
                raise item.place.error(f"blocks are nested more than {MAX_BLOCK_DEPTH} deep.")
            open_blocks.append(Block([(item, [])]))
            body.append(open_blocks[-1])
        elif keyword in CLAUSES and open_blocks:
            open_blocks[-1].clauses.append((item, []))
        elif keyword == "end" and open_blocks:
            open_blocks.pop()
        else:
            body.append(item)
    return top


def flattened(items: Iterable[Any]) -> Iterator[Any]:
    """Every statement, with those that open a clause."""
    for item in items:
        for line, body in item.clauses if isinstance(item, Block) else [(item, [])]:
            yield line
            yield from flattened(body)
