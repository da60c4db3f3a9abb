"""The two switches, and the levels and shares of the synthetic baseline.

The estimated coefficients are declared where they are used, in the equations.
"""

import math
from functools import partial

from mtbejax import Parameter, Switch

from .variables import ASSUMED

EUROSTAT, EXPORTS = "Eurostat, 2002", "Section 4.4.4"

rate = partial(Parameter, bounds=(-0.1, 0.5))
share = partial(Parameter, source=ASSUMED, bounds=(0.0, 1.0))
level = partial(Parameter, source=ASSUMED, bounds=(0.0, math.inf))

PARAMETERS = (
    Switch(
        "labour_cost_prices",
        0,
        "Inflation follows labour costs (4.48), not the Phillips curve (4.46)",
        source="Section 4.6.1",
    ),
    Switch(
        "hold_cfc_tind",
        1,
        "Depreciation (4.38) and indirect taxes (4.40) stay at baseline",
        source="Section 4.5.2",
        holds=["CFC", "TIND"],
    ),
    level("ECU_1995", 163.0, "Pesetas per ECU in the base year", source="assumed"),
    level("USD_1995", 125.0, "Pesetas per dollar in the base year", source="assumed"),
    # Growth, a year
    rate("growth", 0.030, "Growth of volumes", source="Eurostat, GDP in 2003"),
    rate("employment_growth", 0.027, "Growth of employment", source="Eurostat, hours in 2003"),
    rate("inflation", 0.029, "Growth of all prices", source="Eurostat, GDP deflator, 1995 to 2002"),
    rate("foreign_growth", 0.02, "Growth of foreign demand", source="assumed"),
    # Expenditure
    level("level_GDP95", 140_000, "Real GDP in 2002, a quarter"),
    share("share_CP95", 0.585, "Real private consumption / real GDP", source=EUROSTAT),
    share("share_CGOV", 0.167, "Government consumption / GDP", source=EUROSTAT),
    share("share_IFC", 0.262, "Fixed investment / GDP", source=EUROSTAT),
    share("share_IGOV", 0.041, "Public investment / GDP", source=EUROSTAT),
    share("share_IMEQ", 0.42, "Machinery, equipment and other products / fixed investment"),
    share("share_IS95", 0.003, "Real change in inventories / real GDP", bounds=(-1.0, 1.0)),
    share("share_X", 0.28, "Exports / GDP", source="assumed; below 30% in Section 4.6.5"),
    share("share_XS", 0.33, "Services / exports", source=EXPORTS),
    share("share_EWU", 0.60, "The euro area / exports of goods", source=EXPORTS),
    share("share_REU", 0.10, "The rest of the EU-15 / exports of goods", source=EXPORTS),
    share("share_US", 0.04, "The United States / exports of goods", source=EXPORTS),
    # Income
    share("share_COE", 0.478, "Compensation of employees / GDP", source=EUROSTAT),
    share("share_benefits", 0.115, "Government transfers to households / GDP", source=EUROSTAT),
    share("share_other_TRR", 0.06, "Transfers to households from other sectors / GDP"),
    share("share_CFC", 0.63, "Depreciation / fixed investment", source="Section 4.5.2"),
    share("share_TIND", 0.10, "Taxes less subsidies on production and imports / GDP"),
    share("share_TD", 0.07, "Households' direct taxes / GDP"),
    share("share_SC", 0.20, "Contributions and premiums / GDP", source="implied by (4.43), (4.44)"),
    # The labour market
    level("level_EE", 13_600, "Employees in 2002, thousands"),
    level("level_ES", 2_750, "The self-employed in 2002, thousands"),
    share("share_U", 0.115, "The unemployed / labour force"),
    # Prices, with 1995 = 100, and the long rate
    level("level_PGDP", 122.1, "GDP deflator in 2002", source=EUROSTAT),
    level("level_PIFC", 124.0, "Fixed investment deflator in 2002", source=EUROSTAT),
    level("level_PC", 121, "Private consumption deflator in 2002"),
    level("level_PCGOV", 123, "Government consumption deflator in 2002"),
    level("level_PX", 116, "Export deflator in 2002"),
    level("level_CPI", 122, "Consumer price index in 2002"),
    Parameter("term_spread", 1.6, "Long rate less short rate, in points", source=ASSUMED),
    # Abroad
    level("level_EWUOES_DTOT", 1_850_000, "Total demand in the rest of the euro area in 2002"),
    level("level_REU_DTOT", 500_000, "Total demand in the rest of the EU-15 in 2002"),
    level("level_US_DTOT95", 2_700_000, "Total demand in the United States in 2002"),
    level("level_CPIEWU", 113, "Consumer prices in the rest of the euro area in 2002"),
    level("level_CPIREU", 115, "Consumer prices in the rest of the EU-15 in 2002"),
    level("level_CPIUS", 118, "Consumer prices in the United States in 2002"),
    level("level_PFOR", 124, "All partners' consumer prices in Spanish currency in 2002"),
    level("level_OIL", 25, "Oil price in 2002"),
)
