"""Rows of cells, and those of a text file."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mtbejax.files.data.numbers import is_number
from mtbejax.files.data.request import Request
from mtbejax.files.data.stamps import stamp
from mtbejax.files.data.words import Cell

# On a tie the first wins, since commas also occur inside numbers and labels.
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
#: Text that a spreadsheet would run as a formula. Files hold it behind an apostrophe.
FORMULA = re.compile(r"['\s]*[-=+@]")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))
_SAMPLE_LINES, _SAMPLE_CELLS = 200, 50
_END = "\0"


class Row(NamedTuple):
    """A row's number in its file, from 1, and its cells. An empty cell is None."""

    number: int
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        """A cell, which is empty past the row's end."""
        return self.cells[column] if column < len(self.cells) else None

    @property
    def filled(self) -> list[int]:
        """The columns that hold something."""
        return [column for column, cell in enumerate(self.cells) if cell is not None]


@dataclass(frozen=True)
class Grid:
    """The rows of a file or a sheet that are not blank."""

    rows: list[Row]
    #: What kind of file they came from.
    description: str
    separator: str | None = None
    sheet: str | None = None

    def check_widths(self, header: Row, body: Sequence[Row], request: Request) -> None:
        """Raise at a line with a separator too many or too few, whose values may have moved."""
        if self.separator is None:
            return
        width, lengths = header.filled[-1] + 1, {len(row.cells) for row in body}
        for row in body:
            overflows = any(cell is not None for cell in row.cells[len(header.cells) :])
            uneven = len(lengths) > 1 and len(row.cells) > len(header.cells)
            if len(row.cells) < width or overflows or uneven:
                hint = "Give every row a cell for each column, even if it is empty."
                if self.separator == "," and len(row.cells) > width:
                    hint = "Put a number or a name that has a comma in quotes."
                raise request.fault(
                    f"{len(row.cells)} cells for {width} columns. {hint}", row.number
                )


def filled_rows(lines: Iterable[tuple[int, Iterable[Cell]]]) -> list[Row]:
    """Numbered lines of cells as trimmed rows, without the blank ones."""
    rows = (Row(number, [_trimmed(cell) for cell in cells]) for number, cells in lines)
    return [row for row in rows if any(cell is not None for cell in row.cells)]


def text_grid(text: str, description: str, request: Request) -> Grid:
    """The cells of a text, split by the separator that makes most sense of it."""
    request.check_cells(max(map(text.count, _SEPARATORS)) + text.count("\n"))
    if declared := re.match(r'"?sep=([^\w\s"]|\t)"?[,;\t ]*(?=\n)', text, re.I):
        text = text[declared.end() :]
    separator = declared[1] if declared else _separator(text)
    if separator == "," and text.partition("\n")[0].endswith(";"):
        # A spreadsheet left each line whole in its first cell, and added empty ones.
        text = "\n".join(line.rstrip(";") for line in text.split("\n"))
    reader = csv.reader(
        io.StringIO(f"{text}\n{_END}"), delimiter=separator or "\t", skipinitialspace=True
    )
    lines: list[tuple[int, list[str]]] = []
    ended = 0
    try:
        for cells in reader:
            if cells and not cells[0].startswith("```"):
                lines.append((ended + 1, list(map(_unguarded, cells))))
            ended = reader.line_num
    except csv.Error:
        raise request.fault("a cell never ends. Look for an open quote.", ended + 1) from None
    if (last := lines.pop())[1] != [_END]:
        raise request.fault("a quote is opened and never closed.", last[0])
    if separator is None:
        return Grid(filled_rows(lines), f"{description}, one column", ",")
    named = _SEPARATORS.get(separator, repr(separator))
    return Grid(filled_rows(lines), f"{description}, separated by {named}", separator)


def unfolded(grid: Grid, request: Request) -> Grid:
    """Splits lines that a spreadsheet left whole in one column, as it does in another locale."""
    if not grid.rows or any(row.filled != [0] for row in grid.rows):
        return grid
    lines = {row.number: str(row.cells[0]).replace("\n", " ") for row in grid.rows}
    text = "\n".join(lines.get(number, "") for number in range(1, max(lines) + 1))
    if _separator(text) is None:
        return grid
    inner = text_grid(text, f"{grid.description}; its first column as text", request)
    return Grid(inner.rows, inner.description, inner.separator, grid.sheet)


def _trimmed(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return cell
    return (cell if cell.isascii() else cell.translate(_INVISIBLE)).strip() or None


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell) else cell


def _separator(text: str) -> str | None:
    """The one that leaves the most text in cells that are numbers or periods."""
    filled = (line[:100_000] for line in io.StringIO(text) if line.strip())
    lines = list(itertools.islice(filled, _SAMPLE_LINES))
    scores = {}
    for separator in _SEPARATORS:
        rows = [next(csv.reader([line], delimiter=separator)) for line in lines]
        split = [[cell.strip() for cell in row[:_SAMPLE_CELLS]] for row in rows if len(row) > 1]
        if separator == "," and all(is_number(",".join(row)) for row in split):
            continue  # one column, with decimal commas
        if len(split) > 1 or len(split) == len(rows) > 0:
            known = (cell for row in split for cell in row if is_number(cell) or stamp(cell))
            scores[separator] = sum(map(len, known))
    return max(scores, key=scores.__getitem__, default=None)
