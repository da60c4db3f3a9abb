"""Reads a table of dated series, laid out as mtbejax writes one."""

import csv
import io
import math
import re
import zipfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mtbejax.errors import InputError
from mtbejax.io.outputs import TABLE_FORMATS
from mtbejax.io.text import read_bytes, read_text
from mtbejax.model.dates import CLOCK

if TYPE_CHECKING:
    import pandas as pd


def read_series(path: Path) -> "pd.DataFrame":
    """A `period` column and a column a series. Cells stay as text unless plainly numbers."""
    import pandas as pd

    suffix = path.suffix.lower()
    if suffix not in TABLE_FORMATS:
        raise InputError(f"{path}: the file's name must end in one of {', '.join(TABLE_FORMATS)}.")
    try:
        if suffix == ".parquet":
            frame = pd.read_parquet(io.BytesIO(read_bytes(path)))
            return frame.reset_index() if frame.index.name else frame
        rows = _csv_rows(path) if suffix == ".csv" else _sheet_rows(path)
    except (ValueError, KeyError, OSError, csv.Error, zipfile.BadZipFile) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path} cannot be read as {suffix[1:]}: {error}") from None
    filled = [(n, row) for n, row in enumerate(rows, 1) if any(cell is not None for cell in row)]
    if not filled or CLOCK not in (str(cell).lower() for cell in filled[0][1]):
        raise InputError(
            f"{path}: the first row must name '{CLOCK}' and the series, with commas between."
        )
    (_, header), *body = filled
    for number, row in body:
        if len(row) != len(header):
            raise InputError(f"{path}, row {number}: {len(row)} cells for {len(header)} columns.")
    return pd.DataFrame([row for _, row in body], columns=header, dtype=object).infer_objects()


def _csv_rows(path: Path) -> list[list[Any]]:
    return [list(map(_cell, row)) for row in csv.reader(io.StringIO(read_text(path)))]


def _sheet_rows(path: Path) -> list[list[Any]]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(read_bytes(path)), data_only=True)
    return [list(map(_cell, row)) for row in book.worksheets[0].values]


def _cell(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    text = value.strip()
    if re.fullmatch(r"[-+]?\d{1,15}", text):
        return int(text)
    if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text) and math.isfinite(float(text)):
        return float(text)
    return text or None
