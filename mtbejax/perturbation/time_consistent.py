"""The planner who chooses anew in each period, for a linear model and a quadratic loss.

Such a planner cannot promise anything, but knows how expectations answer to the states that are
left behind. Those slopes are the limit of backward induction, and become parameters of a model
whose equations are the planner's first-order conditions.
"""

import dataclasses
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from mtbejax.errors import ModelError
from mtbejax.kernels.function import Function
from mtbejax.model.equation import Equation, Sides, Value
from mtbejax.model.limits import check_limit
from mtbejax.model.values import Array, as_array, by_name
from mtbejax.model.views import Parameters, View
from mtbejax.perturbation.lagrangian import CHOSEN, Commitment, Key, Names, Objective, reads_of
from mtbejax.solve.determinacy import dies_out
from mtbejax.solve.linear import UNIT_ROOT_MARGIN
from mtbejax.solve.staging import compiled

#: One if other expectations than the equilibrium's would solve the conditions too. They are then
#: tied to the states, so that the model has the one solution.
TIED = "EXPECTATIONS_TIED"
MAX_SLOPES, MAX_ROUNDS = 10_000, 20_000
_TOLERANCE, _ROUNDING = 1e-14, 1e-10
#: A small cost of the states that are left at the very end, so that the last choices are definite.
_FINAL_COST = 1e-6
SURPRISES_ONLY = (
    "Under discretion other expectations could fulfil themselves too. They are tied to the states, "
    "as in Dynare, so every shock comes as a surprise and is expected to last one period."
)
NO_EQUILIBRIUM = (
    f"No time-consistent policy was found: {MAX_ROUNDS:,} rounds of backward induction do not "
    "settle, or the loss does not decide every instrument. Check the loss and the discount factor."
)


class Equilibrium(NamedTuple):
    """NaN if there is none."""

    #: The values of `Discretion.derived`, and each variable's steady state.
    derived: Array
    steady: Array


