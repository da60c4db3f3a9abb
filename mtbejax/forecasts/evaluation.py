"""Forecasts from each of many past dates, to set against what came to pass."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from mtbejax.errors import InputError, SolveError, check_known, listing, within
from mtbejax.forecasts.forecast import warn_of_jumps
from mtbejax.forecasts.record import Record, on_data
from mtbejax.forecasts.scores import MEASURES, Evaluation, trials
from mtbejax.forecasts.settings import Extend, Settings, Toward, settings_of
from mtbejax.model.dates import Date
from mtbejax.model.ecm import ECM, form_of
from mtbejax.model.internals import definition_of
from mtbejax.model.model import Model
from mtbejax.model.overrides import Overrides, exogenous_values
from mtbejax.model.series import Data
from mtbejax.model.values import as_count
from mtbejax.simulation.arguments import check_model, horizon, variant
from mtbejax.simulation.results import levels_of
from mtbejax.simulation.simulate import simulate

#: From the data up to an origin to the parameters there.
Estimator = Callable[[Data], Overrides]
Variables = str | list[str] | tuple[str, ...] | Mapping[str, str | None] | None


def evaluate_forecasts(
    model: Model,
    data: Data,
    *,
    periods: int,
    first: Date | None = None,
    last: Date | None = None,
    variables: Variables = None,
    parameters: Overrides | Estimator = None,
    extend: Extend = None,
    toward: Toward = "mean",
    window: int | None = None,
    decay: float = 0.0,
) -> Evaluation:
    """Forecast `periods` ahead from each origin, `first` to `last`, and score the errors.

    An origin is the last date that a forecast sees. By default they fill the second half of the
    data. `variables` is a list, or a dict that gives each "percent" or "difference" as its measure.
    `parameters` may be a function of the data up to an origin, to estimate them again there.
    Exogenous series take their realised values, but those in `extend` are cut at the origin and
    extended. The other options are those of `forecast`.
    """
    check_model(model)
    estimator, fixed = (parameters, None) if callable(parameters) else (None, parameters)
    record = Record(variant(on_data(model, data), fixed, None))
    periods = horizon(record.model, as_count(periods, "periods"))
    settings, actual = settings_of(record.model, toward, window, decay, extend), _actual(record)
    measures = _measures(record, variables, actual)
    unknown = [name for name in record.columns if name in (*record.endogenous, *settings.extend)]
    realised = [name for name in record.exogenous if name not in unknown]
    origins = _origins(record, periods, first, last, realised)

    paths = []
    for origin in origins.tolist():
        try:
            outlook = record.outlook(record.cut(origin, unknown), origin, periods, settings)
            then = record.model.with_baseline(outlook)
            if estimator is not None:
                then = then.with_parameters(_estimated(estimator, record, origin))
            if origin == origins[0]:
                warn_of_jumps(then, periods, settings.window)
            paths.append(np.asarray(levels_of(simulate(then, periods=periods))))
        except (InputError, SolveError) as error:
            kind = SolveError if isinstance(error, SolveError) else InputError
            remedy = "\nOr leave that origin out, with first and last." * (kind is SolveError)
            raise kind(f"At the origin {record.dates.label(origin)}: {error}{remedy}") from None
    levels, rows = np.array(paths), definition_of(model).rows
    found = {
        name: trials(measure, levels[:, :, rows[name]], actual[name], origins)
        for name, measure in measures.items()
    }
    notes = _notes(record, origins, periods, settings, realised, estimator is not None)
    return Evaluation(found, record.dates, origins, list(notes))


def _estimated(estimator: Estimator, record: Record, origin: int) -> Mapping[str, float] | str:
    values = estimator(record.series.first_rows(origin))
    if values is None:
        raise InputError("The function given as parameters returned nothing. Return a dict.")
    return values


def _actual(record: Record) -> dict[str, np.ndarray]:
    """Each endogenous variable over the data, from its column or its identity."""
    definition, source, count = definition_of(record.model), record.source, record.series.periods
    values = definition.completed(exogenous_values(record.model, {}))
    levels, periods = source.levels(values, 1, count), np.arange(1, count + 1)
    return {
        name: np.where(source.known(name, periods), levels[row], np.nan)
        for row, name in enumerate(definition.variables)
    }


def _measures(
    record: Record, variables: Variables, actual: Mapping[str, np.ndarray]
) -> dict[str, str]:
    """The variables to score. A positive one is in percent, unless its ECM is in levels."""
    chosen = record.endogenous if variables is None else variables
    if not isinstance(chosen, Mapping):
        chosen = dict.fromkeys(chosen if isinstance(chosen, list | tuple) else [chosen])
    if not chosen:
        raise InputError("variables is empty. Name one or more, or leave it out.")
    ecms = [equation for equation in record.model.equations if isinstance(equation, ECM)]
    in_levels = {ecm.variable for ecm in ecms if not form_of(ecm).change.in_logs}
    measures = {}
    for name, measure in chosen.items():
        with within("variables"):
            check_known(name, actual, "endogenous variable")
        if measure not in (None, *MEASURES):
            raise InputError(
                f"The measure of {name} is 'percent' or 'difference', not {measure!r}."
            )
        positive = not (actual[name] <= 0).any()
        if measure == "percent" and not positive:
            raise InputError(f"{name} is not always positive, so measure it as a 'difference'.")
        usual = "percent" if positive and name not in in_levels else "difference"
        measures[name] = measure or usual
    return measures


def _origins(
    record: Record, periods: int, first: Date | None, last: Date | None, realised: list[str]
) -> np.ndarray:
    """Every horizon is within the data, so that all horizons have the same origins."""
    dates, ends = record.dates, record.ends
    end = max(ends[name] for name in record.endogenous)
    end = min([end, *(ends[name] - record.lead for name in realised if ends[name])])
    latest = min(end - periods, record.origin)
    if latest < 1:
        raise InputError(
            f"The data end in {dates.label(end)}: too soon to check forecasts of {periods} periods."
        )
    begins = max(int(np.isnan(column).argmin()) for column in record.columns.values())
    stop = latest if last is None else dates.number(last, "last", last=True)
    start = min((begins + end) // 2, stop) if first is None else dates.number(first, "first")
    if max(start, stop) > latest:
        raise InputError(
            f"The data can check forecasts of {periods} periods from origins up to "
            f"{dates.label(latest)}, not {dates.label(max(start, stop))}. Give earlier origins, or "
            "fewer periods."
        )
    if min(start, stop) < 1:
        raise InputError(f"The data begin in {dates.label(1)}. Give later origins.")
    if start > stop:
        raise InputError(
            f"first is {dates.label(start)}, which is after last, {dates.label(stop)}."
        )
    return np.arange(start, stop + 1)


def _notes(
    record: Record,
    origins: np.ndarray,
    periods: int,
    settings: Settings,
    realised: list[str],
    estimated: bool,
) -> Iterator[str]:
    label = record.dates.label
    yield (
        f"Forecasts of {record.model.name} up to horizon {periods}, from each origin from "
        f"{label(origins[0])} to {label(origins[-1])}: {len(origins)} in all."
    )
    if realised:
        yield (
            f"Exogenous series that take their realised values: {listing(realised)}. No forecaster "
            "knew those, and the random walks do not use them."
        )
    if extended := [name for name in record.exogenous if name in settings.extend]:
        yield f"Exogenous series that are extended from each origin: {listing(extended)}."
    yield (
        "The parameters were estimated again at each origin, on the data up to it."
        if estimated
        else "The parameters are the same at every origin. If they were estimated on later data, "
        "the forecasts are not out of sample."
    )
    yield "Add-factors use no later data. The data are as given, with any later revisions."
