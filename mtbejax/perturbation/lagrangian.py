"""A planner's Lagrangian, and the first-order conditions that its derivatives give."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from mtbejax.errors import ModelError, listing
from mtbejax.kernels.graph import Call, Graph, Input, Operation
from mtbejax.model.equation import Equation, Limit, Sides, Value
from mtbejax.model.views import Parameters, View

#: A function of `(v, p)` that gives one number.
Objective = Callable[[View, Parameters], Value]
#: A name and its date.
Key = tuple[str, int]
#: The groups of inputs. Only the first is differentiated in.
CHOSEN, GIVEN = range(2)


@dataclass(frozen=True)
class Names:
    """What a planner's problem is written in."""

    variables: tuple[str, ...]
    exogenous: tuple[str, ...]
    parameters: tuple[str, ...]
    #: The parameter that is the planner's discount factor.
    discount: str
    #: As in a `Definition`. The planner takes a steady state as given.
    steady_values: Mapping[str, str | None] = field(default_factory=dict)


def reads_of(function: Objective) -> list[Key]:
    """The names that a function reads, each with its date. A parameter's is 0."""
    keys: dict[Key, None] = {}

    def run(placeholder: jax.Array) -> object:
        def read(name: str, offset: int = 0) -> jax.Array:
            keys[name, offset] = None
            return placeholder

        return function(View(read), Parameters(read))

    jax.eval_shape(run, jax.ShapeDtypeStruct((), jnp.float64))
    return list(keys)


class Terms(NamedTuple):
    """The objective and then each constraint's left side less its right, as nodes of a graph."""

    graph: Graph
    values: list[int]
    #: Each one's derivatives in the variables.
    slopes: list[dict[Key, int]]
    #: What the rows of each group of inputs are.
    keys: tuple[list[Key], list[Key]]


class Lagrangian:
    """The discounted sum of the objective, and of each constraint times its multiplier."""

    def __init__(self, objective: Objective, constraints: Sequence[Equation], names: Names) -> None:
        self.objective, self.constraints, self.names = objective, tuple(constraints), names
        self.multipliers = tuple(f"MULT_{row}" for row in range(1, len(constraints) + 1))
        if len(constraints) >= len(names.variables):
            raise ModelError(
                f"The planner has nothing to choose: there are {len(constraints)} equations for "
                f"{len(names.variables)} variables. Leave out the rule for each instrument."
            )

    def __getstate__(self) -> dict[str, Any]:
        """A worker in a cluster traces for itself."""
        return {name: value for name, value in vars(self).items() if name != "terms"}

    @functools.cached_property
    def terms(self) -> Terms:
        """Differentiated once, by the graph's own rules."""
        graph, names, rows = Graph(), self.names, (dict[Key, int](), dict[Key, int]())

        def read(key: Key) -> int:
            if names.steady_values.get(key[0], "") is None:  # the equations of a path
                return graph.zero
            group = CHOSEN if key[0] in names.variables else GIVEN
            return graph.add(Input(group, rows[group].setdefault(key, len(rows[group]))))

        values = []
        functions: list[Objective] = [self.objective, *self.constraints]
        for function in functions:
            keys = reads_of(function)
            operation = Operation(functools.partial(_gap, function, keys), len(keys), False)
            values.append(graph.splice(operation, *map(read, keys)))
        chosen, partials = list(rows[CHOSEN]), graph.partials(values, CHOSEN)
        slopes = [{chosen[row]: node for row, node in each.items()} for each in partials]
        if not slopes[0]:
            raise ModelError("The planner's objective depends on no endogenous variable.")
        used = {name for each in slopes for name, _ in each}
        if idle := [name for name in names.variables if name not in used]:
            raise ModelError(f"Neither an equation nor the objective depends on {listing(idle)}.")
        return Terms(graph, values, slopes, (chosen, list(rows[GIVEN])))

    @property
    def is_linear_quadratic(self) -> bool:
        """Whether the constraints are linear and the objective is quadratic in the variables."""
        graph, slopes = self.terms.graph, self.terms.slopes
        bends = graph.partials(list(slopes[0].values()), CHOSEN)
        nodes = [node for each in bends for node in each.values()]
        nodes += [node for each in slopes[1:] for node in each.values()]
        # A kink has no curvature either, but its slope reads the variables.
        read = (graph.nodes[number] for number in graph.ancestors(nodes))
        return not any(isinstance(node, Input) and node.group == CHOSEN for node in read)

    def slopes_in(self, name: str) -> Iterator[tuple[int, int, int]]:
        """For each derivative in a variable: which term it is of, the date, and its node."""
        for term, slopes in enumerate(self.terms.slopes):
            yield from ((term, key[1], node) for key, node in slopes.items() if key[0] == name)

    def weighted(self, term: int, node: int, v: View, p: Parameters, date: int) -> Value:
        """A derivative of a term of period `date`, times that term's multiplier."""
        graph, values = self.terms.graph, dict[int, Value]()
        for number in graph.ancestors([node]):
            own = graph.nodes[number]
            if isinstance(own, Call):
                value: Value = own.operation.function(*(values[each] for each in own.operands))
            elif isinstance(own, Input):
                value = self._read(self.terms.keys[own.group][own.row], v, p, date)
            else:
                value = own
            values[number] = jnp.asarray(value, jnp.float64)
        return values[node] * v[date][self.multipliers[term - 1]] if term else values[node]

    def _read(self, key: Key, v: View, p: Parameters, date: int) -> Value:
        (name, offset), names = key, self.names
        if name not in names.parameters:
            return v[date + offset][name]
        if variable := names.steady_values.get(name):
            flag = next(own for own, of in names.steady_values.items() if of is None)
            return jnp.where(p[flag] > 0, v[variable], p[name])
        return p[name]