class Discretion(Commitment):
    """Longer leads and lags get variables of their own, so that the states are one period's."""

    digest = None

    def __init__(self, loss: Objective, constraints: Sequence[Equation], names: Names) -> None:
        self._endogenous, self._stand_ins = set(names.variables), dict[Key, str]()
        self.programs = dict[object, Any]()
        functions: list[Objective] = [loss, *constraints]
        for function in functions:
            for name, offset in reads_of(function):
                if offset:
                    self._add_stand_ins(name, offset - (function is not loss) * _step(offset))
        own = [dataclasses.replace(e, function=self._with(self._near, e)) for e in constraints]
        own += [
            Equation(functools.partial(self._link, key), name, name)
            for key, name in self._stand_ins.items()
        ]
        variables = (*names.variables, *self._stand_ins.values())
        super().__init__(
            self._with(self._today, loss), own, dataclasses.replace(names, variables=variables)
        )
        self.objective, dated = loss, self.lagrangian.terms.keys[CHOSEN]
        self._led, self._lagged = ([x for x in variables if (x, k) in dated] for k in (1, -1))
        count = len(self._led) * len(self._lagged)
        check_limit(count, MAX_SLOPES, "Led times lagged variables", "Use a smaller model.")
        slopes = (_slope(led, lagged) for led in self._led for lagged in self._lagged)
        self.derived = (*slopes, *map(_intercept, self._led), TIED)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"programs": {}}

    @property
    def added(self) -> tuple[str, ...]:
        return (*self._stand_ins.values(), *self.lagrangian.multipliers)

    @property
    def equations(self) -> list[Equation]:
        own = self.lagrangian.constraints
        tied = (dataclasses.replace(e, function=self._with(self._expected, e)) for e in own)
        return [*tied, *self.conditions]

    def derivative(self, name: str, v: View, p: Parameters) -> Value:
        """Yesterday's expectations are bygones, and today's move with the states."""
        lagrangian, total = self.lagrangian, 0.0
        for term, offset, node in lagrangian.slopes_in(name):
            if offset < 1:
                slope = lagrangian.weighted(term, node, v, p, -offset)
                total += slope * p[lagrangian.names.discount] if offset else slope
        for led in self._led if name in self._lagged else ():
            for term, offset, node in lagrangian.slopes_in(led):
                if offset == 1:
                    total += lagrangian.weighted(term, node, v, p, 0) * p[_slope(led, name)]
        return total

    def equilibrium(self, values: Mapping[str, Value]) -> Equilibrium:
        """At these parameters and exogenous values, linearised at any variables among them."""
        names = self.lagrangian.names
        values = {**values, **{x: values.get(key[0], 0.0) for key, x in self._stand_ins.items()}}
        values |= {own: values.get(of, 0.0) for own, of in names.steady_values.items() if of}
        given = [name for name, _ in self.lagrangian.terms.keys[1]] + [names.discount]
        found = _equilibrium(self, by_name(names.variables, values, 0.0), by_name(given, values, 0))
        return Equilibrium(*map(as_array, found))

    def blocks(self, point: jax.Array, given: jax.Array) -> tuple[jax.Array, ...]:
        """The terms' values, their slopes a period ago, now and next, and the loss's Hessian."""
        (graph, values, slopes, keys), names = self.lagrangian.terms, self.lagrangian.names
        column = {name: place for place, name in enumerate(names.variables)}
        cells = {
            (offset + 1, term, column[name]): node
            for term, own in enumerate(slopes)
            for (name, offset), node in own.items()
        }
        bends = graph.partials(list(slopes[0].values()), CHOSEN)
        cells |= {
            (3, column[name], column[keys[CHOSEN][row][0]]): node
            for (name, _), own in zip(slopes[0], bends, strict=True)
            for row, node in own.items()
        }
        function = Function(graph, [*values, *cells.values()], [len(keys[0]), len(keys[1]) + 1])
        dated = point[np.array([column[name] for name, _ in keys[CHOSEN]])]
        found, size = function(dated[:, None], given[:, None])[:, 0], len(column)
        matrices = jnp.zeros((4, size, size)).at[tuple(np.transpose(list(cells)))]
        whole = matrices.set(found[len(values) :])
        return found[: len(values)], *whole[:3, : len(values)], whole[3]

    def columns(self) -> tuple[np.ndarray, np.ndarray]:
        """Those of the led variables, and of the lagged ones."""
        variables = self.lagrangian.names.variables
        led, lagged = ([variables.index(x) for x in own] for own in (self._led, self._lagged))
        return np.array(led, int), np.array(lagged, int)

    def _add_stand_ins(self, name: str, offset: int) -> None:
        for date in range(0, offset + _step(offset), _step(offset)):
            if date or name not in self._endogenous:
                kind = "LEAD" if date > 0 else "LAG"
                self._stand_ins[name, date] = f"AUX_{kind}_{abs(date)}_{name}"

    def _link(self, key: Key, v: View, p: Parameters) -> Sides:
        return v[self._stand_ins[key]], self._near(v, p, *key)

    def _near(self, v: View, _: Parameters, name: str, offset: int) -> Value:
        step = _step(offset)
        return v[step][self._stand_ins.get((name, offset - step), name)] if offset else v[name]

    def _today(self, v: View, _: Parameters, name: str, offset: int) -> Value:
        return v[self._stand_ins[name, offset] if offset else name]

    def _expected(self, v: View, p: Parameters, name: str, offset: int) -> Value:
        if offset < 1:
            return v[offset][name]
        tied = sum((p[_slope(name, x)] * v[x] for x in self._lagged), p[_intercept(name)])
        return p[TIED] * tied + (1 - p[TIED]) * v[1][name]

    @staticmethod
    def _with(read: Callable[..., Value], function: Callable[..., Any]) -> Callable[..., Any]:
        return functools.partial(_reading, read, function)


def _reading(read: Callable[..., Any], function: Callable[..., Any], v: View, p: Parameters) -> Any:
    return function(View(functools.partial(read, v, p)), p)


def _step(offset: int) -> int:
    return 1 if offset > 0 else -1


def _slope(led: str, lagged: str) -> str:
    return f"EXPECTED_{led}_PER_{lagged}"


def _intercept(led: str) -> str:
    return f"EXPECTED_{led}"


