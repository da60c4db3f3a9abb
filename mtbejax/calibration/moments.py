"""Moments as targets: from a decision rule, impulse responses, or a simulation with fixed draws."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from mtbejax.calibration.targets import MEASURES, Aim, Reading, RuleOf, ScenarioLike
from mtbejax.errors import InputError, check_known, suggestion, within
from mtbejax.model.internals import definition_of
from mtbejax.model.limits import check_limit, check_memory
from mtbejax.model.model import Model
from mtbejax.model.series import Frame
from mtbejax.model.values import ZERO, Array, array_module, as_count, as_numbers, as_plain
from mtbejax.perturbation.perturb import checked_order
from mtbejax.perturbation.rule import Rule
from mtbejax.simulation.deviations import indicator_for
from mtbejax.simulation.results import Simulation, indicator_of

STATISTICS = ("std", "correlation", "autocorrelation", "mean")
_BURN_IN = 100
#: The Hodrick-Prescott filter of a sample is a dense matrix of this many rows at most.
_LONGEST_FILTERED = 4000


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
    value: "float | Frame"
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
            if _is_frame(self.value) and self.measure is None and not in_percent:
                raise InputError("say with `measure` whether the data go in percent or in points.")

        self._check_value(model)
        if self.order is not None:
            of_rule = functools.partial(self._of_rule, [item.measure for item in items])
            return Reading((RuleOf(self.order),), of_rule, [self._title])

        def compute(*runs: Simulation) -> Array:
            paths = [[indicator_of(run, item, False) for run in runs] for item in items]
            first, second = array_module(paths).array(paths)
            if not impulses:
                return self._of_samples(first, second)
            if self.length is None:
                return self._of_population(first, second)
            draws = _draws(self.seed, self.samples, len(runs), periods + self.length)
            return self._of_samples(*(_superposed(own, draws) for own in (first, second)))

        return Reading(impulses or (self.scenario,), compute, [self._title])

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
        if self.hp is not None and self.order is None and (self.length is not None or not impulses):
            _check_filtered(length)
        if as_count(self._lag, "lag", least=0) > length - 3:
            raise InputError(f"a lag of {self._lag} is too long for {length} periods.")
        if self.hp is not None and as_plain(self.hp, "hp") <= 0:
            raise InputError("hp is the filter's smoothing, such as 1600 for quarters.")

    def _check_value(self, model: Model) -> None:
        lower, upper = {"std": (0, np.inf), "mean": (-np.inf, np.inf)}.get(self.statistic, (-1, 1))
        if not lower - 1e-12 <= as_plain(self._wanted(), f"Target {self._title}") <= upper + 1e-12:
            raise InputError(f"Target {self._title}: it must be from {lower} to {upper}.")
        frequency = getattr(getattr(self.value, "index", None), "freqstr", None) or " "
        per_year = {"Y": 1, "Q": 4, "M": 12}.get(frequency[0])
        if per_year not in (None, model.periods_per_year):
            raise InputError(f"Target {self._title}: the data's frequency is not the model's.")

    def _wanted(self) -> object:
        return self.in_data(self.value) if _is_frame(self.value) else self.value

    def in_data(self, frame: Frame) -> float:
        """This statistic in a pandas frame of levels."""
        with within(f"Target {self._title}"):
            first, second = (self._scaled(frame, name) for name in self._names)
        is_mean = self.statistic == "mean"
        return float(first.mean() if is_mean else self._of_samples(first[None], second[None]))

    def _scaled(self, frame: Frame, name: str) -> np.ndarray:
        """A column of levels, in the units of the measure."""
        if name not in frame:
            raise InputError(f"the data have no '{name}'. {suggestion(name, map(str, frame))}")
        if len(gaps := frame.index[frame[name].isna()]):
            raise InputError(f"the data have no {name} in {gaps[0]}.")
        levels = np.asarray(as_numbers(frame[name], f"the data of '{name}'"))
        if self.statistic == "mean":
            return levels
        in_percent = self.measure in (None, "percent")
        if in_percent and (levels <= 0).any():
            raise InputError(f"'{name}' is not positive, so it has no percentages.")
        if len(levels) < self._lag + 3:
            raise InputError("the data are too short.")
        if in_percent:
            return 100 * np.log(levels)
        return levels * (1 if self.measure == "difference" else 100)

    def _of_rule(self, measures: list[str], rule: Rule) -> Array:
        """A percentage is of the steady state."""
        # The mean is of second order at most, and needs none of the costly terms of a variance.
        if self.statistic == "mean" and self.length is None:
            return rule.mean[self.variable]
        sample = self.length and self.length + _BURN_IN
        moments = rule.moments(
            hp=self.hp, lags=self._lag, periods=sample, drop=_BURN_IN, seed=self.seed
        )
        if self.statistic == "mean":
            return moments.mean[self.variable]
        if self.statistic != "std":
            return moments.cross_correlation(self._lag)[*self._names]

        def spread(name: str, measure: str) -> Array:
            if measure != "percent":
                return moments.std[name] * (100 if measure == "points" else 1)
            level = abs(rule.steady_state[name])
            return 100 * moments.std[name] / array_module(level).where(level > ZERO, level, np.nan)

        own, other = map(spread, self._names, measures)
        return own / other if self.other else own

    def _of_samples(self, first: Array, second: Array) -> Array:
        """The mean of the statistic over the rows."""
        length = first.shape[1]
        if self.hp is not None:
            first, second = (rows @ _hp_cycle(length, float(self.hp)) for rows in (first, second))
        first, second = (rows - rows.mean(axis=1, keepdims=True) for rows in (first, second))
        return self._statistic(
            first,
            second,
            lambda a, b, lag: (a[:, lag:] * b[:, : length - lag]).sum(axis=1) / length,
        ).mean()

    def _of_population(self, first: Array, second: Array) -> Array:
        """From responses, a row an innovation, through their spectra."""
        xp, size = array_module(first, second), 2 * first.shape[1] + 1024
        angles = 2 * np.pi * np.arange(size) / size
        stiffness = 4 * (self.hp or 0) * (1 - np.cos(angles)) ** 2
        gain = 1.0 if self.hp is None else stiffness / (1 + stiffness)
        first, second = (gain * xp.fft.fft(rows, size) for rows in (first, second))
        return self._statistic(
            first,
            second,
            lambda a, b, lag: (a * b.conj() * np.exp(1j * lag * angles)).real.sum() / size,
        )

    def _statistic(self, first: Array, second: Array, covariance: Callable[..., Array]) -> Array:
        own, other = covariance(first, first, 0), covariance(second, second, 0)
        if self.statistic == "std":
            return (own / other if self.other else own) ** 0.5
        return covariance(first, second, self._lag) / (own * other) ** 0.5


def _is_frame(value: object) -> bool:
    return hasattr(value, "columns")


@functools.lru_cache(maxsize=8)
def _draws(seed: int, samples: int, innovations: int, periods: int) -> np.ndarray:
    return np.random.default_rng(seed).standard_normal((samples, innovations, periods))


def _superposed(responses: Array, draws: np.ndarray) -> Array:
    """The sum of each draw's response, in the periods that have a full past."""
    xp, size = array_module(responses), draws.shape[-1]
    spectra = (np.fft.rfft(draws) * xp.fft.rfft(responses, size)).sum(axis=1)
    return xp.fft.irfft(spectra, size)[:, responses.shape[1] :]


def _check_filtered(length: int) -> None:
    check_limit(length, _LONGEST_FILTERED, "the length of an HP-filtered sample", "Shorten it.")


@functools.lru_cache(maxsize=4)
def _hp_cycle(length: int, smoothing: float) -> np.ndarray:
    """The symmetric matrix that takes the Hodrick-Prescott trend out of a sample."""
    _check_filtered(length)
    identity = np.eye(length)
    bend = np.diff(identity, 2, axis=0)
    return identity - np.linalg.inv(identity + smoothing * bend.T @ bend)
