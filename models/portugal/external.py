"""Annex B.7: the balance of payments and net foreign assets."""

from mtbejax import Parameters, Sides, View, equation

from .prices import growth


@equation("BGS", source="(B.74)")
def trade_balance(v: View, p: Parameters) -> Sides:
    return v.BGS, v.XTF - v.MTF


@equation("XTF", source="(B.75)")
def nominal_exports(v: View, p: Parameters) -> Sides:
    return v.XTF, v[-1].XTF * growth(v, "XTR") * growth(v, "XTD")


@equation("MTF", source="(B.76)")
def nominal_imports(v: View, p: Parameters) -> Sides:
    return v.MTF, v[-1].MTF * growth(v, "MTR") * growth(v, "MTD")


@equation("BIN", source="(B.77)")
def income_balance(v: View, p: Parameters) -> Sides:
    """The printed equation, summed over time."""
    return v.BIN, v.ilt * v.NFA


@equation("TRC", source="(B.78)")
def current_transfers_from_abroad(v: View, p: Parameters) -> Sides:
    return v.TRC, v[-1].TRC * growth(v, "YEN")


@equation("BKA", source="(B.79)")
def capital_transfers_from_abroad(v: View, p: Parameters) -> Sides:
    return v.BKA, v[-1].BKA * growth(v, "RKA")


@equation("BOP", source="(B.80)")
def current_and_capital_account(v: View, p: Parameters) -> Sides:
    return v.BOP, v.BGS + v.BIN + v.TRC + v.BKA


@equation("NFA", source="(closure)")
def net_foreign_assets(v: View, p: Parameters) -> Sides:
    return v.NFA, v[-1].NFA + v.BOP
