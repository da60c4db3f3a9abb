"""What a calibration aims at: levels, ratios, responses, tables, or any function of a result."""

from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np
from jax.typing import ArrayLike

from mtbejax.errors import InputError, check_known, within
from mtbejax.model.dates import Date
from mtbejax.model.internals import definition_of
from mtbejax.model.model import Model
from mtbejax.model.reporting import PublishedTables, cells_of
from mtbejax.model.scenario import Scenario
from mtbejax.model.series import Frame
from mtbejax.model.shocks import Shock, Swap
from mtbejax.model.values import Array, array_module, as_count, as_numbers, as_plain
from mtbejax.simulation.dated.source import source_of
from mtbejax.simulation.deviations import indicator_for
from mtbejax.simulation.replicate import allowance
from mtbejax.simulation.results import Simulation, SteadyState, indicator_of

ScenarioLike = Scenario | Shock | Swap | str | None
#: What a target is read from.
Result = Simulation | SteadyState
Numbers = float | Sequence[float] | Array
MEASURES = ("level", "percent", "difference", "points")


class RuleOf(NamedTuple):
    """Among scenarios, asks for the decision rule of this order."""

    order: int


class Replicas(NamedTuple):
    """A moment in many samples that the model makes, each as long as the data."""

    #: Moments with the same shocks and length are taken from the same samples.
    shocks: Hashable
    length: int
    #: From plain results to one number a sample.
    compute: Callable[..., np.ndarray]


class Reading(NamedTuple):
    """A quantity checked against a model."""

    #: The scenarios that it reads; None is the steady state, or the unshocked run.
    scenarios: tuple[ScenarioLike | RuleOf, ...]
    #: From their results to a vector, and a name for each entry if that is known.
    compute: Callable[..., ArrayLike]
    labels: list[str]
    #: From plain results to what is wrong with the number, if anything is.
    warning: Callable[..., str] | None = None
    #: For a simulated moment: what names its draws, and from plain results to its error's terms.
    draws: Hashable = None
    terms: Callable[..., np.ndarray] | None = None
    replicas: Replicas | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Aim:
    """How much a miss counts: `weight` times its square, in units of `error` if there is one.

    `error` is the target's standard error. If `relative`, a miss is a share of the target.
    """

    weight: Numbers = 1.0
    error: Numbers | None = None
    relative: bool = False
    name: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise InputError(f"A target's name must be text, not {self.name!r}.")

    def _reading(self, model: Model, periods: int) -> Reading:
        raise NotImplementedError

    def _wanted(self) -> object:
        raise NotImplementedError

    def _check_value(self, model: Model) -> None:
        """Raise if the value cannot be one of this model's."""

    def _terms(self) -> "Frame | None":
        return None

    def _with_data(self, frame: Frame) -> "Aim":
        return self


@dataclass(frozen=True, eq=False)
class Target(Aim):
    """A `value` for a variable, an indicator, or a JAX function of a result.

    Without a `scenario` the result is the steady state, or the unshocked run on a dated baseline.
    On a path, give a `period` or a `year` counted from the start, or a list of either. `over`
    divides by another variable. `measure` is "level", or against the baseline "percent",
    "difference" or "points"; by default that of the indicator, or else percent.
    """

    variable: str | Callable[[Any], ArrayLike]
    value: Numbers | None
    _: KW_ONLY
    scenario: Any = None
    period: Date | Iterable[Date] | None = None
    year: int | Iterable[int] | None = None
    measure: str | None = None
    over: str | None = None

    def _wanted(self) -> object:
        return self.value

    def _reading(self, model: Model, periods: int) -> Reading:
        title = self.name or getattr(self.variable, "__name__", str(self.variable))
        title += f"/{self.over}" if self.over and not self.name else ""
        title += f", {self.scenario}" if isinstance(self.scenario, str) and not self.name else ""
        with within(f"Target {title}"):
            compute, labels = self._resolve(model, periods)
        return Reading((self.scenario,), compute, [f"{title}{label}" for label in labels])

    def _resolve(self, model: Model, periods: int) -> tuple[Callable[..., ArrayLike], list[str]]:
        timed = self.period is not None or self.year is not None
        if callable(self.variable):
            if timed or self.measure or self.over:
                raise InputError("a function chooses its own periods and measure. Leave those out.")
            return self.variable, [""]
        if self.measure is not None:
            check_known(self.measure, MEASURES, "measure")
        if self.scenario is None and self.measure not in (None, "level"):
            raise InputError(
                f"'{self.measure}' compares with the baseline, so it needs a scenario."
            )
        if self.scenario is None and model.baseline is None:
            if timed:
                raise InputError("the steady state has no periods. Name a scenario.")
            name, over = self.variable, self.over
            for wanted in (name, over or name):
                check_known(wanted, definition_of(model).rows, "variable")
            return (lambda steady: steady[name] / (steady[over] if over else 1.0)), [""]

        as_level = self.measure == "level" or self.scenario is None
        item = indicator_for(
            model, self.variable, self.over, None if as_level else self.measure, as_level
        )
        places, labels = self._times(model, periods)
        annual = self.year is not None
        return (lambda run: indicator_of(run, item, annual, as_level)[places]), labels

    def _times(self, model: Model, periods: int) -> tuple[np.ndarray, list[str]]:
        if (self.period is None) == (self.year is None):
            raise InputError("give either a period or a year.")
        unit = "period" if self.year is None else "year"
        given = getattr(self, unit)
        is_list = isinstance(given, range | list | tuple) or np.ndim(given)
        times = list(given) if is_list else [given]
        dates = source_of(model).dates if model.baseline is not None and unit == "period" else None
        numbers = [
            dates.number(time, unit) if dates and isinstance(time, str) else as_count(time, unit)
            for time in times
        ]
        last = periods if unit == "period" else periods // model.periods_per_year
        if not numbers or min(numbers) < 1 or max(numbers) > last:
            raise InputError(f"the run has {unit}s 1 to {last}, but it asks for {times}.")
        labels = [f", {time}" if isinstance(time, str) else f", {unit} {time}" for time in times]
        return np.array(numbers) - 1, labels


