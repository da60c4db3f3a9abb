"""The three ways to a `Problem`. Each gives the run without its scenario."""

from collections.abc import Mapping, Sequence

import numpy as np

from mtbejax.errors import InputError
from mtbejax.kernels.system import system_of
from mtbejax.model.change import may_be_permanent
from mtbejax.model.definition import Definition
from mtbejax.model.internals import definition_of, internals
from mtbejax.model.model import Model
from mtbejax.model.overrides import changed_values, plain_values, traced_in_bounds
from mtbejax.model.scenario import Scenario, changes_in, experiment_in
from mtbejax.model.values import Array, array_module, constant, is_traced
from mtbejax.simulation.dated.faults import check_held_series
from mtbejax.simulation.dated.ragged_edge import carried_on
from mtbejax.simulation.dated.reference import Reference, reference_of
from mtbejax.simulation.experiment import Expectation
from mtbejax.simulation.history import with_history
from mtbejax.simulation.initial_state import initial_state, natural_level_sizes
from mtbejax.solve.exogenous import news_matters
from mtbejax.solve.linear import linearise
from mtbejax.solve.outcome import within_bounds
from mtbejax.solve.paths import QUICK
from mtbejax.solve.problem import Options, Problem, Terminal, plan_of
from mtbejax.solve.solution import solve
from mtbejax.solve.terminal import baseline_end, chosen_terminal
from mtbejax.solve.unit_roots import UnitRoots, find_unit_roots

#: A first-order response costs so little that shocks are followed this long after its last period.
_FADING = 1000


def from_steady_state(
    model: Model,
    overrides: Mapping[str, Array],
    history: Mapping[str, Array],
    options: Options,
    scenario: Scenario,
) -> Problem:
    """The run starts in the steady state, but for the variables that have a `history`."""
    state = initial_state(model, overrides, options.method == QUICK)
    system, definition, levels, plain = (
        state.system,
        definition_of(model),
        state.levels[:, None],
        state.plain,
    )
    _check_growth(state.growth, options.periods)
    past = with_history(
        levels + np.zeros(internals(model).depth), history, definition.rows, state.growth
    )
    wish = options.terminal if plain.solved.found.converged else "fixed"
    lasting = {definition.places[s.variable] for s in scenario.shocks if may_be_permanent(s)}
    point = plain.point(definition)
    kind, provisional = chosen_terminal(wish, system, *point, plain.unit_roots, lasting)
    values = levels[: len(definition.variables)].T
    return Problem(
        definition,
        options.periods,
        history=past,
        exogenous=plan_of(past, state.exogenous[:, None], definition)[None],
        terminal=Terminal(kind, values, True, plain.unit_roots, provisional),
        reference=levels,
        reference_solves=not history and not plain.is_inexact,
        parameters=state.exogenous,
        growth=state.growth,
        outcome=state.outcome,
        warning=plain.warning,
        # The rule knows nothing of exogenous variables that act with a lag.
        beyond=system.depth * (kind == "stable"),
        sizes=state.sizes,
        window=options.window,
    )


def _check_growth(growth: Array, periods: int) -> None:
    # A late surprise looks as far ahead again.
    if not is_traced(growth) and (np.abs(np.log(growth[growth > 0])) * 2 * periods > 690).any():
        raise InputError(
            f"Over {periods} periods the trends grow past what a float can hold. Simulate fewer."
        )


def on_baseline(model: Model, overrides: Mapping[str, Array], options: Options) -> Problem:
    """The run follows dated series, wherever add-factors hold the model to them."""
    reference = reference_of(model, overrides, options.periods)
    status = within_bounds(traced_in_bounds(model, overrides), np.zeros((), np.int32))
    terminal = baseline_terminal(model, overrides, options)

    def posed(reference: Reference) -> Problem:
        return reference.problem(model, terminal, status)

    if not reference.solved:
        check_held_series(model, overrides, options.periods)
        count = len(reference.add_factors)
        reference = carried_on(model, reference, lambda r: solve(posed(r), options).levels[-count:])
    return posed(reference)


