"""The names that a Dynare file declares."""

import re
from dataclasses import dataclass

from mtbejax.dynare.matlab.folder import Folder
from mtbejax.dynare.nodes import Node
from mtbejax.dynare.places import Place
from mtbejax.dynare.statements import Piece, Statement
from mtbejax.dynare.trees import walk
from mtbejax.errors import suggestion

ENDOGENOUS, EXOGENOUS, PARAMETER = "an endogenous variable", "an exogenous variable", "a parameter"
TREND = "a trend variable"
_KINDS = {"var": ENDOGENOUS, "varexo": EXOGENOUS, "varexo_det": EXOGENOUS, "parameters": PARAMETER}
_KINDS |= {"trend_var": TREND, "log_trend_var": TREND}
#: How an equation declares a name: in a tag, or as in `k|e`.
_TAGS = {"endogenous": "var", "exogenous": "varexo", "parameter": "parameters"}
_LETTERS = {"e": "var", "x": "varexo", "p": "parameters"}
_TRENDS = ("deflator", "log_deflator", "growth_factor", "log_growth_factor")


@dataclass
class Symbol:
    """A declared name. `keyword` is that of its declaration, such as `varexo_det`."""

    keyword: str
    place: Place
    description: str = ""
    predetermined: bool = False
    #: A variable's deflator or a trend's growth factor, and whether it is in logarithms.
    trend: Node | None = None
    additive: bool = False
    #: Whether a planner or a constraint has added it to those of the file.
    is_added: bool = False

    @property
    def kind(self) -> str:
        return _KINDS[self.keyword]


class Symbols(dict[str, Symbol]):
    """In the order of their declarations."""

    #: The names that the file gives for a planner's instruments.
    instruments: tuple[str, ...] = ()
    #: Where any other name may be a function in a `.m` file.
    folder: Folder | None = None

    def of(self, *kinds: str) -> list[str]:
        """The names of these kinds, or of these keywords."""
        return [name for name, s in self.items() if s.kind in kinds or s.keyword in kinds]

    def checked(self, name: str | None, place: Place, *kinds: str) -> str:
        """`name`, if it is of one of these kinds."""
        if name is None:
            raise place.error(f"the name of {' or '.join(kinds)} is expected.")
        if name not in self:
            raise place.error(f"'{name}' is not declared. {suggestion(name, self.of(*kinds))}")
        if self[name].kind not in kinds:
            raise place.error(f"'{name}' is {self[name].kind}, not {' or '.join(kinds)}.")
        return name

    def read(self, statement: Statement) -> None:
        """Take in what a statement declares, if anything."""
        keyword, place = statement.keyword, statement.place
        if keyword in _KINDS:
            self._read_declaration(statement)
        elif keyword == "predetermined_variables":
            for name, _ in statement.symbols:
                self[self.checked(name, place, ENDOGENOUS)].predetermined = True
        elif keyword == "change_type":
            new = next(iter(statement.options), "")
            if _KINDS.get(new, TREND) == TREND:
                raise place.error("change_type takes var, varexo, varexo_det or parameters.")
            for name, _ in statement.symbols:
                self[self.checked(name, place, ENDOGENOUS, EXOGENOUS, PARAMETER)].keyword = new
        elif keyword == "model":
            for piece in statement.body:
                if re.search(r"\||endogenous|exogenous|parameter", piece.text):
                    self._read_equation(piece.after(piece.text.startswith("#")))

    def _read_declaration(self, statement: Statement) -> None:
        options, trend = statement.options, None
        for option, text in options.items():
            if option in _TRENDS:
                trend = Piece(text, statement.head.places).parsed("expressions")[0]
            elif option != "log":  # which changes how Dynare solves, and not what
                raise statement.place.error(f"{statement.keyword}({option}) is not supported.")
        if trend is None and _KINDS[statement.keyword] == TREND:
            raise statement.place.error("a trend variable needs its growth factor.")
        for name, attributes in statement.symbols:
            symbol = self._declare(name, statement.keyword, statement.place)
            symbol.description = attributes.get("long_name", symbol.description)
            if trend is not None:
                symbol.trend, symbol.additive = trend, any(o.startswith("log_") for o in options)

    def _read_equation(self, piece: Piece) -> None:
        tags, *sides = piece.parsed("equation")
        for tag in filter(_TAGS.__contains__, tags):
            self._declare(tags[tag], _TAGS[tag], piece.place)
        for node in walk(filter(None, sides)):
            if node.kind == "declared":
                self._declare(node.value[0], _LETTERS[node.value[1]], piece.place)

    def _declare(self, name: str, keyword: str, place: Place) -> Symbol:
        symbol = self.setdefault(name, Symbol(keyword, place))
        if symbol.keyword != keyword:
            raise place.error(f"'{name}' is already {symbol.kind}, from line {symbol.place.line}.")
        return symbol
