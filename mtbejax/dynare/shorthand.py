"""Statements that stand for several others, or that are a statement of another kind."""

import re
from collections.abc import Sequence
from dataclasses import replace

from mtbejax.dynare.matlab.lines import Line
from mtbejax.dynare.statements import Piece, Statement
from mtbejax.dynare.symbols import ENDOGENOUS, Symbol, Symbols

#: The parameter that Dynare declares for `planner_discount`.
DISCOUNT = "optimal_policy_discount_factor"
PLANNERS = ("ramsey_model", "ramsey_policy", "discretionary_policy")
#: These find a policy, and then do what `stoch_simul` does.
_STOCHASTIC = ("ramsey_policy", "discretionary_policy", "osr")


def spelt_out(
    statement: Statement, earlier: Sequence[Statement | Line], symbols: Symbols
) -> list[Statement]:
    """What Dynare runs for a statement. A planner's discount and instruments join `symbols`."""
    keyword = statement.keyword
    if keyword == "shocks" and "surprise" in statement.options:
        return [replace(statement, keyword="surprises", written=keyword)]
    before = []
    if keyword in PLANNERS:
        before = _discount(statement, earlier, symbols)
        names = re.findall(r"\w+", statement.options.get("instruments", ""))
        checked = (symbols.checked(name, statement.place, ENDOGENOUS) for name in names)
        symbols.instruments = tuple(checked) or symbols.instruments
    if keyword in _STOCHASTIC:
        statement = replace(statement, keyword="stoch_simul", written=keyword)
    return [*before, statement]


def _discount(
    statement: Statement, earlier: Sequence[Statement | Line], symbols: Symbols
) -> list[Statement]:
    text = statement.options.get("planner_discount")
    if text is None and DISCOUNT in symbols:
        # Only discretionary_policy works out the last one's expression again.
        own = [s for s in earlier if isinstance(s, Statement) and s.written == "planner_discount"]
        return own[-1:] * (statement.keyword == "discretionary_policy")
    symbols.setdefault(DISCOUNT, Symbol("parameters", statement.place, "The planner's discount"))
    line = Piece(f"{DISCOUNT} = {text or 1}", statement.head.places)
    return [Statement("=", line, written="planner_discount")]
