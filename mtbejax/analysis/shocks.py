"""From a scenario to the paths of the exogenous variables."""

import numpy as np

from mtbejax.analysis.deviations import ZERO
from mtbejax.errors import InputError
from mtbejax.model.definition import Definition
from mtbejax.model.scenario import Scenario
from mtbejax.model.values import Array, array_module, is_traced


def check_horizon(scenario: Scenario, periods: int) -> None:
    """Raise if the horizon would cut off part of a shock."""
    for shock in scenario.shocks:
        needed = shock._last or shock.start
        if needed > periods:
            raise InputError(
                f"Shock to '{shock.variable}': it {'ends' if shock._last else 'starts'} in period "
                f"{needed}, but only {periods} are simulated. Simulate more periods."
            )


def check_percentages(definition: Definition, scenario: Scenario, baseline: Array) -> None:
    """Raise if a shock is a percentage of zero, which would silently do nothing."""
    for shock in scenario.shocks:
        name = shock.of or shock.variable
        relative = shock.percent is not None and not is_traced(baseline)
        if relative and abs(baseline[definition.rows[name]]) < ZERO:
            raise InputError(
                f"Shock to '{shock.variable}': the baseline of '{name}' is zero, so a percentage "
                "of it is no shock. Use add or level."
            )


def exogenous_paths(
    definition: Definition, scenario: Scenario, baseline: Array, periods: int
) -> Array:
    """A row an exogenous variable; a column a period, and one more for after the horizon."""
    xp, rows = array_module(scenario, baseline), definition.rows
    first = len(definition.variables)
    paths = baseline[first:, None] + np.zeros(periods + 1)
    for shock in scenario.shocks:
        row = rows[shock.variable]
        reference = baseline[rows[shock.of or shock.variable]]
        path = shock._apply(paths[row - first], baseline[row], reference)
        paths = xp.where(np.arange(len(paths))[:, None] == row - first, path, paths)
    return paths
