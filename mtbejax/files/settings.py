"""Scenario files and parameter files, both TOML."""

import os
from collections.abc import Collection
from pathlib import Path

from mtbejax.errors import InputError, within
from mtbejax.files.paths import with_path
from mtbejax.files.toml import built, check_keys, read_toml, sections
from mtbejax.model.model import Model, checked_scenario
from mtbejax.model.scenario import Scenario
from mtbejax.model.shocks import Shock, Swap
from mtbejax.model.values import as_scalar

_KINDS = {"shock": Shock, "swap": Swap}


def read_scenario(path: str | os.PathLike[str]) -> Scenario:
    """The scenario in a TOML file of `[[shock]]` and `[[swap]]` tables of their arguments.

    Tables that it names are looked for beside it.
    """
    return _scenario(Path(path), None)


def _scenario(path: Path, per_year: int | None) -> Scenario:
    document = read_toml(path)
    if len(document) > 1 and all(isinstance(value, int | float) for value in document.values()):
        raise InputError(f"{path} holds values, not a scenario. Give it as --parameters.")
    check_keys(document, (*_KINDS, "description"), str(path))
    flags = ["constant", "surprises"]
    changes = [
        built(kind, with_path(table, path.parent, place, per_year), place, flags)
        for word, kind in _KINDS.items()
        for place, table in sections(document, word, path)
    ]
    if not changes:
        raise InputError(f"{path} has no shocks. Start each one with a line [[shock]].")
    with within(path):
        return Scenario(*changes, description=str(document.get("description", "")))


def read_parameters(path: str | os.PathLike[str]) -> dict[str, float]:
    """The values in a TOML file of `name = value` lines."""
    values = {}
    for name, value in read_toml(Path(path)).items():
        if isinstance(value, dict | list):
            raise InputError(
                f"{path}: '{name}' is not a number. Write `name = value` lines only, "
                "with a name that has a dot in quotes."
            )
        values[name] = float(as_scalar(value, f"{path}: the value of '{name}'"))
    if not values:
        raise InputError(f"{path} has no values. Write `name = value` lines.")
    return values


def chosen_scenario(
    model: Model, name: str | None, fixed: Collection[str] = (), folder: Path = Path()
) -> Scenario:
    """One of the model's scenarios, or a file's; with no name, no shock."""
    if name is None or name in model.scenarios or not is_file_name(folder / name, name):
        return checked_scenario(model, name, fixed)
    scenario = _scenario(folder / name, model.periods_per_year)
    with within(name):
        return checked_scenario(model, scenario, fixed)


def is_file_name(path: Path, text: str) -> bool:
    """Whether `text`, which leads to `path`, is meant as a file and not as a name."""
    return bool(path.suffix) or len(Path(text).parts) > 1 or path.is_file()
