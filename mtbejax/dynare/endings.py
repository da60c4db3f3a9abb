"""One run of a file, and what it leaves for the solver."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mtbejax.dynare.equations import BOUNDED, placed, public
from mtbejax.dynare.estimated import give_initial_values
from mtbejax.dynare.keywords import ESTIMATORS, OTHER_SOLVERS
from mtbejax.dynare.layout import HORIZON, lay_out
from mtbejax.dynare.matlab.workspace import Unknown
from mtbejax.dynare.options import option
from mtbejax.dynare.planner_steadies import steadies_of
from mtbejax.dynare.policy_replay import PolicyReplay
from mtbejax.dynare.regimes import ENFORCED
from mtbejax.dynare.setups import Numbers, is_bounded, is_linearised
from mtbejax.dynare.state import Paths, Snapshot, State, Values
from mtbejax.dynare.statements import Piece, Statement
from mtbejax.dynare.surprises import NONLINEAR, after_surprises
from mtbejax.errors import ModelError
from mtbejax.kernels.system import system_of
from mtbejax.model.covariance import covariance_name
from mtbejax.model.definition import Definition
from mtbejax.simulation.experiment import Setup
from mtbejax.simulation.steady_search import Known, SteadySearch, is_steady_state

#: The horizon of a file that has shocks but no solver statement.
_PERIODS = 200


class NoSuchStatementError(ModelError):
    """The file ends before the solver statement that was chosen."""


class Ending:
    """Runs the file. Without a `search` it solves nothing, and can only give parameters."""

    def __init__(
        self,
        state: State,
        definition: Definition,
        others: Mapping[str, Any],
        search: SteadySearch | None,
        periods: int | None = None,
    ) -> None:
        state.options[HORIZON] = periods
        self.state, self._definition, self._search = state, definition, search
        self._steadies = steadies = steadies_of(state, definition, others, search)
        replay = PolicyReplay(state, steadies, state.program.statement)
        replay.run()
        if replay.solver is None and state.program.statement > 1:
            raise NoSuchStatementError(
                f"{state.program.path} has no solver statement {state.program.statement}."
            )
        self.solver: Statement | None = replay.solver
        self.place, self.skipped = replay.place, list(replay.skipped)
        self._keyword = self.solver.keyword if self.solver else ""
        self.surprises, self.rule_search = replay.surprises, replay.rule_search
        self.is_occbin = self._keyword == "occbin_solver"
        if self.is_occbin:
            state.values[ENFORCED] = state.changes.get(ENFORCED, 1.0)
        has_paths = state.moves or state.initial or state.history or state.series or state.paths
        self.is_stochastic = self._keyword in {"stoch_simul", *OTHER_SOLVERS} or not (
            self.solver or has_paths
        )
        #: What has its value from estimated_params alone.
        self.initialised = (
            give_initial_values(state, self._keyword in ESTIMATORS) if self.is_stochastic else []
        )
        #: The values as the solver statement finds them.
        self.before = state.snapshot()
        with placed(self.place):
            for value in state.covariance.values():
                if isinstance(value, Unknown):
                    raise value.error()
            if self.is_stochastic:
                state.options["homotopy_mode"] = 0
                steadies.steady(self.place)
            elif state.paths is None:
                state.options["periods"] = state.options.get("periods") or _PERIODS
                lay_out(Statement("simul", Piece("", (self.place,))), state, steadies)
        self._last = state.snapshot()

    @property
    def known(self) -> list[Known]:
        """The steady states that were found."""
        return self._search.found if self._search else []

    @property
    def refusal(self) -> str:
        """Why the experiment cannot be run as Dynare would run it, if it cannot."""
        return self._steadies.refusal

    def values_at(self, first: bool) -> Snapshot:
        """The `first` values or the last."""
        return self.state.initial if first and self.state.initial else self._last

    def is_steady(self, snapshot: Snapshot) -> bool:
        """Whether these values are a steady state."""
        with placed(self.place):
            values = self._steadies.vector(self._definition.variables, snapshot.values)
            given = self._steadies.static(snapshot.values | self._parameters())
        return is_steady_state(system_of(self._definition), given, values)

    def start(self, snapshot: Snapshot) -> Values:
        """The exogenous values at `snapshot`, and the steady state if it has a closed form."""
        program, values = self.state.program, snapshot.values | self._parameters()
        with placed(self.place):
            found = self._steadies.closed_form(values)
            self._steadies.static(values | found)  # which refuses what is unknown
        given = {name: values[name] for name in (*program.exogenous, *program.parameters)} | found
        given |= {name: self._last.values[name] for name in program.model.settings}
        given[BOUNDED] = self.state.changes.get(BOUNDED, float(is_bounded(self.state)))
        for pair, value in self.state.covariance.items():
            given[covariance_name(*map(public, pair))] = value
        return {public(k): value for k, value in given.items() if not isinstance(value, Unknown)}

    def setup(self, depth: int, shock: str | None, horizon: int) -> Setup:
        """For an impulse or surprises, `horizon` is how many periods to solve. Call it once."""
        state, numbers = self.state, Numbers(self.state, self._steadies, self._definition)
        assert self._search is not None
        with placed(self.place):
            paths, linear = state.paths, self.is_stochastic or is_linearised(state)
            if self.is_stochastic or paths is None:
                paths = Paths({}, dict(state.values), dict(state.values), horizon, None)
            if self.is_occbin:
                calm, linear = numbers.after_impulse(None, horizon), shock != NONLINEAR
                expectations = after_surprises(calm, self.surprises.moves, self._definition)
            elif self.is_stochastic or state.paths is None:
                expectations = [numbers.after_impulse(shock, horizon)]
            elif "expectation_errors" in self._keyword:
                expectations = numbers.revisions(paths, self.place)
            else:
                expectations = [numbers.foresight(paths)]
            reference = numbers.levels((state.initial or self._last).values)
            if self.is_occbin or (state.series is not None and paths.guess is not None):
                reference = numbers.levels(paths.terminal)
            return Setup(
                numbers.past(paths, depth),
                reference,
                tuple(expectations),
                self._search.outcome,
                numbers.guess(paths),
                linear,
                self.is_stochastic,
                bool(option(state, "constant_simulation_length")),
                beyond=self.surprises.simul_check_ahead_periods * self.is_occbin,
            )

    def impulses(self) -> list[str]:
        """The shocks that have a variance."""
        covariance, names = self.state.covariance, self.state.program.symbols.of("varexo")
        return [name for name in names if np.greater(covariance.get((name, name), 0), 0)]

    def _parameters(self) -> Values:
        return {name: self._last.values[name] for name in self.state.program.parameters}
