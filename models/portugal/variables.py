"""The variables, named as in the paper's Table A.1."""

from functools import partial

from mtbejax import Exogenous, Variable

from .trends import nominal, prices, real, technology

REAL, NOMINAL = "volume; GDP is 100 in period 0", "value; GDP is 100 in period 0"
PEOPLE = "labour force = 100"

volume = partial(Variable, unit=REAL, trend=real)
value = partial(Variable, unit=NOMINAL, trend=nominal)
price = partial(Variable, unit="index", trend=prices)
rate = partial(Variable, unit="rate")

VARIABLES = (
    # Expenditure and output
    volume("YER", "Real GDP"),
    volume("PCR", "Real private consumption"),
    volume("CGR", "Real government consumption"),
    volume("INR", "Real fixed investment"),
    volume("DLSR", "Real stockbuilding"),
    volume("XTR", "Real exports"),
    volume("MTR", "Real imports"),
    value("YEN", "Nominal GDP"),
    value("YFN", "Nominal value added"),
    value("YTAX", "Taxes on production"),
    value("YSUB", "Subsidies on production"),
    value("PCN", "Nominal private consumption"),
    rate("YFtax", "Net tax rate on production"),
    # Supply
    volume("YET", "Potential output"),
    volume("KSR", "Capital stock"),
    volume("LSR", "Inventories"),
    Variable("TFT", "Total factor productivity", unit="index", trend=technology),
    Variable("LTT", "Employment", unit=PEOPLE),
    Variable("LTP", "Private employment", unit=PEOPLE),
    Variable("URX", "Unemployment rate", unit="percent"),
    Variable("PRD", "Labour productivity", unit="volume a worker", trend=real),
    # Prices and wages
    price("YED", "GDP deflator"),
    price("YFD", "Value-added deflator"),
    price("PCD", "Private consumption deflator"),
    price("IND", "Investment deflator"),
    price("XTD", "Export deflator"),
    price("MTD", "Import deflator"),
    price("MND", "Non-energy import deflator"),
    price("MED", "Energy import deflator"),
    price("WGD", "Deflator of public compensation"),
    price("HICP", "HICP"),
    price("HICPX", "HICP excluding energy"),
    price("HICPEN", "HICP, energy"),
    price("ULC", "Unit labour cost"),
    rate("pi", "Inflation"),
    Variable("WRN", "Wage", unit="value a worker", trend=nominal),
    Variable("WRNP", "Private wage", unit="value a worker", trend=nominal),
    Variable("WRNG", "Public wage", unit="value a worker", trend=nominal),
    Variable("WRR", "Real consumption wage", unit="volume a worker", trend=real),
    Variable("WRY", "Real product wage", unit="volume a worker", trend=real),
    # Interest rates
    rate("i", "Short-term interest rate"),
    rate("ilt", "Long-term interest rate"),
    rate("ipd", "Interest rate on public debt"),
    rate("r", "Real interest rate"),
    Variable("rho", "Real discount factor", unit="factor"),
    Variable("rhon", "Nominal discount factor", unit="factor"),
    # Households
    value("ASS", "Asset wealth"),
    value("PYN", "Disposable income"),
    volume("PYR", "Real disposable income"),
    value("WTN", "Compensation of employees"),
    value("DTT", "Transfers received"),
    value("DTO", "Other transfers received"),
    value("OPY", "Other personal income"),
    value("SSC", "Social contributions paid"),
    Variable("SAV", "Saving rate", unit="percent"),
    # Government
    value("RTN", "Public revenue"),
    value("RCU", "Current revenue"),
    value("RTD", "Direct taxes"),
    value("RTH", "Personal income tax"),
    value("RTC", "Corporate income tax"),
    value("RTI", "Indirect taxes"),
    value("SSE", "Social contributions received"),
    value("ROS", "Other current revenue"),
    value("GTN", "Public expenditure"),
    value("GCU", "Current expenditure"),
    value("GKA", "Capital expenditure"),
    value("WGN", "Public compensation"),
    volume("WGR", "Real public compensation"),
    value("GTC", "Current transfers"),
    value("GTH", "Transfers to households"),
    value("GTHURX", "Unemployment benefits"),
    value("GIN", "Interest payments"),
    value("SPR", "Primary balance"),
    value("SGL", "Budget balance"),
    value("GPD", "Public debt"),
    Variable("debt_ratio", "Public debt over GDP", unit="ratio"),
    rate("Gamma_h", "Personal income tax rate"),
    # Balance of payments
    value("XTF", "Nominal exports"),
    value("MTF", "Nominal imports"),
    value("BGS", "Balance of goods and services"),
    value("BIN", "Income balance"),
    value("TRC", "Current transfers from abroad"),
    value("BKA", "Capital transfers from abroad"),
    value("BOP", "Current and capital account"),
    value("NFA", "Net foreign assets"),
)

given_volume = partial(Exogenous, unit=REAL, trend=real)
given_value = partial(Exogenous, unit=NOMINAL, trend=nominal)
given_index = partial(Exogenous, unit="index", source="normalisation")
given_rate = partial(Exogenous, unit="rate")
ASSUMED = "assumed, as of 2003"

EXOGENOUS = (
    given_volume("EXD", 38, "External demand", source="fitted to the contribution rows"),
    given_index("PMAN", 1, "Partners' export prices", trend=prices),
    given_index("OIL", 1, "Oil price in dollars", trend=prices),
    given_index("EER", 1, "Effective exchange rate; a fall is an appreciation"),
    given_index("USD", 1, "Dollars a euro"),
    given_rate("premium", 0, "Risk premium on nominal interest rates", source="section 4.2"),
    given_rate("sigma_tft", 0, "Extra growth of productivity", source="(B.5)"),
    Exogenous("LBF", 100, "Labour force", unit=PEOPLE, source="normalisation"),
    Exogenous("URT", 5.5, "NAIRU", unit="percent", source="section 3.3"),
    Exogenous("LTG", 14, "Public employment", unit=PEOPLE, source=ASSUMED),
    given_rate("sigma_wg", 0, "Extra growth of the public wage", source="section 5.4"),
    given_rate("sigma_h", 0, "Discretionary change of the income tax rate", source="added"),
    given_rate("Gamma_c", 0.08, "Corporate income tax rate", source="footnote 25"),
    given_rate("Gamma_s", 0.245, "Social contribution rate", source="footnote 23"),
    given_rate("Gamma_i", 0.25, "Indirect tax rate", source="fitted to Table 4's deflators"),
    given_volume("OGR", 6.65, "Other real government consumption", source="fitted to Tables 4, 6"),
    given_value("GTHPEN", 13.5, "Pensions", source=ASSUMED),
    given_value("GIC", 4, "Government intermediate consumption", source=ASSUMED),
    given_value("GTO", 5.5, "Other current transfers", source=ASSUMED),
    given_value("IGN", 3.3, "Public investment", source=ASSUMED),
    given_value("GKO", 1.7, "Other capital expenditure", source=ASSUMED),
    given_value("RKA", 2, "Capital revenue", source=ASSUMED),
)
