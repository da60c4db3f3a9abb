"""Baselines that no add-factor can make a model reproduce."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from mtbejax.errors import InputError
from mtbejax.kernels.system import Conditions, System
from mtbejax.model.equation import bounds_of
from mtbejax.model.model import Model, holding_switches
from mtbejax.model.values import Array, is_traced
from mtbejax.simulation.dated.source import source_of
from mtbejax.solve.checks import path_residuals

if TYPE_CHECKING:
    from mtbejax.simulation.dated.reference import Reference


def check_tracked(
    system: System,
    conditions: Conditions,
    paths: Array,
    reference: "Reference",
    columns: np.ndarray,
) -> None:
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
        left = np.asarray(path_residuals(system, conditions, paths))[bounded][:, columns]
        sizes = np.abs(reference.add_factors[bounded][:, columns]).clip(1.0)
        for place, row in np.argwhere((np.abs(left) > 1e-9 * sizes).T)[:1]:
            equation = equations[bounded[row]]
            raise InputError(
                f"In the baseline, {equation.variable} in {dates.label(columns[place] + 1)} is "
                f"outside the bounds of equation {equation}. Change the series or the bound."
            )


def _clues(system: System, reference: "Reference", row: int, period: int) -> str:
    """The values that an equation reads and that are not positive numbers."""
    rows, clues = system.definition.rows, []
    for name, lag in system.definition.reads[row].variables:
        level = (
            reference.levels[rows[name], reference.depth + period + lag - 1] if name in rows else 1
        )
        if not 0 < level < np.inf:
            clues.append(f"{name} is {level:g} in {reference.dates.label(period + lag)}")
    return f": {'; '.join(clues[:6])}" if clues else ""


def check_held_series(model: Model, overrides: Mapping[str, Array], periods: int) -> None:
    """A switch holds variables to the data, even where add-factors no longer do."""
    for switch in holding_switches(model):
        value = overrides.get(switch.name, switch.value)
        if is_traced(value) or value:
            remedy = f"Give the series, or turn off the switch {switch.name}, which holds it."
            source_of(model).check(((name, 1, periods) for name in switch.holds), remedy)
