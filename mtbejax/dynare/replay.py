"""Runs a file's statements in order, up to the chosen solver statement."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any

from mtbejax.dynare import datafiles, estimated, keywords, settings
from mtbejax.dynare.equations import placed
from mtbejax.dynare.functions import CONSTANTS, FUNCTIONS
from mtbejax.dynare.layout import lay_out
from mtbejax.dynare.matlab import arrays
from mtbejax.dynare.matlab.evaluation import Evaluator, parsed
from mtbejax.dynare.matlab.lines import NAME, Line
from mtbejax.dynare.matlab.runner import Runner
from mtbejax.dynare.matlab.values import Handle
from mtbejax.dynare.matlab.workspace import DYNARES, Unknown, unknown
from mtbejax.dynare.nodes import Node, UnreadableError, dotted
from mtbejax.dynare.options import is_idle_option, option, take_options
from mtbejax.dynare.shared import Sharing
from mtbejax.dynare.shared_shocks import share_shocks
from mtbejax.dynare.shocks import dated_target, read_conditions, read_shocks
from mtbejax.dynare.solvers import CALL, Visit, pass_solver
from mtbejax.dynare.state import Move, Setting, State
from mtbejax.dynare.statements import Piece, Statement
from mtbejax.dynare.steadies import Steadies
from mtbejax.dynare.symbols import ENDOGENOUS, EXOGENOUS, PARAMETER
from mtbejax.dynare.trees import walk
from mtbejax.errors import ModelError

#: The commands that MATLAB can call by itself, as in `tic; perfect_foresight_solver; toc`.
_CALLABLE = ("steady", "perfect_foresight_setup", "perfect_foresight_solver")


class _Reached(Exception):
    """The chosen solver statement, on its way out of any loops."""


class Replay(Runner):
    """One run of a file. It works on traced values too, so the file can be differentiated."""

    def __init__(self, state: State, steadies: Steadies, last: int | None) -> None:
        super().__init__(state.program.folder)
        self.state, self.steadies, self._last = state, steadies, last
        self.solver: Statement | None = None
        self.visits: list[Visit] = []
        self._symbols = state.program.symbols
        Sharing(self, state)
        share_shocks(self, state)
        self.procedures |= {name: functools.partial(self._called, name) for name in _CALLABLE}
        self.procedures["resid"] = lambda *_: steadies.refresh_parameters()
        self.functions["non_zero"] = lambda: "the option of resid"
        self.functions["get_mean"] = self._at_rest
        self.commands = keywords.KEYWORDS
        self._in_dynare = Evaluator(self._read, self._find, self.session)
        steadies.session = self.session

    def run(self) -> "Replay":
        """Up to the `last` solver statement, which is then `solver`, or else to the end."""
        with contextlib.suppress(_Reached):
            self.run_file(self.state.program.items)
        return self

    def is_idle(self, statement: Statement) -> bool:
        idle = keywords.STRUCTURE, keywords.SILENT, keywords.OUTPUT
        return any(statement.keyword in group for group in idle)

    def is_idle_setting(self, name: str) -> bool:
        for field, own in settings.FIELDS.items():
            if f"options_.{field}.".startswith(f"{name}."):
                self.state.settings[own] = Setting(self.place, None)
        return is_idle_option(name)

    def run_call(self, line: Line) -> bool:
        if not (call := CALL.fullmatch(line.text)):
            return False
        listed = self.evaluate(parsed(call[1]))
        if not isinstance(listed, tuple) and arrays.numbers(listed).size:
            raise UnreadableError("stoch_simul takes its variables as a cell array of names")
        names = " ".join(map(str, listed if isinstance(listed, tuple) else ()))
        head = f"(order={option(self.state, 'order')}) {names}"
        self.run_other(Statement("stoch_simul", Piece(head, (line.place,))))
        for name in set(NAME.findall(line.target)) - set(DYNARES):
            self.workspace.write(name, Unknown(name, line.place, "stoch_simul is not run for it"))
        return True

    def run_other(self, statement: Statement) -> None:
        keyword = statement.keyword
        if keyword in keywords.OUTPUT:
            self.pass_over(statement.place, f"{keyword} {statement.head.text}")
        if keyword in estimated.BLOCKS:
            estimated.read_estimated(statement, self.state, self._number)
        if keyword == "conditional_forecast_paths":
            read_conditions(statement, self.state, self._in_dynare)
        if self.is_idle(statement):
            return
        if keyword in keywords.UNSUPPORTED:
            raise statement.place.error(f"{keyword} is not supported.")
        if name := datafiles.file_named(statement):
            self.check_unwritten(name, statement.place)
        actions: dict[str, Callable[[Statement], Any]] = {
            "=": self._parameter,
            "initval": self._values,
            "endval": self._values,
            "histval": self._history,
            "shocks": self._shocks,
            "mshocks": self._shocks,
            "homotopy_setup": self._homotopy,
            "periods": self._periods,
            "steady": self._steady,
            "perfect_foresight_setup": self._setup,
            "perfect_foresight_with_expectation_errors_setup": self._setup,
        }
        with placed(statement.place):
            if keyword in datafiles.READERS:
                datafiles.READERS[keyword](statement, self.state)
            else:
                actions.get(keyword, self._solver)(statement)

    def _called(self, keyword: str, *arguments: Any) -> None:
        if arguments:
            raise UnreadableError(f"{keyword} takes options only at the start of a line")
        self.run_other(Statement(keyword, Piece("", (self.place,))))

    def _at_rest(self, *names: Any) -> Any:
        """`get_mean` solves for the steady state, and leaves Dynare's own values as they were."""
        state = self.state
        if not names or not all(name in state.program.endogenous for name in map(str, names)):
            raise UnreadableError("get_mean takes the names of endogenous variables alone")
        if option(state, "homotopy_mode"):
            raise UnreadableError("get_mean is not supported after a homotopy")
        before = dict(state.values), state.is_steady, state.stale
        try:
            self.steadies.steady(self.place)
            self.workspace.read_moving = True
            return arrays.joined([arrays.numbers(state.value(name)) for name in names], 0)
        finally:
            state.values, state.is_steady, state.stale = before

    def _read(self, name: str) -> Any:
        """In Dynare's statements a declared name is its value in the state."""
        if name in self._symbols and name in self.state.values:
            self.workspace.read_moving = True
            return arrays.matrix(self.state.value(name))
        if name.lower() in CONSTANTS:
            return arrays.matrix(CONSTANTS[name.lower()])
        return self.workspace.read(name)

    def _find(self, name: str) -> Handle | None:
        """Dynare's own functions are known in any letter case."""
        return self.find(name) or (self.find(name.lower()) if name.lower() in FUNCTIONS else None)

    def _number(self, node: Node) -> Any:
        self.workspace.read_moving = False
        return arrays.scalar(self._in_dynare(node))

    def _parameter(self, statement: Statement) -> None:
        target, sign, node = statement.head.parsed("assignment")
        name = self._symbols.checked(dotted(target), statement.place, PARAMETER)
        if sign != "=":
            raise UnreadableError(f"{sign} can only stand in endval")
        try:
            value = self._number(node)
        except UnreadableError as error:
            value = unknown(name, statement.place, error)
        read = [part.value for part in walk([node]) if part.kind == "name"]
        self.state.note_assignment(name, statement.place, read)
        self.state.assign(name, value, self.workspace.read_moving)
        self.workspace.read_moving = True
        value = self.state.values[name]
        self.workspace.write(name, arrays.matrix(value) if hasattr(value, "shape") else value)

    def _values(self, statement: Statement) -> None:
        state, learnt = self.state, statement.count("learnt_in", 1)
        take_options(statement, self.state, "learnt_in")
        if statement.keyword == "endval" and learnt == 1:
            state.initial, state.initial_edits = state.snapshot(), {}
        for piece in statement.body:
            with placed(piece.place):
                target, sign, node = piece.parsed("assignment")
                if state.program.is_lenient and dotted(target) not in self._symbols:
                    continue
                kinds = (EXOGENOUS,) if learnt > 1 else (ENDOGENOUS, EXOGENOUS)
                name, value = (
                    self._symbols.checked(dotted(target), piece.place, *kinds),
                    self._number(node),
                )
                if learnt > 1:
                    how = {"=": "values", "+=": "add", "*=": "multiply"}[sign]
                    state.moves.append(Move(piece.place, name, None, how, value, learnt))
                    continue
                if sign != "=":
                    value = state.value(name) + value if sign == "+=" else state.value(name) * value
                state.assign(name, value, self.workspace.read_moving)
        state.complete()

    def _history(self, statement: Statement) -> None:
        self.state.history = history = {}
        for piece in statement.body:
            with placed(piece.place):
                target, _, node = piece.parsed("assignment")
                name, period = dated_target(target)
                name = self._symbols.checked(name, piece.place, ENDOGENOUS, EXOGENOUS)
                history[name, period] = self._number(node)

    def _shocks(self, statement: Statement) -> None:
        read_shocks(statement, self.state, self._in_dynare)

    def _homotopy(self, statement: Statement) -> None:
        self.state.homotopy = []
        for piece in statement.body:
            with placed(piece.place):
                target, *ends = piece.parsed("expressions")
                name = self._symbols.checked(dotted(target), piece.place, PARAMETER, EXOGENOUS)
                if len(ends) not in (1, 2) or statement.options:
                    raise UnreadableError("write a name, perhaps its first value, and its last")
                first = self._number(ends[0]) if ends[1:] else None
                self.state.homotopy.append((name, first, self._number(ends[-1])))

    def _periods(self, statement: Statement) -> None:
        node = statement.head.after(statement.head.text.find("=") + 1).parsed("expressions")[0]
        self.state.options["periods"] = int(arrays.scalar(arrays.counts(self._number(node))))

    def _steady(self, statement: Statement) -> None:
        take_options(statement, self.state)
        self.steadies.steady(statement.place)

    def _setup(self, statement: Statement) -> None:
        take_options(statement, self.state, "datafile")
        lay_out(statement, self.state, self.steadies)

    def _solver(self, statement: Statement) -> None:
        state = self.state
        if statement.keyword == "simul":
            self._setup(statement)
        elif statement.keyword in keywords.SOLVERS - {"stoch_simul"}:
            take_options(statement, self.state)
            if "endval_steady" in statement.options:
                raise UnreadableError("give endval_steady to perfect_foresight_setup instead")
            if self.state.paths is None:
                raise UnreadableError(f"{statement.keyword} needs its setup statement before it")
        else:
            self._take_settings(statement)
        # What steady_state_model sets is still that of the statement before.
        stale = state.program.steady_block.parameters if state.program.steady_block else ()
        values = {k: state.values[k] for k in state.program.parameters if k not in stale}
        self.visits.append(Visit(statement, values, dict(state.covariance)))
        if len(self.visits) == self._last:
            self.solver = statement
            raise _Reached
        pass_solver(statement, state, self.workspace, self.steadies)

    def _take_settings(self, statement: Statement) -> None:
        try:
            settings.take_settings(statement, self.state)
        except ModelError:  # the options of what is not run matter only to later statements
            if statement.keyword == "stoch_simul" or len(self.visits) + 1 != self._last:
                raise
        if statement.keyword == "stoch_simul":
            self.workspace.write("var_list_", tuple(name for name, _ in statement.symbols))
