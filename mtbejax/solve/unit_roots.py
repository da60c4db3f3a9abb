"""Finds the levels that a steady state leaves free, and the equations that do not fix them."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from mtbejax.solve.linear import Linearisation

_NULL = 1e-10
#: The weight of a candidate that would do, but is not the natural choice.
_LAST_RESORT = 1e-4


@dataclass(frozen=True)
class UnitRoots:
    """An (equation, variable) pair for each unit root."""

    pairs: tuple[tuple[int, int], ...] = ()
    #: Whether the variables are all lagged ones, so that a path decides where they end.
    inherited: bool = False

    def pins(self, size: int) -> np.ndarray | None:
        """The pairs as ones in a matrix."""
        if not self.pairs:
            return None
        matrix = np.zeros((size, size))
        matrix[tuple(np.transpose(self.pairs))] = 1
        return matrix


def find_unit_roots(linear: Linearisation, count: int, static_only: bool = False) -> UnitRoots:
    """The unit roots at a steady state, paired among the first `count` equations and unknowns.

    With `static_only` the equations are not those of a path, and any level left free counts.
    """
    linear = linear.folded or linear  # whose first equations and unknowns are the same
    if len(linear.led) and not static_only and not linear.at_one:  # those roots are needed anyway
        return UnitRoots()
    static = linear.static
    roots = int((scipy.linalg.svdvals(static) < _NULL).sum())
    # Poor scaling and repeated equations look the same, but for the roots.
    if not roots or (not static_only and linear.at_one < roots):
        return UnitRoots()
    left, _, right = scipy.linalg.svd(static)
    idle, free = left[:, -roots:], right[-roots:].T

    # Prefer the variable that carries each root, by its participation factor: X, and not Y, in
    # X = X(-1) Y / Y(-1).
    conserved = idle.T @ linear.past
    projector = free @ scipy.linalg.pinv(conserved @ free, atol=_NULL) @ conserved
    weights = np.abs(np.diagonal(projector)) + _LAST_RESORT
    columns = _independent(free, weights, linear.lagged[linear.lagged < count])
    inherited = columns is not None
    if columns is None:
        columns = _independent(free, weights, np.arange(count))
    if columns is None:
        return UnitRoots()
    carries = (linear.past[:, columns] != 0).any(axis=1)
    rows = _independent(idle, carries + _LAST_RESORT, np.arange(count))
    if rows is None:
        return UnitRoots()
    return UnitRoots(tuple(zip(rows, columns, strict=True)), inherited and not static_only)


def _independent(basis: np.ndarray, weights: np.ndarray, among: np.ndarray) -> list[int] | None:
    """As many independent rows of `basis` as it has columns, favouring the heavier."""
    roots = basis.shape[1]
    if len(among) < roots:
        return None
    _, order = scipy.linalg.qr((basis * weights[:, None])[among].T, mode="r", pivoting=True)
    chosen = np.sort(among[order[:roots]])
    return chosen.tolist() if scipy.linalg.svdvals(basis[chosen])[-1] > 1e-7 else None
