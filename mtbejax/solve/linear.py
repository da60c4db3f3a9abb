"""The roots of a linearised model, by the QZ decomposition. Runs on the host, on plain values."""

import functools
import weakref
from dataclasses import dataclass, field, replace
from functools import cached_property

import jax
import numpy as np
import scipy.linalg

from mtbejax.kernels.folding import folding_of
from mtbejax.kernels.pattern import Pattern
from mtbejax.kernels.system import System
from mtbejax.model.tracking import Tracking
from mtbejax.model.values import Array
from mtbejax.solve.staging import compiled
from mtbejax.solve.steady import linearise_steady

#: Roots up to this far outside the unit circle count as unit roots, and so as stable.
UNIT_ROOT_MARGIN = 1e-6
#: A dated baseline is no steady state, so growth moves its roots by up to this much.
_GROWTH = 0.05
_ZERO, _WEAK = 1e-11, 1e-7


@dataclass(frozen=True, eq=False)
class Linearisation:
    """`past x[t-1] + present x[t] + future x[t+1] = 0`, with each row divided by its scale."""

    past: np.ndarray
    present: np.ndarray
    future: np.ndarray
    lagged: np.ndarray
    led: np.ndarray
    scales: np.ndarray
    sizes: np.ndarray  # x is each unknown over its size
    #: How far a root may be on the wrong side of the unit circle.
    slack: float = 0.0
    #: The same model with its long lags folded, if that pays, and its states in terms of these.
    folded: "Linearisation | None" = None
    to_folded: np.ndarray | None = None
    _verdicts: dict[tuple[tuple[int, int], ...], bool] = field(default_factory=dict)

    @property
    def static(self) -> np.ndarray:
        """The Jacobian of the steady state."""
        return self.past + self.present + self.future

    @property
    def _pencil(self) -> tuple[np.ndarray, np.ndarray] | None:
        """E and D of `D z[t+1] = E z[t]`, where z[t] is x[t-1] if lagged, then x[t] if led.

        None if the equations do not determine the variables that are neither.
        """
        lagged, led = self.lagged, self.led
        dates = np.bincount(np.append(lagged, led), minlength=len(self.present))
        rotation, triangle = scipy.linalg.qr(self.present[:, dates == 0], check_finite=False)
        if (np.abs(np.diagonal(triangle)) < _ZERO).any():
            return None
        dynamic, both = rotation[:, triangle.shape[1] :].T, np.flatnonzero(dates == 2)
        before = dynamic @ -np.hstack(
            [self.past[:, lagged], self.present[:, led] * (dates[led] < 2)]
        )
        after = dynamic @ np.hstack([self.present[:, lagged], self.future[:, led]])
        identity = np.eye(len(lagged) + len(led))
        return (
            np.vstack([before, identity[len(lagged) + np.searchsorted(led, both)]]),
            np.vstack([after, identity[np.searchsorted(lagged, both)]]),
        )

    @cached_property
    def _schur(self) -> "_Schur | None":
        pencil = self._pencil
        return None if pencil is None else _Schur(*pencil)

    @cached_property
    def roots(self) -> np.ndarray | None:
        """The generalised eigenvalues by rising modulus, or None if the system is singular."""
        if self.folded:
            zeros, roots = np.zeros(len(self.lagged) - len(self.folded.lagged)), self.folded.roots
            return None if roots is None else np.append(zeros, roots)
        roots = None if self._schur is None else self._schur.roots
        if roots is None or np.isnan(roots).any():
            return None
        return roots[np.argsort(np.abs(roots), kind="stable")]

    @cached_property
    def _radius(self) -> float:
        """The modulus that parts stable roots from unstable ones."""
        if not self.slack or self.roots is None:
            return 1 + UNIT_ROOT_MARGIN
        moduli = np.concatenate([[0], np.abs(self.roots), [np.inf]])[len(self.lagged) :]
        return np.clip(moduli[:2].mean(), 1 - UNIT_ROOT_MARGIN, 1 + self.slack)

    @cached_property
    def unstable(self) -> int | None:
        """How many roots lie outside the unit circle."""
        return None if self.roots is None else int((np.abs(self.roots) > self._radius).sum())

    @cached_property
    def at_one(self) -> int:
        """How many roots equal one. A repeated root is computed less exactly, hence the margin."""
        return 0 if self.roots is None else int((np.abs(self.roots - 1) < 1e-4).sum())

    @cached_property
    def rule(self) -> np.ndarray | None:
        """The led unknowns' stable answer to the lagged ones. None unless there is exactly one."""
        if self.folded:
            rule, units = self.folded.rule, self.folded.sizes[self.folded.led, None]
            return None if rule is None else units * rule @ self.to_folded
        count = len(self.lagged)
        if self._schur is None or self.unstable != len(self.led):
            return None
        if not count or not len(self.led):
            return np.zeros((len(self.led), count))
        basis = self._schur.subspace(self._radius, inside=True)
        if basis is None or scipy.linalg.svdvals(basis[:count], check_finite=False)[-1] < _ZERO:
            return None
        return np.linalg.solve(basis[:count].T, basis[count:].T).T.real

    @cached_property
    def impact(self) -> np.ndarray | None:
        """`present + future G`, for the stable rule `x[t] = G x[t-1]`."""
        if self.rule is None:
            return None
        matrix = self.present.copy()
        matrix[:, self.lagged] += self.future[:, self.led] @ self.rule
        return matrix

    @cached_property
    def _inverse(self) -> np.ndarray:
        assert self.impact is not None
        return np.linalg.inv(self.impact)

    @cached_property
    def _ahead(self) -> np.ndarray:
        """How the led unknowns answer to their own next values."""
        return -self._inverse[self.led] @ self.future[:, self.led]

    def accumulated(self, change: Array) -> np.ndarray:
        """What a `change` in the led unknowns of every later period adds up to."""
        sizes, discounted = self.sizes[self.led], (1 - 1e-3) * self._ahead  # for unit roots
        return sizes * np.linalg.solve(np.eye(len(sizes)) - discounted, change / sizes)

    def foreseen(self, change: Array, periods: int) -> np.ndarray:
        """What a `change` in the led unknowns does to them so many periods before."""
        sizes = self.sizes[self.led]
        return sizes * (np.linalg.matrix_power(self._ahead, periods) @ (change / sizes))

    def next_period(self, gaps: Array, residuals: Array) -> np.ndarray:
        """The stable path's gaps from this point a period after `gaps`, in the model's units.

        `residuals` are those of the point itself, which make the path drift.
        """
        assert self.impact is not None
        change = self._inverse @ (self.past @ (gaps / self.sizes))
        if residuals.any():
            change += np.linalg.solve(self.impact + self.future, residuals / self.scales)
        return -change * self.sizes

    def needs_stable_end(self, open_end: tuple[tuple[int, int], ...] = ()) -> bool:
        """Whether a steady state after the horizon leaves an unstable root free.

        Then a path follows that root, however long it is. `open_end` is as in a `Layout`.
        """
        if self.folded:
            return self.folded.needs_stable_end(open_end)
        if open_end not in self._verdicts:
            self._verdicts[open_end] = self._leaves_a_root_free(open_end)
        return self._verdicts[open_end]

    def _leaves_a_root_free(self, open_end: tuple[tuple[int, int], ...]) -> bool:
        if self._schur is None or not self.unstable or self.unstable != len(self.led):
            return False
        count, basis = len(self.lagged), self._schur.subspace(self._radius, inside=False)
        if basis is None:
            return False
        ends = basis[count:]
        if open_end:
            rows, columns = np.transpose(open_end)
            pinned, identity = self.static, np.eye(len(self.present))
            pinned[rows] = identity[columns]
            moves = np.linalg.solve(pinned, identity[:, rows])[self.led]
            ends = ends - moves @ basis[np.searchsorted(self.lagged, columns)]
        return bool(scipy.linalg.svdvals(ends, check_finite=False)[-1] < _WEAK)


