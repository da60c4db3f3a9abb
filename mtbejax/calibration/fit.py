"""The results of searches."""

import os
from dataclasses import dataclass, field

from mtbejax.calibration.levenberg import CONVERGED
from mtbejax.calibration.search import Member
from mtbejax.errors import listing
from mtbejax.files.saving import save_parameters
from mtbejax.model.display import card, html_table, level, level_or_blank
from mtbejax.model.model import Model
from mtbejax.model.series import Frame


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
        """One of "converged", "blocked", "step limit" and "interrupted"."""
        return self._best.status

    @property
    def converged(self) -> bool:
        """Whether no small step lowers the loss."""
        return self.status == CONVERGED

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
    unidentified: list[tuple[str, ...]] = field(default_factory=list)

    def explain(self) -> str:
        """How the search ended, what is on a bound, and what the targets cannot identify."""
        lines = [super().explain()]
        if alone := [group[0] for group in self.unidentified if len(group) == 1]:
            lines.append(f"Not identified, as no target moves with them: {listing(alone, 30)}.")
        for group in (group for group in self.unidentified if len(group) > 1):
            lines.append(f"Not identified, as they can offset each other: {listing(group, 30)}.")
        return "\n".join(lines)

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
