"""Table 3: consumption, residential investment and house prices."""

from mtbejax.ecm import ECM, Term, diff, dlog, log, trend

from .finance import cost_of_housing
from .terms import D84, net, relative, rest

fwr, nfwr = relative("FWN", "PCD"), relative("NFWN", "PCD")
total_wealth = log(lambda v, p: (v.FWN + v.NFWN) / v.PCD)

consumption = ECM(
    "PCR",
    name="consumption",
    description="Consumption follows permanent income, a mix of income and wealth.",
    source="Table 3",
    long_run=[
        Term("constant", -0.24),
        Term("income", 0.96, log("HDYR")),
        Term("wealth", rest("PCR", "income"), total_wealth, lags=1),
        Term("rate", -0.57, "RR"),
    ],
    loading=-0.11,
    short_run=[
        Term("constant", 0.0),
        Term("inertia", 0.35, dlog("PCR"), lags=2),
        Term("income", 0.27, dlog("HDYR")),
        Term("income", 0.11, dlog("HDYR"), lags=1),
        Term("financial_wealth", 0.02, diff(fwr), lags=2),
        Term("housing_wealth", 0.14, diff(nfwr), lags=2),
        Term("rate", -0.14, diff("RR"), lags=(2, 3)),
    ],
)

housing_investment = ECM(
    "RIR",
    name="housing_investment",
    source="Table 3",
    long_run=[
        Term("constant", -2.46),
        Term("consumption", 1.0, log("PCR"), imposed=True),
        Term("user_cost", -0.03, relative("RUC", "PCD")),
    ],
    loading=-0.20,
    short_run=[
        Term("constant", 0.01),
        Term("income", 0.23, dlog("HDYR"), lags=(0, 4)),
        Term("financial_wealth", -0.07, diff(fwr), lags=3),
        Term("user_cost", -0.01, diff(relative("RUC", "PCD")), lags=(0, 2)),
        Term("unemployment", -2.64, diff("URX"), lags=3),
    ],
)

house_prices = ECM(
    "RID",
    name="house_prices",
    description="House prices balance the demand for housing with last quarter's stock.",
    source="Table 3",
    level=net("RID", "TIXRI"),
    long_run=[
        Term("constant", 2.15),
        Term("D84", 0.08, D84),
        Term("trend", 0.0, trend("1980Q1", "1997Q4")),
        Term("consumer_prices", 1.0, net("PCD", "TIXPC"), imposed=True),
        Term("demand", 0.95, log(lambda v, p: v.PCR / v[-1].RKR)),
        Term("rate", -0.02, log(cost_of_housing)),
    ],
    loading=-0.35,
    short_run=[
        Term("constant", 0.0),
        Term("inertia", 0.43, diff(net("RID", "TIXRI")), lags=1),
        Term("consumer_prices", 0.36, diff(net("PCD", "TIXPC"))),
        Term("acceleration", 0.38, diff(diff(net("PCD", "TIXPC")))),
        Term("rate", -0.01, diff(cost_of_housing)),
    ],
)
