"""The one warning about a file: what was skipped, and what may surprise."""

from collections.abc import Iterator

from mtbejax.dynare import keywords
from mtbejax.dynare.endings import Ending
from mtbejax.dynare.forecast_request import FORECASTS
from mtbejax.dynare.matlab.lines import Line
from mtbejax.dynare.options import SHARE, option
from mtbejax.dynare.places import Place
from mtbejax.dynare.setups import is_bounded
from mtbejax.dynare.solvers import is_repeated, is_solver
from mtbejax.errors import listing


def notes(ending: Ending, warnings: list[str]) -> list[str]:
    """A sentence for each."""
    return [*_skipped(ending), *_surprises(ending), *dict.fromkeys(warnings)]


def _skipped(ending: Ending) -> Iterator[str]:
    program, solver = ending.state.program, ending.solver
    own = str(program.path)
    if ending.skipped:
        lines = _lines(ending.skipped, own)
        yield f"Skipped MATLAB and output that cannot change the result: {lines}."
    places = [item.place for item in program.flat]
    later = program.flat[places.index(solver.place) :] if solver and solver.place in places else []
    later = later[later.index(solver) + 1 :] if solver in later else later[1:]
    later = [s for s in later if isinstance(s, Line) or s.keyword not in keywords.STRUCTURE]
    if ending.is_stochastic:  # `simulate` prints it
        later = [s for s in later if s.keyword != "evaluate_planner_objective"]
    if solver and (sum(map(is_solver, program.flat)) > 1 or is_repeated(program.items)):
        if program.statement == 1:
            yield (
                f"This is the first of its solver statements, {solver.name} "
                f"({_lines([solver.place], own)}). `mtbejax models` lists them, and --statement N "
                "or mj.load(..., statement=N) takes another."
            )
    elif solver and later:
        yield f"Nothing after {solver.name} ({_lines([solver.place], own)}) is run."
    if solver and solver.keyword in keywords.FILTERS:
        yield (
            f"{solver.keyword} ({_lines([solver.place], own)}) is not run by loading, but by "
            "`mtbejax posterior` or mj.posterior. Other results are at the values set before it."
        )
    elif solver and solver.keyword in keywords.OTHER_SOLVERS - {*keywords.RUN, *FORECASTS}:
        yield (
            f"{solver.keyword} ({_lines([solver.place], own)}) is not run: impulse responses and "
            "moments are at the values set before it."
        )
    if ending.initialised:
        names = listing(ending.initialised)
        yield f"These take their initial values from estimated_params: {names}."


def _surprises(ending: Ending) -> Iterator[str]:
    state, solver = ending.state, ending.solver
    model = state.program.model
    if model.has_bounds and not is_bounded(state):
        bounds = "ramsey_constraints" if model.constraints else "mcp tags"
        yield f"As in Dynare, {bounds} have no effect without the option lmmcp."
    if state.program.regimes and not ending.is_occbin:
        yield "Only occbin_solver enforces occbin_constraints, so here they are always slack."
    yield from dict.fromkeys(state.differences)
    is_field = "simul.endval_steady" in state.program.text
    if not ending.is_stochastic and is_field and option(state, "endval_steady"):
        yield (
            "As in Dynare 6, options_.simul.endval_steady makes the terminal values a steady "
            "state. Dynare 5.3 ignores it."
        )
    if not ending.is_stochastic and (share := option(state, SHARE)) < 1:
        yield (
            f"As in Dynare 6, {share:.0%} of the shock is solved and the path is extrapolated, so "
            f"it does not solve the equations. Remove {SHARE} to solve it all, as Dynare 5.3 does."
        )
    lagged = {name for name, offset in model.dated if offset < 0}
    if early := {m.variable for m in state.moves if m.periods and 0 in m.periods} & lagged:
        yield f"As in Dynare, a shock in period 0 has no effect: use histval for {listing(early)}."
    if solver and solver.keyword == "stoch_simul" and "partial_information" in solver.options:
        raise solver.place.error("partial_information is not supported.")


def _lines(places: list[Place], own: str) -> str:
    """Runs of lines, with the names of files other than the `own` one."""
    runs: list[list[Place]] = []
    for place in sorted(set(places)):
        if runs and runs[-1][1] == place._replace(line=place.line - 1):
            runs[-1][1] = place
        else:
            runs.append([place, place])
    spans = [
        f"{first.line}{f'-{last.line}' * (last != first)}"
        + f" of {first.file}" * (first.file != own)
        for first, last in runs
    ]
    return f"line{'s' * (len(set(places)) > 1)} {listing(spans, 8)}"
