"""The statements of OccBin and of `osr`, as a file is run."""

import copy
import re
from dataclasses import dataclass, field, replace
from typing import Any

from mtbejax.dynare.equations import placed
from mtbejax.dynare.nodes import UnreadableError, dotted
from mtbejax.dynare.replay import Replay
from mtbejax.dynare.shocks import read_shocks
from mtbejax.dynare.state import Move, State
from mtbejax.dynare.statements import Piece, Statement
from mtbejax.dynare.steadies import Steadies
from mtbejax.dynare.symbols import ENDOGENOUS, PARAMETER
from mtbejax.errors import ModelError
from mtbejax.perturbation.occbin import CHECK_AHEAD

#: The options of OccBin that tune its search, or serve its filters.
_IDLE = re.compile(
    r"simul_(maxit|curb_retrench|debug|periodic_solution|reset_\w+|max_check_ahead_periods)"
    r"|(likelihood|smoother|filter)_\w+"
)
#: Fields of `options_` that would make another experiment.
_DECISIVE = re.compile(r"options_\.occbin(\.simul(\.(SHOCKS|endo_init|exo_pos|periods))?)?")
_MOST_PERIODS = 50_000
_WEIGHT = re.compile(r"(\w+)\s*(?:,\s*(\w+))?")


@dataclass
class Surprises:
    """What `occbin_solver` runs."""

    #: Those of the shocks blocks, and those that the last `occbin_setup` found.
    written: list[Move] = field(default_factory=list)
    moves: list[Move] = field(default_factory=list)
    simul_periods: int = 100
    simul_check_ahead_periods: int = CHECK_AHEAD

    @property
    def periods(self) -> int:
        """As many as are asked for, or as the shocks last."""
        return max(
            self.simul_periods, *(move.periods[-1] for move in self.moves if move.periods), 1
        )


@dataclass
class RuleSearch:
    """What `osr` runs."""

    weights: dict[tuple[str, str], Any] = field(default_factory=dict)
    free: list[str] = field(default_factory=list)
    bounds: dict[str, tuple[Any, Any]] = field(default_factory=dict)
    #: A fault in one of its blocks waits until they are needed.
    fault: str = ""


class PolicyReplay(Replay):
    """A run that knows them."""

    def __init__(self, state: State, steadies: Steadies, last: int | None) -> None:
        super().__init__(state, steadies, last)
        self.surprises, self.rule_search = Surprises(), RuleSearch()

    def is_idle_setting(self, name: str) -> bool:
        return not _DECISIVE.fullmatch(name) and super().is_idle_setting(name)

    def run_other(self, statement: Statement) -> None:
        keyword = statement.keyword
        if keyword == "surprises":
            return self._read_surprises(statement)
        if keyword in ("occbin_setup", "occbin_solver"):
            self._take_occbin_options(statement)
        if keyword == "occbin_setup":
            self.surprises.moves = list(self.surprises.written) or self.surprises.moves
            return None
        if keyword in ("optim_weights", "osr_params", "osr_params_bounds"):
            try:
                self._read_rule_search(statement)
            except ModelError as error:
                self.rule_search.fault = str(error)
        if statement.written == "osr":
            # The search sets these alone, and nothing that the file has computed from them.
            for name in self.rule_search.free:
                self.state.assign(name, self.state.values[name], False)
        return super().run_other(statement)

    def _read_surprises(self, statement: Statement) -> None:
        if not self.state.program.regimes:
            raise statement.place.error(
                "shocks(surprise) is for OccBin. Under perfect foresight, use shocks(learnt_in=)."
            )
        for option in statement.options.keys() - {"surprise", "overwrite"}:
            raise statement.place.error(f"shocks(surprise) takes no option {option}.")
        scratch = copy.copy(self.state)
        scratch.moves, scratch.covariance = [], {}
        plain = replace(statement, keyword="shocks", head=Piece("", statement.head.places))
        read_shocks(plain, scratch, self._in_dynare)
        if scratch.covariance or any(
            m.how != "values" or 0 in (m.periods or ()) for m in scratch.moves
        ):
            raise statement.place.error(
                "a surprise is written `var NAME; periods ...; values ...;`, from period 1 on."
            )
        kept = [] if "overwrite" in statement.options else self.surprises.written
        self.surprises.written = kept + scratch.moves

    def _take_occbin_options(self, statement: Statement) -> None:
        if not self.state.program.regimes:
            raise statement.place.error(f"{statement.keyword} needs an occbin_constraints block.")
        for name in statement.options:
            if name in ("simul_periods", "simul_check_ahead_periods"):
                if (count := statement.count(name, 0)) > _MOST_PERIODS:
                    raise statement.place.error(f"{name} may be {_MOST_PERIODS:,} at most.")
                setattr(self.surprises, name, count)
            elif not _IDLE.fullmatch(name):
                raise statement.place.error(f"{statement.keyword} has no option {name}.")

    def _read_rule_search(self, statement: Statement) -> None:
        search, checked = self.rule_search, self.state.program.symbols.checked
        if statement.keyword == "osr_params":
            search.free = [checked(n, statement.place, PARAMETER) for n, _ in statement.symbols]
        elif statement.keyword == "optim_weights":
            search.weights = {}
        for piece in statement.body:
            with placed(piece.place):
                if statement.keyword == "osr_params_bounds":
                    target, *ends = piece.parsed("expressions")
                    if len(ends) != 2:
                        raise UnreadableError("write a parameter, its lower and its upper bound")
                    name = checked(dotted(target), piece.place, PARAMETER)
                    search.bounds[name] = self._number(ends[0]), self._number(ends[1])
                elif found := _WEIGHT.match(piece.text):
                    first, second = (
                        checked(name, piece.place, ENDOGENOUS) for name in found.groups(found[1])
                    )
                    weight = piece.after(found.end()).parsed("expressions")[0]
                    search.weights[first, second] = self._number(weight)
                else:
                    raise UnreadableError("a weight is written `y 1;` or `y, pi 0.5;`")
