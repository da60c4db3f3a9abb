"""The variables of REMS. The guesses are rounded from the paper's Table 2."""

from mtbejax import Exogenous, Variable

GOODS = "goods per efficiency unit"
PRICE = "relative to the GDP deflator"
RATE = "rate a quarter"
SHARE = "share"
HOURS = "thousand hours a quarter"
UTILITY = "utility"

VARIABLES = (
    Variable("gdp", "GDP", unit=GOODS, guess=0.58),
    Variable("y", "Gross output", unit=GOODS, guess=0.99),
    # Households
    Variable("c", "Private consumption", unit=GOODS, guess=0.32),
    Variable("co", "Consumption, Ricardian", unit=GOODS, guess=0.36),
    Variable("cr", "Consumption, rule of thumb", unit=GOODS, guess=0.28),
    Variable("lam1o", "Marginal utility of income, Ricardian", unit=UTILITY, guess=2.6),
    Variable("lam1r", "Marginal utility of income, rule of thumb", unit=UTILITY, guess=3.3),
    Variable("i", "Private investment, with installation costs", unit=GOODS, guess=0.17),
    Variable("j", "Private investment installed", unit=GOODS, guess=0.16),
    Variable("jo", "Investment installed, Ricardian", unit=GOODS, guess=0.32),
    Variable("k", "Private capital", unit=GOODS, guess=7.6),
    Variable("ko", "Private capital, Ricardian", unit=GOODS, guess=15.2),
    Variable("q", "Tobin's q", unit=PRICE, guess=1.03),
    Variable("m", "Money", unit=GOODS, guess=2.6),
    Variable("mo", "Money, Ricardian", unit=GOODS, guess=5.2),
    # Firms
    Variable("e", "Energy", unit=GOODS, guess=0.048),
    Variable("ke", "Capital-energy composite", unit=GOODS, guess=6.3),
    Variable("r", "Rental rate of capital", unit=RATE, guess=0.034),
    Variable("mc", "Real marginal cost", unit=PRICE, guess=0.76),
    Variable("mchat", "Marginal cost, gap from its steady state", unit=SHARE, guess=0),
    Variable("pi", "Inflation, GDP deflator", unit=RATE, guess=0),
    Variable("pic", "Inflation, consumer prices", unit=RATE, guess=0),
    # Labour market
    Variable("n", "Employment rate", unit=SHARE, guess=0.61),
    Variable("no", "Employment rate, Ricardian", unit=SHARE, guess=0.61),
    Variable("nr", "Employment rate, rule of thumb", unit=SHARE, guess=0.61),
    Variable("l1", "Hours per worker", unit=HOURS, guess=0.45),
    Variable("l2", "Hours of search", unit=HOURS, guess=0.22),
    Variable("fte", "Full-time-equivalent employment", unit=HOURS, guess=0.27),
    Variable("w", "Real hourly wage", unit=PRICE, guess=1.28),
    Variable("wn", "Bargained hourly wage", unit=PRICE, guess=1.28),
    Variable("v", "Vacancies", unit="per person of working age", guess=0.06),
    Variable("mat", "New matches", unit="per person of working age", guess=0.024),
    Variable("rhowt", "Job-finding rate", unit=RATE, guess=0.23),
    Variable("rhof", "Vacancy-filling rate", unit=RATE, guess=0.4),
    Variable("lamnd", "Value of a job to the firm", unit=GOODS, guess=0.46),
    Variable("lam3o", "Value of a job, Ricardian", unit=UTILITY, guess=0.2),
    Variable("lam3r", "Value of a job, rule of thumb", unit=UTILITY, guess=1.4),
    Variable("U", "Utility of leisure, employed less not employed", unit=UTILITY, guess=-1.26),
    Variable("linv", "Average inverse marginal utility", unit=GOODS, guess=0.34),
    Variable("lrat", "Average growth of marginal utility", unit="factor", guess=1),
    Variable("l3rat", "Average worker's surplus", unit=GOODS, guess=0.25),
    # Government and the ECB
    Variable("b", "Public debt", unit=GOODS, guess=1.4),
    Variable("bo", "Public debt held, Ricardian", unit=GOODS, guess=2.8),
    Variable("kp", "Public capital", unit=GOODS, guess=1.1),
    Variable("gs", "Social transfers", unit=GOODS, guess=0.08),
    Variable("gu", "Unemployment benefit per searcher", unit=GOODS, guess=0.06),
    Variable("tax", "Government revenue", unit=GOODS, guess=0.2),
    Variable("trh", "Lump-sum tax", unit=GOODS, guess=0.007),
    Variable("rn", "Nominal interest rate", unit=RATE, guess=0.014),
    Variable("remu", "Euro-area interest rate", unit=RATE, guess=0.014),
    Variable("piemu", "Euro-area inflation", unit=RATE, guess=0),
    # Trade
    Variable("ex", "Exports", unit=GOODS, guess=0.14),
    Variable("im", "Imports", unit=GOODS, guess=0.16),
    Variable("ch", "Consumption of home goods", unit=GOODS, guess=0.27),
    Variable("cf", "Consumption of imports", unit=GOODS, guess=0.054),
    Variable("ih", "Investment in home goods", unit=GOODS, guess=0.1),
    Variable("i_f", "Investment in imports", unit=GOODS, guess=0.079),
    Variable("rer", "Real exchange rate (foreign prices)", unit=PRICE, guess=0.84),
    Variable("pc", "Price of consumption", unit=PRICE, guess=0.97),
    Variable("pinv", "Price of investment", unit=PRICE, guess=0.92),
    Variable("pm", "Price of imports", unit=PRICE, guess=0.83),
    Variable("px", "Price of exports", unit=PRICE, guess=0.9),
    Variable("tb", "Trade balance", unit=GOODS, guess=0),
    Variable("ca", "Current account", unit=GOODS, guess=0),
    Variable("bw", "Net foreign assets", unit=GOODS, guess=0),
    Variable("bow", "Net foreign assets, Ricardian", unit=GOODS, guess=0),
    Variable("phibt", "Risk premium", unit="factor", guess=1),
)

EXOGENOUS = (
    Exogenous("z", 1, "Total factor productivity", unit="index", source="normalisation"),
    Exogenous("gc", 0.0905, "Public consumption", unit=GOODS, source="Table 1"),
    Exogenous("gi", 0.0173, "Public investment", unit=GOODS, source="Table 2"),
    Exogenous("tr", 0.1381, "Social transfers over GDP", unit=SHARE, source="Table 1"),
    Exogenous("rr", 0.204, "Replacement rate", unit=SHARE, source="implied by Table 2"),
    Exogenous("tauc", 0.1069, "Tax on consumption", unit=SHARE, source="Table 1"),
    Exogenous("taul", 0.1107, "Tax on labour income", unit=SHARE, source="Table 1"),
    Exogenous("tauk", 0.208, "Tax on capital income", unit=SHARE, source="Table 1"),
    Exogenous("tausc", 0.2215, "Employers' social contributions", unit=SHARE, source="Table 1"),
    Exogenous("taue", 0.2, "Tax on energy", unit=SHARE, source="Table 1"),
    Exogenous("Pe", 0.862, "Price of energy", unit=PRICE, source="Table 1"),
    Exogenous("yw", 7.7855, "World demand", unit=GOODS, source="Table 1"),
)
