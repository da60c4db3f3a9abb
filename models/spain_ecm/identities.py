"""The definitions, rebuilt from the national accounts and the text: their appendix is missing."""

from mtbejax import Parameters, Sides, View, equation

# Expenditure at 1995 prices


@equation("ICON95", source="Section 4.4.3")
def construction(v: View, p: Parameters) -> Sides:
    """The chapter estimates all equipment together, so public investment counts as construction."""
    return v.ICON95, v.ICON95PR + v.IGOV95


@equation("IFC95", source="Section 4.1")
def fixed_investment(v: View, p: Parameters) -> Sides:
    return v.IFC95, v.ICON95 + v.IMEQ95


@equation("XG95", source="Section 4.1")
def exports_of_goods(v: View, p: Parameters) -> Sides:
    return v.XG95, v.XG95EWU + v.XG95REU + v.XG95US + v.XG95ROW


@equation("X95", source="national accounts")
def exports(v: View, p: Parameters) -> Sides:
    return v.X95, v.XG95 + v.XS95


@equation("DD95", source="national accounts")
def domestic_demand(v: View, p: Parameters) -> Sides:
    return v.DD95, v.CP95 + v.CGOV95 + v.IFC95 + v.IS95


@equation("GDP95", source="national accounts")
def real_gdp(v: View, p: Parameters) -> Sides:
    return v.GDP95, v.DD95 + v.X95 - v.M95


@equation("XGICON95", source="Section 4.4.3")
def demand_for_equipment(v: View, p: Parameters) -> Sides:
    return v.XGICON95, v.XG95 + v.ICON95


@equation("XIMEQ95", source="Section 4.4.5")
def demand_for_imports(v: View, p: Parameters) -> Sides:
    return v.XIMEQ95, v.X95 + v.IMEQ95


# Expenditure at current prices


@equation("GDP", source="national accounts")
def nominal_gdp(v: View, p: Parameters) -> Sides:
    return v.GDP, v.GDP95 * v.PGDP / 100


@equation("CP", source="national accounts")
def nominal_consumption(v: View, p: Parameters) -> Sides:
    return v.CP, v.CP95 * v.PC / 100


@equation("CGOV", source="national accounts")
def nominal_government_consumption(v: View, p: Parameters) -> Sides:
    return v.CGOV, v.CGOV95 * v.PCGOV / 100


@equation("IFC", source="national accounts")
def nominal_investment(v: View, p: Parameters) -> Sides:
    return v.IFC, v.IFC95 * v.PIFC / 100


@equation("X", source="national accounts")
def nominal_exports(v: View, p: Parameters) -> Sides:
    return v.X, v.X95 * v.PX / 100


@equation("M", source="national accounts")
def nominal_imports(v: View, p: Parameters) -> Sides:
    return v.M, v.M95 * v.PM / 100


@equation("TB", source="national accounts")
def trade_balance(v: View, p: Parameters) -> Sides:
    return v.TB, v.X - v.M


@equation("IS", source="closure")
def nominal_inventories(v: View, p: Parameters) -> Sides:
    """GDP and its other components each have an estimated deflator, so this is the residual."""
    return v.IS, v.GDP - v.CP - v.CGOV - v.IFC - v.TB


# The labour market


@equation("ET", source="Section 4.5.1")
def employment(v: View, p: Parameters) -> Sides:
    return v.ET, v.EE + v.ES


@equation("LF", source="Section 4.5.1")
def labour_force(v: View, p: Parameters) -> Sides:
    return v.LF, v.ET + v.U


@equation("UR1", source="Section 4.6.1")
def unemployed_share(v: View, p: Parameters) -> Sides:
    return v.UR1, v.U / v.LF


@equation("UR", source="Section 4.4.1")
def unemployment_rate(v: View, p: Parameters) -> Sides:
    return v.UR, 100 * v.UR1


@equation("PRODET", source="Section 4.6.8")
def productivity(v: View, p: Parameters) -> Sides:
    return v.PRODET, 1000 * v.GDP95 / v.ET


@equation("WEE", source="Section 4.6.8")
def wage(v: View, p: Parameters) -> Sides:
    return v.WEE, v.RWEE * v.PC / 100


@equation("ULC", source="Section 4.6.1")
def unit_labour_cost(v: View, p: Parameters) -> Sides:
    return v.ULC, v.WEE / v.PRODET


# Income


@equation("COE", source="Section 4.5.2")
def compensation(v: View, p: Parameters) -> Sides:
    return v.COE, v.WEE * v.EE / 1000


@equation("COEOSMIN", source="Section 4.5.3")
def gross_income(v: View, p: Parameters) -> Sides:
    return v.COEOSMIN, v.COE + v.OSMIN


@equation("YD", source="Section 4.5.3")
def disposable_income(v: View, p: Parameters) -> Sides:
    return v.YD, v.COEOSMIN - v.TD - v.SC + v.TRR


@equation("YD95", source="Section 4.4.1")
def real_disposable_income(v: View, p: Parameters) -> Sides:
    return v.YD95, 100 * v.YD / v.PC


@equation("DISC", source="closure")
def income_discrepancy(v: View, p: Parameters) -> Sides:
    """Profits are exogenous, so the incomes need not add up to GDP."""
    return v.DISC, v.GDP - v.COEOSMIN - v.CFC - v.TIND


# Relative prices. A rise is a loss of competitiveness.


@equation("PGDPPM", source="Section 4.4.5")
def home_over_import_prices(v: View, p: Parameters) -> Sides:
    return v.PGDPPM, 100 * v.PGDP / v.PM


@equation("RAWEWU", source="Section 4.4.4")
def real_rate_against_euro_area(v: View, p: Parameters) -> Sides:
    return v.RAWEWU, 100 * v.CPI / (v.CPIEWU * v.ECU / p.ECU_1995)


@equation("RAWREU", source="Section 4.4.4")
def real_rate_against_rest_of_eu(v: View, p: Parameters) -> Sides:
    return v.RAWREU, 100 * v.CPI / (v.CPIREU * v.EREU / 100)


@equation("RAWUS", source="Section 4.4.4")
def real_rate_against_us(v: View, p: Parameters) -> Sides:
    return v.RAWUS, 100 * v.CPI / (v.CPIUS * v.USD / p.USD_1995)


@equation("RAW", source="Section 4.4.4")
def real_effective_rate(v: View, p: Parameters) -> Sides:
    return v.RAW, 100 * v.CPI / v.PFOR
