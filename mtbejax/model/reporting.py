"""What a model says about its results: the rows of its tables, and its paper's figures."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from mtbejax.errors import ModelError, suggestion
from mtbejax.model.declarations import Annual, check_annual
from mtbejax.model.equation import Value
from mtbejax.model.expressions import Expression, regressor
from mtbejax.model.views import Parameters, View

#: From a model and a table's title to a pandas frame of its figures.
TableFunction = Callable[[Any, str], Any]
UNITS = {"percent": "%", "points": "pp", "difference": "diff.", "contribution": "pp"}


@dataclass(frozen=True)
class Indicator:
    """A row of the deviation table: a variable's name, or a function of `(v, p)`.

    `measure` compares it with the baseline: `percent` of it, percentage `points` (100 times the
    difference, for rates and ratios) or the plain `difference`. If `cumulative`, the row is the
    running total of those deviations.

    `annual` aggregates the expression over a year: by default as the variable is, or by the mean.
    With `over`, the row is a ratio of two such aggregates, with flows at annual rates. The
    measure `contribution` is the change in the expression as a percentage of the baseline's `over`.
    """

    name: str
    expression: Expression
    description: str = ""
    _: KW_ONLY
    measure: Literal["percent", "points", "difference", "contribution"] = "percent"
    cumulative: bool = False
    over: Expression | None = None
    annual: Annual | None = None

    def __post_init__(self) -> None:
        check_annual(self.annual or "mean", self.name)
        if self.measure == "contribution" and self.over is None:
            raise ModelError(f"Indicator '{self.name}': a contribution needs over=, such as GDP.")
        if self.measure not in UNITS:
            raise ModelError(
                f"Indicator '{self.name}': there is no measure {self.measure!r}. "
                f"{suggestion(self.measure, UNITS)}"
            )

    @property
    def unit(self) -> str:
        """The measure's short name, for tables."""
        return UNITS[self.measure]

    def __call__(self, v: View, p: Parameters) -> Value:
        value = regressor(self.expression)(v, p)
        return value if self.over is None else value / regressor(self.over)(v, p)


@dataclass(frozen=True)
class Channel:
    """A way by which shocks spread: `variables`, as read by the named `equations` or by all."""

    name: str
    variables: Iterable[str]
    equations: Iterable[str] | None = None
    description: str = ""

    def __post_init__(self) -> None:
        for field in ("variables", "equations"):
            if (names := getattr(self, field)) is not None:
                object.__setattr__(
                    self, field, (names,) if isinstance(names, str) else tuple(names)
                )


@dataclass(frozen=True)
class Claim:
    """A published figure, which `mtbejax replicate` sets against the model.

    `compute` gets the simulation of `scenario`, or if there is none the steady state, or the
    unshocked run of a model on a dated baseline.
    `published` is a number, met within `tolerance`, or a bound such as ">0".
    """

    group: str
    quantity: str
    published: float | str
    compute: Callable[[Any], Value]
    _: KW_ONLY
    scenario: str | None = None
    tolerance: float = 0.0

    def __post_init__(self) -> None:
        if isinstance(self.published, str) and not re.fullmatch(r"[<>]-?\d*\.?\d+", self.published):
            raise ModelError(
                f"Claim '{self.quantity}': {self.published!r} is neither a number nor a bound "
                "such as '>0'."
            )


def is_met(claim: Claim, value: float) -> bool:
    if not isinstance(claim.published, str):
        return abs(value - claim.published) <= claim.tolerance
    bound = float(claim.published[1:])
    return value > bound if claim.published[0] == ">" else value < bound


@dataclass(frozen=True)
class Cells:
    """What `PublishedTables` holds."""

    #: Values by year, for each scenario and indicator.
    rows: dict[tuple[str, str], dict[int, float]]
    scored: set[str]
    compute: TableFunction | None

    def table(self, scenario: str) -> dict[str, dict[int, float]]:
        return {name: row for (owner, name), row in self.rows.items() if owner == scenario}

    def check(self, scenarios: Collection[str], indicators: Collection[str]) -> None:
        if self.compute is not None:
            return
        for kind, names, known in (
            ("scenario", [scenario for scenario, _ in self.rows], scenarios),
            ("indicator", [*(name for _, name in self.rows), *self.scored], indicators),
        ):
            if unknown := next((name for name in names if name not in known), None):
                hint = suggestion(unknown, known)
                raise ModelError(f"Published tables: there is no {kind} '{unknown}'. {hint}")


class PublishedTables:
    """A paper's annual deviations, which `mtbejax replicate` sets against the model's.

    Each of `cells` has a `scenario`, an `indicator`, a `year` and a `value`, as the rows of a CSV
    file would. The indicators in `scored` count in the score; by default, all do.

    For figures that are not a scenario's deviations, `scenario` is the title of a table, and
    `compute(model, title)` returns a frame with a row a year and a column an indicator.
    """

    def __init__(
        self,
        cells: Iterable[Mapping[str, Any]],
        *,
        scored: Collection[str] | None = None,
        compute: TableFunction | None = None,
    ) -> None:
        rows: dict[tuple[str, str], dict[int, float]] = {}
        for number, cell in enumerate(cells, 1):
            try:
                row = rows.setdefault((cell["scenario"], cell["indicator"]), {})
                year, value = int(cell["year"]), float(cell["value"])
                if year != float(cell["year"]) or not math.isfinite(value):
                    raise ValueError
            except (KeyError, TypeError, ValueError):
                raise ModelError(
                    f"Published cell {number} needs a scenario, an indicator, a year and a value."
                ) from None
            if year < 1 or year in row:
                raise ModelError(f"Published cell {number}: year {year} is repeated or below 1.")
            row[year] = value
        counted = {name for _, name in rows} if scored is None else set(scored)
        self._cells = Cells(rows, counted, compute)


def cells_of(tables: PublishedTables) -> Cells:
    return tables._cells
