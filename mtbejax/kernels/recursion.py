"""One period of a model without leads, as three kernels around a small simultaneous core."""

import copy
import functools

import jax
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from mtbejax.kernels.assembly import UNKNOWNS, Assembly
from mtbejax.kernels.forms import Kernel
from mtbejax.kernels.graph import Call, Input
from mtbejax.kernels.inversion import solve_for
from mtbejax.kernels.ordering import order_equations

_FEEDBACK = 2


class Recursion:
    """Every unknown as a formula in the past, the exogenous values and the `feedback` unknowns.

    `before` maps the lagged unknowns and the given inputs to all that the feedback leaves as it
    is. From that and the feedback, `core` gives the feedback equations' residuals and then their
    Jacobian by rows, and `after` gives every unknown.
    """

    def __init__(self, parts: Assembly) -> None:
        graph, size = parts.graph, len(parts.outputs)
        unknowns, exogenous = graph.inputs([len(slots) for slots in parts.slots])
        slots = {key: unknowns[slot] for key, slot in parts.slots[UNKNOWNS].items()}
        current = {node: column for (column, offset), node in slots.items() if not offset}
        self.lagged = np.array([column for column, offset in slots if offset], dtype=np.int32)
        reads = [
            {current[node] for node in graph.ancestors([residual]) if node in current}
            for residual in parts.outputs
        ]
        rows = _pair(reads, parts.preferred)
        residuals = [parts.outputs[row] for row in rows]
        formulas = {}
        for column, residual in enumerate(residuals):
            if (formula := solve_for(graph, residual, slots[column, 0])) is not None:
                formulas[column] = formula
        needs = {column: reads[row] for column, row in enumerate(rows)}
        feedback, order = order_equations(needs, set(range(size)) - formulas.keys())
        self.feedback = np.array(feedback, dtype=np.int32)

        guesses = [graph.add(Input(_FEEDBACK, index)) for index in range(len(feedback))]
        known = {slots[column, 0]: guess for column, guess in zip(feedback, guesses, strict=True)}
        for column in order:
            known[slots[column, 0]] = graph.substitute(formulas[column], known)
        values = [known[slots[column, 0]] for column in range(size)]
        core = [graph.substitute(residuals[column], known) for column in feedback]
        for slopes in graph.partials(list(core), _FEEDBACK):
            core += [slopes.get(index, graph.zero) for index in range(len(feedback))]

        moving, wanted = graph.dependents(core + values, set(guesses)), {*core, *values}
        for node in (graph.nodes[number] for number in moving):
            wanted.update(node.operands if isinstance(node, Call) else ())
        fixed = sorted(wanted - moving)
        past = [node for (_, offset), node in slots.items() if offset]
        self.before = Kernel(graph, fixed, [past, exogenous], narrow=True)
        self.core = Kernel(graph, core, [fixed, guesses], narrow=True)
        self.after = Kernel(graph, values, [fixed, guesses], narrow=True)

    def at(self, weights: jax.Array) -> "Recursion":
        """With kernels that take these weights."""
        bound = copy.copy(self)
        for name in ("before", "core", "after"):
            setattr(bound, name, functools.partial(getattr(self, name), weights=weights))
        return bound


def _pair(reads: list[set[int]], preferred: list[int]) -> np.ndarray:
    """An equation for each unknown: the one that prefers it, where the structure allows."""
    costs = np.zeros((len(reads), len(reads)))
    for row, columns in enumerate(reads):
        costs[preferred[row], row] = len(reads) + 1  # so that a singular system is paired too
        for column in columns:
            costs[column, row] = 1 if column == preferred[row] else 2
    return min_weight_full_bipartite_matching(csr_array(costs))[1]
