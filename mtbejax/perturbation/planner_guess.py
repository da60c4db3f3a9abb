"""Where the search for a planner's steady state starts. All values here are plain."""

from collections.abc import Callable, Collection

import numpy as np

from mtbejax.kernels.system import System
from mtbejax.model.values import Array
from mtbejax.perturbation.lagrangian import Condition, planner_in
from mtbejax.solve.steady import linearise_steady

_STEPS, _HALVINGS, _SOLVED, _SINGULAR = 30, 12, 1e-11, 1e-13


def planner_guess(
    system: System, exogenous: Array, guess: Array, instruments: Collection[str]
) -> np.ndarray:
    """From the economy at the guessed `instruments`, as near to the steady state as steps lead.

    With multipliers of zero the conditions have no curvature, and Newton's method no direction. So
    each trial is first made a steady state of the economy, with the multipliers that suit it best.
    """
    definition, pattern = system.definition, system.pattern
    planner, names = planner_in(definition.equations), np.array(definition.variables)
    assert planner is not None
    is_condition = np.array([isinstance(e.function, Condition) for e in definition.equations])
    is_multiplier, count = np.isin(names, planner.lagrangian.multipliers), len(names)
    follows = ~is_multiplier & ~np.isin(names, list(instruments))

    def evaluate(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        point = linearise_steady(system, exogenous, values[system.origin, None])
        slopes = np.zeros((system.size, count))
        with np.errstate(invalid="ignore"):
            cells = pattern.rows, system.origin[pattern.columns]
            np.add.at(slopes, cells, np.asarray(point.entries)[:, 0])
        return np.asarray(point.residuals)[:count, 0], slopes[:count]

    def consistent(values: np.ndarray) -> np.ndarray:
        values = _least_squares(evaluate, values, ~is_condition, follows)
        return _least_squares(evaluate, values, is_condition, is_multiplier, steps=1)

    every = np.ones(count, bool)
    return _least_squares(evaluate, consistent(np.array(guess)), every, every, consistent)


def _least_squares(
    evaluate: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]],
    values: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    correct: Callable[[np.ndarray], np.ndarray] = np.asarray,
    steps: int = _STEPS,
) -> np.ndarray:
    """Gauss-Newton steps on some equations in some variables, for as long as they help."""
    misses, slopes = evaluate(values)
    for _ in range(steps):
        size, block = np.hypot.reduce(misses[rows], initial=0), slopes[rows][:, columns]
        if not (np.isfinite(block).all() and _SOLVED < size < np.inf):
            break
        move = np.zeros(len(values))
        move[columns] = np.linalg.lstsq(block, -misses[rows], _SINGULAR)[0]
        for trial in (correct(values + move / 2**halving) for halving in range(_HALVINGS)):
            misses, slopes = evaluate(trial)
            if np.hypot.reduce(misses[rows], initial=0) < size:
                values = trial
                break
        else:
            break
    return values
