"""The built-in functions of the macro language."""

import functools
import math
import operator
import warnings
from collections.abc import Callable

import numpy as np

from mtbejax.dynare.macro.limits import MacroError
from mtbejax.dynare.macro.values import Collection, Value, describe, kind
from mtbejax.errors import SimulationWarning


def ieee(strict: Callable[..., float], quiet: Callable[..., float]) -> Callable[..., float]:
    """`strict` has the C library's digits; `quiet` has C's inf or NaN where Python raises."""

    def function(*numbers: float) -> float:
        try:
            return strict(*numbers)
        except (ArithmeticError, ValueError):
            with np.errstate(all="ignore"):
                return float(quiet(*numbers))

    return function


divide = ieee(operator.truediv, np.divide)
power = ieee(math.pow, np.power)
_exp = ieee(math.exp, np.exp)


def _asin(x: float) -> float:
    warnings.warn(
        "asin in a macro gives the arcsine here, but the arctangent in Dynare 5.3.",
        SimulationWarning,
        stacklevel=1,
    )
    return math.asin(x) if abs(x) <= 1 else math.nan


def _round(x: float) -> float:
    """Halves go away from zero."""
    fraction, whole = math.modf(x)
    return whole + math.copysign(abs(fraction) >= 0.5, x)


def _normpdf(x: float, mean: float = 0.0, deviation: float = 1.0) -> float:
    z = divide(x - mean, deviation)
    return divide(1.0, deviation * math.sqrt(2 * math.pi) * _exp(z * z / 2))


def _normcdf(x: float, mean: float = 0.0, deviation: float = 1.0) -> float:
    return 0.5 * (1 + math.erf(divide(x - mean, deviation) / math.sqrt(2)))


_OF_REALS: dict[str, Callable[..., float]] = {
    "max": max,
    "min": min,
    "mod": ieee(math.fmod, np.fmod),
    "exp": _exp,
    "log": ieee(math.log, np.log),
    "ln": ieee(math.log, np.log),
    "log10": ieee(math.log10, np.log10),
    "sin": ieee(math.sin, np.sin),
    "cos": ieee(math.cos, np.cos),
    "tan": ieee(math.tan, np.tan),
    "asin": _asin,
    "acos": ieee(math.acos, np.arccos),
    "atan": math.atan,
    "sqrt": ieee(math.sqrt, np.sqrt),
    "cbrt": math.cbrt,
    "sign": lambda x: (x > 0) - (x < 0),
    "floor": np.floor,
    "ceil": np.ceil,
    "trunc": np.trunc,
    "round": _round,
    "erf": math.erf,
    "erfc": math.erfc,
    "gamma": ieee(math.gamma, lambda x: math.nan if x <= -1 else math.copysign(math.inf, x)),
    "lgamma": ieee(math.lgamma, lambda x: math.inf),
    "normpdf": _normpdf,
    "normcdf": _normcdf,
}
_COUNTS = {"max": (2,), "min": (2,), "mod": (2,), "normpdf": (1, 3), "normcdf": (1, 3)}
_TYPE_TESTS = ("isboolean", "isreal", "isstring", "istuple", "isarray")
# The manual's `empty` is no keyword in Dynare, which spells it `isempty`.
BUILT_IN = frozenset({*_OF_REALS, *_TYPE_TESTS, "length", "isempty", "sum"})


def call(name: str, arguments: list[Value]) -> Value:
    """The value of the built-in function `name`."""
    counts = _COUNTS.get(name, (1,))
    if len(arguments) not in counts:
        wanted = " or ".join(map(str, counts))
        raise MacroError(f"{name} takes {wanted} argument(s), not {len(arguments)}.")
    if name in _OF_REALS:
        return float(_OF_REALS[name](*[_real(name, value) for value in arguments]))
    (value,) = arguments
    if name in _TYPE_TESTS:
        return name == f"is{kind(value)}"
    if name == "sum":
        if not isinstance(value, Collection) or value.kind != "array":
            raise MacroError(f"sum needs an array, not {describe(value)}.")
        # From the left and uncompensated, for the same last digit as Dynare.
        return functools.reduce(operator.add, [_real(name, item) for item in value.items], 0.0)
    if not isinstance(value, str | Collection):
        raise MacroError(f"{name} needs an array, a tuple or a string, not {describe(value)}.")
    length = len(value if isinstance(value, str) else value.items)
    return float(length) if name == "length" else not length


def _real(name: str, value: Value) -> float:
    if not isinstance(value, float):
        raise MacroError(f"{name} works on reals, not on {describe(value)}.")
    return value
