"""A file's `planner_objective`, with `ramsey_model` or `discretionary_policy`."""

from collections.abc import Sequence

from mtbejax.dynare.equations import BOUNDED, ModelBlock, Relation, as_function, placed, public
from mtbejax.dynare.formulas import STATIC, dated_names, steady_name
from mtbejax.dynare.nodes import Node, UnreadableError
from mtbejax.dynare.shorthand import DISCOUNT, PLANNERS
from mtbejax.dynare.statements import Statement
from mtbejax.dynare.symbols import EXOGENOUS, PARAMETER, Symbol, Symbols
from mtbejax.errors import InputError
from mtbejax.model.equation import Limit
from mtbejax.perturbation.lagrangian import Commitment, Names, reads_of
from mtbejax.perturbation.time_consistent import Discretion


class FilePlanner:
    """Declares the planner's variables, and tells the block what its conditions read."""

    def __init__(
        self, statements: Sequence[Statement], block: ModelBlock, symbols: Symbols
    ) -> None:
        self._block, self._symbols = block, symbols
        commands = [s for s in statements if s.name in PLANNERS]
        self.place, self.is_discretion = commands[0].place, commands[0].name == PLANNERS[-1]
        for other in commands:
            if (other.name == PLANNERS[-1]) != self.is_discretion:
                raise other.place.error("a file has commitment or discretion, and not both.")
        #: Whether the file asks for the value of the objective.
        asking = ("evaluate_planner_objective", "ramsey_policy", "discretionary_policy")
        self.is_evaluated = any(statement.name in asking for statement in statements)
        #: Whether the steady-state block sets a parameter that moves with an instrument.
        self.recalibrates = False
        if block.has_static_forms or any(relation.regime for relation in block.relations):
            raise self.place.error("a planner's equations cannot be tagged static, bind or relax.")
        root = self._objective([s for s in statements if s.keyword == "planner_objective"])
        bounds = self._bounds([s for s in statements if s.keyword == "ramsey_constraints"])
        names, objective = self._names(), as_function(root)
        constraints = [relation.as_equation(block.endogenous) for relation in block.relations]
        try:
            self.planner = (
                Discretion(objective, constraints, names)
                if self.is_discretion
                else Commitment(objective, constraints, names, bounds)
            )
            self._tell_block(names, root)
        except InputError as error:
            raise self.place.error(str(error)) from None
        for name in self.planner.added:
            if name in symbols:
                raise symbols[name].place.error(f"'{name}' is the planner's own name. Rename it.")
            symbols[name] = Symbol("var", self.place, self.planner.description(name), is_added=True)

    def _objective(self, statements: list[Statement]) -> Node:
        if not statements:
            raise self.place.error("the file has no planner_objective, such as `pi^2 + x^2`.")
        if statements[1:]:
            raise statements[1].place.error("a file has one planner_objective.")
        with placed(statements[0].place):
            written, *others = statements[0].head.parsed("expressions")
            root = self._block.formulas.detrended(self._block.formulas.resolved(written))
            for name, offset in dated_names([root]):
                if others or offset or name not in self._symbols:
                    raise UnreadableError(
                        "the objective is one expression with no lead, lag or predetermined "
                        f"variable. Define a variable for the term in '{name}' in the model block"
                    )
        return root

    def _bounds(self, blocks: list[Statement]) -> dict[str, tuple[Limit | None, Limit | None]]:
        found: dict[str, Relation] = {}
        for piece in (piece for block in blocks for piece in block.body):
            if self.is_discretion:
                raise piece.place.error("ramsey_constraints is not for discretionary_policy.")
            with placed(piece.place):
                new = Relation(piece.place, "", [self._block.formulas.zero] * 2)
                self._block.bound(new, piece.parsed("expressions")[0])
            old = found.get(public(str(new.bounded)), new)
            new.bounds = (old.bounds or {}) | (new.bounds or {})
            found[public(str(new.bounded))] = new
        self._block.constraints += found.values()
        equations = {name: relation.as_equation(()) for name, relation in found.items()}
        return {name: (equation.lower, equation.upper) for name, equation in equations.items()}

    def _names(self) -> Names:
        block, symbols = self._block, self._symbols
        steady: dict[str, str | None] = {
            steady_name(name): public(name) for name in block.formulas.steady_values
        }
        steady |= {STATIC: None} if steady else {}
        variables, exogenous, parameters = (
            tuple(map(public, names))
            for names in (block.endogenous, symbols.of(EXOGENOUS), symbols.of(PARAMETER))
        )
        return Names(variables, exogenous, (*parameters, *steady, BOUNDED), DISCOUNT, steady)

    def _tell_block(self, names: Names, objective: Node) -> None:
        block, planner = self._block, self.planner
        dates = {*names.variables, *names.exogenous, *planner.added}
        written = {public(name): name for name in self._symbols}
        dated = (key for e in planner.conditions for key in reads_of(e) if key[0] in dates)
        block.others += [
            block.formulas.variable(written.get(name, name), offset) for name, offset in dated
        ]
        block.others += [objective, block.formulas.make("parameter", value=DISCOUNT)]
        block.is_linear = planner.lagrangian.is_linear_quadratic
        block.settings |= dict.fromkeys(planner.derived, 0.0)


def planner_of(
    statements: Sequence[Statement], block: ModelBlock, symbols: Symbols
) -> FilePlanner | None:
    """None for a file that has no planner."""
    if any(statement.name in PLANNERS for statement in statements):
        return FilePlanner(statements, block, symbols)
    for statement in statements:
        if statement.keyword in ("planner_objective", "ramsey_constraints"):
            raise statement.place.error(
                f"{statement.keyword} needs ramsey_model, ramsey_policy or discretionary_policy."
            )
    return None
