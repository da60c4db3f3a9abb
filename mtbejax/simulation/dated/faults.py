"""Baselines that no add-factor can make a model reproduce."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.errors import InputError
from mtbejax.kernels.system import Conditions, System
from mtbejax.model.equation import bounds_of
from mtbejax.solve.staging import compiled


def check_tracked(system: System, reference: Any, columns: np.ndarray) -> None:
    """Raise at the first of these columns of a `Reference` that is not finite or breaks a bound."""
    equations, dates = system.definition.equations, reference.dates
    for place, row in np.argwhere(~np.isfinite(reference.add_factors[:, columns].T))[:1]:
        period = columns[place] + 1
        raise InputError(
            f"On the baseline, equation {equations[row]} is not finite in {dates.label(period)}, "
            "as after a division by zero or the logarithm of a negative number. Check its "
            f"parameters and its series{_clues(system, reference, row, period)}."
        )
    if bounded := [row for row, equation in enumerate(equations) if bounds_of(equation)]:
        left = np.asarray(_residuals(system, *reference.unshocked(system)))[bounded][:, columns]
        sizes = np.abs(reference.add_factors[bounded][:, columns]).clip(1.0)
        for place, row in np.argwhere((np.abs(left) > 1e-9 * sizes).T)[:1]:
            equation = equations[bounded[row]]
            raise InputError(
                f"In the baseline, {equation.variable} in {dates.label(columns[place] + 1)} is "
                f"outside the bounds of equation {equation}. Change the series or the bound."
            )


def _clues(system: System, reference: Any, row: int, period: int) -> str:
    """The values that an equation reads and that are not positive numbers."""
    rows, clues = system.definition.rows, []
    for name, lag in system.definition.reads[row].variables:
        level = (
            reference.levels[rows[name], reference.depth + period + lag - 1] if name in rows else 1
        )
        if not 0 < level < np.inf:
            clues.append(f"{name} is {level:g} in {reference.dates.label(period + lag)}")
    return f": {'; '.join(clues[:6])}" if clues else ""


@compiled
def _residuals(system: System, conditions: Conditions, paths: Any) -> jax.Array:
    return system.residuals(*system.inputs(conditions)(jnp.asarray(paths)))
