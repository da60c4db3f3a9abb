"""A model's steady state before any shock."""

import functools
import weakref
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mtbejax.errors import InputError
from mtbejax.kernels.closed_form import closed_form
from mtbejax.kernels.system import System, system_of
from mtbejax.model.definition import Definition
from mtbejax.model.internals import definition_of, internals
from mtbejax.model.model import Model, initial_guesses, is_dated, steady_state_inputs
from mtbejax.model.overrides import plain_values, traced_in_bounds
from mtbejax.model.values import Array, array_module, as_array, constant, in_one_step, is_traced
from mtbejax.simulation.steady_search import ROUGH, away_from_zero, has_run_off, stuck_at_zero
from mtbejax.solve.checks import check_steady_balance
from mtbejax.solve.convergence import Attempt
from mtbejax.solve.linear import linearise
from mtbejax.solve.outcome import Outcome, summarise, within_bounds
from mtbejax.solve.status import Status
from mtbejax.solve.steady import (
    Anchor,
    Setting,
    accept_steady,
    linearise_steady,
    solve_steady,
    verify_steady,
    without_new_unit_roots,
)
from mtbejax.solve.unit_roots import UnitRoots, find_unit_roots


@dataclass(frozen=True)
class InitialState:
    """The steady state that a run starts from."""

    system: System
    #: Exogenous baselines, then parameters, derived ones too.
    exogenous: Array
    #: A column of the system's unknowns.
    values: Array
    #: Each level's growth factor and natural size.
    growth: Array
    sizes: Array
    outcome: Outcome
    #: The same where traced values count as their defaults, which decides the shape of a problem.
    plain: "PlainState"

    @property
    def levels(self) -> Array:
        """Every variable in period 0."""
        return _by_level(self.system, self.values, self.exogenous)


class _Solved(NamedTuple):
    exogenous: Array
    growth: Array
    sizes: Array
    found: Attempt


class PlainState(NamedTuple):
    """What a search on plain values found out."""

    solved: _Solved
    unit_roots: UnitRoots = UnitRoots()
    #: Better guesses than the model's own, where those lead to a steady state at zero.
    guesses: np.ndarray | None = None
    #: Whether the values are a Dynare file's own, as no exact ones were found.
    is_inexact: bool = False
    warning: str = ""

    def point(self, definition: Definition) -> tuple[Array, Array]:
        """The exogenous values and the column of unknowns."""
        values = np.asarray(self.solved.found.values)
        return definition.for_path(self.solved.exogenous, values[:, 0]), values


def initial_state(
    model: Model, overrides: Mapping[str, Array], quick: bool = False
) -> InitialState:
    """The steady state at checked `overrides`. It fails where traced values are out of bounds."""
    check_has_steady_state(model)
    system = system_of(definition_of(model))
    start = (values.tobytes() for values in steady_state_inputs(model, plain_values(overrides)))
    plain = _at_plain_values(weakref.ref(model), *start)
    exogenous, growth, sizes, found = plain.solved
    if is_traced(overrides):
        exogenous, guesses = steady_state_inputs(model, overrides)
        guesses = guesses if plain.guesses is None else plain.guesses
        exogenous, growth, sizes, found = _solve(
            model, exogenous, guesses, plain.unit_roots, plain.is_inexact, quick
        )

    found = found._replace(status=within_bounds(traced_in_bounds(model, overrides), found.status))
    values = as_array(found.values)
    exogenous = system.definition.for_path(exogenous, values[:, 0])
    outcome = summarise(system, found, found.values, exogenous, Status.NO_STEADY_STATE)
    return InitialState(system, exogenous, values, growth, sizes, outcome, plain)


def check_has_steady_state(model: Model) -> None:
    """Raise for a model on a dated baseline."""
    if is_dated(model):
        raise InputError(
            f"{model.name} runs on a dated baseline, so it has no steady state. "
            "`mtbejax baseline` and baseline_frame give that baseline."
        )


def natural_level_sizes(system: System, exogenous: Array, values: Array) -> Array:
    """A size for each endogenous and each exogenous variable of a steady state."""
    exogenous, values = constant((exogenous, values))
    sizes = linearise_steady(system, exogenous, values).sizes
    return _by_level(system, as_array(sizes), abs(as_array(exogenous)).clip(1.0))


def _by_level(system: System, values: Array, exogenous: Array) -> Array:
    definition = system.definition
    return _joined(values, exogenous, len(definition.variables), len(definition.exogenous))


@in_one_step("first", "second")
def _joined(column: Array, vector: Array, first: int, second: int) -> Array:
    parts = [column[:first, 0], vector[:second]]
    return array_module(parts).concatenate(parts)


