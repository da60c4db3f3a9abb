"""Reads a Dynare file, its first-line options, and finds the files that it includes."""

import codecs
import os
import re
from pathlib import Path

from mtbejax.dynare.macro import limits
from mtbejax.dynare.macro.limits import MacroError
from mtbejax.dynare.places import Place
from mtbejax.errors import InputError, listing
from mtbejax.files.text import read_bytes, read_text

# As in Dynare, a + among the options makes the line a plain comment.
_OPTIONS = re.compile(r"(\n*+)[ \t]*+//[ \t]*+--\+[ \t]*+options:([^+\n]*+)\+--")


def read_source(path: Path) -> str:
    start = Place(str(path), 1)
    if os.path.isfile(path) and path.stat().st_size > limits.MAX_FILE_BYTES:
        raise start.error(
            f"the file is past the limit of {limits.MAX_FILE_BYTES:,} bytes. Is it a model?"
        )
    try:
        text = read_text(path)
    except InputError:  # Dynare takes any bytes; an unreadable file raises again here
        text = read_bytes(path).removeprefix(codecs.BOM_UTF8).decode("latin-1")
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > limits.MAX_LINES:
        raise start.error(
            f"the file is past the limit of {limits.MAX_LINES:,} lines. Is it a model?"
        )
    return text


def first_line_options(text: str) -> tuple[int, list[str]]:
    """The line of `// --+ options: ... +--`, and its options."""
    found = _OPTIONS.match(text)
    return (len(found[1]) + 1, found[2].replace(",", " ").split()) if found else (1, [])


def find(name: str, folders: list[Path]) -> Path:
    """The file `name` in the first folder that has it."""
    for folder in folders:
        path = within(folder, name)
        if os.path.isfile(path):
            return path
    raise MacroError(
        f"the included file {name[:200]!r} is not in {listing(f.absolute() for f in folders)}. "
        "Check its name, or add its folder with @#includepath."
    )


def within(folder: Path, name: str) -> Path:
    """A path from `folder`, which may have been written on Windows."""
    return folder / name.replace("\\", "/")
