"""Newton's method in short steps, for a steady state on plain values.

Where there are several steady states, a long step may pass the one near the guess.
"""

from typing import Any

import numpy as np

from mtbejax.kernels.system import System
from mtbejax.solve.steady import linearise_steady

_STEPS = 200
#: The most that a step changes a variable: a share of its level, or of a small part of its size.
_SHARE, _SMALL = 0.5, 0.1


def approach(system: System, exogenous: Any, guess: np.ndarray) -> np.ndarray | None:
    """A column of unknowns from which a full step is a short one, if there is any on the way."""
    pattern, values = system.pattern, guess
    for _ in range(_STEPS):
        point = linearise_steady(system, exogenous, values)
        slopes, scales = np.zeros((system.size, system.size)), np.asarray(point.scales)
        np.add.at(slopes, (pattern.rows, pattern.columns), np.asarray(point.entries)[:, 0])
        try:
            step = np.linalg.solve(slopes / scales, -np.asarray(point.residuals) / scales)
        except np.linalg.LinAlgError:
            return None
        reach = np.maximum(np.abs(values), _SMALL * np.asarray(point.sizes))
        length = np.abs(step / reach).max() / _SHARE
        if not np.isfinite(length):
            return None
        if length < 0.01:
            return values
        values = values + step / max(length, 1.0)
    return None
