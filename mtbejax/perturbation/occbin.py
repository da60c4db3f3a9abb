"""OccBin: the piecewise-linear path of a model with occasionally binding constraints."""

import dataclasses
import functools
import weakref
from collections.abc import Iterator, Mapping
from typing import Any

import jax
import numpy as np

from mtbejax.errors import InputError, ModelError, check_known, within
from mtbejax.model.declarations import Switch, Variable
from mtbejax.model.definition import ClosedForm
from mtbejax.model.equation import Equation, Limit, Sides, Value, bounds_of
from mtbejax.model.internals import definition_of, internals
from mtbejax.model.model import Model, checked_scenario, is_dated
from mtbejax.model.overrides import Overrides, declared_values
from mtbejax.model.regimes import Regime, flag_of, record_equation, record_of, regimes_in, switched
from mtbejax.model.scenario import Scenario, experiment_in, scenario_of
from mtbejax.model.shocks import Shock, Swap
from mtbejax.model.values import Array, array_module
from mtbejax.model.views import Parameters, View
from mtbejax.simulation.arguments import check_model
from mtbejax.simulation.experiment import Expectation, Setup
from mtbejax.simulation.history import History
from mtbejax.simulation.initial_state import initial_state
from mtbejax.simulation.results import Simulation
from mtbejax.simulation.simulate import simulate

#: The periods after a result in which a constraint may still bind. The number is Dynare's.
CHECK_AHEAD = 200
_without_bounds: "weakref.WeakKeyDictionary[Model, Model]" = weakref.WeakKeyDictionary()


def with_regimes(model: Model, *regimes: Regime) -> Model:
    """`model` with constraints that switch its equations in the periods in which they bind.

    `simulate` finds those periods on the equations as they are, and `occbin` on their linear form.
    Each regime adds a variable, such as `zlb_binds`, which is one in them.
    """
    check_model(model)
    if not regimes or not all(isinstance(regime, Regime) for regime in regimes):
        raise InputError("with_regimes takes a model and then one Regime or more.")
    equations = {equation.name: equation for equation in model.equations}
    for regime in regimes:
        with within(f"Regime {regime.name}"):
            if not regime.equations:
                raise ModelError("give the equations that hold while it binds.")
            for name, function in regime.equations.items():
                check_known(name, equations, "equation")
                equations[name] = switched(equations[name], [({regime.name: True}, function)])
    return _extended(model, list(equations.values()), list(regimes), [])


def occbin(
    model: Model,
    scenario: Scenario | Shock | Swap | str,
    *,
    periods: int | None = None,
    parameters: Overrides = None,
    history: History = None,
    throw: bool = True,
) -> Simulation:
    """The path on which each regime's equations are linearised at the steady state.

    The constraints are the model's regimes, and the bounds of its equations. The arguments are
    those of `simulate`, which gives the fully nonlinear path.
    """
    check_model(model)
    _check_at_rest(model)
    if any(map(bounds_of, definition_of(model).equations)):
        if model not in _without_bounds:
            with jax.core.eval_context():
                _without_bounds[model] = _bounds_as_regimes(model)
        model = _without_bounds[model]
    if not regimes_in(definition_of(model).equations):
        raise InputError(
            f"{model.name} has no constraint. Give an equation a lower or an upper bound, or use "
            "with_regimes."
        )
    given = checked_scenario(model, scenario, (), parameters)
    if experiment_in(given):
        raise InputError("A Dynare file's own scenario runs with simulate. Give occbin shocks.")
    whole = Scenario(scenario_of(_PIECEWISE, ""), given, description=given.description)
    return simulate(
        model, whole, periods=periods, parameters=parameters, history=history, throw=throw
    )


class _Piecewise:
    """The experiment of staying in the steady state, in the linearised model."""

    periods = None

    def setup(self, model: Model, changes: Mapping[str, Array], periods: int, quick: bool) -> Setup:
        own = {name: value for name, value in changes.items() if name in declared_values(model)}
        state, definition = initial_state(model, own, quick), definition_of(model)
        count, levels = len(definition.variables), state.levels

        def staying(exogenous: Array, values: Array) -> Expectation:
            paths = exogenous[: len(definition.exogenous), None] + np.zeros(periods)
            return Expectation(1, paths, exogenous, values[:count, 0])

        return Setup(
            array_module(levels).tile(levels[:, None], internals(model).depth),
            levels,
            (staying(state.exogenous, state.values),),
            state.outcome,
            linear=True,
            is_impulse=True,
            steady_end=staying(*state.plain.point(definition)),
            beyond=CHECK_AHEAD,
        )


_PIECEWISE = _Piecewise()


def _check_at_rest(model: Model) -> None:
    if is_dated(model) or definition_of(model).trends:
        raise InputError(
            f"Regimes need a steady state without trends, which {model.name} lacks. Use a bound "
            "on an equation, or jnp.maximum, and simulate."
        )


def _extended(
    model: Model, equations: list[Equation], regimes: list[Regime], added: list[Variable]
) -> Model:
    """With the regimes' declarations, and other variables that are zero in the steady state."""
    _check_at_rest(model)
    names = [regime.name for regime in regimes]
    added = added + [Variable(record_of(n), f"Whether {n} binds", guess=0.0) for n in names]
    closed = model.steady_state
    return model.replace(
        variables=[*model.variables, *added],
        parameters=[
            *model.parameters,
            *(Switch(flag_of(n), 0, "Set by the solver") for n in names),
        ],
        equations=[*equations, *map(record_equation, regimes)],
        steady_state=closed and functools.partial(_with_zeros, closed, [x.name for x in added]),
    )


def _with_zeros(closed: ClosedForm, names: list[str], v: View, p: Parameters) -> dict[str, Any]:
    return {**closed(v, p), **dict.fromkeys(names, 0.0)}


def _bounds_as_regimes(model: Model) -> Model:
    """A bounded equation misses by a slack, which is zero unless its variable is at the bound."""
    equations, regimes, slacks = list[Equation](), list[Regime](), list[Variable]()
    for equation in model.equations:
        if not bounds_of(equation):
            equations.append(equation)
            continue
        slack, own = f"{equation.variable}_slack", list(_regimes_of(equation))
        slacks.append(Variable(slack, f"Left side of {equation.name} less its right", guess=0.0))
        regimes += own
        function = functools.partial(_with_slack, equation, slack)
        equations.append(dataclasses.replace(equation, function=function, lower=None, upper=None))
        forms = [({regime.name: True}, regime.equations[slack]) for regime in own]
        equations.append(
            switched(Equation(functools.partial(_no_slack, slack), slack, slack), forms)
        )
    return _extended(model, equations, regimes, slacks)


def _no_slack(slack: str, v: View, _: Parameters) -> Sides:
    return v[slack], 0.0


def _with_slack(equation: Equation, slack: str, v: View, p: Parameters) -> Sides:
    left, right = equation(v, p)
    return left, right + v[slack]


def _regimes_of(equation: Equation) -> Iterator[Regime]:
    name = str(equation.variable)

    def regime(side: str, sign: float, limit: Limit) -> Regime:
        def bind(v: View, p: Parameters) -> Value:
            return sign * (v[name] - limit(v, p)) < 0

        return Regime(
            f"{name}_{side}",
            bind=bind,
            relax=lambda v, p: sign * v[f"{name}_slack"] < 0,
            equations={f"{name}_slack": lambda v, p: (v[name], limit(v, p))},
        )

    for side, sign, limit in (("lower", 1, equation.lower), ("upper", -1, equation.upper)):
        if limit is not None:
            yield regime(side, sign, limit)
