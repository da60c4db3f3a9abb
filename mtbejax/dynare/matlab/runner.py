"""Runs MATLAB statements, and the functions that they call."""

import functools
from collections.abc import Callable, Collection, Sequence
from typing import Any

from mtbejax.dynare.functions import DISTRIBUTIONS
from mtbejax.dynare.matlab import arrays, quadrature, roots
from mtbejax.dynare.matlab.assignment import assign
from mtbejax.dynare.matlab.branches import is_mismatch, merged
from mtbejax.dynare.matlab.builtins import Builtins
from mtbejax.dynare.matlab.control import LEFT, Jump
from mtbejax.dynare.matlab.evaluation import Evaluator, checked, parsed
from mtbejax.dynare.matlab.folder import Folder
from mtbejax.dynare.matlab.library import LIBRARY, WITH_RESULTS
from mtbejax.dynare.matlab.lines import NAME, Line
from mtbejax.dynare.matlab.routines import Routine
from mtbejax.dynare.matlab.session import LimitError, OwnError, Session
from mtbejax.dynare.matlab.skipping import HARMLESS
from mtbejax.dynare.matlab.values import Cells, Handle, Patchwork, Value
from mtbejax.dynare.matlab.workspace import Unknown, Workspace
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.errors import ModelError, suggestion

#: Models often come with copies of these, which use more of MATLAB than is here.
_PREFERRED = roots.SOLVERS | DISTRIBUTIONS.keys()


