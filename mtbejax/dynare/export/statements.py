"""A model's own equations as formulas, with no experiment in them."""

from dataclasses import dataclass

from mtbejax.dynare.export.expressions import Node
from mtbejax.dynare.export.tracing import formulas
from mtbejax.model.definition import Definition
from mtbejax.model.equation import Equation
from mtbejax.model.inspection import Reads


@dataclass(frozen=True)
class Statement:
    """`left = right`, as far as the bounds on `variable` allow."""

    name: str
    left: Node
    right: Node
    note: str = ""
    variable: str = ""
    lower: Node | None = None
    upper: Node | None = None

    @property
    def parts(self) -> list[Node]:
        """Its two sides, and the bounds that there are."""
        return [node for node in (self.left, self.right, self.lower, self.upper) if node]


def statements_of(definition: Definition) -> list[Statement]:
    """One for each equation, in levels."""
    return list(map(_statement, definition.equations, definition.reads))


def _statement(equation: Equation, reads: Reads) -> Statement:
    label = f"Equation {equation}"
    left, right = formulas(equation.function, reads, label)
    lower, upper = (
        None if limit is None else formulas(limit, reads, label)[0]
        for limit in (equation.lower, equation.upper)
    )
    note = f"{equation.source} {equation.description}".strip()
    return Statement(equation.name, left, right, note, equation.variable or "", lower, upper)
