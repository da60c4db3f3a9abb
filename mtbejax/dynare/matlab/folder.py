"""The files beside a Dynare file, as they were when it was loaded."""

import copy
import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from mtbejax.errors import InputError
from mtbejax.files.text import decoded, read_bytes

Content = TypeVar("Content")


class Folder:
    """Asks the disk once for each file. A pickled copy, as on a worker, never asks it."""

    def __init__(self, path: Path) -> None:
        self._path, self._is_copy = path, False
        self._present: dict[Path, bool] = {}
        self._contents: dict[tuple[Path, object], Any] = {}
        self._faults: dict[tuple[Path, object], str] = {}

    def __truediv__(self, name: str) -> Path:
        return self._path / name

    def __str__(self) -> str:
        return str(self._path)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_is_copy": True}

    def of(self, path: Path) -> "Folder":
        """The folder that holds `path`, with the same memory."""
        other = copy.copy(self)
        other._path, other._is_copy = path.parent, self._is_copy
        return other

    def has(self, path: Path) -> bool:
        if path not in self._present:
            self._present[path] = not self._is_copy and os.path.isfile(path)
        return self._present[path]

    def read(self, path: Path, reader: Callable[[Path], Content]) -> Content:
        """What `reader` gave, or the `InputError` that it raised, the first time."""
        key = path, reader
        if key not in self._contents and key not in self._faults:
            if self._is_copy:
                raise InputError(
                    f"{path} was not sent with the model. Spell its name out where it is read."
                )
            try:
                self._contents[key] = reader(path)
            except InputError as error:
                self._faults[key] = str(error)
        if key in self._faults:
            raise InputError(self._faults[key])
        return self._contents[key]

    def content(self, path: Path) -> bytes:
        return self.read(path, read_bytes)

    def text(self, path: Path) -> str:
        if (path, str) not in self._contents:
            self._contents[path, str] = decoded(self.content(path), path)[0]
        return self._contents[path, str]

    def digest(self) -> str:
        """Of every file that has been read, or nothing if none has."""
        contents = sorted(value for value in self._contents.values() if isinstance(value, bytes))
        return "".join(hashlib.sha256(content).hexdigest() for content in contents)
