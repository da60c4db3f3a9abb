"""The chapter's deterministic terms, under its own names.

`Z1` to `Z3` are centred seasonal dummies, and `Z1SD` to `Z3SD` the same until 1991Q4 only. `SD` is
a step, `ID` an impulse and `KT` a broken trend, each followed by a year and a quarter: `SD9301`
starts in 1993Q1.
"""

from collections.abc import Callable

from mtbejax import Parameters, Value, View
from mtbejax.ecm import Term, impulse, season, step, trend

Expression = Callable[[View, Parameters], Value]

#: The first quarter of the chapter's data, in which the linear trend is 1.
ORIGIN = 1980
TREND = trend(f"{ORIGIN}Q1")


def named(text: str, function: Expression) -> Expression:
    """The function, under the text that stands for it when an equation is printed."""
    function.__name__ = text
    return function


def text_of(expression: Expression) -> str:
    return getattr(expression, "__name__", str(expression))


def _date(code: str) -> tuple[int, int]:
    year, quarter = int(code[:2]), int(code[2:])
    return year + (1900 if 1900 + year >= ORIGIN else 2000), quarter


def _quarter(code: str) -> str:
    return "{}Q{}".format(*_date(code))


def SD(code: str) -> Expression:
    return step(_quarter(code))


def ID(code: str) -> Expression:
    return impulse(_quarter(code))


def KT(code: str) -> Expression:
    """Zero at first, then rising by one a quarter from the date."""
    return trend(_quarter(code))


def KTi(code: str) -> Expression:
    """Falling by one a quarter until the date, and zero from then on."""
    year, quarter = _date(code)
    elapsed, total = trend(f"{ORIGIN}Q1", _quarter(code)), 4 * (year - ORIGIN) + quarter
    return named(f"KT{code}i", lambda v, p: total - elapsed(v, p))


def unlagged(dummy: Expression) -> Expression:
    """For a dummy that the chapter dates t inside a gap that is dated t - 1."""
    return named(f"{text_of(dummy)}[+1]", lambda v, p: dummy(v[+1], p))


def Z(quarter: int) -> Expression:
    dummy = season(quarter, centred=True)
    return named(f"Z{quarter}", lambda v, p: dummy(v, p))


def ZSD(quarter: int) -> Expression:
    pattern, later = Z(quarter), SD("9201")
    return named(f"Z{quarter}SD", lambda v, p: pattern(v, p) * (1 - later(v, p)))


#: Makes a term from its determinant, coefficient, expression and label.
Maker = Callable[..., Term]


def seasons(*coefficients: float, term: Maker = Term) -> list[Term]:
    """The terms in `Z1`, `Z2` and `Z3`."""
    return [term("seasonal", c, Z(q), label=f"Z{q}") for q, c in enumerate(coefficients, 1)]


def early_seasons(*coefficients: float, term: Maker = Term) -> list[Term]:
    """The terms in `Z1SD`, `Z2SD` and `Z3SD`."""
    return [term("seasonal", c, ZSD(q), label=f"Z{q}SD") for q, c in enumerate(coefficients, 1)]


def outliers(*, term: Maker = Term, **coefficients: float) -> list[Term]:
    """Impulse dummies by name: `outliers(ID8601=0.02)`."""
    return [
        term("dummies", c, ID(name.removeprefix("ID")), label=name)
        for name, c in coefficients.items()
    ]