def check_linear_quadratic(planner: Discretion) -> None:
    """Raise if the slopes of expectations would depend on where the economy is."""
    if not planner.lagrangian.is_linear_quadratic:
        raise ModelError(
            "Discretion needs linear equations and a quadratic loss. Linearise the model, or find "
            "the policy under commitment."
        )


@compiled
def _equilibrium(planner: Discretion, point: Array, given: Array) -> Equilibrium:
    point, given = jnp.asarray(point), jnp.asarray(given)
    gaps, past, present, future, hessian = planner.blocks(point, given)
    scale = lax.stop_gradient(jnp.abs(hessian).max())
    gradient, hessian, discount = present[0] / scale, hessian / scale, given[-1]
    gaps, past, present, future = gaps[1:], past[1:], present[1:], future[1:]
    (led, lagged), (count, size) = planner.columns(), past.shape
    corner, states = jnp.zeros((count, count)), np.eye(size)[lagged]

    def conditions(unknown: jax.Array) -> jax.Array:
        """Given the slopes of expectations and, below them, the curvature of tomorrow's loss."""
        reach = present + future[:, led] @ unknown[: len(led)] @ states
        cost = hessian + discount * states.T @ unknown[len(led) :] @ states
        return jnp.block([[cost, reach.T], [reach, corner]])

    def a_period_earlier(unknown: jax.Array) -> jax.Array:
        rule = jnp.linalg.solve(conditions(unknown), -jnp.pad(past[:, lagged], ((size, 0), (0, 0))))
        curvature = past[:, lagged].T @ rule[size:]
        return jnp.vstack([rule[led], (curvature + curvature.T) / 2])

    start = jnp.vstack([jnp.zeros((len(led), len(lagged))), jnp.eye(len(lagged))])
    # A utility to maximise has the same conditions as the loss that is its negative.
    start *= _FINAL_COST * lax.stop_gradient(jnp.sign(jnp.trace(hessian)))
    unknown = _fixed_point(a_period_earlier, start) if len(lagged) else start
    slopes, matrix = unknown[: len(led)], conditions(unknown)

    later = jnp.block([[jnp.zeros((size, size)), discount * past.T], [future, corner]])
    ahead = lax.stop_gradient(jnp.linalg.solve(matrix, later))
    is_tied = jnp.where(
        jnp.isfinite(ahead).all(), ~dies_out(ahead * (1 + UNIT_ROOT_MARGIN)), np.nan
    )
    # A level that a unit root leaves free stays at the point.
    first = matrix[:size, size:] + discount * past.T
    static = jnp.block([[hessian, first], [past + present + future, corner]])
    moves = -jnp.linalg.pinv(static, rtol=1e-13) @ jnp.append(gradient, gaps)
    steady = jnp.append(point + moves[:size], scale * moves[size:])
    intercepts = steady[led] - slopes @ steady[lagged]
    return Equilibrium(jnp.concatenate([slopes.ravel(), intercepts, is_tied[None]]), steady)


def _fixed_point(function: Callable[[jax.Array], jax.Array], start: jax.Array) -> jax.Array:
    """By iteration, with the derivatives of the implicit function. NaN if it does not settle."""

    def iterated(miss: Callable[[jax.Array], jax.Array], start: jax.Array) -> jax.Array:
        def advance(state: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
            step = miss(state[0])
            return (
                state[0] + step,
                jnp.abs(step).max() / jnp.abs(state[0]).max().clip(1),
                state[2] + 1,
            )

        first: tuple[jax.Array, ...] = start, jnp.array(np.inf), jnp.int32(0)
        found, change, _ = lax.while_loop(
            lambda state: (state[1] > _TOLERANCE) & (state[2] < MAX_ROUNDS), advance, first
        )
        return jnp.where(change <= _ROUNDING, found, np.nan)

    def solve(linear: Callable[[jax.Array], jax.Array], right: jax.Array) -> jax.Array:
        matrix = jax.jacfwd(linear)(jnp.zeros_like(right)).reshape(right.size, right.size)
        return jnp.linalg.solve(matrix, right.ravel()).reshape(right.shape)

    return lax.custom_root(lambda unknown: function(unknown) - unknown, start, iterated, solve)
