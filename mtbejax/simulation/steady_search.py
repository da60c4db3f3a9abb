"""Searches for steady states on plain values: those of a Dynare file, and any away from zero."""

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mtbejax.errors import listing
from mtbejax.kernels.system import System
from mtbejax.model.values import Array, array_module, as_array, constant, is_traced
from mtbejax.solve.cautious import approach
from mtbejax.solve.convergence import Attempt, accepted
from mtbejax.solve.linear import Linearisation, linearise
from mtbejax.solve.outcome import first_failure, no_fault, summarise
from mtbejax.solve.status import Status
from mtbejax.solve.steady import Anchor, Setting, accept_steady, linearise_steady, solve_steady
from mtbejax.solve.unit_roots import find_unit_roots

#: The largest residual that Dynare takes for a steady state.
ROUGH = np.finfo(np.float64).eps ** (1 / 3)
#: A steady state within this share of such a guess is the one that was meant.
_SAME, _NULL = 1e-3, 1e-8
_RESTARTS, _FACTORS = 30, (10.0, 100.0, 1e4, 0.1, 1e6)


class Known(NamedTuple):
    """A steady state at the experiment's own values, from which others are followed."""

    anchor: Anchor
    pins: np.ndarray | None


class SteadySearch:
    """With `known` steady states, the n-th search starts from the n-th of them."""

    def __init__(self, system: System, known: Sequence[Known] | None, quick: bool) -> None:
        self._system, self._known, self._quick = system, known, quick
        self.found: list[Known] = []
        self.warnings: list[str] = []
        #: Why the last steady state is one of many, between which the solver's path would choose.
        self.arbitrary = ""
        self.outcome = no_fault(system)

    def steady(
        self, exogenous: Array, guess: Array, failure: Status, via: Sequence[Array] = ()
    ) -> Array:
        """The variables in the steady state. `via` are given values to pass through on the way."""
        system, number = self._system, len(self.found)
        guess = guess[system.origin, None]
        known = self._known[number] if self._known and number < len(self._known) else None
        if is_traced((exogenous, guess)) or (known and known.anchor.found):
            found = follow(system, exogenous, guess, known, self._quick)
        else:
            for step in via:
                guess = np.asarray(self._explore(step, guess)[0].values)
            found, pins = self._explore(exogenous, guess)
            known = Known(Anchor(exogenous, np.asarray(found.values), found.converged), pins)
        self.found.append(known)  # type: ignore[arg-type]
        self._record(found, exogenous, failure)
        # A search that failed may have run off, and would be a poor guess for the next.
        values = found.values if is_traced(found) or found.converged else guess
        return as_array(values)[: len(system.definition.variables), 0]

    def verify(self, exogenous: Array, values: Array) -> None:
        """Fail unless a closed form solves the equations as well as Dynare asks."""
        setting = constant(Setting(exogenous, values[self._system.origin, None], None))
        found = accept_steady(self._system, setting, ROUGH)
        self._record(found, exogenous, Status.NO_STEADY_STATE)

    def _record(self, found: Attempt, exogenous: Array, failure: Status) -> None:
        outcome = summarise(self._system, found, found.values, exogenous, failure)
        self.outcome = first_failure([self.outcome, outcome])

    def _explore(self, exogenous: Array, guess: Array) -> tuple[Attempt, np.ndarray | None]:
        """A search on plain values, which may try anything."""
        system, pins = self._system, None
        at_guess = np.asarray(linearise_steady(system, exogenous, guess).residuals)
        near = (np.abs(at_guess) <= ROUGH).all()
        found = accepted(guess, at_guess) if near else _search(system, exogenous, guess)
        if not near:
            found = self._less_trivial(exogenous, guess, found)
        if not found.converged:
            return found, None
        if linear := linearise(system, exogenous, found.values):
            pins = find_unit_roots(linear, len(system.definition.variables), True).pins(system.size)
        if near:
            return self._refined(exogenous, found, pins), pins
        if linear is None or pins is None:
            return found, None
        start = np.where(np.any(pins, axis=0)[:, None], guess, found.values)
        pinned = solve_steady(system, Setting(exogenous, start, pins), None)
        if not pinned.converged and has_run_off(guess, found):
            return pinned, pins
        self.arbitrary = _arbitrary(system, linear, pins, pinned)
        return pinned if pinned.converged else found, pins

    def _less_trivial(self, exogenous: Array, guess: Array, found: Attempt) -> Attempt:
        """Short steps get a turn if long ones failed, or took a guessed variable to zero."""
        system, vanished = self._system, functools.partial(_vanished, guess)
        if found.converged and not vanished(found):
            return found
        start = approach(system, exogenous, np.asarray(guess))
        other = found if start is None else follow(system, exogenous, start, None, True)
        if not other.converged or vanished(other):
            other = away_from_zero(system, exogenous, guess, found) or other
        if not found.converged:
            return other if other.converged else found
        is_better = other.converged and len(vanished(other)) < len(vanished(found))
        if is_better or len(vanished(found)) == np.count_nonzero(guess):
            self.warnings.append(
                f"The guesses {'also ' * bool(is_better)}lead to a steady state with "
                f"{listing(map(system.label, vanished(found)))} at zero. If there are several, "
                "Dynare may find another than this run does: give closer guesses."
            )
        return other if is_better else found

    def _refined(self, exogenous: Array, rough: Attempt, pins: np.ndarray | None) -> Attempt:
        """The exact steady state, unless it is so far from an accepted guess as to be another."""
        system, guess = self._system, rough.values
        exact = solve_steady(system, Setting(exogenous, guess, pins), None)
        gaps = np.abs(np.asarray(exact.values) - guess) / np.maximum(np.abs(guess), 1)
        if exact.converged and gaps.max() > _SAME and self._known is None:
            self.warnings.append(
                f"Dynare takes the guesses for the steady state, and so does this run, but "
                f"{system.label(int(gaps.argmax()))} is out by {gaps.max():.1e}. Give more digits."
            )
        exact_will_do = exact.converged and (gaps.max() <= _SAME or self._known is not None)
        return exact if exact_will_do else rough


