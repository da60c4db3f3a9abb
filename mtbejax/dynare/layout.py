"""`perfect_foresight_setup`: from the blocks so far to both ends and the paths between."""

import numpy as np

from mtbejax.dynare import datafiles, versions
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.dynare.options import option
from mtbejax.dynare.places import Place
from mtbejax.dynare.shocks import moved
from mtbejax.dynare.state import Paths, State, Values
from mtbejax.dynare.statements import Statement
from mtbejax.dynare.steadies import Steadies
from mtbejax.model.limits import check_unknowns
from mtbejax.model.values import array_module

#: In the options: a horizon that replaces the file's.
HORIZON = "horizon"


def as_matrix(paths: Values, periods: int) -> np.ndarray:
    """Paths as the rows of a matrix."""
    rows = list(paths.values())
    return array_module(rows).stack(rows) if rows else np.zeros((0, periods))


def lay_out(statement: Statement, state: State, steadies: Steadies) -> None:
    """Set the state's paths. Where Dynare's manual is silent, this follows what Dynare does."""
    program, periods = state.program, option(state, HORIZON) or option(state, "periods")
    if not periods:
        raise UnreadableError(f"give the horizon, as in {statement.keyword}(periods=200)")
    check_unknowns(len(program.endogenous) + len(program.exogenous), periods)
    with_errors = "expectation_errors" in statement.keyword
    if "datafile" in statement.options:
        read = datafiles.read_expectations if with_errors else datafiles.read_paths
        read(statement, state)
    if not with_errors and (late := [move for move in state.moves if move.learnt > 1]):
        raise late[0].place.error(
            "learnt_in needs perfect_foresight_with_expectation_errors_setup and its solver."
        )
    if state.history is not None and state.initial is not None:
        raise UnreadableError("histval and endval cannot be used together")
    if not with_errors and state.series is None and not option(state, "endval_steady"):
        versions.note_block_not_run(state, steadies, statement.place)
    if state.stale is not None:
        raise state.stale.error(
            "Dynare's auxiliary variables would keep their old values after this assignment. "
            "Use initval or endval, or follow it with steady."
        )
    terminal = dict(state.values)
    initial = dict(state.initial.values if state.initial else terminal)
    paths = Paths(dict(state.initial_edits), initial, terminal, periods, None)
    exogenous = {name: state.value(name) + np.zeros(periods) for name in program.exogenous}
    if state.series is not None:
        exogenous = _from_series(state, paths)
    if state.history is not None:
        paths.initial, paths.history = dict.fromkeys(initial, np.float64(0)), dict(state.history)
    known = [move for move in state.moves if move.learnt == 1 and move.periods is not None]
    paths.exogenous = as_matrix(moved(exogenous, known, initial, state.values, periods), periods)
    versions.note_multiples(state, known)
    if option(state, "endval_steady"):
        end_at_rest(state, steadies, paths, statement.place)
    state.paths = paths


def steady_for_path(state: State, steadies: Steadies, place: Place) -> None:
    """A solver's own search for a steady state, after which the parameters are as they were."""
    parameters = {name: state.values[name] for name in state.program.parameters}
    steadies.steady(place)
    state.values |= parameters


def end_at_rest(state: State, steadies: Steadies, paths: Paths, place: Place) -> None:
    """Put a steady state in place of the terminal values, unless that has been done for them."""
    known = paths.steady_end
    if known is None or any(value is not known[name] for name, value in paths.terminal.items()):
        variables = paths.terminal.keys() - set(state.program.parameters)
        state.values |= {name: paths.terminal[name] for name in variables}
        steady_for_path(state, steadies, place)
        paths.terminal, paths.steady_end = dict(state.values), dict(state.values)


def _from_series(state: State, paths: Paths) -> Values:
    """Fill the ends and the guess from initval_file. Returns the exogenous paths."""
    program, series, periods = state.program, state.series or {}, paths.periods
    model, depth = program.model, datafiles.depth_of(state)
    if model.formulas.auxiliary or any(n > (name in program.endogenous) for name, n in model.dated):
        raise UnreadableError("initval_file is supported only for leads of one period")
    needed = depth + periods + program.margins[1]
    if (length := min(map(len, series.values()))) < needed:
        raise UnreadableError(f"the data file has {length} periods, and {needed} are needed")
    for name, values in series.items():
        paths.history |= {(name, row + 1 - depth): values[row] for row in range(depth)}
        paths.terminal[name] = values[needed - 1]
    paths.guess = np.array([series[name][depth:][:periods] for name in program.endogenous])
    return {name: series[name][depth:][:periods] for name in program.exogenous}
