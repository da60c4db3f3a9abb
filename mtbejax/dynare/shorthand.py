"""Statements that stand for several others, or that are a statement of another kind."""

from collections.abc import Sequence
from dataclasses import replace

from mtbejax.dynare.matlab.lines import Line
from mtbejax.dynare.statements import Piece, Statement
from mtbejax.dynare.symbols import Symbol, Symbols

#: The parameter that Dynare declares for `planner_discount`.
DISCOUNT = "optimal_policy_discount_factor"
PLANNERS = ("ramsey_model", "ramsey_policy", "discretionary_policy")
#: These find a policy, and then do what `stoch_simul` does.
_STOCHASTIC = ("ramsey_policy", "discretionary_policy", "osr")


def spelt_out(
    statement: Statement, earlier: Sequence[Statement | Line], symbols: Symbols
) -> list[Statement]:
    """What Dynare runs for a statement. It declares the planner's discount factor too."""
    keyword = statement.keyword
    if keyword == "shocks" and "surprise" in statement.options:
        return [replace(statement, keyword="surprises", written=keyword)]
    before = _discount(statement, earlier, symbols) if keyword in PLANNERS else []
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
