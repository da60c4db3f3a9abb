"""MATLAB's and Dynare's root-finders. A root has the derivatives of an implicit function."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from mtbejax.dynare.matlab import arrays, searches
from mtbejax.dynare.matlab.session import LimitError, Session
from mtbejax.dynare.matlab.values import OTHER_FIELDS, Handle, Value
from mtbejax.dynare.matlab.workspace import Unknown, known
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.errors import ModelError
from mtbejax.model.values import Array, array_module, constant, is_traced

MAX_UNKNOWNS = 500
#: Each step of Newton's method with fixed slopes makes one more order of derivatives exact.
_ORDERS = 3


class _Root(NamedTuple):
    x: Array
    residuals: Array
    found: Any


class _Equations:
    """A user's function of a vector, which has the shape of the guess."""

    def __init__(
        self, session: Session, function: Handle, shape: Any, others: Sequence[Value]
    ) -> None:
        self._session, self._function, self._shape, self._others = session, function, shape, others

    def result(self, x: Array) -> Array:
        """With all that it does to global variables, and to the failure of the run."""
        given = x.reshape(self._shape[::-1]).T
        return arrays.numbers(known(self._function.call([given, *self._others], 1)[0]))

    def __call__(self, x: Array) -> Array:
        """As a trial, which leaves no traced value behind. A failure is NaN."""
        session = self._session
        before = dict(session.globals.values), session.reached, session.failed, session.is_trial
        session.reached, session.failed = True, False
        session.is_trial |= is_traced(x)
        try:
            residuals = self.result(x).T.reshape(-1)
            return array_module(residuals, session.failed).where(session.failed, np.nan, residuals)
        finally:
            session.globals.values, session.reached, session.failed, session.is_trial = before

    def plainly(self, x: Array, count: int) -> Array:
        """MATLAB would try other points, so an error at one of ours only turns the search back."""
        try:
            residuals = constant(self(np.asarray(x)))
        except LimitError:
            raise
        except (ModelError, UnreadableError):
            return np.full(count, np.nan)
        return arrays.plain(residuals).reshape(count)


def _differences(function: searches.Function, x: Array) -> Array:
    """Slopes by a step forward, or back where the function ends."""
    here, columns = function(x), []
    for step in np.diag(1e-8 * np.where(x, np.maximum(np.abs(x), 1e-2), 1)):
        slopes = (function(x + step) - here) / step.sum()
        is_finite = np.isfinite(slopes).all()
        columns.append(slopes if is_finite else (here - function(x - step)) / step.sum())
    return np.stack(columns, 1)


def _search(function: searches.Function, guess: Array, is_scalar: bool, traced: bool) -> Array:
    if not is_scalar:
        slopes = jax.jacfwd(function) if traced else functools.partial(_differences, function)
        return searches.dogleg(function, slopes, guess, traced)

    def of_number(x: Array) -> Array:
        return function((x if traced else np.asarray(x)).reshape(1))[0]

    ends = guess if len(guess) == 2 else searches.bracket(of_number, guess[0], traced)
    return searches.bisect(of_number, ends, traced).reshape(1)


def _traced_root(equations: _Equations, guess: Array, is_scalar: bool, is_square: bool) -> Array:
    def conditions(x: Array) -> Array:
        if is_square:
            return equations(x)
        residuals, backwards = jax.vjp(equations, x)
        return backwards(residuals)[0]

    def solve_linear(linear: searches.Function, target: Array) -> Array:
        return jnp.linalg.solve(jax.jacfwd(linear)(jnp.zeros_like(target)), target)

    def solve(*_: Any) -> Array:
        return _search(equations, jnp.asarray(guess), is_scalar, True)

    return lax.custom_root(conditions, guess[:1] if is_scalar else guess, solve, solve_linear)


