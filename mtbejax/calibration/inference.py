"""What the Jacobian of the targets says about the parameters."""

import numpy as np
from scipy.sparse.csgraph import connected_components

#: Slopes and singular values below this share of the largest are the solvers' own error.
_NEGLIGIBLE = 1e-8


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


def standard_errors(slopes: np.ndarray, spreads: np.ndarray, fixed: np.ndarray) -> np.ndarray:
    """Of least-squares estimates, if the residuals are independent with these `spreads`.

    The `fixed` parameters have none, and nor have those that the residuals cannot identify.
    """
    errors, moving = np.full(slopes.shape[1], np.nan), np.flatnonzero(~fixed)
    if len(moving):
        slopes = slopes[:, moving]
        lengths = np.linalg.norm(slopes, axis=0)
        lengths = np.where(lengths > 1e-13 * lengths.max(), lengths, np.inf)
        response = np.linalg.pinv(slopes / lengths, rcond=1e-11) / lengths[:, None]
        errors[moving] = np.linalg.norm(response * spreads, axis=1)
        errors[moving[[index for group in unidentified(slopes) for index in group]]] = np.nan
    return errors
