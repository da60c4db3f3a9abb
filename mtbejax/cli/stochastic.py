"""The command `moments`, and the part of `simulate` that runs a file's `stoch_simul`."""

import warnings
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from mtbejax.cli import options
from mtbejax.cli.inputs import inputs
from mtbejax.cli.options import count_option
from mtbejax.cli.printing import Writer, finish
from mtbejax.cli.reports import Report, recorded
from mtbejax.errors import InputError, SimulationWarning, SolveError, listing
from mtbejax.files.writing import check_outputs

if TYPE_CHECKING:
    from mtbejax.dynare.results import StochSimul
    from mtbejax.model.model import Model
    from mtbejax.report.provenance import Origin
    from mtbejax.report.stochastic import Titled

#: Once so many rows of responses are printed, later shocks are only named.
_MOST_RESPONSES = 200
Seed = Annotated[
    int | None, typer.Option(metavar="N", help="Chooses the random shocks: 0 by default.")
]


class Shown(NamedTuple):
    """A result, with those of its tables that are shown."""

    result: "StochSimul"
    tables: "list[Titled]"
    title: str

    def lines(self) -> list[str]:
        """The tables, and then the responses."""
        from mtbejax.report.stochastic import response_caption, response_tables, text_of

        tables, rows, left = [*self.tables], 0, list(self.result.responses)
        for responses in response_tables(self.result):
            if rows < _MOST_RESPONSES:
                tables.append(responses)
                rows, left = rows + len(responses.frame), left[1:]
        lines = [self.title, "", *(line for table in tables for line in text_of(table))]
        lines += [response_caption(self.result)] * bool(self.result.responses)
        return lines + [f"--report has the responses to {listing(left)} too."] * bool(left)

    def writers(
        self, table: Path | None, plot: Path | None, report: Path | None, origin: "Origin"
    ) -> dict[Path | None, Writer]:
        """There is no chart without responses."""
        from mtbejax.files.tables import write_table
        from mtbejax.report.stochastic_page import save_responses, save_stochastic_report

        return {
            table: lambda path: write_table(self.result.to_frame(), path),
            plot if self.result.responses else None: partial(
                save_responses, self.result, self.title
            ),
            report: partial(save_stochastic_report, self.result, self.tables, self.title, origin),
        }


def as_the_file_asks(model: "Model", irf: int | None, seed: int, with_tables: bool) -> Shown:
    """A table that fails costs only itself. `with_tables` gives them in spite of `noprint`."""
    from mtbejax.dynare.results import kinds_of, request_behind
    from mtbejax.dynare.stoch_simul import stoch_simul
    from mtbejax.report.stochastic import titled

    result, tables, faults = stoch_simul(model, irf=irf, seed=seed), [], dict[str, list[str]]()
    result.responses  # noqa: B018  so that a failure comes before any file is written
    is_silent = "noprint" in request_behind(result).silencers and not with_tables
    for kind in () if is_silent else kinds_of(result):
        try:
            tables += titled(result, kind)
        except (InputError, SolveError) as error:
            faults.setdefault(str(error), []).append(kind.replace("_", " "))
    for cause, kinds in faults.items():
        text = f"These tables are left out: {listing(kinds)}. {cause}"
        warnings.warn(text, SimulationWarning, stacklevel=1)
    return Shown(result, tables, _title(model, result))


def welfare_lines(model: "Model") -> list[str]:
    """The value of the planner's objective, if the model's file asks for it."""
    from mtbejax.dynare.script import script_of
    from mtbejax.perturbation.welfare import welfare

    script = script_of(model)
    if not (script and script.program.planner and script.program.planner.is_evaluated):
        return []
    try:
        found = welfare(model)
    except (InputError, SolveError) as error:
        text = f"The planner's objective is not evaluated. {error}"
        warnings.warn(text, SimulationWarning, stacklevel=1)
        return []
    return [
        "",
        "The planner's discounted objective, to second order:",
        f"  unconditional: {found.unconditional:.8g}",
        f"  from the steady state: {found.conditional:.8g}",
        f"  from there with multipliers of zero: {found.without_promises:.8g}",
    ]


def _title(model: "Model", result: "StochSimul") -> str:
    from mtbejax.dynare.script import script_of

    solver = script.solver if (script := script_of(model)) else None
    if solver and solver.keyword == "stoch_simul":
        where = f"{solver.name}, line {solver.place.line}"
        return f"{model.name}: {where}, at order {result.rule.order}"
    return f"{model.name}: at its calibration, to order {result.rule.order}"


def moments(
    context: typer.Context,
    name: options.ModelName,
    variable: options.Variables = None,
    order: Annotated[int | None, count_option("Of the decision rule: 1, 2 or 3.")] = None,
    pruning: Annotated[
        bool, typer.Option("--pruning", help="Take the moments of the pruned rule.")
    ] = False,
    hp: Annotated[
        float | None, typer.Option(metavar="LAMBDA", help="Apply the HP filter, as with 1600.")
    ] = None,
    band: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="SHORT LONG", help="Keep cycles of these lengths, such as 6 32."),
    ] = None,
    lags: Annotated[int | None, count_option("Of the autocorrelations: 5 by default.")] = None,
    horizon: Annotated[
        list[int] | None,
        count_option("Decompose the forecast error so far ahead. Repeat it for several."),
    ] = None,
    irf: Annotated[int | None, count_option("The periods of the impulse responses, or 0.")] = None,
    sample: Annotated[
        int | None, count_option("Take the moments of so many simulated periods.")
    ] = None,
    seed: Seed = None,
    out: options.Out = None,
    plot: options.Plot = None,
    report: Report = None,
    assignments: options.Assignments = None,
    calibration: options.Calibration = None,
    defines: options.Defines = None,
    statement: options.StatementNumber = None,
) -> None:
    """Print a stochastic model's policy functions, moments and impulse responses."""
    from mtbejax.dynare.results import kinds_of, show_moments
    from mtbejax.dynare.stoch_simul import stoch_simul
    from mtbejax.files.tables import TABLE_FORMATS
    from mtbejax.report.layout import REPORT_FORMATS
    from mtbejax.report.stochastic import titled
    from mtbejax.report.style import CHART_FORMATS

    check_outputs(
        (out, TABLE_FORMATS),
        (plot, CHART_FORMATS),
        (report, REPORT_FORMATS),
        spare=inputs(model=name, parameters=calibration),
    )
    with recorded(context, name, calibration) as origin:
        model = options.configured_model(
            name, calibration, assignments, defines=defines, statement=statement
        )
        result = stoch_simul(
            model,
            variable or None,
            seed=seed or 0,
            order=order,
            irf=irf,
            periods=sample,
            pruning=pruning or None,
            hp_filter=hp,
            bandpass_filter=band,
            ar=lags,
            conditional_variance_decomposition=horizon or None,
        )
        show_moments(result)
        tables = [table for kind in kinds_of(result) for table in titled(result, kind)]
        shown = Shown(result, tables, _title(model, result))
        lines = shown.lines()
    if plot and not result.responses:
        raise InputError("--plot: there are no impulse responses to draw. Add --irf 40.")
    finish(shown.writers(out, plot, report, origin), *lines)