def _root(
    session: Session, function: Handle, start: Value, others: Sequence[Value], is_scalar: bool
) -> _Root:
    start = constant(arrays.numbers(start))
    if not 0 < start.size <= (2 if is_scalar else MAX_UNKNOWNS):
        raise UnreadableError(
            f"it takes a guess of 1 to {2 if is_scalar else MAX_UNKNOWNS} numbers"
        )
    equations = _Equations(session, function, (1, 1) if is_scalar else start.shape, others)
    guess = (start if is_traced(start) else np.asarray(start)).T.reshape(-1)
    first = equations(guess[:1] if is_scalar else guess)
    if not 0 < len(first) <= (1 if is_scalar else 10 * MAX_UNKNOWNS):
        raise UnreadableError(f"its function gives {len(first)} numbers")
    if is_traced((guess, constant(first))):
        x = _traced_root(equations, guess, is_scalar, is_scalar or len(first) == len(guess))
    else:

        @functools.lru_cache(2 * MAX_UNKNOWNS)  # a rejected step needs the same slopes again
        def at(point: bytes) -> Array:
            return equations.plainly(np.frombuffer(point), len(first))

        x = _search(lambda x: at(np.asarray(x, np.float64).tobytes()), guess, is_scalar, False)
        if is_traced(first) and np.isfinite(x).all():
            # Under `grad` alone, conditions still have plain values, so any code can be run.
            inverse = np.linalg.pinv(arrays.plain(jax.jacfwd(equations)(x)))
            for _ in range(_ORDERS):
                residuals = equations(x)
                x = x - inverse @ (residuals - constant(residuals))
    xp = array_module(x, first)
    is_lost = not is_traced(x) and np.isnan(x).any()
    residuals = np.full((len(first), 1), np.nan) if is_lost else equations.result(x)
    # A change of sign may be a pole, where the function is no smaller than at the start.
    scale = xp.nan_to_num(abs(constant(first)), posinf=0.0).max()
    allowed = searches.TOLERANCE * xp.maximum(scale if is_scalar else 1e-6 * scale, 1)
    x = x.reshape(1, 1) if is_scalar else x.reshape(start.shape[::-1]).T
    return _Root(x, residuals, abs(constant(residuals)).max() <= allowed)


def _flag(found: Any, success: float, failure: float) -> Array:
    return arrays.matrix(array_module(found).where(found, success, failure))


_OUTPUT = {OTHER_FIELDS: True}
#: For each: how many arguments come before those that it passes on, and its results.
_SOLVERS: dict[str, tuple[int, Callable[[_Root], list[Value]]]] = {
    "fsolve": (3, lambda r: [r.x, r.residuals, _flag(r.found, 1, -2), _OUTPUT]),
    "fzero": (3, lambda r: [r.x, r.residuals, _flag(r.found, 1, -6), _OUTPUT]),
    "csolve": (5, lambda r: [r.x, _flag(r.found, 0, 4)]),
    "dynare_solve": (3, lambda r: [r.x, _flag(r.found, 0, 1), r.residuals]),
}
SOLVERS = frozenset(_SOLVERS)


def solver(name: str, session: Session, function_of: Callable[[Value], Handle]) -> Handle:
    """One of `SOLVERS`. `function_of` turns a function's name into its handle."""
    others, results = _SOLVERS[name]

    def call(arguments: Sequence[Value], count: int) -> list[Value | Unknown]:
        if len(arguments) < 2:
            raise UnreadableError(f"{name} takes a function and a guess")
        # Dynare 6 has three tolerances before the options.
        skip = others + 3 * (name == "dynare_solve" and not isinstance(arguments[2], dict))
        function = function_of(arguments[0])
        root = _root(session, function, arguments[1], arguments[skip:], name == "fzero")
        found: list[Value | Unknown] = [*results(root)]
        # Files often ignore the flag, so the point at which a search gave up is never a result.
        if is_traced(root.found):
            found[0] = root.x + jnp.where(root.found, 0.0, np.nan)
            if count < 2:
                session.fail(~root.found)
        elif not root.found:
            cause = f"{name} finds no root from its guess. Give a closer one"
            is_nan = name == "fzero" and count > 1  # as in MATLAB
            found[0] = (
                np.full((1, 1), np.nan) if is_nan else Unknown("a root", session.place, cause)
            )
        return found

    return Handle(call)
