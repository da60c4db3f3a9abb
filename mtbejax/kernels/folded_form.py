"""The form of a first-order rule, for a model whose long lags are folded into sums."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.kernels.folding import Folding, folding_of
from mtbejax.kernels.stochastic import Derivatives, StochasticForm, form_of
from mtbejax.kernels.system import System


class FoldedForm:
    """It stands for a `StochasticForm` of first order, and has the same public fields."""

    order = 1

    def __init__(self, whole: StochasticForm, folding: Folding, equations: list[str]) -> None:
        self._whole, self._folding, pattern = whole, folding, folding.pattern
        self.pattern, self.size, self.programs = pattern, pattern.size, dict[object, Any]()
        self.shocks, self.variables = whole.shocks, whole.variables
        self.digest = whole.digest and f"{whole.digest} folded"
        self.origin = np.append(whole.origin[folding.columns], np.full(len(folding.sums), -1))
        names = dict(zip(whole.pattern.lagged, whole.states, strict=True))
        kept = folding.columns[pattern.lagged[pattern.lagged < len(folding.columns)]]
        self.states = (
            *(names[column] for column in kept),
            *(f"far lags in {equations[row]}({wait:+})" for row, wait in folding.sums),
        )

        # Only the slopes in shocks are read from here at first order.
        indices, sources = whole.sparsity[0]
        before, after = (len(p.lagged) + p.size + len(p.led) for p in (whole.pattern, pattern))
        is_shock = indices[:, 1] >= before
        rows, shocks = indices[is_shock].T
        self._direct = sources[is_shock]
        self.slope_count = len(pattern.rows) + len(rows)
        cells = np.column_stack([np.searchsorted(folding.rows, rows), shocks - before + after])
        self.sparsity = [Derivatives(cells, np.arange(len(pattern.rows), self.slope_count))]

    def derivatives(self, variables: jax.Array, exogenous: jax.Array) -> jax.Array:
        """One column: the entries of the pattern, and then the slopes in the shocks."""
        values = self._whole.derivatives(variables, exogenous)[:, 0]
        return jnp.append(self._folding.entries(values), values[self._direct])[:, None]


Form = StochasticForm | FoldedForm


def smallest_form(system: System, shocks: tuple[str, ...], order: int) -> Form:
    """Folded if that pays. Beyond first order an equation reads more of its lags than their sum."""
    whole = form_of(system, shocks, order)
    if order > 1 or not (folding := folding_of(whole.pattern)):
        return whole
    if (key := (FoldedForm, shocks)) not in system.programs:
        names = [equation.name for equation in system.definition.equations]
        system.programs[key] = FoldedForm(whole, folding, names)
    return system.programs[key]
