"""The dummies, trends and expressions that several equations read."""

from collections.abc import Callable

from mtbejax import Parameters, Sides, Value, View
from mtbejax.ecm import Term, log, season, step, trend

Expression = Callable[[View, Parameters], Value]
Identity = Callable[[View, Parameters], Sides]

D84, D86, D93 = step("1984Q1"), step("1986Q1"), step("1993Q1")
D8085, D8086 = step("1980Q1", "1985Q2"), step("1980Q1", "1986Q4")
D8395, D8691 = step("1983Q1", "1995Q4"), step("1986Q1", "1991Q4")
D9601, D9701 = step("1996Q1", "2001Q4"), step("1997Q1", "2001Q4")
TREND = trend("1980Q1")

SEAS = [
    Term(f"quarter{quarter}", 0.0, season(quarter, centred=True), source="not printed")
    for quarter in (1, 2, 3)
]


def relative(top: str, bottom: str) -> Expression:
    """The log of one variable over another."""
    return log(lambda v, p: v[top] / v[bottom])


def net(price: str, tax: str) -> Expression:
    """The log of a deflator net of its indirect tax."""
    return log(lambda v, p: v[price] / (1 + v[tax]))


def non_energy(v: View, p: Parameters) -> Value:
    """The log of MGND without oil: (mgnd - 0.23 pei) / 0.77."""
    return (log("MGND")(v, p) - p.MGND_long_oil * log("PEI")(v, p)) / (1 - p.MGND_long_oil)


def rest(variable: str, *terms: str) -> Callable[[Parameters], Value]:
    """The long-run coefficient that makes those of `terms` add up to one."""
    return lambda p: 1 - sum(p[f"{variable}_long_{term}"] for term in terms)
