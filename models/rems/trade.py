"""REMS section 2.7: relative prices, exports, imports and foreign assets."""

from mtbejax import Parameters, Sides, Value, View, equation


def basket_price(v: View, import_weight: Value, elasticity: Value) -> Value:
    """The price of a CES basket of home goods, whose price is one, and imports."""
    return (1 - import_weight + import_weight * v.pm ** (1 - elasticity)) ** (1 / (1 - elasticity))


@equation("rer", source="(66)")
def real_exchange_rate(v: View, p: Parameters) -> Sides:
    return v.rer / v[-1].rer, (1 + p.piemubar) / (1 + v.pi)


@equation("pic", source="(definition)")
def consumer_inflation(v: View, p: Parameters) -> Sides:
    return 1 + v.pic, v.pc / v[-1].pc * (1 + v.pi)


@equation("ch", source="(70)")
def home_consumption(v: View, p: Parameters) -> Sides:
    return v.ch, (1 - p.omegac) * v.pc**p.sigmac * v.c


@equation("cf", source="(71)")
def imported_consumption(v: View, p: Parameters) -> Sides:
    return v.cf, p.omegac * (v.pm / v.pc) ** -p.sigmac * v.c


@equation("ih", source="(72)")
def home_investment(v: View, p: Parameters) -> Sides:
    return v.ih, (1 - p.omegai) * v.pinv**p.sigmai * v.i


@equation("i_f", source="(73)")
def imported_investment(v: View, p: Parameters) -> Sides:
    return v.i_f, p.omegai * (v.pm / v.pinv) ** -p.sigmai * v.i


@equation("pc", source="(74)")
def consumption_price(v: View, p: Parameters) -> Sides:
    return v.pc, basket_price(v, p.omegac, p.sigmac)


@equation("pinv", source="(75)")
def investment_price(v: View, p: Parameters) -> Sides:
    return v.pinv, basket_price(v, p.omegai, p.sigmai)


@equation("pm", source="(76)")
def import_price(v: View, p: Parameters) -> Sides:
    return v.pm, (p.alphaet * v.Pe + 1 - p.alphaet) * v.rer


@equation("px", source="(77)")
def export_price(v: View, p: Parameters) -> Sides:
    return v.px, v.rer**p.ptm


@equation("im", source="(78)")
def imports(v: View, p: Parameters) -> Sides:
    return v.im, v.cf + v.i_f + p.alphae * v.e


@equation("ex", source="(80)")
def exports(v: View, p: Parameters) -> Sides:
    return v.ex, p.sx * v.rer ** ((1 - p.ptm) * p.sigmax) * v.yw


@equation("tb", source="(83)")
def trade_balance(v: View, p: Parameters) -> Sides:
    return v.tb, v.px * v.ex - v.pm * v.im


@equation("ca", source="(83)")
def current_account(v: View, p: Parameters) -> Sides:
    return v.ca, v.tb + (v[-1].remu - v.pi) * v[-1].bw


@equation("bw", source="(84)")
def foreign_assets(v: View, p: Parameters) -> Sides:
    carried = (1 + v[-1].remu) / (1 + v.pic) * v[-1].bw
    return p.gammaA * p.gammaN * v.bw / v.phibt, carried + v.tb
