"""The statements that take values from other files."""

import contextlib
import csv
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from mtbejax.dynare.keywords import SOLVERS
from mtbejax.dynare.matlab import arrays
from mtbejax.dynare.matlab.arrays import Value
from mtbejax.dynare.matlab.blocks import flattened, nested
from mtbejax.dynare.matlab.files import read_mat, script_lines
from mtbejax.dynare.matlab.folder import Folder
from mtbejax.dynare.matlab.lines import NAME
from mtbejax.dynare.matlab.runner import Runner
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.dynare.program import Program
from mtbejax.dynare.state import Move, State, Values
from mtbejax.dynare.statements import Statement
from mtbejax.dynare.symbols import ENDOGENOUS, EXOGENOUS, PARAMETER
from mtbejax.dynare.versions import note
from mtbejax.errors import InputError
from mtbejax.files.data.records import read_records
from mtbejax.files.data.request import Request

_SUFFIXES = (".m", ".mat", ".xlsx", ".csv")
_READS = re.compile(r"\b(load|run|csvread|dlmread)\b")
_END = re.compile(r"\W*(end|term|final|steady|perm)", re.IGNORECASE)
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
    words = state.program.folder.text(path).split()
    for name, value in zip(words[::2], _numbers(words[1::2], path), strict=False):
        if name in state.program.symbols:  # Dynare skips the others too
            state.program.symbols.checked(name, statement.place, ENDOGENOUS, EXOGENOUS, PARAMETER)
            state.assign(name, value, False)
    state.complete()


def read_expectations(statement: Statement, state: State) -> None:
    """A column for each variable and date of news: that date, its path, and then its end.

    Dynare 5.3 has the end before the path, and so does a file whose labels say that it does.
    """
    path = _path(statement, state)
    try:
        rows = [row for row in csv.reader(state.program.folder.text(path).splitlines()) if row]
    except csv.Error as error:
        raise UnreadableError(f"{path} cannot be read: {error}") from None
    if len(rows) < 4 or len(set(map(len, rows))) > 1:
        raise UnreadableError(f"{path} must have rows of names, dates, periods and end values")
    if _END.match(rows[2][0]) and not _END.match(rows[-1][0]):
        state.differences.append(
            f"{statement.place}: by its labels {path.name} has the terminal values in row 3, as "
            "in Dynare 5.3, and is read so. For Dynare 6, move that row to the bottom."
        )
        rows.append(rows.pop(2))
    elif any(row[1:] != rows[2][1:] for row in rows[3:]):
        ours = f"the last row of {path.name} has the terminal values"
        note(state, statement.place, ours, "takes them from row 3: for that, label it 'end'")
    state.moves, news = [], []
    for name, *cells in list(zip(*rows, strict=True))[1:]:
        name = state.program.symbols.checked(name.strip(), statement.place, EXOGENOUS)
        date, *values, end = _numbers([cell.strip() or "0" for cell in cells], path)
        if date not in range(1, len(values) + 1):
            raise UnreadableError(f"in {path}, '{name}' is learnt in no period of the file")
        news.append((int(date), name, [*values[int(date) - 1 :], end]))
    expected: dict[str, list[float]] = {}
    for date, name, values in sorted(news, key=lambda column: column[0]):
        if values != expected.get(name, [])[-len(values) :]:  # or else it is no news
            span, expected[name] = range(date, date + len(values) - 1), values
            state.moves.append(Move(statement.place, name, None, "values", values[-1], date))
            state.moves.append(
                Move(statement.place, name, span, "values", np.array(values[:-1]), date)
            )


def _numbers(words: list[str], path: Path) -> np.ndarray:
    try:
        return np.array(list(map(float, words)))
    except ValueError as error:
        raise UnreadableError(f"{path} has text where a number is needed: {error}") from None


def _path(statement: Statement, state: State) -> Path:
    name = file_named(statement)
    for suffix in ("", *_SUFFIXES):
        if state.program.folder.has(path := state.program.folder / (name + suffix)):
            return path
    raise UnreadableError(f"there is no data file '{name}' in {state.program.folder}")


def _series(statement: Statement, state: State) -> Values:
    """A vector for each variable, cut to the periods that the options choose."""
    if statement.keyword.endswith("_file"):
        for option in statement.options.keys() - _OPTIONS:
            raise UnreadableError(f"the option {option} of {statement.keyword} is not supported")
    path, program = _path(statement, state), state.program
    read, series = _reader(program.folder, path, statement), {}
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


def _reader(folder: Folder, path: Path, statement: Statement) -> Callable[[str], Value | None]:
    runner = Runner(folder.of(path))
    if path.suffix == ".m":
        runner.run_file(nested(script_lines(runner.folder, path.name)))
    elif path.suffix == ".mat":
        runner.workspace.values |= read_mat(runner.folder, statement.place, path.name)
    else:
        columns = folder.read(path, _columns)
        return lambda name: _numbers(columns[name], path) if name in columns else None
    return runner.workspace.read


def _columns(path: Path) -> dict[str, list[str]]:
    frame = read_records(Request(path, decimal="point", undated=True)).frame
    return {name: list(map(str, frame[name])) for name in frame}


def read_ahead(program: Program) -> None:
    """Keep the files named before the solver, also in branches that only other values take."""
    pending, seen = list[tuple[Folder, str]](), set[tuple[str, Path]]()
    for item in program.items:
        for inner in flattened([item]):
            if not isinstance(inner, Statement):
                pending += ((program.folder, name) for name in _names_in(inner.text))
            elif name := file_named(inner):
                _read_data_ahead(inner, program.folder, name, pending)
        if isinstance(item, Statement) and item.keyword in SOLVERS:
            break
    while pending:
        folder, name = pending.pop()
        if (key := (str(folder), folder / name)) not in seen and folder.has(path := key[1]):
            seen.add(key)
            with contextlib.suppress(InputError, UnreadableError):  # raised where it is needed
                folder.content(path)
                for line in script_lines(folder, name) if path.suffix == ".m" else ():
                    pending += ((folder, name) for name in _names_in(line.text))


def _read_data_ahead(
    statement: Statement, folder: Folder, name: str, pending: list[tuple[Folder, str]]
) -> None:
    for path in filter(folder.has, (folder / (name + suffix) for suffix in ("", *_SUFFIXES))):
        is_text = statement.keyword.startswith("load") or "expectation" in statement.keyword
        if is_text or path.suffix in (".m", ".mat"):
            pending.append((folder.of(path), path.name))
        else:
            with contextlib.suppress(InputError):
                folder.read(path, _columns)
        return


def _names_in(text: str) -> list[str]:
    """The files that a MATLAB statement may read."""
    names = [f"{found[0]}.m" for found in NAME.finditer(text)]
    if _READS.search(text):
        words = [*re.findall(r"'([^']+)'", text), *re.findall(r'"([^"]+)"', text), *text.split()]
        names += (word + suffix for word in words for suffix in ("", ".m", ".mat"))
    return names


READERS = {
    "initval_file": read_paths,
    "histval_file": read_history,
    "load_params_and_steady_state": read_saved,
}
