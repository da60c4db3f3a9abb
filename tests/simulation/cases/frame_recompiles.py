"""The same batch three times, on the same frame."""

import mtbejax as mj
from mtbejax.ecm import ECM, Term, dlog

model = mj.Model(
    "one",
    variables=[mj.Variable("C")],
    exogenous=[mj.Exogenous("W", None)],
    equations=[ECM("C", short_run=[Term("income", 0.4, dlog("W"))])],
)
