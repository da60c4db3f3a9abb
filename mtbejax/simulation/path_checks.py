"""Why a path that solves the equations may still not be the answer. All values here are plain."""

import itertools
from collections.abc import Iterator, Mapping

import numpy as np

from mtbejax.errors import listing
from mtbejax.kernels.layout import held
from mtbejax.kernels.system import Conditions, System
from mtbejax.model.change import label_of, learnt_in
from mtbejax.model.model import Model
from mtbejax.model.overrides import changed_values
from mtbejax.model.scenario import experiment_in
from mtbejax.model.values import Array
from mtbejax.simulation.diagnosis import USE_STABLE, reversed_bounds
from mtbejax.simulation.stability import EndKind, EndState
from mtbejax.simulation.steady_search import ROUGH, follow
from mtbejax.solve.checks import path_residuals
from mtbejax.solve.linear import Linearisation
from mtbejax.solve.problem import Problem
from mtbejax.solve.solution import Solution
from mtbejax.solve.steady import linearise_steady
from mtbejax.solve.terminal import baseline_end
from mtbejax.solve.unit_roots import find_unit_roots

#: The share of a variable's response that may hang on the terminal condition, and the share of a
#: fading shock that the horizon may cut off.
_SETTLED, _FADED = 0.01, 0.05
#: Relative gaps below these are the solver's own error, and those of Dynare's solver.
_NOISE, _DRIFT, _STALE = 1e-8, 1e-7, 1e-4
_LONGER = 'Simulate more periods, or use terminal="stable" (--terminal stable).'


def path_warnings(
    model: Model, overrides: Mapping[str, Array], problem: Problem, solution: Solution
) -> Iterator[str]:
    """The warnings that a run deserves. A failure has none: it has a diagnosis."""
    if not solution.outcome.converged:
        return
    terminal, system = problem.terminal, problem.system
    how = EndKind(system.layout, terminal.kind, terminal.is_provisional)
    end = EndState(problem.definition, how, solution.outcome.given, solution.outcome.values)
    if experiment_in(problem.scenario):
        yield from _partly_set(model, overrides, problem)
    elif problem.warning:
        yield problem.warning
    yield from _held_in_vain(problem, solution)
    if np.any(solution.binding):
        binding = {
            kink.equation
            for kink, on in zip(system.kinks, solution.binding, strict=True)
            if on.any()
        }
        yield from (text for name, text in reversed_bounds(end) if name in binding)
    if end.system.looks_ahead:
        yield from itertools.islice(_about_the_end(problem, solution, end), 1)


def _partly_set(model: Model, overrides: Mapping[str, Array], problem: Problem) -> Iterator[str]:
    """Setting an exogenous variable edits one of the values that a Dynare file gives it."""
    for name, value in changed_values(model, overrides).items():
        if name not in problem.definition.exogenous or (problem.linear and problem.rolling):
            continue
        path = problem.exogenous[
            -1, problem.definition.places[name], problem.history.shape[1] - 1 :
        ]
        if (path != value).any():
            block = "initval" if path[0] == value else "endval"
            other = {"initval": "endval keeps", "endval": "initval and histval keep"}[block]
            yield (
                f"{name} = {float(value):g} sets its value in {block} only, while "
                f"{other if path[0] != path[-1] else 'the shocks keep'} what the file says. So "
                f"{name} is {path[0]:g} before period 1, {path[1]:g} in period 1 and {path[-1]:g} "
                "at the end. To change those, edit the file or add a shock to its scenario."
            )


def _held_in_vain(problem: Problem, solution: Solution) -> Iterator[str]:
    system, definition = problem.system, problem.definition
    for shock in problem.scenario.shocks if problem.dates and not problem.restriction.fixed else ():
        name = shock.variable.removesuffix("_a")
        if (
            name in definition.variables
            and solution.given[system.places[held(name)], system.depth : -system.after].all()
        ):
            yield f"The shock to {name}_a does nothing: {name} is held, by a swap or a switch."
    for swap in problem.scenario.swaps if not problem.dates else ():
        equation = definition.equations[definition.owners.index(swap.variable)]
        declared = [e for e in definition.equations if e.variable == swap.variable]
        if swap.instrument is None and declared != [equation]:
            yield (
                f"{label_of(swap)}: no one equation is declared for it, so {equation} was set "
                "aside. If another was meant, declare that one for the variable, or in a Dynare "
                "file write the variable alone on its left."
            )


def _about_the_end(problem: Problem, solution: Solution, end: EndState) -> Iterator[str]:
    """From the gravest down. One is enough."""
    terminal, system = problem.terminal, end.system
    if problem.rough_start and terminal.kind == "fixed":
        yield from _stale(problem, solution, end)
    if fault := end.fault():
        yield f"{fault} This path is the one that the terminal condition selects."
    linear = end.linearised()
    if (
        linear
        and linear.at_one
        and not (problem.dates or problem.rough_start or system.definition.steady_values)
    ):
        roots = find_unit_roots(linear, len(system.definition.variables))
        if len(roots.pairs) > len(terminal.unit_roots.pairs) and terminal.kind != "stable":
            yield (
                "The permanent shock creates a unit root, so the final steady state is arbitrary "
                "and the path depends on the horizon. Make the change in the baseline instead."
            )
    yield from _cut_off(problem)
    if not (problem.linear and terminal.kind == "stable"):
        yield from _unsettled(problem, solution, end, linear)


