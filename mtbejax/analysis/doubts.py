"""Reasons why a converged path may rest on its terminal condition rather than on the model."""

import functools
import weakref
from collections.abc import Iterator

import numpy as np

from mtbejax.analysis.baseline import Baseline
from mtbejax.analysis.explain import blanchard_kahn_fault
from mtbejax.analysis.stages import Chain
from mtbejax.kernels.system import System
from mtbejax.solve.linear import linearise
from mtbejax.solve.steady import linearise_steady

#: A path has settled when its last gap from rest is within this share of its largest.
_SETTLED = 0.05
#: Relative gaps below these are the solver's own error.
_NOISE, _DRIFT = 1e-9, 1e-7


def doubts(baseline: Baseline, chain: Chain) -> Iterator[str]:
    """Warnings about a concrete chain of paths that converged."""
    system, outcome = baseline.system, chain.outcome
    if not len(system.pattern.led):
        return
    point = np.asarray(outcome.given).tobytes(), np.asarray(outcome.values).tobytes()
    if fault := _fault_at(weakref.ref(system), *point):
        yield f"{fault} This path is the one that the horizon selects."
        return

    names = system.definition.variables
    terminal = chain.terminal[: len(names)]
    sizes = np.maximum(np.abs(terminal), 1.0)
    last = np.abs(chain.last - terminal) / sizes
    largest = (np.abs(chain.levels[: len(names)].T - terminal) / sizes).max()
    if last.max() > max(_SETTLED * largest, _NOISE):
        yield (
            f"The horizon is too short for the path to settle: after {chain.levels.shape[1]} "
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


@functools.lru_cache(maxsize=16)
def _fault_at(reference: "weakref.ref[System]", given: bytes, values: bytes) -> str | None:
    """The verdict at exactly these values, so that a run of new shocks pays for it once."""
    system = reference()
    assert system is not None
    linear = linearise(system, np.frombuffer(given), np.frombuffer(values)[:, None])
    return None if linear is None else blanchard_kahn_fault(system, linear)
