"""Evaluates functions of `(v, p)` along a path, and aggregates them by year."""

from typing import Any, NamedTuple

import numpy as np

from mtbejax.model.dates import CLOCK, Dates
from mtbejax.model.internals import definition_of
from mtbejax.model.model import Model
from mtbejax.model.values import Array, array_module
from mtbejax.model.views import Parameters, View


class Context(NamedTuple):
    """What a function may read besides the levels."""

    #: Detrended values up to period 0, a row a variable, and the growth factors.
    past: Any
    growth: Any
    #: The baseline's exogenous values, and the paths of the parameters that were shocked.
    exogenous: Any
    parameters: dict[str, Any]
    #: A dated baseline's levels after the last period. Otherwise the path goes on along its trend.
    future: Any = None


def views(
    model: Model, levels: Array, around: Context, dates: Dates | None
) -> tuple[View, Parameters]:
    """`(v, p)` in which every variable is a vector over the periods of `levels`."""
    definition, periods, depth = definition_of(model), len(levels), around.past.shape[1]
    xp = array_module(levels, around)

    def variable(name: str, offset: int) -> Array:
        if name == CLOCK:
            assert dates is not None
            return dates.time(np.arange(1, periods + 1) + offset)
        row = definition.rows[name]
        if not offset:
            return levels[:, row]
        past = around.past[row] * around.growth[row] ** np.arange(1.0 - depth, 1)
        beyond = levels[-1, row] * around.growth[row] ** np.arange(1.0, offset + 1)
        beyond = beyond if around.future is None else around.future[row]
        return xp.concatenate([past, levels[:, row], beyond])[depth + offset :][:periods]

    def parameter(name: str) -> Array:
        shocked = around.parameters
        return shocked[name] if name in shocked else around.exogenous[definition.places[name]]

    return View(variable), Parameters(parameter)


def aggregate(values: Array, span: int, annual: str) -> Array:
    """A value for each whole run of `span` periods: their "mean", "sum" or "last"."""
    runs = values[: len(values) // span * span].reshape(-1, span)
    return runs[:, -1] if annual == "last" else getattr(runs, annual)(axis=1)
