"""How each figure in `published/` is measured in the model."""

import csv
from collections.abc import Callable, Iterator
from importlib.resources import files
from operator import itemgetter

import numpy as np

from mtbejax import Claim, Simulation

Measure = Callable[[Simulation], float]

#: Table 2 counts as met within this share of each entry; its zeros, within its rounding.
STEADY_TOLERANCE, ROUNDING = 0.05, 0.00005
#: Section 4's figures count as met within this share, unless listed below. Quarters are exact.
RESPONSE_TOLERANCE = 0.15
TOLERANCES = {"GDP impact multiplier": 0.05, "consumption on impact": 0.06}
TOLERANCES |= {"investment in quarter 4": 0.10, "trade balance on impact": 0.02}

VARIABLES = {
    "GDP": "gdp",
    "consumption": "c",
    "rule-of-thumb consumption": "cr",
    "Ricardian consumption": "co",
    "investment": "i",
    "exports": "ex",
    "imports": "im",
    "euro interest rate": "remu",
    "risk premium": "phibt",
    "inflation": "pi",
    "marginal cost": "mc",
    "Tobin's q": "q",
    "employment": "n",
    "full-time-equivalent employment": "fte",
    "hours per worker": "l1",
    "real wage": "w",
    "vacancies": "v",
    "search effort": "l2",
    "shadow price of employment": "lamnd",
}


def change(run: Simulation, name: str) -> np.ndarray:
    return np.asarray(run[name]) - np.asarray(run.baseline[name])


def percent(run: Simulation, name: str, of: str | None = None) -> np.ndarray:
    return 100 * change(run, name) / np.asarray(run.baseline[of or name])


def first_spell(holds: np.ndarray) -> float:
    """The number of quarters for which a condition holds from the impact on."""
    return float(np.cumprod(holds).sum())


SPECIAL: dict[str, Measure] = {
    "shock size relative to public consumption": lambda run: percent(run, "gc")[0],
    "GDP impact multiplier": lambda run: change(run, "gdp")[0] / change(run, "gc")[0],
    "trade balance on impact": lambda run: percent(run, "tb", of="gdp")[0],
    "TFP level after five years": lambda run: percent(run, "z")[20],
    "vacancies over GDP on impact": lambda run: percent(run, "v")[0] / percent(run, "gdp")[0],
    "quarters with consumption above steady state": lambda run: first_spell(change(run, "c") > 0),
    "quarters with full-time-equivalent employment below steady state": lambda run: first_spell(
        change(run, "fte") < 0
    ),
}
SUMMARIES: dict[str, Callable[[np.ndarray], float]] = {
    " on impact": itemgetter(0),
    " in quarter 4": itemgetter(3),
    " peak": lambda path: float(path.argmax() + 1),
    " trough": lambda path: float(path.argmin() + 1),
}


def measure(quantity: str, unit: str) -> Measure:
    if quantity in SPECIAL:
        return SPECIAL[quantity]
    ending = next(ending for ending in SUMMARIES if quantity.endswith(ending))
    name, summarise = VARIABLES[quantity.removesuffix(ending)], SUMMARIES[ending]
    if unit == "percentage points":
        return lambda run: summarise(100 * change(run, name))
    return lambda run: summarise(percent(run, name))


def rows(table: str) -> Iterator[dict[str, str]]:
    text = (files(__package__) / "published" / table).read_text(encoding="utf-8")
    return csv.DictReader(text.splitlines())


def claims() -> Iterator[Claim]:
    for row in rows("steady_state.csv"):
        name, value = row["name"], float(row["value"])
        tolerance = max(STEADY_TOLERANCE * abs(value), ROUNDING)
        yield Claim("Table 2, steady state", name, value, itemgetter(name), tolerance=tolerance)
    for row in rows("responses.csv"):
        quantity, unit, text = row["quantity"], row["unit"], row["published"]
        published, tolerance = (text if text[0] in "<>" else float(text)), 0.0
        if isinstance(published, float) and not unit.startswith("quarter"):
            tolerance = TOLERANCES.get(quantity, RESPONSE_TOLERANCE * abs(published))
        yield Claim(
            f"Section 4, {row['experiment']}",
            quantity,
            published,
            measure(quantity, unit),
            scenario=row["experiment"].replace(" ", "-"),
            tolerance=tolerance,
        )
