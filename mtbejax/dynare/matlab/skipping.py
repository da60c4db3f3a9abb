"""Skips a statement that cannot be run, if it cannot matter, and otherwise refuses it."""

import contextlib
import re
from collections.abc import Callable
from pathlib import Path

from mtbejax.dynare.matlab.files import text_of
from mtbejax.dynare.matlab.folder import Folder
from mtbejax.dynare.matlab.library import LIBRARY
from mtbejax.dynare.matlab.lines import JUMPS, NAME, Line
from mtbejax.dynare.matlab.routines import Routine, names_in, routine_of
from mtbejax.dynare.matlab.session import Session
from mtbejax.dynare.matlab.values import Handle
from mtbejax.dynare.matlab.workspace import DYNARES, Workspace, unknown
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.dynare.places import Place
from mtbejax.dynare.statements import Statement
from mtbejax.errors import ModelError

#: These print, draw or save.
HARMLESS = frozenset(
    """annotation area assert axes axis bar bar3 barh beep box clc clf close collect_latex_files
    colorbar colormap contour csvwrite datetick dbstop delete diary disp disp_dr display
    dlmwrite drawnow dyn_figure dyn_saveas dyn_table dynare_version dyntable errorbar
    exportgraphics fclose figure fill format fprintf generate_trace_plots grid hist histogram
    hold lasterr legend line linkaxes loglog mesh mkdir more movefile nexttile orient patch
    pause pkg plot plot3 print printf profile puts rand randn rmpath rng save saveas savefig
    scatter semilogx semilogy send_endogenous_variables_to_workspace
    send_exogenous_variables_to_workspace send_irfs_to_workspace set set_dynare_seed
    set_dynare_threads sgtitle skipline sprintf stairs stem subplot suptitle surf table text tic
    tiledlayout title toc warning who whos write_latex_definitions write_latex_parameter_table
    write_latex_prior_table writecell writematrix writetable xlabel xlim xline xlswrite
    xticklabels xticks ylabel ylim yline yticklabels yticks yyaxis zlabel""".split()  # noqa: SIM905
)
_ALSO_IDLE = ("", "error", "clear", "clearvars", "exist", "addpath", "get_mean")
#: These run text or other files, or set Dynare's state, so not even their result can be ignored.
_HARMFUL = frozenset(
    """assignin det_cond_forecast dynare eval evalc evalin extended_path feval
    perfect_foresight_setup perfect_foresight_solver resid run set_all_parameters set_param_value
    set_parameters set_shock_stderr_value simul_backward_model source steady stoch_simul
    str2func""".split()  # noqa: SIM905
)
#: Skipping one of these leaves a file as it was, or absent.
WRITER = re.compile(
    r"\b(save|save_params_and_steady_state|dynasave|dynatype|fopen|movefile|delete"
    r"|(csv|dlm|xls)write|write(cell|matrix|table))\b"
)


