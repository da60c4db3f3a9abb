"""The sizes and the decays of a model's own shocks, as names that can be set like parameters.

`technology.z` is the size of the shock to `z` in the scenario `technology`, and
`technology.z.decay` is its decay.
"""

import dataclasses
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from mtbejax.model.change import Change, kind_of, size_of
from mtbejax.model.scenario import Scenario, changes_in, with_changes


def is_size(name: Any) -> bool:
    """Whether a name is of this kind. No declared name has a dot."""
    return isinstance(name, str) and "." in name


def shock_sizes(scenarios: Mapping[str, Scenario]) -> dict[str, float]:
    """Every name that can be set, with its value."""
    return {
        key: float(getattr(change, field))
        for name, scenario in scenarios.items()
        for key, change, field in settings(name, scenario)
    }


def resized(name: str, scenario: Scenario, sizes: Mapping[str, Any]) -> Scenario:
    """The scenario called `name`, with those of `sizes` that are its own."""
    changed: dict[Change, Any] = {}
    for key, change, field in settings(name, scenario) if sizes else ():
        if key in sizes:
            changed[change] = dataclasses.replace(
                changed.get(change, change), **{field: sizes[key]}
            )
    if not changed:
        return scenario
    return with_changes(scenario, (changed.get(change, change) for change in changes_in(scenario)))


def settings(name: str, scenario: Scenario) -> Iterator[tuple[str, Change, str]]:
    """Each name, its shock and its field. A sequence has none, nor a variable shocked twice."""
    counts = Counter(change.variable for change in changes_in(scenario))
    for change in changes_in(scenario):
        if counts[change.variable] == 1 and not size_of(change).ndim:
            yield f"{name}.{change.variable}", change, kind_of(change)
            if change.decay is not None:
                yield f"{name}.{change.variable}.decay", change, "decay"
