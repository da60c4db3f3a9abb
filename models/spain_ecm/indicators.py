"""The rows of the deviation table, named as in `mtbe2004` where they mean the same."""

from functools import partial

from mtbejax import Indicator

points = partial(Indicator, measure="points")

INDICATORS = (
    Indicator("gdp", "GDP95", "GDP"),
    Indicator("consumption", "CP95", "Private consumption"),
    Indicator("government_consumption", "CGOV95", "Government consumption"),
    Indicator("investment", "IFC95", "Fixed investment"),
    Indicator("equipment_investment", "IMEQ95", "Investment in equipment"),
    Indicator("private_construction", "ICON95PR", "Private construction"),
    Indicator("domestic_demand", "DD95", "Domestic demand"),
    Indicator("exports", "X95", "Exports"),
    Indicator("goods_exports", "XG95", "Exports of goods"),
    Indicator("services_exports", "XS95", "Exports of services"),
    Indicator("imports", "M95", "Imports"),
    Indicator("hicp", "CPI", "Consumer prices (national index)"),
    Indicator("consumption_deflator", "PC", "Consumption deflator"),
    Indicator("gdp_deflator", "PGDP", "GDP deflator"),
    Indicator("export_deflator", "PX", "Export deflator"),
    Indicator("import_deflator", "PM", "Import deflator"),
    Indicator("unit_labour_cost", "ULC", "Unit labour cost"),
    Indicator("compensation_per_employee", "WEE", "Wage"),
    Indicator("real_compensation_per_employee", "RWEE", "Real wage"),
    Indicator("productivity", "PRODET", "Labour productivity"),
    Indicator("employment", "ET", "Employment"),
    points("unemployment_rate", "UR1", "Unemployment rate"),
    Indicator("disposable_income", "YD95", "Real disposable income"),
    points("saving_rate", lambda v, p: v.YD - v.CP, "Saving rate", over="YD", annual="sum"),
    points("trade_balance", "TB", "Trade balance / GDP", over="GDP"),
    points("short_rate", lambda v, p: v.NS / 100, "Short rate"),
    points("long_rate", lambda v, p: v.NL / 100, "Long rate"),
    Indicator("real_exchange_rate", "RAW", "Real effective exchange rate"),
    Indicator("euro_area_demand", "EWUOES_DTOT", "Euro-area demand"),
    Indicator("euro_dollar", lambda v, p: v.ECU / v.USD, "Dollars per euro"),
    Indicator("oil_price", "OIL", "Oil price in dollars"),
)
