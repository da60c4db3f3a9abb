"""The identities of output, capital, jobs and the external account. MTBE 2014 shares them."""

from mtbejax import Parameters, Sides, Value, View, equation


def domestic_demand(v: View, p: Parameters) -> Value:
    """Consumption and fixed investment, without stockbuilding."""
    return v.PCR + v.GCR + v.PIR + v.RIR + v.GIR


@equation("YER")
def real_gdp(v: View, p: Parameters) -> Sides:
    return v.YER, domestic_demand(v, p) + v.SCR + v.XTR - v.MTR


@equation("GYER", source="section 2.3")
def real_public_value_added(v: View, p: Parameters) -> Sides:
    """Public jobs at base-year pay, and the depreciation of public capital."""
    return v.GYER, v.GPRO * v.GLN + p.delta_GKR * v[-1].GKR


@equation("PYER")
def real_private_value_added(v: View, p: Parameters) -> Sides:
    """GDP less public value added and real indirect taxes."""
    return v.PYER, (v.YER - v.GYER) / (1 + v.TIRX)


@equation("XTR")
def real_exports(v: View, p: Parameters) -> Sides:
    return v.XTR, v.XGER + v.XGNR + v.XSR


@equation("MTR")
def real_imports(v: View, p: Parameters) -> Sides:
    return v.MTR, v.MGER + v.MGNR + v.MSR


@equation("PKR")
def productive_capital(v: View, p: Parameters) -> Sides:
    return v.PKR, (1 - p.delta_PKR) * v[-1].PKR + v.PIR


@equation("RKR")
def residential_capital(v: View, p: Parameters) -> Sides:
    return v.RKR, (1 - p.delta_RKR) * v[-1].RKR + v.RIR


@equation("GKR")
def public_capital(v: View, p: Parameters) -> Sides:
    return v.GKR, (1 - p.delta_GKR) * v[-1].GKR + v.GIR


@equation("YEN")
def nominal_gdp(v: View, p: Parameters) -> Sides:
    """From the supply side, since value added has a deflator of its own."""
    return v.YEN, v.PYEN + v.GYEN + v.TIN


@equation("PYEN")
def private_value_added(v: View, p: Parameters) -> Sides:
    return v.PYEN, v.PYED * v.PYER


@equation("GYEN")
def public_value_added(v: View, p: Parameters) -> Sides:
    return v.GYEN, v.GYED * v.GYER


@equation("PCN")
def nominal_consumption(v: View, p: Parameters) -> Sides:
    return v.PCN, v.PCD * v.PCR


@equation("GCN")
def nominal_government_consumption(v: View, p: Parameters) -> Sides:
    return v.GCN, v.GCD * v.GCR


@equation("GIN")
def nominal_government_investment(v: View, p: Parameters) -> Sides:
    return v.GIN, v.GID * v.GIR


@equation("XTN")
def nominal_exports(v: View, p: Parameters) -> Sides:
    return v.XTN, v.XGED * v.XGER + v.XGND * v.XGNR + v.XSD * v.XSR


@equation("MTN")
def nominal_imports(v: View, p: Parameters) -> Sides:
    return v.MTN, v.MGED * v.MGER + v.MGND * v.MGNR + v.MSD * v.MSR


@equation("SCN")
def nominal_stockbuilding(v: View, p: Parameters) -> Sides:
    """What makes nominal spending add up to nominal GDP."""
    return v.SCN, v.YEN - v.PCN - v.GCN - v.PID * v.PIR - v.RID * v.RIR - v.GIN - v.BTN


@equation("YED")
def gdp_deflator(v: View, p: Parameters) -> Sides:
    return v.YED, v.YEN / v.YER


@equation("XTD")
def export_deflator(v: View, p: Parameters) -> Sides:
    return v.XTD, v.XTN / v.XTR


@equation("MTD")
def import_deflator(v: View, p: Parameters) -> Sides:
    return v.MTD, v.MTN / v.MTR


@equation("LNN")
def total_employment(v: View, p: Parameters) -> Sides:
    return v.LNN, v.PLN + v.GLN


@equation("PLA", source="section 2.1")
def wage_earners(v: View, p: Parameters) -> Sides:
    return v.PLA, v.PLAX * v.PLN


@equation("URN", source="section 2.1")
def unemployed(v: View, p: Parameters) -> Sides:
    return v.URN, v.LFN - v.LFSX * v.LNN


@equation("URX")
def unemployment_rate(v: View, p: Parameters) -> Sides:
    return v.URX, v.URN / v.LFN


@equation("BTN", source="[40]")
def trade_balance(v: View, p: Parameters) -> Sides:
    return v.BTN, v.XTN - v.MTN


@equation("CAN", source="[41]")
def current_account(v: View, p: Parameters) -> Sides:
    return v.CAN, v.BTN + v.RWWUNA + v.RWTIN + v.RWTDN + v.RWINN + v.RWRES


@equation("RWINX", source="[42]")
def foreign_interest_rate(v: View, p: Parameters) -> Sides:
    spread = v[-1].RWINX - v[-2].LTIUS
    return v.RWINX - v[-1].LTIUS, p.RWINX_constant + p.RWINX_inertia * spread


@equation("RWINN", source="[42]")
def foreign_interest(v: View, p: Parameters) -> Sides:
    return v.RWINN, v.RWINX / 4 * v[-1].NFA


@equation("NFA", source="[43]")
def net_foreign_assets(v: View, p: Parameters) -> Sides:
    return v.NFA, v[-1].NFA + v.CAN
