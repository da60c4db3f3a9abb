"""Nests statements under the `if`, `for` and `while` that govern them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from mtbejax.dynare.matlab.lines import CLAUSES, OPENERS, Line
from mtbejax.dynare.statements import Statement

MAX_BLOCK_DEPTH = 30
Item: TypeAlias = "Line | Statement | Block"


@dataclass(frozen=True, eq=False)
class Block:
    """Each clause is its opening line and what it governs, Dynare's statements too."""

    clauses: list[tuple[Line, list[Item]]]


def nested(items: Iterable[Line | Statement]) -> list[Item]:
    """Blocks that do not close are tolerated, as they may lie past what is run."""
    top: list[Item] = []
    open_blocks: list[Block] = []
    for item in items:
        body = open_blocks[-1].clauses[-1][1] if open_blocks else top
        match item:
            case Line() if item.keyword in OPENERS:
                if len(open_blocks) == MAX_BLOCK_DEPTH:
                    raise item.place.error(f"blocks are nested more than {MAX_BLOCK_DEPTH} deep.")
                open_blocks.append(Block([(item, [])]))
                body.append(open_blocks[-1])
            case Line() if item.keyword in CLAUSES and open_blocks:
                open_blocks[-1].clauses.append((item, []))
            case Line(keyword="end") if open_blocks:
                open_blocks.pop()
            case _:
                body.append(item)
    return top


def flattened(items: Iterable[Item]) -> Iterator[Line | Statement]:
    """Every statement, with those that open a clause."""
    for item in items:
        if isinstance(item, Block):
            yield from flattened(part for line, body in item.clauses for part in (line, *body))
        else:
            yield item
