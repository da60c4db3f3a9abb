"""The results of searches."""

import os
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from jax.typing import ArrayLike
from scipy.special import ndtri

from mtbejax.calibration.free import Space
from mtbejax.calibration.goals import Goals
from mtbejax.calibration.inference import JTest
from mtbejax.calibration.levenberg import CONVERGED
from mtbejax.calibration.objective import Trial
from mtbejax.calibration.search import FLAT, Member, best_of
from mtbejax.calibration.ties import Ties
from mtbejax.calibration.uncertainty import Uncertainty
from mtbejax.errors import InputError, listing
from mtbejax.files.saving import save_parameters
from mtbejax.model.display import card, html_table, level, level_or_blank
from mtbejax.model.model import Model
from mtbejax.model.series import Frame
from mtbejax.model.values import as_plain


@dataclass(frozen=True, repr=False)
class Found:
    """The best point of a search."""

    #: The model at that point, and the free parameters' values there.
    model: Model
    parameters: dict[str, float]
    #: The free numbers that ended on a bound.
    at_bound: list[str]
    _best: Member

    @property
    def loss(self) -> float:
        """The loss at the best point."""
        return self._best.loss

    @property
    def status(self) -> str:
        """One of "converged", "flat", "blocked", "step limit" and "interrupted"."""
        return self._best.status

    @property
    def converged(self) -> bool:
        """Whether no small step lowers the loss."""
        return self.status in (CONVERGED, FLAT)

    def explain(self) -> str:
        """How the search ended, and what is on a bound."""
        bound = f"\nAt a bound: {listing(self.at_bound)}." if self.at_bound else ""
        return self._best.explain() + bound

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a TOML file for `--parameters`, with any values that were set before the search."""
        save_parameters(self.model, path)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.model.name}: {self.status}, loss {self.loss:.6g}>"

    def _repr_html_(self) -> str:
        title = f"{type(self).__name__} of {self.model.name}"
        return card(title, self.explain(), self._tables_html())

    def _tables_html(self) -> str:
        rows = ([name, level(value)] for name, value in self.parameters.items())
        return html_table(["Parameter", "Value"], rows, [1])


@dataclass(frozen=True, repr=False)
class Fit(Found):
    """What `calibrate` found."""

    #: A row a target: `target`, `fitted`, `miss`, `error` and its share of the `loss`.
    targets: Frame
    #: A row a free parameter: `start`, `fitted`, `change`, `bound`, `standard_error`, `identified`.
    estimates: Frame
    #: A row a start: its `loss`, `status` and `trials`, then where it ended.
    starts: Frame
    #: Groups of parameters that can move, together or alone, and leave every target as it is.
    unidentified: list[tuple[str, ...]]
    #: A row a tied parameter: `fitted` and `standard_error`.
    tied: Frame
    #: Of the free parameters' estimates.
    covariance: Frame
    #: Its `statistic`, `degrees` and `p_value`, or None if there is no test.
    j_test: JTest | None
    _notes: list[str]
    _refit: Callable[[object], "Fit"] | None

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_refit": None}  # compiled code does not travel

    def intervals(self, level: float = 0.95) -> Frame:
        """A row a free or tied parameter: the `lower` and `upper` end of its normal interval."""
        import pandas as pd

        if not 0 < as_plain(level, "level") < 1:
            raise InputError(f"level is a share between 0 and 1, such as 0.95, not {level}.")
        rows = pd.concat([self.estimates[list(self.tied)], self.tied])
        reach = ndtri((1 + level) / 2) * rows["standard_error"]
        return pd.DataFrame({"lower": rows["fitted"] - reach, "upper": rows["fitted"] + reach})

    def refit(self, data: "Frame | ArrayLike") -> "Fit":
        """The same fit to another frame of data, or to a new value for each row of `targets`.

        It starts from this one. The first call compiles, and later ones are quick.
        """
        if self._refit is None:
            raise InputError("A copy of a fit cannot be refitted. Call calibrate again.")
        return self._refit(data)

    def explain(self) -> str:
        """How the search ended, what is on a bound or not identified, and the J-test."""
        lines = [super().explain()]
        if alone := [group[0] for group in self.unidentified if len(group) == 1]:
            lines.append(f"Not identified, as no target moves with them: {listing(alone, 30)}.")
        for group in (group for group in self.unidentified if len(group) > 1):
            lines.append(f"Not identified, as they can offset each other: {listing(group, 30)}.")
        return "\n".join(lines + self._notes)

    def _tables_html(self) -> str:
        targets = (
            [t.Index, level(t.target), level(t.fitted), level(t.miss, 2)]
            for t in self.targets.itertuples()
        )
        estimates = (
            [e.Index, level(e.start), level(e.fitted), level_or_blank(e.standard_error, 2)]
            for e in self.estimates.itertuples()
        )
        moved = html_table(["Parameter", "Start", "Fitted", "Std. error"], estimates, [1, 2, 3])
        return moved + html_table(["Target", "Wanted", "Fitted", "Miss"], targets, [1, 2, 3])


def fit_of(
    model: Model,
    space: Space,
    ties: Ties,
    goals: Goals,
    members: list[Member],
    trial: Trial,
    uncertainty: Uncertainty,
    refit: Callable[[object], Fit],
) -> Fit:
    """The tables at the best point, whose trial has its values."""
    import pandas as pd

    assert trial.values is not None
    best, point, count = best_of(members), trial.point, goals.count
    wanted, fitted = goals.wanted[:count], trial.values[:count]
    targets = {"target": wanted, "fitted": fitted, "miss": fitted - wanted}
    targets |= {"error": goals.sampling.errors[:count], "loss": trial.output[:count] ** 2}

    names, bounds = pd.Index(space.names, name="parameter"), space.at_bound(point)
    estimates = {"start": best.start, "fitted": point, "change": point - best.start}
    estimates["bound"] = np.array(bounds)
    estimates["standard_error"] = uncertainty.errors(np.eye(len(point)))
    idle = [index for group in uncertainty.groups for index in group]
    estimates["identified"] = ~np.isin(range(len(point)), idle)
    known = np.outer(uncertainty.known, uncertainty.known)

    values = {name: float(value) for name, value in ties.parameters(list(point)).items()}
    tied = {"fitted": np.array([values[name] for name in ties.names])}
    tied["standard_error"] = uncertainty.errors(ties.slopes(point))
    ends = [[m.loss, m.status, m.trials, *(m.best.point if m.best else m.start)] for m in members]
    return Fit(
        model.with_parameters(values),
        values,
        [name for name, bound in zip(space.names, bounds, strict=True) if bound],
        best,
        pd.DataFrame(targets, pd.Index(goals.labels[:count], name="name")),
        pd.DataFrame(estimates, names),
        pd.DataFrame(ends, columns=["loss", "status", "trials", *names]).rename_axis("start"),
        [tuple(space.names[index] for index in group) for group in uncertainty.groups],
        pd.DataFrame(tied, pd.Index(ties.names, dtype=names.dtype, name="parameter")),
        pd.DataFrame(np.where(known, uncertainty.covariance, np.nan), names, space.names),
        uncertainty.test,
        uncertainty.notes,
        refit,
    )
