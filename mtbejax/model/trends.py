"""Balanced growth: checks that equations still hold when every variable moves along its trend."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from mtbejax.errors import ModelError, listing
from mtbejax.model.definition import Definition
from mtbejax.model.equation import Equation, bounds_of
from mtbejax.model.inspection import Reads
from mtbejax.model.values import plainly
from mtbejax.model.views import Parameters, View

_NEAR_POINTS, _FAR_POINTS, _TOLERANCE = 3, 300, 1e-7
#: Equations are compared over as many periods as the fastest trend takes to grow this much.
_STRETCH = 1e6


def check_balance(definition: Definition, guesses: np.ndarray, exogenous: np.ndarray) -> None:
    """Raise if moving along the trends changes which points solve an equation.

    Only if it does not is a solution around period 0 a solution at every date.
    """
    if definition.closed_form is not None:
        guesses, exogenous = map(np.asarray, definition.closed(exogenous))
    factors = np.asarray(definition.growth(exogenous))
    growth = dict(zip(definition.rows, factors, strict=True))
    if faults := [name for name, factor in growth.items() if not 0 < factor < np.inf]:
        raise ModelError(
            f"The trend of {listing(faults)} must be a positive growth factor, such as 1.02."
        )
    levels = dict(
        zip(
            definition.variables + definition.exogenous_and_parameters,
            [*guesses, *exogenous],
            strict=True,
        )
    )
    pairs, p = (
        zip(definition.equations, definition.reads, strict=True),
        definition.parameters_in(exogenous),
    )
    faulty = [(e, reads) for e, reads in pairs if not _is_balanced(e, reads, p, levels, growth)]
    if faulty:
        rates = {name: f"{name} {growth[name] - 1:.2%}" for name, _ in faulty[0][1].variables}
        raise ModelError(
            f"Not balanced along the trends: {listing(equation for equation, _ in faulty)}. "
            f"The terms of an equation must all grow alike. Growth in {faulty[0][0].name}: "
            f"{listing(rates.values(), 20)}."
        )


def _is_balanced(
    equation: Equation,
    reads: Reads,
    parameters: Parameters,
    levels: Mapping[str, float],
    growth: Mapping[str, float],
) -> bool:
    random = np.random.default_rng(0)

    def gaps(point: Mapping[tuple[str, int], float], date: float) -> np.ndarray:
        view = View(lambda name, offset: point[name, offset] * growth[name] ** (date + offset))
        pairs = [equation(view, parameters)]
        pairs += [
            (view[str(equation.variable)], at(view, parameters)) for at in bounds_of(equation)
        ]
        return np.array([float(left - right) for left, right in pairs])

    def draws(count: int, factor: Callable[[], float]) -> Iterator[np.ndarray]:
        """The residuals now, long before and long after, at random points."""
        for _ in range(count):
            # A variable whose steady state is zero must be moved off it to show its trend.
            point = {key: np.float64(levels[key[0]] or 0.01) * factor() for key in reads.variables}
            yield np.array([gaps(point, date) for date in (0, -span, span)])

    fastest = max(abs(np.log(growth[name])) for name, _ in reads.variables)
    if not fastest:
        return True
    span = np.log(_STRETCH) / fastest
    with plainly():
        # Most balanced equations are homogeneous: the trends multiply them by a constant.
        near = np.array(list(draws(_NEAR_POINTS, lambda: random.uniform(0.97, 1.03))))
        ratios = near / near[:, :1]
        if np.allclose(ratios, ratios[0], rtol=_TOLERANCE, atol=0):
            return True
        # The others, such as min(price, quantity) = 0, at least keep their sign.
        far = draws(_FAR_POINTS, lambda: random.choice([-1, 1, 1, 1]) * 10 ** random.uniform(-3, 3))
        return not any((np.sign(gap) * np.sign(gap[0]) < 0).any() for gap in far)
