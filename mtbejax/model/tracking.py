"""A model's equations as they run on a dated baseline: with add-factors, and open to being held."""

from collections.abc import Mapping
from typing import Any

from mtbejax.errors import ModelError, listing
from mtbejax.model.dates import CLOCK
from mtbejax.model.definition import Definition
from mtbejax.model.equation import Equation
from mtbejax.model.inspection import Reads
from mtbejax.model.structure import owners
from mtbejax.model.views import Parameters, View

#: For each (equation's name, variable), the number of the channel that carries that link.
Links = Mapping[tuple[str, str], int]


# The names of the added given rows. The dot keeps them apart from any that a user can declare.
def held(variable: str) -> str:
    """Flags the periods in which a variable follows its target instead of its equation."""
    return f"held.{variable}"


def target(variable: str) -> str:
    """What a held variable follows."""
    return f"target.{variable}"


def unshocked(variable: str) -> str:
    """What equations read of a variable through a closed channel."""
    return f"unshocked.{variable}"


def is_open(channel: int) -> str:
    """One if a channel is open, and zero if it is closed."""
    return f"open.{channel}"


class Tracking(Definition):
    """Each equation is `left = right + add-factor`, and the add-factors count as exogenous.

    Levels are used as they are, so there are no trends.
    """

    def __init__(self, plain: Definition, links: Links) -> None:
        vars(self).update(vars(plain))
        #: The variable that each equation determines, and the name of its add-factor.
        self.owners = owners(plain.equations, plain.reads, plain.variables)
        self.add_factors = tuple(f"{name}_a" for name in self.owners)
        if taken := set(self.add_factors) & {*plain.variables, *plain.given}:
            raise ModelError(
                f"On a dated baseline, X_a names X's add-factor. Rename {listing(sorted(taken))}."
            )
        self.exogenous = plain.exogenous + self.add_factors
        self.rows = {name: row for row, name in enumerate(self.variables + self.exogenous)}
        self.linked = tuple(dict.fromkeys(variable for _, variable in links))
        self.channels = max(links.values(), default=-1) + 1
        self.given = (
            *self.exogenous,
            *self.parameters,
            CLOCK,
            *map(held, self.variables),
            *map(target, self.variables),
            *map(unshocked, self.linked),
            *map(is_open, range(self.channels)),
        )
        self.places = {name: row for row, name in enumerate(self.given)}
        self.trends, self.trend_parameters, self.compiled = {}, set(), {}
        pairs = [_routed(*pair, links) for pair in zip(plain.equations, plain.reads, strict=True)]
        self.equations, self.reads = map(tuple, zip(*pairs, strict=True))


def tracking_of(definition: Definition, links: Links | None = None) -> Tracking:
    """The tracking form of a definition, made on first use."""
    key = Tracking, tuple((links or {}).items())
    if key not in definition.compiled:
        definition.compiled[key] = Tracking(definition, links or {})
    return definition.compiled[key]


def _routed(equation: Equation, reads: Reads, links: Links) -> tuple[Equation, Reads]:
    """The equation, seeing a linked variable's deviation only while that channel is open."""
    channels = {name: channel for (owner, name), channel in links.items() if owner == equation.name}
    if not channels:
        return equation, reads

    def function(v: View, p: Parameters) -> Any:
        def read(name: str, offset: int) -> Any:
            if name not in channels:
                return v[offset][name]
            before = v[offset][unshocked(name)]
            return before + p[is_open(channels[name])] * (v[offset][name] - before)

        return equation(View(read), p)

    added = [(unshocked(name), offset) for name, offset in reads.variables if name in channels]
    more = Reads(
        reads.variables | dict.fromkeys(added),
        reads.parameters | dict.fromkeys(map(is_open, channels.values())),
    )
    labels = equation.name, equation.variable, equation.source, equation.description
    return Equation(function, *labels, equation.lower, equation.upper), more
