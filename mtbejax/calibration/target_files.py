"""Targets files: what `mtbejax calibrate` frees, and what it aims at."""

import dataclasses
import os
from pathlib import Path

from mtbejax.calibration.free import Free
from mtbejax.calibration.moments import Moment
from mtbejax.calibration.projections import LocalProjection
from mtbejax.calibration.target_data import DataSection, read_covariance
from mtbejax.calibration.targets import Aim, Target, table_targets
from mtbejax.calibration.weights import OF_MODEL, Method
from mtbejax.errors import InputError, within
from mtbejax.files.data.shapes import read_cells
from mtbejax.files.data.words import spelt
from mtbejax.files.settings import chosen_scenario
from mtbejax.files.toml import TomlTable, built, check_keys, read_toml, sections
from mtbejax.model.internals import definition_of
from mtbejax.model.model import Model
from mtbejax.model.reporting import PublishedTables
from mtbejax.model.scenario import Scenario

_KINDS = ("target", "moment", "projection", "table")


def read_targets(
    path: str | os.PathLike[str], model: Model
) -> tuple[list[Aim | Method], dict[str, Free]]:
    """The targets and the free parameters in a TOML file, as `calibrate` takes them.

    Files that it names are looked for beside it. A `[method]` comes last among the targets.
    """
    path = Path(path)
    document = read_toml(path)
    check_keys(document, ("free", "data", "method", *_KINDS), str(path))
    reader = _Reader(path, model, DataSection(_section(document, "data", path), path))
    targets: list[Aim | Method] = []
    for word in _KINDS:
        for place, table in sections(document, word, path):
            targets += getattr(reader, word)(table, place)
    if not targets:
        raise InputError(f"{path} has no targets. Start each one with a line [[target]].")
    if method := _section(document, "method", path):
        place = f"{path}, method"
        if not isinstance(name := method.get("covariance", OF_MODEL), str):
            raise InputError(f'{place}: covariance is "model" or the name of a file, in quotes.')
        if name != OF_MODEL:
            method = method | {"covariance": read_covariance(path.parent / name)}
        targets.append(built(Method, method, place))
    return targets, _free(document.get("free"), path)


def _section(document: TomlTable, word: str, path: Path) -> TomlTable:
    if not isinstance(table := document.get(word, {}), dict):
        example = 'file = "series.csv"' if word == "data" else 'weighting = "optimal"'
        raise InputError(f"{path}: write one line [{word}], and under it lines such as {example}.")
    return table


def _free(table: object, path: Path) -> dict[str, Free]:
    if isinstance(table, list) and all(isinstance(name, str) for name in table):
        table = {name: {} for name in table}
    if not isinstance(table, dict) or not table:
        raise InputError(
            f"{path} frees no parameter. Under a line [free], write lines such as h = {{}}."
        )
    free = {}
    for name, settings in table.items():
        if not isinstance(settings, dict):
            raise InputError(
                f"{path}, free {name}: write {name} = {{}} or {name} = {{ start = 0.5 }}."
            )
        if any(isinstance(value, dict) for value in settings.values()):
            raise InputError(
                f'{path}, free {name}: put a name with a dot in quotes, as in "technology.z".'
            )
        free[name] = built(Free, settings, f"{path}, free {name}")
    return free


class _Reader:
    def __init__(self, path: Path, model: Model, data: DataSection) -> None:
        self._folder, self._model, self._data = path.parent, model, data
        self._scenarios: dict[str, Scenario | str] = {}

    def target(self, table: TomlTable, place: str) -> list[Aim]:
        scenario = self._scenario(table.get("scenario"), place)
        target = built(Target, table | {"scenario": scenario}, place, ["relative"])
        if isinstance(scenario, Scenario) and not target.name:
            target = dataclasses.replace(target, name=f"{target.variable}, {table['scenario']}")
        return [target]

    def moment(self, table: TomlTable, place: str) -> list[Aim]:
        table, impulses = dict(table), table.get("impulses", [])
        if "data" in table if "value" in table else not self._data.serves(table):
            raise InputError(f"{place}: give either a value, or data to compute it from.")
        if "value" not in table:
            table["value"] = self._data.frame(table, ("variable", "other"), place)
            table.pop("data", None)
        names = impulses if isinstance(impulses, list) else [impulses]
        table["impulses"] = [self._scenario(name, place) for name in names]
        table["scenario"] = self._scenario(table.get("scenario"), place)
        return [built(Moment, table, place, ["relative"])]

    def projection(self, table: TomlTable, place: str) -> list[Aim]:
        if not self._data.serves(table):
            raise InputError(f'{place}: it names no data. Add a line data = "series.csv".')
        table = table | {"data": self._data.frame(table, ("variable", "shock", "controls"), place)}
        if "scenario" in table:
            table["scenario"] = self._scenario(table["scenario"], place)
        return [built(LocalProjection, table, place, ["relative"])]

    def table(self, table: TomlTable, place: str) -> list[Aim]:
        check_keys(table, ("file", "scenario", "indicators", "weight"), place)
        source: Model | PublishedTables = self._model
        scenario = table.get("scenario")
        with within(place):
            if "file" in table:
                source = self._cells(self._folder / str(table["file"]), scenario)
            options = {key: table[key] for key in ("indicators", "weight") if key in table}
            targets = table_targets(source, scenarios=scenario, **options)
        return [dataclasses.replace(t, scenario=self._scenario(t.scenario, place)) for t in targets]

    def _cells(self, path: Path, scenario: object) -> PublishedTables:
        cells, model = read_cells(path), self._model
        names = {*(item.name for item in model.indicators), *definition_of(model).variables}
        for cell in cells:
            if "scenario" not in cell and not isinstance(scenario, str):
                raise InputError(f'{path} has no scenario column. Add a line scenario = "...".')
            cell["scenario"] = spelt(cell.get("scenario", scenario), model.scenarios)
            cell["indicator"] = spelt(cell["indicator"], names)
        return PublishedTables(cells)

    def _scenario(self, name: object, place: str) -> Scenario | str | None:
        """A model's own stays a name, so that its shock sizes can be free. A file is read once."""
        if name is None:
            return None
        if not isinstance(name, str):
            raise InputError(f"{place}: a scenario is a name or a file, in quotes.")
        if name not in self._scenarios:
            with within(place):
                scenario = chosen_scenario(self._model, name, folder=self._folder)
            self._scenarios[name] = name if name in self._model.scenarios else scenario
        return self._scenarios[name]
