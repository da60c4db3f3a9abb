"""The steady state of a file that has a planner."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mtbejax.dynare.equations import public
from mtbejax.dynare.options import option
from mtbejax.dynare.places import Place
from mtbejax.dynare.planner import FilePlanner
from mtbejax.dynare.shorthand import DISCOUNT
from mtbejax.dynare.state import State, Values
from mtbejax.dynare.steadies import Steadies
from mtbejax.errors import listing
from mtbejax.kernels.system import system_of
from mtbejax.model.definition import Definition
from mtbejax.model.values import Array, is_traced
from mtbejax.perturbation.planner_guess import planner_guess
from mtbejax.perturbation.time_consistent import NO_EQUILIBRIUM, SURPRISES_ONLY, Discretion
from mtbejax.simulation.steady_search import SteadySearch

_PASSES, _NUDGE, _SAME, _ZERO = 100, 1e-4, 1e-12, 1e-8


def steadies_of(
    state: State, definition: Definition, others: Mapping[str, Any], search: SteadySearch | None
) -> Steadies:
    """For any file. What the model block adds to its parameters gets its first values here."""
    state.values = state.program.model.settings | state.values
    kind = _PlannerSteadies if state.program.planner else Steadies
    return kind(state, definition, others, search)


class _PlannerSteadies(Steadies):
    """The steady-state block gives the economy at given instruments, and a search does the rest."""

    @property
    def _own(self) -> FilePlanner:
        assert self._program.planner is not None
        return self._program.planner

    def steady(self, place: Place) -> None:
        state, search = self._state, self.search
        is_gradual = option(state, "homotopy_mode") and not self._program.steady_block
        via = self._homotopy() if is_gradual else []
        self.run_block()
        if not state.assignments[DISCOUNT]:
            if self._own.is_discretion:  # whose statement finds the steady state again
                return
            raise place.error("the planner has no discount factor yet. Put ramsey_model first.")
        if isinstance(self._own.planner, Discretion):
            self._find_expectations(self._own.planner, place)
        if search and self._is_traced() and self._own.recalibrates:
            raise place.error(
                "the steady state sets a parameter that moves with an instrument, so it cannot be "
                "found under jit, vmap or grad. Give that parameter a value of its own."
            )
        if search is None or self._is_traced():
            self._solve(place, via)
        else:
            self._settle(place, search, via)
        state.is_steady, state.stale = True, None

    def _is_traced(self) -> bool:
        return is_traced(list(self._state.values.values()))

    def _settle(self, place: Place, search: SteadySearch, via: list[Array]) -> None:
        """Parameters that the block sets must be those of the instruments that are found."""
        state, count, own = self._state, len(search.found), self._own
        nudged = {name: state.value(name) + _NUDGE for name in state.program.symbols.instruments}
        own.recalibrates |= bool(self._recalibrated(state.values | nudged))
        for _ in range(_PASSES):
            del search.found[count:]  # later runs count the searches
            self._improve_guess()
            self._solve(place, via)
            moved = self._recalibrated(state.values) if search.outcome.converged else {}
            if not moved or own.is_discretion:
                return
            self.run_block()
        raise place.error(
            f"the steady state sets {listing(moved)} from the instruments, and the two do not "
            "settle. Give each such parameter a value of its own."
        )

    def _recalibrated(self, values: Values) -> Values:
        found = self.closed_form(values)
        return {
            name: found[name]
            for name in self._program.model.parameters & found.keys()
            if not np.isclose(found[name], values[name], _SAME, _SAME, equal_nan=True)
        }

    def _improve_guess(self) -> None:
        state, names = self._state, self._definition.variables
        given, guess = self.static(state.values), self.vector(names, state.values)
        instruments = list(map(public, self._program.symbols.instruments))
        better = planner_guess(system_of(self._definition), given, guess, instruments)
        found = dict(zip(names, better, strict=True))
        state.values |= {name: found[public(name)] for name in self._program.model.endogenous}
        self._others = {**self._others, **found}

    def _find_expectations(self, planner: Discretion, place: Place) -> None:
        state, definition, lagrangian = self._state, self._definition, planner.lagrangian
        values = dict(zip(definition.places, self.static(state.values), strict=True))
        is_linear, declared = lagrangian.is_linear_quadratic, self._program.symbols
        if not is_linear or (self._program.steady_block and definition.steady_values):
            own = {public(k): k for k in self._program.endogenous if not declared[k].is_added}
            values |= zip(own, self.vector(tuple(own), state.values), strict=True)
        found = planner.equilibrium(values)
        state.values |= zip(planner.derived, found.derived, strict=True)
        if is_traced(found) or any(np.isnan(values[public(k)]) for k in self._read_parameters()):
            return  # a parameter without a value has its own message
        if not np.isfinite(found.derived).all():
            raise place.error(NO_EQUILIBRIUM)
        names = (*lagrangian.names.variables, *lagrangian.multipliers)
        steady = dict(zip(names, found.steady, strict=True))
        if not is_linear or (found.derived[-1] and definition.steady_values):
            self._check_at_rest(steady, values, is_linear, place)
        if found.derived[-1] and self.search:
            self.search.warnings.append(SURPRISES_ONLY)

    def _read_parameters(self) -> set[str]:
        return self._program.model.parameters.intersection(self._program.parameters)

    def _check_at_rest(
        self, steady: Mapping[str, Array], point: Values, is_linear: bool, place: Place
    ) -> None:
        """The slopes of expectations were found at the `point`, so the economy must rest there."""
        read = self._definition.steady_values.values()
        names = [x for x in steady if x in read or not (is_linear or x.startswith("AUX_"))]
        if away := [name for name in names if abs(steady[name] - point.get(name, 0.0)) > _ZERO]:
            raise place.error(
                "discretionary_policy needs linear equations and a quadratic loss, or else a "
                f"steady state at which the loss is least. Here {listing(away)} would move from "
                "it. Give it in steady_state_model, and write the loss in gaps from it."
            )
