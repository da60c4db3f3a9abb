"""What every command prints and writes with."""

import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from mtbejax.files.writing import write_all

if TYPE_CHECKING:
    import pandas as pd
    from rich.table import Table

Writer = Callable[[Path], None]


def show(*parts: "str | Table") -> None:
    """Print to standard output."""
    # Piped output is not wrapped to a terminal that is not there.
    from rich.console import Console

    width = None if sys.stdout.isatty() else 200
    console = Console(markup=False, highlight=False, emoji=False, width=width)
    for part in parts:
        console.print(part)


def table_writer(make: Callable[[], "pd.DataFrame | pd.Series"]) -> Writer:
    """Writes the frame that `make` returns, with its index, if a file is asked for."""
    from mtbejax.files.tables import write_table

    return lambda path: write_table(make().reset_index(), path)


def finish(writers: Mapping[Path | None, Writer], *parts: "str | Table") -> None:
    """Write the files that were asked for, all or none, and then print."""
    asked = {path: write for path, write in writers.items() if path is not None}
    write_all(asked)
    show(*parts, *(f"Wrote {path}" for path in asked))
