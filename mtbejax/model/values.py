"""Checks on the numbers that users pass, which may be concrete or traced by JAX."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from types import ModuleType
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.errors import InputError
from mtbejax.model.limits import check_memory

Array = jax.Array | np.ndarray
#: One truth value, whole number or real number, which may be traced.
Flag = bool | np.bool_ | Array
Count = int | np.integer | Array
Scalar = float | Array
Function = TypeVar("Function", bound=Callable[..., Any])
#: A baseline nearer to zero than this is zero but for rounding, and has no percentages.
ZERO = 1e-12


def is_traced(tree: Any) -> bool:
    """Whether any of these values is inside `jit`, `vmap`, `grad` or another transform."""
    if isinstance(tree, np.ndarray):  # the usual case, and asked dozens of times in a solve
        return False
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree_util.tree_leaves(tree))


def constant(tree: Any) -> Any:
    """`tree` without derivatives. Outside `jit` and `vmap` its values are then concrete."""
    return jax.tree.map(lambda x: jax.lax.stop_gradient(x) if is_traced(x) else x, tree)


def array_module(*values: Any) -> ModuleType:
    """NumPy where it will do: outside `jit`, JAX compiles every small operation on first use."""
    return jnp if is_traced(values) else np


def as_array(value: Any) -> Any:
    """`value` in the module that `array_module` chooses for it."""
    if isinstance(value, jax.core.Tracer):
        return value
    return jnp.asarray(value) if is_traced(value) else np.asarray(value)


def in_one_step(*static: str) -> Callable[[Function], Function]:
    """Compiles a function of arrays whole, if any is traced. The `static` arguments are no arrays.

    Outside `jit`, a transform would compile each of its small operations by itself.
    """

    def decorate(function: Any) -> Any:
        whole = jax.jit(function, static_argnames=static)

        @functools.wraps(function)
        def call(*args: Any) -> Any:
            return (whole if is_traced(args) else function)(*args)

        return call

    return decorate


@in_one_step()
def take(array: Array, *indices: Count) -> Array:
    """`array[indices]`."""
    return array[indices]


def replace_rows(array: Array, rows: Any, values: Array) -> Array:
    """A copy of `array` with some rows replaced."""
    if is_traced((array, values)):
        return _with_rows(array, as_array(rows), values)
    copy = np.array(array)
    copy[rows] = values
    return copy


def by_name(names: Sequence[str], values: Mapping[str, Any], otherwise: Any) -> Array:
    """A vector of plain or traced values, with `otherwise` for the names that have none."""
    vector = np.full(len(names), otherwise, np.float64)
    traced = {}
    for row, value in enumerate(map(values.get, names)):
        if type(value) is not float and isinstance(value, jax.core.Tracer):
            traced[row] = value
        elif value is not None:
            vector[row] = value
    return replace_rows(vector, list(traced), stacked(list(traced.values()))) if traced else vector


@jax.jit
def _with_rows(array: jax.Array, rows: jax.Array, values: jax.Array) -> jax.Array:
    return array.at[rows].set(values)


@jax.jit
def stacked(values: list[Array]) -> jax.Array:
    """Traced values as one array."""
    return jnp.stack(values)


def default_platform() -> str:
    """The kind of device on which JAX computes, unless it is told another."""
    device = jax.config.jax_default_device  # type: ignore[attr-defined]
    return getattr(device, "platform", device) or jax.default_backend()


def on_cpu() -> contextlib.AbstractContextManager[object]:
    """For work on one set of plain values, which is too small for an accelerator."""
    if default_platform() == "cpu":
        return contextlib.nullcontext()
    try:
        return jax.default_device(jax.local_devices(backend="cpu")[0])
    except RuntimeError:  # JAX_PLATFORMS leaves it out
        return contextlib.nullcontext()


@contextlib.contextmanager
def plainly() -> Iterator[None]:
    """Compute on concrete values at once, even inside a caller's `jit`, with NaN for faults."""
    with jax.core.eval_context(), on_cpu(), np.errstate(all="ignore"):
        yield


def as_numbers(value: Any, what: str) -> Array:
    """`value` as a float64 array, checked to be finite where it is concrete."""
    if is_traced(value):
        exact = isinstance(value, jax.Array) and value.dtype == np.float64 and not value.weak_type
        return value if exact else jnp.asarray(value, dtype=jnp.float64)
    if isinstance(value, range):  # NumPy would make a Python integer of each
        count = max((value.stop - value.start) // value.step, 0)
        check_memory(48 * count, what, "Give fewer values.")
    try:
        array = np.asarray(value)
    except ValueError:  # ragged lists
        array = np.asarray(None)
    if array.dtype.kind not in "biuf":
        raise InputError(f"{what} must be a number, not {value!r}.")
    check_memory(8 * array.size, what, "Give fewer values.")
    faults = np.flatnonzero(~np.isfinite(array))
    if faults.size:
        place = f" at position {faults[0] + 1}" if array.ndim else ""
        raise InputError(f"{what} must be finite, but is {array.flat[faults[0]]}{place}.")
    return array.astype(np.float64)


def as_scalar(value: Any, what: str) -> Array:
    """`value` as one float64 number."""
    array = as_numbers(value, what)
    if array.ndim:
        raise InputError(
            f"{what} must be one number, but has shape {array.shape}. "
            "To run many values, use mtbejax.batch."
        )
    return array


def as_plain(value: Any, what: str) -> float:
    """`value` as one float, for a setting."""
    if is_traced(value) or isinstance(value, bool):
        raise InputError(f"{what} must be a plain number, not {value!r}.")
    return float(as_scalar(value, what))


def as_count(value: Any, what: str, least: int = 1) -> int:
    """`value` as a whole number, such as a period."""
    if is_traced(value):
        raise InputError(f"{what} must be a plain integer: it cannot be traced by JAX.")
    is_array = isinstance(value, np.integer | Array)
    whole = (
        value.dtype.kind in "iu" if is_array else type(value) is not bool and isinstance(value, int)
    )
    if not whole or np.ndim(value) or value < least:
        raise InputError(f"{what} must be a whole number from {least} up, not {value!r}.")
    return int(value)
