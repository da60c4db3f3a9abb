"""Parameters that are pytrees of arrays, such as a neural network.

The solvers see a tree's weights as further rows of the vector of exogenous values, and a function
of `(v, p)` sees the tree put together again.
"""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.errors import InputError
from mtbejax.model.limits import MAX_WEIGHTS, check_limit
from mtbejax.model.values import Array, as_numbers, is_traced


class Weights(NamedTuple):
    """A checked value for a tree: all its real numbers, in the order of its leaves."""

    vector: Array


def is_tree(value: object) -> bool:
    """Whether this is an array or a container, and so no single number."""
    is_leaf = jax.tree_util.all_leaves([value])
    return bool(getattr(value, "ndim", 0)) if is_leaf else value is not None


class Tree:
    """A tree without its weights, which are its floats and its arrays of floats.

    Its other leaves, such as functions and whole numbers, are compiled into the model.
    """

    def __init__(self, name: str, value: object) -> None:
        self.name = name
        leaves, structure = jax.tree.flatten_with_path(value, _is_none)
        self._structure: Any = structure
        self._labels = [name + jax.tree_util.keystr(path) for path, _ in leaves]
        self._shapes = {i: np.shape(x) for i, (_, x) in enumerate(leaves) if _is_weight(x)}
        self._static = {i: x for i, (_, x) in enumerate(leaves) if i not in self._shapes}
        self.size = sum(map(math.prod, self._shapes.values()))
        if not self.size:
            raise InputError(
                f"The value of '{name}' must be a number, or hold floats in a NumPy or JAX array, "
                f"a dict or an equinox module, but this {type(value).__name__} has none there. "
                "Whole numbers do not count: write 1.0, not 1."
            )
        check_limit(self.size, MAX_WEIGHTS, f"The number of weights in '{name}'", "Use fewer.")

    def built(self, weights: Array) -> Any:
        """The tree with these weights."""
        leaves, start = dict(self._static), 0
        for place, shape in self._shapes.items():
            end = start + math.prod(shape)
            leaves[place], start = weights[start:end].reshape(shape), end
        return self._structure.unflatten([leaves[place] for place in range(len(leaves))])

    def weights_of(self, value: object, own: object = None) -> Weights:
        """Those of a `value` of this form. Where it has None, the leaf of `own` stays."""
        if isinstance(value, Weights):
            return value
        leaves, structure = jax.tree.flatten(value, _is_none)
        if structure != self._structure:
            raise self._unlike(f"is a {type(value).__name__} of another structure")
        for place, static in self._static.items():
            if leaves[place] is not None and not _is_same(leaves[place], static):
                raise self._unlike(f"has another {self._labels[place]}, which is no weight")
        kept, parts = jax.tree.leaves(own, _is_none), []
        for place, shape in self._shapes.items():
            label, leaf = self._labels[place], leaves[place]
            part = as_numbers(kept[place] if leaf is None else leaf, f"The value of '{label}'")
            if part.shape != shape:
                raise self._unlike(f"has shape {part.shape} for {label}, and not {shape}")
            parts.append(part)
        return Weights(_joined(parts) if is_traced(parts) else np.concatenate(parts, axis=None))

    def __reduce__(self) -> tuple[Any, ...]:
        """An equinox module can be pickled, but its structure alone comes back broken."""
        return Tree, (self.name, self.built(np.zeros(self.size)))

    def __str__(self) -> str:
        return f"{self.size:,} weight{'s' * (self.size > 1)}"

    def _unlike(self, fault: str) -> InputError:
        return InputError(
            f"The new value of '{self.name}' {fault}. It may differ from the declared one only in "
            "its floats. For another form declare a new Parameter, and for many values use "
            "jax.vmap."
        )


class Trees:
    """The trees of one model. Their weights follow each other in one vector."""

    def __init__(self, trees: Iterable[Tree]) -> None:
        self._trees = {tree.name: tree for tree in trees}
        #: A name for each weight, which no declaration can have.
        self.weights: tuple[str, ...] = ()
        self.rows: dict[str, slice] = {}
        for name, tree in self._trees.items():
            self.rows[name] = slice(len(self.weights), len(self.weights) + tree.size)
            self.weights += tuple(f"{name}[{index}]" for index in range(tree.size))
        check_limit(len(self.weights), MAX_WEIGHTS, "The number of weights", "Use fewer.")

    def __iter__(self) -> Iterator[str]:
        return iter(self._trees)

    def __len__(self) -> int:
        return len(self._trees)

    def __contains__(self, name: object) -> bool:
        return name in self._trees

    def __getitem__(self, name: str) -> Tree:
        return self._trees[name]

    def built(self, name: str, weights: Array) -> Any:
        """One tree, from the weights of all. It holds JAX arrays, which a tracer can index."""
        return self._trees[name].built(jnp.asarray(weights[self.rows[name]]))


@jax.jit
def _joined(parts: list[Array]) -> jax.Array:
    return jnp.concatenate([part.ravel() for part in parts])


def _is_none(leaf: object) -> bool:
    """`equinox.filter` leaves None in place of a leaf, and the structure should stay the same."""
    return leaf is None


def _is_weight(leaf: object) -> bool:
    if isinstance(leaf, jax.Array | np.ndarray | np.generic):
        return bool(jnp.issubdtype(leaf.dtype, jnp.floating))
    return isinstance(leaf, float)


def _is_same(first: Any, second: Any) -> bool:
    if first is second or is_traced(first):
        return first is second
    if isinstance(first, jax.Array | np.ndarray) or isinstance(second, jax.Array | np.ndarray):
        return np.shape(first) == np.shape(second) and bool((first == second).all())
    return bool(first == second)
