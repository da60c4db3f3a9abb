"""Skips a statement that cannot be run, if it cannot matter, and otherwise refuses it."""

import re
from collections.abc import Callable, Container
from pathlib import Path

from mtbejax.dynare.matlab.arrays import Value
from mtbejax.dynare.matlab.folder import Folder
from mtbejax.dynare.matlab.lines import JUMPS, NAME, STRING, Line
from mtbejax.dynare.matlab.workspace import DYNARES, Workspace, unknown
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.dynare.places import Place
from mtbejax.dynare.statements import Statement
from mtbejax.errors import ModelError

#: These print, draw or save.
HARMLESS = frozenset(
    """addpath annotation area assert axes axis bar bar3 barh beep box clc clf close
    collect_latex_files colorbar colormap contour csvwrite datetick dbstop delete diary disp
    disp_dr display dlmwrite drawnow dyn_figure dyn_saveas dyn_table dyntable errorbar
    exportgraphics fclose figure fill format fprintf global grid hist histogram hold legend line
    linkaxes loglog mesh mkdir more movefile nexttile orient patch pause pkg plot plot3 print
    printf profile puts rand randn rmpath rng save saveas savefig scatter semilogx semilogy
    send_endogenous_variables_to_workspace send_irfs_to_workspace set set_dynare_seed
    set_dynare_threads sgtitle skipline sprintf stairs stem subplot suptitle surf table text tic
    tiledlayout title toc warning who whos write_latex_definitions write_latex_parameter_table
    write_latex_prior_table writecell writematrix writetable xlabel xlim xline xlswrite
    xticklabels xticks ylabel ylim yline yticklabels yticks yyaxis zlabel""".split()  # noqa: SIM905
)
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
_NAME = re.compile(r"(?<![\w.])[A-Za-z]\w*", re.ASCII)


def harmful_call(text: str, variables: Container[str], folder: Folder) -> str | None:
    """A function that `text` calls and that could set Dynare's state, if there is one."""
    for name in _NAME.findall(re.sub(STRING, " ", text)):
        if name not in variables and (name in _HARMFUL or _shares_state(name, folder)):
            return name
    return None


def _shares_state(name: str, folder: Folder) -> bool:
    if not folder.has(path := folder / f"{name}.m"):
        return False
    words = set(_NAME.findall(folder.content(path).decode("latin-1")))
    return "global" in words or not words.isdisjoint(_HARMFUL)


class Skipping:
    """A base of `Runner`, which fills in its functions."""

    def __init__(self, folder: Folder) -> None:
        self.folder, self.workspace = folder, Workspace()
        self.functions: dict[str, Callable[..., Value]] = {}
        #: Functions that are called for their effect.
        self.procedures: dict[str, Callable[..., None]] = {}
        self.skipped: dict[Place, None] = {}
        self._cleared = False
        #: For each skipped statement that writes a file, the text that may hold the file's name.
        self._writes: dict[Place, str] = {}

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
            self._writes[place] = " ".join([text, *names])

    def check_unwritten(self, name: str, place: Place) -> None:
        """Raise if a file is read that Dynare would first have written anew."""
        stem = re.escape(Path(name).stem)
        for writer, text in self._writes.items():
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
        variables = {name.partition(".")[0] for name in self.workspace.values}
        if call := harmful_call(f"{item.target} {item.text}", variables, self.folder):
            known = governor or call in self.procedures or call == "run"
            cause = error if known else UnreadableError(f"{call} is not supported")
            raise self._refusal(governor or item, cause)
        target = item.loop[0] if item.keyword in ("for", "parfor") else item.target
        names = [found[0] for found in NAME.finditer(_without_indices(target))]
        for name in names:
            if name.partition(".")[0] not in DYNARES:
                self.workspace.write(name, unknown(name, (governor or item).place, error))
            elif not self.is_idle_setting(name):
                raise self._refusal(governor or item, error)
        is_call = not target and not item.keyword
        if item.keyword in JUMPS or (is_call and not self._only_shows(item.text, variables)):
            raise self._refusal(governor or item, error)
        self._cleared |= item.text.startswith("clear")
        self.pass_over(item.place, item.text)

    def _only_shows(self, text: str, variables: set[str]) -> bool:
        name = found[0].partition(".")[0] if (found := NAME.match(text)) else ""
        if re.search(r"(\+\+|--)$|^(\+\+|--)|^!|^load\b", text):  # these change variables
            return False
        known = HARMLESS, variables, self.functions, DYNARES, ("", "error", "clear", "clearvars")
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
