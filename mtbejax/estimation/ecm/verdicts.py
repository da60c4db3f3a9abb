"""The outcome of a statistical test, and the library that the tests need."""

import contextlib
import importlib.util
import math
import warnings
from collections.abc import Iterator
from typing import NamedTuple

from mtbejax.errors import InputError

LEVEL = 0.05
NEEDS_STATSMODELS = (
    "The tests need statsmodels. Install it with: pip install statsmodels, or with mtbejax's extra "
    "'estimation'."
)


class Verdict(NamedTuple):
    """A row of the table of tests. What does not apply is NaN or None, and `note` says why."""

    test: str
    statistic: float = math.nan
    p_value: float = math.nan
    critical_value: float = math.nan
    #: Whether the hypothesis is rejected at 5%.
    rejected: bool | None = None
    note: str = ""


def chi_squared(test: str, statistic: float, freedom: int, note: str = "") -> Verdict:
    """For a statistic that follows this distribution under the hypothesis."""
    from scipy.stats import chi2

    chance = float(chi2.sf(statistic, freedom))
    return Verdict(test, statistic, chance, chi2.isf(LEVEL, freedom), chance < LEVEL, note)


def has_statsmodels() -> bool:
    """Whether the optional library is installed."""
    return importlib.util.find_spec("statsmodels") is not None


@contextlib.contextmanager
def using_statsmodels() -> Iterator[None]:
    """Raise if it is absent. Its results are read by position, which its coming changes keep."""
    if not has_statsmodels():
        raise InputError(NEEDS_STATSMODELS)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* returns a plain tuple", FutureWarning)
        yield