def reading_of(aim: Aim, model: Model, periods: int) -> Reading:
    """A target or a moment, checked against a model."""
    return aim._reading(model, periods)


def terms_of(aim: Aim) -> "Frame | None":
    """For a target from data, a row a date whose sum is its sampling error, to first order."""
    return aim._terms()


def with_data(aim: Aim, frame: Frame) -> Aim:
    """The same target computed from `frame`, if it is computed from data."""
    return aim._with_data(frame)


def aim_columns(aim: Aim, model: Model, label: str, size: int) -> np.ndarray:
    """The target, its weight, its standard error or NaN, and its size if `relative` or NaN."""
    aim._check_value(model)
    settings = {"value": aim._wanted(), "weight": aim.weight, "error": aim.error}
    if not isinstance(aim.relative, bool) or (aim.relative and aim.error is not None):
        raise InputError(f"Target {label}: relative is true or false, and goes without error.")
    columns = {}
    for key, given in settings.items():
        absent = key == "error" and given is None
        numbers = np.nan if absent else as_numbers(given, f"Target {label}: {key}")
        if np.size(numbers) not in (1, size):
            raise InputError(f"Target {label}: {key} has {np.size(numbers)} entries, for {size}.")
        columns[key] = np.broadcast_to(np.ravel(numbers), size)
    value, weight, error = columns.values()
    unit = np.abs(value) if aim.relative else np.full(size, np.nan)
    if (weight < 0).any() or (error <= 0).any() or (unit <= 0).any():
        raise InputError(
            f"Target {label}: a weight cannot be negative, an error must be positive, and a "
            "relative target cannot be zero."
        )
    return np.stack([value, weight, error, unit])


def table_targets(
    tables: Model | PublishedTables,
    *,
    scenarios: Collection[str] | None = None,
    indicators: Collection[str] | None = None,
    weight: float = 1.0,
) -> list[Target]:
    """A target for each scored row of a model's published tables, or of other tables.

    A miss is measured in units of the distance within which its cell counts as met.
    """
    if isinstance(tables, Model):
        own = [table for table in tables.tables if cells_of(table).compute is None]
    else:
        own = [tables]
    rows = {key: (row, table) for table in own for key, row in cells_of(table).rows.items()}
    if not rows:
        raise InputError("There are no published tables by year to fit.")
    weight = as_plain(weight, "weight")
    chosen = [
        c if isinstance(c, list | tuple | set | None) else [c] for c in (scenarios, indicators)
    ]
    for place, kind in enumerate(("published scenario", "published indicator")):
        for name in chosen[place] or ():
            check_known(name, {key[place]: None for key in rows}, kind)
    return [
        Target(
            name,
            list(row.values()),
            scenario=scenario,
            year=list(row),
            weight=weight / allowance(row) ** 2,
        )
        for (scenario, name), (row, table) in rows.items()
        if (chosen[0] is None or scenario in chosen[0])
        and name in (cells_of(table).scored if chosen[1] is None else chosen[1])
    ]


def as_vector(values: object) -> Array:
    """A function's result as a flat vector of floats."""
    return array_module(values).asarray(values, dtype=np.float64).reshape(-1)
