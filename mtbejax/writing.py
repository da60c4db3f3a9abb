"""Writes result files so that a failure leaves earlier ones as they were."""

import contextlib
import os
import shutil
import uuid
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path

from mtbejax.errors import InputError


def check_outputs(*requests: tuple[Path | None, Collection[str]]) -> None:
    """Raise unless each path can be written in one of its formats. Call it before any work."""
    seen = set()
    for path, formats in requests:
        if path is None:
            continue
        if path.suffix.lower() not in formats:
            raise InputError(f"{path}: the file's name must end in one of {', '.join(formats)}.")
        with writing(path):
            target = path.resolve()
            if target.is_dir():
                raise InputError(f"{path} is a folder. Give a file's name.")
            if not target.parent.is_dir():
                raise InputError(f"{path}: there is no folder {path.parent}. Create it first.")
            if not all(os.access(p, os.W_OK) for p in (target, target.parent) if p.exists()):
                raise InputError(f"{path} cannot be written: permission denied.")
        if target in seen:
            raise InputError(f"{path} is named for two outputs. Give each its own file.")
        seen.add(target)


def write_all(writers: Mapping[Path, Callable[[Path], object]]) -> None:
    """Write every file beside its place, and move them in only when all are complete."""
    drafts = {
        path: path.resolve().with_name(f".{uuid.uuid4().hex}{path.suffix.lower()}")
        for path in writers
    }
    try:
        for path, write in writers.items():
            with writing(path):
                write(drafts[path])
                if path.exists():
                    shutil.copymode(path, drafts[path])
        for path, draft in drafts.items():
            with writing(path):
                draft.replace(path.resolve())
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Words a failure of the system to write."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror or error}.") from error
