"""What a file's `stoch_simul` or `extended_path` asks for."""

import dataclasses
import re
from collections.abc import Iterator
from dataclasses import dataclass

from mtbejax.dynare import settings
from mtbejax.dynare.endings import Ending
from mtbejax.dynare.equations import public
from mtbejax.dynare.options import option
from mtbejax.dynare.settings import counts, is_on, numbers
from mtbejax.dynare.state import State
from mtbejax.dynare.symbols import ENDOGENOUS, EXOGENOUS

_BAND, _GRID, _SOLVER_PERIODS = (6.0, 32.0), 512, 200


@dataclass(frozen=True)
class Request:
    """The options of `stoch_simul`, under Dynare's names. No variables or shocks means all."""

    variables: tuple[str, ...] = ()
    order: int = 1
    irf: int = 40
    irf_shocks: tuple[str, ...] = ()
    periods: int = 0
    drop: int = 100
    pruning: bool = False
    hp_filter: float | None = None
    bandpass_filter: tuple[float, float] | None = None
    ar: int = 5
    loglinear: bool = False
    relative_irf: bool = False
    conditional_variance_decomposition: tuple[int, ...] = ()
    grid: int | None = None
    #: Those of noprint, nomoments and the like that are in force.
    silencers: frozenset[str] = frozenset()
    #: A sentence for each thing that is not done as the file asks.
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class PathRequest:
    """The options of `extended_path`."""

    variables: tuple[str, ...]
    periods: int
    horizon: int
    replications: int
    warnings: tuple[str, ...]


def request_of(ending: Ending) -> Request:
    """Any other statement than `stoch_simul` gets theoretical moments of first order."""
    state, solver, program = ending.state, ending.solver, ending.state.program
    request = Request(tuple(map(public, program.declared)), grid=_GRID)
    if solver is None or solver.keyword != "stoch_simul":
        return dataclasses.replace(
            request, irf=option(state, "irf"), loglinear=is_on(state, "loglinear")
        )
    order, notes = option(state, "order"), list(_ignored(state))
    if not order:
        raise solver.place.error("order is 1, 2 or 3, not 0.")
    if "linear" in program.model.options or program.model.is_linear:
        order = 1
    if solver.name == "discretionary_policy":
        order = 1
    if order > 3:
        notes.append(f"{solver.place}: order={order} is not supported, so results are of order 3.")
    if option(state, "periods") and state.history:
        notes.append(f"{solver.place}: the sample starts from the steady state, not from histval.")
    hp, band = _filters(state)
    if hp and band:
        notes.append(f"{solver.place}: bandpass_filter is in force, so hp_filter is not applied.")
    checked = program.symbols.checked
    variables = (checked(name, solver.place, ENDOGENOUS) for name, _ in solver.symbols)
    place, text = state.settings.get("irf_shocks", (solver.place, ""))
    shocks = (checked(name, place, EXOGENOUS) for name in re.findall(r"\w+", text or ""))
    return Request(
        tuple(map(public, variables)) or request.variables,
        order=min(order, 3),
        irf=option(state, "irf"),
        irf_shocks=tuple(map(public, shocks)),
        periods=option(state, "periods"),
        drop=_count(state, "drop", request.drop),
        pruning=is_on(state, "pruning"),
        hp_filter=None if band else hp,
        bandpass_filter=band,
        ar=_count(state, "ar", request.ar),
        loglinear=is_on(state, "loglinear"),
        relative_irf=is_on(state, "relative_irf"),
        conditional_variance_decomposition=tuple(counts(state, settings.HORIZONS)),
        grid=_count(state, settings.GRID, _GRID),
        silencers=frozenset(name for name in settings.SILENCERS if is_on(state, name)),
        warnings=tuple(notes),
    )


def path_request_of(ending: Ending) -> PathRequest:
    """Refuses what would be another experiment."""
    state, place, notes = ending.state, ending.place, []
    assert ending.solver is not None
    if not (periods := ending.solver.count("periods", 0)):
        raise place.error("give the length of the path, as in extended_path(periods=100).")
    if is_on(state, "ep.order"):
        raise state.settings["ep.order"].place.error(
            "extended_path is supported with order=0 only, where no more shocks are expected. "
            "Remove the order, or use stoch_simul(order=2) for the effects of risk."
        )
    known = {"periods", "solver_periods", "replic", "order", "lmmcp"}
    for name, (where, text) in state.settings.items():
        own = name.removeprefix("ep.")
        if own != name and text is None:
            raise where.error(f"this line sets {own} for extended_path, and cannot be run.")
        if own != name and own not in known and text not in ("0", "gaussian"):
            notes.append(f"{where}: the option {own} of extended_path is not applied.")
    if state.history or not (ending.before.is_steady or ending.is_steady(ending.before)):
        notes.append(
            f"{place}: the path starts from the steady state, and not from "
            f"{'histval' if state.history else 'the values before this line'} as in Dynare."
        )
    horizon = _count(state, "ep.solver_periods", _SOLVER_PERIODS)
    variables = tuple(map(public, state.program.endogenous))
    return PathRequest(variables, periods, horizon, _count(state, "ep.replic", 1), tuple(notes))


def _count(state: State, name: str, default: int) -> int:
    found = counts(state, name)
    if found[1:]:
        raise state.settings[name].place.error(f"{name.removeprefix('ep.')} takes one number.")
    return found[0] if found else default


def _filters(state: State) -> tuple[float | None, tuple[float, float] | None]:
    hp = next(iter(numbers(state, "hp_filter")), 0.0) or None
    if not is_on(state, "bandpass_filter"):
        return hp, None
    band = numbers(state, "passband") or _BAND
    if len(band) != 2:
        raise state.settings["passband"].place.error("write bandpass_filter=[6 32].")
    return hp, (max(band[0], 2.0), band[1])


def _is_default(name: str, text: str) -> bool:
    """Files often spell out Dynare's own margin around the unit circle, which is the one used."""
    return name == "qz_criterium" and bool(re.fullmatch(r"1\.(000001|0000009999999)\d*", text))


def _ignored(state: State) -> Iterator[str]:
    followed = {*settings.FOLLOWED.values()}
    for name, (place, text) in state.settings.items():
        if name.startswith("ep.") or (name in settings.SILENCERS and text is None):
            continue
        if text is None:
            yield f"{place}: this line cannot be run, so the option {name} is not applied."
        elif name not in followed and is_on(state, name) and not _is_default(name, text):
            yield f"{place}: the option {name} is not applied."