def baseline_terminal(model: Model, overrides: Mapping[str, Array], options: Options) -> Terminal:
    """How a run on the model's dated baseline ends."""
    if not definition_of(model).extent.led:
        return Terminal("fixed")
    plain = reference_of(model, plain_values(overrides), options.periods).problem(model)
    point = baseline_end(plain).point(plain.system)
    kind, provisional = chosen_terminal(options.terminal, plain.system, *point, None)
    return Terminal(kind, is_provisional=provisional)


def from_experiment(
    model: Model,
    overrides: Mapping[str, Array],
    history: Mapping[str, Array],
    options: Options,
    scenario: Scenario,
) -> Problem:
    """The run is the one that a Dynare file sets up, between the ends that it gives."""
    definition, experiment = definition_of(model), experiment_in(scenario)
    setup = experiment.setup(
        model, changed_values(model, overrides), options.periods, options.method == QUICK
    )
    system, first, last = system_of(definition), setup.expectations[0], setup.expectations[-1]
    growth, count = np.ones(len(definition.rows)), len(definition.variables)
    past = with_history(setup.past, history, definition.rows, growth)
    xp = array_module(setup.expectations, past, setup.guess)
    if last.share < 1:
        if changes_in(scenario):
            raise InputError(
                "The file extrapolates from a share of its shock, so no other can be added. "
                "Remove its homotopy_max_completion_share."
            )
        past = setup.reference[:, None] + last.share * (past - setup.reference[:, None])
    # A horizon that rolls is as much shorter than the result as the last news is late.
    shorter = (last.date - 1) * (setup.rolling and news_matters(system))

    stable = (options.terminal or ("stable" if setup.is_impulse else "fixed")) == "stable"
    sizes: Array = growth
    roots = UnitRoots()
    if end := setup.steady_end:
        sizes = natural_level_sizes(system, last.final, last.terminal[system.origin, None])
    # A path that drifts ends in no steady state, but a stable end has to know its unit roots.
    near = end or (constant(last) if stable else None)
    if near and not is_traced(near) and (changes_in(scenario) or (stable and not setup.linear)):
        exogenous = definition.for_steady_state(near.final)
        if linear := linearise(system, exogenous, near.terminal[system.origin, None]):
            roots = find_unit_roots(linear, count, bool(definition.steady_values))
    terminals = xp.stack([expectation.terminal for expectation in setup.expectations])
    guess = setup.guess if setup.guess is not None or system.looks_ahead else past[:count, -1:]
    if guess is not None:
        guess = xp.concatenate([guess, setup.reference[count:, None] + np.zeros(guess.shape[1])])
    fades = setup.is_impulse and any(change.decay is not None for change in changes_in(scenario))
    allowed = within_bounds(traced_in_bounds(model, overrides), setup.outcome.status)
    return Problem(
        definition,
        options.periods,
        history=past,
        exogenous=_plans(definition, setup.expectations, past),
        terminal=Terminal(
            "stable" if stable and system.looks_ahead else "fixed",
            terminals,
            end is not None,
            roots,
        ),
        reference=setup.reference[:, None],
        reference_solves=False,
        parameters=first.final,
        growth=growth,
        outcome=setup.outcome._replace(status=allowed),
        plan_dates=tuple(expectation.date for expectation in setup.expectations),
        rolling=setup.rolling or setup.is_impulse,
        beyond=max(_FADING * fades, setup.beyond) + system.depth * stable - shorter,
        share=last.share,
        linear=setup.linear,
        sizes=sizes,
        rough_start=True,
        guess=guess,
    )


def _plans(definition: Definition, expectations: Sequence[Expectation], past: Array) -> Array:
    """Each expectation's exogenous values, and before its date those that came to pass."""
    xp, count, plans = array_module(expectations, past), len(definition.exogenous), list[Array]()
    for date, own, final, *_ in expectations:
        paths = xp.hstack([own, final[:count, None]])
        plan = plan_of(
            past,
            xp.concatenate([paths, final[count:, None] + np.zeros(paths.shape[1])]),
            definition,
        )
        is_past = np.arange(plan.shape[1]) < past.shape[1] + date - 1
        plans.append(xp.where(is_past, plans[-1], plan) if plans else plan)
    return xp.stack(plans)
