"""The part of a model that checks new values and lays them over its own."""

import functools
import operator
from collections.abc import Iterable, Mapping
from typing import Any

from mtbejax.errors import InputError, suggestion
from mtbejax.model.declarations import Exogenous, Given, Parameter, all_allowed
from mtbejax.model.definition import Definition
from mtbejax.model.scenario import Scenario
from mtbejax.model.script import Script
from mtbejax.model.sizes import is_size, shock_sizes
from mtbejax.model.values import (
    Array,
    as_array,
    as_scalar,
    by_name,
    constant,
    is_traced,
    stacked,
)

#: New values by name, or the name of one of the model's calibrations.
Overrides = Mapping[str, Any] | str | None


class Overridable:
    """A base of `Model`, which has these attributes."""

    name: str
    exogenous: Iterable[Exogenous]
    parameters: Iterable[Parameter]
    baseline: Any
    calibrations: Mapping[str, Mapping[str, float]]
    scenarios: Mapping[str, Scenario]
    _definition: Definition
    _changed: Mapping[str, float]
    _script: Script | None

    @property
    def _given(self) -> dict[str, Given]:
        return {item.name: item for item in (*self.exogenous, *self.parameters)}

    def _changes(self, overrides: Mapping[str, Array]) -> dict[str, Any]:
        """All that differs from the model as it was written."""
        return {**{k: v for k, v in self._changed.items() if not is_size(k)}, **overrides}

    def _settings(self, overrides: Mapping[str, Array]) -> dict[str, Any]:
        """The given values by name, and whatever else a script computes from `overrides`."""
        declared = {
            name: item.value for name, item in self._given.items() if item.value is not None
        }
        if self._script is None:
            return declared | dict(overrides)
        return {
            **declared,
            **overrides,
            **self._script.start(self._definition, self._changes(overrides)),
        }

    def _values(self, overrides: Mapping[str, Array]) -> Array:
        """The vector of given values, with ones for what is derived or comes from a baseline."""
        return by_name(self._definition.given, self._settings(overrides), 1.0)

    def _named(self, parameters: Overrides) -> Mapping[str, Any]:
        """Values by name, from any form of `parameters`."""
        if parameters is None:
            return {}
        if isinstance(parameters, str):
            if parameters not in self.calibrations:
                raise InputError(
                    f"{self.name} has no calibration '{parameters}'. "
                    f"{suggestion(parameters, self.calibrations)}"
                )
            parameters = self.calibrations[parameters]
        if not hasattr(parameters, "items"):  # a pandas series will do
            raise InputError(
                "parameters must be a dict of values or the name of a calibration, not "
                f"{type(parameters).__name__}."
            )
        return parameters

    def _sizes(self, parameters: Overrides) -> dict[str, Array]:
        """Checked values for the sizes and the decays of the shocks in named scenarios."""
        sizes = {name: value for name, value in self._named(parameters).items() if is_size(name)}
        known = shock_sizes(self.scenarios) if sizes else {}
        for name in sizes.keys() - known.keys():
            raise InputError(f"{self.name} has no shock size '{name}'. {suggestion(name, known)}")
        return {name: as_scalar(value, f"The value of '{name}'") for name, value in sizes.items()}

    def _overrides(self, parameters: Overrides) -> dict[str, Array]:
        """Checked values for parameters and for the baselines of exogenous variables."""
        given, values = self._given, {}
        for name, value in self._named(parameters).items():
            if is_size(name):
                self._sizes({name: value})
                continue
            self._check_name(name, given)
            values[name] = as_scalar(value, f"The value of '{name}'")
            if not is_traced(value):
                given[name]._check(float(values[name]))
        return values

    def _check_name(self, name: str, given: Mapping[str, Given]) -> None:
        """Raise unless `name` is one of the `given` values, and can be set."""
        if name in self._definition.variables:
            raise InputError(f"'{name}' is endogenous: the model solves for it.")
        if name in self._definition.derived or (self._script and name in self._script.recalibrated):
            raise InputError(f"'{name}' is derived from other parameters. Set those instead.")
        if name not in given:
            raise InputError(f"{self.name} has no parameter '{name}'. {suggestion(name, given)}")
        if not self._can_set(name):
            raise InputError(f"'{name}' takes its path from the baseline. Shock it instead.")

    def _can_set(self, name: str) -> bool:
        """Whether a declared value counts, and is not replaced by a baseline's series."""
        if name not in self._definition.rows:
            return True
        item = next(item for item in self.exogenous if item.name == name)
        return item.value is not None and not (self.baseline and self.baseline._gives(name))

    def _in_bounds(self, overrides: Mapping[str, Array], scenario: Scenario) -> Any:
        """Whether the values that could not be checked, being traced, are within their bounds."""
        holds = [change._in_bounds for change in scenario._changes if is_traced(change.decay)]
        if traced := {name: value for name, value in overrides.items() if is_traced(value)}:
            given, values = self._given, as_array(constant(stacked(list(traced.values()))))
            holds.append(all_allowed([given[name] for name in traced], values))
        return functools.reduce(operator.and_, holds, True)
