"""A file's `_steadystate.m`, which takes the place of a `steady_state_model` block."""

from collections.abc import Callable, Mapping
from pathlib import Path

import jax
import numpy as np

from mtbejax.dynare.functions import Number
from mtbejax.dynare.matlab.folder import Folder
from mtbejax.dynare.matlab.session import Session
from mtbejax.dynare.steady_function import Answer, SteadyFunction
from mtbejax.dynare.symbols import ENDOGENOUS, EXOGENOUS, PARAMETER, Symbols
from mtbejax.errors import InputError
from mtbejax.model.values import is_traced

Values = dict[str, Number]
_CACHED = 16


class SteadyFile:
    """Gives variables and parameters their values, as `SteadyBlock` does.

    One run of a `.mod` file asks several times, so answers and compiled programs are kept.
    """

    def __init__(self, path: Path, folder: Folder, symbols: Symbols) -> None:
        self._function = SteadyFunction(path, folder, symbols)
        self.place, self.reads = self._function.place, symbols.of(ENDOGENOUS, EXOGENOUS, PARAMETER)
        #: Those that it sets, which its runs on plain values show.
        self.parameters: list[str] = []
        self._answers: list[tuple[list[str], Answer]] = []
        self._programs: dict[object, Callable[[Values], Values]] = {}

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_programs": {}}

    def __call__(self, values: Mapping[str, Number], caller: Session | None = None) -> Values:
        """What the file sets. `caller` has the `.mod` file's global variables and paths."""
        traced = {name: values[name] for name in self.reads if is_traced(values[name])}
        plain: Values = {name: float(values[name]) for name in self.reads if name not in traced}
        paths = list(caller.paths if caller else ())
        if caller and (caller.globals.values or caller.saved):
            return self._run(plain | traced, caller).values
        if traced:
            key = tuple(traced), _bytes(plain), *paths
            if key not in self._programs:
                if len(self._programs) == _CACHED:
                    self._programs.clear()
                self._programs[key] = self._compiled(plain, list(traced), paths)
            return self._programs[key](traced)
        for own, answer in self._answers:
            if own == paths and _bytes(answer.used) == _bytes({k: plain[k] for k in answer.used}):
                return dict(answer.values)
        answer = self._run(plain, caller)
        self._answers = [(paths, answer), *self._answers][:_CACHED]
        return dict(answer.values)

    def _run(self, values: Values, caller: Session | None) -> Answer:
        answer = self._function(values, caller)
        self.parameters = self.parameters or answer.calibrated
        return answer

    def _compiled(
        self, plain: Values, names: list[str], paths: list[str]
    ) -> Callable[[Values], Values]:
        """As one program, if it can be traced. What does not depend on `names` stays plain."""
        fixed, caller = Values(), Session(None)
        caller.paths = paths

        def run(traced: Values) -> Values:
            return self._function(plain | traced, caller).values

        @jax.jit
        def moving(traced: Values) -> Values:
            found = run(traced)
            fixed.update({name: value for name, value in found.items() if not is_traced(value)})
            return {name: value for name, value in found.items() if name not in fixed}

        try:
            moving.eval_shape(dict.fromkeys(names, jax.ShapeDtypeStruct((), np.float64)))
        except InputError:  # under `grad` alone, its loops and indices have plain values
            return run
        return lambda traced: moving(traced) | fixed


def _bytes(values: Values) -> bytes:
    """A key that is exact, and under which NaN equals NaN."""
    return np.array(list(values.values())).tobytes()
