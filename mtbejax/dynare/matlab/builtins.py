"""The MATLAB functions that need the workspace or the folder: `eval`, `load` and the like."""

import functools
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from mtbejax.dynare.matlab import arrays
from mtbejax.dynare.matlab.blocks import Item, nested
from mtbejax.dynare.matlab.containers import EMPTY, name_of
from mtbejax.dynare.matlab.control import Control
from mtbejax.dynare.matlab.evaluation import parsed
from mtbejax.dynare.matlab.files import read_mat, read_numbers, script_lines
from mtbejax.dynare.matlab.lines import Line, split
from mtbejax.dynare.matlab.session import OwnError
from mtbejax.dynare.matlab.values import Handle, Value
from mtbejax.dynare.matlab.workspace import DYNARES, Unknown
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.dynare.places import Place

_MOST_PATHS = 50
_FORMATS = ("-mat", "-v6", "-v7", "-v7.3")


class Builtins(Control):
    """A base of `Runner`."""

    #: For a function that stands inside another, the runner of that one.
    outer: "Builtins | None" = None

    def procedure(self, name: str) -> Callable[..., object] | None:
        """A function that is called for its effect."""
        own: dict[str, Callable[..., object]] = {
            "eval": self._run_text,
            "error": self._stop_with,
            "global": self._make_global,
            "addpath": self._add_path,
            "load": self._load,
            "save": self._save,
            "run": self._run_named,
        }
        return self.procedures.get(name) or own.get(name)

    def builtin(self, name: str) -> Handle | None:
        """A function that is called for its results."""
        single: dict[str, Callable[..., Any]] = {
            "exist": lambda *values: arrays.numbers(self._exists(*values)),
            "load": self._loaded,
            "csvread": self._read_numbers,
            "dlmread": self._read_numbers,
            "str2func": self.function_of,
        }
        if name in single:
            return Handle(lambda arguments, _: [single[name](*arguments)])
        several = {"eval": self._evaluate_text, "feval": self._call_first}
        return Handle(several[name]) if name in several else None

    def function_of(self, value: Value) -> Handle:
        """A handle, from itself or from text."""
        if isinstance(value, Handle):
            return value
        text = name_of(value)
        found = self.evaluate(parsed(self._line(text if "@" in text else f"@{text}").text))
        if not isinstance(found, Handle):
            raise UnreadableError(f"{text[:30]!r} is not a function")
        return found

    def run_script(self, name: str) -> None:
        self.check_unwritten(name, self.place)
        lines = script_lines(self.folder, name)
        self.session.spend(None, len(lines))
        with self.deeper():
            self.run_file(nested(lines))

    def _run_named(self, name: Value) -> None:
        self.run_script(name_of(name))

    def _statements(self, text: Value) -> list[Item]:
        """Text is parsed as any other MATLAB is, and is never Python's."""
        text = "" if isinstance(text, str) and not text else name_of(text)
        is_new = (text, self.place) not in self.session.texts
        self.session.spend(None, 2 + is_new * (10 + len(text) / 2))  # parsing is slow
        self.session.texts.add((text, self.place))
        return _statements(text, self.place)

    def _line(self, text: Value) -> Line:
        match self._statements(text):
            case [Line(keyword="", target="") as line]:
                return line
        raise UnreadableError("its text is not one expression")

    def _run_text(self, text: Value) -> None:
        with self.deeper():
            self.run_items(self._statements(text))

    def _evaluate_text(self, arguments: Sequence[Value], count: int) -> Sequence[Any]:
        (text,) = arguments
        with self.session.calling():
            return self.evaluate.results(parsed(self._line(text).text), count)

    def _call_first(self, arguments: Sequence[Value], count: int) -> Sequence[Any]:
        with self.session.calling():
            return self.function_of(arguments[0]).call(arguments[1:], count)

    def _make_global(self, *names: Value) -> None:
        session, workspace = self.session, self.workspace
        for name in map(name_of, names):
            owner = session.dynares if name in DYNARES else session.globals
            if owner is not workspace and name not in workspace.globals:
                if not owner.is_dynares(name):
                    first = Unknown(name, self.place, session.missing) if session.missing else EMPTY
                    owner.values.setdefault(name, workspace.values.get(name, first))
                workspace.globals[name] = owner

    def _add_path(self, *folders: Value) -> None:
        paths = self.session.paths
        paths[:] = list(dict.fromkeys([*map(name_of, folders), *paths]))[:_MOST_PATHS]
        self.session.routines.clear()

    def _save(self, *arguments: Value) -> None:
        """Named variables are kept in memory for a later `load`. No file is written."""
        name, *names = (word for word in map(name_of, arguments) if word not in _FORMATS)
        self.session.check_certain()
        if not names or not all(word.isidentifier() and word in self.workspace for word in names):
            raise UnreadableError("only named variables are kept")
        self.skipped[self.place] = None
        kept = {k: self.workspace.owner(k).values[k] for k in names}
        self.session.saved[_mat_name(name)] = self.place, kept

    def _load(self, *arguments: Value) -> None:
        found = self._loaded(*arguments)
        if not isinstance(found, dict):  # a text file gives its name to its numbers
            stem = re.sub(r"\W", "_", Path(_file_and_names(arguments)[0]).stem, flags=re.ASCII)
            found = {stem if stem[:1].isalpha() else f"X{stem}": found}
        for name, value in found.items():
            if self.workspace.is_dynares(name):
                raise UnreadableError(f"loading {name} is not supported")
            self.workspace.write(name, value)

    def _loaded(self, *arguments: Value) -> Value:
        name, *wanted = _file_and_names(arguments)
        flags = {word for word in map(name_of, arguments) if word.startswith("-")}
        if _mat_name(name) in self.session.saved:
            self.check_unwritten(name, self.place, in_memory=True)
            saved = self.session.saved[_mat_name(name)][1]
            self.workspace.read_moving = True
            if not saved.keys() >= set(wanted):
                raise UnreadableError(f"{name} was saved without one of these variables")
            return {key: saved[key] for key in wanted or saved}
        suffix = Path(name).suffix
        is_mat = suffix == ".mat" or (not suffix and not self.folder.has(self.folder / name))
        if "-ascii" in flags or not (is_mat or "-mat" in flags or self.file_named(f"{name}.mat")):
            return self._read_numbers(name)
        self.check_unwritten(name, self.place)
        found = read_mat(self.folder, self.place, self.file_named(name) or name, *wanted)
        for value in found.values():
            self.session.spend(value, 100)  # type: ignore[arg-type]
        return found

    def _read_numbers(self, name: Value, *others: Value) -> Value:
        name = name_of(name)
        self.check_unwritten(name, self.place)
        found = read_numbers(self.folder, self.file_named(name) or name, *others)
        self.session.spend(None, 100 + found.size / 20)
        return found

    def _exists(self, name: Value, kind: Value = "any") -> float:
        name, kind = name_of(name), name_of(kind)
        if name == "OCTAVE_VERSION":
            return 0
        if kind in ("var", "any") and not self._cleared:
            if self.workspace.is_dynares(name) or self.workspace.read(name) is not None:
                return 1
            if kind == "var":
                return 0
        if kind in ("file", "any") and not (kind == "any" and self._cleared):
            self.check_unwritten(name, self.place)
            if self.file_named(name) or self.file_named(f"{name}.m") or self.find(name):
                return 2
            if Path(name).suffix:
                return 0
        raise UnreadableError(f"it is not known whether '{name}' would exist in MATLAB")

    def _stop_with(self, *arguments: Value) -> None:
        message = next((argument for argument in arguments if isinstance(argument, str)), "")
        raise OwnError(f"{self.place}: the file stops with an error of its own: {message[:200]}")


@functools.lru_cache(maxsize=5_000)
def _statements(text: str, place: Place) -> list[Item]:
    return nested(split([(row, place) for row in text.split("\n")]))


def _mat_name(name: str) -> str:
    return os.path.normpath(name if Path(name).suffix else f"{name}.mat")


def _file_and_names(arguments: Sequence[Value]) -> list[str]:
    words = [word for word in map(name_of, arguments) if word not in ("-ascii", "-mat")]
    if not words:
        raise UnreadableError("load needs the name of a file")
    return words
