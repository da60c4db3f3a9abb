"""Expands the macros of a Dynare file."""

import numbers
import os
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from mtbejax.dynare.macro import files, limits
from mtbejax.dynare.macro.directives import MACRO, Piece, Reader
from mtbejax.dynare.macro.evaluation import Evaluator
from mtbejax.dynare.macro.limits import Budget, MacroError
from mtbejax.dynare.macro.syntax import Definition
from mtbejax.dynare.macro.values import Value, describe, show, size, truth
from mtbejax.dynare.places import Place, Source
from mtbejax.errors import InputError

_STEPS_TO_TOUCH_A_FILE = 50


def expand(path: Path, defines: Mapping[str, str | float | bool] | None = None) -> Source:
    """The text of `path` with its macros expanded, and where each line came from.

    `defines` are Dynare's `-Dname=value`, so a string is a macro expression. They override the
    options on the file's first line. What `@#echo` says goes to standard error.
    """
    text, file = files.read_source(path), str(path)
    if not MACRO.search(text):
        return Source(text, tuple(Place(file, n) for n in range(1, text.count("\n") + 2)))
    expansion = _Expansion(path)
    line, options = files.first_line_options(text)
    for option in options:
        try:
            expansion.take_option(option)
        except MacroError as error:
            raise Place(file, line).error(f"in the option {option[:60]}, {error}") from None
    for name, value in (defines or {}).items():
        try:
            expansion.take_option(f"-D{name}={_expression(value)}")
        except MacroError as error:
            hint = " Text needs double quotes of its own." if isinstance(value, str) else ""
            raise InputError(f"{file}: in the definition of {name}, {error}{hint}") from None
    return expansion.run(text)


def _expression(value: object) -> str:
    if isinstance(value, bool | np.bool_ | str | numbers.Integral):
        return str(value)
    if isinstance(value, numbers.Real):
        return repr(float(value))
    raise MacroError("the value must be a number, a boolean, or a macro expression in a string.")


class _Output:
    """A line has the place of its first character."""

    def __init__(self, start: Place) -> None:
        self._texts: list[str] = []
        self._places = [start]
        self._characters = 0

    def write(self, text: str, place: Place, *, verbatim: bool) -> None:
        """Adds text copied from the file at `place`, or else computed there."""
        if not text:
            return
        if not self._texts or self._texts[-1].endswith("\n"):
            self._places[-1] = place
        self._texts.append(text)
        self._characters += len(text)
        breaks = text.count("\n")
        if (
            self._characters > limits.MAX_EXPANDED_CHARACTERS
            or len(self._places) + breaks > limits.MAX_LINES + 1
        ):
            raise MacroError(
                f"the expanded text grows past the limit of {limits.MAX_LINES:,} lines or "
                f"{limits.MAX_EXPANDED_CHARACTERS:,} characters. "
                "Look for a loop that is longer than you meant."
            )
        for offset in range(1, breaks + 1):
            self._places.append(Place(place.file, place.line + offset) if verbatim else place)

    def source(self) -> Source:
        return Source("".join(self._texts), tuple(self._places))


