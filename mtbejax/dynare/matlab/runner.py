"""Runs MATLAB statements."""

import contextlib
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from mtbejax.dynare.matlab import arrays
from mtbejax.dynare.matlab.arrays import Value
from mtbejax.dynare.matlab.blocks import MAX_BLOCK_DEPTH, Block, Item, flattened, nested
from mtbejax.dynare.matlab.evaluation import Evaluator, parsed
from mtbejax.dynare.matlab.files import read_mat, read_numbers, script_lines
from mtbejax.dynare.matlab.folder import Folder
from mtbejax.dynare.matlab.library import LIBRARY
from mtbejax.dynare.matlab.lines import JUMPS, NAME, Line
from mtbejax.dynare.matlab.skipping import Skipping
from mtbejax.dynare.matlab.workspace import DYNARES, Touched
from mtbejax.dynare.nodes import UnreadableError, dotted
from mtbejax.dynare.places import Place
from mtbejax.dynare.statements import Statement
from mtbejax.errors import suggestion

#: Operations in one run of a file, where a thousand elements of a matrix count as one more.
MAX_OPERATIONS = 500_000


class Jump(Exception):
    """A `break`, a `continue` or a `return`, on its way out."""


class Runner(Skipping):
    """Runs MATLAB alone. A subclass adds Dynare's statements and state."""

    def __init__(self, folder: Folder) -> None:
        super().__init__(folder)
        self.functions |= LIBRARY | {"exist": self._exists}
        for name in ("load", "csvread", "dlmread"):
            self.functions[name] = self._read_numbers
        self.procedures["error"] = self._stop_with
        #: Dynare's commands, to suggest.
        self.commands: Collection[str] = ()
        self.evaluate = Evaluator(self.workspace.read, self.functions, self.spend)
        self.place, self._spent, self._depth = Place("", 0), 0.0, 0

    def run_file(self, items: list[Item]) -> None:
        """Run nested statements, up to a `return`."""
        with contextlib.suppress(Jump):
            self._run(items)

    def spend(self, elements: int) -> None:
        """Count an operation."""
        self._spent += 1 + elements / 1000
        if self._spent > MAX_OPERATIONS:
            raise self.place.error(
                f"the file's MATLAB takes more than {MAX_OPERATIONS:,} operations. "
                "Is a loop endless?"
            )

    def run_other(self, statement: Statement) -> None:
        """Run a statement that is not MATLAB."""
        raise NotImplementedError

    def run_call(self, line: Line) -> bool:
        """Run a line that calls one of Dynare's solvers. Returns whether it is one."""
        return False

    @property
    def is_in_block(self) -> bool:
        """Whether it stopped inside a block or a script."""
        return self._depth > 0

    def _run(self, items: list[Item]) -> None:
        for item in items:
            self.place = item.clauses[0][0].place if isinstance(item, Block) else item.place
            self.workspace.read_moving = False
            self.spend(0)
            if isinstance(item, Block):
                with self._deeper():
                    self._run_block(item)
            elif not isinstance(item, Line):
                self.run_other(item)
            elif item.keyword in JUMPS:
                raise Jump(item.keyword)
            elif item.keyword:
                raise item.place.error(f"{item} closes no block.")
            else:
                try:
                    if not self.run_call(item):
                        (self._assign if item.target else self._call)(item)
                except UnreadableError as error:
                    self._skip(item, error)

    @contextlib.contextmanager
    def _deeper(self) -> Iterator[None]:
        if self._depth == MAX_BLOCK_DEPTH:
            raise self.place.error(f"blocks and scripts are nested more than {self._depth} deep.")
        self._depth += 1
        try:
            yield
        except Jump:
            self._depth -= 1
            raise
        self._depth -= 1

    def _run_block(self, block: Block) -> None:
        line = block.clauses[0][0]
        try:
            for chosen in self._passes(block):
                try:
                    self._run(chosen)
                except Jump as jump:
                    if line.keyword in ("if", "try") or jump.args[0] == "return":
                        raise
                    if jump.args[0] == "break":
                        break
        except UnreadableError as error:
            for item in flattened([block]):
                self._skip(item, error, line)

    def _passes(self, block: Block) -> Iterator[list[Item]]:
        """What a block runs, in turn."""
        line, body = block.clauses[0]
        if any(clause.target for clause, _ in block.clauses if "for" not in clause.keyword):
            raise UnreadableError("its condition has = where == is needed")
        if line.keyword == "try":  # what can be run here raises no error in MATLAB
            yield body
        elif line.keyword == "if":
            for line, body in block.clauses:
                if line.keyword == "else" or arrays.is_true(self.evaluate(parsed(line.text))):
                    yield body
                    break
        elif line.keyword == "while":
            while arrays.is_true(self.evaluate(parsed(line.text))):
                yield body
        elif line.keyword in ("for", "parfor"):
            name, text = line.loop
            for column in arrays.matrix(self.evaluate(parsed(text))).T:
                self.spend(0)
                self.workspace.write(name, column[:, None])
                yield body
        elif line.keyword == "switch":
            yield self._case(self.evaluate(parsed(line.text)), block)
        else:
            raise UnreadableError(f"{line.keyword} is not supported")

    def _case(self, wanted: Value, block: Block) -> list[Item]:
        def key(value: Value) -> str | float:
            return value if isinstance(value, str) else float(arrays.scalar(arrays.plain(value)))

        for line, body in block.clauses[1:]:
            value = wanted if line.keyword == "otherwise" else self.evaluate(parsed(line.text))
            if key(wanted) in map(key, value if isinstance(value, tuple) else [value]):
                return body
        return []

    def _assign(self, line: Line) -> None:
        target, workspace = parsed(line.target), self.workspace
        head, nodes = target.operands[0] if target.kind == "call" else target, target.operands[1:]
        if (name := dotted(head)) is None:
            raise UnreadableError("that kind of assignment is not supported")
        write = workspace.shared[name].write if name in workspace.shared else None
        if write is None and name.partition(".")[0] in DYNARES:
            raise UnreadableError(f"setting {name} is not supported")
        value = self.evaluate(parsed(line.text))
        touched: Touched = True
        if target.kind == "call":
            moving, old = workspace.read_moving, workspace.read(name)
            old = np.zeros((0, 0)) if old is None else old
            indices = self.evaluate.indices(old, nodes)
            value = arrays.assigned(old, indices, value)
            self.spend(value.size)
            if write is not None:
                workspace.read_moving = moving
                touched = arrays.assigned(np.zeros(value.shape), indices, 1.0) > 0
        if write is None:
            workspace.write(name, value)
        else:
            write(value, touched)

    def _call(self, line: Line) -> None:
        found = NAME.match(line.text)
        name, rest = (found[0], line.text[found.end() :].strip()) if found else ("", "")
        script = self.folder / f"{name}.m"
        if name in self.workspace.values:
            raise UnreadableError("it only prints")
        if name in self.procedures or name in ("load", "run"):
            words = [word.strip("'") for word in rest.split()]
            called = parsed(line.text).operands[1:] if rest.startswith("(") else None
            arguments = words if called is None else list(map(self.evaluate, called))
            self._call_procedure(name, arguments)
        elif not rest and self.folder.has(script):
            self._call_procedure("run", [script.name])
        else:
            hint = suggestion(name, self.commands)
            raise UnreadableError(
                f"'{name or line.text[:20]}' is not a function that mtbejax has"
                + f". {hint}" * hint.endswith("?")
            )

    def _call_procedure(self, name: str, arguments: Sequence[Value]) -> None:
        if name in self.procedures:
            return self.procedures[name](*arguments)
        words = [argument for argument in arguments if isinstance(argument, str)]
        if not words or len(words) < len(arguments):
            raise UnreadableError(f"{name} needs the name of a file")
        self.check_unwritten(words[0], self.place)
        if name == "run":
            with self._deeper():
                return self.run_file(nested(script_lines(self.folder, words[0])))
        for variable, value in read_mat(self.folder, self.place, *words).items():
            self.workspace.write(variable, value)

    def _read_numbers(self, name: Value, *others: Value) -> np.ndarray:
        self.check_unwritten(str(name), self.place)
        return read_numbers(self.folder, name, *others)

    def _exists(self, name: Value, kind: Value | None = None) -> bool:
        if not isinstance(name, str) or not isinstance(kind, str) or kind != "var" or self._cleared:
            raise UnreadableError("exist is supported for variables only, and not after clear")
        if name in DYNARES or any(other.startswith(f"{name}.") for other in self.workspace.values):
            return True
        return self.workspace.read(name) is not None

    def _stop_with(self, *arguments: Value) -> None:
        message = next((argument for argument in arguments if isinstance(argument, str)), "")
        raise self.place.error(f"the file stops with an error of its own: {message[:200]}")
