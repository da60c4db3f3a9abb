"""What the Jacobian of the targets says about the parameters."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import chdtrc

#: Slopes and singular values below this share of the largest are the solvers' own error.
_NEGLIGIBLE = 1e-8


class JTest(NamedTuple):
    """Hansen's test that the misses are no more than sampling error."""

    statistic: float
    #: Of freedom of its chi-squared distribution: the targets less the parameters that they fix.
    degrees: int
    p_value: float


def unidentified(slopes: np.ndarray) -> list[list[int]]:
    """Groups of parameters that can move together, or alone, and leave every target as it is.

    The columns are for moves of a natural size. Rows and then columns are scaled to length one,
    so that neither weights nor units decide.
    """
    rows = np.linalg.norm(slopes, axis=1, keepdims=True)
    slopes = np.where(rows > 1e-13 * rows.max(), slopes, 0.0) / np.where(rows > 0, rows, 1.0)
    lengths = np.linalg.norm(slopes, axis=0)
    slopes = slopes / np.where(lengths > _NEGLIGIBLE, lengths, np.inf)
    _, values, directions = np.linalg.svd(slopes)
    idle = directions[(values > _NEGLIGIBLE * values.max()).sum() :]
    linked = np.abs(idle.T @ idle) > _NEGLIGIBLE
    labels = connected_components(linked, directed=False)[1]
    involved = np.diagonal(linked)
    return [np.flatnonzero(labels == label).tolist() for label in dict.fromkeys(labels[involved])]


def response_to_misses(slopes: np.ndarray, fixed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How least-squares estimates move with each residual: the bread of the sandwich.

    Also which of them the residuals determine. The `fixed` ones do not move.
    """
    response, known, moving = np.zeros(slopes.shape[::-1]), ~fixed, np.flatnonzero(~fixed)
    if len(moving):
        scaled, lengths = _unit_columns(slopes[:, moving])
        response[moving] = np.linalg.pinv(scaled, rcond=1e-11) / lengths[:, None]
        known[moving[[i for group in unidentified(slopes[:, moving]) for i in group]]] = False
    return response, known


def j_test(misses: np.ndarray, slopes: np.ndarray) -> JTest | None:
    """From misses that are independent with variance one. None if they leave nothing to test.

    What a step of the parameters could remove is taken out first. That is nothing at the optimal
    weights, and it gives the statistic its distribution at any others.
    """
    rank = 0
    if slopes.size:
        step, _, rank, _ = np.linalg.lstsq(scaled := _unit_columns(slopes)[0], misses, _NEGLIGIBLE)
        misses = misses - scaled @ step
    degrees, statistic = len(misses) - int(rank), float(misses @ misses)
    return JTest(statistic, degrees, float(chdtrc(degrees, statistic))) if degrees else None


def _unit_columns(slopes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    lengths = np.linalg.norm(slopes, axis=0)
    lengths = np.where(lengths > 1e-13 * lengths.max(), lengths, np.inf)
    return slopes / lengths, lengths