def is_steady_state(system: System, exogenous: Array, values: Array) -> bool:
    """Whether plain values solve the equations as well as Dynare asks of a steady state."""
    residuals = linearise_steady(system, exogenous, values[system.origin, None]).residuals
    return bool((np.abs(residuals) <= ROUGH).all())


def follow(
    system: System, exogenous: Array, guess: Array, known: Known | None, quick: bool
) -> Attempt:
    """The steady state at other values than a `known` one's. A free level stays at its guess."""
    anchor, pins = known or (Anchor(constant(exogenous), constant(guess), np.False_), None)
    if known and known.anchor.found:
        free = np.zeros((system.size, 1), bool) if pins is None else pins.sum(axis=0)[:, None] > 0
        guess = array_module(guess).where(free, guess, anchor.values)
    return solve_steady(system, Setting(exogenous, guess, pins), None if quick else lambda: anchor)


def away_from_zero(
    system: System, exogenous: Array, guess: Array, found: Attempt
) -> Attempt | None:
    """Another steady state, if the search ended at a zero that no path would stay at.

    Newton's method takes a small stock with diminishing returns to zero, but not a large one.
    """
    vanished = _vanished(guess, found)
    if not _is_degenerate(system, exogenous, guess, found):
        return None
    for factor in _FACTORS:
        start = np.array(guess)
        start[vanished] *= factor
        other = follow(system, exogenous, start, None, True)
        if other.converged and not _is_degenerate(system, exogenous, guess, other):
            return other
    return None


def stuck_at_zero(system: System, exogenous: Array, guess: Array, found: Attempt) -> str:
    """A warning for such a steady state, or nothing."""
    if not _is_degenerate(system, exogenous, guess, found):
        return ""
    names = listing(system.label(row) for row in _vanished(guess, found) if not system.shift[row])
    return (
        f"The steady state of {names} is zero, against the guesses, and the model is not stable "
        "there. If there is another, give closer guesses. What grows needs a trend=."
    )


def has_run_off(guess: Array, found: Attempt) -> bool:
    """A level that drifts can be taken so far that rounding hides the drift."""
    return bool(_NULL * np.abs(found.values).max() > np.abs(guess).max(initial=1))


def _vanished(guess: Array, found: Attempt) -> list[int]:
    return np.flatnonzero(np.abs(found.values) < _NULL * np.abs(guess)).tolist()


def _is_degenerate(system: System, exogenous: Array, guess: Array, found: Attempt) -> bool:
    """Zero is the right answer in a model of deviations, which is stable there."""
    if not np.isin(_vanished(guess, found), system.pattern.lagged).any():
        return False
    linear = linearise(system, exogenous, found.values) if found.converged else None
    return linear is None or linear.unstable is None or linear.unstable > len(linear.led)


def _search(system: System, exogenous: Array, guess: Array) -> Attempt:
    """If the equations are not finite at the guess, others are tried first, as Dynare does."""

    def is_finite(values: Array) -> bool:
        point = linearise_steady(system, exogenous, values)
        return bool(np.isfinite(point.residuals).all() and np.isfinite(point.entries).all())

    if not is_finite(guess):
        shape, random = (len(system.definition.variables), 1), np.random.default_rng(0)
        draws = (random.uniform(size=shape)[system.origin] for _ in range(_RESTARTS))
        unset = (guess == 0) | ~np.isfinite(guess)
        fills = (np.where(unset, fill, guess) for fill in itertools.chain((1.0, 0.5, 0.01), draws))
        for start in itertools.islice(filter(is_finite, fills), 4):
            if (found := follow(system, exogenous, start, None, False)).converged:
                return found
    return follow(system, exogenous, guess, None, False)


def _arbitrary(system: System, linear: Linearisation, pins: np.ndarray, pinned: Attempt) -> str:
    """Any solver leaves a free level at its guess only if no equation moves with it."""
    static, columns = linear.static, np.nonzero(pins)[1]
    if pinned.converged and np.abs(static[:, columns]).max() < _NULL:
        return ""
    free = listing(map(system.label, columns.tolist()))
    return (
        f"the steady state is not unique: the equations leave {free} free, so which one Dynare "
        "finds depends on its solver. Give the steady state in initval, endval or "
        "steady_state_model, or fix it with a [static] equation."
    )
