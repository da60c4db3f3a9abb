"""Evaluates functions of `(v, p)` along a path, and aggregates them by year."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.model.dates import CLOCK, Dates
from mtbejax.model.internals import definition_of, internals
from mtbejax.model.model import Model
from mtbejax.model.values import Array, array_module, as_array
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

    def parameter(name: str) -> Any:
        shocked = around.parameters
        return shocked[name] if name in shocked else unshocked[name]

    unshocked = definition.parameters_in(around.exogenous)
    return View(variable), Parameters(parameter)


def along(
    model: Model, function: Callable[[View, Parameters], Any], v: View, p: Parameters, periods: int
) -> Any:
    """A function that was written for one period, on the `views` of a whole path."""
    if not internals(model).by_period:
        return function(v, p)
    trees = definition_of(model).trees

    def in_period(period: Array) -> Any:
        def now(path: Array) -> Array:
            return jnp.asarray(path)[period] if np.ndim(path) else path

        view = View(lambda name, offset: now(v[offset][name]))
        return function(view, Parameters(lambda name: p[name] if name in trees else now(p[name])))

    return jax.tree.map(as_array, jax.vmap(in_period)(np.arange(periods)))


def aggregate(values: Array, span: int, annual: str) -> Array:
    """A value for each whole run of `span` periods: their "mean", "sum" or "last"."""
    runs = values[: len(values) // span * span].reshape(-1, span)
    return runs[:, -1] if annual == "last" else getattr(runs, annual)(axis=1)
