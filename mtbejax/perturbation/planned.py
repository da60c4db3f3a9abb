"""A model under optimal policy, as an ordinary model."""

import dataclasses
import functools
import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from mtbejax.errors import InputError, SimulationWarning, SolveError, check_known, listing
from mtbejax.kernels.system import system_of
from mtbejax.model.declarations import Derived, Parameter, Variable
from mtbejax.model.equation import Equation, bounds_of
from mtbejax.model.inspection import check_number
from mtbejax.model.internals import definition_of, internals
from mtbejax.model.model import Model, initial_guesses, is_dated
from mtbejax.model.overrides import exogenous_values
from mtbejax.model.regimes import regimes_in
from mtbejax.model.scenario import changes_in
from mtbejax.model.values import as_plain
from mtbejax.model.views import Parameters, View
from mtbejax.perturbation import time_consistent
from mtbejax.perturbation.lagrangian import Commitment, Names, Objective, planner_in
from mtbejax.perturbation.planner_guess import planner_guess
from mtbejax.perturbation.time_consistent import Discretion
from mtbejax.simulation.arguments import check_model
from mtbejax.simulation.initial_state import initial_state
from mtbejax.solve.threads import one_lapack_thread

#: The parameter that a discount factor becomes, if it is given as a number.
DISCOUNT = "planner_discount"


class _Problem(NamedTuple):
    """What is left of a model once its instruments are the planner's."""

    names: Names
    constraints: list[Equation]
    #: The rules that the planner replaces.
    rules: list[Equation]
    instruments: list[str]
    #: Arguments for the new model.
    fields: dict[str, Any]


@one_lapack_thread()
def ramsey(
    model: Model, loss: Objective, *, instruments: str | Iterable[str], discount: float | str
) -> Model:
    """`model` under the policy that minimises the discounted sum of `loss(v, p)`, with commitment.

    An instrument is an exogenous variable, or a variable whose equation the planner replaces, or
    that equation's name. A bound on that equation stays. `discount` is a number or a parameter's
    name. The result is an ordinary model, with a multiplier `MULT_n` for each remaining equation.
    """
    problem = _posed(model, loss, instruments, discount)
    bounds = {str(e.variable): (e.lower, e.upper) for e in problem.rules if bounds_of(e)}
    planner = Commitment(loss, problem.constraints, problem.names, bounds)
    planned = _with_planner(model, problem, planner, "commitment")
    system, values = system_of(definition_of(planned)), exogenous_values(planned, {})
    guesses = planner_guess(system, values, initial_guesses(planned), problem.instruments)
    pairs = zip(planned.variables, guesses, strict=True)
    return planned.replace(variables=[dataclasses.replace(v, guess=g) for v, g in pairs])


@one_lapack_thread()
def discretion(
    model: Model, loss: Objective, *, instruments: str | Iterable[str], discount: float | str
) -> Model:
    """The same for a planner who cannot commit. The model is linear and the loss is quadratic."""
    problem = _posed(model, loss, instruments, discount)
    if bounded := [e for e in problem.rules if bounds_of(e)]:
        raise InputError(f"Discretion cannot keep the bound of {listing(bounded)}. Remove it.")
    planner = Discretion(loss, problem.constraints, problem.names)
    time_consistent.check_linear_quadratic(planner)
    given = problem.fields["exogenous"] + problem.fields["parameters"]
    derived = planner.equilibrium({item.name: item.value for item in given}).derived
    if not np.isfinite(derived).all():
        raise SolveError(time_consistent.NO_EQUILIBRIUM)
    if derived[-1]:
        warnings.warn(time_consistent.SURPRISES_ONLY, SimulationWarning, stacklevel=3)
    problem.fields["derived"] = [Derived(name) for name in planner.derived]
    problem.fields["steady_state"] = functools.partial(_closed_form, planner)
    return _with_planner(model, problem, planner, "discretion")


def _closed_form(planner: Discretion, v: View, p: Parameters) -> dict[str, Any]:
    names = planner.lagrangian.names
    values = {name: v[name] for name in names.exogenous}
    found = planner.equilibrium(values | {name: p[name] for name in names.parameters})
    steady = zip((*names.variables, *planner.lagrangian.multipliers), found.steady, strict=True)
    return dict(steady) | dict(zip(planner.derived, found.derived, strict=True))


