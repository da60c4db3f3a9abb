"""Runs a search from each start, side by side, and keeps the best point through any interrupt."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mtbejax.calibration.descent import Descent, Optimiser
from mtbejax.calibration.free import Space
from mtbejax.calibration.levenberg import (
    BLOCKED,
    CONVERGED,
    STEP_LIMIT,
    Search,
    levenberg_marquardt,
)
from mtbejax.calibration.objective import Objective, Trial
from mtbejax.errors import InputError, SolveError, listing
from mtbejax.model.limits import MAX_STARTS, check_limit
from mtbejax.model.values import as_count, as_plain
from mtbejax.progress import Progress, reporter

FLAT, INTERRUPTED, NO_SOLUTION = "flat", "interrupted", "no solution"
ENDINGS = {
    CONVERGED: "Converged",
    BLOCKED: "Stopped at the edge of the values that have one stable solution",
    STEP_LIMIT: "Stopped at the limit on steps, before converging",
    INTERRUPTED: "Interrupted, at the best point so far",
}


@dataclass
class Member:
    """The search from one start."""

    start: np.ndarray
    first: Trial | None = None
    best: Trial | None = None
    status: str = INTERRUPTED
    trials: int = 0
    #: Trials with no solution, or no unique stable one.
    rejected: int = 0

    @property
    def loss(self) -> float:
        return self.best.loss if self.best else np.inf

    def record(self, trial: Trial | None) -> None:
        is_new = (
            trial is None or self.best is None or not np.array_equal(trial.point, self.best.point)
        )
        self.trials, self.rejected = self.trials + is_new, self.rejected + (trial is None)
        self.first = self.first or trial
        if trial is not None and trial.loss <= self.loss:
            self.best = trial

    def explain(self) -> str:
        """How it ended, in a sentence or two."""
        assert self.first is not None
        if self.status == FLAT:
            return (
                f"The loss is flat at {self.loss:.6g}: no small change of what is free moves it, "
                "so the search stayed at its start."
            )
        rejected = (
            f" Trials with no unique stable solution: {self.rejected}." if self.rejected else ""
        )
        return (
            f"{ENDINGS[self.status]}. The loss went from {self.first.loss:.6g} to "
            f"{self.loss:.6g} in {self.trials} trial{'s' * (self.trials != 1)}.{rejected}"
        )


@dataclass(frozen=True)
class Settings:
    """How to search."""

    optimiser: Optimiser = None
    starts: int = 1
    seed: int = 0
    steps: int = 200
    tolerance: float = 1e-9
    progress: Progress = True

    def __post_init__(self) -> None:
        check_limit(as_count(self.starts, "starts"), MAX_STARTS, "starts", "Use fewer.")
        as_count(self.steps, "steps", least=0)
        if not 0 <= as_plain(self.tolerance, "tolerance") < 1:
            raise InputError(f"tolerance must be from 0 to 1, not {self.tolerance}.")


def search(
    objective: Objective, space: Space, settings: Settings, starts: np.ndarray | None = None
) -> list[Member]:
    """A member for each start, of which at least one has a best point."""
    starts = space.starts(settings.starts, settings.seed) if starts is None else starts
    begin: Callable[..., Search] = functools.partial(levenberg_marquardt, space=space)
    if settings.optimiser is not None:
        objective = objective.as_loss()
        begin = Descent(settings.optimiser, objective, space)
    members = [Member(start) for start in starts]
    report = reporter(
        settings.progress, lambda trials, loss: f"Trial {trials}: best loss {loss:.6g}"
    )

    def from_start(start: np.ndarray) -> Search:
        first = yield start, True
        if first is None:
            return NO_SOLUTION
        if first.loss and not np.any(first.slopes):
            return FLAT
        return (yield from begin(first, steps=settings.steps, tolerance=settings.tolerance))

    searches = dict(enumerate(from_start(member.start) for member in members))
    requests = [next(one) for one in searches.values()]
    try:
        while searches:
            # Finished members repeat their last point, so that a batch keeps its shape.
            trials = objective.attempt(np.array([point for point, _ in requests]), requests[0][1])
            for index in list(searches):
                members[index].record(trials[index])
                try:
                    requests[index] = searches[index].send(trials[index])
                except StopIteration as end:
                    members[index].status = end.value
                    del searches[index]
                    if solved := [member.best for member in members if member.best]:
                        requests[index] = solved[0].point, True
            report(max(member.trials for member in members), min(member.loss for member in members))
    except KeyboardInterrupt:
        if not any(member.best for member in members):
            raise
    if not any(member.best for member in members):
        raise why_not(objective, space, starts[0])
    return members


def best_of(members: list[Member]) -> Member:
    """On a flat loss it is the user's own start, whatever rounding says."""
    best, first = min(members, key=lambda member: member.loss), members[0]
    return first if first.status == FLAT and np.isclose(first.loss, best.loss, 1e-9, 0) else best


def why_not(objective: Objective, space: Space, start: np.ndarray) -> Exception:
    """The error for a start that has no trial."""
    try:
        trial = objective.at(start, slopes=True)
    except SolveError as error:
        return SolveError(f"The search cannot start. {error}")
    assert trial.slopes is not None
    if not np.isfinite(trial.loss):
        return SolveError("The search cannot start: the loss is not finite there.")
    names = np.array(space.names)[~np.isfinite(trial.slopes).all(axis=0)]
    return SolveError(
        f"The search cannot start: the result has no derivative in {listing(names)} there. "
        "Start elsewhere, or fix them."
    )
