"""Dynare has one absolute tolerance for all equations, so those in large units are divided down."""

import math
import operator
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from mtbejax.dynare.export.expressions import COMPARISONS, Node
from mtbejax.dynare.trees import walk

#: From this size on, rounding error nears the tolerance.
_LARGE = 1e6
_FUNCTIONS: dict[str, Callable[..., float]] = {
    kind: getattr(operator, kind) for kind in COMPARISONS
}
_FUNCTIONS |= {"sub": np.subtract, "mul": np.multiply, "div": np.divide, "neg": np.negative}
_FUNCTIONS |= {"min": np.minimum, "max": np.maximum, "erf": math.erf}


def divisor(size: float) -> float:
    """The power of ten that brings a large `size` down to thousands, and otherwise one."""
    return 10.0 ** (math.floor(math.log10(size)) - 3) if _LARGE <= size < math.inf else 1.0


def size_of(formulas: Iterable[Node], known: Mapping[str, float]) -> float:
    """The largest term of lowered formulas, with every symbol at its `known` value."""
    formulas, values, sizes = list(formulas), dict[Node, float](), dict[Node, float]()
    with np.errstate(all="ignore"):
        for node in walk(formulas):
            if node.operands:
                function = _FUNCTIONS.get(node.kind) or getattr(np, node.kind)
                values[node] = float(function(*(values[item] for item in node.operands)))
            else:
                values[node] = known[node.name] if node.value is None else node.value
            parts = [sizes[item] for item in node.operands]
            if node.kind in ("add", "sub", "neg"):
                sizes[node] = max(parts)
            else:
                sizes[node] = math.prod(parts) if node.kind == "mul" else abs(values[node])
    return max(sizes[node] for node in formulas)
