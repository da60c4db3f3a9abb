"""Puts a model's equations on a graph, in the form that the solvers need.

In that form every variable is divided by its trend, no unknown has more than one lead or lag,
and bounds, swaps and an open end are ordinary equations.
"""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np

from mtbejax.kernels.graph import MULTIPLY, SUBTRACT, Call, Graph, Input, Operation
from mtbejax.kernels.layout import OPEN_END, Layout, held, is_closed, swap_rows, target, unshocked
from mtbejax.kernels.splicing import splice
from mtbejax.model.dates import CLOCK
from mtbejax.model.definition import Definition
from mtbejax.model.equation import Equation
from mtbejax.model.inspection import Reads
from mtbejax.model.tracking import Tracking
from mtbejax.model.views import Parameters, View

UNKNOWNS, EXOGENOUS, WEIGHTS = 0, 1, 2
_WHERE = Operation(lambda flag, first, second: jnp.where(flag > 0, first, second), 3, False)
MINIMUM, MAXIMUM = Operation(jnp.minimum, 2, False), Operation(jnp.maximum, 2, False)
_AT_BOUND = 1e-12
_UNMET_BELOW = Operation(lambda s, gap: jnp.where((s <= _AT_BOUND) & (gap > 0), 0.0, gap), 2, False)
_UNMET_ABOVE = Operation(
    lambda s, gap: jnp.where((s >= -_AT_BOUND) & (gap < 0), 0.0, gap), 2, False
)


@dataclass(frozen=True)
class Kink:
    """A bound, a `max` or a `min`. It binds where `margin` is positive.

    If not `oriented`, neither side is plainly the bound: it binds where the margin's sign is
    not the one it has without shocks.
    """

    equation: str
    margin: int
    oriented: bool


@dataclass(frozen=True)
class _Factor:
    """A trend as a function of `(v, p)`. Equal ones share a trace."""

    trend: Callable[[Parameters], Any]

    def __call__(self, v: View, p: Parameters) -> Any:
        return self.trend(p)


