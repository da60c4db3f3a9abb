"""A batch's results as one long table: a row for each member and period."""

from collections.abc import Callable, Mapping

import numpy as np

from mtbejax.batches.job import Part
from mtbejax.errors import InputError
from mtbejax.model.dates import CLOCK
from mtbejax.model.values import Array

MEMBER, STATUS, STABLE, DESIGN = "member", "status", "blanchard_kahn", "design."


def length_of(shapes: Mapping[str, tuple[int, ...]]) -> int:
    """The rows that a member takes. Raises unless what is kept fits one table."""
    lengths = {shape for shape in shapes.values() if shape}
    if len(lengths) > 1 or any(len(shape) > 1 or not shape[0] for shape in lengths):
        found = ", ".join(f"{name} has shape {shape}" for name, shape in shapes.items() if shape)
        raise InputError(f"A table takes numbers, and vectors of one length, but {found}.")
    for name in shapes:
        if name in (MEMBER, STATUS, STABLE, CLOCK) or name.startswith(DESIGN):
            raise InputError(
                f"'{name}' names a column of a batch's table. Keep it under another name."
            )
    return lengths.pop()[0] if lengths else 1


def columns_of(
    numbers: range, design: Mapping[str, Array], part: Part, labels: Callable[[int], np.ndarray]
) -> dict[str, np.ndarray]:
    """`labels` name the periods. What a member has one of is repeated in each."""
    shapes = {name: values.shape[1:] for name, values in part.values.items()}
    length = length_of(shapes)
    columns = {MEMBER: np.repeat(numbers, length)}
    if any(shapes.values()):
        columns[CLOCK] = np.tile(labels(length), len(numbers))
    own = {STATUS: part.status, STABLE: part.blanchard_kahn}
    own |= {DESIGN + name: values for name, values in design.items()} | part.values
    return columns | {
        name: np.ravel(v) if v.ndim > 1 else np.repeat(np.asarray(v), length)
        for name, v in own.items()
    }
