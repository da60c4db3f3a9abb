"""A scenario's effects, split by the channel through which they pass."""

import dataclasses
import warnings
from collections.abc import Collection
from typing import TYPE_CHECKING

from mtbejax.errors import InputError, SimulationWarning, SolveError, listing
from mtbejax.model.channels import INTERACTION, OTHER, TOTAL, links_of
from mtbejax.model.internals import definition_of
from mtbejax.model.model import Model, checked_scenario
from mtbejax.model.overrides import Overrides
from mtbejax.model.scenario import Scenario, own_horizon
from mtbejax.model.shocks import Shock, Swap
from mtbejax.simulation.arguments import checked_options, timed, variant
from mtbejax.simulation.path_checks import path_warnings
from mtbejax.simulation.simulate import as_simulation, build_problem
from mtbejax.solve.problem import Restriction
from mtbejax.solve.solution import solve_to_right_end

if TYPE_CHECKING:
    import pandas as pd


def channels(
    model: Model,
    scenario: Scenario | Shock | Swap | str,
    *,
    periods: int | None = None,
    parameters: Overrides = None,
    baseline: object = None,
    annual: bool = False,
    terminal: str | None = None,
) -> "pd.DataFrame":
    """The deviations of `Simulation.deviations`, with a column for each (indicator, channel).

    A closed channel's equations see its variables at their baseline. `other` is the effect with
    all channels closed, a channel's column is what opening it alone adds, and `interaction` is
    the rest of the `total`.
    """
    import pandas as pd

    model = variant(model, parameters, baseline)
    declared = tuple(model.channels)
    if not declared:
        raise InputError(f"{model.name} has no channels. Give it channels=[Channel(...)].")
    links = links_of(declared, definition_of(model))
    checked = checked_scenario(model, scenario)
    options = checked_options(model, own_horizon(checked, periods), terminal=terminal)
    checked = timed(model, checked, options.periods)
    problem = build_problem(model, checked, {}, options, restriction=Restriction(links=links))
    warned: set[str] = set()

    def effect(closed: Collection[int]) -> "pd.DataFrame":
        partial = dataclasses.replace(problem, restriction=Restriction((), links, tuple(closed)))
        partial, solution = solve_to_right_end(partial, options)
        run = as_simulation(model, partial, solution, ())
        where = f"With {listing(declared[i].name for i in closed)} closed: " * bool(closed)
        if not run.converged:
            raise SolveError(where + run.explain())
        for text in set(path_warnings(model, {}, partial, solution)) - warned:
            warned.add(text)
            warnings.warn(where + text, SimulationWarning, stacklevel=3)
        return run.deviations(annual=annual)

    every = set(range(len(declared)))
    total, other = effect(()), effect(every)
    parts = {item.name: effect(every - {number}) - other for number, item in enumerate(declared)}
    parts |= {OTHER: other, INTERACTION: total - other - sum(parts.values()), TOTAL: total}
    columns = {(name, part): frame[name] for name in total for part, frame in parts.items()}
    return pd.DataFrame(columns).rename_axis(columns=["indicator", "channel"])
