"""From the state at a file's solver statement to the numbers that the solver needs."""

from typing import Any

import numpy as np

from mtbejax.dynare.equations import BOUNDED, public
from mtbejax.dynare.layout import HORIZON, as_matrix, end_at_rest, steady_for_path
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.dynare.options import SHARE, option, solved_share
from mtbejax.dynare.places import Place
from mtbejax.dynare.shocks import impulse, moved
from mtbejax.dynare.state import Paths, State, Values
from mtbejax.dynare.steadies import MCP_ALGORITHMS, Steadies
from mtbejax.model.definition import Definition
from mtbejax.model.values import Array, array_module
from mtbejax.simulation.experiment import Expectation


def is_bounded(state: State) -> bool:
    """Whether the solver's options turn the `mcp` tags on."""
    chosen = (
        option(state, "stack_solve_algo") == 7 and option(state, "solve_algo") in MCP_ALGORITHMS
    )
    return chosen or bool(option(state, "lmmcp"))


def is_linearised(state: State) -> bool:
    """Dynare linearises in its general case only, and then also what `model(linear)` declares."""
    model = state.program.model
    if not all(state.program.margins) or model.options.keys() & {"block", "bytecode"}:
        return False
    stacked = is_bounded(state) or option(state, "stack_solve_algo") in (0, 7)
    if not option(state, "linear_approximation") and not (stacked and "linear" in model.options):
        return False
    if model.is_linear and not option(state, "nocheck"):  # and so it is its own approximation
        return False
    if is_bounded(state):
        raise UnreadableError("lmmcp is not supported for a model that is first linearised")
    return True


class Numbers:
    """Arrays in the order of a model's own names."""

    def __init__(self, state: State, steadies: Steadies, definition: Definition) -> None:
        self._state, self._steadies, self._definition = state, steadies, definition
        self._program = state.program

    def levels(self, values: Values) -> Array:
        """Every variable."""
        return self._steadies.vector(tuple(self._definition.rows), values)

    def past(self, paths: Paths, depth: int) -> Array:
        """A column for each period up to 0."""
        columns = []
        for period in range(1 - depth, 1):
            own = {name: value for (name, date), value in paths.history.items() if date == period}
            columns.append(self.levels(paths.initial | own))
        return array_module(columns).stack(columns, axis=1)

    def guess(self, paths: Paths) -> Array | None:
        """The starting paths, where the file gives any."""
        if paths.guess is None:
            return None
        own = dict(zip(self._program.endogenous, paths.guess, strict=True))
        return self._rows(self._definition.variables, own, paths.terminal, paths.periods)

    def foresight(self, paths: Paths) -> Expectation:
        """When all is known from the start."""
        state, place = self._state, self._program.model.place
        if option(state, "endval_steady"):  # MATLAB may have set it, or the end, after the setup
            end_at_rest(state, self._steadies, paths, place)
        elif paths.steady_end is not None:
            raise UnreadableError("endval_steady is turned off after the setup. Move that line up")
        own = dict(zip(self._program.exogenous, paths.exogenous, strict=True))
        if (share := solved_share(state)) == 1:
            return self._expectation(1, own, paths.terminal, paths.periods)

        is_steady = option(state, "endval_steady") or (state.initial and state.is_steady)
        if bool(state.initial) != bool(is_steady) or state.series is not None:
            raise UnreadableError(
                f"{SHARE} is supported with an endval that steady or endval_steady follows, or "
                "with neither endval nor endval_steady, and not with initval_file"
            )
        # Dynare's homotopy starts from the values before endval, or else from the last ones.
        base = state.initial.values if state.initial else dict(state.values)

        def partly(values: Values) -> Values:
            names = values.keys() - set(self._program.parameters)
            return values | {k: base[k] + share * (values[k] - base[k]) for k in names}

        terminal = partly(paths.terminal)
        if is_steady:
            state.values |= {k: terminal[k] for k in self._program.exogenous}
            steady_for_path(state, self._steadies, place)
            terminal = state.values
        return self._expectation(1, partly(own), terminal, paths.periods)._replace(share=share)

    def revisions(self, paths: Paths, place: Place) -> list[Expectation]:
        """One for each period with news. Each leads to the steady state that is then expected."""
        state, expectations = self._state, []
        if solved_share(state) < 1:
            raise UnreadableError(f"{SHARE} is not supported with expectation errors")
        dates, periods = sorted({1, *(move.learnt for move in state.moves)}), paths.periods
        if option(state, "constant_simulation_length") and dates[-1] <= periods:
            # The result goes on to the end of the last solve. A caller's horizon counts it all.
            if option(state, HORIZON):
                periods -= dates[-1] - 1
            else:
                paths.periods += dates[-1] - 1
        own = {name: state.value(name) + np.zeros(periods) for name in self._program.exogenous}
        for date in dates:
            expected, ends = dict(own), dict(state.values)
            news = [move for move in state.moves if move.learnt == date]
            if date > periods or date < 1:
                raise news[0].place.error(f"learnt_in must be from 1 to {periods}.")
            for move in (move for move in news if move.periods is None):
                old = ends[move.variable]
                new = {"add": old + move.size, "multiply": old * move.size}.get(move.how, move.size)
                state.values[move.variable] = new
                own[move.variable] = new + np.zeros(periods)
            temporary = [move for move in news if move.periods is not None]
            own = moved(own, temporary, paths.initial, state.values, periods, expected)
            if self._program.margins[1]:  # without leads there need be no steady state
                steady_for_path(state, self._steadies, place)
            expectations.append(self._expectation(date, own, state.values, paths.periods))
        return expectations

    def after_impulse(self, name: str | None, periods: int) -> Expectation:
        """From the steady state, with a shock of one standard deviation in period 1."""
        values, first = self._state.values, np.arange(periods) == 0
        sizes = impulse(self._state, name) if name else {}
        own = {other: values[other] + size * first for other, size in sizes.items()}
        return self._expectation(1, own, values, periods)

    def _expectation(self, date: int, paths: Values, terminal: Values, periods: int) -> Expectation:
        state, definition, vector = self._state, self._definition, self._steadies.vector
        ends = {name: terminal[name] for name in self._program.exogenous}
        bounded = state.changes.get(BOUNDED, float(is_bounded(state)))
        given = vector(
            definition.exogenous_and_parameters, state.values | ends | {BOUNDED: bounded}
        )
        # STEADY_STATE() reads what `steady` or the last block left, which may not be the end.
        given = definition.for_path(given, vector(definition.variables, state.values))
        exogenous = self._rows(definition.exogenous, paths, terminal, periods)
        return Expectation(date, exogenous, given, vector(definition.variables, terminal))

    def _rows(self, names: tuple[str, ...], paths: Values, ends: Values, periods: int) -> Any:
        """A row for each name: its path, and then its value among `ends`."""
        own, rows = {public(name): path for name, path in paths.items()}, {}
        for name, end in zip(names, self._steadies.vector(names, ends), strict=True):
            path = own.get(name, np.zeros(0))
            rows[name] = array_module(path, end).concatenate(
                [path, end + np.zeros(periods - len(path))]
            )
        return as_matrix(rows, periods)