class Assembly:
    """The residuals of a model and a layout, and the inputs that they read."""

    def __init__(self, definition: Definition, layout: Layout) -> None:
        self._definition, self._layout = definition, layout
        self.graph = Graph((WEIGHTS, slice(0, len(definition.trees.weights))))
        self._channels, self._held = dict(layout.links), set(layout.held)
        #: The row of each exogenous value: the model's, and then the layout's.
        self.places = {
            name: row
            for row, name in enumerate([*definition.exogenous_and_parameters, *layout.rows])
        }
        instruments = list(dict.fromkeys(instrument for _, instrument, _ in layout.swaps))
        #: A longer lead or lag adds hidden unknowns: a variable at a shifted date.
        self.unknowns = {
            (name, 0): i for i, name in enumerate([*definition.variables, *instruments])
        }
        #: For each input array, the row that holds each (source row, offset).
        self.slots: tuple[dict[tuple[int, int], int], ...] = ({}, {})
        self.kinks: list[Kink] = []
        self._links: list[int] = []
        self._growth: dict[Any, int] = {}

        #: Each equation's left side less its right, as far as no bound takes up the difference.
        self.gaps = [
            splice(self.graph, definition, e, reads, functools.partial(self._read, by=e.name))
            for e, reads in zip(definition.equations, definition.reads, strict=True)
        ]
        outputs = [self._residual(row) for row in range(len(self.gaps))]
        for row, column in layout.open_end:
            now, before = (self._input(UNKNOWNS, column, offset) for offset in (0, -1))
            outputs[row] = self._at_end(self.graph.call(SUBTRACT, now, before), outputs[row])
        outputs += map(self._instrument, instruments)
        self.outputs = outputs + self._links

    @property
    def preferred(self) -> list[int]:
        """The unknown that each residual mainly determines."""
        definition = self._definition
        names = definition.owners
        return [*(definition.rows[name] for name in names), *range(len(names), len(self.outputs))]

    def _residual(self, row: int) -> int:
        graph, definition, residual = self.graph, self._definition, self.gaps[row]
        equation, reads = definition.equations[row], definition.reads[row]
        self.kinks += self._kinks_in(equation, residual)
        if isinstance(definition, Tracking):
            residual = graph.call(SUBTRACT, residual, self._read(definition.add_factors[row], 0))
        # Complementarity: min(x - lower, max(x - upper, left - right)) = 0.
        for limit, choice in ((equation.upper, MAXIMUM), (equation.lower, MINIMUM)):
            if limit is not None:
                level = self._read(str(equation.variable), 0)
                slack = graph.call(SUBTRACT, level, self._splice(limit, reads))
                order = (slack, residual) if choice is MAXIMUM else (residual, slack)
                self.kinks.append(Kink(equation.name, graph.call(SUBTRACT, *order), True))
                unmet = _UNMET_ABOVE if choice is MAXIMUM else _UNMET_BELOW
                self.gaps[row] = graph.splice(unmet, slack, self.gaps[row])
                residual = graph.splice(choice, slack, residual)
        if self._held and (name := definition.set_aside_for[row]) in self._held:
            miss = graph.call(SUBTRACT, self._read(name, 0), self._read(target(name), 0))
            residual = graph.splice(_WHERE, self._read(held(name), 0), miss, residual)
        return residual

    def _kinks_in(self, equation: Equation, residual: int) -> Iterable[Kink]:
        graph = self.graph
        for number in graph.ancestors([residual]):
            node = graph.nodes[number]
            if isinstance(node, Call) and node.operation.name in ("max", "min"):
                # The bound is the side that reads no endogenous variable.
                bound, other = sorted(node.operands, key=self._is_endogenous)
                if self._reads_clock_only(number):
                    continue
                order = (bound, other) if node.operation.name == "max" else (other, bound)
                oriented = self._is_endogenous(bound) != self._is_endogenous(other)
                yield Kink(equation.name, graph.call(SUBTRACT, *order), oriented)

    def _reads_clock_only(self, number: int) -> bool:
        """A broken trend has a `max` too, but is no bound."""
        nodes = (self.graph.nodes[n] for n in self.graph.ancestors([number]))
        clock, slots = self._definition.places.get(CLOCK), list(self.slots[EXOGENOUS])
        inputs = [node for node in nodes if isinstance(node, Input)]
        return all(node.group == EXOGENOUS and slots[node.row][0] == clock for node in inputs)

    def _is_endogenous(self, number: int) -> bool:
        nodes = (self.graph.nodes[n] for n in self.graph.ancestors([number]))
        names, slots = list(self.unknowns), list(self.slots[UNKNOWNS])
        return any(
            names[slots[node.row][0]][0] in self._definition.variables
            for node in nodes
            if isinstance(node, Input) and node.group == UNKNOWNS
        )

    def _instrument(self, name: str) -> int:
        """The instrument follows its exogenous path, except where a swap has its target instead."""
        graph = self.graph
        residual = graph.call(
            SUBTRACT, self._read(name, 0), self._input(EXOGENOUS, self.places[name], 0)
        )
        for pairing in self._layout.swaps:
            variable, instrument, delay = pairing
            if instrument == name:
                flag, wanted = (
                    self._input(EXOGENOUS, self.places[n], delay) for n in swap_rows(pairing)
                )
                miss = graph.call(SUBTRACT, self._detrended(variable, delay), wanted)
                residual = graph.splice(_WHERE, flag, miss, residual)
        return residual

    def _splice(self, function: Callable[[View, Parameters], Any], reads: Reads) -> int:
        return splice(self.graph, self._definition, function, reads, self._read)

    def _read(self, name: str, offset: int, by: str = "") -> int:
        """A level as the equation `by` sees it, in units in which every trend is one then."""
        value, trend = self._detrended(name, offset), self._definition.trends.get(name)
        if (channel := self._channels.get((by, name))) is not None:
            closed, before = (
                self._read(is_closed(channel), 0),
                self._detrended(unshocked(name), offset),
            )
            value = self.graph.splice(_WHERE, closed, before, value)
        if trend is None or not offset:
            return value
        if trend not in self._growth:
            reads = self._definition.trend_reads[trend]
            self._growth[trend] = self._splice(_Factor(trend), reads)
        return self.graph.call(MULTIPLY, value, self.graph.power(self._growth[trend], offset))

    def _detrended(self, name: str, offset: int) -> int:
        if (name, 0) not in self.unknowns:
            return self._dated(EXOGENOUS, self.places[name], offset)
        step = int(np.sign(offset))
        for shift in range(step, offset, step or 1):
            if (name, shift) not in self.unknowns:
                self.unknowns[name, shift] = len(self.unknowns)
                hidden = self._input(UNKNOWNS, self.unknowns[name, shift], 0)
                nearer = self._dated(UNKNOWNS, self.unknowns[name, shift - step], step)
                self._links.append(self.graph.call(SUBTRACT, hidden, nearer))
        return self._dated(UNKNOWNS, self.unknowns[name, offset - step], step)

    def _dated(self, group: int, row: int, offset: int) -> int:
        value = self._input(group, row, offset)
        if not offset or not self._layout.open_end:
            return value
        return self._at_end(self._input(group, row, 0), value)

    def _at_end(self, at_end: int, before: int) -> int:
        flag = self._input(EXOGENOUS, self.places[OPEN_END], 0)
        return self.graph.splice(_WHERE, flag, at_end, before)

    def _input(self, group: int, row: int, offset: int) -> int:
        slots = self.slots[group]
        return self.graph.add(Input(group, slots.setdefault((row, offset), len(slots))))
