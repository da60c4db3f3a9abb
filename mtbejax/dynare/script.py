"""A Dynare file as a function of its parameters."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from mtbejax.dynare.endings import Ending
from mtbejax.dynare.equations import public
from mtbejax.dynare.options import option
from mtbejax.dynare.program import Program
from mtbejax.dynare.regimes import ENFORCED
from mtbejax.dynare.request import PathRequest, Request, path_request_of, request_of
from mtbejax.dynare.state import State
from mtbejax.errors import InputError, ModelError
from mtbejax.kernels.system import system_of
from mtbejax.model.definition import Definition
from mtbejax.model.internals import definition_of, internals
from mtbejax.model.model import Model
from mtbejax.model.overrides import declared_values
from mtbejax.model.values import is_traced
from mtbejax.simulation.experiment import Expectation, Setup
from mtbejax.simulation.steady_search import ROUGH, Known, SteadySearch, is_steady_state

_CACHED = 16
Read = TypeVar("Read")


class _Own(NamedTuple):
    """What the file's own values decide for all others, since compiled code depends on it."""

    known: list[Known]
    steady_end: Expectation | None


class FileScript:
    """Runs the file again whenever its values are changed. `first` is the run on its own."""

    def __init__(self, program: Program, first: Ending, model: Model) -> None:
        self.program, self.solver, self.is_stochastic = program, first.solver, first.is_stochastic
        self.text = program.text + f"\n// statement {program.statement}" * (program.statement > 1)
        self.text += program.folder.digest()
        # Kept as values, so that a model can be sent to a cluster without the run behind it.
        self._request = _attempt(request_of, first)
        is_path = first.solver is not None and first.solver.keyword == "extended_path"
        self._path_request = _attempt(path_request_of, first) if is_path else None
        initial, state = first.state.initial, first.state
        #: Whether the file's scenario starts in a steady state, which is then the model's own.
        self._starts_steady = initial is not None and (
            initial.is_steady or first.is_steady(initial)
        )
        self.snapshot = snapshot = first.values_at(self._starts_steady)
        self.defaults = first.start(snapshot)
        self._deciding = {name: state.assignments[name] for name in program.parameters}
        self._deciding |= {name: snapshot.assignments[name] for name in program.exogenous}
        block = program.steady_block
        self.recalibrated = set(map(public, block.parameters if block else ()))
        self.recalibrated.update(program.model.settings.keys() - {ENFORCED})
        computed = [*state.computed.intersection(program.parameters)]
        computed += snapshot.computed.intersection(program.exogenous)
        self.computed = self.recalibrated.union(map(public, computed))
        self.ends_in_steady_state = self._own(model, first).steady_end is not None
        self.steady_tolerance = math.inf if block and option(state, "nocheck") else ROUGH
        self._needs_solving = False
        try:  # A parameter may be taken from a steady state.
            self._needs_solving = (
                self._start(definition_of(model), {}).keys() != self.defaults.keys()
            )
        except InputError:
            self._needs_solving = True

    def request(self) -> Request:
        """What its statement asks of `stoch_simul`."""
        if isinstance(self._request, str):
            raise ModelError(self._request)
        return self._request

    def path_request(self) -> PathRequest | None:
        """What its statement asks for, if that is `extended_path`."""
        if isinstance(self._path_request, str):
            raise ModelError(self._path_request)
        return self._path_request

    def start(self, definition: Definition, changes: Mapping[str, Any]) -> Mapping[str, Any]:
        """The exogenous values after `changes`, and the steady state if it has a closed form."""
        if not changes:
            return self.defaults
        return _cached(definition, (self,), changes, lambda: self._start(definition, changes))

    def _start(self, definition: Definition, changes: Mapping[str, Any]) -> Mapping[str, Any]:
        own, search = definition.compiled.get(self), None
        if self._needs_solving:
            search = SteadySearch(system_of(definition), own.known if own else [], False)
        ending = Ending(self._state(changes), definition, {}, search)
        return ending.start(ending.values_at(self._starts_steady))

    def setup(
        self, model: Model, changes: Mapping[str, Any], periods: int, quick: bool, shock: str | None
    ) -> Setup:
        """The file's experiment, or the response to one `shock`."""
        definition, own = definition_of(model), self._own(model)
        system, others = system_of(definition), self._others(model, changes)

        def compute() -> Setup:
            search = SteadySearch(system, own.known if changes else None, quick)
            ending = Ending(self._state(changes), definition, others, search, periods)
            setup = ending.setup(internals(model).depth, shock, periods)
            if ending.refusal:
                raise ModelError(ending.refusal)
            if setup.linear and not own.steady_end and all(k.anchor.found for k in own.known):
                raise ending.place.error("a linear approximation needs a steady state at the end.")
            return dataclasses.replace(setup, steady_end=own.steady_end)

        key = self, periods, quick, shock, internals(model).depth
        return _cached(definition, key, {**others, **changes}, compute)

    def ending(self, model: Model, changes: Mapping[str, Any]) -> Ending:
        """A new run of the file, with plain `changes`."""
        definition, known = definition_of(model), self._own(model).known if changes else None
        search = SteadySearch(system_of(definition), known, False)
        return Ending(self._state(changes), definition, self._others(model, changes), search)

    def _state(self, changes: Mapping[str, Any]) -> State:
        names = {public(name): name for name in self.program.symbols}
        return State(self.program, {names.get(k, k): v for k, v in changes.items()}, self._deciding)

    def _others(self, model: Model, changes: Mapping[str, Any]) -> dict[str, Any]:
        """Values for the names that a variant has added to the file's."""
        values = {item.name: item.value for item in declared_values(model).values()} | dict(changes)
        values |= {item.name: item.guess for item in model.variables}
        known = set(map(public, self.snapshot.values))
        return {name: value for name, value in values.items() if name not in known}

    def _own(self, model: Model, ending: Ending | None = None) -> _Own:
        definition = definition_of(model)
        if self not in definition.compiled:
            system = system_of(definition)
            ending = ending or Ending(
                self._state({}),
                definition,
                self._others(model, {}),
                SteadySearch(system, None, False),
            )
            end = ending.setup(internals(model).depth, None, 1).expectations[-1]
            is_steady = ending.is_stochastic or is_steady_state(system, end.final, end.terminal)
            definition.compiled[self] = _Own(ending.known, end if is_steady else None)
        return definition.compiled[self]


@dataclasses.dataclass(frozen=True, eq=False)
class FileExperiment:
    """The file's perfect-foresight run, or its first-order response to `shock`."""

    script: FileScript
    shock: str | None = None
    periods: int | None = None

    def setup(self, model: Model, changes: Mapping[str, Any], periods: int, quick: bool) -> Setup:
        return self.script.setup(model, changes, periods, quick, self.shock)


def script_of(model: Model) -> FileScript | None:
    """The Dynare file behind a model, if there is one."""
    script = internals(model).script
    return script if isinstance(script, FileScript) else None


def _attempt(read: Callable[[Ending], Read], ending: Ending) -> Read | str:
    """A fault in an option waits, as text, until the option is needed."""
    try:
        return read(ending)
    except ModelError as error:
        return str(error)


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
