"""Quarters and years. A date is a number of years, which floats hold exactly: 2000.25 is Q2."""

import re
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from mtbejax.errors import InputError

#: The name under which equations read the date: `v.period`.
CLOCK = "period"


class _InQuarters(str):
    """The same name, by which a model can tell that a dummy needs quarterly dates."""


QUARTERLY_CLOCK = _InQuarters(CLOCK)
#: A quarter or a year, such as "2001Q3" or 2001.
Date = str | int
Periods = TypeVar("Periods", float, np.ndarray)
FREQUENCIES = {1: "annual", 4: "quarterly"}


def span(date: object, what: str) -> tuple[float, float]:
    """When a quarter or a year begins, and its length in years."""
    found = re.fullmatch(r"([1-9]\d{3})(?:(?:[- ]?[QqTt]|:)([1-4]))?", str(date).strip())
    if found is None:
        raise InputError(
            f"{what} must be a quarter or a year, such as '2001Q3' or '2001', not {date!r}."
        )
    year, quarter = found.groups()
    return (int(year) + (int(quarter) - 1) / 4, 0.25) if quarter else (float(year), 1.0)


@dataclass(frozen=True)
class Dates:
    """Numbers the periods of a run: period 1 begins at `start`."""

    start: float
    per_year: int

    @classmethod
    def starting(cls, date: object, per_year: int, what: str) -> "Dates":
        """With the first period of `date` as period 1."""
        origin = cls(0.0, per_year)
        return origin.from_period(origin.number(date, what))

    def from_period(self, period: int) -> "Dates":
        """With `period` as period 1."""
        return Dates(float(self.time(period)), self.per_year)

    def time(self, period: Periods) -> Periods:
        """The date of a period, or of an array of them."""
        return self.start + (period - 1) / self.per_year

    def number(self, date: object, what: str, *, last: bool = False) -> int:
        """The first period of a quarter or a year, or its `last`."""
        begins, length = span(date, what)
        if length * self.per_year < 1:
            raise InputError(f"{what} is the quarter {date}, but the model is annual.")
        return round((begins + last * length - self.start) * self.per_year) + (not last)

    def label(self, period: int) -> str:
        """A period as `2001Q3` or `2001`."""
        year, part = divmod(self.time(int(period)), 1)
        return f"{year:.0f}Q{4 * part + 1:.0f}" if self.per_year == 4 else f"{year:.0f}"
