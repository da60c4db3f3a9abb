"""Where a path ends, and the first-order rule that continues it from there."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from mtbejax.kernels.closed_form import closed_form
from mtbejax.kernels.system import System
from mtbejax.model.change import last_period, may_be_permanent
from mtbejax.model.values import Array, Count, array_module, as_array, take
from mtbejax.solve.convergence import Attempt
from mtbejax.solve.exogenous import unshocked_values
from mtbejax.solve.linear import linearise
from mtbejax.solve.problem import Kind, Problem
from mtbejax.solve.steady import (
    Anchor,
    Setting,
    linearise_steady,
    solve_steady,
    verify_steady,
    without_new_unit_roots,
)
from mtbejax.solve.unit_roots import UnitRoots

_NEARLY_ONE, _NUDGE, _DRIFT = 1 - 1e-5, 1e-7, 1e-4


class End(NamedTuple):
    """A steady state or, on a dated baseline, the last period taken for one."""

    #: A row a level. The path's last period is in `column`, and the next follows if it differs.
    levels: Array
    column: int
    #: The exogenous values of the system.
    exogenous: Array
    #: On a dated baseline, those values without the scenario. The baseline meets its equations.
    unshocked: Array | None = None

    def point(self, system: System) -> tuple[Array, Array]:
        """The exogenous values and a column of unknowns, at which to linearise `system`."""
        return self.exogenous[: len(system.places)], system.unknowns(self.levels, self.column)[
            :, None
        ]

    def for_outcome(self, system: System) -> tuple[Any, Any]:
        """The point that a result keeps. Nothing is asked of a dated baseline without leads."""
        static = system.at_end
        return self.point(static) if self.unshocked is None or static.looks_ahead else (0.0, 0.0)

    def residuals(self, system: System) -> Array:
        """How far the equations are from holding there, which makes the rule drift."""
        exogenous, values = self.point(system)
        found = as_array(linearise_steady(system, exogenous, values).residuals)
        if self.unshocked is not None:
            usual = linearise_steady(system, self.unshocked[: len(exogenous)], values).residuals
            found = found - as_array(usual)
        return found[:, 0]


def end_before_shocks(
    problem: Problem, system: System, unshocked: Array, exogenous: Array, date: Count
) -> End:
    """The builder's terminal values, with the flags of the scenario's last column."""
    xp, last = array_module(unshocked, exogenous, problem.terminal, date), exogenous[:, -1]
    flags = system.is_flag.copy()
    flags[-1:] &= not system.layout.open_end
    if problem.terminal.values is None:
        own = xp.where(flags, last, unshocked[:, system.depth + problem.periods - 1])
        lasting = xp.where(flags, 0.0, last - unshocked[:, -1])
        return End(
            problem.levels, problem.history.shape[1] + problem.periods - 1, own + lasting, own
        )
    values = take(problem.terminal.values, problem.plan_in(date))
    # Members of a batch that differ only in their shocks then share the end, and its factorisation.
    usual = unshocked[:, -1]
    return _at(system, values, xp.where(flags, last, usual) if flags.any() else usual)


def baseline_end(problem: Problem, exogenous: Array | None = None) -> End:
    """The end of a dated baseline, under these `exogenous` values or else under its own."""
    unshocked = unshocked_values(problem, problem.system, 1)
    return end_before_shocks(
        problem, problem.system, unshocked, unshocked if exogenous is None else exogenous, 1
    )


def moves(problem: Problem, system: System) -> bool:
    """Whether the terminal steady state has to be solved for."""
    terminal, scenario = problem.terminal, problem.scenario
    if terminal.values is None:
        return False
    if (
        terminal.kind == "stable"
        and not problem.linear
        and (terminal.unit_roots.inherited or not terminal.is_steady)
    ):
        return True
    lasts = any(map(may_be_permanent, scenario.shocks))
    lasts |= bool(problem.restriction.fixed) or any(
        last_period(swap) is None for swap in scenario.swaps
    )
    # Without leads nothing looks past the horizon, and an open end is solved with the path.
    is_read = (system.at_end.looks_ahead and terminal.kind != "open") or problem.linear
    return lasts and terminal.is_steady and (is_read or bool(problem.definition.steady_values))


def final_steady_state(
    problem: Problem, system: System, before: End, exogenous: Array, free: Array | None, quick: bool
) -> tuple[End, Attempt]:
    """The steady state at the `exogenous` values, followed from the one `before` the shocks.

    The levels that unit roots leave open stay as they were, or else go to the `free` levels.
    """
    definition, static, roots = problem.definition, system.at_end, problem.terminal.unit_roots
    known, guess = before.point(static)
    wanted, pins = definition.for_steady_state(exogenous[: len(known)]), roots.pins(static.size)
    may_drift = free is not None
    if free is not None and pins is not None:
        guess = array_module(free, guess).where(
            pins.sum(axis=0)[:, None] > 0, free[static.origin, None], guess
        )
    # A closed form that derives parameters would recalibrate the model instead.
    if definition.closed_form and not (definition.derived or len(static.follows) or may_drift):
        setting = Setting(wanted, closed_form(definition, wanted)[0][static.origin, None], pins)
        found = verify_steady(static, setting)
    else:
        setting = Setting(wanted, guess, pins)
        usable = problem.outcome.converged & problem.terminal.is_steady
        anchor = Anchor(definition.for_steady_state(known), before.point(static)[1], usable)
        found = solve_steady(static, setting, None if quick else lambda: anchor, may_drift)
    found = without_new_unit_roots(static, setting, found)
    values = as_array(found.values)[: len(definition.variables), 0]
    return _at(system, values, definition.for_path(exogenous, values)), found


def _at(system: System, values: Array, exogenous: Array) -> End:
    own = exogenous[: len(system.definition.exogenous)]
    return End(array_module(values, exogenous).concatenate([values, own])[:, None], 0, exogenous)


def anchored(system: System, rule: Array, last: Array, drift: bool) -> Array:
    """A rule in deviations from the unknowns `last`, as the `rule` of `Conditions`."""
    slopes = rule[:, :-1]
    intercept = drift * rule[:, -1] - slopes @ last[system.pattern.lagged]
    return array_module(intercept).column_stack([slopes, intercept])


def chosen_terminal(
    wish: str | None,
    system: System,
    exogenous: Array,
    values: Array,
    unit_roots: UnitRoots | None,
    lasting: Collection[int] = (),
) -> tuple[Kind, bool]:
    """The kind of end, and whether it is provisional. The point is plain.

    With no `wish` the end is fixed where that selects the stable path, and else it is stable. A
    dated baseline has no `unit_roots` to go by. Shocks to the exogenous rows `lasting` may be
    permanent.
    """
    if not system.looks_ahead:
        return "fixed", False
    if wish == "stable":
        return "stable", False
    open_end = unit_roots.pairs if unit_roots and unit_roots.inherited else ()
    kind: Kind = "open" if open_end else "fixed"
    if wish:
        return kind, False
    linear = linearise(system, exogenous, values)
    if linear is not None and linear.roots is not None and linear.unstable == len(linear.led):
        # A root on the unit circle never lets the path reach a given end.
        on_circle = (np.abs(linear.roots[: len(linear.lagged)]) > _NEARLY_ONE).sum()
        never_settles = unit_roots is not None and on_circle > len(open_end)
        if open_end and lasting:
            idle = np.linalg.svd(linear.static)[0][:, -len(open_end) :] / linear.scales[:, None]
            never_settles |= any(_drifts(system, exogenous, values, row, idle) for row in lasting)
        if (never_settles or linear.needs_stable_end(open_end)) and linear.rule is not None:
            return "stable", False
    return kind, len(system.pattern.lagged) > 0


def _drifts(system: System, exogenous: Array, values: Array, row: int, idle: Array) -> bool:
    """Whether a lasting change in this exogenous row leaves no steady state.

    No level moves the combinations of equations in `idle`, so it must not move them either.
    """
    nudged = np.array(exogenous)
    nudged[row] += _NUDGE * max(abs(nudged[row]), 1.0)
    before, after = (linearise_steady(system, each, values) for each in (exogenous, nudged))
    scales = np.asarray(before.scales)[:, 0]
    change = (np.asarray(after.residuals) - np.asarray(before.residuals))[:, 0]
    return bool(np.abs(change @ idle).max() > _DRIFT * np.abs(change / scales).max())
