"""Lets JAX see inside our own classes."""

from typing import Any

import jax


def register(kind: type, data: tuple[str, ...], static: tuple[str, ...]) -> None:
    """Make `kind` a pytree, so that it can be an argument of `jit`, `vmap` and `grad`."""

    def flatten(item: Any) -> tuple[list[Any], tuple[Any, ...]]:
        return [getattr(item, name) for name in data], tuple(getattr(item, n) for n in static)

    def unflatten(settings: tuple[Any, ...], leaves: Any) -> Any:
        item: Any = object.__new__(kind)  # JAX passes placeholders that the checks would refuse
        vars(item).update(zip((*data, *static), (*leaves, *settings), strict=True))
        return item

    jax.tree_util.register_pytree_node(kind, flatten, unflatten)


def set_field(item: object, name: str, value: object) -> None:
    """Sets a field of a frozen dataclass that is still being built."""
    object.__setattr__(item, name, value)


#: Marks a field of a registered dataclass as structure, not data. An equinox Module in its place
#: costs a quarter of a warm solve, in building it and reading its attributes.
STATIC_FIELD = {"static": True}
