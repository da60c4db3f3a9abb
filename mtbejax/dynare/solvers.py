"""Solver statements: which they are, and what one leaves for those after it."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from mtbejax.dynare import estimated
from mtbejax.dynare.keywords import ESTIMATORS, OTHER_SOLVERS, SOLVERS
from mtbejax.dynare.matlab.blocks import Block, Item, flattened
from mtbejax.dynare.matlab.lines import Line
from mtbejax.dynare.matlab.workspace import Unknown, Workspace
from mtbejax.dynare.settings import is_on
from mtbejax.dynare.state import State, Values
from mtbejax.dynare.statements import Statement
from mtbejax.dynare.steadies import Steadies

#: How MATLAB calls it, as in a loop. The last argument lists the variables.
CALL = re.compile(r"stoch_simul\s*\((?:\s*M_\s*,\s*options_\s*,\s*oo_\s*,)?([^()]*)\)\s*;?\s*")


class Visit(NamedTuple):
    """A solver statement as it is reached, with the parameters and variances then in force."""

    statement: Statement
    values: Values
    covariance: dict[tuple[str, str], Any]


def is_solver(item: Line | Statement) -> bool:
    """Whether it is a solver statement, or MATLAB that calls one."""
    if isinstance(item, Line):
        return bool(CALL.fullmatch(item.text)) or item.text.strip("(); ") in SOLVERS
    return item.keyword in SOLVERS | OTHER_SOLVERS


def is_repeated(items: Iterable[Item]) -> bool:
    """Whether a loop holds a solver statement."""
    for block in (item for item in items if isinstance(item, Block)):
        if block.clauses[0][0].keyword in ("for", "parfor", "while"):
            if any(map(is_solver, flattened([block]))):
                return True
        elif any(is_repeated(body) for _, body in block.clauses):
            return True
    return False


def pass_solver(solver: Statement, state: State, workspace: Workspace, steadies: Steadies) -> None:
    """Leave what Dynare would, but with its results unknown, since it is not run."""
    keyword, program = solver.keyword, state.program
    cause = f"it is a result of {solver.name}, which is not run for a later statement"
    if "expectation_errors" in keyword:
        raise solver.place.error(
            f"{keyword} leaves the steady state that was last expected, and is not run for a "
            "later statement. Give the later one a file of its own."
        )
    if state.paths is not None:
        state.paths.solution = Unknown("oo_.endo_simul", solver.place, cause)
    if keyword == "stoch_simul":
        steadies.refresh_parameters()
    if is_on(state, "loglinear"):  # Dynare leaves logarithms there
        workspace.shared.pop("oo_.steady_state", None)
    if solver.name == "osr":
        lists = (s for s in program.flat if s.keyword == "osr_params" and isinstance(s, Statement))
        names: list[tuple[str, ...]] = [(name,) for s in lists for name, _ in s.symbols]
        estimated.forget(names, replace(solver, keyword=solver.name), state)
    elif keyword in ESTIMATORS or (
        "parameter_set" in solver.head.text and solver.options["parameter_set"] != "calibration"
    ):
        estimated.forget(list(state.estimated), solver, state)
    # Paths and impulse responses replace MATLAB's variables of their names.
    results = {"info", *program.endogenous}
    results |= {f"{name}_{shock}" for name in program.endogenous for shock in program.exogenous}
    for name in results & {*workspace.values, *program.words}:
        workspace.write(name, Unknown(name, solver.place, cause))
