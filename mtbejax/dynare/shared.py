"""Dynare's state as its MATLAB code sees it: `M_.params`, `oo_.exo_simul` and the like."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mtbejax.dynare import settings
from mtbejax.dynare.matlab import arrays
from mtbejax.dynare.matlab.arrays import Value
from mtbejax.dynare.matlab.runner import Runner
from mtbejax.dynare.matlab.workspace import Shared, Touched, Unknown
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.dynare.options import OPTIONS, option, set_option
from mtbejax.dynare.program import Program
from mtbejax.dynare.state import Paths, State, Values
from mtbejax.model.values import Array, array_module, by_name, replace_rows

_HIDDEN = "it involves the auxiliary variables that Dynare adds for leads, lags and diff"


class Row(NamedTuple):
    """In Dynare's arrays: a variable or, if auxiliary, that variable some periods away."""

    name: str
    shift: int = 0
    is_auxiliary: bool = False
    is_lead: bool = False


#: One row of NaN, for however many `diff`, `EXPECTATION` and differenced leads add.
OPAQUE = Row("", is_auxiliary=True)


def rows_of(program: Program) -> list[Row]:
    """Dynare leaves one lead and one lag of an endogenous variable, and none of an exogenous."""
    model, endogenous = program.model, set(program.endogenous)
    rows = dict.fromkeys(map(Row, program.endogenous))
    for name, offset in model.dated:
        step = 1 if offset > 0 else -1
        for shift in range(step * (name in endogenous), offset, step):
            rows[Row(name, shift, True, offset > 0)] = None
    return [*rows, *[OPAQUE] * (model.has_differences or bool(model.formulas.auxiliary))]


