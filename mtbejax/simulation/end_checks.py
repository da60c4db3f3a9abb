"""Whether a path depends on its terminal condition. All values here are plain."""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mtbejax.errors import listing
from mtbejax.kernels.layout import target
from mtbejax.kernels.system import Conditions, System
from mtbejax.model.change import learnt_in, may_be_permanent
from mtbejax.model.scenario import changes_in
from mtbejax.model.values import Array
from mtbejax.simulation.diagnosis import USE_STABLE
from mtbejax.simulation.stability import EndState
from mtbejax.simulation.steady_search import ROUGH, follow
from mtbejax.solve.checks import path_residuals
from mtbejax.solve.exogenous import unshocked_values
from mtbejax.solve.linear import linearise
from mtbejax.solve.problem import Problem
from mtbejax.solve.solution import Solution
from mtbejax.solve.steady import linearise_steady
from mtbejax.solve.terminal import baseline_end, end_before_shocks
from mtbejax.solve.unit_roots import find_unit_roots

#: Shares of a response. An error counts from the first, a path is unsettled or a shock cut off from
#: the second, and the third is too much even for the last periods of a path that has settled.
_ERROR, _UNSETTLED, _GROSS = 0.01, 0.05, 0.2
#: Relative gaps below these are the solver's own error, and those of Dynare's solver.
_NOISE, _DRIFT, _STALE = 1e-8, 1e-7, 1e-4
MORE_PERIODS = "Simulate more periods"
_LONGER = f'{MORE_PERIODS}, or use terminal="stable" (--terminal stable).'


def end_warnings(problem: Problem, solution: Solution, end: EndState) -> Iterator[str]:
    """From the gravest down. One is enough."""
    terminal, system = problem.terminal, end.system
    is_given = problem.rough_start and terminal.kind == "fixed"
    if is_given and not terminal.is_steady and _still_moving(problem):
        return  # the file's terminal values follow a trend, and were not meant as a steady state
    if is_given:
        yield from _stale(problem, solution, end)
    if (terminal.is_steady or not is_given) and (fault := end.fault()):
        if terminal.kind == "stable" and terminal.unit_roots.inherited:  # growth moves a unit root
            yield from _drifting(problem, system, end.exogenous, end.values[:, 0])
        yield f"{fault} This path is the one that the terminal condition selects."
    linear, is_own = end.linearised(), problem.dates is None and not problem.rough_start
    if (
        linear
        and is_own
        and not system.definition.steady_values
        and linear.at_one > len(terminal.unit_roots.pairs)
    ):
        roots = find_unit_roots(linear, len(system.definition.variables))
        if len(roots.pairs) > len(terminal.unit_roots.pairs) and terminal.kind != "stable":
            yield (
                "The permanent shock creates a unit root, so the final steady state is arbitrary "
                "and the path depends on the horizon. Make the change in the baseline instead."
            )
    yield from _cut_off(problem)
    tail = _tail_of(problem, solution, end)
    # An open end is linearised before the shocks.
    exogenous = (
        solution.exogenous[: len(system.places), -1] if terminal.kind == "open" else end.exogenous
    )
    if not problem.dates and not problem.linear:
        yield from _outside_domain(system, exogenous, tail)
        if terminal.kind == "stable":
            yield from _too_curved(problem, end, tail)
        elif terminal.unit_roots.inherited and not problem.warning:
            yield from _drifting(problem, system, exogenous, tail.final)
    if terminal.kind != "stable":
        yield from _bent(problem, solution, end, tail)
    yield from _still_growing(problem, solution, end, tail)


def _still_moving(problem: Problem) -> bool:
    """Whether an exogenous variable changes into the last period, and again after it."""
    changes = np.diff(problem.exogenous[-1, :, -3:], axis=1)
    return bool((changes.prod(axis=1) > 0).any())


def _stale(problem: Problem, solution: Solution, end: EndState) -> Iterator[str]:
    """A Dynare file's terminal values may be no steady state of its final exogenous values."""
    system, led = end.system, end.system.pattern.led
    exogenous = system.definition.for_steady_state(solution.exogenous[: len(system.places), -1])
    point = linearise_steady(system, exogenous, end.values)
    misses = np.nan_to_num(np.abs(point.residuals) / np.asarray(point.scales), nan=np.inf)[:, 0]
    if misses.max() <= _DRIFT or np.abs(point.residuals).max() <= ROUGH / 100:
        return
    found = follow(system, exogenous, end.values, None, False)
    if not found.converged:
        equations = system.definition.equations
        yield (
            "The terminal values are no steady state, and none was found: "
            f"{equations[misses[: len(equations)].argmax()]} does not hold there. So the path "
            f"rests on the values given to {_led_names(system)} after the horizon. Check those, "
            "and that more periods leave the path as it is."
        )
        return
    steady, own = np.asarray(found.values)[led, 0], end.values[led, 0]
    gaps = np.abs(steady - own) / np.maximum(
        np.abs(steady), problem.sizes[system.origin[led]] * 1e-2
    )
    if gaps[row := gaps.argmax()] > _STALE:
        yield (
            f"The terminal values are no steady state: {system.label(led[row])} is {own[row]:.6g} "
            f"after the horizon, but its steady state is then {steady[row]:.6g}. The path is bent "
            f"toward that stale value. Add `steady;` after endval, or u{USE_STABLE[1:]}"
        )


