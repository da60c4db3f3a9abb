"""Scenarios: shocks and swaps that belong together, checked against a model."""

import itertools
from dataclasses import dataclass

from mtbejax.errors import InputError, suggestion
from mtbejax.model.definition import Definition
from mtbejax.model.shocks import Change, Shock, Swap, register


@dataclass(frozen=True, eq=False, init=False)
class Scenario:
    """Shocks and swaps, applied in the order in which they are learnt and then given.

    Shocks to one variable add up, but `level` replaces those before it.
    """

    shocks: tuple[Shock, ...]
    swaps: tuple[Swap, ...]
    description: str

    def __init__(self, *changes: Shock | Swap, description: str = "") -> None:
        for change in changes:
            if not isinstance(change, Shock | Swap):
                raise InputError(
                    f"A scenario is made of shocks and swaps, not of {type(change).__name__}. "
                    "Write Scenario(Shock(...), Shock(...)), or Scenario(*shocks)."
                )
        object.__setattr__(self, "shocks", tuple(c for c in changes if isinstance(c, Shock)))
        object.__setattr__(self, "swaps", tuple(c for c in changes if isinstance(c, Swap)))
        object.__setattr__(self, "description", description)
        for first, second in itertools.combinations(self.swaps, 2):
            _check_apart(first, second)

    @property
    def _changes(self) -> tuple[Change, ...]:
        return self.shocks + self.swaps

    def _check(self, definition: Definition) -> None:
        """Raise unless every name plays a part that it can play in this model."""
        for shock in self.shocks:
            name = shock.variable
            if name in definition.variables:
                raise InputError(
                    f"'{name}' is endogenous, so it cannot be shocked. Shock an exogenous "
                    "variable or a parameter, or fix its path with a swap."
                )
            _check_name(shock, name, "exogenous variable or parameter", definition.given)
            if name in definition.trend_parameters:
                raise InputError(
                    f"{shock._label}: it sets a trend, and trends hold in all periods. Change it "
                    "for the whole run, or shock the level of a variable that grows."
                )
        for swap in self.swaps:
            _check_name(swap, swap.variable, "endogenous variable", definition.variables)
            _check_name(swap, swap.instrument, "exogenous variable", definition.exogenous)
        for change in self._changes:
            if change.of is not None:
                _check_name(change, change.of, "variable", tuple(definition.rows))


def _check_name(change: Change, name: str, kind: str, known: tuple[str, ...]) -> None:
    if name not in known:
        raise InputError(f"{change._label}: there is no {kind} '{name}'. {suggestion(name, known)}")


def _check_apart(first: Swap, second: Swap) -> None:
    """Two swaps may share a date only if the later one revises the target of the earlier."""
    if first._pairing == second._pairing:
        return
    if first.variable == second.variable and (shared := set(first._dates) & set(second._dates)):
        raise InputError(f"Two swaps fix '{first.variable}' in period {min(shared)}. Keep one.")
    moved = [{date - swap.delay for date in swap._dates} for swap in (first, second)]
    if first.instrument == second.instrument and (shared := moved[0] & moved[1]):
        raise InputError(
            f"Two swaps use '{first.instrument}' in period {min(shared)}. "
            "Each target needs an instrument of its own."
        )


register(Scenario, ("shocks", "swaps"), ("description",))
