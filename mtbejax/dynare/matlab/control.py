"""Runs MATLAB's blocks: `if`, `for`, `while`, `switch` and `try`."""

import contextlib
from collections.abc import Iterator
from typing import Any

from mtbejax.dynare.matlab import arrays, containers
from mtbejax.dynare.matlab.blocks import MAX_BLOCK_DEPTH, Block, Item, flattened
from mtbejax.dynare.matlab.branches import Outcome, merged, shielded
from mtbejax.dynare.matlab.evaluation import Evaluator, parsed
from mtbejax.dynare.matlab.lines import JUMPS, Line
from mtbejax.dynare.matlab.routines import names_in
from mtbejax.dynare.matlab.session import OwnError
from mtbejax.dynare.matlab.skipping import Skipping
from mtbejax.dynare.matlab.values import OTHER_FIELDS, Value
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.dynare.statements import Statement
from mtbejax.model.values import is_traced

Clauses = list[tuple[Line, list[Item]]]
#: A jump out of a function whose every branch has returned or failed.
LEFT = "left"


class Jump(Exception):
    """A `break`, a `continue` or a `return`, on its way out."""


class Control(Skipping):
    """A base of `Runner`, which runs the single statements."""

    evaluate: Evaluator
    #: In a function, its returns under traced conditions. Elsewhere those cannot be run.
    returns: list[Outcome] | None = None
    _depth = 0

    def run_line(self, line: Line) -> None:
        raise NotImplementedError

    def run_other(self, statement: Statement) -> None:
        """Run a statement that is not MATLAB."""
        raise NotImplementedError

    @property
    def is_in_block(self) -> bool:
        """Whether it stopped inside a block or a script."""
        return self._depth > 0

    def run_file(self, items: list[Item]) -> None:
        """Run nested statements, up to a `return`."""
        with contextlib.suppress(Jump):
            self.run_items(items)

    def run_items(self, items: list[Item]) -> None:
        for item in items:
            place = item.clauses[0][0].place if isinstance(item, Block) else item.place
            self.place = self.session.place = place
            self.workspace.read_moving = False
            self.session.spend()
            if isinstance(item, Block):
                with self.deeper():
                    self._run_block(item)
            elif not isinstance(item, Line):
                self.run_other(item)
            elif item.keyword in JUMPS:
                raise Jump(item.keyword)
            elif item.keyword:
                raise item.place.error(f"{item} closes no block.")
            else:
                try:
                    self.run_line(item)
                except UnreadableError as error:
                    self._skip(item, error)

    @contextlib.contextmanager
    def deeper(self) -> Iterator[None]:
        if self._depth == MAX_BLOCK_DEPTH:
            raise self.place.error(f"blocks and scripts are nested more than {self._depth} deep.")
        depth, self._depth = self._depth, self._depth + 1
        try:
            yield
        except (Jump, OwnError, UnreadableError):
            self._depth = depth
            raise
        self._depth = depth

    def outcome(self) -> Outcome:
        """The variables as they are now."""
        session = self.session
        return Outcome(session.reached, dict(self.workspace.values), dict(session.globals.values))

    def restore(self, outcome: Outcome) -> None:
        self.session.reached = outcome.reached
        self.workspace.values, self.session.globals.values = (
            dict(outcome.own),
            dict(outcome.globals),
        )

    def _run_block(self, block: Block) -> None:
        line, body = block.clauses[0]
        try:
            if any(clause.target for clause, _ in block.clauses if "for" not in clause.keyword):
                raise UnreadableError("its condition has = where == is needed")
            if line.keyword == "if":
                self._choose(block.clauses)
            elif line.keyword == "switch":
                self.run_items(self._case(self.evaluate(parsed(line.text)), block))
            elif line.keyword == "try":
                self._try(block.clauses)
            else:
                self._loop(line, body)
        except UnreadableError as error:
            for item in flattened([block]):
                self._skip(item, error, line)

    def _loop(self, line: Line, body: list[Item]) -> None:
        for _ in self._passes(line):
            try:
                self.run_items(body)
            except Jump as jump:
                if jump.args[0] == "break":
                    break
                if jump.args[0] != "continue":
                    raise

    def _passes(self, line: Line) -> Iterator[None]:
        if line.keyword == "while":
            while arrays.is_true(self.evaluate(parsed(line.text))):
                yield
        elif line.keyword in ("for", "parfor"):
            name, text = line.loop
            values = self.evaluate(parsed(text))
            for column in range(containers.shape_of(values)[1]):
                if isinstance(values, str | tuple | dict):
                    value = containers.taken(values, [arrays.WHOLE, column + 1.0])
                else:
                    value = (values := arrays.matrix(values))[:, column : column + 1]
                self.session.spend(values if isinstance(values, str | tuple) else None)
                self.workspace.write(name, value)
                yield
        else:
            raise UnreadableError(f"{line.keyword} is supported only in a file of its own")

    def _case(self, wanted: Value, block: Block) -> list[Item]:
        def key(value: Value) -> str | float:
            return value if isinstance(value, str) else float(arrays.scalar(arrays.plain(value)))

        if isinstance(wanted, tuple):
            wanted = containers.name_of(wanted)
        for line, body in block.clauses[1:]:
            value = wanted if line.keyword == "otherwise" else self.evaluate(parsed(line.text))
            if key(wanted) in map(key, value if isinstance(value, tuple) else [value]):
                return body
        return []

    def _try(self, clauses: Clauses) -> None:
        (line, body), before = clauses[0], self.unknowns
        try:
            self.run_items(body)
        except OwnError:
            for catch, rescue in clauses[1:2]:
                if catch.text.isidentifier():
                    self.workspace.write(catch.text, {OTHER_FIELDS: True})
                self.run_items(rescue)
            return
        if self.unknowns > before:  # MATLAB may have failed there too
            error = UnreadableError("it is not known whether MATLAB would reach `catch`")
            for item in flattened(item for _, rescue in clauses[1:] for item in rescue):
                self._skip(item, error, line)

    def _choose(self, clauses: Clauses) -> None:
        for number, (line, body) in enumerate(clauses):
            holds = line.keyword == "else" or arrays.truth(self.evaluate(parsed(line.text)))
            if self.returns is not None and is_traced(holds):
                return self._run_both(holds, clauses[number:])
            if arrays.is_true(holds):
                return self.run_items(body)

    def _run_both(self, holds: Any, clauses: Clauses) -> None:
        (line, body), before = clauses[0], self.outcome()
        lines = (item for item in flattened([Block(clauses)]) if isinstance(item, Line))
        names = {name for item in lines for name in names_in(item.text)}
        ends, is_whole = [], True
        for taken, is_first in ((holds, True), (~holds, False)):
            reached, shields = before.reached & taken, shielded(before.own, names, taken)
            self.restore(Outcome(reached, before.own | shields, before.globals))
            if end := self._branch(
                [(Line(line.place, "", "else"), body)] if is_first else clauses[1:]
            ):
                same = {k: before.own[k] for k, value in shields.items() if end.own[k] is value}
                ends.append(end._replace(own=end.own | same))
            is_whole &= end is not None and end.reached is reached
        if not ends:
            raise Jump(LEFT)
        first, last = ends[0], ends[-1]
        own, shared = (merged(holds, first[n], last[n], line.place) for n in (1, 2))
        self.restore(
            Outcome(before.reached if is_whole else first.reached | last.reached, own, shared)
        )

    def _branch(self, clauses: Clauses) -> Outcome | None:
        """What it leaves for the code after it, if that is ever reached."""
        assert self.returns is not None
        try:
            with self.session.trial():
                self._choose(clauses)
            return self.outcome()
        except OwnError:
            self.session.fail(True)
        except Jump as jump:
            if jump.args[0] == "return":
                self.returns.append(self.outcome())
            elif jump.args[0] != LEFT:
                raise UnreadableError("the end of a loop depends on a traced parameter") from None
        return None