class _Schur:
    """The QZ decomposition of a pencil. A root is NaN where the pencil is singular."""

    def __init__(self, before: np.ndarray, after: np.ndarray) -> None:
        self._pencil, self.roots = (before, after), np.zeros(0, dtype=complex)
        if not before.size:
            return
        decompose, self._reorder = scipy.linalg.get_lapack_funcs(("gges", "tgsen"), self._pencil)
        left, right, _, *tops, bottom, _, basis, _, failed = decompose(
            lambda *_: None, before, after, jobvsl=0
        )
        self._factors = left, right, basis, basis  # the left basis is not wanted
        top = tops[0] + 1j * tops[1] if tops[1:] else tops[0]
        infinite = np.abs(bottom) < _ZERO
        self.roots = np.where(infinite, np.inf, top / np.where(infinite, 1, bottom))
        self.roots[(infinite & (np.abs(top) < _ZERO)) | bool(failed)] = np.nan

    def subspace(self, radius: float, inside: bool) -> np.ndarray | None:
        """An orthonormal basis for the roots on one side of a circle, if they can be sorted."""
        chosen = (np.abs(self.roots) <= radius) == inside
        *_, basis, count, _, _, _, failed = self._reorder(chosen, *self._factors, ijob=0, wantq=0)
        if not failed:
            return basis[:, :count]
        if np.iscomplexobj(basis):
            return None
        # Real arithmetic swaps conjugate pairs as blocks, which fails among clustered roots.
        before, after = self._pencil
        return _Schur(before.astype(complex), after.astype(complex)).subspace(radius, inside)


