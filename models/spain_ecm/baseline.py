"""The synthetic baseline: steady growth through the levels and shares of 2002.

The chapter's database is not public. Spain's volumes grow at one rate and all prices at another,
so shares stay constant. There is no seasonal pattern: the add-factors offset the seasonal terms.
Variables without a rule follow from their identities.
"""

from mtbejax import Baseline, Parameters, Value, View

from .dummies import Expression

#: The average date of the four quarters of 2002, the last year of the chapter's sample.
ANCHOR = 2002.375


def grown(v: View, rate: Value) -> Value:
    return (1 + rate) ** (v.period - ANCHOR)


def growing(name: str, rate: str) -> Expression:
    """The path through the parameter `level_<name>`."""
    return lambda v, p: p[f"level_{name}"] * grown(v, p[rate])


real_gdp = growing("GDP95", "growth")


def volume(share: Value, deflator: Value, v: View, p: Parameters) -> Value:
    """The volume whose value is this share of nominal GDP."""
    return share * real_gdp(v, p) * v.PGDP / deflator


def investment(v: View, p: Parameters) -> Value:
    return volume(p.share_IFC, v.PIFC, v, p)


def exports(v: View, p: Parameters) -> Value:
    return volume(p.share_X, v.PX, v, p)


def goods(v: View, p: Parameters) -> Value:
    return (1 - p.share_XS) * exports(v, p)


def import_deflator(v: View, p: Parameters) -> Value:
    """The price at which nominal expenditure adds up, with inventories at the GDP deflator."""
    demand = v.CP + v.CGOV + v.IFC + v.IS95 * v.PGDP / 100 + v.X
    return 100 * (demand - v.GDP) / v.M95


PRICES = ["PGDP", "PC", "PCGOV", "PIFC", "PX", "CPI", "CPIEWU", "CPIREU", "CPIUS", "PFOR", "OIL"]
FOREIGN_DEMAND = ["EWUOES_DTOT", "REU_DTOT", "US_DTOT95"]

RULES: dict[str, Expression] = {
    **{name: growing(name, "inflation") for name in PRICES},
    **{name: growing(name, "foreign_growth") for name in FOREIGN_DEMAND},
    "PM": import_deflator,
    "NL": lambda v, p: v.NS + p.term_spread,
    # Expenditure
    "CP95": lambda v, p: p.share_CP95 * real_gdp(v, p),
    "CGOV95": lambda v, p: volume(p.share_CGOV, v.PCGOV, v, p),
    "IGOV95": lambda v, p: volume(p.share_IGOV, v.PIFC, v, p),
    "IMEQ95": lambda v, p: p.share_IMEQ * investment(v, p),
    "ICON95PR": lambda v, p: investment(v, p) - v.IMEQ95 - v.IGOV95,
    "IS95": lambda v, p: p.share_IS95 * real_gdp(v, p),
    "XS95": lambda v, p: p.share_XS * exports(v, p),
    "XG95EWU": lambda v, p: p.share_EWU * goods(v, p),
    "XG95REU": lambda v, p: p.share_REU * goods(v, p),
    "XG95US": lambda v, p: p.share_US * goods(v, p),
    "XG95ROW": lambda v, p: (1 - p.share_EWU - p.share_REU - p.share_US) * goods(v, p),
    "M95": lambda v, p: v.DD95 + v.X95 - real_gdp(v, p),  # balances expenditure
    # The labour market
    "EE": growing("EE", "employment_growth"),
    "ES": growing("ES", "employment_growth"),
    "U": lambda v, p: v.ET * p.share_U / (1 - p.share_U),
    "RWEE": lambda v, p: 1000 * volume(p.share_COE, v.PC, v, p) / v.EE,
    # Income
    "CFC": lambda v, p: p.share_CFC * v.IFC,
    "TIND": lambda v, p: p.share_TIND * v.GDP,
    "OSMIN": lambda v, p: v.GDP - v.COE - v.CFC - v.TIND,  # balances income
    "TD": lambda v, p: p.share_TD * v.GDP,
    "SC": lambda v, p: p.share_SC * v.GDP,
    "TRR": lambda v, p: (p.share_benefits + p.share_other_TRR) * v.GDP,
}

BASELINE = Baseline(RULES, start="2003Q1")
