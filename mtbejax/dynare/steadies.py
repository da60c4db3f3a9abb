"""The `steady` command, and the other places where Dynare computes a steady state."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mtbejax.dynare.equations import BOUNDED, public
from mtbejax.dynare.matlab.session import Session
from mtbejax.dynare.matlab.workspace import Unknown
from mtbejax.dynare.options import option
from mtbejax.dynare.places import Place
from mtbejax.dynare.state import State, Values
from mtbejax.model.definition import Definition
from mtbejax.model.values import Array, by_name
from mtbejax.simulation.steady_search import SteadySearch
from mtbejax.solve.status import Status

#: The values of `solve_algo` that obey `mcp` tags.
MCP_ALGORITHMS = (10, 11)
_MOST_HOMOTOPY_STEPS = 200


class Steadies:
    """Without a `search`, nothing is solved and the variables become unknown.

    `others` has values for what a variant of the model has added to the file.
    """

    def __init__(
        self,
        state: State,
        definition: Definition,
        others: Mapping[str, Any],
        search: SteadySearch | None,
    ) -> None:
        self._state, self._definition, self.search = state, definition, search
        self._program, self._others = state.program, others
        #: Why the experiment cannot be run as Dynare would run it.
        self.refusal = ""
        #: The file's MATLAB, whose global variables a steady-state file can read.
        self.session: Session | None = None

    def vector(self, names: tuple[str, ...], values: Values) -> Array:
        """The values of these names of the model. Raises if one that matters is unknown."""
        known = dict(self._others)
        for name, value in values.items():
            if not isinstance(value, Unknown):
                known[public(name)] = value
            elif public(name) in names and not self._is_idle(name):
                raise value.error()
        return by_name(names, known, 1.0)

    def static(self, values: Values) -> Array:
        """The exogenous values for a steady state."""
        bounded = float(option(self._state, "solve_algo") in MCP_ALGORITHMS)
        return self.vector(self._definition.exogenous_and_parameters, values | {BOUNDED: bounded})

    def closed_form(self, values: Values) -> Values:
        """What the steady-state block or file makes of these values, if the file has one."""
        block = self._program.steady_block
        for name in block.reads if block else ():
            if isinstance(values[name], Unknown):
                raise values[name].error()
        return block(values, self.session) if block else {}

    def refresh_parameters(self) -> None:
        """`resid` runs the block, and keeps only the parameters that it sets."""
        found = self.closed_form(self._state.values)
        self._state.values |= {k: v for k, v in found.items() if k in self._program.parameters}

    def run_block(self) -> None:
        """Run the steady-state block, unchecked."""
        if self._program.steady_block:
            self._state.values |= self.closed_form(self._state.values)
            self._state.complete()

    def steady(self, place: Place) -> None:
        """Put the variables in their steady state."""
        state, variables = self._state, self._definition.variables
        if self._program.steady_block:
            self.run_block()
            if self.search and not option(state, "nocheck"):
                self.search.verify(self.static(state.values), self.vector(variables, state.values))
        else:
            self._solve(place, self._homotopy() if option(state, "homotopy_mode") else [])
        state.is_steady, state.stale = True, None

    def _solve(self, place: Place, via: list[Array]) -> None:
        state, variables = self._state, self._definition.variables
        own = [*self._program.endogenous, *self._program.model.formulas.auxiliary]
        if self.search is None:
            state.values |= dict.fromkeys(own, Unknown("steady", place, "it is not solved"))
            return
        failure = Status.NO_TERMINAL_STEADY_STATE if state.initial else Status.NO_STEADY_STATE
        given, guess = self.static(state.values), self.vector(variables, state.values)
        found = dict(zip(variables, self.search.steady(given, guess, failure, via), strict=True))
        self._others = {**self._others, **found}
        state.values |= {name: found[public(name)] for name in own if public(name) in found}
        if self.search.arbitrary and not self.refusal:
            self.refusal = f"{place}: {self.search.arbitrary}"

    def _homotopy(self) -> list[Array]:
        """Set the final values. Returns the given values of the steps on the way to them."""
        state = self._state
        first = {k: state.value(k) if start is None else start for k, start, _ in state.homotopy}
        for name, _, last in state.homotopy:
            state.assign(name, last, False)
        if self.search is None or state.changes:  # then the search starts from the file's answer
            return []
        start, end = self.static(state.values | first), self.static(state.values)
        steps = np.clip(option(state, "homotopy_steps"), 10, _MOST_HOMOTOPY_STEPS)
        return [
            np.where(start == end, end, start + s * (end - start)) for s in np.arange(steps) / steps
        ]

    def _is_idle(self, name: str) -> bool:
        return name in self._program.parameters and name not in self._program.model.parameters
