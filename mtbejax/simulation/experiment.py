"""A Dynare file's experiment as numbers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from mtbejax.model.model import Model
from mtbejax.model.values import Array
from mtbejax.solve.outcome import Outcome


class Expectation(NamedTuple):
    """What is expected from period `date` on."""

    date: int
    #: A row an exogenous variable, and a column a period from 1.
    paths: Array
    #: The exogenous values and the endogenous variables after that.
    final: Array
    terminal: Array
    #: These hold that share of the shock, and the result is extrapolated from it.
    share: float = 1.0


@dataclass(frozen=True)
class Setup:
    """All that decides a path."""

    #: A row a variable, exogenous ones too: its periods up to 0, and what it is compared with.
    past: Array
    reference: Array
    expectations: tuple[Expectation, ...]
    #: How the steady states behind these numbers were found.
    outcome: Outcome
    #: Where the search for the endogenous paths starts, if not at their end.
    guess: Array | None = None
    #: Whether the equations are first linearised at the end.
    linear: bool = False
    #: Whether it is an impulse response, which has no end of its own.
    is_impulse: bool = False
    #: Whether the horizon moves on with each piece of news.
    rolling: bool = False
    #: The last expectation at the file's own values, if that ends in a steady state.
    steady_end: Expectation | None = None
    #: Periods that are solved after those of the result.
    beyond: int = 0


class Experiment(Protocol):
    """The part of a scenario that a file describes, which moves with the parameters."""

    @property
    def periods(self) -> int | None:
        """Its own default horizon, if it has one."""

    def setup(self, model: Model, changes: Mapping[str, Array], periods: int, quick: bool) -> Setup:
        """With `quick`, a steady state that is hard to find counts as a failure."""
