"""Solves a `Problem` as a chain of paths: a new one from each date when something is learnt."""

import functools
import operator
from typing import NamedTuple

import jax
import numpy as np

from mtbejax.kernels.layout import held
from mtbejax.kernels.system import Conditions, System
from mtbejax.model.change import decay_in_bounds
from mtbejax.model.scenario import changes_in
from mtbejax.model.values import (
    Array,
    Count,
    Flag,
    array_module,
    as_array,
    constant,
    is_traced,
    replace_rows,
)
from mtbejax.solve.checks import binding, check_path_balance, gaps
from mtbejax.solve.convergence import Attempt
from mtbejax.solve.exogenous import (
    expected_values,
    news_matters,
    seen_from,
    traced_within_bounds,
    unshocked_values,
    with_past_held,
)
from mtbejax.solve.linearised import solve_linearised, with_targets_met
from mtbejax.solve.outcome import Outcome, first_failure, summarise, within_bounds
from mtbejax.solve.paths import QUICK, Start, solve_path
from mtbejax.solve.problem import Options, Problem
from mtbejax.solve.rule import first_order_rule, needs_stable_end
from mtbejax.solve.status import Status
from mtbejax.solve.terminal import End, anchored, end_before_shocks, final_steady_state, moves

#: With unit roots, each pass squares the error in where a stable end takes the free levels to be.
_PASSES = 4


class Solution(NamedTuple):
    """What came to pass, net of trends, with a column a period."""

    #: A row for each level of the problem, and for each kink of its system.
    levels: Array
    binding: Array
    #: The unknowns at the end of the last path, and after it.
    last: Array
    terminal: Array
    outcome: Outcome
    #: The exogenous values once all is known, in the columns of `solve.exogenous`.
    exogenous: Array


class _Path(NamedTuple):
    """The path that is expected at one date."""

    unknowns: Array
    terminal: Array
    binding: Array
    outcome: Outcome
    rule: Array | None


def solve(problem: Problem, options: Options, until: float = np.inf) -> Solution:
    """With the news `until` a period. It is differentiable, and a failure is in its outcome."""
    system, horizon, news = problem.system, problem.horizon, problem.news[problem.news <= until]
    unshocked = unshocked_values(problem, system, news[-1])
    # News changes nothing before it, so what is known at the last date is what came to pass.
    final = expected_values(problem, system, unshocked, news[-1])
    dates = news if news_matters(system) else news[:1]

    def advance(
        so_far: tuple[Array, Solution], date: Count, length: Count
    ) -> tuple[Array, Solution]:
        (state, earlier), before, known, solved = so_far, unshocked, final, final
        if len(dates) > 1:
            before = unshocked_values(problem, system, date) if problem.plan_dates[1:] else before
            known = solved = expected_values(problem, system, before, date)
        if problem.rolling:
            known = solved = seen_from(system, known, date, horizon)
        elif len(dates) > 1:
            solved = with_past_held(system, known, earlier.levels, date)
        end = end_before_shocks(
            problem, system, before, solved, date if len(dates) > 1 else news[-1]
        )
        start = _known_solution(problem, system, before, end)
        if problem.rough_start and not problem.rolling and len(dates) > 1:
            past = system.unknowns(earlier.levels, np.arange(horizon))
            start = start._replace(guess=_continued(past, start.guess, date, False))
        path = _solve_path(
            problem,
            options,
            start,
            end,
            Conditions(state, state, solved),
            earlier.outcome.converged,
        )

        levels = _levels(
            problem, system, Conditions(state, path.terminal, known, path.rule), path.unknowns
        )
        new = levels[:, :horizon], path.binding[:, :horizon]
        if len(dates) > 1:
            pairs = zip((earlier.levels, earlier.binding), new, strict=True)
            new = tuple(_continued(*pair, date, problem.rolling) for pair in pairs)  # type: ignore[assignment]
        outcome = (
            path.outcome.starting_in(date) if problem.rolling else path.outcome._replace(start=date)
        )
        ends = path.unknowns[:, horizon - 1], path.terminal
        state = path.unknowns[:, length - 1] if problem.rolling else state
        return state, Solution(*new, *ends, first_failure([earlier.outcome, outcome]), final)

    # A hidden lead has no history, and no equation reads its past.
    state = system.unknowns(problem.history, problem.history.shape[1] - 1)
    blank = np.zeros((len(problem.history), horizon)), np.zeros((len(system.kinks), horizon), bool)
    so_far = (
        state,
        Solution(*blank, state, state, _outcome_so_far(problem, system, unshocked), final),
    )
    lengths = np.diff(dates, append=horizon + 1)
    if len(dates) > 1 and is_traced(problem):  # one loop, so that it compiles once
        so_far = jax.lax.scan(lambda s, news: (advance(s, *news), None), so_far, (dates, lengths))[
            0
        ]
    else:
        for date, length in zip(dates.tolist(), lengths.tolist(), strict=True):
            so_far = advance(so_far, date, length)
    outcome = so_far[1].outcome
    status = within_bounds(traced_within_bounds(problem, final), outcome.status)
    return so_far[1]._replace(outcome=outcome._replace(status=status))


