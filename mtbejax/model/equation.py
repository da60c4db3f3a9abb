"""Equations: pure JAX functions that return their two sides."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, overload

from mtbejax.model.views import Parameters, View

#: For annotations: a number, a JAX scalar or a tracer; and what an equation returns.
Value = Any
Sides = tuple[Value, Value]
EquationFunction = Callable[[View, Parameters], Sides]


@dataclass(frozen=True)
class Equation:
    """One equation of a model. Make it with the `equation` decorator."""

    function: EquationFunction
    name: str
    variable: str | None = None
    source: str = ""
    description: str = ""

    def __call__(self, v: View, p: Parameters) -> Sides:
        return self.function(v, p)

    def __str__(self) -> str:
        return f"{self.name} {self.source}".strip()


@overload
def equation(variable: EquationFunction, /) -> Equation: ...
@overload
def equation(
    variable: str | None = None, /, *, source: str = "", name: str | None = None
) -> Callable[[EquationFunction], Equation]: ...
def equation(
    variable: str | EquationFunction | None = None, /, *, source: str = "", name: str | None = None
) -> Equation | Callable[[EquationFunction], Equation]:
    """Declare a function of `(v, p)` that returns `left, right` as an equation.

    `variable` names the variable that the equation mainly determines; it is a label, so the
    equation may be implicit. `source` is its number in a paper. `name` replaces the function's
    name, for equations made in a loop.
    """
    if callable(variable):
        return equation()(variable)

    def declare(function: EquationFunction) -> Equation:
        description = inspect.getdoc(function) or ""
        return Equation(function, name or function.__name__, variable, source, description)

    return declare
