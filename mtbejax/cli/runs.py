"""What `simulate` runs: a scenario, or a Dynare file's own stochastic statement."""

import dataclasses
import warnings
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from rich.table import Table

from mtbejax.cli.printing import Writer, table_writer
from mtbejax.cli.stochastic import as_the_file_asks, welfare_lines
from mtbejax.errors import InputError, SimulationWarning, SolveError
from mtbejax.files.settings import chosen_scenario
from mtbejax.model.internals import internals
from mtbejax.model.model import Model
from mtbejax.report import tables
from mtbejax.report.charts import save_chart
from mtbejax.report.page import save_report
from mtbejax.report.provenance import Origin
from mtbejax.simulation.arguments import fixed_variables
from mtbejax.simulation.results import dates_of, deviation_frame, deviations_of
from mtbejax.simulation.simulate import simulate

if TYPE_CHECKING:
    from mtbejax.dynare.request import PathRequest
    from mtbejax.dynare.script import FileScript
    from mtbejax.model.series import Frame


class Run(NamedTuple):
    """What the command line asks to be solved."""

    model: Model
    scenario: str | None
    periods: int | None
    terminal: str | None
    only: list[str] | None
    differences: bool
    seed: int | None


class Outputs(NamedTuple):
    """The files that it asks for, by their options."""

    out: Path | None
    table: Path | None
    plot: Path | None
    report: Path | None
    results: Path | None


#: How to write each file, and what to print.
Answer = tuple[dict[Path | None, Writer], list[str | Table]]


def run_as_asked(run: Run, files: Outputs, origin: Origin) -> Answer:
    """Solves, but writes and prints nothing yet."""
    script = _stochastic_script(run)
    if script is None:
        if files.results or run.seed is not None:
            raise InputError(
                "--results and --seed are for a .mod file's own stochastic statement, with no "
                "scenario. For any other stochastic model, use mtbejax moments."
            )
        return _scenario(run, files, origin)
    if run.seed is not None and run.seed < 0:
        raise InputError(f"--seed is a whole number from 0, not {run.seed}.")
    if script.solver and script.solver.keyword in ("forecast", "conditional_forecast"):
        from mtbejax.cli.bands import run_forecast

        return run_forecast(run, files)
    if request := script.path_request():
        return _extended_path(run, request, files, origin)
    return _stoch_simul(run, files, origin)


def _extended_path(run: Run, request: "PathRequest", files: Outputs, origin: Origin) -> Answer:
    from mtbejax.cli.extended import run_extended_path

    if files.table or files.results:
        raise InputError("extended_path has no --table and no --results. --out writes its paths.")
    if run.periods is not None:
        request = dataclasses.replace(request, periods=run.periods)
    paths = files.out, files.plot, files.report
    writers, lines = run_extended_path(
        run.model, request, run.seed or 0, run.terminal, paths, origin
    )
    return writers, [*lines]


def _stochastic_script(run: Run) -> "FileScript | None":
    if run.scenario or run.only or run.model.baseline or not internals(run.model).script:
        return None
    from mtbejax.dynare.script import script_of  # other models need no grammar loaded

    script = script_of(run.model)
    if script is None or script.solver is None or script.solver.keyword == "occbin_solver":
        return None
    return script if script.is_stochastic else None


def _stoch_simul(run: Run, files: Outputs, origin: Origin) -> Answer:
    try:
        if run.periods is not None and run.periods < 1:
            raise InputError(f"periods must be 1 or more, not {run.periods}.")
        shown = as_the_file_asks(run.model, run.periods, run.seed or 0, bool(files.report))
    except (InputError, SolveError, MemoryError) as error:
        if files.results:
            raise
        answer = _scenario(run, files, origin)  # whose own failure says more
        cause = str(error) or "There is too little memory."
        text = f"Only a first-order response in levels is given, and no tables. {cause}"
        warnings.warn(text, SimulationWarning, stacklevel=1)
        return answer
    writers = shown.writers(files.results, files.plot, files.report, origin)
    lines: list[str | Table] = [*shown.lines()]
    lines += welfare_lines(run.model) if shown.tables else []
    if not shown.tables:
        lines.append("The file says noprint. `mtbejax moments` prints its tables all the same.")
    others = [path for path in (files.out, files.table, files.plot) if path and path not in writers]
    if others or run.terminal:
        first, name = _scenario(run, files, origin)[0], internals(run.model).default_scenario
        writers = {path: first[path] for path in others} | writers
        held = f"the first-order response to {name}" if name else "the steady state"
        lines += [f"{path} holds {held}." for path in others]
    return writers, [*lines, *tables.other_scenarios(run.model, None)]


def _scenario(asked: Run, files: Outputs, origin: Origin) -> Answer:
    model, name, only, differences = asked.model, asked.scenario, asked.only, asked.differences
    scenario = chosen_scenario(model, name, fixed_variables(model, only))
    run = simulate(model, scenario, periods=asked.periods, terminal=asked.terminal, only=only)
    named = name if name in model.scenarios else scenario
    deviations = deviations_of(run, only=only or (), differences=differences)
    title = f"{model.name}: {scenario.description or name or 'no shock'}"

    def by_year() -> "Frame":
        frame = deviation_frame(run, annual=True, differences=differences)
        return frame.rename_axis(columns="indicator").unstack().rename("value")

    caption = tables.caption(model, deviations)
    writers: dict[Path | None, Writer] = {
        files.out: table_writer(run.to_frame),
        files.table: table_writer(by_year),
        files.plot: partial(save_chart, deviations, dates_of(run), title, caption),
        files.report: partial(save_report, run, named, origin, only=only),
    }
    return writers, [
        title,
        *tables.deviation_table(model, deviations, dates_of(run)),
        "",
        run.explain(),
        *tables.binding_lines(run.binding),
        *tables.other_scenarios(model, name),
    ]
