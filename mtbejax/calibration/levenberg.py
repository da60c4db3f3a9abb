"""Levenberg-Marquardt within bounds, as a search that asks for one trial at a time.

A sum of squares has the curvature of its Jacobian. Any other loss learns one by BFGS.
"""

from collections.abc import Generator

import numpy as np

from mtbejax.calibration.free import Space
from mtbejax.calibration.objective import Trial

#: Yields a point and whether it needs slopes, is sent the trial or None, and returns why it ended.
Search = Generator[tuple[np.ndarray, bool], Trial | None, str]
CONVERGED, BLOCKED, STEP_LIMIT = "converged", "blocked", "step limit"

_FIRST_DAMPING, _LEAST_DAMPING = 1e-3, 1e-14
#: A step below this share of each parameter is within the solvers' own error.
_SHORTEST = 1e-10


def levenberg_marquardt(best: Trial, space: Space, steps: int, tolerance: float) -> Search:
    """From a trial with slopes. It ends when a step gains less than `tolerance` of the loss."""
    first, sizes, damping, growth = best.loss, space.sizes, _FIRST_DAMPING, 2.0
    hessian, weights, blocked = None, np.zeros(len(sizes)), False
    while steps:
        assert best.slopes is not None
        if best.squared:
            matrix, offset = best.slopes * sizes, best.output
        else:
            matrix, offset = _as_squares(best.slopes[0] * sizes, hessian)
        # The floor keeps a parameter with next to no effect from running away.
        weights = np.maximum(weights, np.linalg.norm(matrix, axis=0))
        weights = np.maximum(weights, 1e-3 * np.median(weights) + 1e-9 * weights.max())
        if not (matrix.T @ offset).any():
            return CONVERGED
        limits = (np.array([space.lower, space.upper]) - best.point) / sizes
        step = _damped_step(matrix, offset, np.sqrt(damping) * weights, limits)
        step = np.where(matrix.any(axis=0), step, 0.0)  # not even by rounding
        on_bound = [step <= limits[0], step >= limits[1]]
        point = np.select(on_bound, [space.lower, space.upper], best.point + step * sizes)
        expected = -(matrix @ step) @ (2 * offset + matrix @ step)
        if (np.abs(step) <= _SHORTEST * np.maximum(np.abs(point) / sizes, 1e-3)).all():
            return BLOCKED if blocked else CONVERGED

        trial = yield point.clip(space.lower, space.upper), False
        if trial is not None and trial.loss < best.loss and trial.slopes is None:
            trial = yield trial.point, True
        if trial is None or trial.loss >= best.loss:
            blocked, damping, growth = blocked or trial is None, damping * growth, growth * 2
            continue

        gain, reference = best.loss - trial.loss, trial.loss if best.squared else first - trial.loss
        if max(gain, expected) <= tolerance * reference:
            return BLOCKED if blocked else CONVERGED
        if not best.squared:
            assert trial.slopes is not None
            hessian = _bfgs(hessian, step, (trial.slopes[0] - best.slopes[0]) * sizes)
            weights = np.zeros(len(sizes))
        # Nielsen's rule, but quicker to trust a model that has just been right.
        damping *= max(0.1, 1 - (2 * min(gain / expected, 1) - 1) ** 3)
        damping = max(damping, _LEAST_DAMPING)
        blocked = blocked and growth == 2 and damping > 1
        best, growth, steps = trial, 2.0, steps - 1
    return STEP_LIMIT


def _damped_step(
    matrix: np.ndarray, offset: np.ndarray, penalty: np.ndarray, limits: np.ndarray
) -> np.ndarray:
    """The step within `limits` that minimises `|offset + matrix step|² + |penalty step|²`."""
    from scipy.optimize import lsq_linear

    norm = np.linalg.norm(offset)
    columns = np.vstack([matrix, np.diag(penalty)])
    scales = np.linalg.norm(columns, axis=0) / norm
    right = np.concatenate([-offset, np.zeros(len(penalty))]) / norm
    found = lsq_linear(columns / norm / scales, right, limits * scales, method="bvls", tol=1e-14)
    return np.select([found.active_mask < 0, found.active_mask > 0], limits, found.x / scales)


def _as_squares(gradient: np.ndarray, hessian: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """A quadratic as `|offset + matrix step|²`. The first step is a tenth of a natural size."""
    if hessian is None:
        hessian = np.eye(len(gradient)) * (10 * np.abs(gradient).max() or 1.0)
    values, vectors = np.linalg.eigh(hessian / 2)
    roots = np.sqrt(values.clip(min=1e-14 * values.max()))
    return roots[:, None] * vectors.T, vectors.T @ gradient / (2 * roots)


def _bfgs(hessian: np.ndarray | None, step: np.ndarray, change: np.ndarray) -> np.ndarray | None:
    """Powell's damped update, which stays positive definite."""
    if hessian is None:
        if not change.any():
            return None
        hessian = np.eye(len(step)) * np.linalg.norm(change) / np.linalg.norm(step)
    pushed = hessian @ step
    own, seen = step @ pushed, step @ change
    if seen < 0.2 * own:
        share = 0.8 * own / (own - seen)
        change = share * change + (1 - share) * pushed
    return hessian - np.outer(pushed, pushed) / own + np.outer(change, change) / (step @ change)