class _Expansion:
    def __init__(self, path: Path) -> None:
        self._budget = Budget()
        self._reader = Reader(self._budget)
        self._evaluator = Evaluator(self._budget)
        self._output = _Output(Place(str(path), 1))
        # Dynare runs in the main file's folder, and every relative path starts there.
        self._folders = [path.parent]
        self._including = [path]
        self._files: dict[Path, list[Piece]] = {}
        self._functions_as_written: dict[str, str] = {}

    def take_option(self, option: str) -> None:
        self._budget.spend(5)
        if option.startswith("-D"):
            self._define(self._reader.parse(option[2:], "definition"), option[2:])
        elif option.startswith("-I"):
            self._budget.spend(_STEPS_TO_TOUCH_A_FILE)
            self._folders.append(files.within(self._folders[0], option[2:].strip('"')))

    def run(self, text: str) -> Source:
        # Each open directive is an iterator on this stack, so nesting costs Python no recursion.
        file = str(self._including[0])
        stack = [(Place(file, 1), iter(self._reader.read(text, file)))]
        while stack:
            place, pending = stack[-1]
            try:
                piece = next(pending, None)
                if piece is None:
                    stack.pop()
                    continue
                place = piece.place
                self._budget.spend(2)
                if (inner := self._obey(piece)) is not None:
                    stack.append((place, inner))
            except MacroError as error:
                raise place.error(str(error)) from None
        return self._output.source()

    def _obey(self, piece: Piece) -> Iterator[Piece] | None:
        """Carries out a piece, or gives the pieces that it stands for."""
        match piece.keyword:
            case "text":
                self._output.write(piece.content, piece.place, verbatim=True)
            case "value":
                self._output.write(self._shown(piece), piece.place, verbatim=False)
            case "define":
                self._define(piece.content, piece.written)
            case "for":
                return (inner for _ in self._evaluator.turns(piece.content) for inner in piece.body)
            case "include":
                return self._include(self._path(piece))
            case "includepath":
                folder = files.within(self._folders[0], self._path(piece))
                if not os.path.isdir(folder):
                    raise MacroError(f"@#includepath names {folder}, which is not a folder.")
                if folder not in self._folders:
                    self._folders.append(folder)
            case "echo":
                self._say(f"{piece.place}: {self._shown(piece)}")
            case "error":
                raise MacroError(f"@#error stops the file: {self._shown(piece)}")
            case "echomacrovars":
                self._list_variables(piece)
            case _:
                return self._branch(piece)
        return None

    def _define(self, definition: Definition, written: str) -> None:
        self._evaluator.define(definition)
        if definition.parameters is not None:
            self._functions_as_written[definition.name] = written

    def _branch(self, piece: Piece) -> Iterator[Piece] | None:
        if self._holds(piece):
            return iter(piece.body)
        for branch in piece.otherwise:
            try:
                if branch.keyword == "else" or self._holds(branch):
                    return iter(branch.body)
            except MacroError as error:
                raise branch.place.error(str(error)) from None
        return None

    def _holds(self, branch: Piece) -> bool:
        if branch.keyword in ("ifdef", "ifndef"):  # unlike `defined`, blind to functions
            defined = branch.content.label in self._evaluator.variables
            return defined == (branch.keyword == "ifdef")
        return truth(self._evaluator.value(branch.content))

    def _shown(self, piece: Piece) -> str:
        return self._show(self._evaluator.value(piece.content))

    def _show(self, value: Value, quote: str = "", brackets: str = "") -> str:
        self._budget.spend(1 + size(value) // (10 if isinstance(value, str) else 1))
        return show(value, quote, brackets)

    def _path(self, piece: Piece) -> str:
        name = self._evaluator.value(piece.content)
        if not isinstance(name, str):
            raise MacroError(f"@#{piece.keyword} needs a quoted path, not {describe(name)}.")
        self._budget.spend((_STEPS_TO_TOUCH_A_FILE + len(name)) * len(self._folders))
        return name

    def _include(self, name: str) -> Iterator[Piece]:
        path = files.find(name, self._folders)
        self._including.append(path)
        # A file may include itself under a condition, so only the depth shows an endless circle.
        if len(self._including) > limits.MAX_INCLUDE_DEPTH + 1:
            raise MacroError(self._too_deep())
        if path not in self._files:
            try:
                text = files.read_source(path)
            except InputError as error:
                raise MacroError(str(error)) from None
            self._budget.spend(len(text) // 20)
            self._files[path] = self._reader.read(text, str(path))
        yield from self._files[path]
        self._including.pop()

    def _too_deep(self) -> str:
        *outer, last = self._including
        message = f"includes are nested past the limit of {limits.MAX_INCLUDE_DEPTH}"
        if last not in outer:
            return f"{message}. Include more of the files from the main one."
        circle = self._including[len(outer) - 1 - outer[::-1].index(last) :]
        names = " includes ".join(path.name for path in circle)
        return f"{message}, as they are circular: {names}. Remove one of these @#include lines."

    def _list_variables(self, piece: Piece) -> None:
        save, wanted = piece.content
        variables, functions = self._evaluator.variables, self._functions_as_written
        self._budget.spend(len(wanted) + len(variables) + len(functions))
        lines, saved = [], f"options_.macrovars_line_{piece.place.line}"
        for name in wanted or sorted(variables):
            if name in variables:
                value = self._show(variables[name], *(("'", "{}") if save else ('"',)))
                lines.append(f"{saved}.{name} = {value};\n" if save else f"\n  {name} = {value}")
        for name in wanted or sorted(functions):
            if name in functions:
                text = self._show(functions[name])
                lines.append(f"{saved}.function.{name} = '{text}';\n" if save else f"\n  {text}")
        if save:
            self._output.write("".join(lines), piece.place, verbatim=False)
        else:
            self._say(f"{piece.place}: macro variables and functions:{''.join(lines)}")

    def _say(self, message: str) -> None:
        self._budget.spend(_STEPS_TO_TOUCH_A_FILE + len(message) // 10)
        print(message, file=sys.stderr)
