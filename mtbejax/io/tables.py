"""Writes tables, and reads those that are laid out as it writes them."""

import csv
import io
import math
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mtbejax.errors import InputError
from mtbejax.io.text import read_bytes, read_text
from mtbejax.model.dates import CLOCK
from mtbejax.model.series import Series

if TYPE_CHECKING:
    import pandas as pd

TABLE_FORMATS = (".csv", ".xlsx", ".parquet")
_SHEET_ROWS, _SHEET_COLUMNS = 1_048_575, 16_384


def write_table(frame: "pd.DataFrame", path: Path) -> None:
    """Write the columns of `frame`, in the format that the extension names."""
    dates = [name for name, dtype in frame.dtypes.items() if str(dtype).startswith("period")]
    frame = frame.astype(dict.fromkeys(dates, str))
    if path.suffix == ".csv":
        frame.to_csv(path, index=False)
    elif path.suffix == ".parquet":
        frame.to_parquet(path, index=False)
    elif len(frame) > _SHEET_ROWS or frame.shape[1] > _SHEET_COLUMNS:
        raise InputError("The table is too large for a worksheet. Write csv or parquet instead.")
    else:
        frame.to_excel(path, index=False, freeze_panes=(1, 1))


def read_series(path: Path) -> Series:
    """A `period` column of dates, and a column a series."""
    frame = read_table(path, [CLOCK])
    try:
        return Series(frame)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_table(path: Path, needed: Sequence[str]) -> "pd.DataFrame":
    """A table with the `needed` columns. Cells stay as text unless they are plainly numbers."""
    import pandas as pd

    suffix = path.suffix.lower()
    if suffix not in TABLE_FORMATS:
        raise InputError(f"{path}: the file's name must end in one of {', '.join(TABLE_FORMATS)}.")
    try:
        if suffix == ".parquet":
            frame = pd.read_parquet(io.BytesIO(read_bytes(path)))
            frame = frame.reset_index() if frame.index.name else frame
            rows = [list(frame.columns), *frame.astype(object).to_numpy().tolist()]
        else:
            rows = _csv_rows(path) if suffix == ".csv" else _sheet_rows(path)
    except (ValueError, KeyError, OSError, csv.Error, zipfile.BadZipFile) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path} cannot be read as {suffix[1:]}: {error}") from None
    filled = [(n, row) for n, row in enumerate(rows, 1) if any(cell is not None for cell in row)]
    if not filled or not {str(cell).lower() for cell in filled[0][1]}.issuperset(needed):
        raise InputError(
            f"{path}: the first row must name {', '.join(needed) or 'each column'}, with commas "
            "between columns."
        )
    (_, header), *body = filled
    header = [str(cell).lower() if str(cell).lower() in needed else cell for cell in header]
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
