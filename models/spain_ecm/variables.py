"""The variables: the chapter's symbols in capitals, in the units that its constants imply."""

from functools import partial

from mtbejax import Exogenous, Variable

REAL, NOMINAL = "EUR million a quarter, 1995 prices", "EUR million a quarter"
INDEX = "1995 = 100"
ASSUMED = "assumed, for 2002"

volume = partial(Variable, unit=REAL, annual="sum")
value = partial(Variable, unit=NOMINAL, annual="sum")
index = partial(Variable, unit=INDEX)
people = partial(Variable, unit="thousands")

VARIABLES = (
    # Expenditure at 1995 prices
    volume("GDP95", "Real GDP"),
    volume("DD95", "Real domestic demand"),
    volume("CP95", "Real private consumption"),
    volume("CGOV95", "Real government consumption"),
    volume("IFC95", "Real fixed investment"),
    volume("ICON95", "Real investment in construction"),
    volume("ICON95PR", "Real private investment in construction"),
    volume("IMEQ95", "Real investment in machinery, equipment and other products"),
    volume("IS95", "Real change in inventories and valuables"),
    volume("X95", "Real exports"),
    volume("XG95", "Real exports of goods"),
    volume("XG95EWU", "Real exports of goods to the euro area"),
    volume("XG95REU", "Real exports of goods to the rest of the EU-15"),
    volume("XG95US", "Real exports of goods to the United States"),
    volume("XG95ROW", "Real exports of goods to the rest of the world"),
    volume("XS95", "Real exports of services"),
    volume("M95", "Real imports"),
    volume("XGICON95", "Exports of goods plus construction"),
    volume("XIMEQ95", "Exports plus investment in equipment"),
    # Expenditure at current prices
    value("GDP", "Nominal GDP"),
    value("CP", "Nominal private consumption"),
    value("CGOV", "Nominal government consumption"),
    value("IFC", "Nominal fixed investment"),
    value("IS", "Nominal change in inventories, with the discrepancy among the deflators"),
    value("X", "Nominal exports"),
    value("M", "Nominal imports"),
    value("TB", "Balance of trade in goods and services"),
    # The labour market
    people("EE", "Employees"),
    people("ES", "The self-employed"),
    people("ET", "Employment"),
    people("U", "The unemployed"),
    people("LF", "Labour force"),
    Variable("UR", "Unemployment rate", unit="percent"),
    Variable("UR1", "Unemployment rate", unit="fraction"),
    Variable("PRODET", "Real GDP per person employed", unit="EUR a quarter, 1995 prices"),
    Variable("RWEE", "Real compensation per employee", unit="EUR a quarter, 1995 prices"),
    Variable("WEE", "Compensation per employee", unit="EUR a quarter"),
    Variable("ULC", "Unit labour cost", unit="EUR per EUR of real GDP"),
    # Income
    value("COE", "Compensation of employees"),
    value("COEOSMIN", "Compensation plus net operating surplus and mixed income"),
    value("CFC", "Consumption of fixed capital"),
    value("TIND", "Taxes less subsidies on production and imports"),
    value("DISC", "GDP less the sum of incomes"),
    value("TD", "Direct taxes paid by households"),
    value("SC", "Social contributions paid by households"),
    value("YD", "Disposable income"),
    volume("YD95", "Real disposable income"),
    # Prices and rates
    index("PGDP", "GDP deflator"),
    index("PC", "Private consumption deflator"),
    index("PCGOV", "Government consumption deflator"),
    index("PIFC", "Fixed investment deflator"),
    index("PX", "Export deflator"),
    index("PM", "Import deflator"),
    index("CPI", "Consumer price index"),
    index("PGDPPM", "GDP deflator over import deflator"),
    index("RAW", "Real effective exchange rate"),
    index("RAWEWU", "Real exchange rate against the euro area"),
    index("RAWREU", "Real exchange rate against the rest of the EU-15"),
    index("RAWUS", "Real exchange rate against the United States"),
    Variable("NL", "Long-term interest rate", unit="percent"),
)

flow = partial(Exogenous, annual="sum")

EXOGENOUS = (
    flow("IGOV95", None, "Real public investment", unit=REAL),
    flow("OSMIN", None, "Net operating surplus and mixed income", unit=NOMINAL),
    flow("TRR", None, "Net transfers to households", unit=NOMINAL),
    flow("EWUOES_DTOT", None, "Real total demand in the rest of the euro area", unit=REAL),
    flow("REU_DTOT", None, "Real total demand in the rest of the EU-15", unit=REAL),
    flow("US_DTOT95", None, "Real total demand in the US", unit=REAL.replace("EUR", "USD")),
    Exogenous("CPIEWU", None, "Consumer prices in the rest of the euro area", unit=INDEX),
    Exogenous("CPIREU", None, "Consumer prices in the rest of the EU-15", unit=INDEX),
    Exogenous("CPIUS", None, "Consumer prices in the United States", unit=INDEX),
    Exogenous("PFOR", None, "All partners' consumer prices in Spanish currency", unit=INDEX),
    Exogenous("OIL", None, "Oil price", unit="USD a barrel"),
    Exogenous("ECU", 166.386, "Price of the ECU or euro", unit="pesetas", source="Footnote 19"),
    Exogenous("USD", 176.0, "Price of the dollar", unit="pesetas", source=ASSUMED),
    Exogenous("EREU", 125.0, "Price of the other EU-15 currencies", unit=INDEX, source=ASSUMED),
    Exogenous("NS", 3.3, "Three-month interest rate", unit="percent", source=ASSUMED),
)
