"""What Dynare remembers from one statement to the next."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from mtbejax.dynare.formulas import evaluate
from mtbejax.dynare.matlab.workspace import Unknown
from mtbejax.dynare.nodes import Node
from mtbejax.dynare.places import Place
from mtbejax.dynare.program import Program

Values = dict[str, Any]


class Move(NamedTuple):
    """A change to an exogenous variable in some periods or, if they are None, for ever."""

    place: Place
    variable: str
    periods: range | None
    #: "values"; "add" or "multiply", on what was expected before; or multiples of its "terminal"
    #: or its "initial" value.
    how: str
    size: Any
    learnt: int = 1


class EarlyRead(NamedTuple):
    """The line that sets `name` reads `unset`, which has no value yet."""

    name: str
    place: Place
    unset: str


class Setting(NamedTuple):
    """An option as it was written: empty for a flag, and None if its line cannot be run."""

    place: Place
    text: str | None


class Snapshot(NamedTuple):
    """The values at some point, and how often each had been assigned."""

    values: Values
    assignments: Counter[str]
    computed: frozenset[str]
    is_steady: bool


@dataclass
class Paths:
    """What a setup statement lays out."""

    #: Each variable by (name, period) up to period 0, where it is not at its `initial` value.
    history: dict[tuple[str, int], Any]
    initial: Values
    terminal: Values
    periods: int
    #: A row an exogenous variable, and a row an endogenous one; a column a period.
    exogenous: Any
    guess: Any = None
    #: What an earlier solver has put in place of the guess.
    solution: Unknown | None = None
    #: The terminal values as `endval_steady` left them.
    steady_end: Values | None = None


@dataclass
class State:
    """`changes` replace the assignments that `deciding` counts up to, as editing would."""

    program: Program
    changes: Mapping[str, Any]
    deciding: Mapping[str, int]
    #: Parameters, and the variables as the last initval, endval or steady left them.
    values: Values = field(default_factory=dict)
    assignments: Counter[str] = field(default_factory=Counter)
    computed: set[str] = field(default_factory=set)
    #: Where each parameter was last set, and any read of one without a value that led to it.
    set_at: dict[str, tuple[Place, EarlyRead | None]] = field(default_factory=dict)
    is_steady: bool = False
    #: What the last endval put aside as the initial conditions.
    initial: Snapshot | None = None
    #: What MATLAB has since changed in them, and what histval gives, by name and period.
    initial_edits: dict[tuple[str, int], Any] = field(default_factory=dict)
    history: dict[tuple[str, int], Any] | None = None
    #: Whole paths from initval_file, from their first lag on.
    series: Values | None = None
    moves: list[Move] = field(default_factory=list)
    #: What conditional_forecast_paths holds variables to, or why that block cannot be read.
    conditions: list[Move] | str = field(default_factory=list)
    covariance: dict[tuple[str, str], Any] = field(default_factory=dict)
    #: Of the pairs that were last given by `corr`, which an estimation keeps.
    correlations: dict[tuple[str, str], Any] = field(default_factory=dict)
    homotopy: list[tuple[str, Any, Any]] = field(default_factory=list)
    options: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Setting] = field(default_factory=dict)
    #: The lines of estimated_params, by a parameter's name or a pair of shocks.
    estimated: dict[tuple[str, ...], Any] = field(default_factory=dict)
    paths: Paths | None = None
    #: Where MATLAB last set a value that Dynare's auxiliary variables do not yet follow.
    stale: Place | None = None
    #: A sentence for each place where Dynare 5.3 would give another answer than Dynare 6.
    differences: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        program, zero = self.program, np.float64(0)
        variables = [*program.endogenous, *program.model.formulas.auxiliary, *program.exogenous]
        self.values = dict.fromkeys(variables, zero) | dict.fromkeys(
            program.parameters, zero * np.nan
        )
        self.values |= {k: v for k, v in self.changes.items() if not self.deciding.get(k)}

    def assign(self, name: str, value: Any, is_computed: bool) -> None:
        """Give a declared name a value."""
        self.assignments[name] += 1
        if name in self.changes and self.assignments[name] == self.deciding.get(name):
            value = self.changes[name]
        self.values[name] = value
        self.is_steady &= name in self.program.parameters
        (self.computed.add if is_computed else self.computed.discard)(name)

    def note_assignment(self, name: str, place: Place, read: list[str]) -> None:
        """Remember where a parameter is set, and the first one that it reads too early."""
        unset = (n for n in read if n in self.program.parameters and not self.assignments[n])
        inherited = (self.set_at[n][1] for n in read if n in self.set_at)
        early = next((EarlyRead(name, place, other) for other in unset), None)
        self.set_at[name] = place, early or next(filter(None, inherited), None)

    def value(self, name: str) -> Any:
        """Raises if it could not be evaluated."""
        if isinstance(value := self.values[name], Unknown):
            raise value.error()
        return value

    def snapshot(self) -> Snapshot:
        computed = frozenset(self.computed)
        return Snapshot(dict(self.values), self.assignments.copy(), computed, self.is_steady)

    def complete(self) -> None:
        """Put the auxiliary variables in their steady state, as Dynare does after each block."""

        def read(node: Node) -> Any:
            name = node.value if node.kind == "parameter" else node.value[0]
            return self.value(name) if name in self.values else np.float64(1)

        for name, definition in self.program.model.formulas.auxiliary.items():
            self.values[name] = evaluate([definition], read)[0]
        self.stale = None
