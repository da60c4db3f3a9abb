"""Finds the parameters at which a model comes nearest to its targets."""

from collections.abc import Iterable, Sequence

import numpy as np

from mtbejax.calibration.descent import Optimiser
from mtbejax.calibration.fit import Fit
from mtbejax.calibration.free import FreeParameters, Space, free_rows
from mtbejax.calibration.inference import standard_errors, unidentified
from mtbejax.calibration.objective import Objective, Pieces
from mtbejax.calibration.search import Member, Settings, search
from mtbejax.calibration.targets import (
    Aim,
    Result,
    RuleOf,
    ScenarioLike,
    aim_columns,
    as_vector,
    reading_of,
)
from mtbejax.errors import InputError, SolveError, listing
from mtbejax.model.baseline import Baseline
from mtbejax.model.model import Model
from mtbejax.model.overrides import Overrides, is_deviation
from mtbejax.model.series import Frame
from mtbejax.model.values import Array, array_module
from mtbejax.progress import Progress
from mtbejax.simulation.arguments import checked_options, variant
from mtbejax.solve.problem import Options
from mtbejax.solve.threads import one_lapack_thread

_ROUNDING = 1e-8


@one_lapack_thread()
def calibrate(
    model: Model,
    targets: Aim | Iterable[Aim],
    free: FreeParameters,
    *,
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

    `parameters` sets values before the search. The method is Levenberg-Marquardt on exact
    Jacobians, or any optax `optimiser`. Several `starts` are drawn from `seed` and solved as one
    batch. A search ends after `steps`, or when one gains less than `tolerance` of the loss.
    """
    model = variant(model, parameters, baseline)
    settings = Settings(optimiser, starts, seed, steps, tolerance, progress)
    if not (rows := free_rows(model, free)):
        raise InputError("No parameter is free. Name at least one.")
    problem = _Calibration(
        model,
        _listed(targets),
        Space.of(rows),
        checked_options(model, periods, terminal=terminal),
        settings,
    )
    members = search(problem.objective, problem.space, settings)
    return problem.fit(members)


def _listed(targets: object) -> list[Aim]:
    """Targets, also from lists within the list, as `table_targets` gives."""
    if isinstance(targets, Aim):
        return [targets]
    if isinstance(targets, str | dict) or not isinstance(targets, Iterable):
        raise InputError(f"targets must be a list of Target and Moment, but holds {targets!r}.")
    return [target for item in targets for target in _listed(item)]


class _Calibration:
    def __init__(
        self,
        model: Model,
        targets: Sequence[Aim],
        space: Space,
        options: Options,
        settings: Settings,
    ) -> None:
        if not targets:
            raise InputError("There are no targets. Give at least one.")
        self.model, self.space = model, space
        self._readings = [reading_of(target, model, options.periods) for target in targets]
        self._scenarios = list(dict.fromkeys(s for one in self._readings for s in one.scenarios))
        self._priors = np.flatnonzero(np.isfinite(space.prior_sd))
        self.objective = Objective(
            model, options, [()] * len(space.names), self._plan, self._misses
        )
        runs = [s for s in self._scenarios if not isinstance(s, RuleOf)]
        deviations = [name for name in space.names if is_deviation(model, name)]
        if deviations and len(runs) == len(self._scenarios):
            raise InputError(f"{listing(deviations)} can be free only if a Moment has an order.")
        paths = [s for s in runs if s is not None or model.baseline is not None]
        count = sum(len(reading.labels) for reading in self._readings)
        residuals = count if settings.optimiser is None else None
        self.objective.check_memory(settings.starts, len(paths), residuals)

        # A function's length is known only once it has run, and any solution will do for that.
        self.labels: list[str] = []
        columns = []
        for target, reading, size in zip(targets, self._readings, self._sizes(), strict=True):
            labels = reading.labels
            if size != len(labels):
                labels = [f"{labels[0]}[{index}]" for index in range(size)]
            columns.append(aim_columns(target, reading.labels[0], size))
            self.labels += labels
        self._wanted, self._weights, self._errors, units = np.hstack(columns)
        if not self._weights.any():
            raise InputError("Every target has a weight of zero, so there is nothing to fit.")
        self._scales = np.sqrt(self._weights) / units

    def _plan(self, pieces: Pieces) -> tuple[dict[str, Array], list[ScenarioLike | RuleOf]]:
        return dict(zip(self.space.names, pieces, strict=True)), self._scenarios

    def _parts(self, results: list[Result]) -> list[Array]:
        by_scenario = dict(zip(self._scenarios, results, strict=True))
        return [
            as_vector(one.compute(*(by_scenario[s] for s in one.scenarios)))
            for one in self._readings
        ]

    def _sizes(self) -> list[int]:
        results = self.objective.unchecked(self.objective.pieces(self.space.start))
        with np.errstate(all="ignore"):
            parts = self._parts(results)
        undefined = [
            r.labels[0]
            for r, part in zip(self._readings, parts, strict=True)
            if not np.isfinite(part).all()
        ]
        if undefined and all(result.converged for result in results):
            raise SolveError(
                f"The search cannot start, as these targets are not finite: {listing(undefined)}. "
                "A percentage needs a baseline that is not zero, and a correlation a response. "
                "Where the baseline is zero, set the measure to 'difference'."
            )
        return [part.size for part in parts]

    def _misses(self, results: list[Result], pieces: Pieces) -> Array:
        parts, space, priors = self._parts(results), self.space, self._priors
        xp = array_module(parts, pieces)
        strays = (xp.array(pieces)[priors] - space.prior_mean[priors]) / space.prior_sd[priors]
        return xp.concatenate([(xp.concatenate(parts) - self._wanted) * self._scales, strays])

    def fit(self, members: list[Member]) -> Fit:
        """The tables at the best point. Its runs give their warnings here."""
        import pandas as pd

        best = min(members, key=lambda member: member.loss)
        space = self.space
        count = len(self.labels)
        trial = best.best
        assert trial is not None
        fitted = np.concatenate(self._parts(self.objective.final(trial.point)))
        if trial.slopes is None or not trial.squared:
            trial = self.objective.at(trial.point, slopes=True)
        assert trial.slopes is not None
        sizes = np.maximum(space.sizes, np.abs(trial.point))
        slopes, bounds = np.nan_to_num(trial.slopes) * sizes, space.at_bound(trial.point)
        # A target that no parameter moves still has slopes of the size of its rounding error.
        noise = _ROUNDING * np.abs(fitted * self._scales)
        slopes[:count] *= (np.abs(slopes[:count]).max(axis=1) > noise)[:, None]
        groups = unidentified(slopes[:count])

        errors = np.full(len(sizes), np.nan)
        if np.isfinite(self._errors).any():
            spreads = np.concatenate(
                [np.nan_to_num(self._errors) * self._scales, np.ones(len(self._priors))]
            )
            errors = standard_errors(slopes, spreads, np.array(bounds) != "") * sizes
        targets = {"target": self._wanted, "fitted": fitted, "miss": fitted - self._wanted}
        targets |= {"error": self._errors, "loss": trial.output[:count] ** 2}
        estimates = {"start": best.start, "fitted": trial.point, "change": trial.point - best.start}
        estimates |= {"bound": np.array(bounds), "standard_error": errors}
        estimates["identified"] = ~np.isin(range(len(sizes)), [i for g in groups for i in g])
        ends = [
            [m.loss, m.status, m.trials, *(m.best.point if m.best else m.start)] for m in members
        ]
        starts = pd.DataFrame(ends, columns=["loss", "status", "trials", *space.names])
        values = dict(zip(space.names, trial.point.tolist(), strict=True))
        return Fit(
            self.model.with_parameters(values),
            values,
            [name for name, bound in zip(space.names, bounds, strict=True) if bound],
            best,
            pd.DataFrame(targets, index=pd.Index(self.labels, name="name")),
            pd.DataFrame(estimates, index=pd.Index(space.names, name="parameter")),
            starts.rename_axis("start"),
            [tuple(space.names[index] for index in group) for group in groups],
        )
