"""Products, quotients, powers and decompositions of whole matrices."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mtbejax.dynare.functions import of_arrays
from mtbejax.dynare.matlab.arrays import check_size, numbers, plain, scalar
from mtbejax.dynare.matlab.values import Value
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.model.values import Array, array_module, constant, is_traced


def _linalg(name: str, *values: Value) -> Array:
    operands = list(map(numbers, values))
    side = max(operands[0].shape)
    check_size(side, side, side / 50)  # the work, not the memory
    return getattr(array_module(operands).linalg, name)(*operands)


def _product(left: Array, right: Array) -> Array:
    check_size(len(left), right.shape[1], max(len(right) / 50, 1))
    return left @ right


def solve(left: Value, right: Value) -> Array:
    """`left \\ right`: by least squares if there are more rows than columns."""
    left, right = numbers(left), numbers(right)
    rows, columns = left.shape
    check_size(columns, right.shape[1], max(rows / 50, 1))
    if rows == columns:
        return _linalg("solve", left, right)
    fixed = constant(left)
    if rows < columns or (not is_traced(fixed) and _linalg("matrix_rank", fixed) < columns):
        raise UnreadableError(
            "the linear system has many solutions, and MATLAB's choice is its own"
        )
    orthogonal, triangle = _linalg("qr", left)
    return _linalg("solve", triangle, orthogonal.T @ right)


def _power(base: Array, exponent: Array) -> Array:
    if exponent.size != 1 or not (whole := float(scalar(plain(exponent)))).is_integer():
        raise UnreadableError("a matrix has only whole powers here. Did you mean .^?")
    check_size(base.size, max(len(base) / 50, 1), np.log2(abs(whole) + 2))
    return array_module(base).linalg.matrix_power(base, int(whole))


def _norm(value: Value, order: Value = 2.0) -> Array:
    value = numbers(value)
    kind: Any = order if isinstance(order, str) else float(scalar(plain(order)))
    kind = np.inf if kind in ("inf", "Inf") else kind
    if kind == "fro" or (1 in value.shape and kind == 2):
        return of_arrays("sqrt")((value**2).sum())
    check_size(value.size, min(value.shape) / 50)
    return array_module(value).linalg.norm(value.ravel() if 1 in value.shape else value, kind)


def _rcond(value: Value) -> Array:
    value = numbers(value)
    check_size(value.size, len(value) / 50)
    return 1 / array_module(value).linalg.cond(value, 1)


def _chol(value: Value, side: Value = "upper") -> Array:
    if not isinstance(side, str) or side not in ("upper", "lower"):
        raise UnreadableError("chol takes 'upper' or 'lower'")
    value = numbers(value) if side == "lower" else numbers(value).T
    lower = _linalg("cholesky", of_arrays("tril")(value) + of_arrays("tril")(value, -1).T)
    return lower if side == "lower" else lower.T


OF_MATRICES: dict[str, Callable[[Array, Array], Array]] = {
    "*": _product,
    "\\": solve,
    "/": lambda left, right: solve(right.T, left.T).T,
    "^": _power,
}
ALGEBRA: dict[str, Callable[..., Array]] = {
    "inv": lambda value: _linalg("inv", value),
    "det": lambda value: _linalg("det", value),
    "cond": lambda value: _linalg("cond", value),
    "rcond": _rcond,
    "pinv": lambda value: _linalg("pinv", value),
    "trace": lambda value: of_arrays("trace")(numbers(value)),
    "tril": lambda value: of_arrays("tril")(numbers(value)),
    "triu": lambda value: of_arrays("triu")(numbers(value)),
    "chol": _chol,
    "norm": _norm,
}
