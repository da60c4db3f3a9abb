"""Finds the steady states that an experiment asks for, one after another."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from mtbejax.errors import listing
from mtbejax.kernels.system import System
from mtbejax.model.values import Array, array_module, as_array, constant, is_traced
from mtbejax.solve.cautious import approach
from mtbejax.solve.convergence import Attempt
from mtbejax.solve.linear import linearise
from mtbejax.solve.outcome import Outcome, first_failure, summarise
from mtbejax.solve.status import Status
from mtbejax.solve.steady import Anchor, Setting, linearise_steady, solve_steady
from mtbejax.solve.unit_roots import find_unit_roots

#: The largest residual that Dynare takes for a steady state.
ROUGH = np.finfo(np.float64).eps ** (1 / 3)
#: A steady state within this share of such a guess is the one that was meant.
_SAME, _NULL = 1e-3, 1e-8
_RESTARTS = 30


class Known(NamedTuple):
    """A steady state at the experiment's own values, from which others are followed."""

    anchor: Anchor
    pins: Any


class Settler:
    """With `known` steady states, the n-th search starts from the n-th of them."""

    def __init__(self, system: System, known: Sequence[Known] | None, quick: bool) -> None:
        self._system, self._known, self._quick = system, known, quick
        self.found: list[Known] = []
        self.doubts: list[str] = []
        #: Why the last steady state is one of many, between which the solver's path would choose.
        self.arbitrary = ""
        nothing = np.zeros((system.size, 1))
        start = Attempt(nothing, nothing, np.int32(0), np.int32(0), np.float64(1))
        self.outcome = summarise(system, start, nothing, np.zeros(len(system.definition.given)))

    def steady(
        self, given: Array, guess: Array, failure: Status, via: Sequence[Array] = ()
    ) -> Array:
        """The variables at rest. `via` are given values to pass through on the way."""
        system, number = self._system, len(self.found)
        guess = guess[system.origin, None]
        known = self._known[number] if self._known and number < len(self._known) else None
        if is_traced((given, guess)) or (known and known.anchor.found):
            found = follow(system, given, guess, known, self._quick)
        else:
            for step in via:
                guess = np.asarray(self._explore(step, guess)[0].values)
            found, pins = self._explore(given, guess)
            known = Known(Anchor(given, np.asarray(found.values), found.converged), pins)
        self.found.append(known)  # type: ignore[arg-type]
        self._record(found, given, failure)
        return as_array(found.values)[: len(system.definition.variables), 0]

    def verify(self, given: Array, values: Array) -> None:
        """Fail unless a closed form solves the equations as well as Dynare asks."""
        column = constant(values[self._system.origin, None])
        residuals = as_array(linearise_steady(self._system, constant(given), column).residuals)
        xp = array_module(residuals)
        status = xp.where((xp.abs(residuals) <= ROUGH).all(), 0, Status.WRONG_CLOSED_FORM.value)
        found = Attempt(column, residuals, status.astype(np.int32), np.int32(0), np.float64(1))
        self._record(found, given, Status.NO_STEADY_STATE)

    def _record(self, found: Attempt, given: Array, failure: Status) -> None:
        outcome = summarise(self._system, found, found.values, given, failure)
        self.outcome = first_failure([self.outcome, outcome])

    def _explore(self, given: Array, guess: Array) -> tuple[Attempt, Any]:
        """A search on plain values, which may try anything."""
        system, pins = self._system, None
        at_guess = np.asarray(linearise_steady(system, given, guess).residuals)
        accepted = Attempt(guess, at_guess, np.int32(0), np.int32(0), np.float64(1))
        near = (np.abs(at_guess) <= ROUGH).all()
        found = accepted if near else _search(system, given, guess)
        if not near:
            found = self._less_trivial(given, guess, found)
        if not found.converged:
            return found, None
        if linear := linearise(system, given, found.values):
            pins = find_unit_roots(linear, len(system.definition.variables), True).pins(system.size)
        if near:
            return self._refined(given, accepted, pins), pins
        if pins is None:
            return found, None
        start = np.where(np.any(pins, axis=0)[:, None], guess, found.values)
        pinned = solve_steady(system, Setting(given, start, pins), None)
        self.arbitrary = _arbitrary(system, linear, pins, pinned)
        return pinned if pinned.converged else found, pins

    def _less_trivial(self, given: Array, guess: Array, found: Attempt) -> Attempt:
        """Short steps get a turn if long ones failed, or took a guessed variable to zero."""

        def vanished(result: Attempt) -> list[int]:
            return np.flatnonzero(np.abs(result.values) < _NULL * np.abs(guess)).tolist()

        system = self._system
        if found.converged and not vanished(found):
            return found
        start = approach(system, given, np.asarray(guess))
        other = found if start is None else follow(system, given, start, None, True)
        if not found.converged:
            return other if other.converged else found
        is_better = other.converged and len(vanished(other)) < len(vanished(found))
        if is_better or len(vanished(found)) == np.count_nonzero(guess):
            self.doubts.append(
                f"The guesses {'also ' * bool(is_better)}lead to a steady state with "
                f"{listing(map(system.label, vanished(found)))} at zero. If there are several, "
                "Dynare may find another than this run does: give closer guesses."
            )
        return other if is_better else found

    def _refined(self, given: Array, accepted: Attempt, pins: Any) -> Attempt:
        """The exact steady state, unless it is so far from an accepted guess as to be another."""
        system, guess = self._system, accepted.values
        exact = solve_steady(system, Setting(given, guess, pins), None)
        gaps = np.abs(np.asarray(exact.values) - guess) / np.maximum(np.abs(guess), 1)
        if exact.converged and gaps.max() > _SAME and self._known is None:
            self.doubts.append(
                f"Dynare takes the guesses for the steady state, and so does this run, but "
                f"{system.label(int(gaps.argmax()))} is out by {gaps.max():.1e}. Give more digits."
            )
        exact_will_do = exact.converged and (gaps.max() <= _SAME or self._known is not None)
        return exact if exact_will_do else accepted


