"""The rows of the paper's Tables 10 to 16."""

from functools import partial

import jax.numpy as jnp

from mtbejax import Indicator, Parameters, Value, View

from .national_accounts import domestic_demand
from .partners import non_euro_weight
from .public_accounts import debt_ratio

points = partial(Indicator, measure="points")
of_gdp = partial(Indicator, measure="points", over="YEN")
contribution = partial(Indicator, measure="contribution", over="YER", annual="sum")


def by_market(p: Parameters, euro_goods: Value, other_goods: Value, services: Value) -> Value:
    """A geometric mean over the three export markets, at their baseline shares."""
    markets = (p.share_XGER, euro_goods), (p.share_XGNR, other_goods), (p.share_XSR, services)
    total = sum(share * jnp.log(index) for share, index in markets)
    return jnp.exp(total / (p.share_XGER + p.share_XGNR + p.share_XSR))


def effective_exchange_rate(v: View, p: Parameters) -> Value:
    return by_market(p, 1.0, v.EXR, v.EXR ** non_euro_weight(p, "CXSD"))


def unit_labour_cost(v: View, p: Parameters) -> Value:
    return v.WUN * v.LNN / v.YER


INDICATORS = (
    Indicator("hicp", "HICP", "HICP"),
    Indicator("consumption_deflator", "PCD", "Consumption deflator"),
    Indicator("gdp_deflator", "YED", "GDP deflator"),
    Indicator("unit_labour_cost", unit_labour_cost, "Unit labour cost"),
    Indicator("compensation_per_employee", "WUN", "Compensation per employee"),
    Indicator("productivity", lambda v, p: v.YER / v.LNN, "Labour productivity"),
    Indicator("markup", lambda v, p: v.YED / unit_labour_cost(v, p), "Mark-up"),
    Indicator("real_compensation_per_employee", lambda v, p: v.WUN / v.YED, "Real product wage"),
    Indicator("export_deflator", "XTD", "Export deflator"),
    Indicator("import_deflator", "MTD", "Import deflator"),
    Indicator("gdp", "YER", "GDP"),
    Indicator("consumption", "PCR", "Private consumption"),
    Indicator("investment", lambda v, p: v.PIR + v.RIR + v.GIR, "Investment", annual="sum"),
    Indicator("productive_investment", "PIR", "Productive investment"),
    Indicator("housing_investment", "RIR", "Housing investment"),
    Indicator("government_consumption", "GCR", "Government consumption"),
    Indicator("exports", "XTR", "Exports"),
    Indicator("imports", "MTR", "Imports"),
    contribution("domestic_demand_contribution", domestic_demand, "Home demand, contribution"),
    contribution("inventories_contribution", "SCR", "Inventories, contribution"),
    contribution(
        "net_exports_contribution", lambda v, p: v.XTR - v.MTR, "Net exports, contribution"
    ),
    Indicator("employment", "LNN", "Employment"),
    points("unemployment_rate", "URX", "Unemployment rate"),
    Indicator("disposable_income", "HDYR", "Real disposable income"),
    points("saving_rate", lambda v, p: v.HDYN - v.PCN, "Saving rate", over="HDYN", annual="sum"),
    of_gdp("public_receipts", "GREV", "Public receipts / GDP"),
    of_gdp("public_expenditure", "GEXP", "Public expenditure / GDP"),
    of_gdp("budget_balance", "GNL", "Budget balance / GDP"),
    points("public_debt", lambda v, p: debt_ratio(v), "Public debt / GDP"),
    of_gdp("current_capital_account", "CAN", "External balance / GDP"),
    points("short_rate", "STI", "Short rate"),
    points("long_rate", "LTI", "Long rate"),
    Indicator("world_demand", lambda v, p: by_market(p, v.WDGER, v.WDGNR, v.WDSR), "World demand"),
    Indicator("effective_exchange_rate", effective_exchange_rate, "Effective exchange rate"),
    Indicator("euro_dollar", "EXR", "Euros per dollar"),
    Indicator(
        "foreign_prices", lambda v, p: by_market(p, v.CXGEED, v.CXGNND, v.CXSD), "Foreign prices"
    ),
    Indicator("oil_price", "PEI", "Oil price in euros"),
)

#: The rows that count in the replication score.
SCORED = ["gdp", "consumption", "productive_investment", "exports", "imports"]
SCORED += ["hicp", "employment", "budget_balance"]
