"""The Hodrick-Prescott and band-pass filters, on a spectrum and on a sample."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import scipy.linalg
from jax import lax

from mtbejax.errors import InputError
from mtbejax.model.values import Array, as_count, as_plain, is_traced

#: The leads and lags of Baxter and King's moving average.
BAND_LAGS = 12
Rows = tuple[jax.Array, ...]
_NODES, _MOST_POINTS = 256, 2**16


class Filter(NamedTuple):
    """One of `hp` and `band`. With a `grid`, a spectrum is summed over so many equal steps."""

    hp: float | None
    band: tuple[float, float] | None
    grid: int | None

    def frequencies(self) -> tuple[np.ndarray, np.ndarray]:
        """Angles up to π, and each one's weight in the variance of the filtered series."""
        lowest, highest = (0, np.pi) if self.band is None else 2 * np.pi / np.array(self.band[::-1])
        if self.grid:
            angles = 2 * np.pi * np.arange(1, self.grid // 2 + 1) / self.grid
            angles = angles[(lowest <= angles) & (angles <= highest)]
            weights = np.where(np.isclose(angles, np.pi, rtol=1e-12), 1, 2) / self.grid
        else:  # the nodes crowd at the ends, as a persistent model's spectrum needs
            nodes, weights = np.polynomial.legendre.leggauss(_NODES)
            half = (highest - lowest) / 2
            angles, weights = lowest + half * (nodes + 1), weights * half / np.pi
        if self.hp is None:
            return angles, weights
        stiffness = 16 * self.hp * np.sin(angles / 2) ** 4
        return angles, weights * (stiffness / (1 + stiffness)) ** 2

    def cycle(self, sample: jax.Array) -> jax.Array:
        """With a row a period. A band-pass filter loses `BAND_LAGS` at each end."""
        if self.band is not None:
            lags = np.arange(-BAND_LAGS, BAND_LAGS + 1)
            slow, fast = (2 / length * np.sinc(2 * lags / length) for length in self.band[::-1])
            weights = fast - slow - (fast - slow).mean()
            return jax.vmap(lambda x: jnp.convolve(x, weights, "valid"), 1, 1)(sample)
        assert self.hp is not None
        return jnp.asarray(hp_cycle(sample, self.hp))


def checked_filter(hp: object, band: object, grid: object) -> Filter | None:
    """None for no filter."""
    if hp is not None and band is not None:
        raise InputError("Give one filter: hp or band.")
    if grid is not None and not 8 <= (grid := as_count(grid, "grid")) <= _MOST_POINTS:
        raise InputError(f"grid is a number of frequencies from 8 to {_MOST_POINTS:,}.")
    points = grid if isinstance(grid, int) else None
    if hp is not None:
        if (smoothing := as_plain(hp, "hp")) <= 0:
            raise InputError("hp is the filter's smoothing, such as 1600 for quarters.")
        return Filter(smoothing, None, points)
    if band is None:
        return None
    ends = [as_plain(end, "band") for end in band] if isinstance(band, tuple | list) else []
    if len(ends) != 2 or not 2 <= ends[0] < ends[1]:
        raise InputError(
            "band is the shortest and the longest cycle to keep, in periods from 2 up, such as "
            f"(6, 32), not {band!r}."
        )
    return Filter(None, (ends[0], ends[1]), points)


def hp_cycle(sample: Array, smoothing: float) -> Array:
    """`D' (D D' + 1/smoothing)⁻¹ D sample`, for second differences D, by a banded factor."""
    bands = np.array([6 + 1 / smoothing, -4, 1])[:, None] + np.zeros(len(sample) - 2)
    own, next_one, next_two = factor = scipy.linalg.cholesky_banded(bands, lower=True)
    if not is_traced(sample):
        bends = np.diff(sample, 2, axis=0)
        bends = scipy.linalg.cho_solve_banded((factor, True), bends, check_finite=False)
        return np.diff(np.pad(bends, ((2, 2), (0, 0))), 2, axis=0)

    def substitute(known: Rows, row: Rows) -> tuple[Rows, jax.Array]:
        value = (row[0] - row[2] * known[0] - row[3] * known[1]) / row[1]
        return (value, known[0]), value

    start: Rows = (jnp.zeros(sample.shape[1]),) * 2
    forth: Rows = jnp.diff(sample, 2, axis=0), own, jnp.roll(next_one, 1), jnp.roll(next_two, 2)
    back: Rows = lax.scan(substitute, start, forth)[1], own, next_one, next_two
    solved = lax.scan(substitute, start, back, reverse=True)[1]
    return jnp.diff(jnp.pad(solved, ((2, 2), (0, 0))), 2, axis=0)