def on_reference(problem: Problem, system: System, unshocked: Array) -> tuple[Conditions, Array]:
    """A dated baseline as the conditions of a path, and as its unknowns."""
    columns = np.arange(-1, problem.periods + 1) + problem.history.shape[1]
    unknowns = system.unknowns(problem.levels, columns)
    return Conditions(unknowns[:, 0], unknowns[:, -1], unshocked), unknowns[:, 1:-1]


def _outcome_so_far(problem: Problem, system: System, unshocked: Array) -> Outcome:
    """The builder's outcome and the check on traced decays, in the shapes of a path's outcome."""
    outcome, static = problem.outcome, system.at_end
    decays = (decay_in_bounds(c) for c in changes_in(problem.scenario) if is_traced(c.decay))
    outcome = outcome._replace(
        status=within_bounds(functools.reduce(operator.and_, decays, True), outcome.status)
    )
    if problem.dates is not None:
        values, exogenous = (
            (np.zeros((static.size, 1)), np.zeros(len(static.places)))
            if static.looks_ahead
            else (0.0, 0.0)
        )
        return outcome._replace(values=values, exogenous=exogenous)
    if added := len(static.places) - len(outcome.exogenous):
        return outcome._replace(
            exogenous=array_module(outcome.exogenous).pad(outcome.exogenous, (0, added))
        )
    return outcome


def _known_solution(problem: Problem, system: System, unshocked: Array, end: End) -> Start:
    """The dated baseline, or the terminal steady state before any shock."""
    if problem.dates is not None:
        conditions, paths = on_reference(problem, system, unshocked)
        return Start(conditions, paths, None, problem.sizes[system.origin])
    steady, columns = system.unknowns(end.levels, 0), np.arange(problem.horizon)
    conditions = Conditions(
        steady, steady, with_targets_met(system, end.exogenous[:, None], steady)
    )
    guess = steady[:, None] if problem.guess is None else system.unknowns(problem.guess, columns)
    return Start(conditions, guess, end.exogenous, problem.sizes[system.origin])


def _solve_path(
    problem: Problem, options: Options, start: Start, end: End, conditions: Conditions, needed: Flag
) -> _Path:
    """A stable end is linearised where the free levels end, which takes a path to find out."""
    to_end = functools.partial(_solve_to_end, problem, options, start, end, conditions, needed)
    terminal = problem.terminal
    if terminal.kind != "stable" or not terminal.unit_roots.inherited or problem.linear:
        return to_end(None)

    def again(free: Array, _: None) -> tuple[Array, _Path]:
        path = to_end(free)
        return array_module(path, free).where(
            path.outcome.converged, path.unknowns[: len(free), -1], free
        ), path

    free = end.levels[: len(problem.definition.variables), 0]
    if is_traced(constant((problem, conditions, needed))):
        return jax.tree.map(lambda each: each[-1], jax.lax.scan(again, free, length=_PASSES)[1])
    for _ in range(_PASSES):
        free, path = again(free, None)
    return path


