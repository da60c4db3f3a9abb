"""A user's data as one model reads them, and the baseline of a forecast from any of their dates."""

import numpy as np

from mtbejax.errors import InputError
from mtbejax.forecasts.settings import Extension, Settings
from mtbejax.model.baseline import Baseline, Outlook
from mtbejax.model.internals import definition_of
from mtbejax.model.limits import LAST_YEAR
from mtbejax.model.model import Model
from mtbejax.model.series import Data, Frame, as_series, period_index
from mtbejax.simulation.dated.ragged_edge import switched_off
from mtbejax.simulation.dated.reference import reference_of
from mtbejax.simulation.dated.source import source_of


def on_data(model: Model, data: Data) -> Model:
    """`model` on a baseline whose period 1 is the data's first date."""
    series = as_series(data)
    return model.with_baseline(Baseline(series, start=series.dates.label(1)))


class Record:
    """The data of a model from `on_data`. Period 1 is their first date."""

    def __init__(self, model: Model) -> None:
        self.model, self.series = model, model.baseline.series
        self.dates, definition = self.series.dates, definition_of(model)
        columns = self.series.columns(definition.rows)
        #: The last period of each series, and zero for an empty one.
        self.ends = {name: _end(column) for name, column in columns.items()}
        solved = {*definition.variables} - {*switched_off(model)}
        #: The series that the model forecasts. An empty one is left to its identity.
        self.endogenous = [name for name in columns if name in solved and self.ends[name]]
        self.exogenous = [name for name in columns if name not in solved]
        self.columns = {name: columns[name] for name in (*self.endogenous, *self.exogenous)}
        if not self.endogenous:
            raise InputError(f"The data have no value of any variable that {model.name} forecasts.")
        if len(self.columns) < len(columns):
            self.model = on_data(model, self.frame(self.columns))
        self.source = source_of(self.model)
        leads = [(name, offset) for name, offset in self.source.reads if offset > 0]
        #: The longest lead, and the longest of an endogenous variable.
        self.lead = max((offset for _, offset in leads), default=0)
        self._foresight = max((offset for name, offset in leads if name in solved), default=0)
        self._terminal = {series for name, _ in leads for series in self.source.made_of(name)}

    @property
    def origin(self) -> int:
        """The last period before any endogenous series ends."""
        return min(self.ends[name] for name in self.endogenous)

    def frame(self, columns: dict[str, np.ndarray]) -> Frame:
        """Columns that start with the data, as a pandas frame."""
        import pandas as pd

        return pd.DataFrame(columns, period_index(self.dates, len(next(iter(columns.values())))))

    def cut(self, origin: int, names: list[str]) -> dict[str, np.ndarray]:
        """The columns, without what `names` hold after `origin`."""
        later = np.arange(self.series.periods) >= origin
        return self.columns | {name: np.where(later, np.nan, self.columns[name]) for name in names}

    def outlook(
        self, columns: dict[str, np.ndarray], origin: int, periods: int, settings: Settings
    ) -> Outlook:
        """The baseline of a forecast of the `periods` after `origin`."""
        count, per_year = origin + periods + self.lead, self.dates.per_year
        if self.dates.time(count) >= LAST_YEAR + 1:
            raise InputError(f"A forecast must end by the year {LAST_YEAR}. Give fewer periods.")
        paths = {name: _resized(column, count) for name, column in columns.items()}
        for name, rule in settings.extend.items():
            if name in self.exogenous or name in self._terminal:
                longer = _extended(name, paths[name], rule, settings.window, per_year)
                # An endogenous series is extended only to give a terminal condition.
                first = 0 if name in self.exogenous else origin + periods
                paths[name][first:] = longer[first:]
        last = origin - self._foresight
        window = settings.window if "mean" in settings.toward.values() else 1
        if window > max(last, 1):
            raise InputError(
                f"Add-factors are averaged over a window of {window} periods, but the data have "
                f"{origin} before {self.dates.label(origin + 1)}. Give more history, or a shorter "
                "window."
            )
        return Outlook(
            self.frame(paths),
            start=self.dates.label(origin + 1),
            add_factors=(self.dates.label(last - window + 1), self.dates.label(last)),
            decay=settings.decay,
            toward=settings.toward,
        )


def past_add_factors(model: Model, most: int) -> np.ndarray:
    """On a forecast's baseline, those of up to `most` periods before it: a row an equation."""
    series = model.baseline.series
    last = series.dates.number(model.baseline.add_factors[1], "The last add-factor")
    source, periods = source_of(on_data(model, series)), last - np.arange(min(most, last))
    known = np.all([source.known(name, periods + lag) for name, lag in source.reads], axis=0)
    count = int(np.cumprod(known).sum())
    past = model.with_baseline(Baseline(series, start=series.dates.label(last - count + 1)))
    return np.asarray(reference_of(past, {}, count).add_factors)


def _end(column: np.ndarray) -> int:
    return int(np.flatnonzero(~np.isnan(column)).max(initial=-1)) + 1


def _resized(column: np.ndarray, count: int) -> np.ndarray:
    return np.pad(column[:count], (0, max(count - len(column), 0)), constant_values=np.nan)


def _extended(
    name: str, column: np.ndarray, rule: Extension, window: int, per_year: int
) -> np.ndarray:
    """`column`, filled in after its last value."""
    end = _end(column)
    if end in (0, len(column)):
        return column
    if rule == "grow":
        recent = column[max(end - 1 - window, 0) : end]
        recent = recent[np.isnan(recent).argmin() :]
        if len(recent) < 2 or not (np.nanmin(recent) > 0 or np.nanmax(recent) < 0):
            raise InputError(
                f"extend: {name} has no growth rate, which takes two recent values or more, all "
                "of one sign. Hold it, or give a percentage a year."
            )
        factor = (recent[-1] / recent[0]) ** (1 / (len(recent) - 1))
    else:
        factor = 1.0 if isinstance(rule, str) else (1 + rule / 100) ** (1 / per_year)
    return np.append(column[:end], column[end - 1] * factor ** np.arange(1, len(column) - end + 1))
