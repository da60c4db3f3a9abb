"""The rows of Dynare's own arrays, which end with the auxiliary variables that it adds."""

from typing import NamedTuple

from mtbejax.dynare.program import Program


class Row(NamedTuple):
    """A variable or, if auxiliary, that variable some periods earlier or later."""

    name: str
    shift: int = 0
    is_auxiliary: bool = False
    is_lead: bool = False


#: One row of NaN, for however many `diff`, `EXPECTATION` and differenced leads add.
OPAQUE = Row("", is_auxiliary=True)


def rows_of(program: Program) -> list[Row]:
    """Dynare leaves one lead and one lag of an endogenous variable, and none of an exogenous."""
    model, endogenous = program.model, set(program.endogenous)
    rows = dict.fromkeys(map(Row, program.endogenous))
    for name, offset in model.dated:
        step = 1 if offset > 0 else -1
        for shift in range(step * (name in endogenous), offset, step):
            rows[Row(name, shift, True, offset > 0)] = None
    return [*rows, *[OPAQUE] * (model.has_differences or bool(model.formulas.auxiliary))]
