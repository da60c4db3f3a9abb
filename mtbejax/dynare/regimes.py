"""`occbin_constraints`, and the equations that are tagged `bind` and `relax`."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

from mtbejax.dynare.equations import ModelBlock, Relation, as_function, placed
from mtbejax.dynare.formulas import Formulas, dated_names
from mtbejax.dynare.nodes import Node, UnreadableError
from mtbejax.dynare.statements import Piece, Statement
from mtbejax.dynare.symbols import Symbol, Symbols
from mtbejax.errors import suggestion
from mtbejax.model.equation import Equation
from mtbejax.model.regimes import Regime, flag_of, record_equation, record_of, switched

#: The switch that turns the constraints on.
ENFORCED = "occbin"
MAX_CONSTRAINTS = 8
#: Two sides that differ by this share of their size are equal, whatever rounding has done.
_TIE, _SMALL = 1e-11, 1e-2
_LINE = re.compile(r"""name\s*['"](\w+)['"]\s*\Z|(bind|relax|error_bind|error_relax)\b""", re.I)


def read_regimes(blocks: Sequence[Statement], block: ModelBlock, symbols: Symbols) -> list[Regime]:
    """Declares the variable and the parameter of each."""
    conditions: dict[str, dict[str, Node]] = {}
    for piece in (piece for statement in blocks for piece in statement.body):
        with placed(piece.place):
            _read_line(piece, conditions, block.formulas)
    for relation in block.relations:
        for name in relation.regime.keys() - conditions.keys():
            raise relation.place.error(
                f"occbin_constraints has no constraint '{name}'. {suggestion(name, conditions)}"
            )
    regimes, make = [], block.formulas.make
    for name, own in conditions.items():
        place = blocks[0].place
        if "bind" not in own:
            raise place.error(f"the constraint '{name}' has no `bind` condition.")
        if not any(name in relation.regime for relation in block.relations):
            raise place.error(f"no equation is tagged bind='{name}', so it would change nothing.")
        for taken in symbols.keys() & {ENFORCED, flag_of(name), record_of(name)}:
            raise symbols[taken].place.error(f"'{taken}' is OccBin's own name. Rename it.")
        bind = make("*", make("parameter", value=ENFORCED), own["bind"])
        relax = as_function(own["relax"]) if "relax" in own else None
        regimes.append(Regime(name, bind=as_function(bind), relax=relax))
        block.others += own.values()
        block.settings |= {ENFORCED: 0.0, flag_of(name): 0.0}
        symbols[record_of(name)] = Symbol("var", place, f"Whether {name} binds", is_added=True)
    return regimes


def _read_line(piece: Piece, conditions: dict[str, dict[str, Node]], formulas: Formulas) -> None:
    found = _LINE.match(piece.text)
    if found and found[1]:
        if found[1] in conditions or len(conditions) == MAX_CONSTRAINTS:
            raise UnreadableError(f"there may be {MAX_CONSTRAINTS} constraints, each named once")
        conditions[found[1]] = {}
        return
    if not found or not conditions:
        raise UnreadableError("a constraint is written `name 'zlb'; bind r <= 0; relax r > 0;`")
    if (word := found[2].lower()) in ("bind", "relax"):  # the others only rank failed guesses
        written, *others = piece.after(len(word)).parsed("expressions")
        if others or written.kind not in ("<", "<=", ">", ">="):
            raise UnreadableError(f"{word} takes an inequality, as in `{word} r <= 0;`")
        sides = [formulas.detrended(formulas.resolved(side)) for side in written.operands]
        conditions[next(reversed(conditions))][word] = _with_ties(written.kind, sides, formulas)
        if any(offset for _, offset in dated_names(sides)):
            raise UnreadableError("a condition has no lead or lag. Define a variable for it")


def _with_ties(sign: str, sides: list[Node], formulas: Formulas) -> Node:
    """In its regime a variable is at its bound, and `r > 0` must not turn on the last digit."""
    (left, right), make, number = sides, formulas.make, formulas.number
    size = make("max", make("abs", right), number(_SMALL))
    margin = make("*", number(_TIE if sign in ("<=", ">") else -_TIE), size)
    return make(sign, left, make("+", right, margin))


def regime_equations(block: ModelBlock, regimes: Sequence[Regime]) -> list[Equation]:
    """The block's equations, with the forms of each as one, and then those of the regimes."""
    groups: dict[str, list[Relation]] = {}
    for relation in block.relations:
        groups.setdefault(relation.name, []).append(relation)
    equations, taken = [], {regime.name for regime in regimes}
    for name, group in groups.items():
        _check_complete(group)
        usual, *others = sorted(group, key=lambda relation: any(relation.regime.values()))
        equation = usual.as_equation(block.endogenous)
        if others:
            forms = [(r.regime, r.as_equation(block.endogenous).function) for r in others]
            equation = switched(equation, forms)
        equations.append(
            replace(equation, name=f"{name} (equation)") if name in taken else equation
        )
    return [*equations, *map(record_equation, regimes)]


def _check_complete(group: list[Relation]) -> None:
    names = list(dict.fromkeys(name for relation in group for name in relation.regime))
    for binding in itertools.product((False, True), repeat=len(names)):
        state = dict(zip(names, binding, strict=True))
        count = sum(relation.regime.items() <= state.items() for relation in group)
        if count != 1:
            words = (f"{name} {'binds' if binds else 'is slack'}" for name, binds in state.items())
            raise group[0].place.error(
                f"the equation '{group[0].name}' has {count} forms for when {' and '.join(words)}. "
                "Tag exactly one for each case with bind and relax."
            )
