"""The commands: thin layers over the library."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from rich.console import Console
from rich.table import Table

from mtbejax.analysis.first_order import FirstOrder
from mtbejax.analysis.replicate import replicate as compare_with_paper
from mtbejax.analysis.simulate import simulate as run_simulation
from mtbejax.analysis.steady import steady_state
from mtbejax.cli.options import (
    Assignments,
    Calibration,
    ModelName,
    chosen_scenario,
    configured_model,
)
from mtbejax.errors import InputError, SolveError
from mtbejax.io.models import load, shipped_names
from mtbejax.io.outputs import TABLE_FORMATS, check_outputs, write_all, write_table
from mtbejax.report import tables
from mtbejax.report.charts import CHART_FORMATS, save_chart
from mtbejax.report.replication import replication_tables
from mtbejax.solve.linear import UNIT_ROOT_MARGIN

app = typer.Typer(
    help="Solve and simulate macroeconomic models.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _file(description: str) -> typer.models.OptionInfo:
    return typer.Option(metavar="FILE", help=description)


def _show(*parts: str | Table) -> None:
    # Piped output is not wrapped to a terminal that is not there.
    width = None if sys.stdout.isatty() else 200
    console = Console(markup=False, highlight=False, emoji=False, width=width)
    for part in parts:
        console.print(part)


def _one_type(column: Any) -> Any:
    """Numbers mixed with bounds such as ">0" go out as text, since Parquet cannot mix them."""
    return column.astype(str) if column.dtype == object else column


@app.command()
def models(
    name: Annotated[str | None, typer.Argument(metavar="[MODEL]", help="Describe it.")] = None,
    assignments: Assignments = None,
    calibration: Calibration = None,
) -> None:
    """List the models, or one model's scenarios, variables and parameters."""
    if name is not None:
        _show(*tables.model_tables(configured_model(name, calibration, assignments)))
    elif assignments or calibration:
        raise InputError("--set and --parameters need a model: mtbejax models MODEL.")
    else:
        rows = ([name, load(name).description] for name in shipped_names())
        _show(tables.table(["Model", "Description"], rows))


@app.command()
def simulate(
    name: ModelName,
    scenario_name: Annotated[
        str | None,
        typer.Argument(metavar="[SCENARIO]", help="A scenario's name, or a TOML file."),
    ] = None,
    periods: Annotated[
        int | None, typer.Option(metavar="N", help="The horizon. Each model has a default.")
    ] = None,
    out: Annotated[Path | None, _file("Write the levels: csv, xlsx or parquet.")] = None,
    table: Annotated[Path | None, _file("Write annual deviations: indicator,year,value.")] = None,
    plot: Annotated[Path | None, _file("Draw the deviations: png, pdf or svg.")] = None,
    assignments: Assignments = None,
    calibration: Calibration = None,
) -> None:
    """Simulate a scenario, and print its deviations from the baseline."""
    check_outputs((out, TABLE_FORMATS), (table, TABLE_FORMATS), (plot, CHART_FORMATS))
    model = configured_model(name, calibration, assignments)
    scenario = chosen_scenario(model, scenario_name)
    run = run_simulation(model, scenario, periods=periods)
    deviations = run._deviations()
    title = f"{model.name}: {scenario.description or scenario_name or 'no shock'}"

    writers: dict[Path, Callable[[Path], None]] = {}
    if out:
        writers[out] = partial(write_table, run.to_frame().reset_index())
    if table:
        by_year = run.deviations(annual=True).rename_axis(columns="indicator").unstack()
        writers[table] = partial(write_table, by_year.reset_index(name="value"))
    if plot:
        writers[plot] = partial(save_chart, deviations, title, tables.caption(model, deviations))
    write_all(writers)
    _show(title, *tables.deviation_table(model, deviations), "", run.explain())
    _show(*tables.binding_lines(run.binding))
    _show(*(f"Wrote {path}" for path in writers))


@app.command()
def steady(
    name: ModelName,
    out: Annotated[Path | None, _file("Write name,value: csv, xlsx or parquet.")] = None,
    assignments: Assignments = None,
    calibration: Calibration = None,
) -> None:
    """Print the steady state."""
    check_outputs((out, TABLE_FORMATS))
    model = configured_model(name, calibration, assignments)
    frame = steady_state(model).to_frame()
    if out:
        write_all({out: partial(write_table, frame.reset_index())})
    _show(tables.steady_table(model, frame))


@app.command()
def check(
    name: ModelName, assignments: Assignments = None, calibration: Calibration = None
) -> None:
    """Check the structure, the steady state and the Blanchard-Kahn condition."""
    model = configured_model(name, calibration, assignments)
    _show(*tables.structure_lines(model))
    result = steady_state(model)
    _show(f"Steady state: found, with a largest residual of {float(result.residual):.1e}.")
    linear = FirstOrder(result)
    moduli = np.abs(linear.eigenvalues)
    moduli = moduli[np.abs(moduli - 1) > UNIT_ROOT_MARGIN]  # the verdict counts these
    if len(moduli):
        nearest = np.sort(moduli[np.argsort(np.abs(moduli - 1))[:6]])
        _show(f"Moduli of the roots nearest to one: {', '.join(f'{m:.4f}' for m in nearest)}.")
    if not linear.blanchard_kahn:
        raise SolveError(f"{linear.explain()}\nCheck the policy rules and the dating of stocks.")
    _show(linear.explain())


@app.command()
def replicate(
    name: ModelName,
    out: Annotated[Path | None, _file("Write the comparison: csv, xlsx or parquet.")] = None,
    assignments: Assignments = None,
    calibration: Calibration = None,
) -> None:
    """Set the model against its paper, figure by figure."""
    check_outputs((out, TABLE_FORMATS))
    frame = compare_with_paper(configured_model(name, calibration, assignments))
    if out:
        write_all(
            {out: partial(write_table, frame.assign(published=_one_type(frame["published"])))}
        )
    _show(*replication_tables(frame))
