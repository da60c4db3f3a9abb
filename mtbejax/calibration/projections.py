"""Impulse responses as targets, estimated from data by local projections."""

import dataclasses
import functools
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from mtbejax.calibration.data import check_frequency, column, measured
from mtbejax.calibration.targets import MEASURES, Aim, Reading, ScenarioLike, Target, reading_of
from mtbejax.errors import InputError, check_known, within
from mtbejax.model.limits import check_memory
from mtbejax.model.model import Model
from mtbejax.model.series import Frame
from mtbejax.model.values import as_count, as_plain
from mtbejax.simulation.deviations import indicator_for

#: A regression needs this many more periods than it has coefficients.
_SPARE = 5


@dataclass(frozen=True, eq=False)
class LocalProjection(Aim):
    """A variable's response to a `scenario`, aimed at its response in `data` to the column `shock`.

    For each `period`, of which 1 is the impact, the variable is regressed on the shock, a constant
    and `lags` lags of both and of the `controls`. The scenario stands for a shock of `size` in the
    column's units. `measure` is that of a `Moment`.
    """

    variable: str
    data: Frame
    _: KW_ONLY
    shock: str
    scenario: ScenarioLike
    period: int | Iterable[int]
    size: float = 1.0
    measure: str | None = None
    lags: int = 4
    controls: Sequence[str] = ()

    @property
    def _title(self) -> str:
        return self.name or f"{self.variable} after {self.shock}"

    @functools.cached_property
    def _periods(self) -> list[int]:
        period: Any = self.period
        given = period if isinstance(period, range | list | tuple) or np.ndim(period) else [period]
        check_memory(64 * len(given) * len(self.data), "its regressions", "Give fewer periods.")
        if not (periods := [as_count(period, "period") for period in given]):
            raise InputError("give at least one period.")
        return periods

    def _reading(self, model: Model, periods: int) -> Reading:
        with within(f"Target {self._title}"):
            if self.scenario is None:
                raise InputError("name the scenario that stands for the shock.")
            if self.measure is not None:
                check_known(self.measure, MEASURES[1:], "measure")
            elif indicator_for(model, self.variable, None, None).measure != "percent":
                raise InputError("say with `measure` whether the data go in percent or in points.")
        response = Target(
            self.variable,
            None,
            name=self._title,
            scenario=self.scenario,
            period=self.period,
            measure=self.measure,
        )
        return reading_of(response, model, periods)

    def _check_value(self, model: Model) -> None:
        check_frequency(self.data, model, self._title)

    def _wanted(self) -> np.ndarray:
        return self._regressions[0]

    def _terms(self) -> Frame:
        import pandas as pd

        terms = self._regressions[1]
        labels = [f"{self._title}, period {period}" for period in self._periods]
        return pd.DataFrame(terms, self.data.index, labels)

    def _with_data(self, frame: Frame) -> "LocalProjection":
        return dataclasses.replace(self, data=frame)

    @functools.cached_property
    def _regressions(self) -> tuple[np.ndarray, np.ndarray]:
        """The responses, and their errors' terms by the date of the shock."""
        with within(f"Target {self._title}"):
            outcome, shock, past = self._series()
            size, count = as_plain(self.size, "size"), len(outcome)
            first, last = count - len(past), max(self._periods)
            if not size:
                raise InputError("size is that of the scenario's shock, and cannot be zero.")
            if len(past) - last + 1 < past.shape[1] + 1 + _SPARE:
                raise InputError(f"{count} dates are too few for period {last} and these lags.")
            responses, terms = [], np.zeros((count, len(self._periods)))
            for place, period in enumerate(self._periods):
                dates = slice(first, count - period + 1)
                later = outcome[first + period - 1 :]
                response, terms[dates, place] = _slope(later, shock[dates], past[: len(later)])
                responses.append(response)
        return size * np.array(responses), size * terms

    def _series(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The variable, the shock, and a constant with the lags for the dates that have them."""
        controls = self.controls if isinstance(self.controls, list | tuple) else [self.controls]
        if not all(isinstance(name, str) for name in (self.variable, self.shock, *controls)):
            raise InputError("variable, shock and controls are names of the data's columns.")
        outcome = measured(self.data, self.variable, self.measure)
        series = [outcome, *(column(self.data, name) for name in (self.shock, *controls))]
        lags, count = as_count(self.lags, "lags", least=0), len(outcome)
        if lags * (len(series) + 1) >= count:
            raise InputError(f"{count} dates are too few for {lags} lags.")
        past = [one[lags - lag : count - lag] for one in series for lag in range(1, lags + 1)]
        return outcome, series[1], np.column_stack([np.ones(count - lags), *past])


def _slope(outcome: np.ndarray, shock: np.ndarray, others: np.ndarray) -> tuple[float, np.ndarray]:
    """The shock's coefficient and its error's terms, once the others are taken out of both."""
    both, lengths = np.column_stack([outcome, shock]), np.linalg.norm(others, axis=0)
    others = others / np.where(lengths > 0, lengths, 1.0)
    coefficients, _, rank, _ = np.linalg.lstsq(others, both)
    outcome, news = (both - others @ coefficients).T
    if news @ news <= 1e-20 * (shock @ shock):
        raise InputError("the shock is constant, or follows from the lags. It must be a surprise.")
    slope, count = news @ outcome / (news @ news), len(news)
    residuals = (outcome - slope * news) * (count / (count - rank - 1)) ** 0.5
    return slope, news * residuals / (news @ news)
