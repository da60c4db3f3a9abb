"""A Dynare file, read but not yet run."""

import functools
import re
from collections.abc import Mapping
from pathlib import Path

from mtbejax.dynare.equations import ModelBlock
from mtbejax.dynare.formulas import dated_names
from mtbejax.dynare.macro.expand import expand
from mtbejax.dynare.matlab.blocks import nested
from mtbejax.dynare.matlab.folder import Folder
from mtbejax.dynare.planner import planner_of
from mtbejax.dynare.regimes import read_regimes
from mtbejax.dynare.scanner import scan
from mtbejax.dynare.statements import Statement
from mtbejax.dynare.steady_block import steady_state_of
from mtbejax.dynare.symbols import ENDOGENOUS, EXOGENOUS, PARAMETER
from mtbejax.errors import ModelError


class Program:
    """Its declarations and equations, which hold throughout, and its statements in order."""

    def __init__(
        self, path: Path, defines: Mapping[str, str | float] | None, statement: int = 1
    ) -> None:
        source = expand(path, defines)
        #: The solver statement at which a run of the file ends, counted as they are reached.
        self.statement = statement
        self.path, self.folder, self.text = path, Folder(path.resolve().parent), source.text
        self.flat, self.symbols = scan(source)
        self.items = nested(self.flat)
        if not self._all("model"):
            for assignment in self._all("="):  # one of which may have swallowed it
                assignment.head.parsed("assignment")
            raise ModelError(f"{path} has no line `model;`, which starts the equations.")
        self.symbols.folder = self.folder
        self.model = ModelBlock(self._all("model", "model_options"), self.symbols)
        self.is_lenient = bool(re.match(r".*--\+.*\bnostrict\b", self.text))
        if self.is_lenient:  # Dynare then drops the variables that no equation has
            used = {name for name, _ in dated_names(self.model.roots)}
            for name in set(self.symbols.of(ENDOGENOUS)) - used:
                del self.symbols[name]
        blocks = self._all("steady_state_model")
        self.steady_block = steady_state_of(path, blocks, self.symbols)
        #: The file's own endogenous variables. A planner or a constraint adds to `endogenous`.
        self.declared = self.symbols.of(ENDOGENOUS)
        self.regimes = read_regimes(self._all("occbin_constraints"), self.model, self.symbols)
        statements = [item for item in self.flat if isinstance(item, Statement)]
        self.planner = planner_of(statements, self.model, self.symbols)
        self.endogenous = self.symbols.of(ENDOGENOUS)
        self.exogenous, self.parameters = self.symbols.of(EXOGENOUS), self.symbols.of(PARAMETER)

    @functools.cached_property
    def margins(self) -> tuple[int, int]:
        """The periods that Dynare's arrays have before period 1, and after the last."""
        offsets = [0, *(offset for _, offset in self.model.dated)]
        return int(min(offsets) < 0), int(max(offsets) > 0)

    @functools.cached_property
    def words(self) -> frozenset[str]:
        """Every name that the file holds."""
        return frozenset(re.findall(r"\w+", self.text))

    def _all(self, *keywords: str) -> list[Statement]:
        return [s for s in self.flat if isinstance(s, Statement) and s.keyword in keywords]
