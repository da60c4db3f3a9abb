"""Finds roots, by the same steps on plain values and on traced ones, so at the same root."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import jax.numpy as jnp
import numpy as np
from jax import lax

from mtbejax.errors import InputError
from mtbejax.model.values import Array

State = TypeVar("State")
Function = Callable[[Array], Array]
MAX_STEPS = 400
#: The largest residual at a root.
TOLERANCE = 1e-7
_EPSILON = np.finfo(np.float64).eps


def repeat(
    traced: bool, going: Callable[[State], Any], step: Callable[[State], State], state: State
) -> State:
    """A `while` loop."""
    if traced:
        return lax.while_loop(going, step, state)
    while going(state):
        state = step(state)
    return state


class _Region(NamedTuple):
    x: Array
    residuals: Array
    radius: Any
    steps: Any


def dogleg(function: Function, jacobian: Function, start: Array, traced: bool) -> Array:
    """Powell's trust region, as in `fsolve`, to the last digit.

    If it fails, it starts again with a wide region, and then with Newton's direction alone.
    """
    xp: Any = jnp if traced else np
    norm, at_start = xp.linalg.norm, function(start)

    def going(at: _Region) -> Any:
        has_room = at.radius > 1e-14 * norm(at.x) + 1e-30
        return (at.steps < MAX_STEPS // 2) & has_room & (norm(at.residuals) > 0)

    def step(is_straight: Any, at: _Region) -> _Region:
        slopes = xp.nan_to_num(jacobian(at.x), nan=0.0, posinf=0.0, neginf=0.0)
        move = _within(xp, slopes, at.residuals, at.radius, is_straight)
        residuals, length = function(at.x + move), norm(move)
        before, after = norm(at.residuals) ** 2, norm(residuals) ** 2
        gain = (before - after) / (before - norm(at.residuals + slopes @ move) ** 2)
        better, growth = after < before, xp.where(abs(gain - 1) < 0.01, 10, 2.5)
        radius = xp.where(gain > 0.75, xp.maximum(at.radius, growth * length), at.radius)
        radius = xp.where(better & (gain > 0.05), radius, length / 4)
        # After so short a step of Newton's, the next would be lost in rounding.
        is_last = (length < at.radius / 2) & xp.all(xp.abs(move) <= 1e-10 * xp.abs(at.x) + 1e-15)
        x = xp.where(better, at.x + move, at.x)
        residuals = xp.where(better, residuals, at.residuals)
        return _Region(x, residuals, xp.where(is_last, 0.0, radius), at.steps + 1)

    def attempt(best: _Region) -> _Region:
        """Here `steps` counts the attempts."""
        radius = xp.where(best.steps == 0, 1.0, 100 * xp.maximum(norm(start), 1.0))
        first = _Region(start, at_start, radius, np.int64(0))
        last = repeat(traced, going, functools.partial(step, best.steps == 2), first)
        better = norm(last.residuals) < norm(best.residuals)
        x, residuals = (xp.where(better, last[n], best[n]) for n in (0, 1))
        return _Region(x, residuals, best.radius, best.steps + 1)

    def has_failed(best: _Region) -> Any:
        return (best.steps == 0) | ((best.steps < 3) & (xp.abs(best.residuals).max() > TOLERANCE))

    return repeat(traced, has_failed, attempt, _Region(start, at_start, 0.0, np.int64(0))).x


def _within(xp: Any, slopes: Array, residuals: Array, radius: Any, is_straight: Any) -> Array:
    """Newton's step if it is short enough, or else one bent towards the steepest descent."""
    norm = xp.linalg.norm
    scales = norm(slopes, axis=0)
    scales = xp.where(scales > 0, scales, 1.0)
    newton = -xp.linalg.lstsq(slopes / scales, residuals, rcond=1e-14)[0] / scales
    downhill = -slopes.T @ residuals
    cauchy = downhill * (norm(downhill) / norm(slopes @ downhill)) ** 2
    cauchy = xp.where(is_straight, newton, cauchy)
    bend = newton - cauchy
    a, b, c = bend @ bend, bend @ cauchy, cauchy @ cauchy - radius**2
    bent = cauchy + bend * (xp.sqrt(b**2 - a * c) - b) / a
    short = xp.where(c >= 0, cauchy * radius / norm(cauchy), bent)
    return xp.nan_to_num(xp.where(norm(newton) <= radius, newton, short))


def bracket(function: Function, start: Array, traced: bool) -> Array:
    """Two points across which the sign changes, by widening as `fzero` does; or NaN."""
    xp: Any = jnp if traced else np
    sign, none = xp.sign(function(start)), xp.full(2, np.nan)

    def step(state: tuple[Any, Array]) -> tuple[Any, Array]:
        """Below and above in turn. A side where the function is not real is passed over."""
        turn = state[0]
        width = xp.where(start == 0, 1.0, start) / 50 * 2.0 ** (turn // 2 / 2 + 0.5)
        end = start + width * (2 * (turn % 2) - 1)
        ends = xp.stack([xp.where(turn < 2, start, start + (end - start) / 2**0.5), end])
        return turn + 1, xp.where(sign * function(end) <= 0, ends, none)

    def going(state: tuple[Any, Array]) -> Any:
        return (state[0] < MAX_STEPS) & xp.isnan(state[1][0])

    return repeat(traced, going, step, (np.int64(0), xp.where(sign == 0, start, none)))[1]


def bisect(function: Function, ends: Array, traced: bool) -> Array:
    """The point between two `ends` at which the sign changes; or NaN."""
    if not traced:
        from scipy.optimize import brentq

        try:
            return np.array(brentq(function, *ends, xtol=1e-300, maxiter=MAX_STEPS, disp=False))
        except ValueError as error:  # there is no change of sign, or a NaN
            if isinstance(error, InputError):
                raise
            return np.array(np.nan)
    first, last = function(ends[0]), function(ends[1])

    def step(state: tuple[Any, Array]) -> tuple[Any, Array]:
        middle = state[1].mean()
        beyond = jnp.sign(function(middle)) * jnp.sign(first) > 0
        return state[0] + 1, jnp.where(jnp.stack([beyond, ~beyond]), middle, state[1])

    def going(state: tuple[Any, Array]) -> Any:
        low, high = state[1]
        return (state[0] < MAX_STEPS) & (abs(high - low) > _EPSILON * abs(low + high))

    found = repeat(True, going, step, (np.int64(0), ends))[1].mean()
    return jnp.where(jnp.sign(first) * jnp.sign(last) <= 0, found, np.nan)