def _gap(function: Objective, keys: list[Key], *arguments: jax.Array) -> jax.Array:
    values = dict(zip(keys, arguments, strict=True))
    result: Value = function(
        View(lambda *key: values[key]), Parameters(lambda name: values[name, 0])
    )
    left, right = result if isinstance(function, Equation) else (result, 0.0)
    return jnp.asarray(left - right, jnp.float64)


class Commitment:
    """The Ramsey planner, who chooses once for all periods.

    `bounds` has a lower and an upper limit by variable, and takes the objective for a loss.
    """

    #: The parameters that it works out for itself.
    derived: tuple[str, ...] = ()

    def __init__(
        self,
        objective: Objective,
        constraints: Sequence[Equation],
        names: Names,
        bounds: Mapping[str, tuple[Limit | None, Limit | None]] | None = None,
    ) -> None:
        self.objective, self.bounds = objective, dict(bounds or {})
        self.lagrangian = Lagrangian(objective, constraints, names)

    @property
    def added(self) -> tuple[str, ...]:
        """The variables that it adds to the model's."""
        return self.lagrangian.multipliers

    def description(self, name: str) -> str:
        """Of one of those variables."""
        own = dict(zip(self.lagrangian.multipliers, self.lagrangian.constraints, strict=True))
        return f"Multiplier of {own[name].name}" if name in own else ""

    @property
    def equations(self) -> list[Equation]:
        """The constraints, and then a first-order condition for each variable."""
        return [*self.lagrangian.constraints, *self.conditions]

    @property
    def conditions(self) -> list[Equation]:
        """One for each variable."""
        return [
            Equation(
                Condition(self, name),
                f"optimal {name}",
                name if name in self.bounds else None,
                "",
                f"The planner's first-order condition in {name}",
                *self.bounds.get(name, (None, None)),
            )
            for name in self.lagrangian.names.variables
        ]

    def derivative(self, name: str, v: View, p: Parameters) -> Value:
        """Of the Lagrangian, in a variable of today. Today's `x` is the `x(+1)` of yesterday."""
        lagrangian, total = self.lagrangian, 0.0
        for term, offset, node in lagrangian.slopes_in(name):
            slope = lagrangian.weighted(term, node, v, p, -offset)
            total += slope * p[lagrangian.names.discount] ** -offset if offset else slope
        return total


@dataclass(frozen=True)
class Condition:
    """A first-order condition as a function of `(v, p)`."""

    planner: Commitment
    variable: str

    def __call__(self, v: View, p: Parameters) -> Sides:
        return self.planner.derivative(self.variable, v, p), 0.0


def planner_in(equations: Sequence[Equation]) -> Commitment | None:
    """The planner whose conditions are among these equations, if there is one."""
    found = (e.function.planner for e in equations if isinstance(e.function, Condition))
    return next(found, None)
