"""The statements that take values from other files."""

import csv
import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

from mtbejax.dynare.matlab import arrays
from mtbejax.dynare.matlab.arrays import Value
from mtbejax.dynare.matlab.blocks import nested
from mtbejax.dynare.matlab.files import read_mat, script_lines
from mtbejax.dynare.matlab.runner import Runner
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.dynare.state import Move, State, Values
from mtbejax.dynare.statements import Statement
from mtbejax.dynare.symbols import ENDOGENOUS, EXOGENOUS, PARAMETER
from mtbejax.files.data.records import read_records
from mtbejax.files.data.request import Request
from mtbejax.files.text import read_text

_SUFFIXES = (".m", ".mat", ".xlsx", ".csv")
_OPTIONS = ("datafile", "filename", "first_obs", "last_obs", "nobs", "first_simulation_period")


def depth_of(state: State) -> int:
    """The model's longest lag."""
    return max(0, *(-offset for _, offset in state.program.model.dated))


def file_named(statement: Statement) -> str:
    """The file that a statement reads, or nothing."""
    if statement.keyword == "load_params_and_steady_state":
        return statement.head.text.strip().strip("()'\" ")
    if not statement.keyword.endswith(("_file", "_setup", "simul")):
        return ""
    return statement.options.get("datafile") or statement.options.get("filename") or ""


def read_paths(statement: Statement, state: State) -> None:
    """`initval_file`, or the `datafile` of a setup."""
    state.series = _series(statement, state)


def read_history(statement: Statement, state: State) -> None:
    """`histval_file`."""
    series, depth = _series(statement, state), depth_of(state)
    if (length := min(map(len, series.values()))) != depth:
        raise UnreadableError(
            f"the file must give the model's {depth} lag(s), not {length} periods"
        )
    state.history = {
        (name, row + 1 - depth): value for name in series for row, value in enumerate(series[name])
    }


def read_saved(statement: Statement, state: State) -> None:
    """`load_params_and_steady_state`: a name and a value on each line."""
    path = state.program.folder / file_named(statement)
    words = read_text(path).split()
    for name, value in zip(words[::2], _numbers(words[1::2], path), strict=False):
        if name in state.program.symbols:  # Dynare skips the others too
            state.program.symbols.checked(name, statement.place, ENDOGENOUS, EXOGENOUS, PARAMETER)
            state.assign(name, value, False)
    state.complete()


def read_expectations(statement: Statement, state: State) -> None:
    """A column for each variable and date of news: that date, its end, and then its path."""
    path = _path(statement, state)
    try:
        rows = [row for row in csv.reader(read_text(path).splitlines()) if row]
    except csv.Error as error:
        raise UnreadableError(f"{path} cannot be read: {error}") from None
    if len(rows) < 4 or len(set(map(len, rows))) > 1:
        raise UnreadableError(f"{path} must have rows of names, dates, end values and periods")
    state.moves = []
    for name, *cells in list(zip(*rows, strict=True))[1:]:
        name = state.program.symbols.checked(name.strip(), statement.place, EXOGENOUS)
        date, end, *values = _numbers([cell.strip() or "0" for cell in cells], path)
        if date not in range(1, len(values) + 1):
            raise UnreadableError(f"in {path}, '{name}' is learnt in no period of the file")
        span, sizes = range(int(date), len(values) + 1), np.array(values[int(date) - 1 :])
        state.moves.append(Move(statement.place, name, None, "values", end, span[0]))
        state.moves.append(Move(statement.place, name, span, "values", sizes, span[0]))


def _numbers(words: list[str], path: Path) -> np.ndarray:
    try:
        return np.array(list(map(float, words)))
    except ValueError as error:
        raise UnreadableError(f"{path} has text where a number is needed: {error}") from None


def _path(statement: Statement, state: State) -> Path:
    name = file_named(statement)
    for suffix in ("", *_SUFFIXES):
        if os.path.isfile(path := state.program.folder / (name + suffix)):
            return path
    raise UnreadableError(f"there is no data file '{name}' in {state.program.folder}")


def _series(statement: Statement, state: State) -> Values:
    """A vector for each variable, cut to the periods that the options choose."""
    if statement.keyword.endswith("_file"):
        for option in statement.options.keys() - _OPTIONS:
            raise UnreadableError(f"the option {option} of {statement.keyword} is not supported")
    path, program = _path(statement, state), state.program
    read, series = _reader(path, statement), {}
    for name in (*program.endogenous, *program.exogenous):
        if (values := read(name)) is None:
            raise UnreadableError(f"{path} has no series '{name}'")
        series[name] = np.ravel(arrays.numbers(values))
    length, count = min(map(len, series.values())), statement.count("nobs", 0)
    last = statement.count("last_obs", 0)
    start = statement.count("first_simulation_period", 0)
    first = start - depth_of(state) if start else last + 1 - count if last and count else 1
    first = statement.count("first_obs", first)
    last = last or (first + count - 1 if count else length)
    if not 1 <= first <= last <= length:
        raise UnreadableError(f"{path} has {length} periods, and not {first} to {last}")
    return {name: values[first - 1 : last] for name, values in series.items()}


def _reader(path: Path, statement: Statement) -> Callable[[str], Value | None]:
    runner = Runner(path.parent)
    if path.suffix == ".m":
        runner.run_file(nested(script_lines(path.parent, path.name)))
    elif path.suffix == ".mat":
        runner.workspace.values |= read_mat(path.parent, statement.place, path.name)
    else:
        frame = read_records(Request(path, decimal="point", undated=True)).frame
        return lambda name: _numbers(list(map(str, frame[name])), path) if name in frame else None
    return runner.workspace.read


READERS = {
    "initval_file": read_paths,
    "histval_file": read_history,
    "load_params_and_steady_state": read_saved,
}
