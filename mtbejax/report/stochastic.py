"""The tables of a `stoch_simul`, with their titles, for the terminal and for a page."""

import shutil
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mtbejax.dynare.results import RELATIVE_IMPULSE, StochSimul, request_behind, sample_behind
from mtbejax.errors import listing
from mtbejax.model.display import shown_periods

if TYPE_CHECKING:
    import pandas as pd

#: As in Dynare, smaller terms of a policy function and smaller responses are not shown.
_SMALL_TERM, _SMALL_RESPONSE = 1e-6, 1e-10
_MOST_ROWS, _PIPED_WIDTH = 300, 160


class Titled(NamedTuple):
    """A table as it is shown."""

    title: str
    frame: "pd.DataFrame"
    decimals: int
    note: str = ""

    def headings(self) -> list[str]:
        """With a blank over the names."""
        return ["", *map(str, self.frame.columns)]

    def rows(self) -> list[list[str]]:
        """Each a name, and then its numbers."""
        pairs = zip(self.frame.index[:_MOST_ROWS], self.frame.to_numpy(), strict=False)
        return [[str(name), *map(self._cell, values)] for name, values in pairs]

    def notes(self) -> list[str]:
        """What to say below it."""
        cut = f"The first {_MOST_ROWS} of {len(self.frame):,} rows are shown."
        return [self.note] * bool(self.note) + [cut] * (len(self.frame) > _MOST_ROWS)

    def _cell(self, value: float) -> str:
        return f"{value:z.{self.decimals}f}" if np.isfinite(value) else "n/a"


def titled(result: StochSimul, kind: str) -> list[Titled]:
    """The tables of one of the `kinds_of` a result."""
    if kind == "covariance":
        frame = result.covariance
        return [Titled("Covariance of the shocks", frame, decimals(frame))]
    request, order = request_behind(result), result.rule.order
    logs = ", in logarithms" * request.loglinear
    if kind == "policy":
        frame = result.policy
        kept = (frame.abs().max(axis=1) >= _SMALL_TERM) | (frame.index == "constant")
        return [Titled(f"Policy and transition functions, of order {order}{logs}", frame[kept], 6)]
    if kind == "conditional_decomposition":
        title = f"Conditional variance decomposition, in percent{', to first order' * (order > 1)}"
        tables = result.conditional_decomposition.items()
        return [Titled(f"{title}: period {h}", frame.dropna(how="all"), 2) for h, frame in tables]
    (periods, seed), filtered = sample_behind(result), _filter(result)
    if kind == "moments":
        title, frame = "Moments of a sample" if periods else "Theoretical moments", result.moments
        notes = [_basis(result, periods, seed)]
        if result.nonstationary:
            notes.append(f"These have a unit root: {listing(result.nonstationary, 40)}.")
        note = " ".join(filter(None, notes))
        return [Titled(title + logs + filtered, frame, decimals(frame[["std"]]), note)]
    if kind == "decomposition":
        title = "Variance decomposition, in percent"
        title += ", simulating one shock at a time" if periods else ", to first order" * (order > 1)
        note = "In a sample the shares need not add up to 100." * bool(periods)
        return [Titled(title + filtered, result.decomposition.dropna(how="all"), 2, note)]
    # A constant has no correlations, and nor has a variable with a unit root.
    if kind == "correlation":
        frame = result.correlation.dropna(how="all").dropna(how="all", axis=1)
        return [Titled(f"Correlations{filtered}", frame, 4)]
    frame = result.autocorrelation.dropna(how="all")
    return [Titled(f"Autocorrelations, by lag{filtered}", frame, 4)]


def moving(responses: "pd.DataFrame") -> "pd.DataFrame":
    """Without the variables that stay still."""
    return responses.loc[:, ~(responses.abs().max(skipna=False) < _SMALL_RESPONSE)]


def response_tables(result: StochSimul) -> Iterator[Titled]:
    """For each shock, some of the periods."""
    for shock, whole in result.responses.items():
        frame = moving(whole).loc[shown_periods(len(whole))].T
        yield Titled(f"Responses to {shock}, by period", frame, decimals(frame))


def response_caption(result: StochSimul) -> str:
    """How to read the responses."""
    request, order = request_behind(result), result.rule.order
    size = "one standard deviation"
    if request.relative_irf:
        size = "one unit, times 100" if order == 1 else f"{RELATIVE_IMPULSE} units"
    what = "logarithms" if request.loglinear else "levels"
    text = f"Responses are differences in {what}, after a shock of {size}."
    return text + f" They are those of the pruned rule of order {order}, on average." * (order > 1)


def text_of(table: Titled) -> Iterator[str]:
    """With its title and its notes."""
    rows = table.rows()
    yield table.title
    yield in_blocks([table.headings(), *rows]) if rows else "No variable has any."
    yield from (*table.notes(), "")


def in_blocks(rows: list[list[str]]) -> str:
    """Of columns that fit the terminal. Rich would take seconds over a large table."""
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else _PIPED_WIDTH
    names, *columns = zip(*rows, strict=True)
    margin = [name.ljust(max(map(len, names))) for name in names]
    blocks = [margin]
    for column in columns:
        size = 2 + max(map(len, column))
        if blocks[-1] is not margin and len(blocks[-1][0]) + size > width:
            blocks.append(margin)
        blocks[-1] = [a + cell.rjust(size) for a, cell in zip(blocks[-1], column, strict=True)]
    return "\n\n".join(map("\n".join, blocks))


def decimals(frame: "pd.DataFrame") -> int:
    """Four, or enough for four digits of the largest number."""
    sizes = np.abs(frame.to_numpy(float))
    largest = sizes[np.isfinite(sizes)].max(initial=0.0)
    return int(np.clip(3 - np.floor(np.log10(largest)), 4, 12)) if largest else 4


def _filter(result: StochSimul) -> str:
    request = request_behind(result)
    if band := request.bandpass_filter:
        return f" (band-pass filter, {band[0]:g} to {band[1]:g} periods)"
    return f" (HP filter, lambda = {request.hp_filter:g})" if request.hp_filter else ""


def _basis(result: StochSimul, periods: int, seed: int) -> str:
    request, order = request_behind(result), result.rule.order
    rule = f"the {'pruned ' * (request.pruning and order > 1)}rule of order {order}"
    if periods:
        return (
            f"From {periods:,} periods of {rule}, less the first {request.drop}, with seed {seed}."
        )
    if order == 2 and not request.pruning:
        return "The means are of second order, and the other moments of first."
    return f"They are those of {rule}." * (order > 1)
