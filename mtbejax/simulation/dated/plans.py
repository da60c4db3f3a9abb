"""From a scenario to the given rows of a run on a dated baseline."""

from collections.abc import Collection
from typing import Any

import numpy as np

from mtbejax.kernels.system import System
from mtbejax.model.change import Change, apply_change
from mtbejax.model.model import Model, holding_switches
from mtbejax.model.scenario import Scenario, changes_in
from mtbejax.model.shocks import Swap, pairing_of, swap_flags
from mtbejax.model.tracking import held, target
from mtbejax.model.values import Array, array_module, replace_rows
from mtbejax.simulation.plans import check_bounds, check_reference


def exogenises(swap: Swap) -> bool:
    """Whether a swap only sets its variable's equation aside, which needs no other kernels."""
    return swap.instrument in (None, f"{swap.variable}_a") and not swap.delay


def planned(
    model: Model,
    system: System,
    unshocked: Array,
    scenario: Scenario,
    date: Any,
    fixed: Collection[str],
) -> Array:
    """The given rows as known in period `date`, with the `fixed` variables held throughout."""
    places, before = system.definition.places, unshocked[:, system.depth :]
    width, changed = before.shape[1], dict[int, Array]()

    def row_of(name: str) -> int:
        return places[name] if name in places else places[target(name)]

    def apply(change: Change, row: int) -> None:
        reference = before[row_of(change.of or change.variable)]
        check_reference(change, reference)
        path, no_trend = changed.get(row, before[row]), np.ones(width)
        changed[row] = apply_change(
            change, path, before[row], reference, no_trend, model.periods_per_year, date
        )

    def flag(row: int, flags: Array) -> None:
        earlier = changed.get(row, before[row])
        changed[row] = array_module(earlier, flags).maximum(earlier, flags)

    for change in sorted(changes_in(scenario), key=lambda change: change.learnt):
        if not isinstance(change, Swap):
            apply(change, places[change.variable])
        elif exogenises(change):
            flag(
                places[held(change.variable)], swap_flags(change, width, width - system.after, date)
            )
            apply(change, places[target(change.variable)])
        else:
            row = system.flags[system.layout.swaps.index(pairing_of(change))]
            flag(row, swap_flags(change, width, width - system.after, date))
            apply(change, row + 1)
    check_bounds(model, system.definition, changed)
    for name in fixed:
        flag(places[held(name)], np.ones(width))
    for switch in holding_switches(model):
        row = places[switch.name]
        for name in switch.holds:
            flag(places[held(name)], changed.get(row, before[row]))

    if not changed:
        return unshocked
    xp, rows = array_module(unshocked, changed), np.array(list(changed))
    paths = xp.hstack([unshocked[rows, : system.depth], xp.stack(list(changed.values()))])
    return replace_rows(unshocked, rows, paths)


def idle_add_factors(system: System, given: Array, scenario: Scenario) -> list[str]:
    """The shocked add-factors whose equations are set aside in every period."""
    places, shocked = system.definition.places, {shock.variable for shock in scenario.shocks}
    flags = given[:, system.depth : -system.after]
    names = (name for name in system.definition.variables if f"{name}_a" in shocked)
    return [name for name in names if (flags[places[held(name)]] > 0).all()]


def after_news(system: System, given: Array, realised: Array, date: Any) -> Array:
    """`given`, with every variable and instrument held to what came to pass before `date`."""
    definition, xp = system.definition, array_module(given, realised, date)
    periods = np.arange(given.shape[1]) - system.depth + 1
    padded = xp.pad(realised, ((0, 0), (system.depth, system.after)))
    past = (periods >= 1) & (periods < date)
    rows: dict[int, Array] = {}
    for unknown in np.flatnonzero(system.shift == 0).tolist():
        name = system.label(unknown)
        if name in definition.variables:
            row = definition.places[held(name)]
            rows[row], name = xp.where(past, 1.0, given[row]), target(name)
        row = definition.places[name]
        rows[row] = xp.where(past, padded[unknown], given[row])
    for row, (_, _, delay) in zip(system.flags, system.layout.swaps, strict=True):
        rows[row] = xp.where(periods - delay < date, 0.0, given[row])
    return replace_rows(given, list(rows), xp.stack(list(rows.values())))