def linearise(system: System, exogenous: Array, values: Array) -> Linearisation | None:
    """The model's blocks at a steady state, or None if a derivative is not finite there."""
    return _linearise(weakref.ref(system), *(np.asarray(x).tobytes() for x in (exogenous, values)))


@functools.lru_cache(maxsize=4)
def _linearise(
    alive: "weakref.ref[System]", exogenous: bytes, values: bytes
) -> Linearisation | None:
    """Paid for once, for exactly these values."""
    system = alive()
    assert system is not None
    pattern = system.pattern
    point = linearise_steady(system, np.frombuffer(exogenous), np.frombuffer(values)[:, None])
    entries, scales = np.asarray(point.entries)[:, 0], np.asarray(point.scales)[:, 0]
    if not np.isfinite(entries).all():
        return None
    slack = _GROWTH * isinstance(system.definition, Tracking)
    return _from_entries(pattern, entries, scales, slack)


def _from_entries(
    pattern: Pattern, entries: np.ndarray, scales: np.ndarray, slack: float
) -> Linearisation:
    entries, heights = entries / scales[pattern.rows], np.zeros(pattern.size)
    # Each column is scaled to reach one, so that no rank depends on how well a size was judged.
    np.maximum.at(heights, pattern.columns, np.abs(entries))
    sizes = 1 / np.where(heights > 0, heights, 1.0)
    entries, blocks = entries * sizes[pattern.columns], np.zeros((3, pattern.size, pattern.size))
    blocks[pattern.offsets + 1, pattern.rows, pattern.columns] = entries
    past, present, future = blocks
    whole = Linearisation(past, present, future, pattern.lagged, pattern.led, scales, sizes, slack)
    if not (folding := folding_of(pattern)):
        return whole
    fewer = folding.pattern
    folded = _from_entries(fewer, np.asarray(folding.entries(entries)), np.ones(fewer.size), slack)
    states = np.asarray(folding.states(entries)) / folded.sizes[fewer.lagged, None]
    return replace(whole, folded=folded, to_folded=states)


@compiled
def exogenous_slopes(system: System, exogenous: Array, values: Array) -> jax.Array:
    """The entries of `system.exogenous_derivative()` at a steady state."""
    return system.exogenous_derivative()[0](*system.steady_inputs(values[:, 0], exogenous))[:, 0]
