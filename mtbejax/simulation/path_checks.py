"""Reasons why a converged path may rest on its terminal condition rather than on the model."""

import functools
import itertools
import weakref
from collections.abc import Iterator
from typing import Any

import numpy as np

from mtbejax.errors import listing
from mtbejax.kernels.system import System
from mtbejax.model.change import learnt_in
from mtbejax.model.model import Model
from mtbejax.model.scenario import Scenario, news_dates
from mtbejax.simulation.diagnosis import blanchard_kahn_fault
from mtbejax.simulation.initial_steady_state import Resting
from mtbejax.simulation.stages import Chain
from mtbejax.solve.linear import linearise
from mtbejax.solve.steady import linearise_steady
from mtbejax.solve.unit_roots import find_unit_roots

#: A path has settled when its last gap from rest is within this share of its largest.
SETTLED = 0.05
#: Relative gaps below these are the solver's own error.
_NOISE, _DRIFT = 1e-9, 1e-7


def doubts(model: Model, scenario: Scenario, baseline: Resting, chain: Chain) -> Iterator[str]:
    """Warnings about a concrete chain of paths that converged."""
    system, outcome = baseline.system, chain.outcome
    looks_ahead = len(system.pattern.led) > 0
    vanished = _vanished(model, baseline)
    if not looks_ahead and not vanished:
        return
    fault, unit_roots = verdict_at(system, outcome.given, outcome.values)
    reads_rest = bool(system.definition.at_rest)  # then other equations fix the steady state
    if fault:
        chosen = " This path is the one that the horizon selects." if looks_ahead else ""
        hint = f" The steady state of {listing(vanished)} is zero: what grows needs a trend=."
        yield f"{fault}{chosen}{hint if vanished else ''}"
    elif looks_ahead and unit_roots > len(baseline.unit_roots.pairs) and not reads_rest:
        yield (
            "The permanent shock creates a unit root, so the final steady state is arbitrary and "
            "the path depends on the horizon. Make the change in the baseline instead."
        )
    elif looks_ahead:
        yield from itertools.islice(_unsettled(scenario, baseline, chain), 1)


def _vanished(model: Model, baseline: Resting) -> list[str]:
    """Lagged variables that rest at zero though guessed otherwise, as a forgotten trend causes."""
    return [
        variable.name
        for row, variable in enumerate(model.variables)
        if abs(baseline.values[row, 0]) < _NOISE * abs(variable.guess)
        and row in baseline.system.pattern.lagged
    ]


def _unsettled(scenario: Scenario, baseline: Resting, chain: Chain) -> Iterator[str]:
    system, periods = baseline.system, chain.levels.shape[1]
    latest = news_dates(scenario)[-1]
    for shock in scenario.shocks:
        if shock.decay is not None and shock.decay < 1 and shock.end is None:
            left = abs(shock.decay) ** (latest + periods - max(shock.start, learnt_in(shock)[-1]))
            if left > SETTLED:
                yield (
                    f"The horizon is too short for the shock to {shock.variable} to fade: it is "
                    f"cut off with {left:.0%} left. Simulate more periods."
                )

    names = system.definition.variables
    terminal = chain.terminal[: len(names)]
    sizes = np.maximum(np.abs(terminal), baseline.sizes[: len(names)])
    last = np.abs(chain.last - terminal) / sizes
    largest = (np.abs(chain.levels[: len(names)].T - terminal) / sizes).max()
    if last.max() > max(SETTLED * largest, _NOISE):
        yield (
            f"The horizon is too short for the path to settle: after {periods} "
            f"periods, the gap of {names[last.argmax()]} from its steady state is still "
            f"{min(last.max() / largest, 1):.0%} of the largest response. Simulate more periods."
        )
    elif baseline.unit_roots.inherited:
        end = linearise_steady(system, chain.terminal_given, chain.terminal[system.origin, None])
        drift = np.abs(np.asarray(end.residuals) / np.asarray(end.scales))[:, 0]
        if drift.max() > _DRIFT:
            yield (
                f"The path never comes to rest: {system.definition.equations[drift.argmax()]} "
                "keeps drifting, so the last periods depend on the horizon. A permanent shock to a "
                "growth rate does this."
            )


def verdict_at(system: System, given: Any, values: Any) -> tuple[str | None, int]:
    """The Blanchard-Kahn fault and the unit roots at a steady state."""
    return _verdict_at(weakref.ref(system), *(np.asarray(x).tobytes() for x in (given, values)))


@functools.lru_cache(maxsize=16)
def _verdict_at(
    system: "weakref.ref[System]", given: bytes, values: bytes
) -> tuple[str | None, int]:
    """Paid for once, for exactly these values."""
    alive = system()
    assert alive is not None
    linear = linearise(alive, np.frombuffer(given), np.frombuffer(values)[:, None])
    if linear is None:
        return None, 0
    roots = find_unit_roots(linear, len(alive.definition.variables)) if linear.at_one else None
    return blanchard_kahn_fault(alive, linear), len(roots.pairs) if roots else 0
