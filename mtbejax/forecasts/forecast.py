"""A dynamic forecast from the end of the data."""

import warnings

import numpy as np

from mtbejax.errors import InputError, SimulationWarning, listing
from mtbejax.forecasts.identities import early_totals, reconciled
from mtbejax.forecasts.record import Record, on_data, past_add_factors
from mtbejax.forecasts.settings import Extend, Toward, settings_of
from mtbejax.model.baseline import add_factor_goals
from mtbejax.model.dates import Date
from mtbejax.model.internals import definition_of
from mtbejax.model.model import Model
from mtbejax.model.overrides import Overrides, named_values
from mtbejax.model.scenario import Scenario
from mtbejax.model.series import Data
from mtbejax.model.shocks import Shock, Swap
from mtbejax.model.values import as_count, is_traced
from mtbejax.simulation.arguments import check_model, checked_options
from mtbejax.simulation.dated.reference import reference_of
from mtbejax.simulation.results import Simulation
from mtbejax.simulation.simulate import simulate

#: Recent add-factors whose mean is this many standard deviations from zero are no mere errors.
_FAR = 3.0
_ROUNDING = 1e-8


def forecast(
    model: Model,
    data: Data,
    scenario: Scenario | Shock | Swap | str | None = None,
    *,
    periods: int,
    parameters: Overrides = None,
    start: Date | None = None,
    extend: Extend = None,
    toward: Toward = "mean",
    window: int | None = None,
    decay: float = 0.0,
    throw: bool = True,
) -> Simulation:
    """The model's path over `periods`, from the first date that an endogenous series lacks.

    Later values of the other series are kept. With `start`, the forecast begins there and sets
    aside the endogenous values from then on. `extend` carries on the exogenous series that end too
    soon: "hold", "grow" as in the last `window` periods, or a percentage a year.

    Add-factors go `toward` their "mean" over the last `window` periods or "zero", and keep the
    share `decay` of the way each period, or stay at their "last" value. `toward` and `extend` may
    be dicts by variable.

    The result's `baseline` is the forecast without `scenario`. Its `model` carries the data and
    these choices, so `simulate` and `batch` start from the same forecast.
    """
    check_model(model)
    given = dict(named_values(model, parameters).items())
    traced = {name: value for name, value in given.items() if is_traced(value)}
    plain = {name: value for name, value in given.items() if name not in traced}
    record = Record(on_data(model, data).with_parameters(plain))
    options = checked_options(record.model, as_count(periods, "periods"))
    settings = settings_of(record.model, toward, window, decay, extend)
    origin, columns = record.origin, record.columns
    if start is not None:
        origin = _origin(record, start)
        columns = record.cut(origin, record.endogenous)
    elif max(record.ends[name] for name in record.endogenous) > origin + options.periods:
        warnings.warn(_ends_early(record, options.periods), SimulationWarning, stacklevel=2)
    model = record.model.with_baseline(record.outlook(columns, origin, options.periods, settings))

    if early_totals(model, options.periods).any():
        if traced:
            raise InputError(
                "The data have a total before its parts, and sharing it out takes plain "
                "parameters. Forecast once, and pass traced ones to simulate(run.model, ...)."
            )
        model = reconciled(model, options)
    if not traced:
        warn_of_jumps(model, options.periods, settings.window)
    return simulate(model, scenario, periods=periods, parameters=traced, throw=throw)


def warn_of_jumps(model: Model, periods: int, window: int) -> None:
    """Warn of add-factors that go to zero from far away, as when a constant has other units."""
    variables = definition_of(model).owners
    to_zero = np.equal(add_factor_goals(model.baseline, variables), "zero")
    if not to_zero.any() or model.baseline.decay == 1:
        return
    reference = reference_of(model, {}, periods)  # which names any missing value
    past = past_add_factors(model, max(window, 4))
    rows = [definition_of(model).rows[name] for name in variables]
    rounding = _ROUNDING * np.abs(reference.levels[rows, reference.depth - 1]).clip(1.0)
    means = past.mean(axis=1)
    far = to_zero & (np.abs(means) > np.maximum(_FAR * past.std(axis=1), rounding))
    if far.any():
        found = listing((f"{variables[row]}_a {means[row]:.3g}" for row in np.flatnonzero(far)), 6)
        warnings.warn(
            f"Some add-factors go to zero but have been far from it, so the forecast will jump. "
            f"Their recent means: {found}. Send them toward 'mean' or 'last', or estimate the "
            "equations on these data.",
            SimulationWarning,
            stacklevel=3,
        )


def _origin(record: Record, start: Date) -> int:
    origin, label = record.dates.number(start, "start") - 1, record.dates.label
    if origin < 1:
        raise InputError(f"start is {start}, but the data begin in {label(1)}. Start later.")
    if origin > record.origin:
        raise InputError(
            f"The data have no value of {_shortest(record)} in {label(record.origin + 1)}, so a "
            f"forecast cannot start in {label(origin + 1)}. Fill it in, or leave out start."
        )
    return origin


def _shortest(record: Record) -> str:
    return listing(name for name in record.endogenous if record.ends[name] == record.origin)


def _ends_early(record: Record, periods: int) -> str:
    label = record.dates.label
    return (
        f"The data of {_shortest(record)} end in {label(record.origin)}, so the forecast starts "
        f"there and ends in {label(record.origin + periods)}, before other series do. Give more "
        "periods, or later data."
    )
