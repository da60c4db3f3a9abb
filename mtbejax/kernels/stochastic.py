"""A model's equations as conditions on expectations, and their derivatives at the steady state.

As for a path, no unknown has more than one lead or lag. But under risk `f(x(+2))` is not `f` of
what will be expected of `x`, so there the hidden unknown stands for the whole term.
"""

import itertools
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mtbejax.kernels.digest import digest
from mtbejax.kernels.function import Function
from mtbejax.kernels.graph import ADD, DIVIDE, MULTIPLY, SUBTRACT, Call, Graph, Input
from mtbejax.kernels.pattern import Pattern
from mtbejax.kernels.system import System

#: The groups of inputs. The last is only differentiated in, and then put at the steady state.
_VARIABLES, _EXOGENOUS, _ARGUMENTS = range(3)
#: In place of a date, marks an argument that is a shock.
_SHOCK = 2


class Derivatives(NamedTuple):
    """The derivatives of one order that are not zero, sorted by equation and then by argument."""

    #: A row each: its equation, and a column for each argument that it is taken in.
    indices: np.ndarray
    #: Its row among the results of `StochasticForm.derivatives`.
    sources: np.ndarray


class StochasticForm:
    """For a rule of some `order` in some `shocks`. Other exogenous variables stay where they are.

    Arguments are numbered: the lagged unknowns, all current ones, the led ones, and the shocks.
    """

    def __init__(self, system: System, shocks: tuple[str, ...], order: int) -> None:
        self._system, self.shocks, self.order = system, shocks, order
        definition = system.definition
        self._graph = Graph((_EXOGENOUS, definition.weight_rows))
        self._source, equations, self._reads = system.dated_equations()
        #: Each unknown's number, its steady state, and its name and date if it has one.
        self._unknowns: dict[Hashable, int] = {}
        self._steady: list[int] = []
        self._slots: dict[tuple[int, int], int] = {}
        self._copies: dict[tuple[int, int | None], int] = {}
        self._leads, self._links = self._longest_leads(equations), list[int]()
        for name in definition.variables:
            self._add_unknown((name, 0), self._static(name))
        self._outputs = [self._copied(root, 0) for root in equations] + self._links
        self.size = len(self._outputs)
        #: Jitted solvers, kept here so that they are freed with the model.
        self.programs: dict[object, Any] = {}

        slopes = self._graph.partials(self._outputs, _ARGUMENTS)
        cells = [(row, slot) for row, found in enumerate(slopes) for slot in found]
        rows, slots = np.array(cells, np.int32).reshape(-1, 2).T
        columns, offsets = np.array(list(self._slots), np.int32).reshape(-1, 2)[slots].T
        own = offsets != _SHOCK
        self.pattern = Pattern(self.size, rows[own], columns[own], offsets[own], self.variables)
        #: The slopes in unknowns come first among the derivatives, in the order of the pattern.
        self._slopes = [slopes[row][slot] for row, slot in zip(rows[own], slots[own], strict=True)]
        self.slope_count = len(cells)

    @property
    def variables(self) -> int:
        """How many of the unknowns, which come first, are the model's variables."""
        return len(self._system.definition.variables)

    @cached_property
    def states(self) -> tuple[str, ...]:
        """The lagged unknowns' names, such as `k(-1)`."""
        keys: list[Any] = list(self._unknowns)
        return tuple(f"{keys[row][0]}({keys[row][1] - 1})" for row in self.pattern.lagged)

    @cached_property
    def origin(self) -> np.ndarray:
        """Each unknown's row among the model's levels, or -1 for a term."""
        keys: list[Any] = list(self._unknowns)
        return np.array([self._system.definition.rows.get(key[0], -1) for key in keys])

    @property
    def derivatives(self) -> Function:
        """From columns of steady variables and of exogenous values to what `sparsity` lists."""
        return self._differentiated[0]

    @property
    def sparsity(self) -> list[Derivatives]:
        """For each order from the first."""
        return self._differentiated[1]

    @cached_property
    def digest(self) -> str | None:
        """Equal in any process only for forms whose compiled programs are the same."""
        own = self._system.digest
        return own and digest(own, self.shocks, self.order, self._reads)

    @cached_property
    def _differentiated(self) -> tuple[Function, list[Derivatives]]:
        graph, pattern, definition = self._graph, self.pattern, self._system.definition
        groups = (-1, pattern.lagged), (0, range(self.size)), (1, pattern.led)
        keys = [(int(column), offset) for offset, columns in groups for column in columns]
        keys += [(shock, _SHOCK) for shock in range(len(self.shocks))]
        numbers = {key: number for number, key in enumerate(keys)}
        argument = {slot: numbers.get(key) for key, slot in self._slots.items()}
        at_rest = {
            graph.add(Input(_ARGUMENTS, slot)): (
                self._static(self.shocks[column]) if offset == _SHOCK else self._steady[column]
            )
            for (column, offset), slot in self._slots.items()
        }
        results = [graph.substitute(node, at_rest) for node in self._slopes]
        rows = {node: row for row, node in enumerate(results)}
        level: dict[tuple[int, ...], int] = {(row,): n for row, n in enumerate(self._outputs)}
        sparsity = []
        for order in range(1, self.order + 1):
            # Derivatives are symmetric, so only those in rising arguments are taken.
            partials = graph.partials(list(level.values()), _ARGUMENTS)
            level = {
                (*index, number): node
                for index, found in zip(level, partials, strict=True)
                for slot, node in found.items()
                if (number := argument[slot]) is not None and (order == 1 or number >= index[-1])
            }
            cells = []
            for (equation, *arguments), node in level.items():
                node = graph.substitute(node, at_rest)
                if rows.setdefault(node, len(results)) == len(results):
                    results.append(node)
                cells += [(equation, *p, rows[node]) for p in {*itertools.permutations(arguments)}]
            table = np.array(sorted(cells), np.int32).reshape(-1, order + 2)
            sparsity.append(Derivatives(table[:, :-1], table[:, -1]))
        sizes = [len(definition.variables), len(definition.exogenous_and_parameters)]
        return Function(graph, results, sizes), sparsity

    def _longest_leads(self, equations: list[int]) -> dict[int, float]:
        leads: dict[int, float] = {}
        random = {*self._system.definition.variables, *self.shocks}
        for number in self._source.ancestors(equations):
            node, (name, offset) = self._source.nodes[number], self._reads.get(number, ("", 0))
            own = [leads[operand] for operand in node.operands] if isinstance(node, Call) else []
            leads[number] = offset if name in random else max(own, default=-np.inf)
        return leads

    def _copied(self, root: int, shift: int | None) -> int:
        """With the same expectation as `root` so many periods later; or with None, at rest."""
        pending = [(root, shift)]
        while pending:  # a long sum is too deep for recursion
            key = pending.pop()
            if key in self._copies:
                continue
            needs, make = self._recipe(*key)
            if missing := [need for need in needs if need not in self._copies]:
                pending += [key, *missing]
            else:
                self._copies[key] = make(*(self._copies[need] for need in needs))
        return self._copies[root, shift]

    def _recipe(
        self, number: int, shift: int | None
    ) -> tuple[list[tuple[int, int | None]], Callable[..., int]]:
        """The copies that this one is made of, and how."""
        graph, node = self._graph, self._source.nodes[number]
        if isinstance(node, float):
            return [], lambda: graph.add(node)
        if isinstance(node, Input):
            name, offset = self._reads[number]
            if shift is None or self._leads[number] == -np.inf:
                return [], lambda: self._static(name)
            return [], lambda: self._dated(name, offset + shift)
        if shift is None or self.order == 1 or self._is_linear_in_far_leads(node, shift):
            return [(each, shift) for each in node.operands], lambda *operands: graph.call(
                node.operation, *operands
            )

        def hidden(earlier: int, steady: int) -> int:
            return self._argument(self._add_unknown((number, shift), steady, earlier), 1)

        return [(number, shift - 1), (number, None)], hidden

    def _is_linear_in_far_leads(self, node: Call, shift: int) -> bool:
        far = [self._leads[operand] + shift > 1 for operand in node.operands]
        linear = {ADD: True, SUBTRACT: True, MULTIPLY: not all(far), DIVIDE: not far[-1]}
        return linear.get(node.operation, not any(far))

    def _static(self, name: str) -> int:
        definition = self._system.definition
        if name in definition.places:
            return self._graph.add(Input(_EXOGENOUS, definition.places[name]))
        return self._graph.add(Input(_VARIABLES, definition.rows[name]))

    def _dated(self, name: str, offset: int) -> int:
        if name in self.shocks:
            shock = self._argument(self.shocks.index(name), _SHOCK)
            if not offset:
                return shock
            self._add_unknown((name, 0), self._static(name), shock)
        step = int(np.sign(offset))
        for shift in range(step, offset, step or 1):
            nearer = self._argument(self._unknowns[name, shift - step], step)
            self._add_unknown((name, shift), self._static(name), nearer)
        return self._argument(self._unknowns[name, offset - step], step)

    def _add_unknown(self, key: Hashable, steady: int, equals: int | None = None) -> int:
        if key not in self._unknowns:
            self._unknowns[key] = len(self._steady)
            self._steady.append(steady)
            if equals is not None:
                own = self._argument(self._unknowns[key], 0)
                self._links.append(self._graph.call(SUBTRACT, own, equals))
        return self._unknowns[key]

    def _argument(self, column: int, offset: int) -> int:
        slot = self._slots.setdefault((column, offset), len(self._slots))
        return self._graph.add(Input(_ARGUMENTS, slot))


def form_of(system: System, shocks: tuple[str, ...], order: int) -> StochasticForm:
    """Built on first use."""
    key = StochasticForm, shocks, order
    if key not in system.programs:
        system.programs[key] = StochasticForm(system, shocks, order)
    return system.programs[key]
