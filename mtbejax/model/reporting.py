"""What a model says about its results: the rows of its tables, and its paper's figures."""

import re
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from mtbejax.errors import ModelError, suggestion
from mtbejax.model.views import Parameters, View

UNITS = {"percent": "%", "points": "pp", "difference": "diff."}


@dataclass(frozen=True)
class Indicator:
    """A row of the deviation table: a variable's name, or a function of `(v, p)`.

    `measure` compares it with the baseline: `percent` of it, percentage `points` (100 times the
    difference, for rates and ratios) or the plain `difference`. If `cumulative`, the row is the
    running total of those deviations.
    """

    name: str
    expression: str | Callable[[View, Parameters], Any]
    description: str = ""
    _: KW_ONLY
    measure: Literal["percent", "points", "difference"] = "percent"
    cumulative: bool = False

    def __post_init__(self) -> None:
        if self.measure not in UNITS:
            raise ModelError(
                f"Indicator '{self.name}': there is no measure {self.measure!r}. "
                f"{suggestion(self.measure, UNITS)}"
            )

    @property
    def unit(self) -> str:
        """The measure's short name, for tables."""
        return UNITS[self.measure]

    def __call__(self, v: View, p: Parameters) -> Any:
        return v[self.expression] if isinstance(self.expression, str) else self.expression(v, p)


@dataclass(frozen=True)
class Claim:
    """A published figure, which `mtbejax replicate` sets against the model.

    `compute` gets the simulation of `scenario`, or the steady state if there is none.
    `published` is a number, met within `tolerance`, or a bound such as ">0".
    """

    group: str
    quantity: str
    published: float | str
    compute: Callable[[Any], Any]
    _: KW_ONLY
    scenario: str | None = None
    tolerance: float = 0.0

    def __post_init__(self) -> None:
        if isinstance(self.published, str) and not re.fullmatch(r"[<>]-?\d*\.?\d+", self.published):
            raise ModelError(
                f"Claim '{self.quantity}': {self.published!r} is neither a number nor a bound "
                "such as '>0'."
            )

    def _holds(self, value: float) -> bool:
        if not isinstance(self.published, str):
            return abs(value - self.published) <= self.tolerance
        bound = float(self.published[1:])
        return value > bound if self.published[0] == ">" else value < bound
