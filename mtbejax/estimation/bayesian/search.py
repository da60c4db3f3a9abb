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
    """By BFGS, and then by Newton steps, which tell whether it is a peak."""
    from scipy.optimize import minimize

    def loss(free: np.ndarray) -> tuple[float, np.ndarray]:
        point, count = density.at(free), 2 + with_jacobian
        value, slope = -sum(point.terms[:count]), -np.sum(point.slopes[:count], axis=0)
        is_sound = np.isfinite(value) and np.isfinite(slope).all()
        return (float(value), slope) if is_sound else (np.inf, np.zeros(len(free)))

    free = start
    for _ in range(_ROUNDS):
        # A line search cannot interpolate with infinity, where the model has no solution.
        before = loss(free)[0]
        wall = before + 10 * (1 + abs(before))

        def capped(free: np.ndarray, wall: float = wall) -> tuple[float, np.ndarray]:
            value, slope = loss(free)
            return (value, slope) if value < wall else (wall, 0 * slope)

        with np.errstate(all="ignore"):
            free = minimize(capped, free, jac=True, method="BFGS", options={"gtol": 1e-4}).x
        (value, slope), hessian = loss(free), _hessian(loss, free)
        step = -covariance_of(hessian, 1e-6) @ slope
        if -slope @ step < 2 * _GAIN:
            return Peak(free, hessian, True)
        trials = (free + step / 2**halvings for halvings in range(_HALVINGS))
        free = next((trial for trial in trials if loss(trial)[0] < value), free)
        if not loss(free)[0] < before - _GAIN:
            break
    return Peak(free, _hessian(loss, free), False)


def _hessian(loss: Loss, free: np.ndarray) -> np.ndarray:
    """By differences of the exact gradient, to one side where the other has no density."""
    centre, rows = loss(free)[1], []
    for step in np.diag(_STEP * np.abs(free).clip(1.0)):
        sides = [(sign, loss(free + sign * step)) for sign in (1, -1)]
        found = [sign * (slope - centre) for sign, (value, slope) in sides if value < np.inf]
        rows.append(np.mean(found, axis=0) / step.sum() if found else 0 * centre)
    return (np.array(rows) + np.transpose(rows)) / 2


def covariance_of(hessian: np.ndarray, least: float) -> np.ndarray:
    """The inverse, with every curvature made positive and at least `least`."""
    curvatures, axes = np.linalg.eigh(hessian)
    return axes / np.abs(curvatures).clip(least) @ axes.T
