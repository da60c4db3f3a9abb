"""A simulation's indicators, measured against its baseline."""

import dataclasses
from typing import Any

import numpy as np

from mtbejax.errors import InputError, check_known
from mtbejax.kernels.logarithms import logarithms
from mtbejax.model.expressions import Expression, regressor
from mtbejax.model.internals import definition_of
from mtbejax.model.model import Model
from mtbejax.model.reporting import Indicator
from mtbejax.model.values import ZERO, Array, array_module
from mtbejax.model.views import Parameters, View
from mtbejax.simulation.context import aggregate, along

Deviations = dict[Indicator, np.ndarray]
Views = tuple[View, Parameters]


def deviation(
    model: Model,
    item: Indicator,
    shocked: Views,
    baseline: Views,
    periods: int,
    annual: bool,
    as_level: bool = False,
) -> Array:
    """By period, or by whole year from period 1. `as_level` leaves out the comparison."""
    span = model.periods_per_year if annual else 1
    if periods < span:
        raise InputError(f"An annual table needs {span} periods or more, not {periods}.")
    with np.errstate(all="ignore"):
        values, before = (
            _values(model, item, views, baseline, periods, span) for views in (shocked, baseline)
        )
        if as_level:
            return values
        gaps = _compare(item, values, before)
    return gaps.cumsum() if item.cumulative else gaps


def every_variable(model: Model, baseline: np.ndarray) -> list[Indicator]:
    """The indicators of a model that declares none."""
    logs = logarithms(definition_of(model))
    return [
        Indicator(
            v.name,
            v.name,
            v.description,
            measure="percent" if low > ZERO and v.name not in logs else "difference",
        )
        for v, low in zip(model.variables, baseline.min(axis=0), strict=False)
    ]


def indicator_for(
    model: Model, name: str, over: str | None, measure: str | None, as_level: bool = False
) -> Indicator:
    """The indicator of that name, or else the variable as one. A level prefers the variable."""
    own, rows = {item.name: item for item in model.indicators}, definition_of(model).rows
    check_known(name, {**rows, **own}, "variable or indicator")
    if over is not None:
        check_known(over, rows, "variable")
    if name in own and not (name in rows and (as_level or over or measure)):
        item = own[name]
        if over and item.over:
            raise InputError("the indicator is a ratio already. Leave out `over`.")
    else:
        is_log = name in logarithms(definition_of(model))
        item = Indicator(
            name, name, measure="points" if over else "difference" if is_log else "percent"
        )
    changes: dict[str, Any] = {"measure": measure or item.measure, "over": over or item.over}
    return dataclasses.replace(item, **changes)


def _values(
    model: Model, item: Indicator, views: Views, baseline: Views, periods: int, span: int
) -> Array:
    def own(expression: Expression, default: str) -> str:
        return (
            definition_of(model).annual.get(expression, default)
            if isinstance(expression, str)
            else default
        )

    def total(expression: Expression, annual: str, views: Views) -> Array:
        function = regressor(expression)
        path = along(model, function, *views, periods) if callable(expression) else function(*views)
        values = aggregate(path + np.zeros(periods), span, annual)
        at_annual_rate = item.over is not None and annual == "sum"
        return values * (model.periods_per_year / span) if at_annual_rate else values

    annual = item.annual or own(item.expression, "mean")
    values = total(item.expression, annual, views)
    if item.over is None:
        return values
    annual = own(item.over, "sum" if annual == "sum" else "mean")
    return values / total(item.over, annual, baseline if item.measure == "contribution" else views)


def _compare(indicator: Indicator, values: Array, baseline: Array) -> Array:
    if indicator.measure != "percent":
        return (values - baseline) * (1 if indicator.measure == "difference" else 100)
    # A percentage of nothing is missing, rather than infinite or huge.
    xp = array_module(values, baseline)
    return 100 * (values / xp.where(xp.abs(baseline) > ZERO, baseline, np.nan) - 1)
