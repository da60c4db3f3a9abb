"""The command that writes a model for Dynare or LaTeX."""

from pathlib import Path
from typing import Annotated

from mtbejax.cli import options
from mtbejax.cli.inputs import inputs
from mtbejax.cli.printing import show
from mtbejax.files.writing import check_outputs


def export(
    name: options.ModelName,
    out: Annotated[Path, options.file_option("The file to write: mod or tex.")],
    scenario_name: options.ScenarioName = None,
    periods: options.Periods = None,
    data: options.BaselineFile = None,
    start: options.Start = None,
    assignments: options.Assignments = None,
    calibration: options.Calibration = None,
    defines: options.Defines = None,
    statement: options.StatementNumber = None,
) -> None:
    """Write a model and a scenario as a Dynare file, or the equations as LaTeX."""
    from mtbejax.dynare.export.export import FORMATS
    from mtbejax.dynare.export.export import export as write
    from mtbejax.files.settings import chosen_scenario

    check_outputs(
        (out, FORMATS),
        spare=inputs(model=name, scenario=scenario_name, baseline=data, parameters=calibration),
    )
    model = options.configured_model(
        name, calibration, assignments, data, start, defines=defines, statement=statement
    )
    write(model, out, chosen_scenario(model, scenario_name), periods=periods)
    show(f"Wrote {out}")
