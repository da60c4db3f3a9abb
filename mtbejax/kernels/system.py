"""A model's equations as array functions, with at most one lead and one lag of each unknown."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.kernels.function import Function
from mtbejax.kernels.graph import SUBTRACT, Graph, Input, Operation
from mtbejax.kernels.pattern import Pattern
from mtbejax.kernels.tape import take_rows
from mtbejax.model.definition import Definition
from mtbejax.model.equation import Equation
from mtbejax.model.inspection import Reads
from mtbejax.model.views import Parameters, View

_UNKNOWNS, _GIVEN = 0, 1
Inputs = tuple[jax.Array, jax.Array]


class Conditions(NamedTuple):
    """What a path depends on. `given` holds the exogenous baselines, then the parameters."""

    given: Any
    initial: Any  # the unknowns before period 1
    terminal: Any  # the unknowns after the horizon
    exogenous: Any  # a row a variable; a column a period, and one more for after the horizon


class System:
    """Residuals and Jacobians of a model.

    A longer lead or lag becomes a chain of hidden unknowns after the model's own, so the stacked
    Jacobian is block tridiagonal. Unknown `i` is variable `origin[i]` at date `shift[i]`.
    """

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self._graph = Graph()
        self._unknowns = {(name, 0): row for row, name in enumerate(definition.variables)}
        self._slots: tuple[dict[tuple[int, int], int], ...] = ({}, {})
        self._links: list[int] = []
        outputs = list(map(self._residual, definition.equations, definition.reads))
        outputs += self._links

        self.size = len(outputs)
        self.origin = np.array([definition.rows[name] for name, _ in self._unknowns])
        self.shift = np.array([shift for _, shift in self._unknowns])
        self._dated = [np.array(list(s), dtype=np.int32).reshape(-1, 2).T for s in self._slots]
        sizes = [len(slots) for slots in self._slots]
        #: The residuals, a row an equation, of the arrays that `inputs` returns.
        self.residuals = Function(self._graph, outputs, sizes)
        derivative, self.jacobian = self.residuals.derivative(_UNKNOWNS)
        self._both = Function(self._graph, outputs + derivative.entries, sizes)
        columns, offsets = self._dated[_UNKNOWNS][:, derivative.columns]
        self.pattern = Pattern(self.size, derivative.rows, columns, offsets)
        #: Jitted solvers, kept here so that they are freed with the model.
        self.programs: dict[Callable[..., Any], Any] = {}

    def label(self, unknown: int) -> str:
        """The name of an unknown, with its date if it is a hidden one."""
        name, shift = self.definition.variables[self.origin[unknown]], self.shift[unknown]
        return f"{name}({shift:+d})" if shift else name

    def linearise(self, inputs: Inputs) -> tuple[jax.Array, jax.Array]:
        """The residuals and the Jacobian's entries in one pass."""
        both = self._both(*inputs)
        return both[: self.size], both[self.size :]

    def given_derivative(self) -> tuple[Function, np.ndarray, np.ndarray, np.ndarray]:
        """Derivatives in the given values: their function, and each one's row, value and date."""
        derivative, function = self.residuals.derivative(_GIVEN)
        sources, offsets = self._dated[_GIVEN][:, derivative.columns]
        return function, derivative.rows, sources, offsets

    def steady_inputs(self, values: jax.Array, given: jax.Array) -> Inputs:
        """The inputs for one period in which nothing changes."""
        return (
            take_rows(values, self._dated[_UNKNOWNS][0])[:, None],
            take_rows(given, self._dated[_GIVEN][0])[:, None],
        )

    def inputs(self, conditions: Conditions) -> Callable[[jax.Array], Inputs]:
        """A function from paths to inputs. The given rows are laid out once, outside any loop."""
        given, initial, terminal, exogenous = conditions
        periods, constants = exogenous.shape[1] - 1, given[len(exogenous) :, None]
        future = jnp.concatenate(
            [exogenous, jnp.broadcast_to(constants, (len(constants), periods + 1))]
        )
        given_rows = _window(given, future[:, :-1], future[:, -1], *self._dated[_GIVEN])
        return lambda paths: (
            _window(initial, paths, terminal, *self._dated[_UNKNOWNS]),
            given_rows,
        )

    def _residual(self, equation: Equation, reads: Reads) -> int:
        keys = [*reads.variables, *((name, 0) for name in reads.parameters)]

        def residual(*arguments: jax.Array) -> jax.Array:
            values = dict(zip(keys, arguments, strict=True))
            left, right = equation(
                View(lambda name, offset: values[name, offset]),
                Parameters(lambda name: values[name, 0]),
            )
            return (left - right).astype(jnp.float64)

        operation = Operation(residual, len(keys), elementwise=False)
        return self._graph.splice(operation, *(self._read(*key) for key in keys))

    def _read(self, name: str, offset: int) -> int:
        if (name, 0) not in self._unknowns:
            return self._input(_GIVEN, self.definition.given.index(name), offset)
        step = int(np.sign(offset))
        for shift in range(step, offset, step or 1):
            if (name, shift) not in self._unknowns:
                self._unknowns[name, shift] = len(self._unknowns)
                hidden = self._input(_UNKNOWNS, self._unknowns[name, shift], 0)
                nearer = self._input(_UNKNOWNS, self._unknowns[name, shift - step], step)
                self._links.append(self._graph.call(SUBTRACT, hidden, nearer))
        return self._input(_UNKNOWNS, self._unknowns[name, offset - step], step)

    def _input(self, group: int, row: int, offset: int) -> int:
        slots = self._slots[group]
        return self._graph.add(Input(group, slots.setdefault((row, offset), len(slots))))


def system_of(definition: Definition) -> System:
    """The model's kernels, built on first use."""
    if definition.compiled is None:
        definition.compiled = System(definition)
    return definition.compiled


def _window(
    before: jax.Array, paths: jax.Array, after: jax.Array, rows: np.ndarray, offsets: np.ndarray
) -> jax.Array:
    """`paths[rows[i], t + offsets[i]]`, with constant values on either side of the horizon."""
    count, periods = paths.shape
    if not len(rows):
        return jnp.zeros((0, periods))
    lags, leads = max(0, -offsets.min()), max(0, offsets.max())
    padded = jnp.concatenate(
        [
            jnp.broadcast_to(before[:, None], (count, lags)),
            paths,
            jnp.broadcast_to(after[:, None], (count, leads)),
        ],
        axis=1,
    )
    layout = jax.lax.GatherDimensionNumbers((1,), (0,), (0, 1))
    starts = np.stack([rows, offsets + lags], axis=1).astype(np.int32)
    return jax.lax.gather(padded, starts, layout, (1, periods), mode="promise_in_bounds")
