"""The published tables, and the channels into which Table 11 splits the monetary shock."""

import csv
from importlib.resources import files
from typing import Any

from mtbejax import Channel, Model, PublishedTables, channels

from .indicators import SCORED

CHANNELS = (
    Channel("exchange_rate", variables=["EXR"], description="Competitiveness and import prices"),
    Channel(
        "user_cost",
        variables=["RCC", "HTI", "LTI"],
        equations=["productive_user_cost", "housing_user_cost", "inventory_rate"],
        description="The cost of productive capital, housing and inventories",
    ),
    Channel(
        "substitution",
        variables=["LTI"],
        equations=["real_rate"],
        description="The real rate in consumption",
    ),
    Channel(
        "income_cash_flow",
        variables=["STI", "LTI"],
        equations=["public_interest_rate"],
        description="Interest paid and received",
    ),
    Channel(
        "wealth",
        variables=["LTI", "HTI"],
        equations=["share_prices", "house_prices"],
        description="The prices of shares and houses",
    ),
)


def read(package: str, name: str) -> list[dict[str, str]]:
    """The rows of a file in a model's `published` folder."""
    text = (files(package) / "published" / name).read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def _by_channel(model: Model, title: str) -> Any:
    return channels(model, "monetary", annual=True)[title.removesuffix(" by channel")]


_TABLE_11 = [
    row | {"scenario": f"{row['indicator']} by channel", "indicator": row["channel"]}
    for row in read(__package__, "channels.csv")
]
TABLES = (
    PublishedTables(read(__package__, "responses.csv"), scored=SCORED),
    PublishedTables(_TABLE_11, scored=(), compute=_by_channel),
)
