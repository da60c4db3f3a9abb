"""A Dynare file as a model."""

import difflib
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np

from mtbejax.dynare.datafiles import read_ahead
from mtbejax.dynare.endings import Ending, NoSuchStatementError
from mtbejax.dynare.equations import BOUNDED, public
from mtbejax.dynare.formulas import STATIC, steady_name
from mtbejax.dynare.listing import Entry, entries, in_words
from mtbejax.dynare.matlab.lines import Line
from mtbejax.dynare.notes import notes
from mtbejax.dynare.options import option
from mtbejax.dynare.program import Program
from mtbejax.dynare.regimes import ENFORCED, regime_equations
from mtbejax.dynare.script import FileExperiment, FileScript
from mtbejax.dynare.state import State
from mtbejax.dynare.surprises import NONLINEAR
from mtbejax.errors import InputError, ModelError, SimulationWarning, listing
from mtbejax.kernels.system import system_of
from mtbejax.model.declarations import Exogenous, Parameter, SteadyValue, Switch, Variable
from mtbejax.model.definition import Definition
from mtbejax.model.internals import definition_of, set_internals
from mtbejax.model.model import Model, revalue
from mtbejax.model.overrides import exogenous_values
from mtbejax.model.pytrees import set_field
from mtbejax.model.scenario import scenario_of
from mtbejax.simulation.steady_search import SteadySearch
from mtbejax.solve.threads import one_lapack_thread

DEFAULT = "default"


@one_lapack_thread()
def load_dynare(path: Path, defines: Mapping[str, str | float] | None, statement: int = 1) -> Model:
    """The model at one of the file's solver statements, with that experiment as its scenario."""
    try:
        program = Program(path, defines, statement)
        read_ahead(program)
        model = structure(program)
        search = SteadySearch(system_of(definition_of(model)), None, False)
        ending = _ending(program, definition_of(model), search)
        _check_parameters(program, ending)
        script = FileScript(program, ending, model)
    except RecursionError:  # each kind of nesting has a limit, but they can add up
        raise ModelError(f"{path} is nested too deeply to be read.") from None
    _give_values(model, script)
    _give_scenarios(model, script, ending)
    remarks = notes(ending, search.warnings)
    if ending.solver and ending.solver.name == "osr":
        from mtbejax.dynare import osr  # other files need no optimiser loaded

        found = osr.optimal_rule(model, ending)
        model, remarks = found.model, [osr.in_words(found), *remarks]
    if remarks:
        warnings.warn(f"{path}: {' '.join(remarks)}", SimulationWarning, stacklevel=4)
    return model


@one_lapack_thread()
def list_statements(path: Path, defines: Mapping[str, str | float] | None) -> list[Entry]:
    """The file's solver statements, whether or not each can be loaded."""
    try:
        program = Program(path, defines)
        return entries(program, definition_of(structure(program)))
    except RecursionError:
        raise ModelError(f"{path} is nested too deeply to be read.") from None


def _ending(program: Program, definition: Definition, search: SteadySearch) -> Ending:
    number = program.statement
    try:
        if number >= 1:
            return Ending(State(program, {}, {}), definition, {}, search)
    except NoSuchStatementError:
        pass
    except ModelError as error:
        if number == 1:
            raise
        raise ModelError(f"Solver statement {number} cannot be loaded. {error}") from None
    found = entries(program, definition)
    choices = f"Choose one of these:\n{in_words(found)}" if found else "It has none, so name none."
    raise InputError(f"{program.path} has no solver statement {number}. {choices}")


def structure(program: Program) -> Model:
    """The names and the equations. The values come later, since `steady` may decide some."""
    block, symbols = program.model, program.symbols

    def described(kind: Any, names: list[str], *value: float) -> list[Any]:
        return [kind(public(name), *value, symbols[name].description) for name in names]

    variables = described(Variable, program.endogenous)
    variables += [Variable(name, "Auxiliary variable") for name in block.formulas.auxiliary]
    parameters = described(Parameter, program.parameters, 0.0)
    parameters += [
        Switch(name, 0, "Whether the constraints of OccBin hold")
        if name == ENFORCED
        else Parameter(name, 0.0, "Set by the solver")
        for name in block.settings
    ]
    if block.has_bounds:
        parameters.append(Switch(BOUNDED, 0, "Whether the bounds of mcp tags hold"))
    derived = [
        SteadyValue(steady_name(name), variable=public(name))
        for name in block.formulas.steady_values
    ]
    derived += [SteadyValue(STATIC)] * (STATIC in block.parameters)
    planner = program.planner and program.planner.planner
    equations = planner.equations if planner else regime_equations(block, program.regimes)
    try:
        return Model(
            program.path.stem,
            variables=variables,
            exogenous=described(Exogenous, program.exogenous, 0.0),
            parameters=parameters,
            derived=derived,
            equations=equations,
            description=f"From the Dynare file {program.path.name}",
        )
    except ModelError as error:
        raise block.place.error(str(error)) from None


