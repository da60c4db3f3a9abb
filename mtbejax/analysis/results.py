"""Results keyed by variable name. They are pytrees, so `jit` and `vmap` can return them."""

from collections.abc import Iterator, KeysView
from typing import TYPE_CHECKING, Any

import equinox as eqx
import jax
import numpy as np

from mtbejax.analysis.deviations import Deviations, Surroundings, deviations
from mtbejax.analysis.explain import explain
from mtbejax.analysis.outcome import Outcome, on_device
from mtbejax.errors import InputError, SolveError, UnknownNameError, suggestion
from mtbejax.model.model import Model
from mtbejax.model.values import as_array, is_traced
from mtbejax.solve.status import Status

if TYPE_CHECKING:
    import pandas as pd


class _Levels(eqx.Module):
    """The endogenous variables, then the exogenous ones."""

    model: Model = eqx.field(static=True)
    _levels: jax.Array

    def keys(self) -> KeysView[str]:
        """The variables' names."""
        return self.model._definition.rows.keys()

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __getitem__(self, name: str) -> jax.Array:
        """A variable's levels."""
        if name not in self.keys():
            raise UnknownNameError(
                f"{self.model.name} has no variable {name!r}. {suggestion(name, self.keys())}"
            )
        # Variables are the last axis, so this holds however many batch axes come first.
        row = self.model._definition.rows[name]
        if is_traced(self._levels):
            return self._levels[..., row]
        with jax.core.eval_context():
            return _take(self._levels, row)

    def _concrete(self, dimensions: int) -> np.ndarray:
        if is_traced(self._levels) or self._levels.ndim != dimensions:
            raise InputError(
                "This needs one result, outside jit, vmap and grad. Take member i of a batch "
                "with jax.tree.map(lambda x: x[i], result)."
            )
        return np.asarray(self._levels)


@jax.jit
def _take(levels: jax.Array, row: int) -> jax.Array:
    return levels[..., row]


class _Solved(_Levels):
    _outcome: Outcome

    @property
    def converged(self) -> jax.Array:
        """Whether a solution was found. If not, every level is NaN."""
        return on_device(self._outcome.converged)

    @property
    def status(self) -> Any:
        """A `Status`; under a transform or for a batch, an integer array of them."""
        status = self._outcome.status
        return status if is_traced(status) or status.ndim else Status(int(status))

    @property
    def residual(self) -> jax.Array:
        """The largest absolute difference between the two sides of any equation."""
        worst = self._outcome.worst
        return on_device(as_array(worst).max(axis=-1))

    @property
    def steps(self) -> jax.Array:
        """The steps taken by the method that finished the last solve."""
        return on_device(self._outcome.steps)

    def explain(self) -> str:
        """How the solve ended, in the words of the error that `throw=True` raises."""
        self._concrete(self._levels.ndim - np.ndim(self._outcome.status))
        return explain(self.model, self._outcome)

    def _throw(self) -> None:
        if not self.converged:
            raise SolveError(self.explain())

    def __repr__(self) -> str:
        status = self.status
        state = status if isinstance(status, Status) else "batched or traced"
        return f"<{type(self).__name__} of {self.model.name}: {state}>"


class SteadyState(_Solved):
    """A model's steady state: `steady["gdp"]` is a scalar."""

    def to_frame(self) -> "pd.DataFrame":
        """A `value` column, indexed by `name`."""
        import pandas as pd

        return pd.DataFrame({"value": self._concrete(1)}, index=pd.Index(self.keys(), name="name"))


class Paths(_Levels):
    """Levels in periods 1 to T: `paths["gdp"]` is a vector."""

    def to_frame(self) -> "pd.DataFrame":
        """A column a variable, indexed by `period`."""
        import pandas as pd

        levels = self._concrete(2)
        periods = pd.RangeIndex(1, len(levels) + 1, name="period")
        return pd.DataFrame(levels, index=periods, columns=list(self.keys()), copy=True)

    def __repr__(self) -> str:
        return f"<Paths of {self.model.name}>"


class Simulation(_Solved):
    """A simulated path: `run["gdp"]` holds levels in periods 1 to T."""

    _baseline: jax.Array
    #: For each equation with a bound, a `max` or a `min`: whether it binds in each period.
    binding: dict[str, jax.Array]
    _surroundings: Surroundings

    @property
    def baseline(self) -> Paths:
        """The same periods, from the same history, without the scenario."""
        return Paths(self.model, self._baseline)

    def to_frame(self) -> "pd.DataFrame":
        """The levels: a column a variable, indexed by `period`."""
        return Paths(self.model, self._levels).to_frame()

    def deviations(self, *, annual: bool = False) -> "pd.DataFrame":
        """The model's indicators against the baseline, a column each, by `period` or by `year`."""
        import pandas as pd

        frame = pd.DataFrame({item.name: path for item, path in self._deviations(annual).items()})
        return frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="year" if annual else "period"))

    def _deviations(self, annual: bool = False) -> Deviations:
        levels, surroundings = self._concrete(2), jax.tree.map(np.asarray, self._surroundings)
        return deviations(self.model, levels, np.asarray(self._baseline), surroundings, annual)
