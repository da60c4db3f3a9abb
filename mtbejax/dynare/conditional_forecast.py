"""Dynare's `forecast` and `conditional_forecast`, for a file's own statement or for any model."""

import dataclasses
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np

from mtbejax.dynare.forecast_request import FORECASTS, ForecastRequest, forecast_request_of
from mtbejax.dynare.script import script_of
from mtbejax.errors import InputError, SimulationWarning, check_known, within
from mtbejax.model.covariance import (
    check_covariance,
    cholesky,
    covariance_of,
    shocks_of,
    split_deviations,
)
from mtbejax.model.internals import definition_of
from mtbejax.model.limits import MAX_FORECAST_PERIODS, check_limit, check_memory
from mtbejax.model.model import Model
from mtbejax.model.overrides import Overrides, changed_values
from mtbejax.model.scenario import Scenario
from mtbejax.model.shocks import Shock
from mtbejax.model.values import as_count, as_plain
from mtbejax.perturbation.first_order import first_order
from mtbejax.perturbation.projection import Condition, check_controls, linear_path, project
from mtbejax.simulation.arguments import variant
from mtbejax.simulation.history import History, checked_history
from mtbejax.simulation.initial_state import initial_state
from mtbejax.solve.outcome import inside_transform
from mtbejax.solve.threads import one_lapack_thread

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class ConditionalForecast:
    """Frames with a row a period from 1, and a column a variable and then a controlled shock."""

    mean: "pd.DataFrame"
    #: The band that holds each value with the probability `confidence`.
    lower: "pd.DataFrame"
    upper: "pd.DataFrame"
    confidence: float
    #: The same without the conditions, or None if there are none.
    unconditional: "ConditionalForecast | None" = None

    def to_frame(self) -> "pd.DataFrame":
        """A row for each variable and period."""
        import pandas as pd

        parts = {"": self, "unconditional_": self.unconditional}
        columns = {
            prefix + name: getattr(part, name).rename_axis(columns="variable").unstack()
            for prefix, part in parts.items()
            for name in ("mean", "lower", "upper")
            if part
        }
        return pd.DataFrame(columns)


@one_lapack_thread()
def conditional_forecast(
    model: Model,
    paths: Mapping[str, Any] | None = None,
    controlled: Sequence[str] | None = None,
    *,
    periods: int | None = None,
    history: History = None,
    confidence: float | None = None,
    parameters: Overrides = None,
) -> ConditionalForecast:
    """The first-order forecast from the steady state or a `history`, with exact bands.

    `paths` holds variables to levels from period 1, with NaN where they are free. The n-th of them
    is met by surprises in the n-th `controlled` shock. What is not given is as in the statement of
    the model's file, if that is `forecast` or `conditional_forecast`.
    """
    if inside_transform(parameters, paths, history):
        raise InputError("conditional_forecast makes tables, outside jit, vmap and grad.")
    model = variant(model, parameters, None)
    if definition_of(model).trends:
        raise InputError(f"{model.name} has trends. Simulate a Swap to hold its variables.")
    own = _own_request(model)
    given = {name: np.asarray(past) for name, past in checked_history(model, history).items()}
    request = dataclasses.replace(
        own,
        periods=as_count(own.periods if periods is None else periods, "periods"),
        confidence=as_plain(own.confidence if confidence is None else confidence, "confidence"),
        history={**own.history, **given},
        paths=own.paths if paths is None else _checked_paths(paths),
    )
    if controlled is not None or (paths is not None and not request.paths):
        names = [controlled] if isinstance(controlled, str) else controlled or ()
        request = dataclasses.replace(request, controlled=tuple(names))
    with within(model.name):
        _check(model, request)
        result = _forecast(model, request)
    for text in request.warnings:
        warnings.warn(text, SimulationWarning, stacklevel=3)
    return result


def _own_request(model: Model) -> ForecastRequest:
    script = script_of(model)
    if not script or not script.solver or script.solver.keyword not in FORECASTS:
        return ForecastRequest()
    return forecast_request_of(script.ending(model, changed_values(model, {})))