def is_at_rest(system: System, given: Array, values: Array) -> bool:
    """Whether plain values solve the equations as well as Dynare asks of a steady state."""
    residuals = linearise_steady(system, given, values[system.origin, None]).residuals
    return bool((np.abs(residuals) <= ROUGH).all())


def follow(system: System, given: Array, guess: Array, known: Known | None, quick: bool) -> Attempt:
    """The steady state at other values than a `known` one's. A free level stays at its guess."""
    anchor, pins = known or (Anchor(constant(given), constant(guess), np.False_), None)
    if known and known.anchor.found:
        free = np.zeros((system.size, 1), bool) if pins is None else pins.any(axis=0)[:, None]
        guess = array_module(guess).where(free, guess, anchor.values)
    return solve_steady(system, Setting(given, guess, pins), None if quick else lambda: anchor)


def rest_at(system: System, known: Known | None, quick: bool, given: Array, guess: Array) -> Any:
    """The variables at rest after a shock that lasts, and how they were found."""
    given = system.definition.resting(given)
    found = follow(system, given, guess[system.origin, None], known, quick)
    outcome: Outcome = summarise(
        system, found, found.values, given, Status.NO_TERMINAL_STEADY_STATE
    )
    return as_array(found.values)[: len(system.definition.variables), 0], outcome


def _search(system: System, given: Array, guess: Array) -> Attempt:
    """The first success, or else the first failure."""
    attempts = (
        follow(system, given, start, None, False) for start in _starts(system, given, guess)
    )
    first = next(attempts)
    return next((each for each in itertools.chain([first], attempts) if each.converged), first)


def _starts(system: System, given: Array, guess: Array) -> Iterator[Array]:
    """The guess. If the equations are not finite there, as Dynare does, others in its place."""

    def is_finite(values: Array) -> bool:
        point = linearise_steady(system, given, values)
        return bool(np.isfinite(point.residuals).all() and np.isfinite(point.entries).all())

    yield guess
    if not is_finite(guess):
        shape, random = (len(system.definition.variables), 1), np.random.default_rng(0)
        draws = (random.uniform(size=shape)[system.origin] for _ in range(_RESTARTS))
        unset = (guess == 0) | ~np.isfinite(guess)
        fills = (np.where(unset, fill, guess) for fill in itertools.chain((1.0, 0.5, 0.01), draws))
        yield from itertools.islice(filter(is_finite, fills), 4)


def _arbitrary(system: System, linear: Any, pins: np.ndarray, pinned: Attempt) -> str:
    """Any solver leaves a free level at its guess only if no equation moves with it."""
    static, columns = linear.past + linear.present + linear.future, np.nonzero(pins)[1]
    if pinned.converged and np.abs(static[:, columns]).max() < _NULL:
        return ""
    free = listing(map(system.label, columns.tolist()))
    return (
        f"the steady state is not unique: the equations leave {free} free, so which one Dynare "
        "finds depends on its solver. Give the steady state in initval, endval or "
        "steady_state_model, or fix it with a [static] equation."
    )
