"""A model's equations as array functions, with a row a quantity and a column a period."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.kernels.assembly import EXOGENOUS, UNKNOWNS, Assembly
from mtbejax.kernels.digest import digest
from mtbejax.kernels.function import Function
from mtbejax.kernels.graph import Graph
from mtbejax.kernels.layout import Layout
from mtbejax.kernels.pattern import Pattern
from mtbejax.kernels.recursion import Recursion
from mtbejax.kernels.tape import take_rows
from mtbejax.model.definition import Definition
from mtbejax.model.tracking import Tracking
from mtbejax.model.values import Array, take

#: The unknowns, the exogenous rows and, if the model has any, a column of weights.
Inputs = tuple[jax.Array, ...]


class Conditions(NamedTuple):
    """What a path depends on, all detrended."""

    #: The unknowns before the first period, and after the last.
    initial: Array
    terminal: Array
    #: The exogenous rows: `System.depth` columns before the first period, then a column a period,
    #: then `System.after` more.
    exogenous: Array
    #: For a stable end, a matrix that maps the last period's lagged unknowns, and then a one, to
    #: what is added to the terminal values of the led ones.
    rule: Array | None = None


class System:
    """Residuals and Jacobians of a model and a layout.

    Unknown `i` is the variable in row `origin[i]` of a result, at date `shift[i]`.
    """

    def __init__(self, definition: Definition, layout: Layout) -> None:
        self.definition, self.layout = definition, layout
        self._parts = parts = Assembly(definition, layout)
        graph, outputs, sizes = parts.graph, parts.outputs, [len(slots) for slots in parts.slots]
        self.size, self.kinks, self.places = len(outputs), parts.kinks, parts.places
        added = layout.rows
        #: For each of the layout's rows, the variable whose values it holds, or -1 for a flag.
        self.follows = np.array([definition.rows.get(v or "", -1) for v in added.values()], int)
        #: Marks the exogenous rows that are flags.
        self.is_flag = np.append(
            np.zeros(len(definition.exogenous_and_parameters), bool), self.follows < 0
        )
        self.origin = np.array([definition.rows[name] for name, _ in parts.unknowns])
        self.shift = np.array([shift for _, shift in parts.unknowns])
        self._dated = [np.array(list(s), dtype=np.int32).reshape(-1, 2).T for s in parts.slots]
        #: The longest lag of a exogenous row.
        self.depth = -int(self._dated[EXOGENOUS][1].min(initial=0))

        #: The exogenous columns after the horizon. From a steady state, one stands for them all.
        longest = int(self._dated[EXOGENOUS][1].max(initial=1))
        self.after = longest if isinstance(definition, Tracking) else 1
        #: Whether an unknown has a lead, and whether anything has.
        self.looks_ahead = bool((self._dated[UNKNOWNS][1] > 0).any())
        self.anticipates = self.looks_ahead or bool((self._dated[EXOGENOUS][1] > 0).any())

        #: These three, and `jacobian`, are functions of the arrays that `inputs` returns.
        self.residuals = Function(graph, outputs, sizes)
        self.gaps = Function(graph, parts.gaps, sizes)
        self.margins = Function(graph, [kink.margin for kink in self.kinks], sizes)
        #: Jitted solvers, kept here so that they are freed with the model.
        self.programs: dict[object, Any] = {}

    @cached_property
    def digest(self) -> str | None:
        """Equal in any process only for systems whose compiled programs are the same.

        None if an equation holds code that its trace does not show, such as its own derivative.
        """
        parts, definition = self._parts, self.definition
        results = parts.outputs, parts.gaps, [kink.margin for kink in self.kinks]
        code = parts.graph.code([number for group in results for number in group])
        structure = parts.slots, parts.unknowns, parts.preferred, parts.places, self.kinks
        kind = type(definition).__name__, definition.rows, len(definition.equations)
        return None if code is None else digest(*code, results, structure, kind, repr(self.layout))

    # A period-by-period solve needs no stacked Jacobian, so each is built on first use.
    @property
    def jacobian(self) -> Function:
        """The entries of `pattern`."""
        return self.residuals.derivative(UNKNOWNS)[1]

    @cached_property
    def pattern(self) -> Pattern:
        """Where the stacked Jacobian is not zero."""
        derivative = self.residuals.derivative(UNKNOWNS)[0]
        columns, offsets = self._dated[UNKNOWNS][:, derivative.columns]
        return Pattern(self.size, derivative.rows, columns, offsets, len(self.definition.variables))

    @cached_property
    def recursion(self) -> Recursion:
        """One period's equations in order, if the system does not look ahead."""
        return Recursion(self._parts)

    def recursion_for(self, conditions: Conditions) -> Recursion:
        """The same, ready to run."""
        weights = self._weights_in(conditions.exogenous)
        return self.recursion.at(weights[0][:, 0]) if weights else self.recursion

    def _weights_in(self, exogenous: Array) -> Inputs:
        """The last of the inputs, from a vector or from columns of exogenous values."""
        if not self.definition.trees:
            return ()
        columns = exogenous[:, :1] if exogenous.ndim > 1 else exogenous[:, None]
        return (jnp.asarray(columns[self.definition.weight_rows]),)

    @cached_property
    def _both(self) -> Function:
        parts, entries = self._parts, self.residuals.derivative(UNKNOWNS)[0].entries
        return Function(parts.graph, parts.outputs + entries, [len(s) for s in parts.slots])

    @cached_property
    def at_end(self) -> "System":
        """The system after the horizon, where no swap holds. Its exogenous rows come first here."""
        return system_of(self.definition, Layout(self.layout.held, self.layout.links))

    def dated_equations(self) -> tuple[Graph, list[int], dict[int, tuple[str, int]]]:
        """The graph, the node of each of the model's equations, and each input's name and date."""
        parts, reads = self._parts, dict[int, tuple[str, int]]()
        sources = list(parts.unknowns), [(name, 0) for name in self.places]
        nodes = parts.graph.inputs([len(slots) for slots in parts.slots])
        for slots, numbers, own in zip(parts.slots, nodes, sources, strict=True):
            for (row, offset), number in zip(slots, numbers, strict=True):
                reads[number] = own[row][0], own[row][1] + offset
        return parts.graph, parts.outputs[: len(self.definition.equations)], reads

    def unknowns(self, levels: Array, columns: int | np.ndarray) -> Array:
        """The unknowns in some columns of `levels`, whose first and last hold beyond its ends."""
        dated = np.add.outer(self.shift, columns).clip(0, levels.shape[1] - 1)
        return take(levels, self.origin[:, None] if np.ndim(columns) else self.origin, dated)

    def label(self, unknown: int) -> str:
        """The name of an unknown, with its date if it is a hidden one."""
        name, shift = list(self.definition.rows)[self.origin[unknown]], self.shift[unknown]
        return f"{name}({shift:+d})" if shift else name

    def linearise(self, inputs: Inputs) -> tuple[jax.Array, jax.Array]:
        """The residuals and the Jacobian's entries in one pass."""
        both = self._both(*inputs)
        return both[: self.size], both[self.size :]

    def exogenous_derivative(self) -> tuple[Function, np.ndarray, np.ndarray, np.ndarray]:
        """Derivatives in the exogenous values: a function, and each one's row, source and date."""
        derivative, function = self.residuals.derivative(EXOGENOUS)
        sources, offsets = self._dated[EXOGENOUS][:, derivative.columns]
        return function, derivative.rows, sources, offsets

    def steady_inputs(self, values: Array, exogenous: Array) -> Inputs:
        """The inputs for one period in which nothing changes."""
        return (
            take_rows(values, self._dated[UNKNOWNS][0])[:, None],
            take_rows(exogenous, self._dated[EXOGENOUS][0])[:, None],
            *self._weights_in(exogenous),
        )

    def periods(self, conditions: Conditions) -> int:
        """How many periods are solved for."""
        return conditions.exogenous.shape[1] - self.depth - self.after

    def inputs(self, conditions: Conditions) -> Callable[[Array], Inputs]:
        """A function from paths to inputs. Exogenous rows are laid out once, outside any loop."""
        initial, exogenous = conditions.initial, conditions.exogenous
        periods, (rows, offsets) = self.periods(conditions), self._dated[EXOGENOUS]
        padded = jnp.pad(exogenous, ((0, 0), (0, offsets.max(initial=1) - self.after)), mode="edge")
        exogenous_rows = _windows(padded, rows, offsets + self.depth, periods)
        weights = self._weights_in(exogenous)

        def of(paths: Array) -> Inputs:
            rows, offsets = self._dated[UNKNOWNS]
            after = self.after_horizon(conditions, paths)
            padded = jnp.concatenate([initial[:, None], paths, after[:, None]], axis=1)
            return _windows(padded, rows, offsets + 1, periods), exogenous_rows, *weights

        return of

    def after_horizon(self, conditions: Conditions, paths: Array) -> jax.Array:
        """The unknowns in the period after the last, as far as equations read them."""
        terminal = jnp.asarray(conditions.terminal)
        if conditions.rule is None:
            return terminal
        state = jnp.append(take_rows(paths[:, -1], self.pattern.lagged), 1.0)
        return terminal.at[self.pattern.led].add(conditions.rule @ state)

    def one_period_on(self, inputs: Inputs, growth: jax.Array) -> Inputs:
        """`inputs` with every variable multiplied by its growth factor."""
        unknowns = take_rows(growth, self.origin[self._dated[UNKNOWNS][0]])
        # Parameters and flags take the factor of one that is appended.
        rows = np.array(
            [
                self.definition.rows.get(name, -1)
                for name in self.definition.exogenous_and_parameters
            ],
            int,
        )
        exogenous = jnp.append(growth, 1.0)[
            np.append(rows, self.follows)[self._dated[EXOGENOUS][0]]
        ]
        return inputs[0] * unknowns[:, None], inputs[1] * exogenous[:, None], *inputs[2:]


def system_of(definition: Definition, layout: Layout | None = None) -> System:
    """The model's kernels, built on first use."""
    layout = layout or Layout()
    if layout not in definition.compiled:
        definition.compiled[layout] = System(definition, layout)
    return definition.compiled[layout]


def _windows(array: jax.Array, rows: np.ndarray, starts: np.ndarray, width: int) -> jax.Array:
    """`array[rows[i], starts[i] : starts[i] + width]` for each `i`."""
    if not len(rows):
        return jnp.zeros((0, width))
    numbers = jax.lax.GatherDimensionNumbers((1,), (0,), (0, 1))
    corners = np.stack([rows, starts], axis=1).astype(np.int32)
    return jax.lax.gather(array, corners, numbers, (1, width), mode="promise_in_bounds")
