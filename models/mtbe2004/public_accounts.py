"""[44] to [59]: the government's accounts and the fiscal rule. MTBE 2014 shares them."""

from mtbejax import Parameters, Sides, Value, View, equation

from .private_accounts import identified_income


def identified_receipts(v: View, p: Parameters) -> Value:
    return v.GGOS + v.GTDN + v.GTIN + v.GCOT


@equation("GREV", source="[44]")
def receipts(v: View, p: Parameters) -> Sides:
    return v.GREV, identified_receipts(v, p) + v.GRESY


@equation("GGOS", source="section 2.3")
def public_surplus(v: View, p: Parameters) -> Sides:
    return v.GGOS, p.delta_GKR * v[-1].GKR * v.GID


@equation("GTDN", source="section 2.3")
def direct_taxes(v: View, p: Parameters) -> Sides:
    return v.GTDN, v.HTDN + v.FTDN + v.RWTDN


@equation("HTDN", source="[45]")
def household_taxes(v: View, p: Parameters) -> Sides:
    """[45] solved together with [20]: the rate applies to income before tax."""
    return v.HTDN, (v.HTDX + v.HTDR) * (identified_income(v, p) + v.HRES)


def net_surplus(v: View, p: Parameters) -> Value:
    return v.FGOS - p.delta_PKR * v.PKR * v.PID


@equation("FTDN", source="[46]")
def firm_taxes(v: View, p: Parameters) -> Sides:
    return v.FTDN, v.FTDX * net_surplus(v, p)


@equation("GTIN", source="[47]")
def public_indirect_taxes(v: View, p: Parameters) -> Sides:
    return v.GTIN, v.TIN + v.RWTIN


@equation("TIN", source="[48]")
def indirect_taxes(v: View, p: Parameters) -> Sides:
    taxes = (
        v[f"TIX{item}"] / (1 + v[f"TIX{item}"]) * (v[f"{item}D"] * v[f"{item}R"])
        for item in ("PC", "GC", "PI", "RI", "GI", "XGE", "XGN", "XS")
    )
    return v.TIN, sum(taxes)


def contributory_pay(v: View, p: Parameters) -> Value:
    return v.PWUNA + p.public_contributors * (v.GWUN * v.GLN)


@equation("COTA", source="[49]")
def employee_contributions(v: View, p: Parameters) -> Sides:
    return v.COTA, v.COTXA * (contributory_pay(v, p) - v.COTE)


@equation("COTE", source="[50]")
def employer_contributions(v: View, p: Parameters) -> Sides:
    return v.COTE, v.COTXE / (1 + v.COTXE) * contributory_pay(v, p)


@equation("COTAU", source="[51]")
def self_employed_contributions(v: View, p: Parameters) -> Sides:
    return v.COTAU, v.COTXAU * v.PWUN * (v.PLN - v.PLA)


@equation("COTU", source="[52]")
def unemployed_contributions(v: View, p: Parameters) -> Sides:
    return v.COTU, v.COTXU * v.PREU


def paid_contributions(v: View, p: Parameters) -> Value:
    return v.COTA + v.COTE + v.COTAU + v.COTU


@equation("GCOT", source="section 2.3")
def contributions(v: View, p: Parameters) -> Sides:
    return v.GCOT, paid_contributions(v, p) + v.COTIM


def identified_expenditure(v: View, p: Parameters) -> Value:
    return v.GCN + v.GIN + v.GINN + v.GPRE + v.GTRH + v.GTRF


@equation("GEXP", source="[53]")
def expenditure(v: View, p: Parameters) -> Sides:
    return v.GEXP, identified_expenditure(v, p) - v.GRESK


@equation("GINN", source="[54]")
def public_interest(v: View, p: Parameters) -> Sides:
    return v.GINN, v.GINX / 4 * v[-1].GDN


@equation("PREU", source="[55]")
def unemployment_benefits(v: View, p: Parameters) -> Sides:
    return v.PREU, v.RRU * v.PWUN * v.URN


@equation("GPRE", source="section 2.3")
def social_transfers(v: View, p: Parameters) -> Sides:
    return v.GPRE, v.PREU + v.PREO


@equation("GNL", source="[57]")
def net_lending(v: View, p: Parameters) -> Sides:
    return v.GNL, v.GREV - v.GEXP


@equation("GDN", source="[58], with the sign corrected")
def public_debt(v: View, p: Parameters) -> Sides:
    return v.GDN, v[-1].GDN - v.GNL


def debt_ratio(v: View) -> Value:
    return v.GDN / (v.YEN + v[-1].YEN + v[-2].YEN + v[-3].YEN)


@equation("HTDR", source="[59]")
def fiscal_rule(v: View, p: Parameters) -> Sides:
    """The paper's term in the debt ratio, and one in its change that damps the cycle."""
    debt = debt_ratio(v[-1])
    response = p.rule_debt * (debt - v.BSTAR) + p.rule_change * (debt - debt_ratio(v[-2]))
    return v.HTDR - v[-1].HTDR, p.fiscal_rule * response


@equation("GLN_per_gdp")
def size_of_public_employment(v: View, p: Parameters) -> Sides:
    return v.GLN_per_gdp, v.YEN / v.GWUN