def _cut_off(problem: Problem) -> Iterator[str]:
    last = problem.horizon + (problem.news[-1] - 1) * problem.rolling
    for shock in problem.scenario.shocks:
        if shock.decay is not None and shock.decay < 1 and shock.end is None:
            left = abs(shock.decay) ** (last + 1 - max(shock.start, learnt_in(shock)[-1]))
            if left > _UNSETTLED:
                yield (
                    f"The horizon is too short for the shock to {shock.variable} to fade: it is "
                    f"cut off with {left:.0%} left. Simulate more periods."
                )


class _Tail(NamedTuple):
    """The end of a path, in the unknowns of the system after the horizon."""

    last: Array
    #: The terminal values or, on a dated baseline, the last period's.
    final: Array
    #: Each unknown's size, and its variable's largest response as a share of that.
    sizes: Array
    peaks: Array
    #: The variable that ends furthest from its final value.
    furthest: str


def _tail_of(problem: Problem, solution: Solution, end: EndState) -> _Tail:
    system, full, names = end.system, problem.system, problem.definition.variables
    own: slice | list[int] = slice(None)
    if full.size != system.size:  # instruments come between the variables and their leads and lags
        rows = {pair: row for row, pair in enumerate(zip(full.origin, full.shift, strict=True))}
        own = [rows[pair] for pair in zip(system.origin, system.shift, strict=True)]
    last, count = solution.last[own], len(names)
    if problem.dates:
        final, reference = end.values[:, 0], problem.reference[:count, : problem.periods]
    else:
        final, reference = solution.terminal[own], solution.terminal[:count, None]
    sizes = np.maximum(np.abs(reference).max(axis=1), problem.sizes[:count])
    peaks = np.abs(solution.levels[:count] - reference).max(axis=1) / sizes
    furthest = names[(np.abs(last - final)[:count] / sizes).argmax()]
    return _Tail(last, final, sizes[system.origin], peaks[system.origin], furthest)


def _outside_domain(system: System, exogenous: Array, tail: _Tail) -> Iterator[str]:
    """No equation reads the last period as a lag, so that period may be impossible."""
    gaps = np.abs(tail.last - tail.final)
    if ((gaps <= _GROSS * np.abs(tail.final)) | (np.abs(tail.final) < _NOISE)).all():
        return
    definition = system.definition
    residuals = np.asarray(linearise_steady(system, exogenous, tail.last[:, None]).residuals)
    for row in np.flatnonzero(~np.isfinite(residuals[: len(definition.equations), 0]))[:1]:
        read = [
            definition.rows[n]
            for n, _ in definition.reads[row].variables
            if n in definition.variables
        ]
        culprit = min(read, key=lambda i: tail.last[i] / tail.final[i] if tail.final[i] else np.inf)
        yield (
            f"The path leaves the model's domain: {definition.variables[culprit]} ends at "
            f"{tail.last[culprit]:.3g}, where {definition.equations[row]} is not finite. {_LONGER}"
        )


