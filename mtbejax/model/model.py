"""A model: declarations, equations, calibrations and scenarios."""

import copy
import dataclasses
import functools
from collections.abc import Collection, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from types import MappingProxyType, ModuleType
from typing import Any

import numpy as np

from mtbejax.errors import InputError, ModelError, suggestion
from mtbejax.model.baseline import Baseline
from mtbejax.model.channels import links_of
from mtbejax.model.dates import CLOCK, FREQUENCIES
from mtbejax.model.declarations import (
    Derived,
    Exogenous,
    Parameter,
    Switch,
    Variable,
)
from mtbejax.model.definition import ClosedForm, Definition, check_unique
from mtbejax.model.display import model_html
from mtbejax.model.ecm import ECM, Coefficient
from mtbejax.model.equation import Equation
from mtbejax.model.inspection import check_number
from mtbejax.model.limits import MAX_DECLARATIONS, MAX_PERIODS_PER_YEAR, check_limit
from mtbejax.model.overrides import Overridable, Overrides
from mtbejax.model.reporting import Channel, Claim, Indicator, PublishedTables
from mtbejax.model.scenario import Scenario
from mtbejax.model.script import Script
from mtbejax.model.shocks import Shock, Swap
from mtbejax.model.sizes import resized, shock_sizes
from mtbejax.model.tracking import tracking_of
from mtbejax.model.trends import check_balance
from mtbejax.model.values import as_count, by_name, is_traced

_MEMBERS = {
    "variables": Variable,
    "exogenous": Exogenous,
    "parameters": Parameter,
    "derived": Derived,
    "equations": Equation,
    "indicators": Indicator,
    "claims": Claim,
    "channels": Channel,
    "tables": PublishedTables,
}
_AROUND_THE_EQUATIONS = {"name", "description", "periods", "baseline", "calibrations", "scenarios"}
_AROUND_THE_EQUATIONS |= {"indicators", "claims", "channels", "tables"}


