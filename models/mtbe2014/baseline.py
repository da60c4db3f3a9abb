"""The synthetic baseline: MTBE 2004's rules, and those of the added variables."""

from ..mtbe2004.baseline import SHARED_RULES, grown, pensions, prices, stock
from ..mtbe2004.terms import Expression


def real_stock(name: str) -> Expression:
    return lambda v, p: stock(name)(v, p) / prices(v, p)


RULES: dict[str, Expression] = {
    **SHARED_RULES,
    **{name: real_stock(name) for name in ("CRDT", "CRDC", "CRDF")},
    "CORE": prices,
    "GPD": prices,
    "PREO": pensions,
    "FBUR": lambda v, p: p.burdened_firms,
    "TFP": lambda v, p: grown(v, p, p.tfp_growth),
    "YENB": lambda v, p: v.YEN,
    "ULCEA": lambda v, p: v.ULC,
}
