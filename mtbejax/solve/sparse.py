"""Full Newton steps on the whole stacked matrix, for when a period's own block is singular.

This runs on the host, on plain values, and only supplies a guess for the compiled solver to check.
"""

import warnings
from typing import TYPE_CHECKING

import jax
import numpy as np

from mtbejax.errors import SimulationWarning, listing
from mtbejax.kernels.system import Conditions, System
from mtbejax.model.values import Array
from mtbejax.solve.staging import compiled

if TYPE_CHECKING:
    from scipy.sparse import csc_array

_STEPS, _CLOSE, _RIDGE = 50, 1e-12, 1e-14
#: Non-zeros past which a sparse factorisation could take minutes.
_LARGEST = 1_000_000


def sparse_newton(system: System, conditions: Conditions, guess: Array) -> np.ndarray | None:
    """Where the steps end, unless the equations leave undetermined an unknown that they read."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    pattern, size, periods = system.pattern, system.size, system.periods(conditions)
    if len(pattern.rows) * periods > _LARGEST or conditions.rule is not None:
        return None
    dates = np.arange(periods)
    read = dates + pattern.offsets[:, None]
    inside = (read >= 0) & (read < periods)
    rows, columns = dates * size + pattern.rows[:, None], read * size + pattern.columns[:, None]
    paths, one = np.array(np.broadcast_to(guess, (size, periods))), sparse.eye_array(size * periods)
    for _ in range(_STEPS):
        residuals, entries = map(np.asarray, _linearise(system, conditions, paths))
        if not np.isfinite(residuals).all():
            return None
        entries, right = np.where(np.isfinite(entries), entries, 0.0), residuals.T.ravel()
        matrix = sparse.csc_array((entries[inside], (rows[inside], columns[inside])), one.shape)
        is_close = np.abs(right).max() <= _CLOSE
        try:
            step = splu(matrix).solve(right)
        except RuntimeError:  # singular, so take the shortest step that does best
            if is_close:
                return paths if _only_idle_unknowns_are_free(system, matrix) else None
            both = sparse.block_array([[one, matrix], [matrix.T, -_RIDGE * one]], format="csc")
            try:
                step = splu(both).solve(np.append(right, 0 * right))[len(right) :]
            except RuntimeError:
                return None
        if is_close:
            break
        paths -= step.reshape(periods, size).T
    return paths


def _only_idle_unknowns_are_free(system: System, matrix: "csc_array") -> bool:
    """An unknown with no effect at all stays at its guess, with a warning."""
    from scipy.sparse.linalg import splu

    is_read = abs(matrix).sum(axis=0) > 0
    matrix = matrix[:, np.flatnonzero(is_read)]
    try:
        pivots = np.abs(splu((matrix.T @ matrix).tocsc()).U.diagonal())
    except RuntimeError:
        return False
    if is_read.all() or pivots.min() <= _CLOSE * pivots.max():
        return False
    periods, unknowns = np.divmod(np.flatnonzero(~is_read), system.size)
    warnings.warn(
        f"No equation determines or depends on {listing(map(system.label, np.unique(unknowns)))} "
        f"in {len(np.unique(periods))} periods, the first being period {periods[0] + 1}. The "
        "values there are the solver's guess: do not use them, or add an equation for them.",
        SimulationWarning,
        stacklevel=2,
    )
    return True


@compiled
def _linearise(system: System, conditions: Conditions, paths: Array) -> tuple[jax.Array, jax.Array]:
    return system.linearise(system.inputs(conditions)(paths))