def _solve_to_end(
    problem: Problem,
    options: Options,
    start: Start,
    end: End,
    conditions: Conditions,
    needed: Flag,
    free: Array | None,
) -> _Path:
    system, terminal, definition = problem.system, problem.terminal, problem.definition
    static, exogenous, known = system.at_end, conditions.exogenous, start.conditions
    steps: list[tuple[Attempt, Status | None]] = []
    if moves(problem, system):
        end, found = final_steady_state(
            problem, system, end, exogenous[:, -1], free, options.method == QUICK
        )
        exogenous = definition.for_path(exogenous, end.levels[:, 0])
        steps.append((found, Status.NO_TERMINAL_STEADY_STATE))
    conditions = Conditions(
        conditions.initial, system.unknowns(end.levels, end.column + 1), exogenous
    )
    is_steady = problem.dates is None and (terminal.is_steady or terminal.kind == "stable")
    start = start._replace(steady_exogenous=end.exogenous if is_steady else None)
    # Without shocks, the unknowns are where a known solution has them.
    before = start.guess if problem.dates else known.terminal[:, None]

    if terminal.kind == "stable" and system.looks_ahead:
        drift = np.zeros(system.size) if problem.linear else end.residuals(system)
        found = first_order_rule(system, *end.point(system), drift)
        rule = as_array(found.values)
        conditions = conditions._replace(
            rule=anchored(system, rule, end.point(system)[1][:, 0], True)
        )
        start = start._replace(
            conditions=known._replace(rule=anchored(system, rule, before[:, -1], False))
        )
        steps.append((found, Status.NO_FIRST_ORDER_RULE))
    for found, _ in steps:
        needed = needed & found.converged

    if problem.linear:
        found = solve_linearised(system, conditions, start.sizes)
    else:
        rough = problem.rough_start
        found = solve_path(
            system, conditions, start, options.method, options.tolerance, needed, rough
        )
    paths = as_array(found.values)
    if definition.trends:
        found = check_path_balance(
            system, *constant((found, conditions, problem.growth, start.sizes))
        )
    point = end.point(static) if problem.dates is None or static.looks_ahead else (0.0, 0.0)
    # A batch checks its members on the host, and solves such a one again.
    is_unchecked = terminal.is_provisional and terminal.kind == "fixed" and options.method != QUICK
    if is_unchecked and is_traced(constant(point)):
        astray = found.converged & needs_stable_end(static, *constant(point))
        found = found._replace(status=within_bounds(~astray, found.status, Status.NEEDS_STABLE_END))
    binds: Array = np.zeros((len(system.kinks), paths.shape[1]), dtype=bool)
    if system.kinks and not problem.linear:
        binds = as_array(binding(system, *constant((paths, conditions, before, known))))

    outcomes = [
        summarise(system, step, point[1], point[0], failure)
        for step, failure in [*steps, (found, None)]
    ]
    after = paths[:, -1] if system.layout.open_end else conditions.terminal
    return _Path(paths, after, binds, first_failure(outcomes), conditions.rule)


def _levels(problem: Problem, system: System, conditions: Conditions, unknowns: Array) -> Array:
    """The endogenous and then the exogenous variables, with instruments as they were solved."""
    definition, xp = system.definition, array_module(unknowns, conditions.exogenous)
    count, exogenous = (
        len(definition.variables),
        conditions.exogenous[:, system.depth : -system.after],
    )
    levels = xp.concatenate([unknowns[:count], exogenous[: len(definition.exogenous)]])
    if len(instruments := count + np.flatnonzero(system.shift[count:] == 0)):
        levels = replace_rows(levels, system.origin[instruments], unknowns[instruments])
    if problem.dates is None:
        return levels
    # A held variable's add-factor is what it would take to hold it, given what was then expected.
    flags = exogenous[np.array([system.places[held(name)] for name in definition.owners])] > 0
    if not is_traced(flags) and not flags.any():
        return levels
    factors = xp.where(flags, as_array(gaps(system, conditions, unknowns)), levels[-count:])
    return xp.concatenate([levels[:-count], factors])


def _continued(old: Array, new: Array, date: Count, shifted: bool) -> Array:
    """`old` before period `date`, and then `new`, which if `shifted` begins in that period."""
    xp, columns = array_module(old, new, date), np.arange(old.shape[1]) + 1 - date
    return xp.where(columns >= 0, xp.asarray(new)[:, columns.clip(0)] if shifted else new, old)
