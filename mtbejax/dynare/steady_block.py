"""A file's `steady_state_model` block."""

import dataclasses
import functools
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import jax
import numpy as np

from mtbejax.dynare.equations import placed
from mtbejax.dynare.formulas import Formulas, evaluate
from mtbejax.dynare.functions import Number
from mtbejax.dynare.nodes import Node, UnreadableError
from mtbejax.dynare.statements import Piece, Statement
from mtbejax.dynare.steady_file import SteadyFile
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
        formulas.folder = symbols.folder
        for piece in (piece for statement in statements for piece in statement.body):
            with placed(piece.place):
                found = _assigned(piece, formulas)
                for name in filter(symbols.__contains__, found):
                    symbols.checked(name, piece.place, ENDOGENOUS, PARAMETER)
                formulas.locals |= found
        self._results = {k: node for k, node in formulas.locals.items() if k in symbols}
        self.reads = [n.value for n in walk(self._results.values()) if n.kind == "parameter"]
        self.parameters = [name for name in self._results if symbols[name].kind == PARAMETER]

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_compiled"}

    def __call__(self, values: Mapping[str, Number], _: object = None) -> dict[str, Number]:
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


def steady_state_of(
    path: Path, blocks: Sequence[Statement], symbols: Symbols
) -> SteadyBlock | SteadyFile | None:
    """The closed form of the file at `path`, if it has one. As in Dynare, a block comes first."""
    folder, own = symbols.folder, f"{path.stem}_steadystate.m"
    if blocks:
        return SteadyBlock(blocks, symbols)
    return (
        SteadyFile(folder / own, folder, symbols) if folder and folder.has(folder / own) else None
    )


def _assigned(piece: Piece, formulas: Formulas) -> dict[str, Node]:
    """From `name = value`, or from `[first, second] = function(values)`."""
    if not (several := re.match(r"\[([\w\s,]+)\]\s*=", piece.text)):
        target, sign, value = piece.parsed("assignment")
        if target.kind != "name" or sign != "=":
            raise UnreadableError("write a name, = and its value")
        return {target.value: formulas.resolved(value)}
    names = re.findall(r"\w+", several[1])
    call, *others = map(formulas.resolved, piece.after(several.end()).parsed("expressions"))
    if others or not names or (names[1:] and call.kind != "external"):
        raise UnreadableError("several results must be those of a function in a .m file")
    if not names[1:]:
        return {names[0]: call}
    result = functools.partial(dataclasses.replace, call.value, count=len(names))
    return {
        name: formulas.make("external", *call.operands, value=result(result=number))
        for number, name in enumerate(names)
    }
