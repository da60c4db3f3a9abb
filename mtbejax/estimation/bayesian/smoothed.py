"""Smoothed values and forecasts at one set of parameters, by name."""

from typing import Any

import equinox as eqx

from mtbejax.errors import UnknownNameError, suggestion
from mtbejax.estimation.bayesian.observations import Observations
from mtbejax.model.series import Frame
from mtbejax.perturbation.labelled import Labelled

#: In a decomposition, the part that was there before the first period.
INITIAL = "initial state"


class Smoothed(eqx.Module):
    """The most likely history, given all the data. Get one from `Posterior.smooth`."""

    #: Each by name and period. Observables are without their measurement `errors`.
    variables: Labelled
    shocks: Labelled
    errors: Labelled
    #: By variable, shock and period: gaps from the mean. The last part is the "initial state".
    decomposition: Labelled
    _observations: Observations = eqx.field(static=True)

    def __getitem__(self, name: str) -> Any:
        """A variable's path, or a shock's."""
        for table in (self.variables, self.shocks):
            if name in table.keys():  # noqa: SIM118
                return table[name]
        known = (*self.variables, *self.shocks)
        raise UnknownNameError(f"There is no {name!r} here. {suggestion(name, known)}")

    def to_frame(self) -> Frame:
        """The variables and the shocks, by the data's periods."""
        frame = self.variables.to_frame().join(self.shocks.to_frame())
        return frame.set_axis(self._observations.frame.index)

    def contributions(self, variable: str) -> Frame:
        """One variable's decomposition, by the data's periods."""
        return self.decomposition[variable].to_frame().set_axis(self._observations.frame.index)


class Prediction(eqx.Module):
    """Each variable's normal distribution in the periods after the data."""

    mean: Labelled
    std: Labelled
