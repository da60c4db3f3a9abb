"""The arguments that commands share, and what they resolve to."""

from pathlib import Path
from typing import Annotated

import typer

from mtbejax.errors import InputError
from mtbejax.io.models import load
from mtbejax.io.settings import read_parameters, read_scenario
from mtbejax.model.model import Model
from mtbejax.model.scenario import Scenario

ModelName = Annotated[
    str, typer.Argument(metavar="MODEL", help="A shipped model's name, or a .py file.")
]
Assignments = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Set a parameter or an exogenous baseline. Repeat it for several.",
    ),
]
Calibration = Annotated[
    str | None,
    typer.Option(
        "--parameters",
        metavar="NAME_OR_FILE",
        help="One of the model's calibrations, or a TOML file. --set overrides it.",
    ),
]
_SWITCH_WORDS = {"true": 1.0, "on": 1.0, "false": 0.0, "off": 0.0}


def configured_model(name: str, calibration: str | None, assignments: list[str] | None) -> Model:
    """The model, with `--parameters` and then `--set` applied."""
    model = load(name)
    if calibration is not None:
        if calibration in model.calibrations or not _is_file_name(calibration):
            model = model.with_parameters(calibration)
        else:
            model = _apply(model, read_parameters(calibration), calibration)
    for assignment in assignments or []:
        model = _apply(model, _parse(assignment), f"--set {assignment}")
    return model


def chosen_scenario(model: Model, name: str | None) -> Scenario:
    """One of the model's scenarios, or a file's; with no name, no shock."""
    if name is None or name in model.scenarios or not _is_file_name(name):
        return model._scenario(name)
    scenario = read_scenario(name)
    try:
        return model._scenario(scenario)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _is_file_name(text: str) -> bool:
    path = Path(text)
    return bool(path.suffix) or len(path.parts) > 1 or path.is_file()


def _apply(model: Model, values: dict[str, float], place: str) -> Model:
    try:
        return model.with_parameters(values)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _parse(assignment: str) -> dict[str, float]:
    name, equals, text = (part.strip() for part in assignment.partition("="))
    if not name or not equals:
        raise InputError(f"--set {assignment}: write NAME=VALUE, such as --set h=0.7.")
    try:
        return {name: _SWITCH_WORDS[text.lower()] if text.lower() in _SWITCH_WORDS else float(text)}
    except ValueError:
        hint = " Write decimals with a point, and one --set for each value." if "," in text else ""
        raise InputError(f"--set {assignment}: '{text}' is not a number.{hint}") from None
