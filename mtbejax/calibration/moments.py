"""Moments as targets: from a decision rule, impulse responses, or a simulation with fixed draws."""

import dataclasses
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from mtbejax.calibration.data import check_frequency, column, is_frame, measured
from mtbejax.calibration.evaluation import target_values
from mtbejax.calibration.sources import Request, from_impulses, from_path, from_rule
from mtbejax.calibration.statistics import Statistic
from mtbejax.calibration.targets import MEASURES, Aim, Reading, ScenarioLike
from mtbejax.errors import InputError, check_known, within
from mtbejax.model.internals import definition_of
from mtbejax.model.limits import check_memory
from mtbejax.model.model import Model
from mtbejax.model.overrides import Overrides
from mtbejax.model.series import Frame
from mtbejax.model.values import Array, as_count, as_plain
from mtbejax.perturbation.filters import checked_filter
from mtbejax.perturbation.perturb import checked_order
from mtbejax.simulation.deviations import indicator_for

STATISTICS = ("std", "correlation", "autocorrelation", "mean")


@dataclass(frozen=True, eq=False)
class Moment(Aim):
    """A "std", "correlation" or "autocorrelation" of a variable's deviations from its baseline.

    `value` is a number, or a pandas frame of levels whose own statistic is the target. `other` is
    the second variable of a correlation, or the one that a "std" is relative to. `lag` dates
    `other` that much earlier. `hp` is the Hodrick-Prescott filter's smoothing, such as 1600.

    `impulses` are scenarios, each one standard deviation of an independent innovation. Their
    responses give population moments or, with `length`, the mean over `samples` of that length,
    drawn once from `seed`. Or else one `scenario` is simulated as the sample.

    With an `order`, the moment is that of `perturb`'s rule under the model's own shocks, and may
    also be the "mean" of a variable's level. With a `length` it is that of one sample.
    """

    statistic: str
    variable: str
    value: "float | Frame | None" = None
    _: KW_ONLY
    other: str | None = None
    lag: int | None = None
    hp: float | None = None
    measure: str | None = None
    impulses: Sequence[ScenarioLike] = ()
    length: int | None = None
    samples: int = 100
    seed: int = 0
    scenario: ScenarioLike = None
    order: int | None = None

    @property
    def _title(self) -> str:
        link = "over" if self.statistic == "std" else "with"
        other = f" {link} {self.other}" if self.other else ""
        lag = f", lag {self.lag}" if self.lag else ""
        return self.name or f"{self.statistic} of {self.variable}{other}{lag}"

    @property
    def _lag(self) -> int:
        return int(self.statistic == "autocorrelation") if self.lag is None else self.lag

    @property
    def _names(self) -> list[str]:
        return [self.variable, self.other or self.variable]

    @property
    def _statistic(self) -> Statistic:
        return Statistic(self.statistic, self.other is not None, self._lag, self.hp)

    def in_data(self, frame: Frame) -> float:
        """This statistic in a pandas frame of levels."""
        with np.errstate(all="ignore"):
            return float(self._statistic.of_samples(*self._series(frame))[0])

    def in_model(
        self,
        model: Model,
        *,
        parameters: Overrides = None,
        periods: int | None = None,
        terminal: str | None = None,
    ) -> Array:
        """This statistic in a model. It works under `jit`, `vmap` and `grad`."""
        values = target_values(
            model, self, parameters=parameters, periods=periods, terminal=terminal
        )
        return values[0]

    def _reading(self, model: Model, periods: int) -> Reading:
        impulses = (
            tuple(self.impulses) if isinstance(self.impulses, list | tuple) else (self.impulses,)
        )
        with within(f"Target {self._title}"):
            self._check(impulses, periods)
            if self.order is not None:
                for name in self._names:
                    check_known(name, definition_of(model).variables, "endogenous variable")
            is_rule = self.order is not None
            items = [indicator_for(model, n, None, self.measure, is_rule) for n in self._names]
            in_percent = (
                all(item.measure == "percent" for item in items) or self.statistic == "mean"
            )
            if is_frame(self.value) and self.measure is None and not in_percent:
                raise InputError("say with `measure` whether the data go in percent or in points.")
        in_data = len(self.value) if is_frame(self.value) else None
        request = Request(
            self._title, self._statistic, self.length, self.samples, self.seed, in_data
        )
        if self.order is not None:
            return from_rule(request, items, self._names, self.order)
        if impulses:
            return from_impulses(request, items, impulses, periods)
        return from_path(request, items, self.scenario)

    def _check(self, impulses: tuple[ScenarioLike, ...], periods: int) -> None:
        check_known(self.statistic, STATISTICS, "statistic")
        if self.statistic == "mean":
            if self.order is None or (self.other, self.lag, self.hp, self.measure) != (None,) * 4:
                raise InputError("a mean needs an order, and takes no other, lag, hp or measure.")
        elif self.statistic != "std" and (self.other is None) == (self.statistic == "correlation"):
            raise InputError("a correlation takes `other`, and an autocorrelation does not.")
        if self.measure is not None:
            check_known(self.measure, MEASURES[1:], "measure")
        sources = bool(impulses) + (self.scenario is not None) + (self.order is not None)
        if sources != 1 or (self.length is not None and self.scenario is not None):
            raise InputError(
                "give either impulses, with or without a length, or one scenario, or an order."
            )
        if self.order is not None:
            checked_order(self.order)
        if self.statistic == "std" and self.lag is not None:
            raise InputError("a standard deviation has no lag.")
        samples = as_count(self.samples, "samples")
        as_count(self.seed, "seed", least=0)
        length = periods if self.length is None else as_count(self.length, "length", least=3)
        if self.length is not None:  # the draws, and their complex spectra
            size = 48 * samples * len(impulses) * (periods + length)
            check_memory(size, "its samples", "Use fewer samples, or a shorter length.")
        if as_count(self._lag, "lag", least=0) > length - 3:
            raise InputError(f"a lag of {self._lag} is too long for {length} periods.")
        checked_filter(self.hp, None, None)

    def _check_value(self, model: Model) -> None:
        lower, upper = {"std": (0, np.inf), "mean": (-np.inf, np.inf)}.get(self.statistic, (-1, 1))
        if not lower - 1e-12 <= as_plain(self._wanted(), f"Target {self._title}") <= upper + 1e-12:
            raise InputError(f"Target {self._title}: it must be from {lower} to {upper}.")
        check_frequency(self.value, model, self._title)

    def _wanted(self) -> object:
        return self.in_data(self.value) if is_frame(self.value) else self.value

    def _terms(self) -> "Frame | None":
        import pandas as pd

        if not is_frame(self.value):
            return None
        with np.errstate(all="ignore"):
            terms = self._statistic.terms(*self._series(self.value))
        return pd.DataFrame({self._title: terms}, self.value.index)

    def _with_data(self, frame: Frame) -> "Moment":
        return dataclasses.replace(self, value=frame) if is_frame(self.value) else self

    def _series(self, frame: Frame) -> list[np.ndarray]:
        """The two variables in the units of the measure, each as one sample."""
        with within(f"Target {self._title}"):
            check_known(self.statistic, STATISTICS, "statistic")
            checked_filter(self.hp, None, None)
            if self.statistic == "mean":
                series = [column(frame, name) for name in self._names]
            else:
                series = [measured(frame, name, self.measure) for name in self._names]
            if len(frame) < as_count(self._lag, "lag", least=0) + 3:
                raise InputError("the data are too short.")
        return [one[None] for one in series]
