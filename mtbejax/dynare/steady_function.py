"""One call of the function in a `_steadystate.m`, with what Dynare would give it."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mtbejax.dynare.equations import placed
from mtbejax.dynare.functions import Number, of_arrays
from mtbejax.dynare.matlab import arrays, containers
from mtbejax.dynare.matlab.evaluation import checked
from mtbejax.dynare.matlab.folder import Folder
from mtbejax.dynare.matlab.routines import Routine
from mtbejax.dynare.matlab.runner import Runner
from mtbejax.dynare.matlab.session import Session
from mtbejax.dynare.matlab.values import OTHER_FIELDS, Given, Patchwork, Value
from mtbejax.dynare.matlab.workspace import known
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.dynare.places import Place
from mtbejax.dynare.symbols import ENDOGENOUS, PARAMETER, Symbols
from mtbejax.errors import listing
from mtbejax.model.values import is_traced

#: Fields that a steady-state file could set, and that would change the experiment.
_DECISIVE = {
    "M_": ("Sigma_e", "Correlation_matrix", "H", "det_shocks", "endo_histval"),
    "oo_": ("exo_steady_state", "exo_det_steady_state", "exo_simul", "endo_simul"),
}
_TOLERANCES = ("solve_tolf", "solve_tolx")
_IDLE_OPTIONS = ("dynatol", "steady", "solve_algo", "jacobian_flag", "noprint", *_TOLERANCES)
_SIGNATURES = {(4, 3), (3, 3), *((inputs, outputs) for inputs in (0, 1, 2) for outputs in (1, 2))}


class Answer(NamedTuple):
    """What a call sets, the parameters among that, and the values that it depends on."""

    values: dict[str, Number]
    calibrated: list[str]
    used: dict[str, Number]


class SteadyFunction:
    """`[ys, params, check] = f(ys, exo, M_, options_)`.

    Or Dynare 4's `[ys, check] = f(ys, exo)`, which sets the global `M_.params`.
    """

    def __init__(self, path: Path, folder: Folder, symbols: Symbols) -> None:
        self.place, self._name, self._folder = Place(str(path), 1), path.stem, folder
        self._endogenous, self._parameters = symbols.of(ENDOGENOUS), symbols.of(PARAMETER)
        self._exogenous = [*symbols.of("varexo"), *symbols.of("varexo_det")]
        self._shocks, self._instruments = symbols.of("varexo"), symbols.instruments

    def __call__(self, values: Mapping[str, Number], caller: Session | None) -> Answer:
        """`caller` has the `.mod` file's global variables and paths."""
        runner = Runner(self._folder, session := Session(None))
        if caller:
            session.paths, session.writes = list(caller.paths), caller.writes
            session.saved = dict(caller.saved)
            session.globals.values |= caller.globals.values
        given = {name: _given(value) for name, value in values.items()}
        before = self._structures(given)
        session.globals.values |= before
        self._give_functions(runner)
        ys, exo = _column(self._endogenous, given), _column(self._exogenous, given)
        with placed(self.place), checked():
            routine = self._routine(runner)
            is_old = len(routine.inputs) <= 2 and len(routine.outputs) < 3
            arguments = [ys, exo, before["M_"], before["options_"]][: len(routine.inputs)]
            results = runner.enter(routine, arguments, len(routine.outputs))
            self._check_unchanged(before, session.globals.values)
            for name, kept in session.saved.items():  # the .mod file must not read an old copy
                if caller and caller.saved.get(name) is not kept:
                    caller.writes[self.place] = f"{caller.writes.get(self.place, '')} {name}"
            # Dynare 4 has no check where the function gives none.
            check = known(results[-1]) if results[1:] else 0.0
            failed = arrays.truth(check)
            if not is_traced(failed) and failed:
                raise self.place.error(
                    "it reports that it finds no steady state at these values: its last result "
                    "is not zero. Check the parameters, and the guesses in it."
                )
            new = session.globals.read("M_.params") if is_old else results[1]
            parameters = self._listed(new, self._parameters, "params")
            found = self._listed(results[0], self._endogenous, "ys")
        changed = {k: v for k, v in parameters.items() if v is not given[k]}
        failed = failed | session.failed
        found = {name: arrays.scalar(value) for name, value in found.items()}
        if is_traced(failed):
            found = {k: of_arrays("where")(failed, np.nan, value) for k, value in found.items()}
        found |= {name: arrays.scalar(value) for name, value in changed.items()}
        used = {k: values[k] for k, value in given.items() if getattr(value, "is_used", True)}
        calibrated = [] if is_traced(values) else self._calibrated(changed, values, routine)
        return Answer(found, calibrated, used)

    def _routine(self, runner: Runner) -> Routine:
        routine = runner.routine_named(self._name)
        if routine is None or (len(routine.inputs), len(routine.outputs)) not in _SIGNATURES:
            raise UnreadableError(
                f"it must start with `function [ys, params, check] = {self._name}(ys, exo, M_, "
                f"options_)`, or with `function [ys, check] = {self._name}(ys, exo)`"
            )
        return routine

    def _structures(self, given: Mapping[str, Value]) -> dict[str, Any]:
        """Dynare's auxiliary variables are left out: their values follow from the others."""
        lists = {"endo": self._endogenous, "exo": self._shocks, "param": self._parameters}
        model: dict[str, Any] = {f"{kind}_names": tuple(names) for kind, names in lists.items()}
        model |= {f"{kind}_nbr": arrays.numbers(len(names)) for kind, names in lists.items()}
        model |= {"orig_endo_nbr": model["endo_nbr"], "params": _column(self._parameters, given)}
        model["aux_vars"] = containers.EMPTY
        model["fname"] = self._name.removesuffix("_steadystate")
        results = {
            "steady_state": _column(self._endogenous, given),
            "exo_steady_state": _column(self._shocks, given),
        }
        options = dict.fromkeys(_TOLERANCES, arrays.numbers(np.finfo(np.float64).eps ** (1 / 3)))
        planner = {"instruments": self._instruments} if self._instruments else {}
        structures = {"M_": model, "oo_": results, "options_": options | planner}
        return {name: {**fields, OTHER_FIELDS: True} for name, fields in structures.items()}

    def _give_functions(self, runner: Runner) -> None:
        shared = runner.session.globals

        def index(name: Value) -> list[Value]:
            if (text := containers.name_of(name)) not in self._parameters:
                raise UnreadableError(f"{text!r} is not the name of a parameter")
            return [self._parameters.index(text) + 1.0]

        def get(name: Value) -> Value:
            return containers.taken(known(shared.read("M_.params")), index(name))

        def put(name: Value, value: Value) -> None:
            old = known(shared.read("M_.params"))
            shared.write("M_.params", containers.assigned(old, index(name), value))

        runner.functions = runner.functions | {"get_param_by_name": get}
        runner.functions["add_auxiliary_variables_to_steadystate"] = lambda values, *_: values
        runner.procedures["set_param_value"] = put

    def _check_unchanged(self, before: Mapping[str, Any], after: Mapping[str, Any]) -> None:
        for owner, old in before.items():
            new = known(after[owner])
            if not isinstance(new, dict):
                raise UnreadableError(f"it replaces {owner}, which is not supported")
            for field in (field for field in new if new[field] is not old.get(field)):
                is_option = owner == "options_" and field not in _IDLE_OPTIONS
                if is_option or field in _DECISIVE.get(owner, ()):
                    raise UnreadableError(
                        f"it sets {owner}.{field}, which is not supported here. Do that in the "
                        ".mod file"
                    )

    def _listed(self, result: Any, names: Sequence[str], what: str) -> dict[str, Any]:
        items = known(result)
        if not isinstance(items, Patchwork | Given):
            items = arrays.numbers(items)
        if len(items := containers.elements(items)) < len(names):
            raise UnreadableError(
                f"its {what} has {len(items)} of {len(names)} values, and none for "
                f"{listing(names[len(items) :])}"
            )
        return dict(zip(names, items, strict=False))

    def _calibrated(
        self, changed: Mapping[str, Any], given: Mapping[str, Any], routine: Routine
    ) -> list[str]:
        """Not those that only went through arithmetic on the whole vector."""
        written = {re.split(r"\W", line.target)[0] for line in routine.lines}
        is_whole = len(changed) == len(self._parameters)
        return [
            name
            for name, value in changed.items()
            if not is_whole or name in written or not np.array_equal(value[0, 0], given[name], True)
        ]


def _given(value: Number) -> Value:
    return arrays.numbers(value) if is_traced(value) else np.array(value, ndmin=2).view(Given)


def _column(names: Sequence[str], given: Mapping[str, Value]) -> Value:
    return Patchwork(tuple(given[name] for name in names), (len(names), 1))