def _solve(
    model: Model,
    exogenous: Array,
    guesses: Array,
    unit_roots: UnitRoots,
    inexact: bool = False,
    quick: bool = False,
) -> _Solved:
    definition, script = definition_of(model), internals(model).script
    system = system_of(definition)
    if definition.closed_form is not None:
        guesses, exogenous = closed_form(definition, exogenous)
    setting = Setting(exogenous, guesses[system.origin, None], unit_roots.pins(system.size))
    if inexact and script:
        found = accept_steady(system, setting, script.steady_tolerance)
    else:
        anchor = None if quick else functools.partial(_anchor, model, setting)
        found = (
            verify_steady(system, setting)
            if definition.closed_form
            else solve_steady(system, setting, anchor)
        )
        found = without_new_unit_roots(system, setting, found)
    # In a steady state the slope of x / STEADY_STATE(x) is rounding error, which tells no size.
    on_path = definition.for_path(exogenous, as_array(found.values)[:, 0])
    growth, sizes = definition.growth(exogenous), natural_level_sizes(system, on_path, found.values)
    if definition.trends:
        checked = check_steady_balance(
            system, *constant((found, exogenous, growth, sizes[system.origin]))
        )
        found = checked._replace(values=found.values)
    return _Solved(exogenous, growth, sizes, found)


def _anchor(model: Model, setting: Setting) -> Anchor:
    """The steady state at the values that the guesses were written for."""
    exogenous, defaults = constant(setting.exogenous), internals(model).defaults
    # A Dynare file may leave a parameter that it never uses as NaN.
    if not is_traced(exogenous) and np.array_equal(exogenous, defaults, equal_nan=True):
        return Anchor(defaults, setting.reference, np.False_)
    plain = _at_plain_values(
        weakref.ref(model), defaults.tobytes(), initial_guesses(model).tobytes()
    )
    return Anchor(
        defaults, plain.solved.found.values, plain.solved.found.converged & (not plain.is_inexact)
    )


@functools.lru_cache(maxsize=32)
def _at_plain_values(reference: "weakref.ref[Model]", values: bytes, start: bytes) -> PlainState:
    """The search at exactly these values, which carry no derivative."""
    model, exogenous, guesses = reference(), np.frombuffer(values), np.frombuffer(start)
    assert model is not None
    definition = definition_of(model)
    system = system_of(definition)
    plain = _from_guesses(model, exogenous, guesses)
    if definition.closed_form is None and not plain.is_inexact:
        guess = guesses[system.origin, None]
        if (other := away_from_zero(system, exogenous, guess, plain.solved.found)) is not None:
            guesses = np.asarray(other.values)[: len(guesses), 0]
            plain = PlainState(_solve(model, exogenous, guesses, UnitRoots()), guesses=guesses)
        elif plain.solved.found.converged:
            plain = plain._replace(
                warning=stuck_at_zero(system, exogenous, guess, plain.solved.found)
            )
    found = plain.solved.found
    if found.converged and (linear := linearise(system, plain.solved.exogenous, found.values)):
        roots = find_unit_roots(linear, len(definition.variables), bool(definition.steady_values))
        if not roots.pairs and has_run_off(guesses, found):
            roots = find_unit_roots(linear, len(definition.variables), static_only=True)
        if roots.pairs:
            return plain._replace(
                solved=_solve(model, exogenous, guesses, roots, plain.is_inexact), unit_roots=roots
            )
    return plain


def _from_guesses(model: Model, exogenous: np.ndarray, guesses: np.ndarray) -> PlainState:
    """Dynare accepts a rounded steady state, or with `nocheck` any. It serves if none is found."""
    script = internals(model).script
    own = _solve(model, exogenous, guesses, UnitRoots(), inexact=True) if script else None
    if not own or not own.found.converged:
        return PlainState(_solve(model, exogenous, guesses, UnitRoots()))
    misses = np.abs(own.found.residuals)[: len(guesses), 0]
    # A model that drifts has no steady state, and a long search for one can take minutes.
    drifts = bool(misses.max() > ROUGH)
    exact = _solve(model, exogenous, guesses, UnitRoots(), quick=drifts)
    if exact.found.converged:
        return PlainState(exact)
    warning = (
        f"The file's values are no steady state, and nocheck accepts them: "
        f"{definition_of(model).equations[misses.argmax()]} is out by {misses.max():.2g}, so the "
        "model drifts from them. Read results against the baseline, which drifts too."
    )
    return PlainState(own, is_inexact=True, warning=warning * drifts)
