"""Full Newton steps on the whole stacked matrix, for when a period's own block is singular.

This runs on the host, on plain values, and only supplies a guess for the compiled solver to check.
"""

from typing import Any

import numpy as np

from mtbejax.kernels.system import Conditions, System
from mtbejax.solve.staging import compiled

_STEPS, _CLOSE, _RIDGE = 50, 1e-12, 1e-14
#: Non-zeros past which a sparse factorisation could take minutes.
_LARGEST = 1_000_000


def sparse_newton(system: System, conditions: Conditions, guess: Any) -> np.ndarray | None:
    """Where the steps end, unless the equations leave something undetermined there."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    pattern, size, periods = system.pattern, system.size, system.periods(conditions)
    if len(pattern.rows) * periods > _LARGEST:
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
                return None
            both = sparse.block_array([[one, matrix], [matrix.T, -_RIDGE * one]], format="csc")
            try:
                step = splu(both).solve(np.append(right, 0 * right))[len(right) :]
            except RuntimeError:
                return None
        if is_close:
            break
        paths -= step.reshape(periods, size).T
    return paths


@compiled
def _linearise(system: System, conditions: Conditions, paths: Any) -> Any:
    return system.linearise(system.inputs(conditions)(paths))
