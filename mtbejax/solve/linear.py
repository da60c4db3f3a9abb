"""The first-order solution at a steady state, by the QZ decomposition. Runs on the host."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import jax
import numpy as np
import scipy.linalg

from mtbejax.kernels.system import System
from mtbejax.solve.staging import compiled
from mtbejax.solve.steady import linearise_steady

#: Roots up to this far outside the unit circle count as unit roots, and so as stable.
UNIT_ROOT_MARGIN = 1e-6
_ZERO = 1e-11


@dataclass(frozen=True)
class Linearisation:
    """`past x[t-1] + present x[t] + future x[t+1] = 0`, with each row divided by its scale."""

    past: np.ndarray
    present: np.ndarray
    future: np.ndarray
    lagged: np.ndarray
    led: np.ndarray
    scales: np.ndarray
    sizes: np.ndarray  # x is each unknown over its size

    @cached_property
    def _pencil(self) -> tuple[np.ndarray, np.ndarray] | None:
        """E and D of `D z[t+1] = E z[t]`, where z[t] is x[t-1] if lagged, then x[t] if led.

        None if the equations do not determine the variables that are neither.
        """
        lagged, led = self.lagged, self.led
        static = np.setdiff1d(np.arange(len(self.present)), np.union1d(lagged, led))
        rotation, triangle = scipy.linalg.qr(self.present[:, static])
        if (np.abs(np.diagonal(triangle)) < _ZERO).any():
            return None
        dynamic = rotation[:, len(static) :].T
        both = np.intersect1d(lagged, led)
        only_led = self.present[:, led] * ~np.isin(led, both)
        before = dynamic @ -np.hstack([self.past[:, lagged], only_led])
        after = dynamic @ np.hstack([self.present[:, lagged], self.future[:, led]])
        identity = np.eye(len(lagged) + len(led))
        return (
            np.vstack([before, identity[len(lagged) + np.searchsorted(led, both)]]),
            np.vstack([after, identity[np.searchsorted(lagged, both)]]),
        )

    @cached_property
    def roots(self) -> np.ndarray | None:
        """The generalised eigenvalues by rising modulus, or None if the system is singular."""
        if self._pencil is None:
            return None
        if not self._pencil[0].size:
            return np.zeros(0, dtype=complex)
        top, bottom = scipy.linalg.eigvals(*self._pencil, homogeneous_eigvals=True)
        infinite = np.abs(bottom) < _ZERO
        if (infinite & (np.abs(top) < _ZERO)).any():
            return None
        roots = np.where(infinite, np.inf, top / np.where(infinite, 1, bottom))
        return roots[np.argsort(np.abs(roots), kind="stable")]

    @property
    def unstable(self) -> int | None:
        """How many roots lie outside the unit circle."""
        roots = self.roots
        return None if roots is None else int((np.abs(roots) > 1 + UNIT_ROOT_MARGIN).sum())

    @property
    def at_one(self) -> int:
        """How many roots equal one. A repeated root is computed less exactly, hence the margin."""
        return 0 if self.roots is None else int((np.abs(self.roots - 1) < 1e-4).sum())

    @cached_property
    def impact(self) -> np.ndarray | None:
        """`present + future G`, for the stable rule `x[t] = G x[t-1]`; None unless G is unique."""
        if self._pencil is None or self.unstable != len(self.led):
            return None
        matrix, count = self.present.copy(), len(self.lagged)
        if count and len(self.led):
            *_, basis = scipy.linalg.ordqz(
                *self._pencil, sort=lambda a, b: np.abs(a) <= (1 + UNIT_ROOT_MARGIN) * np.abs(b)
            )
            if scipy.linalg.svdvals(basis[:count, :count])[-1] < _ZERO:
                return None
            rule = np.linalg.solve(basis[:count, :count].T, basis[count:, :count].T).T
            matrix[:, self.lagged] += self.future[:, self.led] @ rule
        return matrix


def linearise(system: System, given: Any, values: Any) -> Linearisation | None:
    """The model's blocks at a steady state, or None if a derivative is not finite there."""
    pattern, values = system.pattern, np.asarray(values)
    point = linearise_steady(system, given, values)
    entries, scales = np.asarray(point.entries)[:, 0], np.asarray(point.scales)[:, 0]
    if not np.isfinite(entries).all():
        return None
    blocks = np.zeros((3, system.size, system.size))
    blocks[pattern.offsets + 1, pattern.rows, pattern.columns] = entries
    blocks /= scales[:, None]
    # Each column is scaled to reach one, so that no rank depends on how well a size was judged.
    heights = np.abs(blocks).max(axis=(0, 1))
    sizes = 1 / np.where(heights > 0, heights, 1.0)
    past, present, future = blocks * sizes
    return Linearisation(past, present, future, pattern.lagged, pattern.led, scales, sizes)


@compiled
def given_slopes(system: System, given: Any, values: Any) -> jax.Array:
    """The entries of `system.given_derivative()` at a steady state."""
    return system.given_derivative()[0](*system.steady_inputs(values[:, 0], given))[:, 0]
