"""Opens a table by what it holds, whatever its name: text, a workbook or Parquet."""

import dataclasses
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from mtbejax.errors import InputError, listing, suggestion
from mtbejax.files.data.grids import Grid, filled_rows, text_grid, unfolded
from mtbejax.files.data.numbers import Percentage
from mtbejax.files.data.request import NoTableError, Request
from mtbejax.files.data.words import Cell, spelt
from mtbejax.files.text import check_size, decoded, read_bytes

Table = TypeVar("Table")
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or an encrypted workbook. Save it as xlsx, with no password",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"%PDF": "a PDF document. Download the table as csv or xlsx",
}
_UNCOMPUTED = "a formula with no saved value"


def found_in(request: Request, read: Callable[[Grid, Request], Table]) -> Table:
    """What `read` makes of the file, or of the one sheet in which it finds a table."""
    outcomes: dict[str | None, Table | InputError] = {}
    absences = []
    for grid in _grids(request):
        own = dataclasses.replace(request, sheet=grid.sheet)
        try:
            if not grid.rows:
                raise NoTableError("it is empty.")
            outcomes[grid.sheet] = read(unfolded(grid, own), own)
        except NoTableError as error:
            absences.append(error)
        except InputError as error:
            outcomes[grid.sheet] = error
    if len(outcomes) > 1:
        raise request.question(
            f"the sheets {listing(outcomes)} all hold tables.", "sheet", outcomes
        )
    if not outcomes:
        raise NoTableError(str(request.fault(str(absences[0]) if absences else "it is empty.")))
    (outcome,) = outcomes.values()
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def _grids(request: Request) -> list[Grid]:
    content = read_bytes(request.path)
    for start, cause in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise request.fault(f"it is {cause}.")
    is_workbook = content.startswith(b"PK\x03\x04")
    if request.sheet is not None and not is_workbook:
        raise InputError(f"{request.path} is not a workbook, so it has no sheets.")
    if is_workbook or (content.startswith(b"PAR1") and b"\0" in content):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions, which go unread
                return _sheets(content, request) if is_workbook else [_parquet(content, request)]
        except InputError:
            raise
        except Exception as error:  # the libraries raise every kind on a damaged file
            kind = "an xlsx workbook" if is_workbook else "Parquet"
            cause = str(error).partition("\n")[0][:200]
            raise request.fault(f"it cannot be read as {kind} ({cause}). Save it again.") from None
    text, encoding = decoded(content, request.path, request.encoding)
    if re.match(r"\s*(<[!?a-zA-Z]|\[?\s*\{\s*\")", text):
        raise request.fault("it is a web page, XML or JSON. Save the table as csv or xlsx.")
    return [text_grid(text, f"{encoding} text", request)]


def _sheets(content: bytes, request: Request) -> list[Grid]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # No part is ever unpacked past the size that it declares.
        check_size(sum(part.file_size for part in archive.infolist()), f"{request.path} unpacks to")
        if not any(name.endswith("workbook.xml") for name in archive.namelist()):
            raise request.fault(
                "it is an archive, not an xlsx workbook. Unpack it, or save as xlsx."
            )
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=saved)
        for saved in (True, False)
    )
    names = [sheet.title for sheet in values.worksheets]
    if request.sheet is None:
        chosen = [name for name in names if values[name].sheet_state == "visible"]
    elif (chosen := [spelt(request.sheet, names)])[0] not in names:
        raise request.fault(f"there is no such sheet. {suggestion(request.sheet, names)}")
    return [
        Grid(filled_rows(_lines(values[n], formulas[n], request)), f"xlsx, sheet '{n}'", sheet=n)
        for n in chosen
    ]


def _lines(values: Any, formulas: Any, request: Request) -> Iterator[tuple[int, list[Cell]]]:
    from openpyxl.cell.read_only import EMPTY_CELL

    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs declare too few rows
    count, written = 0, enumerate(formulas.iter_rows(), 1)
    for number, row in enumerate(values.iter_rows(), 1):
        request.check_cells(count := count + len(row) + 1)
        cells = [cell.value for cell in row]
        sources = None
        for place, cell in enumerate(row):
            if isinstance(cell.value, int | float):
                if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
                    cells[place] = Percentage(cell.value)
            elif cell.value is None and cell is not EMPTY_CELL and cell.data_type == "n":
                # Only a second reading tells an empty cell from a formula that was never run.
                sources = sources or next(line for at, line in written if at == number)
                cells[place] = _UNCOMPUTED if sources[place].data_type == "f" else None
        if _UNCOMPUTED in cells:
            raise request.fault(
                f"sheet '{values.title}' has {_UNCOMPUTED}. Open it in a spreadsheet and save it.",
                number,
            )
        yield number, cells


def _parquet(content: bytes, request: Request) -> Grid:
    import pandas as pd
    import pyarrow.parquet as pq

    about = pq.read_metadata(io.BytesIO(content))
    groups = [about.row_group(group) for group in range(about.num_row_groups)]
    chunks = [group.column(place) for group in groups for place in range(about.num_columns)]
    request.check_cells(sum(chunk.num_values for chunk in chunks))
    fixed = about.num_rows * sum(max(column.length, 0) for column in about.schema)
    size = sum(chunk.total_uncompressed_size for chunk in chunks)
    check_size(max(size, fixed), f"{request.path} unpacks to")
    if any(column.max_repetition_level for column in about.schema):
        raise request.fault("its cells hold lists. Give each value a row of its own.")
    # As a dictionary, a text that is repeated is held once.
    texts = [column.path for column in about.schema if column.physical_type == "BYTE_ARRAY"]
    frame = pq.ParquetFile(io.BytesIO(content), read_dictionary=texts).read().to_pandas()
    if any(frame.index.names) or not frame.index.equals(pd.RangeIndex(len(frame))):
        index = frame.index.to_frame(index=False).set_axis(frame.index.names, axis=1)
        frame = pd.concat([index, frame.reset_index(drop=True)], axis=1)
    for name, dtype in frame.dtypes.items():
        if isinstance(dtype, pd.PeriodDtype) and re.search("-(?!DEC)", dtype.name):
            raise request.fault(f"{name or 'its index'} is not of calendar periods, but {dtype}.")
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    header = [None if pd.isna(name) else name for name in frame.columns]
    return Grid(filled_rows(enumerate([header, *cells], 1)), "Parquet")
