"""The peak of a posterior density, and its curvature there."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mtbejax.estimation.bayesian.density import Density

#: Minus the log density, and its gradient.
Loss = Callable[[np.ndarray], tuple[float, np.ndarray]]
#: A search has ended when a Newton step would gain less log density than this.
_GAIN = 1e-7
_ROUNDS, _HALVINGS, _STEP = 12, 30, 1e-5


class Peak(NamedTuple):
    """In the coordinates without bounds."""

    free: np.ndarray
    #: Of minus the log density.
    hessian: np.ndarray
    converged: bool


def climb(density: Density, start: np.ndarray, with_jacobian: bool) -> Peak:
    """By BFGS, and then by a Newton step, which tells whether it is a peak. If not, again."""

    def loss(free: np.ndarray) -> tuple[float, np.ndarray]:
        point, count = density.at(free), 2 + with_jacobian
        value, slope = -sum(point.terms[:count]), -np.sum(point.slopes[:count], axis=0)
        is_sound = np.isfinite(value) and np.isfinite(slope).all()
        return (float(value), slope) if is_sound else (np.inf, np.zeros(len(free)))

    peak, rows = Peak(start, np.eye(len(start)), False), np.flatnonzero(density.joint.has_no_scale)
    for _ in range(_ROUNDS):
        before = loss(peak.free)[0]
        units = _units(loss, peak.free, rows)
        free = peak.free + units * _descent(_around(loss, peak.free, units), len(start))
        local = _around(loss, free, units := _units(loss, free, rows))
        (value, slope), hessian = local(0 * free), _hessian(local, len(free))
        step = -covariance_of(hessian, 1e-6) @ slope
        peak = Peak(free, hessian / np.outer(units, units), bool(-slope @ step < 2 * _GAIN))
        if peak.converged:
            break
        trials = (step / 2**halvings for halvings in range(_HALVINGS))
        peak = peak._replace(
            free=free + units * next((t for t in trials if local(t)[0] < value), 0)
        )
        if not loss(peak.free)[0] < before - _GAIN:
            break
    return peak


def _around(loss: Loss, centre: np.ndarray, units: np.ndarray) -> Loss:
    """As a function of a move from the `centre`."""

    def local(move: np.ndarray) -> tuple[float, np.ndarray]:
        value, slope = loss(centre + units * move)
        return value, slope * units

    return local


def _units(loss: Loss, free: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """One, but for the `rows` that have no scale: there, about a standard deviation."""
    units, slope = np.ones(len(free)), loss(free)[1]
    for row in rows:
        for size in 100.0 ** np.arange(-7, 9):
            value, moved = loss(free - size * (np.arange(len(free)) == row))
            if value == np.inf or (bend := abs(moved[row] - slope[row]) * size) > 1e-6:
                units[row] = size if value == np.inf else size / bend**0.5
                break
    return units


def _descent(loss: Loss, size: int) -> np.ndarray:
    from scipy.optimize import minimize

    first = loss(np.zeros(size))[0]
    wall = first + 10 * (1 + abs(first))

    def capped(move: np.ndarray) -> tuple[float, np.ndarray]:
        """A line search cannot interpolate with infinity, where the model has no solution."""
        value, slope = loss(move)
        return (value, slope) if value < wall else (wall, 0 * slope)

    with np.errstate(all="ignore"):
        return minimize(capped, np.zeros(size), jac=True, method="BFGS", options={"gtol": 1e-4}).x


def _hessian(loss: Loss, size: int) -> np.ndarray:
    """At zero, by differences of the gradient: to one side where the other has no density."""
    centre, rows = loss(np.zeros(size))[1], []
    for step in _STEP * np.eye(size):
        sides = [(sign, loss(sign * step)) for sign in (1, -1)]
        found = [sign * (slope - centre) for sign, (value, slope) in sides if value < np.inf]
        rows.append(np.mean(found, axis=0) / _STEP if found else 0 * centre)
    return (np.array(rows) + np.transpose(rows)) / 2


def covariance_of(hessian: np.ndarray, least: float) -> np.ndarray:
    """The inverse, with every curvature made positive and at least `least`."""
    curvatures, axes = np.linalg.eigh(hessian)
    return axes / np.abs(curvatures).clip(least) @ axes.T