def _stale(problem: Problem, solution: Solution, end: EndState) -> Iterator[str]:
    """A Dynare file's terminal values may be no steady state of its final exogenous values."""
    system, led = end.system, end.system.pattern.led
    given = system.definition.for_steady_state(solution.given[: len(system.places), -1])
    point = linearise_steady(system, given, end.values)
    misses = np.nan_to_num(np.abs(point.residuals) / np.asarray(point.scales), nan=np.inf)[:, 0]
    if misses.max() <= _DRIFT or np.abs(point.residuals).max() <= ROUGH / 100:
        return
    found = follow(system, given, end.values, None, False)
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
            if left > _FADED:
                yield (
                    f"The horizon is too short for the shock to {shock.variable} to fade: it is "
                    f"cut off with {left:.0%} left. Simulate more periods."
                )


def _unsettled(
    problem: Problem, solution: Solution, end: EndState, linear: Linearisation | None
) -> Iterator[str]:
    """Sets the values after the horizon against those to which the first-order rule leads."""
    system, full, names = end.system, problem.system, problem.definition.variables
    rows = {pair: row for row, pair in enumerate(zip(full.origin, full.shift, strict=True))}
    own = [rows[pair] for pair in zip(system.origin, system.shift, strict=True)]
    last, led, count = solution.last[own], system.pattern.led, len(names)
    if problem.dates:
        final, reference = end.values[:, 0], problem.reference[:count, : problem.periods]
        sizes = np.abs(reference).max(axis=1).clip(_NOISE)
        residuals = baseline_end(problem, solution.given).residuals(system)
    else:
        final, reference = solution.terminal[own], solution.terminal[:count, None]
        sizes, residuals = (
            np.maximum(np.abs(final[:count]), problem.sizes[:count]),
            np.zeros(len(own)),
        )
    gaps = (last - final) / sizes[system.origin]
    peaks = np.abs(solution.levels[:count] - reference).max(axis=1) / sizes
    worst, given = names[np.abs(gaps[:count]).argmax()], solution.given[: len(system.places), -1]
    given = np.where(system.is_flag, given, end.given) if problem.terminal.kind != "open" else given

    if not problem.dates and np.abs(gaps).max() > _SETTLED:
        is_finite = np.isfinite(linearise_steady(system, given, last[:, None]).residuals)[:count, 0]
        if not is_finite.all():
            row = int(is_finite.argmin())
            equation = system.definition.equations[row]
            read = [
                system.definition.rows[n]
                for n, _ in system.definition.reads[row].variables
                if n in names
            ]
            culprit = min(read, key=lambda row: last[row] / final[row] if final[row] else np.inf)
            yield (
                f"The path leaves the model's domain: {names[culprit]} ends at "
                f"{last[culprit]:.3g}, where {equation} is not finite. {_LONGER}"
            )
    if problem.terminal.kind == "stable":
        if linear is not None and linear.impact is not None and not problem.dates:
            yield from _too_curved(problem, end, linear, last, peaks.max(), worst)
    else:
        misses = gaps[led]
        if linear is not None and linear.impact is not None:
            misses = linear.next_period(last - final, residuals)[led] / sizes[system.origin[led]]
        # A variable that hardly moves is judged by those that do.
        shares = np.abs(misses) / np.maximum(
            peaks[system.origin[led]], max(0.01 * peaks.max(), _NOISE / _SETTLED)
        )
        name, share = names[system.origin[led[shares.argmax()]]], shares.max()
        if end.misses_stable_path() and np.abs(misses).max() > _NOISE:
            yield (
                f"The path explodes: {worst} moves ever further from its baseline, as fixing "
                f"{_led_names(system)} after the "
                f"horizon leaves an unstable root free. More periods will not help. {USE_STABLE}"
            )
        elif share > _SETTLED and problem.dates:
            yield (
                f"{name} has a lead, and is forced back to the baseline after the last period, so "
                f"the end of the path depends on the horizon. {_LONGER}"
            )
        elif share > _SETTLED:
            yield (
                f"The horizon is too short for the path to settle: after {problem.periods} periods "
                f"{worst} is still away from its terminal value, so that of {name} is out by "
                f"{min(share, 1):.0%} of its largest response. {_LONGER}"
            )
    if problem.terminal.unit_roots.inherited:
        point = linearise_steady(system, given, final[:, None])
        drift = np.abs(np.asarray(point.residuals) / np.asarray(point.scales))[:count, 0]
        if drift.max() > _DRIFT and problem.reference_solves:
            yield (
                "The path never reaches a steady state: "
                f"{system.definition.equations[drift.argmax()]} keeps drifting, so the last "
                "periods depend on the horizon. A permanent shock to a growth rate does this."
            )


def _too_curved(
    problem: Problem,
    end: EndState,
    linear: Linearisation,
    last: Array,
    peak: float,
    worst: str,
) -> Iterator[str]:
    """Whether the true equations hold on the rule's first period after the horizon."""
    system, steady = end.system, end.values[:, 0]
    residuals = np.asarray(linearise_steady(system, end.given, end.values).residuals)[:, 0]
    first = linear.next_period(last - steady, residuals)
    second = linear.next_period(first, residuals)
    given = end.given[:, None] + np.zeros(system.depth + 2)
    misses = path_residuals(
        system, Conditions(last, steady + second, given), (steady + first)[:, None]
    )
    if not np.abs(np.asarray(misses)[:, 0] / linear.scales).max() <= max(_SETTLED * peak, _NOISE):
        yield (
            f"The horizon is too short for the path to settle: after {problem.periods} periods "
            f"{worst} is too far from its steady state for the first-order rule to hold. Simulate "
            "more periods."
        )


def _led_names(system: System) -> str:
    rows = dict.fromkeys(system.origin[system.pattern.led].tolist())
    return listing(map(system.label, rows))
