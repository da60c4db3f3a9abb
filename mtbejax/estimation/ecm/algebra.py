"""Ranks, projections and constrained steps, whatever the units of the columns."""

from collections.abc import Iterable

import numpy as np

#: A column is a combination of others if they leave less than this share of its length.
_DEPENDENT = 1e-9
#: A regressor below this everywhere is the rounding error of a difference of equal numbers.
_ROUNDING = 1e-13


def is_zero(columns: np.ndarray) -> np.ndarray:
    """For each column, whether it is zero but for rounding."""
    return np.abs(columns).max(axis=0, initial=0.0) < _ROUNDING


def independent(columns: np.ndarray, order: Iterable[int] | None = None) -> list[int]:
    """The columns that are no combination of those before them in `order`."""
    kept, basis, zero = [], columns[:, :0], is_zero(columns)
    for index in range(columns.shape[1]) if order is None else order:
        if not zero[index]:
            rest = columns[:, index] / np.linalg.norm(columns[:, index])
            for _ in range(2):  # the second pass takes out the rounding of the first
                rest = rest - basis @ (basis.T @ rest)
            if (length := np.linalg.norm(rest)) > _DEPENDENT:
                kept.append(index)
                basis = np.column_stack([basis, rest / length])
    return kept


def span(*parts: np.ndarray) -> np.ndarray:
    """Orthonormal columns that span these."""
    columns = np.column_stack(parts)
    return np.linalg.qr(columns[:, independent(columns)])[0]


def explained(series: np.ndarray, basis: np.ndarray) -> float:
    """The sum of squares of a series' projection on orthonormal columns."""
    return float(np.sum((basis.T @ series) ** 2))


def inverse_root(columns: np.ndarray) -> np.ndarray:
    """The matrix that makes independent columns orthonormal. Its square inverts X'X."""
    lengths = np.linalg.norm(columns, axis=0)
    return np.linalg.inv(np.linalg.qr(columns / lengths, "r")) / lengths[:, None]


def shortest(rows: np.ndarray, least: np.ndarray) -> np.ndarray | None:
    """The shortest z with `rows @ z >= least`, if there is one, by Lawson and Hanson's method."""
    from scipy.optimize import nnls

    if (least <= 0).all():
        return np.zeros(rows.shape[1])
    lengths = np.linalg.norm(rows, axis=1)
    lengths[lengths == 0] = 1.0
    scale = (least / lengths).max()
    system = np.vstack([rows.T, least / scale]) / lengths
    target = np.eye(len(system))[-1]
    miss = system @ nnls(system, target)[0] - target
    return None if abs(miss[-1]) < 1e-14 else -scale * miss[:-1] / miss[-1]
