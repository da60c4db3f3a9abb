"""`shocks` and `mshocks` blocks, and the exogenous paths that they make."""

import re
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from mtbejax.dynare.equations import placed
from mtbejax.dynare.matlab import arrays
from mtbejax.dynare.matlab.arrays import Value
from mtbejax.dynare.matlab.workspace import Unknown
from mtbejax.dynare.nodes import Node, UnreadableError, dotted, whole_number
from mtbejax.dynare.state import Move, State, Values
from mtbejax.dynare.statements import Piece, Statement
from mtbejax.dynare.symbols import ENDOGENOUS, EXOGENOUS
from mtbejax.errors import ModelError
from mtbejax.model.covariance import cholesky, with_deviations
from mtbejax.model.overrides import SD
from mtbejax.model.values import Array, array_module, replace_rows

Evaluate = Callable[[Node], Value]
_WORD = re.compile(r"(var|corr|stderr|periods|values|add|multiply)\b", re.IGNORECASE)
_NAMES = re.compile(r"\s*(\w+)\s*(?:,\s*(\w+)\s*)?(=|\Z)")


def read_shocks(statement: Statement, state: State, evaluate: Evaluate) -> None:
    """Add a block's paths and covariances to the state."""
    options, learnt = statement.options, statement.count("learnt_in", 1)
    for option in options.keys() - {"overwrite", "learnt_in", "relative_to_initval"}:
        raise statement.place.error(f"{statement.keyword}({option}) is not supported.")
    if "overwrite" in options:
        state.moves = [m for m in state.moves if m.learnt != learnt or m.periods is None]
        state.covariance = {} if statement.keyword == "shocks" else state.covariance
    multiples = "initial" if "relative_to_initval" in options else "terminal"
    name, periods, correlations = None, None, []
    for piece in statement.body:
        word = found[0].lower() if (found := _WORD.match(piece.text)) else ""
        rest = piece.after(len(word))
        with placed(piece.place):
            if word in ("var", "corr") and (names := _NAMES.match(rest.text)):
                name, periods = names[1], None
                pair = _pair(state, piece, names[1], names[2] or names[1])
                if names[3]:
                    value = _one(rest.after(names.end()), evaluate)
                    correlations += [(pair, value)] * (word == "corr")
                    state.covariance[pair] = value
                    state.correlations.pop(pair, None)
            elif word == "stderr" and name:
                state.covariance[name, name] = _one(rest, evaluate) ** 2
            elif word == "periods" and name:
                state.program.symbols.checked(name, piece.place, EXOGENOUS)
                periods = [_span(*ends) for ends in rest.parsed("periods")]
            elif word in ("values", "add", "multiply") and name and periods:
                how = word if statement.keyword == "shocks" else multiples
                sizes = _sizes(periods, rest.parsed("values"), evaluate)
                state.moves += [Move(piece.place, name, p, how, v, learnt) for p, v in sizes]
            else:
                raise UnreadableError("a shock is written `var NAME; periods ...; values ...;`")
    state.correlations = {k: v for k, v in state.correlations.items() if k in state.covariance}
    state.correlations |= correlations
    for (first, second), value in correlations:
        variances = [state.covariance.get((name, name), 0.0) for name in (first, second)]
        unknown = next((each for each in variances if isinstance(each, Unknown)), None)
        state.covariance[first, second] = unknown or value * (variances[0] * variances[1]) ** 0.5


def read_conditions(statement: Statement, state: State, evaluate: Evaluate) -> None:
    """A conditional_forecast_paths block. A fault in it waits, as text, until it is needed."""
    name, periods, moves = "", list[range](), list[Move]()
    try:
        for piece in statement.body:
            word = found[0].lower() if (found := _WORD.match(piece.text)) else ""
            rest = piece.after(len(word))
            with placed(piece.place):
                if word == "var":
                    name = state.program.symbols.checked(rest.text.strip(), piece.place, ENDOGENOUS)
                    periods = []
                elif word == "periods" and name:
                    periods = [_span(*ends) for ends in rest.parsed("periods")]
                elif word == "values" and periods and all(span[0] for span in periods):
                    sizes = _sizes(periods, rest.parsed("values"), evaluate)
                    moves += [Move(piece.place, name, span, word, size) for span, size in sizes]
                else:
                    raise UnreadableError(
                        "write `var NAME; periods ...; values ...;` from period 1"
                    )
        state.conditions = moves
    except ModelError as error:
        state.conditions = str(error)


