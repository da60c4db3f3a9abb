"""Reads files of a sane size, and their text however an editor saved it."""

import codecs
import re
import stat
from pathlib import Path

from mtbejax.errors import InputError

MEGABYTE = 1_000_000
#: The most that is read from one file, or unpacked from it.
FILE_LIMIT = 200 * MEGABYTE
# UTF-32's little-endian mark starts with UTF-16's, so it goes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
)
#: From the stand-in that Python gives a byte that is not UTF-8, to its letter on Windows.
_STRAYS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def read_bytes(path: Path, *, limit: int = FILE_LIMIT) -> bytes:
    """A file's content, or an error that says why it cannot be had."""
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} is not a file's name.")
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):  # a pipe or a device may never end
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "not a regular file"
            raise InputError(f"{path} cannot be read: it is {kind}. Name a saved file.")
        check_size(status.st_size, f"{path} holds", limit)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    except UnicodeEncodeError:
        raise InputError(f"{path} cannot be read: the locale cannot spell its name.") from None


def check_size(size: int, what: str, limit: int = FILE_LIMIT) -> None:
    """Raise if `size` bytes are too many. `what` begins the sentence."""
    if size > limit:
        raise InputError(
            f"{what} {size / MEGABYTE:,.1f} MB, and the limit is {limit // MEGABYTE} MB. "
            "Save only the part that you need."
        )


def read_text(path: Path, *, limit: int = FILE_LIMIT) -> str:
    """A file's text, from UTF-8, UTF-16, UTF-32 or Windows-1252, with plain line ends."""
    return decoded(read_bytes(path, limit=limit), path)[0]


def decoded(content: bytes, path: Path, encoding: str | None = None) -> tuple[str, str]:
    """The text in a file's content, and the name of its encoding."""
    marked = [name for mark, name in _MARKS if content.startswith(mark)]
    if not marked and b"\0" in content[:2]:
        marked = ["UTF-16-BE" if content[0] == 0 else "UTF-16-LE"]
    name = encoding or next(iter(marked), None)
    try:
        text, name = (content.decode(name), name) if name else _unmarked(content)
    except LookupError:
        raise InputError(f"There is no encoding '{name}'. Try one such as cp1250.") from None
    except ValueError:
        raise InputError(f"{path} is not valid {name} text. Save it as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{path} is not text in a known encoding. Save it as UTF-8.")
    # DOS programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n"), name


def _unmarked(content: bytes) -> tuple[str, str]:
    try:
        return content.decode(), "UTF-8"
    except UnicodeDecodeError:
        text = content.decode(errors="surrogateescape")
    letters = re.findall(r"[^\x00-\x7f]", text[:MEGABYTE])
    if 2 * sum(ord(letter) in _STRAYS for letter in letters) <= len(letters) > 0:
        return text.translate(_STRAYS), "UTF-8 with some Windows-1252"  # edited on two systems
    return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace"), "Windows-1252"
