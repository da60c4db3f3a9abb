"""Dynare's state as its MATLAB code sees it: `M_.params`, `oo_.exo_simul` and the like."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mtbejax.io.dynare.matlab import arrays
from mtbejax.io.dynare.matlab.runner import Runner
from mtbejax.io.dynare.matlab.workspace import Shared, Unknown
from mtbejax.io.dynare.nodes import UnreadableError
from mtbejax.io.dynare.state import Paths, State, Values
from mtbejax.model.values import array_module, by_name, replace_rows

#: The fields of `options_` that are followed, by the name of their option.
OPTIONS = {name: name for name in ("periods", "irf", "order", "stack_solve_algo", "solve_algo")}
OPTIONS |= {"lmmcp.status": "lmmcp", "steadystate.nocheck": "nocheck"}
OPTIONS |= {name: name for name in ("linear_approximation", "homotopy_mode", "homotopy_steps")}
_DEFAULTS = {"irf": 40, "order": 2, "solve_algo": 4, "homotopy_steps": 1}
#: Other fields that could change an answer. The rest tune solvers and output.
_DECISIVE = {"linear", "block", "bytecode", "datafile", "initval_file", "homotopy_values"}
_DECISIVE |= {"steadystate_flag", "steadystate", "steadystate_partial", "lmmcp", "lmmcp.lb"}
_DECISIVE |= {"lmmcp.ub", "loglinear", "ramsey_policy", "logged_steady_state", *OPTIONS}


_AUXILIARY = ""
_HIDDEN = "it involves the auxiliary variables that Dynare adds for leads, lags and diff"


def option(state: State, name: str) -> int:
    """The value that a statement or an assignment last gave it."""
    return state.options.get(name, _DEFAULTS.get(name, 0))


def is_idle_option(name: str) -> bool:
    """Whether setting this field changes no answer."""
    owner, _, field = name.partition(".")
    return owner == "options_" and bool(field) and field not in _DECISIVE


class Sharing:
    """Gives a runner its views of the state."""

    def __init__(self, runner: Runner, state: State) -> None:
        self._runner, self._state, self._program = runner, state, state.program
        program, shared = state.program, runner.workspace.shared
        endogenous, exogenous = program.endogenous, program.symbols.of("varexo")
        self._exogenous = exogenous
        lists = {"endo": endogenous, "exo": exogenous, "param": program.parameters}
        for kind, names in lists.items():
            shared[f"M_.{kind}_names"] = Shared(functools.partial(tuple, names))
            shared[f"M_.{kind}_nbr"] = _fixed(len(names))
        shared["M_.orig_endo_nbr"] = _fixed(len(endogenous))
        shared["M_.maximum_lag"], shared["M_.maximum_lead"] = map(_fixed, program.margins)
        shared["M_.params"] = self._vector(program.parameters, lambda: state.values, state.assign)
        shared["oo_.exo_steady_state"] = self._vector(exogenous, lambda: state.values, self._set)
        #: One row of NaN stands for Dynare's auxiliary variables, which `:` and `end` would reach.
        self._rows = endogenous + [_AUXILIARY] * program.model.dynare_adds_variables
        shared["oo_.steady_state"] = self._vector(self._rows, lambda: state.values, self._set)
        shared["oo_.exo_simul"] = Shared(self._exo_simul, self._set_exo_simul)
        shared["oo_.endo_simul"] = Shared(self._endo_simul, self._set_endo_simul)
        shared["M_.maximum_endo_lag"] = shared["M_.maximum_lag"]
        shared["M_.maximum_endo_lead"] = shared["M_.maximum_lead"]
        if program.model.dynare_adds_variables:
            del shared["M_.endo_nbr"]
            shared["ys0_"] = Shared(self._vector(self._rows, self._initial, self._set).read)
        else:
            shared["ys0_"] = self._vector(endogenous, self._initial, self._set_initial)
            shared["ex0_"] = self._vector(exogenous, self._initial, self._set_initial)
        for field, name in OPTIONS.items():
            shared[f"options_.{field}"] = Shared(
                functools.partial(self._option, name), functools.partial(self._set_option, name)
            )
        runner.functions["get_param_by_name"] = self._parameter
        runner.procedures["set_param_value"] = self._set_parameter

    def _vector(
        self, names: Sequence[str], values: Callable[[], Values], assign: Callable[..., None]
    ) -> Shared:
        def read() -> Any:
            known = values()
            for value in (known[name] for name in names if isinstance(known.get(name), Unknown)):
                raise value.error()
            return by_name(names, known, np.nan)[:, None]

        def write(value: Any, touched: Any) -> None:
            column = _shaped(value, (len(names), 1))[:, 0]
            for row in np.flatnonzero(np.broadcast_to(touched, (len(names), 1))).tolist():
                assign(names[row], column[row], self._runner.workspace.read_moving)

        return Shared(read, write)

    def _set(self, name: str, value: Any, is_computed: bool) -> None:
        if name == _AUXILIARY:
            raise UnreadableError(_HIDDEN)
        self._state.assign(name, value, is_computed)
        if self._program.model.dynare_adds_variables:
            self._state.stale = self._runner.place

    def _initial(self) -> Values:
        if self._state.initial is None:
            raise UnreadableError("ys0_ and ex0_ are empty before an endval block")
        return self._state.initial.values

    def _set_initial(self, name: str, value: Any, _: bool) -> None:
        self._initial()[name] = value

    def _paths(self) -> Paths:
        if self._state.paths is None or len(self._exogenous) != len(self._program.exogenous):
            raise UnreadableError("the paths exist only after perfect_foresight_setup")
        return self._state.paths

    def _with_margins(self, names: Sequence[str], middle: Any) -> Any:
        paths, (before, after) = self._paths(), self._program.margins
        initial = paths.initial | {name: v for (name, t), v in paths.history.items() if t == 0}
        first, last = (by_name(names, ends, np.nan)[:, None] for ends in (initial, paths.terminal))
        whole = last + np.zeros(paths.periods)
        middle = whole if middle is None else replace_rows(whole, np.arange(len(middle)), middle)
        return array_module(first, middle, last).hstack(
            [*[first] * before, middle, *[last] * after]
        )

    def _exo_simul(self) -> Any:
        return self._with_margins(self._exogenous, self._paths().exogenous).T

    def _set_exo_simul(self, value: Any, _: Any) -> None:
        """Dynare reads a lag or a lead past the ends from its auxiliary variables, and not here."""
        paths, before = self._paths(), self._program.margins[0]
        paths.exogenous = _shaped(value, self._exo_simul().shape)[before:][: paths.periods].T

    def _endo_simul(self) -> Any:
        return self._with_margins(self._rows, self._paths().guess)

    def _set_endo_simul(self, value: Any, touched: Any) -> None:
        paths, (before, after), model = self._paths(), self._program.margins, self._program.model
        value, names = _shaped(value, self._endo_simul().shape), self._program.endogenous
        touched = np.broadcast_to(touched, value.shape)
        first, last = touched[:, 0] & bool(before), touched[:, -1] & bool(after)
        far = np.isin(names, [name for name, offset in model.dated if offset > 1])
        hidden = (
            first[len(names) :].any() or last[len(names) :].any() or any(last[: len(far)] & far)
        )
        if hidden or (first.any() and model.has_differences):
            raise UnreadableError(_HIDDEN)
        paths.guess = value[: len(names), before:][:, : paths.periods]
        paths.history |= {(names[row], 0): value[row, 0] for row in np.flatnonzero(first)}
        paths.terminal |= {names[row]: value[row, -1] for row in np.flatnonzero(last)}

    def _option(self, name: str) -> Any:
        return arrays.numbers(option(self._state, name))

    def _set_option(self, name: str, value: Any, _: Any) -> None:
        self._state.options[name] = int(arrays.scalar(arrays.counts(value)))

    def _parameter(self, name: Any) -> Any:
        if not isinstance(name, str) or name not in self._program.parameters:
            raise UnreadableError(f"{name!r} is not the name of a parameter")
        self._runner.workspace.read_moving = True
        return self._state.value(name)

    def _set_parameter(self, *arguments: Any) -> None:
        if len(arguments) != 2 or not isinstance(name := arguments[0], str):
            raise UnreadableError("set_param_value takes a name and a value")
        if name not in self._program.parameters:
            raise UnreadableError(f"{name!r} is not the name of a parameter")
        self._state.assign(name, arrays.scalar(arguments[1]), self._runner.workspace.read_moving)


def _fixed(number: int) -> Shared:
    return Shared(lambda: arrays.numbers(number))


def _shaped(value: Any, shape: tuple[int, ...]) -> Any:
    value = arrays.numbers(value)
    if value.shape != shape:
        raise UnreadableError(f"it would change a size from {shape} to {value.shape}")
    return value
