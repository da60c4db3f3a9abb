"""Writes result files so that a failure or an interruption leaves earlier ones as they were."""

import contextlib
import os
import shutil
import signal
import threading
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from pathlib import Path

from mtbejax.errors import InputError

#: Ctrl-C, a request to end, and a closed terminal, which Windows has no signal for.
_STOPS = [stop for stop in signal.Signals if stop.name in ("SIGINT", "SIGTERM", "SIGHUP")]


def check_outputs(
    *requests: tuple[Path | None, Collection[str]], spare: Mapping[Path, str] | None = None
) -> None:
    """Raise unless each path can be written in one of its formats. Call it before any work.

    `spare` holds the files that are read, each with the words for what it is.
    """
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
            for file, role in (spare or {}).items():
                if target.exists() and target.samefile(file):
                    raise InputError(
                        f"{path} is an input of this command: it is {role}. "
                        "Give the output another name."
                    )
        if target in seen:
            raise InputError(f"{path} is named for two outputs. Give each its own file.")
        seen.add(target)


def write_file(
    path: str | os.PathLike[str], formats: Collection[str], write: Callable[[Path], object]
) -> None:
    """Check one output, and write it whole."""
    check_outputs((Path(path), formats))
    write_all({Path(path): write})


def write_all(writers: Mapping[Path, Callable[[Path], object]]) -> None:
    """Write every file beside its place, and move them in only when all are complete."""
    drafts = {
        path: path.resolve().with_name(f".{uuid.uuid4().hex}{path.suffix.lower()}")
        for path in writers
    }

    def discard() -> None:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)

    def end_cleanly(stop: int, _: object) -> None:
        discard()
        signal.signal(stop, signal.SIG_DFL)
        signal.raise_signal(stop)

    # By default these signals end the process without running `finally`.
    fatal = [stop for stop in _STOPS if signal.getsignal(stop) is signal.SIG_DFL]
    with _handled(fatal, end_cleanly):
        try:
            for path, write in writers.items():
                with writing(path):
                    write(drafts[path])
                    if path.exists():
                        shutil.copymode(path, drafts[path])
            with _uninterrupted():
                for path, draft in drafts.items():
                    with writing(path):
                        draft.replace(path.resolve())
        finally:
            with _uninterrupted():
                discard()


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Words a failure of the system to write."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror or error}.") from error


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Holds back a signal to stop until the block is over."""
    held: list[int] = []
    try:
        with _handled(_STOPS, lambda stop, _: held.append(stop)):
            yield
    finally:
        for stop in held:
            signal.raise_signal(stop)


@contextlib.contextmanager
def _handled(stops: Iterable[int], handler: Callable[[int, object], None]) -> Iterator[None]:
    """Gives signals another handler for a while, where Python can and can undo it."""
    with contextlib.ExitStack() as undo:
        for stop in stops if threading.current_thread() is threading.main_thread() else ():
            if (earlier := signal.getsignal(stop)) is not None:
                undo.callback(signal.signal, stop, earlier)
                signal.signal(stop, handler)
        yield
