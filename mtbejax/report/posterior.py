"""An estimation's results as printed tables and as a chart."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from mtbejax.errors import listing
from mtbejax.estimation.bayesian.draws import Draws
from mtbejax.estimation.bayesian.mode import Mode, prior_table
from mtbejax.estimation.bayesian.posterior import Posterior, measurement_of
from mtbejax.estimation.bayesian.priors import bounds_of, distribution_of
from mtbejax.estimation.bayesian.smoothed import Smoothed
from mtbejax.model.series import Frame
from mtbejax.report.charts import MOST_PANELS
from mtbejax.report.style import ACCENT, LINE, chart, grid_shape, tidy

_HEADINGS = {"q05": "5%", "q95": "95%", "ess": "ESS", "r_hat": "R-hat"}
_FORMATS = {"prior": "s", "ess": ".0f", "r_hat": ".3f"}


@dataclass
class Estimated:
    """All that one run of an estimation has found."""

    posterior: Posterior
    mode: Mode | None
    draws: Draws | None
    #: Those whose history and bands are shown.
    variables: list[str]
    smoothed: Smoothed | None = None
    #: Tables of quantiles, by their titles.
    bands: dict[str, Frame] = field(default_factory=dict)

    @property
    def title(self) -> str:
        kind = "posterior" if self.draws else "mode" if self.mode else "likelihood"
        return f"{self.posterior.model.name}: the {kind}"

    @property
    def centre(self) -> tuple[str, Mapping[str, float]]:
        """The values at which the data are smoothed, and the words for them."""
        if self.draws:
            return "the posterior mean", self.draws.mean
        if self.mode:
            return "the mode", self.mode.values
        words = "the starting values" if self.posterior.priors else "the calibration"
        return words, self.posterior.start

    @property
    def table(self) -> Frame:
        """A row a parameter."""
        if found := self.draws or self.mode:
            return found.table
        return prior_table(self.posterior.priors).assign(start=list(self.posterior.start.values()))

    def cells(self) -> tuple[list[str], list[list[str]]]:
        """The table's headings, and its rows as text."""
        table = self.table

        def cell(key: str, value: float | str) -> str:
            is_missing = isinstance(value, float) and math.isnan(value)
            return "n/a" if is_missing else format(value, _FORMATS.get(key, "#.4g"))

        headings = [_HEADINGS.get(key, key.replace("_", " ").capitalize()) for key in table]
        rows = [[name, *map(cell, table, row)] for name, *row in table.itertuples()]
        return ["", *headings], rows

    def sentences(self) -> Iterator[str]:
        """On the sample, the mode and the chains."""
        data = self.posterior.data
        gaps = int(data.isna().sum().sum())
        yield (
            f"Data: {listing(data.columns, 40)}, in {len(data)} periods from {data.index[0]} to "
            f"{data.index[-1]}{f', with {gaps} values missing' * bool(gaps)}."
        )
        own = measurement_of(self.posterior)
        start = "wide" if own.is_wide else "diffuse" if own.unit_roots else "stationary"
        yield (
            f"The filter has a {start} start."
            + f" The first {own.presample} periods only train it." * bool(own.presample)
            + " The data's own means are taken out." * own.prefilter
            + f" These are in logs: {listing(sorted(own.logged), 8)}." * bool(own.logged)
        )
        if mode := self.mode:
            yield (
                f"At the mode the log likelihood is {mode.log_likelihood:.4f}, and the log "
                f"posterior {mode.log_density:.4f}."
                + f" Laplace's log data density is {mode.laplace:.4f}."
                * math.isfinite(mode.laplace)
            )
        else:
            yield f"At {self.centre[0]}: {self.posterior.explain()}"
        if self.draws:
            chains, draws = self.draws[next(iter(self.draws))].shape
            yield (
                f"Chains: {chains}, of {draws:,} draws each. ESS is the number of independent ones "
                "that they are worth. R-hat is near 1 if the chains agree."
            )

    def densities(self, name: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A grid, the prior on it, and the posterior: by a kernel, or else as a normal."""
        from scipy import stats

        prior, row = self.posterior.priors[name], self.table.loc[name]
        own, (low, high) = distribution_of(prior), bounds_of(prior)
        centre, spread = self.centre[1][name], row.get("std", math.nan)
        ends = [centre - 4 * spread, centre + 4 * spread, *(own.ppf([0.02, 0.98]) if own else ())]
        ends = [end for end in ends if math.isfinite(end)] or [centre - 1, centre + 1]
        low, high = max(min(*ends, centre), low), min(max(*ends, centre), high)
        near = centre + (spread if spread > 0 else 0.0) * np.linspace(-4, 4, 80)
        grid = np.union1d(np.linspace(low, high, 122)[1:-1], near[(near > low) & (near < high)])
        after = np.full(len(grid), np.nan)
        if self.draws and spread > 0:
            pooled = self.draws[name].ravel()
            after = stats.gaussian_kde(pooled[:: 1 + len(pooled) // 5000])(grid)
        elif spread > 0:
            after = stats.norm.pdf(grid, centre, spread)
        before = own.pdf(grid) if own else np.full(len(grid), np.nan)
        # A prior may have no bound at its edge, and would then flatten all else.
        top = 1.5 * np.nanmax([*after, np.median(before), before[len(grid) // 8 :].max(), 0.0])
        return grid, np.where(before > top, np.nan, before), after

    @property
    def density_note(self) -> str:
        """How to read those."""
        kind = "posterior" if self.draws else "normal approximation at the mode"
        return "Dashed: the prior." + f" Solid: the {kind}." * bool(self.mode)


def save_densities(found: Estimated, path: Path) -> None:
    """A panel a parameter."""
    names, note = list(found.posterior.priors), found.density_note
    note += f" The first {MOST_PANELS} of {len(names)} are shown." * (len(names) > MOST_PANELS)
    rows, columns = grid_shape(len(names := names[:MOST_PANELS]))
    with chart(path, found.title, note, max(2.1 * columns, 4.5), 1.5 * rows + 0.8) as figure:
        for place, name in enumerate(names, 1):
            axes, (grid, before, after) = (
                figure.add_subplot(rows, columns, place),
                found.densities(name),
            )
            axes.plot(grid, before, "--", color=ACCENT, linewidth=1.1)
            axes.plot(grid, after, color=LINE, linewidth=1.5)
            axes.set_title(name, loc="left", size=8.5, pad=4)
            tidy(axes)
            axes.locator_params(axis="x", integer=False, nbins=4)
