"""The part of `simulate` that runs a file's `extended_path`."""

import warnings
from functools import partial
from pathlib import Path

from mtbejax.batches.extended_path import extended_path
from mtbejax.cli.printing import Writer
from mtbejax.dynare.request import PathRequest
from mtbejax.errors import SimulationWarning, SolveError
from mtbejax.files.tables import write_table
from mtbejax.model.model import Model
from mtbejax.report.provenance import Origin
from mtbejax.report.samples import sample_table, save_sample, save_sample_report
from mtbejax.report.stochastic import text_of


def run_extended_path(
    model: Model,
    request: PathRequest,
    seed: int,
    terminal: str | None,
    files: tuple[Path | None, Path | None, Path | None],
    origin: Origin,
) -> tuple[dict[Path | None, Writer], list[str]]:
    """How to write the levels, the chart and the report in `files`, and what to print."""
    for note in request.warnings:
        warnings.warn(note, SimulationWarning, stacklevel=1)
    runs = extended_path(
        model,
        request.periods,
        replications=request.replications,
        horizon=request.horizon,
        seed=seed,
        keep=[*request.variables, *(item.name for item in model.exogenous)],
        terminal=terminal,
    )
    if runs.failures == len(runs):
        raise SolveError(f"The extended path has no solution. {runs.explain()}")
    title = f"{model.name}: extended path over {request.periods:,} periods, with seed {seed}"
    table, (out, plot, report) = sample_table(runs, request.variables), files
    columns = ["member"] * (len(runs) > 1) + ["period", *runs]
    writers: dict[Path | None, Writer] = {
        out: lambda path: write_table(runs.to_frame()[columns], path),
        plot: partial(save_sample, runs, request.variables, title),
        report: partial(save_sample_report, model, runs, table, title, origin),
    }
    return writers, [title, "", *text_of(table), runs.explain()]
