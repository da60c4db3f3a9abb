"""The part of `simulate` that runs a file's `forecast` or `conditional_forecast`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from mtbejax.cli.printing import Writer, table_writer
from mtbejax.dynare.conditional_forecast import conditional_forecast
from mtbejax.errors import InputError
from mtbejax.report.bands import band_lines, save_bands

if TYPE_CHECKING:
    from mtbejax.cli.runs import Answer, Outputs, Run


def run_forecast(run: "Run", files: "Outputs") -> "Answer":
    """`--out` writes the means, and `--results` the bands too."""
    if files.table or files.report or run.terminal or run.seed is not None:
        raise InputError(
            "A file's forecast has no --table, --report, --terminal or --seed. --out writes its "
            "means, --results its bands too, and --plot draws them."
        )
    result = conditional_forecast(run.model, periods=run.periods)
    kind = "conditional forecast" if result.unconditional else "forecast"
    title = f"{run.model.name}: {kind} of first order"
    writers: dict[Path | None, Writer] = {
        files.out: table_writer(lambda: result.mean),
        files.results: table_writer(result.to_frame),
        files.plot: partial(save_bands, result, title),
    }
    return writers, [title, "", *band_lines(result)]
