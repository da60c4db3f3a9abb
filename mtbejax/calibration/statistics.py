"""A moment of two series: in samples, with its sampling error, or in a population."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mtbejax.model.values import Array, array_module
from mtbejax.perturbation.filters import Filter, hp_cycle

#: From this many samples on, their spread is the best measure of their mean's error.
_MANY_SAMPLES = 10
#: A response is cut short if another horizon at its last value would add this much to its squares.
_TAIL = 0.02


class Statistic(NamedTuple):
    """Samples have a row each, and so have responses to independent innovations."""

    kind: str
    #: Whether the second series is another variable.
    of_two: bool
    lag: int
    hp: float | None

    def of_samples(self, first: Array, second: Array) -> Array:
        """One number a sample."""
        if self.kind == "mean":
            return first.mean(axis=1)
        cycles, length = map(self._cycle, (first, second)), first.shape[1]
        return self._from(lambda a, b, lag: _products(a, b, lag).sum(axis=1) / length, *cycles)

    def of_population(self, first: Array, second: Array) -> Array:
        """From responses. Under a filter they keep their last value for ever."""
        if self.hp is None:
            return self._from(lambda a, b, lag: _products(a, b, lag).sum(), first, second)
        # A response that lasts has no spectrum, but its changes have one, and the filter's gain
        # vanishes at frequency zero faster than their sum grows.
        xp, size = array_module(first, second), 2 * first.shape[1] + 1024
        angles, weights = Filter(self.hp, None, size).frequencies()
        weights = weights / (2 * np.sin(angles / 2)) ** 2

        def covariance(a: Array, b: Array, lag: int) -> Array:
            return (weights * (a * b.conj() * np.exp(1j * lag * angles)).real).sum()

        spectra = (xp.fft.rfft(xp.diff(rows, prepend=0.0), size)[:, 1:] for rows in (first, second))
        return self._from(covariance, *spectra)

    def terms(self, first: Array, second: Array) -> np.ndarray:
        """A series whose sum is the error of the mean over the samples, to first order."""
        values = np.asarray(self.of_samples(first, second))
        if len(values) >= _MANY_SAMPLES:
            return (values - values.mean()) / len(values)
        terms = self._influence(first, second, values[:, None])
        return np.ravel(terms - terms.mean(axis=1, keepdims=True)) / terms.size

    def _influence(self, first: Array, second: Array, values: np.ndarray) -> Array:
        """The delta method on each period's squares and products, but for a constant."""
        if self.kind == "mean":
            return first
        first, second = self._cycle(first), self._cycle(second)
        a, b = (rows / rows.std(axis=1, keepdims=True) for rows in (first, second))
        if self.kind == "std":
            return values * (a**2 - b**2 * self.of_two) / 2
        products = np.pad(_products(a, b, self.lag), ((0, 0), (self.lag, 0)))
        # Squares that are dated as in the product cancel most of it, which leaves less to the lags.
        squares = (a**2 + np.roll(b, self.lag, axis=1) ** 2) / 2 if self.of_two else a**2
        return products - values * squares

    def _cycle(self, rows: Array) -> Array:
        rows = rows if self.hp is None else hp_cycle(rows.T, float(self.hp)).T
        return rows - rows.mean(axis=1, keepdims=True)

    def _from(self, covariance: Callable[..., Array], first: Array, second: Array) -> Array:
        own, other = covariance(first, first, 0), covariance(second, second, 0)
        if self.kind == "std":
            return (own / other if self.of_two else own) ** 0.5
        return covariance(first, second, self.lag) / (own * other) ** 0.5


def superposed(responses: Array, draws: np.ndarray) -> Array:
    """The sum of each draw's response, which keeps its last value for ever, but for a constant.

    Only the periods that have a full past are kept.
    """
    xp, size = array_module(responses), draws.shape[-1]
    changes = xp.fft.rfft(xp.diff(responses, prepend=0.0), size)
    spectra = (np.fft.rfft(draws) * changes).sum(axis=1)
    return xp.fft.irfft(spectra, size)[:, responses.shape[1] :].cumsum(axis=1)


def is_cut_short(responses: np.ndarray) -> bool:
    """Whether these have not died out by their last tenth. A kink at the end does not count."""
    squares = (responses**2).sum(axis=0)
    tail = np.median(squares[-(len(squares) // 10 + 1) :])
    return bool(len(squares) * tail > _TAIL * squares.sum())


def _products(first: Array, second: Array, lag: int) -> Array:
    return first[:, lag:] * second[:, : second.shape[1] - lag]
