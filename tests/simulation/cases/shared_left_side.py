"""Demand and supply, both written for the quantity. Nearly all the noise is in demand."""

import mtbejax as mj
from mtbejax.ecm import ECM, Term


def curve(name, constant, slope):
    terms = [Term(f"{name}_constant", constant), Term(f"{name}_price", slope, "P", imposed=True)]
    return ECM("Q", name=name, level="Q", change="Q", short_run=terms)


model = mj.Model(
    "market",
    variables=[mj.Variable("Q"), mj.Variable("P")],
    equations=[curve("demand", 10.0, -1.0), curve("supply", 2.0, 1.0)],
    periods_per_year=1,
)
