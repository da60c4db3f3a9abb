"""The published responses and multipliers."""

from mtbejax import PublishedTables

from ..mtbe2004.indicators import SCORED
from ..mtbe2004.tables import read
from .fiscal import multipliers

_TITLES = {"ex_ante": "ex-ante multipliers", "ex_post": "ex-post multipliers"}
_KINDS = {title: kind for kind, title in _TITLES.items()}
_MULTIPLIERS = [
    row | {"scenario": _TITLES[row["kind"]], "indicator": row["instrument"]}
    for row in read(__package__, "multipliers.csv")
]

TABLES = (
    PublishedTables(read(__package__, "responses.csv"), scored=SCORED),
    PublishedTables(
        _MULTIPLIERS, scored=(), compute=lambda model, title: multipliers(model)[_KINDS[title]]
    ),
)