@dataclass(frozen=True, eq=False, repr=False)
class Model(Overridable):
    """An immutable model, checked when it is built.

    Among `equations`, a module stands for all the equations in it. `steady_state` is an optional
    closed form: a function of `(v, p)` that reads exogenous variables and parameters, and
    returns a dict of every variable and `derived` parameter. `periods` is the default horizon.
    With a `baseline`, runs follow its dated series and need no steady state.
    """

    name: str
    _: KW_ONLY
    variables: Iterable[Variable]
    equations: Iterable[Any]
    exogenous: Iterable[Exogenous] = ()
    parameters: Iterable[Parameter] = ()
    derived: Iterable[Derived] = ()
    steady_state: ClosedForm | None = None
    baseline: Any = None
    calibrations: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    scenarios: Mapping[str, Scenario] = field(default_factory=dict)
    indicators: Iterable[Indicator] = ()
    claims: Iterable[Claim] = ()
    channels: Iterable[Channel] = ()
    tables: Any = ()
    description: str = ""
    periods: int = 200
    periods_per_year: int = 4
    _definition: Definition = field(init=False)
    #: The values that the guesses were written for. Variants keep them.
    _anchor: np.ndarray = field(init=False)
    #: The (variable, offset) pairs that the equations and the indicators read, and the longest lag.
    _dated_reads: tuple[tuple[str, int], ...] = field(init=False)
    _depth: int = field(init=False)
    #: Why the model cannot do without a dated baseline, if it cannot.
    _needs_dates: str = field(init=False)
    #: What `with_parameters` has changed, so that a saved calibration can repeat it.
    _changed: Mapping[str, float] = field(init=False, default_factory=dict)
    #: The Dynare file that it was read from, and the scenario to run when none is named.
    _script: Script | None = field(init=False, default=None)
    _default: str | None = field(init=False, default=None)

    def __post_init__(self) -> None:
        self._build(None)

    def _build(self, definition: Definition | None) -> None:
        """Check everything. A `definition` that still holds keeps its compiled code."""
        if isinstance(self.tables, PublishedTables | None):
            self._set("tables", filter(None, [self.tables]))
        for name, kind in _MEMBERS.items():
            self._set(name, _members(getattr(self, name), name, kind))
        for name in ("periods", "periods_per_year"):
            self._set(name, as_count(getattr(self, name), name))
        check_limit(
            self.periods_per_year, MAX_PERIODS_PER_YEAR, "periods_per_year", "For quarters it is 4."
        )
        dropped = self._collect_coefficients()
        if definition is None:
            definition = Definition(
                tuple(self.variables),
                tuple(self.exogenous),
                (*self.parameters, *self.derived),
                tuple(self.equations),
                self.steady_state,
            )
            self._set("_definition", definition)
            self._set("_anchor", self._values({}))
        for equation, read in zip(definition.equations, definition.reads, strict=True):
            if read.needs_quarters and self.periods_per_year != 4:
                raise ModelError(f"Equation {equation} names a quarter, but the model has none.")
        check_unique((item.name for item in self.indicators), "Indicators share a name")
        reads = [*definition.reads]
        for item in self.indicators:
            reads.append(definition.inspect(item, f"Indicator '{item.name}'", check_number))
        self._set("_dated_reads", tuple({pair: None for r in reads for pair in r.variables}))
        self._set("_depth", max(1, *(-offset for _, offset in self._dated_reads)))
        self._set("_needs_dates", self._reason_for_dates())
        links_of(tuple(self.channels), definition)
        if self.baseline is not None:
            self._set_baseline(self.baseline, None)
        elif definition.trends and not self._needs_dates:
            check_balance(definition, self._guesses, self._anchor)

        calibrations = {
            name: MappingProxyType({k: v for k, v in dict(values).items() if k not in dropped})
            for name, values in self.calibrations.items()
        }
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
        for table in self.tables:
            table._check(self.scenarios, [i.name for i in self.indicators] or definition.variables)

    def with_parameters(self, parameters: Mapping[str, float] | str) -> "Model":
        """This model with other default values. It shares this model's compiled code."""
        values, sizes = self._overrides(parameters), self._sizes(parameters)
        if is_traced((values, sizes)):
            raise InputError("Pass traced values to simulate or steady_state as parameters=.")
        variant = copy.copy(self)
        variant._revalue(self._settings(values) if self._script else values)
        scenarios = {name: resized(name, item, sizes) for name, item in self.scenarios.items()}
        variant._set("scenarios", MappingProxyType(scenarios))
        variant._set(
            "_changed", {**self._changed, **{k: float(v) for k, v in (values | sizes).items()}}
        )
        return variant

    def with_baseline(self, baseline: Any) -> "Model":
        """This model on a pandas frame or a `Baseline`. It shares this model's compiled code."""
        variant = copy.copy(self)
        variant._set_baseline(baseline, self.baseline)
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
        if changes.keys() <= _AROUND_THE_EQUATIONS:
            variant = copy.copy(self)
            vars(variant).update(changes)
            variant._build(self._definition)
        else:
            variant = dataclasses.replace(self, **changes)
        kept = {name: item.value for name, item in variant._given.items()}
        kept |= shock_sizes(variant.scenarios)
        variant._set("_changed", {k: v for k, v in self._changed.items() if kept.get(k) == v})
        variant._set("_default", self._default if self._default in variant.scenarios else None)
        variant._set("_script", self._script)
        if self._script is None:
            return variant
        own = self._given.items()
        return variant.with_parameters(
            {k: kept[k] for k, v in own if kept.get(k, v.value) != v.value}
        )

    def __repr__(self) -> str:
        definition = self._definition
        return (
            f"<Model {self.name}: {len(definition.variables)} variables, "
            f"{len(definition.exogenous)} exogenous, {len(definition.parameters)} parameters>"
        )

    def _repr_html_(self) -> str:
        return model_html(self)

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)

    def _revalue(self, values: Mapping[str, Any]) -> None:
        """Declare new values. A script's may be infinite, and then stay with the script."""
        for group in ("exogenous", "parameters"):
            members = (
                dataclasses.replace(item, value=values[item.name])
                if np.isfinite(values.get(item.name, np.nan))
                else item
                for item in getattr(self, group)
            )
            self._set(group, tuple(members))

    def _collect_coefficients(self) -> set[str]:
        """Add the ECMs' parameters. Returns the names of those whose equations are gone."""
        ecms = [equation for equation in self.equations if isinstance(equation, ECM)]
        carried = [item for item in self.parameters if isinstance(item, Coefficient)]
        kept = {item.name: item for item in carried if any(item.owner is ecm for ecm in ecms)}
        own = [item for item in self.parameters if not isinstance(item, Coefficient)]
        own += [kept.get(item.name, item) for ecm in ecms for item in ecm._coefficients]
        self._set("parameters", tuple(own))
        return {item.name for item in carried} - kept.keys()

    def _reason_for_dates(self) -> str:
        reasons = [f"'{item.name}' has no value" for item in self.exogenous if item.value is None]
        if any(name == CLOCK for name, _ in self._dated_reads):
            reasons.append("it reads the date")
        for switch in self._holding:
            for name in switch.holds:
                if name not in self._definition.variables:
                    hint = suggestion(name, self._definition.variables)
                    raise ModelError(
                        f"{switch.name} holds '{name}', which is not endogenous. {hint}"
                    )
            reasons.append(f"'{switch.name}' holds variables at a baseline")
        return reasons[0] if reasons else ""

    def _set_baseline(self, baseline: Any, own: Baseline | None) -> None:
        if self.periods_per_year not in FREQUENCIES:
            raise InputError("A dated baseline is quarterly or annual: periods_per_year is 4 or 1.")
        if self._definition.at_rest:
            raise InputError(f"{self.name} reads its steady state, so it takes no dated baseline.")
        baseline = baseline if isinstance(baseline, Baseline) else Baseline(baseline)
        self._set("baseline", baseline._over(own))

    @property
    def _is_dated(self) -> bool:
        """Whether it has a dated baseline, or cannot run without one."""
        return self.baseline is not None or bool(self._needs_dates)

    @property
    def _rests(self) -> bool:
        """Whether its runs end in a steady state, where the Blanchard-Kahn condition can be put."""
        return self.baseline is None and (self._script is None or self._script.rests)

    @property
    def _has_leads(self) -> bool:
        return any(offset > 0 for _, offset in self._dated_reads)

    @property
    def _holding(self) -> list[Switch]:
        return [item for item in self.parameters if isinstance(item, Switch) and item.holds]

    @functools.cached_property
    def _annual(self) -> dict[str, str]:
        """How each variable of a result is aggregated."""
        items: list[Variable | Exogenous] = [*self.variables, *self.exogenous]
        return {item.name: item.annual for item in items}

    @property
    def _guesses(self) -> np.ndarray:
        return np.array([variable.guess for variable in self.variables])

    def _start(self, overrides: Mapping[str, Any]) -> tuple[Any, Any]:
        """The given values, and where the search for their steady state starts."""
        settings, definition = self._settings(overrides), self._definition
        return (
            by_name(definition.given, settings, 1.0),
            by_name(definition.variables, settings, self._guesses),
        )

    def _scenario(
        self,
        scenario: Scenario | Shock | Swap | str | None,
        fixed: Collection[str] = (),
        parameters: Overrides = None,
    ) -> Scenario:
        """A scenario checked against this model, with shocks to `fixed` variables as swaps."""
        if scenario is None and self.baseline is None:
            scenario = self._default
        if isinstance(scenario, str):
            if scenario not in self.scenarios:
                raise InputError(
                    f"{self.name} has no scenario '{scenario}'. "
                    f"{suggestion(scenario, self.scenarios)}"
                )
            scenario = self.scenarios[scenario]
        for name in (name for name, own in self.scenarios.items() if own is scenario):
            scenario = resized(name, self.scenarios[name], self._sizes(parameters))
        if not isinstance(scenario, Scenario):
            scenario = Scenario() if scenario is None else Scenario(scenario)
        if fixed:
            shocks = (Swap(**vars(s)) if s.variable in fixed else s for s in scenario.shocks)
            scenario = scenario._with([*shocks, *scenario.swaps])
        dated = self._is_dated
        scenario._check(tracking_of(self._definition) if dated else self._definition)
        return scenario


def _members(items: Any, argument: str, kind: type) -> tuple[Any, ...]:
    if isinstance(items, str | Mapping) or not isinstance(items, Iterable):
        raise ModelError(f"{argument} must be a list of {kind.__name__}.")
    members: list[Any] = []
    for count, item in enumerate(items):
        if count == MAX_DECLARATIONS:  # a generator may never end
            raise ModelError(
                f"The model's {argument} are past the limit of {MAX_DECLARATIONS:,} declarations "
                "of a kind. Declare fewer."
            )
        if kind is Equation and isinstance(item, ModuleType):
            members += [value for value in vars(item).values() if isinstance(value, Equation)]
        elif isinstance(item, kind):
            members.append(item)
        else:
            remedy = "Decorate it with @equation" if kind is Equation else f"Use {kind.__name__}()"
            raise ModelError(f"{argument} holds {getattr(item, '__name__', item)!r}. {remedy}.")
    return tuple(members)
