"""A model: declarations, equations, calibrations and scenarios."""

import copy
import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from types import MappingProxyType, ModuleType
from typing import Any

import jax.numpy as jnp
import numpy as np

from mtbejax.errors import InputError, ModelError, suggestion
from mtbejax.model.declarations import Derived, Exogenous, Given, Parameter, Variable
from mtbejax.model.definition import ClosedForm, Definition, check_unique
from mtbejax.model.equation import Equation
from mtbejax.model.inspection import check_number
from mtbejax.model.reporting import Claim, Indicator, PublishedTables
from mtbejax.model.scenario import Scenario
from mtbejax.model.shocks import Shock, Swap
from mtbejax.model.trends import check_balance
from mtbejax.model.values import Array, as_count, as_scalar, is_traced, replace_rows

#: New values by name, or the name of one of the model's calibrations.
Overrides = Mapping[str, Any] | str | None

_MEMBERS = {
    "variables": Variable,
    "exogenous": Exogenous,
    "parameters": Parameter,
    "derived": Derived,
    "equations": Equation,
    "indicators": Indicator,
    "claims": Claim,
}


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """An immutable model, checked when it is built.

    Among `equations`, a module stands for all the equations in it. `steady_state` is an optional
    closed form: a function of `(v, p)` that reads exogenous variables and parameters, and
    returns a dict of every variable and `derived` parameter. `periods` is the default horizon.
    """

    name: str
    _: KW_ONLY
    variables: Iterable[Variable]
    equations: Iterable[Any]
    exogenous: Iterable[Exogenous] = ()
    parameters: Iterable[Parameter] = ()
    derived: Iterable[Derived] = ()
    steady_state: ClosedForm | None = None
    calibrations: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    scenarios: Mapping[str, Scenario] = field(default_factory=dict)
    indicators: Iterable[Indicator] = ()
    claims: Iterable[Claim] = ()
    tables: PublishedTables | None = None
    description: str = ""
    periods: int = 200
    periods_per_year: int = 4
    _definition: Definition = field(init=False)
    #: The values that the guesses were written for. Variants keep them.
    _anchor: np.ndarray = field(init=False)
    #: How many periods of history the equations and the indicators read.
    _depth: int = field(init=False)

    def __post_init__(self) -> None:
        for name, kind in _MEMBERS.items():
            self._set(name, _members(getattr(self, name), name, kind))
        for name in ("periods", "periods_per_year"):
            self._set(name, as_count(getattr(self, name), name))
        definition = Definition(
            tuple(self.variables),
            tuple(self.exogenous),
            (*self.parameters, *self.derived),
            tuple(self.equations),
            self.steady_state,
        )
        self._set("_definition", definition)
        self._set("_anchor", self._values({}))
        if definition.trends:
            check_balance(definition, self._guesses, self._anchor)

        calibrations = {name: MappingProxyType(dict(v)) for name, v in self.calibrations.items()}
        self._set("calibrations", MappingProxyType(calibrations))
        self._set("scenarios", MappingProxyType(dict(self.scenarios)))
        for kind_name, names, resolve in (
            ("Calibration", self.calibrations, self._overrides),
            ("Scenario", self.scenarios, self._scenario),
        ):
            for name in names:
                try:
                    resolve(name)
                except InputError as error:
                    raise ModelError(f"{kind_name} '{name}': {error}") from None
        check_unique((item.name for item in self.indicators), "Indicators share a name")
        if self.tables is not None:
            self.tables._check(
                self.scenarios, [i.name for i in self.indicators] or definition.variables
            )
        reads = [*definition.reads]
        for item in self.indicators:
            reads.append(definition.inspect(item, f"Indicator '{item.name}'", check_number))
        self._set("_depth", max(1, *(-offset for r in reads for _, offset in r.variables)))

    def with_parameters(self, parameters: Mapping[str, float] | str) -> "Model":
        """This model with other default values. It shares this model's compiled code."""
        values = self._overrides(parameters)
        if is_traced(values):
            raise InputError("Pass traced values to simulate or steady_state as parameters=.")
        variant = copy.copy(self)
        for group in ("exogenous", "parameters"):
            members = (
                dataclasses.replace(item, value=values.get(item.name, item.value))
                for item in getattr(self, group)
            )
            variant._set(group, tuple(members))
        return variant

    def with_equations(self, **replacements: Equation) -> "Model":
        """This model with the named equations replaced: `with_equations(fiscal_rule=my_rule)`."""
        names = [equation.name for equation in self.equations]
        for name in replacements:
            if name not in names:
                raise ModelError(f"{self.name} has no equation '{name}'. {suggestion(name, names)}")
        return self.replace(equations=[replacements.get(e.name, e) for e in self.equations])

    def replace(self, **changes: Any) -> "Model":
        """A new model, with any of the constructor's arguments changed."""
        return dataclasses.replace(self, **changes)

    def __repr__(self) -> str:
        definition = self._definition
        return (
            f"<Model {self.name}: {len(definition.variables)} variables, "
            f"{len(definition.exogenous)} exogenous, {len(definition.parameters)} parameters>"
        )

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)

    @property
    def _given(self) -> dict[str, Given]:
        return {item.name: item for item in (*self.exogenous, *self.parameters)}

    @property
    def _guesses(self) -> np.ndarray:
        return np.array([variable.guess for variable in self.variables])

    def _values(self, overrides: Mapping[str, Array]) -> Array:
        """The vector of given values, with ones for the derived parameters."""
        traced = {name: value for name, value in overrides.items() if is_traced(value)}
        plain = {name: item.value for name, item in self._given.items()}
        plain |= {name: float(value) for name, value in overrides.items() if name not in traced}
        values = np.array([plain.get(name, 1.0) for name in self._definition.given])
        if not traced:
            return values
        rows = [self._definition.given.index(name) for name in traced]
        return replace_rows(values, rows, jnp.stack(list(traced.values())))

    def _overrides(self, parameters: Overrides) -> dict[str, Array]:
        """Checked values for parameters and for the baselines of exogenous variables."""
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
        given, values = self._given, {}
        for name, value in parameters.items():
            if name in self._definition.variables:
                raise InputError(f"'{name}' is endogenous: the model solves for it.")
            if name in self._definition.derived:
                raise InputError(f"'{name}' is derived from other parameters. Set those instead.")
            if name not in given:
                raise InputError(
                    f"{self.name} has no parameter '{name}'. {suggestion(name, given)}"
                )
            values[name] = as_scalar(value, f"The value of '{name}'")
            if not is_traced(value):
                given[name]._check(float(values[name]))
        return values

    def _scenario(self, scenario: Scenario | Shock | Swap | str | None) -> Scenario:
        """A scenario whose shocks are checked against this model."""
        if isinstance(scenario, str):
            if scenario not in self.scenarios:
                raise InputError(
                    f"{self.name} has no scenario '{scenario}'. "
                    f"{suggestion(scenario, self.scenarios)}"
                )
            scenario = self.scenarios[scenario]
        if not isinstance(scenario, Scenario):
            scenario = Scenario() if scenario is None else Scenario(scenario)
        scenario._check(self._definition)
        return scenario


def _members(items: Any, argument: str, kind: type) -> tuple[Any, ...]:
    if isinstance(items, str | Mapping) or not isinstance(items, Iterable):
        raise ModelError(f"{argument} must be a list of {kind.__name__}.")
    members: list[Any] = []
    for item in items:
        if kind is Equation and isinstance(item, ModuleType):
            members += [value for value in vars(item).values() if isinstance(value, Equation)]
        elif isinstance(item, kind):
            members.append(item)
        else:
            remedy = "Decorate it with @equation" if kind is Equation else f"Use {kind.__name__}()"
            raise ModelError(f"{argument} holds {getattr(item, '__name__', item)!r}. {remedy}.")
    return tuple(members)
