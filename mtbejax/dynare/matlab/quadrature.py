"""MATLAB's `integral` and its elders, by a fixed rule, so that derivatives pass through."""

from collections.abc import Callable, Sequence

import numpy as np

from mtbejax.dynare.matlab import arrays
from mtbejax.dynare.matlab.session import Session
from mtbejax.dynare.matlab.values import Handle, Value
from mtbejax.dynare.matlab.workspace import known
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.model.values import Array, array_module, constant, is_traced

NAMES = ("integral", "quad", "quadl", "quadgk")
_STEP, _TOLERANCE = 1 / 256, 1e-8
#: The double-exponential rule is the trapezoid rule at these points, after a change of variable.
_POINTS = np.arange(-3.125, 3.125 + _STEP / 2, _STEP)
_INNER, _SLOPES = np.pi / 2 * np.sinh(_POINTS), np.pi / 2 * np.cosh(_POINTS) * _STEP


def _rule(low: Array, high: Array) -> tuple[Array, Array]:
    """The points and their weights."""
    ends = [constant(end) for end in (low, high)]
    first, last = (0 if is_traced(end) else np.sign(end) * np.isinf(end) for end in ends)
    if first and last:
        return last * np.sinh(_INNER), (last - first) / 2 * np.cosh(_INNER) * _SLOPES
    if first or last:
        away = np.exp(2 * _INNER)
        return (high if first else low) + (first + last) * away, 2 * (last - first) * away * _SLOPES
    share = 1 / (1 + np.exp(-2 * _INNER))
    return low + (high - low) * share, (high - low) * _SLOPES / (2 * np.cosh(_INNER) ** 2)


def integrator(session: Session, function_of: Callable[[Value], Handle]) -> Handle:
    """It is accurate if half of its points give the same answer, and its ends add nothing."""

    def call(arguments: Sequence[Value], _: int) -> list[Value]:
        function, low, high, *options = arguments
        if options[1:] and not all(
            str(name)[:6].lower() in ("abstol", "reltol") for name in options[::2]
        ):
            raise UnreadableError("an integral takes no options here but its tolerances")
        points, weights = _rule(arrays.scalar(low), arrays.scalar(high))
        heights = arrays.numbers(known(function_of(function).call([points[None, :]], 1)[0]))
        terms = heights.reshape(len(_POINTS)) * weights
        xp, fixed = array_module(terms), constant(terms)
        error = (
            abs(fixed.sum() - 2 * fixed[::2].sum()) + abs(fixed[np.array([0, -1])]).sum() / _STEP
        )
        is_exact = error <= _TOLERANCE * xp.abs(fixed).sum()
        if is_traced(is_exact):
            session.fail(~is_exact)
        elif not is_exact:
            raise UnreadableError(
                "the integral is not found to eight digits. Split it where it has a kink or a peak"
            )
        return [arrays.matrix(terms.sum())]

    return Handle(call)
