"""A model's dated baseline as a pandas frame."""

from typing import TYPE_CHECKING

import numpy as np

from mtbejax.errors import InputError
from mtbejax.model.internals import definition_of
from mtbejax.model.model import Model
from mtbejax.model.overrides import Overrides, checked_overrides
from mtbejax.model.series import period_index
from mtbejax.model.values import is_traced
from mtbejax.simulation.arguments import check_model, horizon
from mtbejax.simulation.dated.reference import reference_of
from mtbejax.simulation.dated.source import source_of

if TYPE_CHECKING:
    import pandas as pd


def baseline_frame(
    model: Model, *, periods: int | None = None, parameters: Overrides = None
) -> "pd.DataFrame":
    """Every variable's baseline, with the history that a run of `periods` needs.

    The frame can be edited and passed back as `baseline=`.
    """
    import pandas as pd

    check_model(model)
    overrides, source = checked_overrides(model, parameters), source_of(model)
    if is_traced(overrides):
        raise InputError("A frame cannot hold traced values. Use simulate(...).baseline instead.")
    reference = reference_of(model, overrides, horizon(model, periods))
    lead = max(offset for _, offset in source.reads)
    numbers = np.arange(1 - reference.depth, reference.periods + lead + 1)
    columns = {
        name: np.where(source.known(name, numbers), reference.levels[row, : len(numbers)], np.nan)
        for name, row in definition_of(model).rows.items()
    }
    return pd.DataFrame(
        columns, index=period_index(reference.dates.from_period(numbers[0]), len(numbers))
    )