def _check_parameters(program: Program, ending: Ending) -> None:
    ending.start(ending.values_at(False))  # which refuses what is unknown
    values = ending.state.values
    used = (name for name in program.parameters if name in program.model.parameters)
    if missing := [name for name in used if np.isnan(values[name])]:
        set_at = ending.state.set_at
        if early := next(
            filter(None, (set_at[name][1] for name in missing if name in set_at)), None
        ):
            later = set_at.get(early.unset)
            when = f"is set only later, on line {later[0].line}" if later else "is never set"
            raise early.place.error(
                f"{early.name} is NaN because this line reads {early.unset}, which {when}. "
                f"Set {early.unset} first.{_slip(program, [early.unset])}"
            )
        raise ending.place.error(
            f"at this point {listing(missing)} {'have' if missing[1:] else 'has'} no value, or "
            "NaN. A parameter is set by a line that starts with its name, after its declaration, "
            f"or by steady_state_model when `steady` runs.{_slip(program, missing)}"
        )


def _slip(program: Program, missing: list[str]) -> str:
    """A line that starts with a misspelt name is MATLAB to its end."""
    lines = [item for item in program.flat if isinstance(item, Line) and item.target]
    for line in lines:
        if difflib.get_close_matches(line.target, missing, 1, 0.8):
            first = next(other for other in lines if other.place == line.place)
            return (
                f" Line {line.place.line} starts with '{first.target}', which is no parameter "
                "there, so it sets none."
            )
    return ""


def _give_values(model: Model, script: FileScript) -> None:
    values = {name: float(value) for name, value in script.defaults.items()}
    # Real files declare parameters that they neither set nor use.
    kept = (item for item in model.parameters if not np.isnan(values.get(item.name, np.nan)))
    set_field(model, "parameters", tuple(kept))
    revalue(
        model, {k: np.clip(v, -sys.float_info.max, sys.float_info.max) for k, v in values.items()}
    )
    guesses = {public(name): value for name, value in script.snapshot.values.items()} | values
    variables = (
        Variable(
            v.name, v.description, guess=guesses[v.name] if np.isfinite(guesses[v.name]) else 1
        )
        for v in model.variables
    )
    set_field(model, "variables", tuple(variables))
    set_internals(model, script=script)
    set_internals(model, defaults=exogenous_values(model, {}))


def _give_scenarios(model: Model, script: FileScript, ending: Ending) -> None:
    solver, state, scenarios = ending.solver, ending.state, {}
    if not ending.is_stochastic:
        where = f"{solver.keyword}, line {solver.place.line}" if solver else "the file's blocks"
        scenarios[DEFAULT] = scenario_of(FileExperiment(script), f"The experiment of {where}")
    shown = None
    if ending.is_occbin:
        shown, where = ending.surprises.periods, f"of occbin_solver, line {ending.place.line}"
        for name, own, kind in ((DEFAULT, None, "piecewise-linear"), (NONLINEAR,) * 3):
            experiment = FileExperiment(script, own, shown)
            scenarios[name] = scenario_of(experiment, f"The {kind} path {where}")
    elif solver and ending.is_stochastic:
        shown = option(state, "irf") or 40
    for name in ending.impulses() if ending.is_stochastic and not ending.is_occbin else ():
        description = f"First-order response to one standard deviation of {name}"
        scenarios[name] = scenario_of(FileExperiment(script, name, shown), description)
    # `irf` is how much of a response to show, and too short a horizon for any other scenario.
    periods = state.paths.periods if state.paths and not shown else max(model.periods, shown or 0)
    set_field(model, "scenarios", MappingProxyType(scenarios))
    set_field(model, "periods", periods)
    set_internals(model, default_scenario=next(iter(scenarios), None))
