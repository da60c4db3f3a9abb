"""A model's steady state before any shock, and the one after a permanent shock."""

import functools
import weakref
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import numpy as np

from mtbejax.errors import InputError
from mtbejax.kernels.closed_form import closed_form
from mtbejax.kernels.system import System, system_of
from mtbejax.model.internals import definition_of, internals
from mtbejax.model.model import Model, initial_guesses, is_dated, steady_state_inputs
from mtbejax.model.overrides import traced_in_bounds
from mtbejax.model.scenario import Scenario
from mtbejax.model.values import Array, array_module, as_array, constant, is_traced
from mtbejax.solve.checks import check_steady_balance
from mtbejax.solve.convergence import Attempt
from mtbejax.solve.linear import linearise
from mtbejax.solve.outcome import Outcome, summarise, within_bounds
from mtbejax.solve.status import Status
from mtbejax.solve.steady import (
    Anchor,
    Setting,
    check_isolated,
    linearise_steady,
    solve_steady,
    verify_steady,
)
from mtbejax.solve.unit_roots import UnitRoots, find_unit_roots


@dataclass(frozen=True)
class Resting:
    """The steady state that a run starts from."""

    system: System
    #: Exogenous baselines, then parameters, derived ones too.
    given: Array
    #: A column of the system's unknowns.
    values: Array
    #: Each variable's growth factor.
    growth: Array
    #: The natural size of each unknown.
    sizes: Array
    unit_roots: UnitRoots
    outcome: Outcome

    @property
    def levels(self) -> Array:
        """Every variable in period 0."""
        return self.levels_at(self.values, self.given)

    def levels_at(self, values: Any, given: Array) -> Array:
        """A column of unknowns and its given values, as a level for each variable of a result."""
        xp, definition = array_module(values, given), self.system.definition
        endogenous = xp.asarray(values)[: len(definition.variables), 0]
        return xp.concatenate([endogenous, given[: len(definition.exogenous)]])

    def moved_to(self, given: Array, quick: bool) -> Attempt:
        """The steady state at other given values."""
        system, definition = self.system, self.system.definition
        pins, given = self.unit_roots.pins(system.size), definition.resting(given)
        # A closed form that derives parameters would recalibrate the model instead.
        if definition.closed_form is not None and not definition.derived:
            values, _ = closed_form(definition, given)
            setting = Setting(given, values[system.origin, None], pins)
            found = verify_steady(system, setting)
        else:
            setting = Setting(given, self.values, pins)
            anchor = Anchor(definition.resting(self.given), self.values, self.outcome.converged)
            found = solve_steady(system, setting, None if quick else lambda: anchor)
        return _without_new_unit_roots(system, setting, found)

    def sizes_in(self, system: System) -> Array:
        """The natural sizes of another system's unknowns, which may include instruments."""
        levels = constant(self.given)
        xp = array_module(levels)
        return self.levels_at(self.sizes[:, None], xp.maximum(xp.abs(levels), 1.0))[system.origin]


def check_model(model: Model) -> None:
    """Raise unless `model` is one, and can be solved in this process."""
    if not isinstance(model, Model):
        raise InputError(f"Expected a model, not {model!r}. Get one with mtbejax.load(...).")
    if not jax.config.read("jax_enable_x64"):
        raise InputError("mtbejax needs 64-bit numbers. Turn JAX's jax_enable_x64 back on.")


def solve_resting(
    model: Model,
    overrides: Mapping[str, Array],
    scenario: Scenario | None = None,
    quick: bool = False,
) -> Resting:
    """The steady state at checked `overrides`. It fails where traced values are out of bounds."""
    if is_dated(model):
        raise InputError(
            f"{model.name} runs on a dated baseline, so it has no steady state. "
            "`mtbejax baseline` and baseline_frame give that baseline."
        )
    system = system_of(definition_of(model))
    # Unit roots change the shape of the problem, so traced values count as their defaults.
    plain = {name: value for name, value in constant(overrides).items() if not is_traced(value)}
    start = (values.tobytes() for values in steady_state_inputs(model, plain))
    unit_roots, solved = _at_plain_values(weakref.ref(model), *start)
    if is_traced(overrides):
        solved = _solve(model, *steady_state_inputs(model, overrides), unit_roots, quick)
    given, growth, sizes, found = solved

    allowed = traced_in_bounds(model, overrides, scenario or Scenario())
    found = found._replace(status=within_bounds(allowed, found.status))
    values = as_array(found.values)
    given = definition_of(model).moving(given, values[:, 0])
    outcome = summarise(system, found, found.values, given, Status.NO_STEADY_STATE)
    return Resting(system, given, values, growth, sizes, unit_roots, outcome)


class _Solved(NamedTuple):
    given: Array
    growth: Array
    sizes: Array
    found: Attempt


def _solve(
    model: Model, given: Array, guesses: Array, unit_roots: UnitRoots, quick: bool = False
) -> _Solved:
    definition = definition_of(model)
    system = system_of(definition)
    pins = unit_roots.pins(system.size)
    if definition.closed_form is None:
        setting = Setting(given, guesses[system.origin, None], pins)
        found = solve_steady(
            system, setting, None if quick else functools.partial(_anchor, model, setting)
        )
    else:
        values, given = closed_form(definition, given)
        setting = Setting(given, values[system.origin, None], pins)
        found = verify_steady(system, setting)
    found, growth = _without_new_unit_roots(system, setting, found), definition.growth(given)
    sizes = linearise_steady(system, *constant((given, found.values))).sizes
    sizes = as_array(sizes)[:, 0]
    if definition.trends:
        checked = check_steady_balance(system, *constant((found, given, growth, sizes)))
        found = checked._replace(values=found.values)
    return _Solved(given, growth, sizes, found)


def _anchor(model: Model, setting: Setting) -> Anchor:
    """The steady state at the values that the guesses were written for."""
    given = constant(setting.given)
    if not is_traced(given) and np.array_equal(given, internals(model).defaults):
        return Anchor(internals(model).defaults, setting.reference, np.False_)
    start = internals(model).defaults.tobytes(), initial_guesses(model).tobytes()
    found = _at_plain_values(weakref.ref(model), *start)[1].found
    return Anchor(internals(model).defaults, found.values, found.converged)


def _without_new_unit_roots(system: System, setting: Setting, found: Attempt) -> Attempt:
    """Concrete values are searched for unit roots. Traced ones can only be checked for them."""
    setting = constant(setting)
    if not is_traced(setting):
        return found
    return check_isolated(system, setting, constant(found))._replace(values=found.values)


@functools.lru_cache(maxsize=32)
def _at_plain_values(
    reference: "weakref.ref[Model]", values: bytes, guesses: bytes
) -> tuple[UnitRoots, _Solved]:
    """The unit roots and the steady state at exactly these values, which carry no derivative."""
    model, start = reference(), (np.frombuffer(values), np.frombuffer(guesses))
    assert model is not None
    system, unit_roots = system_of(definition_of(model)), UnitRoots()
    solved = _solve(model, *start, unit_roots)
    if solved.found.converged and (linear := linearise(system, solved.given, solved.found.values)):
        definition = definition_of(model)
        unit_roots = find_unit_roots(linear, len(definition.variables), bool(definition.at_rest))
    return unit_roots, _solve(model, *start, unit_roots) if unit_roots.pairs else solved
