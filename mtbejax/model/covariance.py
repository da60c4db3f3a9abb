"""The shocks of a stochastic model, and their covariance."""

from collections.abc import Mapping
from typing import Any

import jax
import numpy as np

from mtbejax.errors import InputError, ModelError, listing, suggestion
from mtbejax.model.declarations import Spread
from mtbejax.model.inspection import check_number
from mtbejax.model.internals import ModelBase, definition_of, internals
from mtbejax.model.overrides import (
    SD,
    Overrides,
    exogenous_values,
    is_deviation,
    named_values,
    values_by_name,
)
from mtbejax.model.values import (
    Array,
    array_module,
    as_plain,
    as_scalar,
    is_traced,
    plainly,
    replace_rows,
    take,
)

_ROUNDING = 1e-10


def covariance_name(first: str, second: str) -> str:
    """Under which a script gives the covariance of two shocks, among its values."""
    return ",".join(sorted((first, second)))


def split_deviations(
    model: ModelBase, parameters: Overrides
) -> tuple[dict[str, Any], dict[str, Array]]:
    """The other values, and the standard deviations by shock, with those that the model keeps."""
    others, deviations = {}, {}
    kept = {k: v for k, v in internals(model).changed.items() if is_deviation(model, k)}
    for name, value in (kept | dict(named_values(model, parameters).items())).items():
        if is_deviation(model, name):
            deviations[name.removesuffix(SD)] = size = as_scalar(value, f"The value of '{name}'")
            if not is_traced(size) and size < 0:
                raise InputError(f"{name} is a standard deviation, so it cannot be {size:g}.")
        else:
            others[name] = value
    return others, deviations


def shocks_of(model: ModelBase, deviations: Mapping[str, Array]) -> tuple[str, ...]:
    """The exogenous variables that have a standard deviation, or all if none has."""
    exogenous = definition_of(model).exogenous
    random = {item.name for item in model.exogenous if item.std is not None} | {*deviations}
    if internals(model).script or not random:
        return exogenous
    return tuple(name for name in exogenous if name in random)


def covariance_of(
    model: ModelBase, overrides: Mapping[str, Array], deviations: Mapping[str, Array], values: Array
) -> Array:
    """Of `shocks_of`, at these exogenous `values`. New `deviations` keep the correlations."""
    shocks, parameters = shocks_of(model, deviations), definition_of(model).parameters_in(values)
    known = values_by_name(model, overrides) if internals(model).script else {}
    known = {name: value for name, value in known.items() if "," in name}

    def value_of(spread: Spread) -> Any:
        if not callable(spread):
            return spread
        if is_traced(values):
            return spread(parameters)
        with plainly():
            return float(spread(parameters))

    rows = {name: row for row, name in enumerate(shocks)}
    own = {item.name: value_of(item.std) for item in model.exogenous if item.std is not None}
    spreads_by_row = {rows[name]: value for name, value in (own | dict(deviations)).items()}
    written = {tuple(name.split(",")): value for name, value in known.items()}
    matrix = with_deviations(_symmetric(rows, written), spreads_by_row)
    if not model.correlations:
        return matrix
    correlations = _symmetric(rows, {k: value_of(v) for k, v in model.correlations.items()})
    is_given = _symmetric(rows, dict.fromkeys(model.correlations, 1.0)) > 0
    xp, spreads = array_module(matrix, correlations), _roots(matrix.diagonal())
    return xp.where(is_given, correlations * xp.outer(spreads, spreads), matrix)


def deviation_of(model: ModelBase, name: str) -> float:
    """The model's own value of a standard deviation such as "e.sd"."""
    deviations, shock = split_deviations(model, None)[1], name.removesuffix(SD)
    values = definition_of(model).completed(exogenous_values(model, {}))
    variances = covariance_of(model, {}, deviations, values).diagonal()
    return (
        float(dict(zip(shocks_of(model, deviations), variances, strict=True)).get(shock, 0)) ** 0.5
    )


def with_deviations(covariance: Array, deviations: Mapping[int, Any]) -> Array:
    """With new standard deviations in some rows, and the same correlations."""
    if not deviations:
        return covariance
    xp, usual = array_module(covariance, deviations), _roots(covariance.diagonal())
    wanted = replace_rows(usual, list(deviations), xp.array(list(deviations.values()), np.float64))
    factors = wanted / xp.where(usual > 0, usual, 1.0)
    return xp.where(np.eye(len(usual)) > 0, wanted**2, covariance * xp.outer(factors, factors))


