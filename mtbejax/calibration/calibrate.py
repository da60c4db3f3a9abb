"""Finds the parameters at which a model comes nearest to its targets."""

import dataclasses
import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from jax.typing import ArrayLike

from mtbejax.calibration.data import is_frame
from mtbejax.calibration.descent import Optimiser
from mtbejax.calibration.evaluation import Readings, Targets, listed
from mtbejax.calibration.fit import Fit, fit_of
from mtbejax.calibration.free import FreeParameters, Space, free_rows
from mtbejax.calibration.goals import Goals, goals_of
from mtbejax.calibration.objective import Objective, Pieces, Trial
from mtbejax.calibration.search import INTERRUPTED, Member, Settings, best_of, search, why_not
from mtbejax.calibration.targets import Aim, RuleOf, terms_of, with_data
from mtbejax.calibration.ties import Tie, Ties
from mtbejax.calibration.uncertainty import uncertainty_at
from mtbejax.calibration.weights import DIAGONAL, OPTIMAL, Method
from mtbejax.errors import InputError, SolveError, listing
from mtbejax.model.baseline import Baseline
from mtbejax.model.model import Model
from mtbejax.model.overrides import Overrides, is_deviation
from mtbejax.model.series import Frame
from mtbejax.model.values import Array, array_module, as_numbers
from mtbejax.progress import Progress
from mtbejax.simulation.arguments import checked_options, variant
from mtbejax.solve.problem import Options
from mtbejax.solve.threads import one_lapack_thread


@one_lapack_thread()
def calibrate(
    model: Model,
    targets: Targets,
    free: FreeParameters,
    *,
    tied: Tie = None,
    weighting: str | None = None,
    covariance: "ArrayLike | Frame | str | None" = None,
    hac_lags: int | None = None,
    parameters: Overrides = None,
    baseline: "Baseline | Frame | None" = None,
    periods: int | None = None,
    terminal: str | None = None,
    optimiser: Optimiser = None,
    starts: int = 1,
    seed: int = 0,
    steps: int = 200,
    tolerance: float = 1e-9,
    progress: Progress = True,
) -> Fit:
    """Minimise the weighted squares of the misses, plus the priors, over the `free` parameters.

    `tied` maps the free values by name to those of other parameters. `weighting` is "identity",
    "diagonal" or "optimal". The targets' `covariance` is a matrix, or "model" for that of samples
    which the model makes, or else the long-run one of their data with `hac_lags` lags.

    `parameters` sets values before the search. The method is Levenberg-Marquardt on exact
    Jacobians, or any optax `optimiser`. Several `starts` are drawn from `seed` and solved as one
    batch. A search ends after `steps`, or when one gains less than `tolerance` of the loss.
    """
    model = variant(model, parameters, baseline)
    settings = Settings(optimiser, starts, seed, steps, tolerance, progress)
    if not (rows := free_rows(model, free, tied=tied is not None)):
        raise InputError("No parameter is free. Name at least one.")
    aims, in_file = listed(targets)
    method = Method(weighting, covariance, hac_lags).over(in_file)
    options = checked_options(model, periods, terminal=terminal)
    calibration = _Calibration(model, aims, Space.of(rows), tied, method, options, settings)
    return calibration.fit(calibration.goals(aims), settings)


