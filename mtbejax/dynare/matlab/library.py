"""The MATLAB functions that can be evaluated."""

import functools
import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from mtbejax.dynare.functions import FUNCTIONS, of_arrays
from mtbejax.dynare.matlab.algebra import ALGEBRA
from mtbejax.dynare.matlab.arrays import (
    check_size,
    counts,
    joined,
    matrix,
    numbers,
    plain,
    scalar,
)
from mtbejax.dynare.matlab.containers import EMPTY, check_cells, is_empty, shape_of
from mtbejax.dynare.matlab.names import OF_NAMES
from mtbejax.dynare.matlab.structures import OF_STRUCTURES, WITH_LISTS
from mtbejax.dynare.matlab.texts import OF_TEXTS
from mtbejax.dynare.matlab.values import OTHER_FIELDS, Cells, Handle, Value
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.model.values import Array, array_module, is_traced


def elementwise(function: Callable[..., Array]) -> Callable[..., Array]:
    """`function` of matrices that broadcast together."""

    def call(*values: Value) -> Array:
        operands = list(map(numbers, values))
        if len({operand.shape for operand in operands if operand.size != 1}) > 1:
            check_size(*np.broadcast_shapes(*(operand.shape for operand in operands)))
        return function(*operands)

    return call


def power(base: Array, exponent: Array) -> Array:
    """A root's derivative gives constants a slope of zero, and zero times `log(-1)` is NaN."""
    if not is_traced(base) or is_traced(exponent):
        return base**exponent
    return base ** (
        exponent.item() if exponent.size == 1 else lax.stop_gradient(jnp.array(exponent))
    )


def _shape(*sizes: Value) -> tuple[int, int]:
    lengths = [int(length) for size in sizes for length in counts(size).ravel()] or [1]
    if len(lengths) > 2:
        raise UnreadableError("only two dimensions are supported")
    check_size(lengths[0], lengths[-1])
    return lengths[0], lengths[-1]


def _filled(value: float) -> Callable[..., Array]:
    return lambda *sizes: np.full(_shape(*sizes), value)


def _axis(shape: tuple[int, ...], dimension: Value | None) -> int:
    if dimension is None:
        return int(shape[0] == 1)
    return int(scalar(counts(dimension, 1))) - 1


def _along(name: str, **settings: bool) -> Callable[..., Array]:
    def call(value: Value, dimension: Value | None = None) -> Array:
        value = numbers(value)
        if not value.size:
            raise UnreadableError(f"{name} of an empty matrix is not supported")
        return getattr(array_module(value), name)(
            value, axis=_axis(value.shape, dimension), **settings
        )

    return call


def _extreme(name: str) -> Callable[..., Array]:
    def call(first: Value, second: Value | None = None, dimension: Value | None = None) -> Array:
        if second is None or (dimension is not None and is_empty(second)):
            with warnings.catch_warnings(action="ignore"):  # about a column of NaN
                return _along(f"nan{name}", keepdims=True)(first, dimension)
        return _counted(of_arrays(f"f{name}"), (2,), first, second)  # which ignore NaN

    return call


def _size(value: Value, dimension: Value | None = None) -> Array:
    sizes = shape_of(value)
    return np.array(sizes if dimension is None else sizes[_axis(sizes, dimension)], np.float64)


def _sizes(arguments: Sequence[Value], count: int) -> list[Value]:
    (value,) = arguments
    return [numbers(length) for length in (*shape_of(value), *[1] * count)]


def _sorted(value: Value, direction: Value = "ascend") -> list[Value]:
    """A vector in order, and where each element was."""
    if not isinstance(direction, str) or direction not in ("ascend", "descend"):
        raise UnreadableError("sort takes a vector, and 'ascend' or 'descend'")
    values, shape = _vector(value), shape_of(value)
    keys = plain(values).ravel()
    order = np.argsort(
        keys if direction == "ascend" else np.nan_to_num(-keys, nan=-np.inf), kind="stable"
    )
    return [values[order].reshape(shape), order.reshape(shape) + 1.0]


def _with_place(name: str) -> Handle:
    """`[value, place] = max(vector)`."""

    def call(arguments: Sequence[Value], _: int) -> list[Value]:
        (values,) = map(_vector, arguments)
        place = getattr(array_module(values), f"nanarg{name}")(values)
        return [numbers(values[place]), numbers(place + 1)]

    return Handle(call)


def _cell(*sizes: Value) -> Value:
    check_cells(count := math.prod(shape := _shape(*sizes)))
    return Cells.of([EMPTY] * count, shape)


def _linspace(start: Value, stop: Value, count: Value = 100) -> Array:
    length = _shape(1, count)[1]
    shares = np.linspace(0, 1, length) if length > 1 else np.ones(length)
    return scalar(start) + (scalar(stop) - scalar(start)) * shares


def _repmat(value: Value, *sizes: Value) -> Array:
    check_size(matrix(value).size, *_shape(*sizes))
    return of_arrays("tile")(matrix(value), _shape(*sizes))


def _reshape(value: Value, *sizes: Array) -> Array:
    lengths = [int(n) for size in sizes for n in (counts(size).ravel() if np.size(size) else [-1])]
    return matrix(value).T.reshape(lengths[::-1]).T


def _find(value: Value) -> Array:
    found = np.flatnonzero(plain(value).T) + 1.0
    return found[None, :] if len(matrix(value)) == 1 else found[:, None]


def _diag(value: Value) -> Array:
    value = numbers(value)
    if 1 not in value.shape:
        return of_arrays("diag")(value)[:, None]
    check_size(value.size, value.size)
    return of_arrays("diag")(value.ravel())