def _symmetric(rows: Mapping[str, int], cells: Mapping[Any, Any]) -> Array:
    """From values by pairs of names. Other names than the `rows` are passed over."""
    order = np.zeros((len(rows), len(rows)), int)
    for number, (first, second) in enumerate(cells, 1):
        if first in rows and second in rows:
            order[rows[first], rows[second]] = order[rows[second], rows[first]] = number
    values = [0.0, *cells.values()]
    return take(array_module(values).array(values, dtype=np.float64), order)


def _roots(variances: Array) -> Array:
    """With a finite slope at zero."""
    xp = array_module(variances)
    return xp.where(variances == 0, 0.0, xp.where(variances == 0, 1.0, variances) ** 0.5)


def cholesky(covariance: Array, count: int | None = None) -> Array:
    """The first columns of the lower factor: each a shock, and what it implies for later ones.

    A shock with no variance of its own has a column of zeros.
    """
    xp, floor = array_module(covariance), _ROUNDING * covariance.diagonal()

    def peel(left: Array, index: Any) -> tuple[Array, Array]:
        is_own = (pivot := left[index, index]) > floor[index]
        column = left[:, index] * is_own * xp.where(is_own, pivot, 1.0) ** -0.5
        return left - xp.outer(column, column), column

    indices, columns = np.arange(len(covariance) if count is None else count), []
    if is_traced(covariance) and len(indices):
        return jax.lax.scan(peel, covariance, indices)[1].T
    for index in indices:
        covariance, column = peel(covariance, index)
        columns.append(column)
    return np.reshape(columns, (len(indices), len(covariance))).T


def is_covariance(matrix: Array) -> Any:
    """Whether it is finite and no combination of the shocks has a negative variance."""
    xp, variances = array_module(matrix), matrix.diagonal()
    sizes = xp.where(variances > 0, xp.abs(variances), 1.0) ** 0.5
    scaled = xp.where(xp.isfinite(matrix), matrix / xp.outer(sizes, sizes), -1.0)
    lowest = xp.linalg.eigvalsh(scaled).min(initial=0.0)
    return xp.isfinite(matrix).all() & (variances >= 0).all() & (lowest > -_ROUNDING)


def check_covariance(shocks: tuple[str, ...], matrix: np.ndarray) -> None:
    """Raise unless plain values are a covariance matrix."""
    if is_covariance(matrix):
        return
    if bad := [
        name for name, row in zip(shocks, matrix, strict=True) if not np.isfinite(row).all()
    ]:
        raise InputError(f"The variance or a covariance of {listing(bad)} has no finite value.")
    raise InputError(
        "The shocks' variances and correlations cannot all hold: they give some combination of "
        "the shocks a negative variance. Each correlation is from -1 to 1, and they must agree."
    )


def check_declared(model: ModelBase) -> None:
    """Raise if a standard deviation or a correlation of a new model makes no sense."""
    definition, seen = definition_of(model), set()
    spreads = {f"The std of '{item.name}'": item.std for item in model.exogenous}
    for pair, value in model.correlations.items():
        if not isinstance(pair, tuple) or len(pair) != 2 or pair[0] == pair[1]:
            raise ModelError(f"correlations has a pair of shocks as each key, not {pair!r}.")
        for name in pair:
            random = [item.name for item in model.exogenous if item.std is not None]
            if name not in (definition.exogenous if internals(model).script else random):
                raise ModelError(
                    f"correlations: '{name}' is no exogenous variable with a std. "
                    f"{suggestion(name, random)}"
                )
        label = f"The correlation of '{pair[0]}' and '{pair[1]}'"
        if frozenset(pair) in seen:
            raise ModelError(f"{label} is given twice.")
        if not callable(value) and not abs(as_plain(value, label)) <= 1:
            raise ModelError(f"{label} must be from -1 to 1, not {value}.")
        seen.add(frozenset(pair))
        spreads[label] = value
    for label, spread in spreads.items():
        if callable(spread):
            definition.inspect(lambda _, p, spread=spread: spread(p), label, check_number)
