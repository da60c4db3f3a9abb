"""Annex B.1 and B.2: trade volumes, and GDP by expenditure and by income."""

from mtbejax import Parameters, Sides, View, equation

from .prices import growth


@equation("XTR", source="(B.12)")
def exports(v: View, p: Parameters) -> Sides:
    return v.XTR, (v.MND / v.XTD) ** p.epsilon * v.EXD


@equation("MTR", source="(B.13)")
def imports(v: View, p: Parameters) -> Sides:
    content = (
        (1 - p.gamma1) * v.PCR
        + (1 - p.gamma2) * v.CGR
        + (1 - p.gamma3) * v.INR
        + (1 - p.gamma4) * v.DLSR
        + (1 - p.gamma5) * v.XTR
    )
    return v.MTR, p.import_scale * v.YFD / v.MTD * content


@equation("DLSR", source="(definition)")
def stockbuilding(v: View, p: Parameters) -> Sides:
    return v.DLSR, v.LSR - v[-1].LSR


@equation("YER", source="(closure)")
def real_gdp(v: View, p: Parameters) -> Sides:
    return v.YER, v.PCR + v.CGR + v.INR + v.DLSR + v.XTR - v.MTR


@equation("YEN", source="(B.21)")
def nominal_gdp(v: View, p: Parameters) -> Sides:
    return v.YEN, v.YFN + v.YTAX - v.YSUB


@equation("YFN", source="(B.22)")
def value_added(v: View, p: Parameters) -> Sides:
    return v.YFN, v.YER * v.YFD


@equation("YED", source="(B.23)")
def gdp_deflator(v: View, p: Parameters) -> Sides:
    return v.YED, v.YEN / v.YER


@equation("YTAX", source="(B.24)")
def taxes_on_production(v: View, p: Parameters) -> Sides:
    return v.YTAX, v[-1].YTAX * growth(v, "RTI")


@equation("YSUB", source="(B.25)")
def subsidies(v: View, p: Parameters) -> Sides:
    return v.YSUB, v[-1].YSUB * growth(v, "GTO")


@equation("YFtax", source="(B.26)")
def net_production_tax_rate(v: View, p: Parameters) -> Sides:
    return v.YFtax, v.YED / v.YFD - 1


@equation("PCN", source="(B.27)")
def nominal_consumption(v: View, p: Parameters) -> Sides:
    return v.PCN, v.PCR * v.PCD


@equation("CGR", source="(B.28)")
def government_consumption(v: View, p: Parameters) -> Sides:
    return v.CGR, v.WGR + v.OGR
