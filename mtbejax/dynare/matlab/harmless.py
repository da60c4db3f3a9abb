"""Which calls can be skipped without changing what Dynare would compute."""

import os
import re
from collections.abc import Container
from pathlib import Path

from mtbejax.dynare.matlab.lines import STRING
from mtbejax.files.text import read_bytes

#: These print, draw or save.
HARMLESS = frozenset(
    """addpath annotation area assert axes axis bar bar3 barh beep box clc clf close
    collect_latex_files colorbar colormap contour csvwrite datetick dbstop delete diary disp
    disp_dr display dlmwrite drawnow dyn_figure dyn_saveas dyn_table dyntable errorbar
    exportgraphics fclose figure fill format fprintf global grid hist histogram hold legend line
    linkaxes loglog mesh mkdir more movefile nexttile orient patch pause pkg plot plot3 print
    printf profile puts rand randn rmpath rng save saveas savefig scatter semilogx semilogy
    send_endogenous_variables_to_workspace set set_dynare_seed set_dynare_threads sgtitle
    skipline sprintf stairs stem subplot suptitle surf table text tic tiledlayout title toc
    warning who whos write_latex_definitions write_latex_parameter_table write_latex_prior_table
    writecell writematrix writetable xlabel xlim xline xlswrite xticklabels xticks ylabel ylim
    yline yticklabels yticks yyaxis zlabel""".split()  # noqa: SIM905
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


def harmful_call(text: str, variables: Container[str], folder: Path) -> str | None:
    """A function that `text` calls and that could set Dynare's state, if there is one."""
    for name in _NAME.findall(re.sub(STRING, " ", text)):
        if name not in variables and (name in _HARMFUL or _shares_state(folder / f"{name}.m")):
            return name
    return None


def _shares_state(path: Path) -> bool:
    if not os.path.isfile(path):
        return False
    words = set(_NAME.findall(read_bytes(path).decode("latin-1")))
    return "global" in words or not words.isdisjoint(_HARMFUL)
