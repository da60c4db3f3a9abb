"""What a file's `forecast` or `conditional_forecast` asks for."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from mtbejax.dynare.datafiles import depth_of
from mtbejax.dynare.endings import Ending
from mtbejax.dynare.equations import public
from mtbejax.dynare.matlab.lines import Line
from mtbejax.dynare.options import option
from mtbejax.dynare.settings import is_on
from mtbejax.dynare.shocks import moved
from mtbejax.dynare.state import Move, State
from mtbejax.dynare.statements import Statement
from mtbejax.dynare.symbols import ENDOGENOUS, EXOGENOUS
from mtbejax.errors import ModelError, listing
from mtbejax.model.limits import MAX_FORECAST_PERIODS

FORECASTS = ("forecast", "conditional_forecast")
_READ = {"periods", "conf_sig", "controlled_varexo", "parameter_set"}
#: These choose a look, or the size of a sample that exact bands do not need.
_IDLE = {"replic", "graph", "nograph", "nodisplay", "graph_format"}
_SETS_VALUES = re.compile(r"set_param_value|M_\.params")


@dataclass(frozen=True)
class ForecastRequest:
    """With the defaults of `conditional_forecast`. No variables means all."""

    variables: tuple[str, ...] = ()
    periods: int = 40
    confidence: float = 0.8
    history: Mapping[str, np.ndarray] = field(default_factory=dict)
    #: From period 1: the variables that are held, with NaN where they are free, and their shocks.
    paths: Mapping[str, np.ndarray] = field(default_factory=dict)
    controlled: tuple[str, ...] = ()
    #: The paths of `varexo_det`, which are known from the start.
    foreseen: Mapping[str, np.ndarray] = field(default_factory=dict)
    loglinear: bool = False
    warnings: tuple[str, ...] = ()


def forecast_request_of(ending: Ending) -> ForecastRequest:
    """For a run of a file that ends at one of the `FORECASTS`."""
    state, solver = ending.state, ending.solver
    assert solver is not None
    checked, place = state.program.symbols.checked, solver.place
    if (chosen := solver.options.get("parameter_set", "calibration")) != "calibration":
        raise place.error(
            f"parameter_set={chosen} needs an estimation, which is not run for a later statement. "
            "Assign the values, and use parameter_set=calibration."
        )
    is_plain = solver.keyword == "forecast"
    names = re.findall(r"\w+", solver.options.get("controlled_varexo", ""))
    return ForecastRequest(
        tuple(public(checked(name, place, ENDOGENOUS)) for name, _ in solver.symbols),
        (option(state, "periods") or 5) if is_plain else solver.count("periods", 40),
        _confidence(state, solver),
        _history(state),
        {} if is_plain else _paths(state, solver),
        tuple(public(checked(name, place, EXOGENOUS)) for name in names),
        _foreseen(state) if is_plain else {},
        is_on(state, "loglinear"),
        tuple(f"{place}: {text}" for text in _warnings(state, solver)),
    )


def _before(state: State, solver: Statement) -> list[Line | Statement]:
    """The file's items before the solver, the nearest first."""
    flat = state.program.flat
    return [*reversed(flat[: flat.index(solver)])]


def _confidence(state: State, solver: Statement) -> float:
    """That of `forecast` lasts until the next."""
    is_plain = solver.keyword == "forecast"
    for item in [solver, *(_before(state, solver) if is_plain else ())]:
        if not isinstance(item, Statement) or item.keyword != solver.keyword:
            continue
        if text := item.options.get("conf_sig"):
            if not re.fullmatch(r"0*\.\d*[1-9]\d*", text):
                raise item.place.error(f"conf_sig is a share such as 0.9, not {text!r}.")
            return float(text)
    return 0.9 if is_plain else 0.8


def _history(state: State) -> dict[str, np.ndarray]:
    """What histval leaves out is zero. Under loglinear that is the logarithm, where it is taken."""
    if state.history is None:
        return {}
    program, dates = state.program, range(1 - max(depth_of(state), 1), 1)
    lagged = {name for name, offset in program.model.dated if offset < 0}
    missing = dict.fromkeys(program.endogenous, float(is_on(state, "loglinear")))
    return {
        public(name): np.array(
            [state.history.get((name, t), missing.get(name, 0.0)) for t in dates]
        )
        for name in lagged & {*program.endogenous, *program.exogenous}
    }


def _paths(state: State, solver: Statement) -> dict[str, np.ndarray]:
    """In the order of declaration, in which Dynare pairs them with the controlled shocks."""
    if isinstance(state.conditions, str):
        raise ModelError(state.conditions)
    if not state.conditions:
        raise solver.place.error("put a conditional_forecast_paths block before this line.")
    held, length = {move.variable for move in state.conditions}, _length(state.conditions)
    free = {name: np.full(length, np.nan) for name in state.program.endogenous if name in held}
    paths = moved(free, state.conditions, state.values, state.values, length)
    return {public(name): path for name, path in paths.items()}


def _foreseen(state: State) -> dict[str, np.ndarray]:
    moves = [
        m for m in state.moves if m.periods and m.variable not in state.program.symbols.of("varexo")
    ]
    length = _length(moves)
    usual = {move.variable: state.value(move.variable) + np.zeros(length) for move in moves}
    paths = moved(usual, moves, state.values, state.values, length)
    return {public(name): path for name, path in paths.items()}


def _length(moves: list[Move]) -> int:
    length = 1
    for move in moves:
        if (length := max(length, move.periods[-1] if move.periods else 0)) > MAX_FORECAST_PERIODS:
            raise move.place.error(f"a forecast has at most {MAX_FORECAST_PERIODS:,} periods.")
    return length


def _warnings(state: State, solver: Statement) -> Iterator[str]:
    program, is_plain = state.program, solver.keyword == "forecast"
    for name in sorted(solver.options.keys() - _READ - _IDLE):
        yield f"the option {name} of {solver.keyword} is not applied."
    ignored = program.symbols.of("varexo") if is_plain else program.exogenous
    if names := sorted({move.variable for move in state.moves}.intersection(ignored)):
        yield f"as in Dynare, the paths that shocks blocks give {listing(names)} have no effect."
    if not is_plain:
        return
    if (order := state.options.get("order", 1)) > 1 and not program.model.is_linear:
        yield f"the forecast is of first order, although stoch_simul is of order {order}."
    if _has_stale_rule(state, solver):
        yield (
            "the model is solved at the values in force here. Dynare takes the rule of the last "
            "stoch_simul, and values have been set since."
        )


def _has_stale_rule(state: State, solver: Statement) -> bool:
    is_set = False
    for item in _before(state, solver):
        if isinstance(item, Line):
            is_set |= bool(_SETS_VALUES.search(item.text))
        elif item.keyword == "stoch_simul":
            return is_set
        else:
            is_set |= item.keyword in ("=", "initval", "endval")
    return False
