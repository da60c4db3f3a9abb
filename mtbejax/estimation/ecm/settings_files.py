"""The TOML file of choices for an estimation."""

from pathlib import Path

from mtbejax.errors import InputError
from mtbejax.estimation.ecm.choices import COMMON
from mtbejax.files.toml import TomlTable, check_keys, read_toml


def read_choices(path: Path) -> TomlTable:
    """The keyword arguments of `estimate`, which checks their values."""
    document = read_toml(path)
    for key in document.keys() & {"instruments", "endogenous"}:
        raise InputError(f"{path}: {key} belongs to one equation. Put it under [equations.NAME].")
    if "sample" in document:
        raise InputError(f"{path}: there is no key 'sample'. Use start and end.")
    check_keys(document, ("only", *COMMON, "equations", "test_lags"), str(path))
    return document