def _checked_paths(paths: Mapping[str, Any]) -> dict[str, np.ndarray]:
    try:
        checked = {name: np.atleast_1d(np.array(path, float)) for name, path in paths.items()}
    except (AttributeError, TypeError, ValueError):
        checked = {"": np.array(np.inf)}
    if any(path.ndim != 1 or np.isinf(path).any() for path in checked.values()):
        raise InputError("paths is a dict of levels from period 1, such as {'y': [1, nan, 2]}.")
    return checked


def _check(model: Model, request: ForecastRequest) -> None:
    definition, periods = definition_of(model), request.periods
    check_limit(periods, MAX_FORECAST_PERIODS, "periods", "Forecast fewer.")
    if not 0 < request.confidence < 1:
        raise InputError(f"confidence is a share such as 0.9, not {request.confidence:g}.")
    for name in request.controlled:
        check_known(name, definition.exogenous, "shock")
    for name, path in request.paths.items():
        check_known(name, definition.variables, "endogenous variable")
        if np.isfinite(path[periods:]).any():
            raise InputError(f"the path of {name} lasts beyond the {periods} periods. Add more.")
    if not len(request.paths) == len(request.controlled) == len(set(request.controlled)):
        raise InputError(
            f"{len(request.paths)} variable(s) have paths, and {len(set(request.controlled))} "
            "shock(s) are controlled. Name one shock for each, in the same order."
        )
    count = sum(int(np.isfinite(path).sum()) for path in request.paths.values())
    check_limit(count, MAX_FORECAST_PERIODS, "the number of conditions", "Give fewer.")
    cells = periods * len(definition.rows) * len(definition.exogenous)
    check_memory(48 * cells, "the forecast", "Forecast fewer periods.")


def _forecast(model: Model, request: ForecastRequest) -> ConditionalForecast:
    import pandas as pd

    definition, periods, linear = definition_of(model), request.periods, first_order(model)
    state, (_, deviations) = initial_state(model, {}), split_deviations(model, None)
    names, rows, count = list(definition.rows), definition.rows, len(definition.variables)
    random, steady = shocks_of(model, deviations), np.asarray(state.levels)
    shocks = list(dict.fromkeys([*random, *request.controlled]))
    covariance = np.asarray(covariance_of(model, {}, deviations, state.exogenous))
    check_covariance(random, covariance)
    # As in Dynare, a controlled shock is never drawn, even where it holds nothing.
    factor = np.pad(cholesky(covariance), ((0, len(shocks) - len(random)), (0, 0)))
    factor[np.isin(shocks, request.controlled)] = 0
    responses = np.zeros((periods, len(names), len(shocks)))
    for column, name in enumerate(shocks):
        responses[:, :count, column] = linear.impulse_response(name, periods)
        responses[0, rows[name], column] = 1

    history = dict(request.history)
    if request.loglinear:  # to first order, a gap in the logarithm is a share of the steady state
        for name in definition.variables:
            level, past = steady[rows[name]], history.get(name, np.ones(1))
            if level <= 0 or (past <= 0).any():
                raise InputError(f"loglinear needs a positive steady state and history of {name}.")
            history |= {name: level * (1 + np.log(past / level))} if name in history else {}
    foreseen = (Shock(name, level=path, end=len(path)) for name, path in request.foreseen.items())
    path = linear_path(model, history, Scenario(*foreseen), periods).copy()
    if request.loglinear:
        path[:, :count] = np.log(steady[:count]) + path[:, :count] / steady[:count] - 1
        responses[:, :count] /= steady[:count, None]

    conditions = [
        Condition(period, rows[name], shocks.index(shock), values[period])
        for (name, values), shock in zip(request.paths.items(), request.controlled, strict=True)
        for period in np.flatnonzero(np.isfinite(values)).tolist()
    ]
    if conditions:
        check_controls(responses, conditions, names, shocks)
    shown = list(dict.fromkeys([*(request.variables or definition.variables), *request.controlled]))

    def result(held: list[Condition], other: ConditionalForecast | None) -> ConditionalForecast:
        mean, deviation = project(path, responses, factor, held)
        width = NormalDist().inv_cdf(0.5 + request.confidence / 2) * deviation
        index = pd.RangeIndex(1, periods + 1, name="period")
        frames = [pd.DataFrame(x, index, names)[shown] for x in (mean, mean - width, mean + width)]
        return ConditionalForecast(frames[0], frames[1], frames[2], request.confidence, other)

    free = result([], None)
    return result(conditions, free) if conditions else free