def _bent(problem: Problem, solution: Solution, end: EndState, tail: _Tail) -> Iterator[str]:
    """Sets the values after a fixed end against those to which the first-order rule leads."""
    system, linear, led = end.system, end.linearised(), end.system.pattern.led
    gaps, floor = tail.last - tail.final, _NOISE / _ERROR
    misses, halfway = gaps[led], np.zeros(len(led))
    if linear is not None and linear.impact is not None:
        drift = (
            baseline_end(problem, solution.exogenous).residuals(system)
            if problem.dates
            else 0 * gaps
        )
        misses = linear.next_period(gaps, drift)[led]
        halfway = linear.foreseen(misses, problem.periods // 2)
    misses, halfway = np.abs([misses, halfway]) / tail.sizes[led]
    # The last periods are judged by the largest response, and the first half by each one's own.
    peak = max(tail.peaks.max(), floor)
    late = (
        _ERROR if np.abs(gaps / tail.sizes).max() > _UNSETTLED * peak or problem.dates else _GROSS
    )
    early = np.maximum(tail.peaks[led], max(_ERROR * peak, floor))
    excess = np.maximum(misses / (late * peak), halfway / (_ERROR * early))
    name = system.label(system.origin[led[excess.argmax()]])
    if misses.max() > _NOISE and end.misses_stable_path():
        yield (
            f"The path explodes: {tail.furthest} moves ever further from its baseline, as fixing "
            f"{_led_names(system)} after the horizon leaves an unstable root free. More periods "
            f"will not help. {USE_STABLE}"
        )
    elif excess.max() > 1 and problem.dates:
        yield (
            f"{name} has a lead, and is forced back to the baseline after the last period, so the "
            f"end of the path depends on the horizon. {_LONGER}"
        )
    elif excess.max() > 1:
        yield (
            f"The horizon is too short for the path to settle: after {problem.periods} periods "
            f"{tail.furthest} is still away from its terminal value, so fixing {name} there bends "
            f"the path. {_LONGER}"
        )


def _too_curved(problem: Problem, end: EndState, tail: _Tail) -> Iterator[str]:
    """Whether the true equations hold on the rule's first period after a stable end."""
    system, linear, steady = end.system, end.linearised(), tail.final
    if linear is None or linear.impact is None:
        return
    drift = np.asarray(linearise_steady(system, end.exogenous, end.values).residuals)[:, 0]
    first = linear.next_period(tail.last - steady, drift)
    exogenous = end.exogenous[:, None] + np.zeros(system.depth + 2)
    conditions = Conditions(tail.last, steady + linear.next_period(first, drift), exogenous)
    misses = np.asarray(path_residuals(system, conditions, (steady + first)[:, None]))[:, 0]
    if not np.abs(misses / linear.scales).max() <= max(_ERROR * tail.peaks.max(), _NOISE):
        yield (
            f"The horizon is too short for the path to settle: after {problem.periods} periods "
            f"{tail.furthest} is too far from its steady state for the first-order rule to hold. "
            f"{MORE_PERIODS}."
        )


def _drifting(problem: Problem, system: System, exogenous: Array, final: Array) -> Iterator[str]:
    point = linearise_steady(system, exogenous, final[:, None])
    drift = np.abs(np.asarray(point.residuals) / np.asarray(point.scales))[:, 0]
    if drift[: len(system.definition.equations)].max() > _DRIFT:
        _, column = max(problem.terminal.unit_roots.pairs, key=lambda pair: drift[pair[0]])
        is_stable = problem.terminal.kind == "stable"
        yield (
            f"The path never reaches a steady state: {system.label(column)} keeps drifting, as "
            "after a permanent shock to a growth rate, so the path depends on the horizon. "
            + ("Check that more periods leave it as it is." if is_stable else USE_STABLE)
        )


def _still_growing(
    problem: Problem, solution: Solution, end: EndState, tail: _Tail
) -> Iterator[str]:
    """After the horizon nothing changes any more, but a baseline or a detrended shock would.

    The error is judged by how much the rule's next step differs from the one a period earlier.
    """
    system, definition = end.system, problem.definition
    is_judged = problem.terminal.kind == "stable" if problem.dates else definition.trends
    linear = end.linearised() if is_judged and problem.periods > 1 else None
    if linear is None or linear.impact is None:
        return
    changes = [c for c in changes_in(problem.scenario) if may_be_permanent(c)]
    if not problem.dates:
        changes = [c for c in changes if {c.variable, c.of} & definition.trends.keys()]
    names = {name for c in changes for name in (c.variable, target(c.variable))}
    lasts, known = np.array([name in names for name in problem.system.places]), solution.exogenous
    gaps, led, count = tail.last - tail.final, system.pattern.led, len(system.places)
    if problem.dates:
        shorter = dataclasses.replace(problem, periods=problem.periods - 1)
        usual, flags = unshocked_values(problem, problem.system, 1)[:, :-1], problem.system.is_flag
        column = np.select([lasts, flags], [known[:, -2], known[:, -1]], usual[:, -1])
        earlier = end_before_shocks(shorter, problem.system, usual, column[:, None], 1)
        before = linearise(system, *earlier.point(system))
        if before is None or before.impact is None:
            return
        step = linear.next_period(gaps, baseline_end(problem, known).residuals(system))
        step -= before.next_period(gaps, earlier.residuals(system))
    elif changes:
        now, then = (
            np.asarray(linearise_steady(system, column[:count], tail.final[:, None]).residuals)
            for column in (known[:, -1], np.where(lasts, known[:, -2], known[:, -1]))
        )
        step = linear.next_period(0 * gaps, (now - then)[:, 0])
    else:
        return
    errors = np.abs(linear.accumulated(step[led])) / tail.sizes[led]
    if errors.max() > max(_ERROR * tail.peaks.max(), _NOISE):
        cause = (
            "The stable end leaves out how the baseline and the shocks change after the last period"
            if problem.dates
            else f"The shock to {changes[0].variable} does not keep pace with its trend, but after "
            "the horizon it is taken to"
        )
        yield (
            f"{cause}, so {system.label(system.origin[led[errors.argmax()]])} may end out by "
            f"{errors.max() / tail.peaks.max():.0%} of the largest response. Simulate more periods "
            "than you read."
        )


def _led_names(system: System) -> str:
    rows = dict.fromkeys(system.origin[system.pattern.led].tolist())
    return listing(map(system.label, rows))
