"""A scenario's effects, split by the channel through which they pass."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from mtbejax.errors import InputError
from mtbejax.model.channels import INTERACTION, OTHER, TOTAL, links_of
from mtbejax.model.internals import definition_of
from mtbejax.model.model import Model, checked_scenario
from mtbejax.model.overrides import Overrides
from mtbejax.model.scenario import Scenario
from mtbejax.model.shocks import Shock, Swap
from mtbejax.simulation.dated.run import Restriction, run_dated
from mtbejax.simulation.dated.source import source_of
from mtbejax.simulation.results import raise_if_failed
from mtbejax.simulation.simulate import checked_options, timed, variant

if TYPE_CHECKING:
    import pandas as pd


def channels(
    model: Model,
    scenario: Scenario | Shock | Swap | str,
    *,
    periods: int | None = None,
    parameters: Overrides = None,
    baseline: Any = None,
    annual: bool = False,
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
    source_of(model)
    links = links_of(declared, definition_of(model))
    options = checked_options(model, periods)
    checked = timed(model, checked_scenario(model, scenario), options.periods)

    def effect(closed: Collection[int]) -> "pd.DataFrame":
        run = run_dated(model, checked, {}, options, Restriction((), links, closed))
        raise_if_failed(run)
        return run.deviations(annual=annual)

    every = set(range(len(declared)))
    other, total = effect(every), effect(())
    parts = {item.name: effect(every - {number}) - other for number, item in enumerate(declared)}
    parts |= {OTHER: other, INTERACTION: total - other - sum(parts.values()), TOTAL: total}
    columns = {(name, part): frame[name] for name in total for part, frame in parts.items()}
    return pd.DataFrame(columns).rename_axis(columns=["indicator", "channel"])
