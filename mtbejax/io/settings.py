"""Scenario files and parameter files, both TOML."""

import dataclasses
import os
import re
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from mtbejax.errors import InputError, suggestion
from mtbejax.io.text import read_text
from mtbejax.model.scenario import Scenario
from mtbejax.model.shocks import Shock, Swap
from mtbejax.model.values import as_scalar

_KINDS: dict[str, type[Shock | Swap]] = {"shock": Shock, "swap": Swap}
_HINTS = {
    r"=\s*[-+]?\d+,\d": "Write decimals with a point.",
    r"=\s*[-+]?\.\d": "Write a zero before the decimal point.",
    r"\d\s*%": "Leave out the % sign.",
    "[\u201c\u201d\u2018\u2019]": "Use straight quotes.",
    "[\u00a0\u2212\u2013]": "Retype the line: it has a special space or minus sign.",
    r"=\s*[A-Za-z]": "Put names in quotes.",
}


def read_scenario(path: str | os.PathLike[str]) -> Scenario:
    """The scenario in a TOML file of `[[shock]]` and `[[swap]]` tables of their arguments."""
    document = _read_toml(Path(path))
    _check_keys(document, (*_KINDS, "description"), str(path))
    changes = []
    for word, kind in _KINDS.items():
        tables = document.get(word, [])
        for number, table in enumerate(tables if isinstance(tables, list) else [tables], 1):
            if not isinstance(table, dict):
                raise InputError(f"{path}: start each {word} with a line [[{word}]].")
            changes.append(_change(kind, table, f"{path}, {word} {number}"))
    if not changes:
        raise InputError(f"{path} has no shocks. Start each one with a line [[shock]].")
    try:
        return Scenario(*changes, description=str(document.get("description", "")))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_parameters(path: str | os.PathLike[str]) -> dict[str, float]:
    """The values in a TOML file of `name = value` lines."""
    values = {}
    for name, value in _read_toml(Path(path)).items():
        if isinstance(value, dict | list):
            raise InputError(f"{path}: '{name}' is not a number. Write `name = value` lines only.")
        values[name] = float(as_scalar(value, f"{path}: the value of '{name}'"))
    if not values:
        raise InputError(f"{path} has no values. Write `name = value` lines.")
    return values


def _change(kind: type[Shock | Swap], table: dict[str, Any], place: str) -> Shock | Swap:
    fields = dataclasses.fields(kind)
    _check_keys(table, [field.name for field in fields], place)
    for name in (field.name for field in fields if field.default is dataclasses.MISSING):
        if name not in table:
            raise InputError(f'{place}: it names no {name}. Add a line such as {name} = "gc".')
    for key, value in table.items():
        items = value if isinstance(value, list) else [value]
        if key != "constant" and any(isinstance(item, bool) for item in items):
            raise InputError(f"{place}: {key} cannot be true or false.")
    try:
        return kind(**table)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _check_keys(table: Mapping[str, Any], known: Collection[str], place: str) -> None:
    for key in table:
        if key not in known:
            raise InputError(f"{place}: there is no key '{key}'. {suggestion(key, known)}")


def _read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path} is nested too deeply to be read.") from None
    except ValueError as error:
        number = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1] if number else text.rstrip().split("\n")[-1]
        hints = [hint for pattern, hint in _HINTS.items() if re.search(pattern, line)]
        shown = f"{path} is not valid TOML: {error}.\n  {line.strip()[:100]!r}"
        raise InputError("\n".join([shown, *hints[:1]])) from None
