"""The path that is expected at one date: its end, its rule if it has one, and then the path."""

import functools
from typing import NamedTuple

import jax
import numpy as np

from mtbejax.kernels.system import Conditions, System
from mtbejax.model.values import Array, Flag, array_module, as_array, constant, is_traced
from mtbejax.solve.checks import binding, check_path_balance
from mtbejax.solve.convergence import Attempt, accepted
from mtbejax.solve.determinacy import needs_stable_end
from mtbejax.solve.linear import linearise
from mtbejax.solve.linearised import solve_linearised
from mtbejax.solve.outcome import Outcome, first_failure, summarise
from mtbejax.solve.paths import QUICK, Start, solve_path
from mtbejax.solve.problem import Options, Problem
from mtbejax.solve.regimes import has_regimes, solve_piecewise, solve_regimes, with_regimes_marked
from mtbejax.solve.rule import first_order_rule
from mtbejax.solve.status import Status
from mtbejax.solve.terminal import End, anchored, final_steady_state, moves

#: With unit roots, each pass squares the error in where a stable end takes the free levels to be.
_PASSES = 4


class ExpectedPath(NamedTuple):
    """With a column a period."""

    unknowns: Array
    #: The unknowns after the horizon and, for a stable end, the rule that moves them.
    terminal: Array
    rule: Array | None
    #: A row for each kink of the system.
    binding: Array
    outcome: Outcome


class Stage(NamedTuple):
    """What a path starts from, and what is known then."""

    initial: Array
    exogenous: Array
    #: Where it would end without the scenario.
    end: End
    start: Start
    #: False once an earlier stage has failed.
    needed: Flag


def expected_path(problem: Problem, options: Options, stage: Stage) -> ExpectedPath:
    """A stable end is linearised where the free levels end, which takes a path to find out."""
    terminal, solved = problem.terminal, functools.partial(_solved, problem, options, stage)
    if terminal.kind != "stable" or not terminal.unit_roots.inherited or problem.linear:
        return solved(None)

    def again(free: Array, _: None) -> tuple[Array, ExpectedPath]:
        path = solved(free)
        reached = path.unknowns[: len(free), -1]
        return array_module(path, free).where(path.outcome.converged, reached, free), path

    free = stage.end.levels[: len(problem.definition.variables), 0]
    if is_traced(constant((problem, stage))):
        return jax.tree.map(lambda each: each[-1], jax.lax.scan(again, free, length=_PASSES)[1])
    for _ in range(_PASSES):
        free, path = again(free, None)
    return path


def _solved(problem: Problem, options: Options, stage: Stage, free: Array | None) -> ExpectedPath:
    system, kind = problem.system, problem.terminal.kind
    initial, exogenous, end, start, needed = stage
    steps: list[tuple[Attempt, Status | None]] = []

    if moves(problem, system):
        quick = options.method == QUICK
        end, found = final_steady_state(problem, system, end, exogenous[:, -1], free, quick)
        exogenous = problem.definition.for_path(exogenous, end.levels[:, 0])
        steps.append((found, Status.NO_TERMINAL_STEADY_STATE))
    conditions = Conditions(initial, system.unknowns(end.levels, end.column + 1), exogenous)
    if problem.dates is None and (problem.terminal.is_steady or kind == "stable"):
        start = start._replace(steady_exogenous=end.exogenous)
    unshocked = start.guess if problem.dates else start.conditions.terminal[:, None]

    if kind == "stable":
        point, values = end.point(system)
        drift = np.zeros(system.size) if problem.linear else end.residuals(system)
        found = first_order_rule(system, point, values, drift)
        rule = as_array(found.values)
        conditions = conditions._replace(rule=anchored(system, rule, values[:, 0], drift=True))
        known = start.conditions._replace(
            rule=anchored(system, rule, unshocked[:, -1], drift=False)
        )
        start = start._replace(conditions=known)
        steps.append((found, Status.NO_FIRST_ORDER_RULE))

    point, values = end.for_outcome(system)
    # A batch checks its members on the host instead, and solves such a one again.
    if problem.terminal.is_provisional and options.method != QUICK:
        steps.append((_end_checked(system, *constant((point, values))), None))
    for found, _ in steps:
        needed = needed & found.converged

    def solve(conditions: Conditions) -> Attempt:
        if not problem.linear:
            return solve_path(system, conditions, start, options, needed, problem.rough_start)
        if has_regimes(system):
            return solve_piecewise(system, constant(start.sizes), conditions)
        return solve_linearised(system, conditions, start.sizes)

    found = solve_regimes(system, conditions, solve) if has_regimes(system) else solve(conditions)
    paths = as_array(found.values)

    if problem.definition.trends:
        sizes = problem.sizes[system.origin]
        found = check_path_balance(system, *constant((found, conditions, problem.growth, sizes)))
    steps.append((found, None))
    outcome = first_failure([summarise(system, step, values, point, bad) for step, bad in steps])
    binds: Array = np.zeros((len(system.kinks), paths.shape[1]), dtype=bool)
    if system.kinks and not problem.linear:
        binds = as_array(
            binding(system, *constant((paths, conditions, unshocked, stage.start.conditions)))
        )
    binds = with_regimes_marked(system, binds, paths)
    after = paths[:, -1] if kind == "open" else conditions.terminal
    return ExpectedPath(paths, after, conditions.rule, binds, outcome)


def _end_checked(system: System, exogenous: Array, values: Array) -> Attempt:
    """Fails if, after the shocks, a fixed or open end no longer selects the stable path."""
    astray: Flag = False
    if not is_traced((exogenous, values)):
        linear = linearise(system.at_end, exogenous, values) if np.ndim(values) else None
        if linear is not None and linear.needs_stable_end(system.layout.open_end):
            astray = linear.rule is not None
    elif not system.layout.open_end:
        astray = needs_stable_end(system.at_end, exogenous, values)
    nothing = np.zeros((system.size, 1))
    return accepted(nothing, nothing, astray * Status.NEEDS_STABLE_END.value)
