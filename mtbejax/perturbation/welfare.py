"""The value of a planner's objective, or of any other, under risk."""

import functools
import itertools
import weakref
from dataclasses import dataclass
from typing import Any

import jax

from mtbejax.errors import InputError, check_known
from mtbejax.model.covariance import split_deviations
from mtbejax.model.declarations import Variable
from mtbejax.model.definition import ClosedForm
from mtbejax.model.equation import Equation, Sides, Value
from mtbejax.model.internals import definition_of
from mtbejax.model.model import Model
from mtbejax.model.overrides import Overrides, checked_overrides, plain_values, values_by_name
from mtbejax.model.values import as_plain
from mtbejax.model.views import Parameters, View
from mtbejax.perturbation.lagrangian import Objective, planner_in
from mtbejax.perturbation.perturb import perturb
from mtbejax.simulation.arguments import check_model

#: The variable that is added for the discounted sum.
_SUM = "DISCOUNTED_OBJECTIVE"
_variants: "weakref.WeakKeyDictionary[Model, tuple[object, Model]]" = weakref.WeakKeyDictionary()


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Welfare:
    """The expected discounted sum of an objective."""

    #: On average over all states.
    unconditional: jax.Array
    #: From the steady state, and from there with no earlier promise to keep: multipliers of zero.
    conditional: jax.Array
    without_promises: jax.Array


def welfare(
    model: Model,
    objective: Objective | None = None,
    *,
    discount: float | str | None = None,
    order: int = 2,
    parameters: Overrides = None,
) -> Welfare:
    """The discounted sum of `objective(v, p)`, by a decision rule of this `order`.

    The objective and the `discount`, a number or a parameter's name, are by default those of the
    model's planner. It works under `jit`, `vmap` and `grad`.
    """
    check_model(model)
    planner = planner_in(definition_of(model).equations)
    if planner:
        objective = planner.objective if objective is None else objective
        discount = planner.lagrangian.names.discount if discount is None else discount
    if not callable(objective) or discount is None:
        raise InputError(
            f"Give welfare an objective, a function of (v, p), and a discount: {model.name} has "
            "no planner to take them from."
        )
    _check_discount(model, discount, parameters)
    if model not in _variants or _variants[model][0] != (objective, discount):
        with jax.core.eval_context():
            _variants[model] = (objective, discount), _with_sum(model, objective, discount)
    rule = perturb(_variants[model][1], order, parameters=parameters)
    terms, steady = rule.coefficients[_SUM], rule.steady_state
    multipliers = planner.lagrangian.multipliers if planner else ()
    promises = [state for state in rule.states if state.partition("(")[0] in multipliers]
    fresh = terms["constant"]
    for degree in range(1, rule.order + 1):
        for states in itertools.combinations_with_replacement(promises, degree):
            term = terms["*".join(states)]
            for state in states:
                term *= -steady[state.partition("(")[0]]
            fresh += term
    return Welfare(rule.mean[_SUM], terms["constant"], fresh)


def _check_discount(model: Model, discount: float | str, parameters: Overrides) -> None:
    if isinstance(discount, str):
        check_known(discount, definition_of(model).parameters, "parameter")
        given = checked_overrides(model, split_deviations(model, parameters)[0])
        discount = values_by_name(model, plain_values(given)).get(discount, 0.0)
    if not 0 <= (value := as_plain(discount, "discount")) < 1:
        raise InputError(f"A discounted sum needs a discount factor below 1, not {value:g}.")


def _with_sum(model: Model, objective: Objective, discount: float | str) -> Model:
    closed = model.steady_state
    return model.replace(
        variables=[*model.variables, Variable(_SUM, guess=0.0)],
        equations=[
            *model.equations,
            Equation(functools.partial(_recursion, objective, discount), "the objective", _SUM),
        ],
        steady_state=closed and functools.partial(_at_rest, closed, objective, discount),
    )


def _factor(discount: float | str, p: Parameters) -> Value:
    return p[discount] if isinstance(discount, str) else discount


def _recursion(objective: Objective, discount: float | str, v: View, p: Parameters) -> Sides:
    return v[_SUM], objective(v, p) + _factor(discount, p) * v[1][_SUM]


def _at_rest(
    closed: ClosedForm, objective: Objective, discount: float | str, v: View, p: Parameters
) -> dict[str, Any]:
    found = dict(closed(v, p))
    steady = View(lambda name, _: found[name] if name in found else v[name])
    own = Parameters(lambda name: found[name] if name in found else p[name])
    return found | {_SUM: objective(steady, own) / (1 - _factor(discount, own))}
