"""The series that a target is computed from, checked."""

from typing import TypeGuard

import numpy as np

from mtbejax.errors import InputError, suggestion
from mtbejax.model.model import Model
from mtbejax.model.series import Frame
from mtbejax.model.values import as_numbers


def is_frame(value: object) -> TypeGuard[Frame]:
    return hasattr(value, "columns")


def column(frame: Frame, name: str) -> np.ndarray:
    """A series with no gaps, from its first date to its last."""
    if not is_frame(frame):
        raise InputError(f"the data must be a pandas frame, not {type(frame).__name__}.")
    if name not in frame:
        raise InputError(f"the data have no '{name}'. {suggestion(name, map(str, frame))}")
    if (series := frame[name]).ndim > 1:
        raise InputError(f"the data have two columns '{name}'. Delete one.")
    if series.hasnans:
        date = frame.index[series.isna()][0]
        raise InputError(f"the data have no {name} in {date}. Choose a sample without gaps.")
    if hasattr(type(frame.index), "year") and not frame.index.is_monotonic_increasing:
        raise InputError("the data are not in the order of their dates. Use sort_index().")
    return np.asarray(as_numbers(series.to_numpy(), f"the data of '{name}'"))


def measured(frame: Frame, name: str, measure: str | None) -> np.ndarray:
    """A column of levels, in the units of a measure."""
    levels = column(frame, name)
    if measure not in (None, "percent"):
        return levels * (1 if measure == "difference" else 100)
    if (levels <= 0).any():
        raise InputError(f"'{name}' is not positive, so it has no percentages.")
    return 100 * np.log(levels)


def check_frequency(data: object, model: Model, title: str) -> None:
    """Raise if the data have dates of another frequency than the model's."""
    frequency = getattr(getattr(data, "index", None), "freqstr", None) or " "
    if {"Y": 1, "Q": 4, "M": 12}.get(frequency[0]) not in (None, model.periods_per_year):
        raise InputError(f"Target {title}: the data's frequency is not the model's.")
