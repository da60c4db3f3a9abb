"""From a user's history to the detrended values before period 1."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mtbejax.errors import InputError, suggestion
from mtbejax.model.internals import definition_of
from mtbejax.model.model import Model
from mtbejax.model.values import Array, array_module, as_numbers, replace_rows

#: Levels by variable: period 0's, or a sequence that ends in period 0. A data frame will do.
History = Mapping[str, Any] | None


def checked_history(model: Model, history: History) -> dict[str, Array]:
    """Each variable's history as a vector."""
    if history is None:
        return {}
    if not hasattr(history, "keys"):
        raise InputError(
            f"history must be a dict or a data frame of levels, not {type(history).__name__}."
        )
    definition, checked = definition_of(model), {}
    for name in history.keys():  # noqa: SIM118 (a pandas series iterates over its values)
        if name not in definition.rows:
            hint = suggestion(name, definition.rows)
            raise InputError(f"history: there is no variable '{name}'. {hint}")
        values = as_numbers(history[name], f"The history of '{name}'")
        if values.ndim > 1 or not values.size:
            raise InputError(
                f"The history of '{name}' must be one number, or one a period up to period 0."
            )
        checked[name] = values.reshape(-1)
    if checked and model.baseline is not None:
        raise InputError("history: a dated baseline holds the history. Change it there.")
    lagged = {name for reads in definition.reads for name, offset in reads.variables if offset < 0}
    if checked and not lagged & checked.keys():
        raise InputError(
            f"history: no equation has a lag of {', '.join(checked)}, so it would change nothing. "
            f"{suggestion('', sorted(lagged))}"
        )
    return checked


def with_history(
    past: Array, history: Mapping[str, Array], rows: Mapping[str, int], growth: Array
) -> Array:
    """`past`, a row a variable up to period 0, with the rows that have a history replaced.

    Before its history starts, a variable stays on the trend through its first value.
    """
    if not history:
        return past
    given = []
    for name, values in history.items():
        dates = np.maximum(np.arange(1 - past.shape[1], 1), 1 - values.size)
        given.append(values[dates - 1] / growth[rows[name]] ** dates.astype(float))
    return replace_rows(past, [rows[name] for name in history], array_module(given).stack(given))
