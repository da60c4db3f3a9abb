"""Equations such as `g = 2`. Dynare puts that number in place of `g` at every date.

So the initial and the terminal value of such a variable count for nothing.
"""

import contextlib
from collections.abc import Sequence

from mtbejax.dynare.formulas import Formulas
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.dynare.statements import Piece, Statement
from mtbejax.dynare.symbols import ENDOGENOUS, Symbols

#: Passes over the equations, in which one constant may lead to another.
_PASSES = 20


def find_constants(
    statements: Sequence[Statement], symbols: Symbols, formulas: Formulas
) -> dict[Piece, str]:
    """Give `formulas` its constants. Returns the equations that define them, with their names."""
    probe, defining = Formulas(symbols), dict[Piece, str]()
    pieces = [piece for statement in statements for piece in statement.body]
    for piece in pieces:
        if piece.text.startswith("#"):  # Dynare does not look inside these
            name = piece.after(1).parsed("assignment")[0].value
            probe.locals[name] = probe.make("parameter", value=name)
    equations = [piece for piece in pieces if not piece.text.startswith("#")]
    for _ in range(_PASSES):
        count = len(defining)
        for piece in equations:
            with contextlib.suppress(UnreadableError):  # it is reported when the model is read
                if name := _defined(piece, symbols, probe):
                    defining[piece] = name
        if len(defining) == count:
            break
    formulas.constants = {k: formulas.number(node.value) for k, node in probe.constants.items()}
    return defining


def _defined(piece: Piece, symbols: Symbols, probe: Formulas) -> str | None:
    tags, left, right, bounds = piece.parsed("equation")
    if bounds or tags.keys() & {"mcp", "static"}:
        return None
    sides = probe.resolved(left), probe.resolved(right) if right else probe.zero
    for variable, number in (sides, sides[::-1]):
        # To Dynare a negative number is an operation.
        if variable.kind == "variable" and number.kind == "number" and number.value >= 0:
            name, offset = variable.value
            symbol = symbols.get(name)
            if symbol and symbol.kind == ENDOGENOUS and offset == -symbol.predetermined:
                probe.constants[name] = number
                return name
    return None