def _posed(model: Model, loss: object, instruments: Any, discount: float | str) -> _Problem:
    _check_plannable(model, loss)
    definition = definition_of(model)
    is_several = isinstance(instruments, Iterable) and not isinstance(instruments, str)
    chosen = list(dict.fromkeys(instruments if is_several else [instruments]))
    if not chosen:
        raise InputError("The planner has nothing to set. Name at least one instrument.")
    rules = [_rule_for(model, name) for name in chosen if name not in definition.exogenous]
    constraints = [e for e in model.equations if not any(e is rule for rule in rules)]
    if bounded := [e for e in constraints if bounds_of(e)]:
        raise InputError(
            f"The planner's conditions cannot allow for the bound of {listing(bounded)}. Only an "
            "instrument may have one."
        )
    # The planner starts from the economy as it is, with the parameters that it derives.
    state = initial_state(model, {})
    levels = np.asarray(state.levels) if state.outcome.converged else initial_guesses(model)
    pairs = zip(model.variables, levels, strict=False)
    variables = [dataclasses.replace(item, guess=level) for item, level in pairs]
    variables += [
        Variable(x.name, x.description, unit=x.unit, guess=x.value, annual=x.annual)
        for x in model.exogenous
        if x.name in chosen
    ]
    exogenous = [item for item in model.exogenous if item.name not in chosen]
    parameters = list(model.parameters) + [
        Parameter(x.name, float(state.exogenous[definition.places[x.name]]), x.description)
        for x in model.derived
    ]
    if isinstance(discount, str):
        check_known(discount, definition.parameters, "parameter")
    else:
        value, discount = as_plain(discount, "discount"), DISCOUNT
        if not 0 < value <= 1:
            raise InputError(f"discount must be above 0 and at most 1, not {value:g}.")
        parameters.append(Parameter(DISCOUNT, value, "The planner's discount", bounds=(0, 1)))
    groups: list[list[Any]] = [variables, exogenous, parameters]
    own, given, constants = (tuple(item.name for item in group) for group in groups)
    fields = {"variables": variables, "exogenous": exogenous, "parameters": parameters}
    held = [*chosen, *(str(rule.variable) for rule in rules)]
    return _Problem(Names(own, given, constants, discount), constraints, rules, held, fields)


def _check_plannable(model: Model, loss: object) -> None:
    check_model(model)
    if not callable(loss):
        raise InputError("loss is a function of (v, p), such as lambda v, p: v.pi**2 + v.x**2.")
    if internals(model).script:
        raise InputError(
            f"{model.name} comes from a Dynare file. Give it its planner there, with "
            "planner_objective and ramsey_model or discretionary_policy."
        )
    if is_dated(model) or definition_of(model).trends:
        raise InputError(
            f"A planner needs a steady state without trends, which {model.name} lacks. Divide by "
            "the trends, or use optimal_policy."
        )
    definition = definition_of(model)
    if planner_in(definition.equations) or regimes_in(definition.equations):
        raise InputError(f"{model.name} has a planner or regimes. Start from the model without.")
    if definition.trees.weights:
        raise InputError(f"A planner's parameters are numbers, and {model.name} has a pytree.")
    definition.inspect(loss, "The loss", check_number)


def _rule_for(model: Model, name: str) -> Equation:
    equations = definition_of(model).equations
    check_known(name, [*definition_of(model).rows, *(e.name for e in equations)], "instrument")
    found = [e for e in equations if e.variable == name] or [e for e in equations if e.name == name]
    if len(found) != 1:
        raise InputError(
            f"{len(found)} equations are declared for '{name}', so the planner cannot tell which "
            "to replace. Give that equation's name as the instrument."
        )
    return found[0]


def _with_planner(model: Model, problem: _Problem, planner: Commitment, kind: str) -> Model:
    """What speaks of the old policy is left behind: claims, tables, and shocks to instruments."""
    gone = set(problem.instruments) & set(definition_of(model).exogenous)
    added = [Variable(name, planner.description(name), guess=0.0) for name in planner.added]
    fields = problem.fields | {"variables": problem.fields["variables"] + added}
    return Model(
        model.name,
        equations=planner.equations,
        description=f"{model.description or model.name}, under optimal policy with {kind}",
        scenarios={
            name: scenario
            for name, scenario in model.scenarios.items()
            if not scenario.swaps and gone.isdisjoint(c.variable for c in changes_in(scenario))
        },
        calibrations={
            name: {key: value for key, value in values.items() if key not in gone}
            for name, values in model.calibrations.items()
        },
        correlations={k: v for k, v in model.correlations.items() if gone.isdisjoint(k)},
        indicators=model.indicators,
        periods=model.periods,
        periods_per_year=model.periods_per_year,
        **fields,
    )
