"""What a model knows of the program that it was read from, as a Dynare file is one."""

from collections.abc import Collection, Mapping
from typing import Any, Protocol

from mtbejax.model.definition import Definition


class Script(Protocol):
    """Computes some values from others, so a change to one has to be run through it."""

    #: All that it says, to tell it from another.
    text: str
    #: The values that follow from other parameters, and those of them that cannot be set.
    computed: Collection[str]
    recalibrated: Collection[str]
    #: Whether its own experiment ends in a steady state.
    ends_in_steady_state: bool
    #: The largest residual with which it takes its own values for a steady state.
    steady_tolerance: float

    def start(self, definition: Definition, changes: Mapping[str, Any]) -> Mapping[str, Any]:
        """The exogenous values after `changes`, and the steady state if it has a closed form."""
