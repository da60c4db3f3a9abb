"""A file's `steady_state_model` block."""

import functools
from collections.abc import Callable, Mapping, Sequence

import jax
import numpy as np

from mtbejax.dynare.equations import placed
from mtbejax.dynare.formulas import Formulas, evaluate
from mtbejax.dynare.functions import Number
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.dynare.statements import Statement
from mtbejax.dynare.symbols import ENDOGENOUS, EXOGENOUS, PARAMETER, Symbol, Symbols
from mtbejax.dynare.trees import walk
from mtbejax.kernels.closed_form import taped
from mtbejax.model.values import Array, by_name, is_traced


class SteadyBlock:
    """Gives variables and parameters their values from those that they had before."""

    def __init__(self, statements: Sequence[Statement], symbols: Symbols) -> None:
        self.place = statements[0].place
        # Here no name has a date or a trend, so each is read as a parameter is.
        names = symbols.of(ENDOGENOUS, EXOGENOUS, PARAMETER)
        formulas = Formulas(Symbols({name: Symbol("parameters", self.place) for name in names}))
        for piece in (piece for statement in statements for piece in statement.body):
            with placed(piece.place):
                if piece.text.startswith("["):
                    raise UnreadableError("a function with several results is not supported")
                target, sign, value = piece.parsed("assignment")
                if target.kind != "name" or sign != "=":
                    raise UnreadableError("write a name, = and its value")
                if target.value in symbols:
                    symbols.checked(target.value, piece.place, ENDOGENOUS, PARAMETER)
                formulas.locals[target.value] = formulas.resolved(value)
        self._results = {k: node for k, node in formulas.locals.items() if k in symbols}
        self.reads = [n.value for n in walk(self._results.values()) if n.kind == "parameter"]
        self.parameters = [name for name in self._results if symbols[name].kind == PARAMETER]

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_compiled"}

    def __call__(self, values: Mapping[str, Number]) -> dict[str, Number]:
        """What the block sets, from the values of `reads`."""
        given = by_name(self.reads, values, np.nan)
        found = self._compiled(given) if is_traced(given) else self._evaluate(given)
        return dict(zip(self._results, found, strict=True))

    def _evaluate(self, given: Array) -> list[Number]:
        values = dict(zip(self.reads, given, strict=True))

        return evaluate(self._results.values(), lambda node: values[node.value])

    @functools.cached_property
    def _compiled(self) -> Callable[[Array], list[Number]]:
        formulas = taped(self._evaluate, len(self.reads))
        return jax.jit(lambda given: list(formulas(given)))
