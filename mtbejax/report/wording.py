"""A scenario in words, and as the Python that makes it."""

import dataclasses
from typing import Any

import numpy as np

from mtbejax.errors import listing
from mtbejax.model.change import Change, last_period, may_be_permanent, size_of
from mtbejax.model.dates import Dates
from mtbejax.model.display import descriptions
from mtbejax.model.model import Model
from mtbejax.model.scenario import Scenario, changes_in, experiment_in, in_periods
from mtbejax.model.shocks import Swap
from mtbejax.report.tables import period_name

_MOST_SENTENCES, _MOST_VALUES = 40, 1000


def sentences(model: Model, scenario: Scenario, dates: Dates | None) -> list[str]:
    """One for each shock and swap."""
    words, changes = _Words(model, dates), changes_in(in_periods(scenario, dates))
    lines = [words.sentence(change) for change in changes[:_MOST_SENTENCES]]
    more = len(changes) - len(lines)
    for name in _file_scenarios(model, scenario) if changes else ():
        lines.insert(0, f"{model.scenarios[name].description}. These come on top of it:")
    return lines + [f"And {more:,} more shocks and swaps."] * bool(more)


def _file_scenarios(model: Model, scenario: Scenario) -> list[str]:
    """The name of the Dynare file's scenario that this one builds on, if any."""
    experiment = experiment_in(scenario)
    names = [name for name, own in model.scenarios.items() if experiment_in(own) is experiment]
    return names[:1] if experiment else []


class _Words:
    def __init__(self, model: Model, dates: Dates | None) -> None:
        self.dates, self.period = dates, period_name(model)
        self.descriptions = descriptions(model)

    def sentence(self, change: Change) -> str:
        parts = [f"{self.name(change.variable)} {self.size(change)}, {self.timing(change)}."]
        if change.decay is not None and change.decay != 1:
            share = f"{100 * float(change.decay):.6g}%"
            parts.append(f"Each {self.period}, {share} of the previous gap remains.")
        if change.surprises:
            parts.append(f"Each value is a surprise in its own {self.period}.")
        elif change.start > 1:
            known = "It comes as a surprise" if change.learnt == change.start else "It is known"
            parts.append(f"{known} in {self.when(change.learnt)}.")
        if isinstance(change, Swap):
            parts.append(self.instrument(change))
        return " ".join(parts)

    def name(self, name: str) -> str:
        if name not in self.descriptions:
            return f"The add-factor {name}"
        return f"{self.descriptions[name]} ({name})" if self.descriptions[name] else name

    def size(self, change: Change) -> str:
        size, unit = np.asarray(size_of(change)), "%" * (change.percent is not None)
        base = "first-year baseline" if change.constant else "baseline"
        base = f"its {base}" if change.of is None else f"the {base} of {self.name(change.of)}"
        of = f" of {base}" * bool(unit)
        if change.level is not None:
            return f"is set to {listing(f'{value:.6g}' for value in size.ravel())}"
        if size.ndim:
            values = listing(f"{value:+.6g}{unit}" for value in size)
            verb = "is hit" if change.surprises else "departs from its baseline"
            return f"{verb} by {values}{of}"
        if not size:
            return "stays at its baseline"
        return f"is {'higher' if size > 0 else 'lower'} by {abs(size):.6g}{unit}{of}"

    def timing(self, change: Change) -> str:
        start, last = self.when(change.start), last_period(change)
        if last is None:
            return f"from {start} on" if may_be_permanent(change) else f"starting in {start}"
        return f"in {start}" if last == change.start else f"from {start} to {self.when(last)}"

    def when(self, period: int) -> str:
        return self.dates.label(period) if self.dates else f"{self.period} {period}"

    def instrument(self, swap: Swap) -> str:
        if swap.instrument is None:
            return "This path is imposed, in place of its equation."
        earlier = f", {swap.delay} {self.period}{'s' * (swap.delay > 1)} earlier" * bool(swap.delay)
        return f"{self.name(swap.instrument)} moves to deliver this{earlier}."


def scenario_as_python(model: Model, scenario: object) -> str:
    """The scenario argument of `simulate`, in any of its forms."""
    if not isinstance(scenario, Scenario):
        return as_python(scenario)
    named = (f"model.scenarios[{name!r}]" for name in _file_scenarios(model, scenario))
    return f"mj.Scenario({', '.join([*named, *map(as_python, changes_in(scenario))])})"


def as_python(value: Any) -> str:
    """An argument of `simulate`, with every digit. A very long sequence ends in `...`."""
    if isinstance(value, Change):
        first, *others = ((f, getattr(value, f.name)) for f in dataclasses.fields(value))
        pairs = ((f.name, as_python(own), as_python(f.default)) for f, own in others)
        given = (f"{name}={text}" for name, text, default in pairs if text != default)
        return f"mj.{type(value).__name__}({first[1]!r}, {', '.join(given)})"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{name!r}: {as_python(item)}" for name, item in value.items()) + "}"
    if not hasattr(value, "tolist"):
        return repr(value)
    if value.size > _MOST_VALUES:
        return f"{value[:_MOST_VALUES].tolist()!r}"[:-1] + ", ...]"
    return repr(value.tolist())