class _Calibration:
    """What stays the same, and compiled, when the targets' values or their weights change."""

    def __init__(
        self,
        model: Model,
        targets: Sequence[Aim],
        space: Space,
        tied: Tie,
        method: Method,
        options: Options,
        settings: Settings,
    ) -> None:
        self._model, self._targets, self._space, self._method = model, targets, space, method
        self._ties, self._periods = Ties(model, space, tied), options.periods
        self._readings = Readings(model, targets, options.periods)
        self._priors = np.flatnonzero(np.isfinite(space.prior_sd))
        self._objective = Objective(
            model, options, [()] * len(space.names), self._plan, self._values
        )
        scenarios = self._readings.scenarios
        runs = [s for s in scenarios if not isinstance(s, RuleOf)]
        deviations = [name for name in space.names + self._ties.names if is_deviation(model, name)]
        if deviations and len(runs) == len(scenarios):
            raise InputError(f"{listing(deviations)} can be free only if a Moment has an order.")
        paths = [s for s in runs if s is not None or model.baseline is not None]
        count = sum(len(reading.labels) for reading in self._readings.each)
        residuals = count if settings.optimiser is None else None
        self._objective.check_memory(settings.starts, len(paths), residuals)
        self._labels = self._checked_labels()

    def _plan(self, pieces: Pieces) -> tuple[dict[str, Array], list[Any]]:
        return self._ties.parameters(pieces), self._readings.scenarios

    def _values(self, results: list[Any], pieces: Pieces) -> Array:
        parts = self._readings.parts(results)
        xp = array_module(parts, pieces)
        return xp.concatenate([*parts, xp.array(pieces)[self._priors]])

    def _checked_labels(self) -> list[list[str]]:
        """A function's length is known only once it has run, and any solution will do for that."""
        results = self._objective.unchecked(self._objective.pieces(self._space.start))
        with np.errstate(all="ignore"):
            pairs = list(zip(self._readings.each, self._readings.parts(results), strict=True))
        undefined = [one.labels[0] for one, part in pairs if not np.isfinite(part).all()]
        if undefined and all(result.converged for result in results):
            raise SolveError(
                f"The search cannot start, as these targets are not finite: {listing(undefined)}. "
                "A percentage needs a baseline that is not zero, and a correlation a response. "
                "Where the baseline is zero, set the measure to 'difference'."
            )
        return [
            one.labels
            if part.size == len(one.labels)
            else [f"{one.labels[0]}[{index}]" for index in range(part.size)]
            for one, part in pairs
        ]

    def goals(self, targets: Sequence[Aim]) -> Goals:
        readings = Readings(self._model, targets, self._periods)
        return goals_of(self._model, targets, readings, self._labels, self._space, self._method)

    def fit(self, goals: Goals, settings: Settings, start: np.ndarray | None = None) -> Fit:
        """One search, or two if the weights depend on the first. Its best runs warn here."""
        space, method, readings = self._space, self._method, self._readings
        starts, is_refit = None if start is None else start[None], start is not None
        weighting = DIAGONAL if method.weighting == OPTIMAL else method.weighting
        in_two = method.weighting == OPTIMAL or (weighting == DIAGONAL and method.of_model)
        if in_two and method.of_model:
            goals = self._at_start(goals, space.start if start is None else start)
        goals.weighted(method.weighting)  # refuses before any search
        objective = self._objective.weighted(goals.weighted(weighting), is_refit)
        members, whole, notes = search(objective, space, settings, starts), None, []
        if in_two and all(member.status != INTERRUPTED for member in members):
            try:
                needs_runs = method.of_model or any(one.terms for one in readings.each)
                pieces = objective.pieces(_end(best_of(members)))
                results = objective.unchecked(pieces) if needs_runs else None
                goals, whole = self._completed(goals, results) if results else (goals, goals)
                second = self._objective.weighted(whole.weighted(method.weighting), is_refit)
                members = _resumed(second, space, settings, members)
                objective, weighting = second, method.weighting
                notes = ["It took two steps. The loss and the trials are those of the second."]
            except KeyboardInterrupt:  # before its first trial, so the first step stands
                best_of(members).status = INTERRUPTED

        trial = best_of(members).best
        assert trial is not None and objective.weights is not None
        readings.warn(results := objective.final(trial.point), stacklevel=5)
        if whole is None:
            goals, whole = self._completed(goals, results)
        if trial.slopes is None or not trial.squared:
            trial = objective.at(trial.point, slopes=True)
        sizes = np.maximum(space.sizes, np.abs(trial.point))
        fixed = np.array(space.at_bound(trial.point)) != ""
        uncertainty = uncertainty_at(trial, sizes, fixed, whole, objective.weights, weighting)
        uncertainty = dataclasses.replace(uncertainty, notes=notes + uncertainty.notes)
        refit = functools.partial(self._refit, goals, settings, trial)
        return fit_of(self._model, space, self._ties, goals, members, trial, uncertainty, refit)

    def _at_start(self, goals: Goals, start: np.ndarray) -> Goals:
        """With the model's covariance there, for the first weights."""
        results = self._objective.unchecked(self._objective.pieces(start))
        if not all(result.converged for result in results):
            raise why_not(self._objective, self._space, start)
        return goals.with_model_covariance(results)

    def _completed(self, goals: Goals, results: list[Any]) -> tuple[Goals, Goals]:
        """With the errors of the targets, and with those of the model's own draws too."""
        goals = goals.with_model_covariance(results)
        return goals, goals.with_simulation_error(results)

    @one_lapack_thread()
    def _refit(self, goals: Goals, settings: Settings, last: Trial, data: object) -> Fit:
        if is_frame(data):
            if all(terms_of(target) is None for target in self._targets):
                raise InputError("No target is computed from data. Give refit their new values.")
            goals = self.goals([with_data(target, data) for target in self._targets])
        else:
            values = as_numbers(data, "What refit is given")
            if values.shape != (goals.count,):
                raise InputError(
                    f"refit takes a frame of data, or a value for each of {goals.count} targets."
                )
            wanted = np.concatenate([values, goals.wanted[goals.count :]])
            goals = dataclasses.replace(goals, wanted=wanted)
        return self.fit(goals, dataclasses.replace(settings, progress=False), last.point)


def _end(member: Member) -> np.ndarray:
    return member.best.point if member.best else member.start


def _resumed(
    objective: Objective, space: Space, settings: Settings, earlier: list[Member]
) -> list[Member]:
    """Each search again, from where it ended."""
    members = search(objective, space, settings, np.array([_end(member) for member in earlier]))
    for member, first in zip(members, earlier, strict=True):
        member.start = first.start
    return members