def _pair(state: State, piece: Piece, *names: str) -> tuple[str, str]:
    """An endogenous variable's variance is a measurement error, and unused."""
    checked = state.program.symbols.checked
    first, second = sorted(checked(name, piece.place, EXOGENOUS, ENDOGENOUS) for name in names)
    return first, second


def _one(piece: Piece, evaluate: Evaluate) -> Array:
    return arrays.scalar(evaluate(piece.parsed("expressions")[0]))


def _span(first: str, last: str | None) -> range:
    ends = [int(end) for end in (first, last or first) if end.isdigit() and len(end) < 10]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise UnreadableError("periods are whole numbers, or ranges such as 1:4")
    return range(ends[0], ends[1] + 1)


def _sizes(
    periods: list[range], nodes: list[Node], evaluate: Evaluate
) -> Iterator[tuple[range, Array]]:
    if len(nodes) != len(periods):
        raise UnreadableError(
            f"there are {len(periods)} periods or ranges, but {len(nodes)} values"
        )
    for span, node in zip(periods, nodes, strict=True):
        size = arrays.numbers(evaluate(node))
        if 1 not in size.shape or size.size not in (1, len(span)):
            raise UnreadableError(f"{size.size} values cannot fill {len(span)} period(s)")
        yield span, size.reshape(-1)


def moved(
    paths: Values,
    moves: Iterable[Move],
    initial: Values,
    terminal: Values,
    periods: int,
    expected: Values | None = None,
) -> Values:
    """Each exogenous variable's path from period 1, after `moves` that are learnt together.

    `add` and `multiply` act on what was `expected` before that, so they do not add up.
    """
    paths, expected = dict(paths), expected or paths
    for move in moves:
        assert move.periods is not None
        if move.periods[-1] > periods:
            raise move.place.error(
                f"the shock to '{move.variable}' lasts until period {move.periods[-1]}, but only "
                f"{periods} are simulated. Simulate more periods."
            )
        if move.learnt > max(move.periods[0], 1):
            raise move.place.error(f"the shock to '{move.variable}' starts before it is learnt.")
        dates, path = np.array(move.periods), paths[move.variable]
        # Dynare takes period 0 from initval or histval, whatever a shock says.
        rows, size = dates[dates > 0] - 1, (move.size + np.zeros(len(dates)))[dates > 0]
        before = expected[move.variable][rows]
        bases = {"multiply": before, "initial": initial[move.variable]}
        size = size * (bases | {"terminal": terminal[move.variable]}).get(move.how, 1.0)
        paths[move.variable] = replace_rows(
            path, rows, size + before if move.how == "add" else size
        )
    return paths


def impulse(state: State, name: str) -> Values:
    """One standard deviation of a shock, with what it implies for those declared after it."""
    names = state.program.symbols.of("varexo")
    rows = [[state.covariance.get((min(a, b), max(a, b)), 0.0) for b in names] for a in names]
    matrix = array_module(rows).array(rows, dtype=np.float64)
    new = {row: state.changes[n + SD] for row, n in enumerate(names) if n + SD in state.changes}
    factor = cholesky(with_deviations(matrix, new), names.index(name) + 1)[:, -1]
    return dict(zip(names, factor, strict=True))


def dated_target(node: Node) -> tuple[str | None, int]:
    """The name and the period of `x(-1)` in a histval block."""
    period = whole_number(node.operands[1]) if node.kind == "call" and node.operands[1:] else None
    if period is None or period > 0:
        raise UnreadableError("a history is written `x(0) = ...;`, for periods up to 0")
    return dotted(node.operands[0]), period
