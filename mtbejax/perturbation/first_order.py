"""The linear solution of a model, and whether it is the only stable one."""

from typing import TYPE_CHECKING

import numpy as np

from mtbejax.errors import InputError, SolveError, suggestion
from mtbejax.kernels.system import system_of
from mtbejax.model.internals import definition_of
from mtbejax.model.limits import check_memory, check_unknowns
from mtbejax.model.model import Model
from mtbejax.model.overrides import Overrides
from mtbejax.model.values import Array, as_count, is_traced
from mtbejax.simulation.results import outcome_of
from mtbejax.simulation.stability import blanchard_kahn_fault
from mtbejax.simulation.steady import steady_state
from mtbejax.solve.linear import UNIT_ROOT_MARGIN, exogenous_slopes, linearise

if TYPE_CHECKING:
    import pandas as pd


class FirstOrder:
    """A model linearised at its steady state, net of its trends. Get one from `first_order`."""

    def __init__(self, model: Model, exogenous: Array, values: Array) -> None:
        self._system, self._point = system_of(definition_of(model)), (exogenous, values)
        linear = linearise(self._system, *self._point)
        if linear is None:
            raise SolveError(
                f"{model.name} cannot be linearised: a derivative is not finite at its "
                "steady state. Look for a root or a power of a variable that is zero there."
            )
        self._linear = linear

    @property
    def eigenvalues(self) -> np.ndarray:
        """The roots of the dynamics, by rising modulus. Empty if the model is singular."""
        roots = self._linear.roots
        return np.zeros(0, dtype=complex) if roots is None else roots.copy()

    @property
    def blanchard_kahn(self) -> bool:
        """Whether there is exactly one stable solution: the order and the rank condition."""
        return self._linear.impact is not None

    def explain(self) -> str:
        """The Blanchard-Kahn verdict in words."""
        if fault := blanchard_kahn_fault(self._system, self._linear):
            return fault
        count = len(self._linear.led)
        unit_roots = (np.abs(np.abs(self.eigenvalues) - 1) <= UNIT_ROOT_MARGIN).sum()
        note = f" Roots on the unit circle: {unit_roots}." if unit_roots else ""
        return (
            f"The Blanchard-Kahn condition holds: {count} unstable roots for {count} "
            f"forward-looking variables.{note}"
        )

    @property
    def transition(self) -> "pd.DataFrame":
        """Each variable's response (rows) to a unit more of each lagged variable (columns)."""
        import pandas as pd

        system, linear = self._system, self._linear
        names = system.definition.variables
        rule = linear.sizes[:, None] * self._solve(-linear.past) / linear.sizes
        states = [f"{names[system.origin[i]]}({system.shift[i] - 1})" for i in linear.lagged]
        return pd.DataFrame(rule[: len(names), linear.lagged], index=list(names), columns=states)

    def impulse_response(self, variable: str, periods: int = 40) -> "pd.DataFrame":
        """Differences from the steady state after a surprise of one unit in period 1 alone."""
        import pandas as pd

        system, linear = self._system, self._linear
        names, exogenous = system.definition.variables, system.definition.exogenous
        periods = as_count(periods, "periods")
        check_unknowns(len(names), periods)
        check_memory(40 * system.size * periods, "The response", "Ask for fewer periods.")
        if variable not in exogenous:
            raise InputError(
                f"There is no exogenous variable '{variable}'. {suggestion(variable, exogenous)}"
            )
        _, rows, sources, offsets = system.exogenous_derivative()
        hit = (sources == exogenous.index(variable)) & (offsets <= 0)
        forcing = np.zeros((max(periods, 1 - offsets[hit].min(initial=0)), system.size))
        forcing[-offsets[hit], rows[hit]] = np.asarray(exogenous_slopes(system, *self._point))[hit]

        path = self._solve(-(forcing / linear.scales).T).T
        from_future, from_past = self._solve(-linear.future), self._solve(-linear.past)
        for period in reversed(range(len(path) - 1)):
            path[period] += from_future @ path[period + 1]
        for period in range(1, periods):
            path[period] += from_past @ path[period - 1]
        index = pd.RangeIndex(1, periods + 1, name="period")
        return pd.DataFrame((path * linear.sizes)[:periods, : len(names)], index, list(names))

    def _solve(self, right: np.ndarray) -> np.ndarray:
        if self._linear.impact is None:
            raise SolveError(self.explain())
        return np.linalg.solve(self._linear.impact, right)

    def __repr__(self) -> str:
        return f"<FirstOrder: {self.explain()}>"


def first_order(model: Model, *, parameters: Overrides = None) -> FirstOrder:
    """The eigenvalues, the Blanchard-Kahn condition and the linear solution of `model`."""
    if is_traced(parameters):
        raise InputError("first_order needs plain numbers: it cannot run under a JAX transform.")
    found = outcome_of(steady_state(model, parameters=parameters))
    return FirstOrder(model, found.exogenous, found.values)
