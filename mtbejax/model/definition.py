"""The mathematical part of a model: names and equations, checked once and compiled once."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from mtbejax.errors import ModelError, listing, suggestion
from mtbejax.model.equation import Equation
from mtbejax.model.inspection import Reads, check_number, check_sides, inspect_function
from mtbejax.model.structure import check_structure
from mtbejax.model.views import Parameters, View

ClosedForm = Callable[[View, Parameters], Mapping[str, Any]]


class Definition:
    """A model without its numbers. Models that differ only in values share one."""

    def __init__(
        self,
        variables: tuple[str, ...],
        exogenous: tuple[str, ...],
        parameters: tuple[str, ...],
        equations: tuple[Equation, ...],
        closed_form: ClosedForm | None,
    ) -> None:
        self.variables, self.exogenous, self.parameters = variables, exogenous, parameters
        self.equations, self.closed_form = equations, closed_form
        #: The order of the vector of given values.
        self.given = exogenous + parameters
        #: The order of the rows of a result.
        self.rows = {name: row for row, name in enumerate(variables + exogenous)}
        #: Filled by the kernels on first use, and freed with the model.
        self.compiled: Any = None

        self._check_names()
        self.reads = tuple(
            self.inspect(equation.function, f"Equation {equation}", check_sides)
            for equation in equations
        )
        check_structure(equations, self.reads, variables)
        if closed_form is not None:
            self._check_closed_form(closed_form)

    def inspect(self, function: Any, label: str, check: Callable[[Any], None]) -> Reads:
        """What a function of `(v, p)` reads, with its names checked against this model."""
        return inspect_function(function, label, self.rows, self.parameters, check)

    def _check_names(self) -> None:
        if not self.variables or not self.equations:
            raise ModelError("A model needs at least one variable and one equation.")
        names = self.variables + self.given
        for name in names:
            if not isinstance(name, str) or not name.isidentifier() or name.startswith("_"):
                raise ModelError(
                    f"{name!r} cannot be a name. Start with a letter, and go on with letters, "
                    "digits and underscores."
                )
        if "period" in self.rows:
            raise ModelError("'period' names the first column of results. Rename the variable.")
        check_unique(names, "Declared more than once")
        check_unique(
            (equation.name for equation in self.equations),
            "Equations share a name (give each its own with name=)",
        )
        for equation in self.equations:
            if equation.variable is not None and equation.variable not in self.variables:
                raise ModelError(
                    f"Equation {equation} is declared for '{equation.variable}', which is not an "
                    f"endogenous variable. {suggestion(equation.variable, self.variables)}"
                )

    def _check_closed_form(self, closed_form: ClosedForm) -> None:
        def check(values: Any) -> None:
            if not isinstance(values, Mapping):
                raise ModelError("it must return a dict with a value for each variable.")
            for name, value in values.items():
                if name not in self.variables:
                    hint = suggestion(name, self.variables)
                    raise ModelError(f"'{name}' is not an endogenous variable. {hint}")
                check_number(value, f"'{name}'")
            if missing := [name for name in self.variables if name not in values]:
                raise ModelError(f"it gives no value for {listing(missing)}.")

        label = "The closed-form steady state"
        reads = self.inspect(closed_form, label, check)
        if unknowns := [name for name, _ in reads.variables if name in self.variables]:
            raise ModelError(f"{label} may read exogenous variables only, not {listing(unknowns)}.")


def check_unique(names: Iterable[str], complaint: str) -> None:
    """Raise if a name is repeated."""
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ModelError(f"{complaint}: {listing(repeated)}.")
