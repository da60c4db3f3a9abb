"""An `if` on traced values: both branches are run, and their variables are merged."""

from collections.abc import Collection
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from mtbejax.dynare.matlab import arrays, containers
from mtbejax.dynare.matlab.values import Handle, Patchwork
from mtbejax.dynare.matlab.workspace import Unknown
from mtbejax.dynare.places import Place
from mtbejax.model.values import Flag, constant, is_traced

Variables = dict[str, Any]
_CAUSE = "its size or its kind depends on a traced condition"
#: How far into structures and cells two values are compared.
_DEPTH = 3


class Outcome(NamedTuple):
    """The variables that some code leaves, if it is `reached`."""

    reached: Flag
    own: Variables
    globals: Variables


def shielded(variables: Variables, names: Collection[str], taken: Flag) -> Variables:
    """Without derivatives unless the branch is `taken`: there they could be NaN."""
    return {
        name: jnp.where(taken, value, constant(value))
        for name, value in variables.items()
        if name in names and hasattr(value, "dtype") and value.dtype != bool and is_traced(value)
    }


def merged(
    condition: Flag, first: Any, second: Any, place: Place, name: str = "", depth: int = _DEPTH
) -> Any:
    """`first` where `condition` holds. What only one of them has is NaN in the other."""
    if first is second or isinstance(first, Unknown):
        return first
    if isinstance(second, Unknown):
        return second
    if isinstance(first, dict) and isinstance(second, dict) and depth:
        return {
            key: merged(condition, first.get(key), second.get(key), place, key, depth - 1)
            for key in first | second
        }
    if isinstance(first, str) and isinstance(second, str) and first == second:
        return first
    kinds = str | tuple | dict | Handle | slice | bool
    if not isinstance(first, kinds) and not isinstance(second, kinds):
        first = np.full(containers.shape_of(second), np.nan) if first is None else first
        second = np.full(containers.shape_of(first), np.nan) if second is None else second
        if (shape := containers.shape_of(first)) == containers.shape_of(second):
            return _merged_numbers(condition, first, second, shape)
    return Unknown(name, place, _CAUSE)


def _merged_numbers(condition: Flag, first: Any, second: Any, shape: tuple[int, ...]) -> Any:
    if isinstance(first, Patchwork) and isinstance(second, Patchwork):
        pairs = zip(first.items, second.items, strict=True)
        return Patchwork(tuple(_merged_numbers(condition, *pair, (1, 1)) for pair in pairs), shape)
    if first is second:
        return first
    one, other = arrays.matrix(first), arrays.matrix(second)
    if not is_traced((one, other)) and np.array_equal(one, other, equal_nan=True):
        return first
    return jnp.where(condition, one, other)


def is_mismatch(value: Any) -> bool:
    """Whether two values could not be merged."""
    return isinstance(value, Unknown) and value.cause == _CAUSE


def spoilt(value: Any, failed: Flag, place: Place) -> Any:
    """A result that is NaN where its function has `failed`."""
    if isinstance(value, dict):
        return {key: spoilt(item, failed, place) for key, item in value.items()}
    if isinstance(value, Unknown | str | Handle | bool):
        return value
    if isinstance(value, tuple):
        return Unknown("a result", place, _CAUSE)
    return jnp.where(failed, np.nan, arrays.numbers(value))
