"""Dynare's operators and built-in functions, on plain numbers or on traced ones."""

import math
import operator
from collections.abc import Callable, Sequence

import numpy as np

from mtbejax.model.values import Array, array_module, is_traced

#: Plain or traced, and an array where an operation goes element by element.
Number = float | Array


def of_arrays(name: str) -> Callable[..., Array]:
    """The function of this name in NumPy, or in JAX for traced values."""
    return lambda *values: getattr(array_module(values), name)(*values)


def special(name: str) -> Callable[..., Array]:
    """The same for a special function."""

    def function(*values: Number) -> Array:
        import jax.scipy.special
        import scipy.special

        return getattr(jax.scipy.special if is_traced(values) else scipy.special, name)(*values)

    return function


def _normcdf(x: Number, mean: Number = 0.0, deviation: Number = 1.0) -> Array:
    return 0.5 * special("erfc")((mean - x) / (deviation * math.sqrt(2)))


def _normpdf(x: Number, mean: Number = 0.0, deviation: Number = 1.0) -> Array:
    height = of_arrays("exp")(-0.5 * ((x - mean) / deviation) ** 2)
    return height / (deviation * math.sqrt(2 * math.pi))


def _norminv(share: Number, mean: Number = 0.0, deviation: Number = 1.0) -> Array:
    return mean + deviation * special("ndtri")(share)


def _logncdf(x: Number, mean: Number = 0.0, deviation: Number = 1.0) -> Array:
    positive = of_arrays("where")(x <= 0, 1.0, x)
    return of_arrays("where")(x <= 0, 0.0, _normcdf(of_arrays("log")(positive), mean, deviation))


def _lognpdf(x: Number, mean: Number = 0.0, deviation: Number = 1.0) -> Array:
    positive = of_arrays("where")(x <= 0, 1.0, x)
    height = _normpdf(of_arrays("log")(positive), mean, deviation) / positive
    return of_arrays("where")(x <= 0, 0.0, height)


def _logninv(share: Number, mean: Number = 0.0, deviation: Number = 1.0) -> Array:
    return of_arrays("exp")(_norminv(share, mean, deviation))


def _gamcdf(x: Number, shape: Number, scale: Number = 1.0) -> Array:
    return special("gammainc")(shape, of_arrays("maximum")(x, 0.0) / scale)


#: From MATLAB's statistics toolbox.
DISTRIBUTIONS: dict[str, tuple[Callable[..., Array], tuple[int, ...]]] = {
    "normcdf": (_normcdf, (1, 3)),
    "normpdf": (_normpdf, (1, 3)),
    "norminv": (_norminv, (1, 3)),
    "logncdf": (_logncdf, (1, 3)),
    "lognpdf": (_lognpdf, (1, 3)),
    "logninv": (_logninv, (1, 3)),
    "gamcdf": (_gamcdf, (2, 3)),
}
ARITHMETIC: dict[str, Callable[..., Array]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "negative": operator.neg,
}
COMPARISONS: dict[str, Callable[..., Array]] = {
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
_SAME_NAME = ("exp", "log", "log10", "sqrt", "cbrt", "sign", "abs")
#: MATLAB's own, which Dynare takes as external functions.
_EXTERNAL = ("log2", "log1p", "expm1", "floor", "ceil", "real")
_ANGLES = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
#: Each function, and how many arguments it takes.
FUNCTIONS: dict[str, tuple[Callable[..., Array], tuple[int, ...]]] = {
    **{name: (of_arrays(name), (1,)) for name in _SAME_NAME + _ANGLES + _EXTERNAL},
    **{f"a{name}": (of_arrays(f"arc{name}"), (1,)) for name in _ANGLES},
    "ln": (of_arrays("log"), (1,)),
    **{name: (special(name), (1,)) for name in ("erf", "erfc", "erfinv", "gamma", "gammaln")},
    "power": (operator.pow, (2,)),
    "max": (of_arrays("maximum"), (2,)),
    "min": (of_arrays("minimum"), (2,)),
    "gammainc": (lambda x, shape: special("gammainc")(shape, x), (2,)),
    "betaln": (special("betaln"), (2,)),
    "atan2": (of_arrays("arctan2"), (2,)),
    "hypot": (of_arrays("hypot"), (2,)),
    **DISTRIBUTIONS,
}
CONSTANTS = {"inf": math.inf, "nan": math.nan}


def apply(kind: str, operands: Sequence[Number]) -> Array:
    """An operator or a function of scalars. A fault gives NaN or an infinity, as in Dynare."""
    with np.errstate(all="ignore"):
        if kind in COMPARISONS:
            return COMPARISONS[kind](*operands).astype(np.float64)
        if kind == "choice":
            return of_arrays("where")(operands[0] > 0, *operands[1:])
        return (ARITHMETIC.get(kind) or FUNCTIONS[kind][0])(*operands)