class Sharing:
    """Gives a runner its views of the state."""

    def __init__(self, runner: Runner, state: State) -> None:
        self._runner, self._state, self._program = runner, state, state.program
        program, shared = state.program, runner.workspace.shared
        self._rows, self._count = rows_of(program), len(program.endogenous)
        self._exogenous = [Row(name) for name in program.symbols.of("varexo")]
        parameters = [Row(name) for name in program.parameters]
        lists = {"endo": self._rows, "exo": self._exogenous, "param": parameters}
        for kind, rows in lists.items():
            names = ("AUX" if row.is_auxiliary else row.name for row in rows)
            shared[f"M_.{kind}_names"] = Shared(functools.partial(tuple, list(names)))
            shared[f"M_.{kind}_nbr"] = _fixed(len(rows))
        shared["M_.orig_endo_nbr"] = _fixed(len(program.declared))
        for end, margin in zip(("lag", "lead"), program.margins, strict=True):
            shared[f"M_.maximum_{end}"] = shared[f"M_.maximum_endo_{end}"] = _fixed(margin)
        shared["M_.params"] = self._vector(parameters)
        shared["oo_.exo_steady_state"] = self._vector(self._exogenous)
        shared["oo_.steady_state"] = self._vector(self._rows)
        shared["oo_.exo_simul"] = Shared(self._exo_simul, self._set_exo_simul)
        shared["oo_.endo_simul"] = Shared(self._endo_simul, self._set_endo_simul)
        shared["ys0_"] = Shared(functools.partial(self._initial, self._rows), self._set_initial)
        shared["ex0_"] = Shared(functools.partial(self._initial, self._exogenous))
        for field, name in OPTIONS.items():
            shared[f"options_.{field}"] = Shared(
                functools.partial(self._option, name), functools.partial(self._set_option, name)
            )
        for field in settings.FIELDS:
            shared[f"options_.{field}"] = Shared(
                functools.partial(_unreadable, field), functools.partial(self._set_field, field)
            )
        runner.functions["get_param_by_name"] = self._parameter
        runner.procedures["set_param_value"] = self._set_parameter
        if OPAQUE in self._rows:
            del shared["M_.endo_nbr"]
            for name in ("length", "numel", "size"):
                runner.functions[name] = functools.partial(self._size, runner.functions[name])

    def _size(self, measure: Callable[..., Any], value: Any, *others: Value) -> Array:
        """Refuses what may be the number of Dynare's variables, which is not known."""
        found = measure(value, *others)
        is_list = isinstance(value, tuple) or hasattr(value, "dtype")
        if is_list and len(value) == len(self._rows) and np.any(np.equal(found, len(value))):
            last = value[-1]
            if last == "AUX" if isinstance(last, str) else np.isnan(arrays.plain(last)).all():
                raise UnreadableError(_HIDDEN)
        return found

    def _vector(self, rows: Sequence[Row]) -> Shared:
        state, followed = self._state, {row.name for row in self._rows[self._count :]}

        def write(value: Value, touched: Touched) -> None:
            for row, new in _assigned(rows, value, touched):
                if not row.is_auxiliary:
                    state.assign(row.name, new, self._runner.workspace.read_moving)
                is_variable = row.name not in self._program.parameters
                if row.name in followed or (is_variable and OPAQUE in self._rows):
                    state.stale = self._runner.place

        return Shared(lambda: _column(rows, state.values, {}), write)

    def _initial(self, rows: Sequence[Row]) -> Array:
        if self._state.initial is None:
            raise UnreadableError("ys0_ and ex0_ are empty before an endval block")
        return _column(rows, self._state.initial.values, self._state.initial_edits)

    def _set_initial(self, value: Value, touched: Touched) -> None:
        self._initial(())
        self._state.initial_edits |= self._history(value, touched)

    def _history(self, value: Value, touched: Touched) -> dict[tuple[str, int], Array]:
        """What a write to the column of period 0 sets."""
        written = self._written(value, touched)
        if written and self._program.model.has_differences:
            raise UnreadableError(_HIDDEN)
        return {(row.name, row.shift): new for row, new in written if not row.is_lead}

    def _written(self, value: Value, touched: Touched) -> list[tuple[Row, Array]]:
        """Auxiliary variables may be set all at once only, since their order is Dynare's own."""
        written = _assigned(self._rows, value, touched)
        hidden = [row for row, _ in written if row.is_auxiliary]
        if hidden and (OPAQUE in hidden or len(hidden) < len(self._rows) - self._count):
            raise UnreadableError(_HIDDEN)
        return written

    def _paths(self) -> Paths:
        if self._state.paths is None or len(self._exogenous) != len(self._program.exogenous):
            raise UnreadableError("the paths exist only after perfect_foresight_setup")
        return self._state.paths

    def _with_margins(self, rows: Sequence[Row], middle: Array | None) -> Array:
        paths, (before, after) = self._paths(), self._program.margins
        first, last = _column(rows, paths.initial, paths.history), _column(rows, paths.terminal, {})
        whole = last + np.zeros(paths.periods)
        middle = whole if middle is None else replace_rows(whole, np.arange(len(middle)), middle)
        parts = [*[first] * before, middle, *[last] * after]
        return array_module(parts).hstack(parts)

    def _exo_simul(self) -> Array:
        return self._with_margins(self._exogenous, self._paths().exogenous).T

    def _set_exo_simul(self, value: Value, _: Touched) -> None:
        """Dynare reads a lag or a lead past the ends from its auxiliary variables, and not here."""
        paths, before = self._paths(), self._program.margins[0]
        paths.exogenous = _shaped(value, self._exo_simul().shape)[before:][: paths.periods].T

    def _endo_simul(self) -> Array:
        if solution := self._paths().solution:
            raise solution.error()
        return self._with_margins(self._rows, self._paths().guess)

    def _set_endo_simul(self, value: Value, touched: Touched) -> None:
        paths, (before, after) = self._paths(), self._program.margins
        value = _shaped(value, self._endo_simul().shape)
        touched = np.broadcast_to(touched, value.shape)
        paths.guess = value[: self._count, before:][:, : paths.periods]
        if before:
            paths.history |= self._history(value[:, :1], touched[:, :1])
        if after and (written := self._written(value[:, -1:], touched[:, -1:])):
            paths.terminal |= {row.name: new for row, new in written if not row.is_auxiliary}
            # Past the horizon a variable has one value here, however far ahead it is read.
            leads = np.flatnonzero([row.is_lead for row in self._rows])
            gaps = (value[:, -1:] - _column(self._rows, paths.terminal, {}))[leads]
            if len(leads) and arrays.plain(gaps).any():
                raise UnreadableError(_HIDDEN)

    def _option(self, name: str) -> Array:
        return arrays.numbers(option(self._state, name))

    def _set_option(self, name: str, value: Value, _: Touched) -> None:
        set_option(self._state, name, value)

    def _set_field(self, field: str, value: Value, _: Touched) -> None:
        settings.set_field(self._state, field, self._runner.place, value)

    def _parameter(self, name: Value) -> Array:
        if not isinstance(name, str) or name not in self._program.parameters:
            raise UnreadableError(f"{name!r} is not the name of a parameter")
        self._runner.workspace.read_moving = True
        return self._state.value(name)

    def _set_parameter(self, *arguments: Value) -> None:
        if len(arguments) != 2 or not isinstance(name := arguments[0], str):
            raise UnreadableError("set_param_value takes a name and a value")
        if name not in self._program.parameters:
            raise UnreadableError(f"{name!r} is not the name of a parameter")
        runner = self._runner
        runner.session.check_certain()
        is_computed = runner.workspace.read_moving or runner.session.depth > 0
        self._state.assign(name, arrays.scalar(arguments[1]), is_computed)


def _unreadable(field: str) -> Value:
    raise UnreadableError(f"reading options_.{field} is not supported")


def _fixed(number: int) -> Shared:
    return Shared(lambda: arrays.numbers(number))


def _shaped(value: Value, shape: tuple[int, ...]) -> Array:
    value = arrays.numbers(value)
    if value.shape != shape:
        raise UnreadableError(f"it would change a size from {shape} to {value.shape}")
    return value


def _column(rows: Sequence[Row], values: Values, history: Mapping[tuple[str, int], Array]) -> Array:
    cells = [history.get((row.name, row.shift), values.get(row.name, np.nan)) for row in rows]
    for cell in cells:
        if isinstance(cell, Unknown):
            raise cell.error()
    keys = list(map(str, range(len(cells))))
    return by_name(keys, dict(zip(keys, cells, strict=True)), np.nan)[:, None]


def _assigned(rows: Sequence[Row], value: Value, touched: Touched) -> list[tuple[Row, Array]]:
    column = _shaped(value, (len(rows), 1))[:, 0]
    places = np.flatnonzero(np.broadcast_to(touched, (len(rows), 1))).tolist()
    return [(rows[place], column[place]) for place in places]