class Skipping:
    """A base of `Runner`. It also finds the user's files and functions."""

    #: The function that is being run, if any.
    routine: Routine | None = None

    def __init__(self, folder: Folder, workspace: Workspace, session: Session) -> None:
        self.folder, self.workspace, self.session = folder, workspace, session
        #: Functions that are called for their effect.
        self.procedures: dict[str, Callable[..., None]] = {}
        self.skipped, self.place = session.skipped, session.place
        #: How many assignments have been skipped.
        self.unknowns = 0
        self._cleared = False

    def find(self, name: str) -> Handle | None:
        raise NotImplementedError

    def procedure(self, name: str) -> Callable[..., object] | None:
        raise NotImplementedError

    def file_named(self, name: str) -> str | None:
        """Its path from the folder: there, or where `addpath` has said."""
        paths = (name, *(f"{path}/{name}" for path in self.session.paths))
        return next((path for path in paths if self.folder.has(self.folder / path)), None)

    def routine_named(self, name: str) -> Routine | None:
        """One of the user's functions: in the same file, or in a file of its name."""
        if self.routine and name and name in self.routine.others:
            return self.routine.others[name]
        if name not in self.session.routines:
            path = self.file_named(f"{name}.m")
            found = path and routine_of(text_of(self.folder, path), str(self.folder / path))
            self.session.routines[name] = found or None
        return self.session.routines[name]

    def shares_state(self, routine: Routine) -> bool:
        """Whether it, or a function that it names, could set more than its results."""
        pending, seen = [routine], {routine}
        while pending:
            routine = pending.pop()
            if "global" in routine.words or not routine.words.isdisjoint(_HARMFUL):
                return True
            for word in routine.words:
                with contextlib.suppress(UnreadableError):
                    other = routine.others.get(word) or self.routine_named(word)
                    if other and other not in seen:
                        seen.add(other)
                        pending.append(other)
        return False

    def calls_handle(self, text: str) -> bool:
        """Whether a statement starts by calling a variable, which may be for its effect."""
        if not (found := NAME.match(text)) or "(" not in text:
            return False
        with contextlib.suppress(UnreadableError):
            return isinstance(self.workspace.read(found[0]), Handle)
        return False

    def _harmful_call(self, text: str) -> str | None:
        """A function that `text` calls and that could set Dynare's state, if there is one."""
        for name in names_in(text):
            if name not in self.workspace:
                try:
                    routine = self.routine_named(name)
                except UnreadableError:
                    return name
                if name in _HARMFUL or (routine and self.shares_state(routine)):
                    return name
        return None

    def is_idle(self, statement: Statement) -> bool:
        """Whether a statement that is not MATLAB has no effect where it stands."""
        raise NotImplementedError

    def is_idle_setting(self, name: str) -> bool:
        """Whether a field of Dynare's structures can be set to anything without effect."""
        return False

    def pass_over(self, place: Place, text: str) -> None:
        """Remember a statement that is not run."""
        self.skipped[place] = None
        if WRITER.search(text):
            values = self.workspace.values.items()
            names = (value for name, value in values if isinstance(value, str) and name in text)
            self.session.writes[place] = " ".join([text, *names])

    def check_unwritten(self, name: str, place: Place, in_memory: bool = False) -> None:
        """Raise if a file is read that Dynare would first have written anew."""
        stem = re.escape(Path(name).stem)
        saves = [(at, file) for file, (at, _) in self.session.saved.items() if not in_memory]
        for writer, text in (*self.session.writes.items(), *saves):
            if re.search(rf"(?<!\w){stem}(?!\w)", text):
                raise place.error(
                    f"it reads '{name}', which line {writer.line} may write, and mtbejax writes no "
                    "files for a model. Use the values directly."
                )

    def _skip(
        self, item: Line | Statement, error: UnreadableError, governor: Line | None = None
    ) -> None:
        """Forget what `item` would set, or refuse if it could set more than variables."""
        if not isinstance(item, Line):
            if self.is_idle(item):
                return
            raise self._refusal(governor or item, error)
        self.session.spend(None, 10)
        if call := self._harmful_call(f"{item.target} {item.text}"):
            known = (
                governor or self.procedure(call) or self.file_named(f"{call}.m") or self.find(call)
            )
            cause = error if known else UnreadableError(f"{call} is not supported")
            raise self._refusal(governor or item, cause)
        target = item.loop[0] if item.keyword in ("for", "parfor") else item.target
        names = [found[0] for found in NAME.finditer(_without_indices(target))]
        for name in names:
            if not self.workspace.is_dynares(name):
                self.unknowns += 1
                self.workspace.write(name, unknown(name, (governor or item).place, error))
            elif not self.is_idle_setting(name):
                raise self._refusal(governor or item, error)
        is_call = not target and not item.keyword
        if item.keyword in JUMPS or (is_call and not self._only_shows(item.text)):
            raise self._refusal(governor or item, error)
        self._cleared |= item.text.startswith("clear")
        self.pass_over(item.place, item.text)

    def _only_shows(self, text: str) -> bool:
        name = found[0].partition(".")[0] if (found := NAME.match(text)) else ""
        if re.search(r"(\+\+|--)$|^(\+\+|--)|^!|^load\b", text):  # these change variables
            return False
        if self.calls_handle(text):
            return False
        known = HARMLESS, self.workspace, LIBRARY, DYNARES, _ALSO_IDLE
        return any(name in names for names in known)

    def _refusal(self, item: Line | Statement, error: UnreadableError) -> ModelError:
        cause, remedy = str(error).rstrip("."), ". Remove it, or write plain assignments instead."
        cause += remedy * (cause[-1] != "?")
        return item.place.error(f"{item} cannot be run, and could change the result: {cause}")


def _without_indices(target: str) -> str:
    depth, kept = 0, []
    for character in target:
        depth += (character in "({") - (character in ")}")
        kept.append(character if depth == 0 and character not in ")}" else "?")
    return re.sub(r"\?[?.\w]*", " ", "".join(kept))
