"""A linear model with many long lags, as an equal one with far fewer states.

A lag of k periods takes k - 1 hidden unknowns, in each variable that has one. But an equation with
constant slopes reads only the sum of its far lags. So it is enough to carry, for each such equation
and each period to come, the part of that sum which is already known: the observer form. The roots
that this drops are all zero.
"""

import functools
from typing import Any

import numpy as np

from mtbejax.kernels.pattern import Pattern
from mtbejax.model.values import Array, array_module, is_traced

#: With fewer states than this, dense algebra on them all is quick enough.
_MANY_STATES = 200


class Folding:
    """From `whole` to `pattern`, whose unknowns are the `columns` that stay and then the `sums`.

    Its equations are the `rows` that stay, and then one for each sum.
    """

    def __init__(self, whole: Pattern, links: dict[int, tuple[int, int]]) -> None:
        self._whole, self._delays = whole, np.array(list(links))
        self._now, self._before = np.array(list(links.values())).T
        self._links, self._parents = whole.rows[self._now], whole.columns[self._before]
        self.rows = np.setdiff1d(np.arange(whole.size), self._links)
        self.columns = np.setdiff1d(np.arange(whole.size), self._delays)
        number = {column: index for index, column in enumerate(links)}
        #: Each delay's parent among the delays. One past the last stands for any other unknown.
        self._up = np.array([*(number.get(g, len(links)) for g in self._parents), len(links)])

        is_own, is_far = np.isin(whole.rows, self.rows), np.isin(whole.columns, self._delays)
        self._near, self._far = np.flatnonzero(is_own & ~is_far), np.flatnonzero(is_own & is_far)
        self._read = np.array([number[column] for column in whole.columns[self._far]], int)
        # Each far lag passes through a sum in every period until its equation reads it.
        sums: dict[tuple[int, int], int] = {}
        passes, firsts = [], []
        for term, (row, delay) in enumerate(zip(whole.rows[self._far], self._read, strict=True)):
            wait = 0
            while delay < len(links):
                passes.append((term, sums.setdefault((row, wait), len(sums)), delay))
                delay, wait = self._up[delay], wait + 1
            firsts.append(passes[-1][1:])
        #: For each sum, its equation and the periods until the one before it is read.
        self.sums = list(sums)
        self._passes = np.array(passes, int).reshape(-1, 3).T

        kept, own = len(self.rows), np.arange(len(sums))
        row_of, column_of = (
            functools.partial(np.searchsorted, x) for x in (self.rows, self.columns)
        )
        readers = [kept + sums[row, wait - 1] if wait else row_of(row) for row, wait in sums]
        self._signs = np.array([1.0] * len(sums) + [-1.0 if wait else 1.0 for _, wait in sums])
        entered, nearest = np.array(firsts, int).reshape(-1, 2).T
        near = whole.rows[self._near], whole.columns[self._near], whole.offsets[self._near]
        cells: list[tuple[Any, ...]] = [
            (row_of(near[0]), column_of(near[1]), near[2]),
            (kept + own, kept + own, 0 * own),
            (readers, kept + own, 0 * own - 1),
            (kept + entered, column_of(self._parents[nearest]), 0 * entered - 1),
        ]
        rows, columns, offsets = np.hstack(cells).astype(np.int32)
        self.pattern = Pattern(kept + len(sums), rows, columns, offsets)

    def entries(self, entries: Array) -> Array:
        """Those of `pattern`, from those of the whole."""
        far = entries[self._far] * self._gains(entries)[self._read]
        return array_module(entries).concatenate([entries[self._near], self._signs, -far])

    def residuals(self, entries: Array, residuals: Array) -> Array:
        """The same for constant terms."""
        _, sums, delays = self._passes
        drifts = (residuals[self._links] / entries[self._now])[delays]
        own = _summed(self._weights(entries) * drifts, sums, len(self.sums))
        return array_module(own, residuals).concatenate([residuals[self.rows], own])

    def states(self, entries: Array) -> Array:
        """The matrix that takes the lagged unknowns of the whole to those of `pattern`."""
        old, new, (_, sums, delays) = self._whole.lagged, self.pattern.lagged, self._passes
        same = self.columns[new[: len(new) - len(self.sums)]]
        rows = np.append(np.arange(len(same)), len(same) + sums)
        columns = np.searchsorted(old, np.append(same, self._delays[delays]))
        values = array_module(entries).concatenate([np.ones(len(same)), self._weights(entries)])
        return _summed(values, rows * len(old) + columns, len(new) * len(old)).reshape(len(new), -1)

    def unfolded(self, rule: Array, entries: Array, residuals: Array) -> Array:
        """The rule of the whole. Columns are the lagged unknowns, and then the drift."""
        xp, kept, lagged = array_module(rule, entries), rule[: len(self.rows)], self._whole.lagged
        count, width = len(self._delays), len(lagged) + 1
        places = np.arange(count) * width + np.searchsorted(lagged, self._parents)
        places = np.append(places, np.arange(count) * width + len(lagged))
        links = xp.stack([entries[self._before], residuals[self._links]]) / -entries[self._now]
        parts = [
            xp.hstack([kept[:, :-1] @ self.states(entries), kept[:, -1:]]),
            _summed(links.ravel(), places, count * width).reshape(count, width),
        ]
        return xp.vstack(parts)[np.argsort(np.append(self.columns, self._delays))]

    def _gains(self, entries: Array) -> Array:
        """Each delay as a multiple of the unknown whose past it is. Scaling moves it from one."""
        gains = array_module(entries).append(-entries[self._before] / entries[self._now], 1.0)
        up = self._up
        while (up < len(self._delays)).any():
            gains, up = gains * gains[up], up[up]
        return gains

    def _weights(self, entries: Array) -> Array:
        """Of the delays in the sums."""
        (terms, _, delays), gains = self._passes, self._gains(entries)
        return (entries[self._far] * gains[self._read])[terms] / gains[delays]


@functools.lru_cache(maxsize=16)
def folding_of(pattern: Pattern) -> Folding | None:
    """None unless there are many states, and it halves them."""
    if len(pattern.lagged) < _MANY_STATES or not (links := _links(pattern)):
        return None
    folding = Folding(pattern, links)
    return folding if 2 * len(folding.pattern.lagged) <= len(pattern.lagged) else None


def _links(pattern: Pattern) -> dict[int, tuple[int, int]]:
    """The hidden unknowns that only delay another, each with the two entries of its equation."""
    rows, columns, offsets = pattern.rows, pattern.columns, pattern.offsets
    first = pattern.size if pattern.hidden is None else pattern.hidden
    is_pair = (np.bincount(rows, minlength=pattern.size) == 2)[rows] & (rows >= first)
    is_only_lagged = np.bincount(columns[offsets >= 0], minlength=pattern.size) == 1
    before = {rows[i]: int(i) for i in np.flatnonzero(is_pair & (offsets < 0))}
    now = np.flatnonzero(is_pair & (offsets == 0) & is_only_lagged[columns] & (columns >= first))
    return {
        int(columns[i]): (int(i), before[rows[i]])
        for i in now
        if rows[i] in before and columns[before[rows[i]]] < columns[i]  # so that chains end
    }


def _summed(values: Array, places: np.ndarray, size: int) -> Array:
    if is_traced(values):
        return array_module(values).zeros(size).at[places].add(values)
    return np.bincount(places, values, size)
