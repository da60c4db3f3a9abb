"""Where the search for a planner's steady state starts. All values here are plain."""

from collections.abc import Collection

import numpy as np

from mtbejax.kernels.system import System
from mtbejax.model.values import Array
from mtbejax.perturbation.lagrangian import Condition, planner_in
from mtbejax.solve.steady import linearise_steady

_STEPS, _HALVINGS, _SOLVED, _SINGULAR = 50, 30, 1e-12, 1e-13


def planner_guess(
    system: System, exogenous: Array, guess: Array, instruments: Collection[str]
) -> np.ndarray:
    """The economy at the guessed `instruments`, with the multipliers that suit it best.

    With multipliers of zero the conditions have no curvature, and Newton's method no direction.
    """
    definition = system.definition
    planner, names = planner_in(definition.equations), np.array(definition.variables)
    assert planner is not None
    is_condition = np.array([isinstance(e.function, Condition) for e in definition.equations])
    is_multiplier = np.isin(names, planner.lagrangian.multipliers)
    is_free = ~is_multiplier & ~np.isin(names, list(instruments))
    values = _least_squares(system, exogenous, np.array(guess), ~is_condition, is_free, _STEPS)
    return _least_squares(system, exogenous, values, is_condition, is_multiplier, 1)


def _least_squares(
    system: System,
    exogenous: Array,
    values: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    steps: int,
) -> np.ndarray:
    """Gauss-Newton steps on some equations in some variables, for as long as they help."""
    pattern, count = system.pattern, len(values)

    def evaluate(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        point = linearise_steady(system, exogenous, values[system.origin, None])
        slopes, cells = (
            np.zeros((system.size, count)),
            (pattern.rows, system.origin[pattern.columns]),
        )
        with np.errstate(invalid="ignore"):
            np.add.at(slopes, cells, np.asarray(point.entries)[:, 0])
        return np.asarray(point.residuals)[:count, 0][rows], slopes[:count][rows][:, columns]

    misses, slopes = evaluate(values)
    for _ in range(steps):
        if not (np.isfinite(slopes).all() and _SOLVED < np.abs(misses).max() < np.inf):
            break
        move = np.zeros(count)
        move[columns] = np.linalg.lstsq(slopes, -misses, _SINGULAR)[0]
        for trial in (values + move / 2**halving for halving in range(_HALVINGS)):
            found = evaluate(trial)
            if np.hypot.reduce(found[0], initial=0) < np.hypot.reduce(misses, initial=0):
                values, (misses, slopes) = trial, found
                break
        else:
            break
    return values
