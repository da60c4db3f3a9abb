"""A Dynare file as a function of its parameters."""

import dataclasses
import functools
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from mtbejax.dynare.endings import Ending
from mtbejax.dynare.equations import public
from mtbejax.dynare.keywords import OTHER_SOLVERS
from mtbejax.dynare.program import Program
from mtbejax.dynare.state import State
from mtbejax.errors import InputError, ModelError
from mtbejax.kernels.system import system_of
from mtbejax.model.definition import Definition
from mtbejax.model.internals import definition_of, internals
from mtbejax.model.model import Model
from mtbejax.model.overrides import declared_values
from mtbejax.model.values import is_traced
from mtbejax.simulation.experiments.run import decay_rate
from mtbejax.simulation.experiments.setup import Setup
from mtbejax.simulation.steady_search import Known, Settler, is_at_rest, rest_at

#: An impulse response is solved so far past its last period that the end leaves this much in it.
_TRUNCATION, _LEAST_BEYOND, _MOST_BEYOND = 1e-16, 200, 20_000
_CACHED = 16


class _Own(NamedTuple):
    """What the file's own values decide for all others, since compiled code depends on it."""

    known: list[Known]
    rests: bool
    beyond: int


class FileScript:
    """Runs the file again whenever its values are changed. `first` is the run on its own."""

    def __init__(self, program: Program, first: Ending, model: Model) -> None:
        self._program, self.text, self._solver = program, program.text, first.solver
        initial, state = first.state.initial, first.state
        #: Whether the model, without the file's scenario, rests where that scenario starts.
        self._rests_first = initial is not None and (initial.is_steady or first.rests(initial))
        self.rest = rest = first.rest(self._rests_first)
        self.defaults = first.start(rest)
        self._deciding = {name: state.assignments[name] for name in program.parameters}
        self._deciding |= {name: rest.assignments[name] for name in program.exogenous}
        block = program.steady_block
        self.recalibrated = set(map(public, block.parameters if block else ()))
        computed = [*state.computed.intersection(program.parameters)]
        computed += rest.computed.intersection(program.exogenous)
        self.computed = self.recalibrated.union(map(public, computed))
        self.rests = self._own(model, first).rests
        self._needs_solving = False
        try:  # A parameter may be taken from a steady state.
            self._needs_solving = (
                self._start(definition_of(model), {}).keys() != self.defaults.keys()
            )
        except InputError:
            self._needs_solving = True

    def start(self, definition: Definition, changes: Mapping[str, Any]) -> Mapping[str, Any]:
        """The given values after `changes`, and the steady state if it has a closed form."""
        if not changes:
            return self.defaults
        return _cached(definition, (self,), changes, lambda: self._start(definition, changes))

    def _start(self, definition: Definition, changes: Mapping[str, Any]) -> Mapping[str, Any]:
        own, settler = definition.compiled.get(self), None
        if self._needs_solving:
            settler = Settler(system_of(definition), own.known if own else [], False)
        ending = Ending(self._state(changes), definition, {}, settler)
        return ending.start(ending.rest(self._rests_first))

    def setup(
        self, model: Model, changes: Mapping[str, Any], periods: int, quick: bool, shock: str | None
    ) -> Setup:
        """The file's experiment, or the response to one `shock`."""
        if self._solver and self._solver.keyword in OTHER_SOLVERS:
            raise self._solver.place.error(
                f"{self._solver.keyword} is not supported, so the file has no scenario. Its model "
                "can be used, at the values set before that line, with a scenario of your own."
            )
        definition, own = definition_of(model), self._own(model)
        system, others = system_of(definition), self._others(model, changes)

        def compute() -> Setup:
            settler = Settler(system, own.known if changes else None, quick)
            ending = Ending(self._state(changes), definition, others, settler, periods)
            setup = ending.setup(internals(model).depth, shock, periods + own.beyond)
            if ending.refusal:
                raise ModelError(ending.refusal)
            if setup.linear and not own.rests and all(k.anchor.found for k in own.known):
                raise ending.place.error("a linear approximation needs a steady state at the end.")
            moved = functools.partial(rest_at, system, own.known[-1] if own.known else None, quick)
            return dataclasses.replace(setup, rest_at=moved if own.rests else None)

        key = self, periods, quick, shock, internals(model).depth
        return _cached(definition, key, {**others, **changes}, compute)

    def _state(self, changes: Mapping[str, Any]) -> State:
        names = {public(name): name for name in self._program.symbols}
        return State(
            self._program, {names.get(k, k): v for k, v in changes.items()}, self._deciding
        )

    def _others(self, model: Model, changes: Mapping[str, Any]) -> dict[str, Any]:
        """Values for the names that a variant has added to the file's."""
        values = {item.name: item.value for item in declared_values(model).values()} | dict(changes)
        values |= {item.name: item.guess for item in model.variables}
        known = set(map(public, self.rest.values))
        return {name: value for name, value in values.items() if name not in known}

    def _own(self, model: Model, ending: Ending | None = None) -> _Own:
        definition = definition_of(model)
        if self not in definition.compiled:
            system, beyond = system_of(definition), 0
            ending = ending or Ending(
                self._state({}), definition, self._others(model, {}), Settler(system, None, False)
            )
            end = ending.setup(internals(model).depth, None, 1).expectations[-1]
            if ending.is_stochastic:
                rate = decay_rate(system, end.given, end.terminal[system.origin, None])
                beyond = int(math.log(_TRUNCATION, np.clip(rate, _TRUNCATION, 1 - 1e-9)))
                beyond = min(max(beyond, _LEAST_BEYOND), _MOST_BEYOND)
            rests = ending.is_stochastic or is_at_rest(system, end.given, end.terminal)
            definition.compiled[self] = _Own(ending.known, rests, beyond)
        return definition.compiled[self]


@dataclasses.dataclass(frozen=True, eq=False)
class FileExperiment:
    """The file's perfect-foresight run, or its first-order response to `shock`."""

    script: FileScript
    shock: str | None = None
    periods: int | None = None

    def setup(self, model: Model, changes: Mapping[str, Any], periods: int, quick: bool) -> Setup:
        return self.script.setup(model, changes, periods, quick, self.shock)


def _cached(
    definition: Definition, key: Any, changes: Mapping[str, Any], compute: Callable[[], Any]
) -> Any:
    """For exactly these plain values, and for as long as the model lives."""
    if is_traced(changes):
        return compute()
    cache = definition.compiled.setdefault(_cached, {})
    key = key, tuple((name, float(value)) for name, value in changes.items())
    if (found := cache.get(key)) is None:
        if len(cache) >= _CACHED:
            cache.clear()
        found = cache[key] = compute()
    return found
