"""Writes the parameter files that calibrations and estimations end in."""

import os

from mtbejax.errors import InputError
from mtbejax.files.writing import write_file
from mtbejax.model.internals import internals
from mtbejax.model.model import Model


def save_parameters(model: Model, path: str | os.PathLike[str]) -> None:
    """A TOML line for each value that differs from the model as it was written."""
    for name in internals(model).changed_trees:
        raise InputError(
            f"A parameter file holds one number a name, and would lose the new value of '{name}'. "
            "Declare that value in the model, and save it with equinox.tree_serialise_leaves."
        )
    changed = internals(model).changed
    text = "".join(f"{_key(name)} = {value!r}\n" for name, value in changed.items())
    write_file(path, [".toml"], lambda draft: draft.write_text(text, encoding="utf-8"))


def _key(name: str) -> str:
    if name.isascii() and name.isidentifier():
        return name
    letters = (c if c.isprintable() and c not in '"\\' else f"\\U{ord(c):08x}" for c in name)
    return f'"{"".join(letters)}"'
