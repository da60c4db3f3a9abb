"""Balanced growth: checks that equations still hold when every variable moves along its trend."""

from collections.abc import Mapping

import numpy as np

from mtbejax.errors import ModelError, listing
from mtbejax.model.definition import Definition
from mtbejax.model.equation import Equation
from mtbejax.model.inspection import Reads
from mtbejax.model.values import plainly
from mtbejax.model.views import Parameters, View

_POINTS, _PERIODS_LATER, _TOLERANCE = 4, 10, 1e-7


def check_balance(definition: Definition, guesses: np.ndarray, given: np.ndarray) -> None:
    """Raise unless the trends multiply each equation's residual by one factor, at any point.

    Only then does solving it around period 0 solve it at every date.
    """
    if definition.closed_form is not None:
        guesses, given = map(np.asarray, definition.closed(given))
    factors = np.asarray(definition.growth(given))
    growth = dict(zip(definition.rows, factors, strict=True))
    if faults := [name for name, factor in growth.items() if not 0 < factor < np.inf]:
        raise ModelError(
            f"The trend of {listing(faults)} must be a positive growth factor, such as 1.02."
        )
    levels = dict(zip(definition.variables + definition.given, [*guesses, *given], strict=True))
    pairs = zip(definition.equations, definition.reads, strict=True)
    faulty = [(e, reads) for e, reads in pairs if not _is_balanced(e, reads, levels, growth)]
    if faulty:
        rates = {name: f"{name} {growth[name] - 1:.2%}" for name, _ in faulty[0][1].variables}
        raise ModelError(
            f"Not balanced along the trends: {listing(equation for equation, _ in faulty)}. "
            f"The terms of an equation must all grow alike. Growth in {faulty[0][0].name}: "
            f"{listing(rates.values(), 20)}."
        )


def _is_balanced(
    equation: Equation, reads: Reads, levels: Mapping[str, float], growth: Mapping[str, float]
) -> bool:
    random = np.random.default_rng(0)
    parameters = Parameters(levels.__getitem__)

    def gaps(point: Mapping[tuple[str, int], float], date: int) -> np.ndarray:
        view = View(lambda name, offset: point[name, offset] * growth[name] ** (date + offset))
        pairs = [equation(view, parameters)]
        pairs += [(view[str(equation.variable)], at(view, parameters)) for at in equation.limits]
        return np.array([float(left - right) for left, right in pairs])

    ratios = []
    with plainly():
        for _ in range(_POINTS):
            # A variable that is zero at rest must be moved off zero to show its trend.
            point = {
                key: np.float64(levels[key[0]] or 0.01) * random.uniform(0.97, 1.03)
                for key in reads.variables
            }
            ratios.append(gaps(point, _PERIODS_LATER) / gaps(point, 0))
    usable = [column[np.isfinite(column)] for column in np.transpose(ratios)]
    return all(np.allclose(column, column[:1], rtol=_TOLERANCE, atol=0) for column in usable)