class Runner(Builtins):
    """Runs MATLAB alone. A subclass adds Dynare's statements and state.

    Each call of a function has a runner of its own, in the `session` of the first.
    """

    def __init__(self, folder: Folder, session: Session | None = None) -> None:
        workspace = Workspace(has_dynares=session is None)
        super().__init__(folder, workspace, session or Session(workspace))
        self.functions: dict[str, Callable[..., Value]] = LIBRARY if session else dict(LIBRARY)
        #: Dynare's commands, to suggest.
        self.commands: Collection[str] = ()
        self.evaluate = Evaluator(workspace.read, self.find, self.session)

    def run_call(self, line: Line) -> bool:
        """Run a line that calls one of Dynare's solvers. Returns whether it is one."""
        return False

    def run_line(self, line: Line) -> None:
        if self.run_call(line):
            return
        if line.target:
            return assign(line, self.workspace, self.evaluate, self.session)
        found = NAME.match(line.text)
        name, rest = (found[0], line.text[found.end() :].strip()) if found else ("", "")
        if self.calls_handle(line.text):
            self.evaluate.results(parsed(line.text), 0)
        elif name.partition(".")[0] in self.workspace:
            raise UnreadableError("it only prints")
        elif procedure := self.procedure(name):
            words = [word.strip("'") for word in rest.split()]
            called = parsed(line.text).operands[1:] if rest.startswith("(") else None
            arguments = words if called is None else list(map(self.evaluate, called))
            with checked():
                procedure(*arguments)
        elif name not in HARMLESS and (name == "feval" or self.routine_named(name)):
            self.evaluate.results(parsed(line.text), 0)
        elif not rest and (script := self.file_named(f"{name}.m")):
            self.run_script(script)
        else:
            hint = suggestion(name, self.commands)
            raise UnreadableError(
                f"'{name or line.text[:20]}' is not a function that mtbejax has"
                + f". {hint}" * hint.endswith("?")
            )

    def find(self, name: str) -> Handle | None:
        """The function of this name. As in MATLAB, the user's own come first."""
        is_local = self.routine is not None and name in self.routine.others
        if (is_local or name not in _PREFERRED) and (routine := self.routine_named(name)):
            return Handle(functools.partial(self.call, routine))
        if name in roots.SOLVERS:
            return roots.solver(name, self.session, self.function_of)
        if name in quadrature.NAMES:
            return quadrature.integrator(self.session, self.function_of)
        if function := self.functions.get(name):
            return Handle(functools.partial(_call_library, function, WITH_RESULTS.get(name)))
        return WITH_RESULTS.get(name) or self.builtin(name)

    def call(self, routine: Routine, arguments: Sequence[Value], count: int) -> list[Any]:
        """The results of one of the user's functions. What fails in it leaves them unknown."""
        try:
            return self.enter(routine, arguments, count)
        except ModelError as error:
            is_final = isinstance(error, LimitError) and self.session.depth
            if is_final or isinstance(error, OwnError) or self.shares_state(routine):
                raise
            raise UnreadableError(f"{routine.name} stops at {str(error).rstrip('.')}") from None

    def enter(self, routine: Routine, arguments: Sequence[Value], count: int) -> list[Any]:
        """The same, but a failure is raised with its own place."""
        session, inner = self.session, Runner(self.folder, self.session)
        inner.functions, inner.routine, inner.returns = self.functions, routine, []
        inner.procedures = {k: v for k, v in self.procedures.items() if k.startswith("set_")}
        inner.outer = self._frame_of(routine.parent)
        shared = inner.share_variables()
        inner.workspace.values |= _bound(routine, arguments, count)
        reached = session.reached
        try:
            with session.calling():
                session.spend(None, 10)
                results = inner.run_routine(routine)
        finally:
            session.reached = reached
        for name, value in shared.items():
            if inner.outer and inner.workspace.values[name] is not value:
                cause = "a function inside another sets it. Return it as a result"
                inner.outer.workspace.values[name] = Unknown(name, routine.place, cause)
        if routine.outputs[-1:] == ["varargout"] and isinstance(results[-1], tuple):
            results[-1:] = results[-1]
        return results

    def run_routine(self, routine: Routine) -> list[Any]:
        """Its results, from whichever return is reached."""
        assert self.returns is not None
        try:
            self.run_items(routine.body)
            self.returns.append(self.outcome())
        except Jump as jump:
            self.returns += [self.outcome()] * (jump.args[0] != LEFT)
        except OwnError:
            if not self.returns:
                raise
            self.session.fail(True)
        if not self.returns:
            raise OwnError(f"{routine.place}: every branch of {routine.name} ends in an error.")
        *early, last = self.returns
        results = [last.own.get(name) for name in routine.outputs]
        for end in early:
            self.session.globals.values = merged(
                end.reached, end.globals, self.session.globals.values, routine.place
            )
            for number, name in enumerate(routine.outputs):
                value = merged(end.reached, end.own.get(name), results[number], routine.place, name)
                if is_mismatch(value):  # as when a failure returns `ys = []`
                    self.session.failed = self.session.failed | end.reached
                else:
                    results[number] = value
        return [
            Unknown(name, routine.place, f"{routine.name} does not set it") if v is None else v
            for name, v in zip(routine.outputs, results, strict=True)
        ]

    def share_variables(self) -> dict[str, Any]:
        """A function inside another sees that one's variables. Returns those that it may set."""
        if self.outer is None or self.routine is None:
            return {}
        own = {*self.routine.inputs, *self.routine.outputs, "nargin", "nargout"}
        values = {k: v for k, v in self.outer.workspace.values.items() if k not in own}
        self.workspace.values |= values
        self.workspace.globals |= {
            k: v for k, v in self.outer.workspace.globals.items() if k not in own
        }
        return values

    def _frame_of(self, routine: Routine | None) -> "Builtins | None":
        frame: Builtins | None = self if routine else None
        while frame and frame.routine is not routine:
            frame = frame.outer
        return frame


def _bound(routine: Routine, arguments: Sequence[Value], count: int) -> dict[str, Value]:
    """A function's first variables."""
    names = routine.inputs
    values: dict[str, Value] = dict(zip(names, arguments, strict=False))
    if names[-1:] == ["varargin"]:
        rest = arguments[len(names) - 1 :]
        values["varargin"] = Cells.of(rest, (1, len(rest)))
    elif len(arguments) > len(names):
        raise UnreadableError(f"{routine.name} takes {len(names)} arguments, not {len(arguments)}")
    return values | {"nargin": arrays.numbers(len(arguments)), "nargout": arrays.numbers(count)}


def _call_library(
    function: Callable[..., Value], several: Handle | None, arguments: Sequence[Value], count: int
) -> Sequence[Value]:
    if several and count > 1:
        return several.call(arguments, count)
    result = function(*arguments)
    return [result if isinstance(result, arrays.NOT_NUMBERS | Patchwork) else arrays.matrix(result)]