def _interp1(known: Value, values: Value, wanted: Value, method: Value = "linear") -> Array:
    known, values, wanted = plain(known).ravel(), numbers(values).ravel(), numbers(wanted)
    if not isinstance(method, str) or method != "linear" or (np.diff(known) <= 0).any():
        raise UnreadableError("only linear interpolation on rising points is supported")
    return array_module(values, wanted).interp(wanted, known, values, np.nan, np.nan)


def _vector(value: Value) -> Array:
    if 1 not in (value := numbers(value)).shape:
        raise UnreadableError("it has a matrix where only a vector is supported")
    return value.ravel()


def _filter(ahead: Value, back: Value, series: Value) -> Array:
    """An ARMA recursion from rest, as in `filter(1, [1 -rho], shocks)`."""
    ahead, back, values = map(_vector, (ahead, back, series))
    check_size(len(values), (len(ahead) + len(back)) / 50)
    forced = of_arrays("convolve")(values, ahead)[: len(values)]
    if not is_traced((forced, back)):
        from scipy.signal import lfilter

        return lfilter(1.0, back, forced).reshape(matrix(series).shape)

    def step(recent: jax.Array, force: Array) -> tuple[jax.Array, Array]:
        now = (force - recent @ back[1:]) / back[0]
        return jnp.append(now, recent)[:-1], now

    return lax.scan(step, jnp.zeros(len(back) - 1), forced)[1].reshape(matrix(series).shape)


def _nthroot(value: Array, degree: Array) -> Array:
    xp = array_module(value, degree)
    root = xp.sign(value) * xp.abs(value) ** (1 / degree)
    return xp.where((value < 0) & (degree % 2 != 1), np.nan, root)


def _kron(left: Value, right: Value) -> Array:
    check_size(matrix(left).size, matrix(right).size)
    return of_arrays("kron")(numbers(left), numbers(right))


def _round(value: Array) -> Array:
    return of_arrays("trunc")(value + 0.5 * of_arrays("sign")(value))  # halves go away from zero


_SIMPLE = {"fix": "trunc", "mod": "mod", "rem": "fmod", "double": "positive"}
_SIMPLE |= {name: name for name in ("isnan", "isinf", "isfinite")}
_FILLS = {"zeros": 0.0, "ones": 1.0, "true": True, "false": False, "pi": math.pi}
_FILLS |= {"nan": math.nan, "NaN": math.nan, "inf": math.inf, "Inf": math.inf}


def _counted(function: Callable[..., Array], allowed: tuple[int, ...], *values: Value) -> Array:
    """NumPy would take one argument too many as the place for its result."""
    if len(values) not in allowed:
        raise UnreadableError("a function has the wrong number of arguments")
    return elementwise(function)(*values)


LIBRARY: dict[str, Callable[..., Any]] = {
    **{name: functools.partial(_counted, *entry) for name, entry in FUNCTIONS.items()},
    **{
        name: functools.partial(_counted, of_arrays(own), (getattr(np, own).nin,))
        for name, own in _SIMPLE.items()
    },
    **{name: _filled(value) for name, value in _FILLS.items()},
    **{name: _along(name, keepdims=True) for name in ("sum", "prod", "mean", "any", "all")},
    **{name: _along(name) for name in ("cumsum", "cumprod")},
    "diff": lambda value: _along("diff")(value),
    "flip": _along("flip"),
    "max": _extreme("max"),
    "min": _extreme("min"),
    "power": elementwise(power),
    "round": elementwise(_round),
    "kron": _kron,
    "filter": _filter,
    "polyval": lambda weights, x: of_arrays("polyval")(_vector(weights), numbers(x)),
    "dot": lambda left, right: _vector(left) @ _vector(right),
    "sort": lambda *arguments: _sorted(*arguments)[0],
    "cell": _cell,
    # Numbers are real here, and NaN stands for what MATLAB would make complex.
    "imag": lambda value: 0 * numbers(value),
    "isreal": lambda value: ~of_arrays("isnan")(numbers(value)).any(),
    "nthroot": elementwise(_nthroot),
    "logical": lambda value: plain(value) != 0,
    "horzcat": lambda *parts: joined(list(parts), 1),
    "vertcat": lambda *parts: joined(list(parts), 0),
    "eps": lambda: np.finfo(np.float64).eps,
    "eye": lambda *sizes: np.eye(*_shape(*sizes)),
    "linspace": _linspace,
    "repmat": _repmat,
    "reshape": _reshape,
    "diag": _diag,
    "transpose": lambda value: matrix(value).T,
    "flipud": lambda value: matrix(value)[::-1],
    "fliplr": lambda value: matrix(value)[:, ::-1],
    "interp1": _interp1,
    "size": _size,
    "numel": lambda value: float(np.prod(shape_of(value))),
    "length": lambda value: float(max(shape_of(value)) * all(shape_of(value))),
    "isempty": lambda value: not all(shape_of(value)),
    "find": _find,
    # Every search goes on to the last digit, so its options need not be kept.
    **dict.fromkeys(("optimset", "optimoptions"), lambda *_: {OTHER_FIELDS: True}),
    # A file that asks is told that this is a recent MATLAB.
    **dict.fromkeys(("isoctave", "matlab_ver_less_than", "verLessThan"), lambda *_: False),
    "user_has_matlab_license": lambda _: True,
    **ALGEBRA,
    **OF_NAMES,
    **OF_STRUCTURES,
    **OF_TEXTS,
}
#: What a function does when several results are wanted.
WITH_RESULTS = WITH_LISTS | {name: _with_place(name) for name in ("max", "min")}
WITH_RESULTS |= {"size": Handle(_sizes), "sort": Handle(lambda values, _: _sorted(*values))}
