"""What all the functions of one run share: its limits, its global variables and its files."""

import contextlib
import weakref
from collections.abc import Iterator

import numpy as np

from mtbejax.dynare.matlab.routines import Routine
from mtbejax.dynare.matlab.values import Value
from mtbejax.dynare.matlab.workspace import Unknown, Workspace
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.dynare.places import Place
from mtbejax.errors import ModelError
from mtbejax.model.values import Flag

#: Operations in one run of a file, where a thousand elements of a matrix count as one more.
MAX_OPERATIONS = 500_000
#: The same inside its functions. They count apart, since a result may not be needed.
MAX_FUNCTION_OPERATIONS = 2_000_000
MAX_CALL_DEPTH = 30
#: In all the matrices that are held at once.
MAX_BYTES = 1_000_000_000
#: The limit on operations bounds the memory of smaller matrices.
_SMALL = 100


class LimitError(ModelError):
    """A limit was passed, which neither `try` nor a root-finder may ignore."""


class OwnError(ModelError):
    """MATLAB's `error` was called."""


class Session:
    """`dynares` is the workspace that keeps `M_`, `oo_` and `options_`."""

    def __init__(self, dynares: Workspace | None) -> None:
        self.globals = Workspace(has_dynares=False)
        self.dynares = dynares or self.globals
        #: Why a global variable that has no value is unknown, if it is not simply empty.
        self.missing = ""
        #: The folders that `addpath` has named.
        self.paths: list[str] = []
        self.routines: dict[str, Routine | None] = {}
        #: What `eval` has parsed.
        self.texts: set[tuple[str, Place]] = set()
        self.skipped: dict[Place, None] = {}
        #: For each skipped statement that writes a file, the text that may hold the file's name.
        self.writes: dict[Place, str] = {}
        #: Where `save` was called and what it would have written, by the file's name.
        self.saved: dict[str, tuple[Place, dict[str, Value | Unknown]]] = {}
        self.place, self.depth = Place("", 0), 0
        #: Where conditions are traced: whether this code is reached, and whether any has failed.
        self.reached: Flag = True
        self.failed: Flag = False
        #: Whether what runs now may be undone, so that it must leave Dynare's state alone.
        self.is_trial = False
        self._spent, self._held = [0.0, 0.0], dict[int, int]()
        self._bytes = 0

    def spend(self, result: Value | None = None, operations: float = 1) -> None:
        """Count an operation, and the memory of its result."""
        if result is None:
            pass
        elif isinstance(result, np.ndarray):
            operations += result.size / 1000
            if result.size > _SMALL:
                self._hold(result.base if isinstance(result.base, np.ndarray) else result)
        elif isinstance(result, str | tuple | dict):
            operations += len(result) / 50
        else:
            operations += getattr(result, "size", 0) / 50
        inside = self.depth > 0
        self._spent[inside] += operations
        if self._spent[inside] > (limit := MAX_FUNCTION_OPERATIONS if inside else MAX_OPERATIONS):
            raise LimitError(
                f"{self.place}: the file's MATLAB takes more than {limit:,} operations. "
                "Is a loop endless?"
            )

    @contextlib.contextmanager
    def calling(self) -> Iterator[None]:
        """One call deeper."""
        if self.depth == MAX_CALL_DEPTH:
            raise LimitError(f"{self.place}: calls are nested more than {self.depth} deep.")
        place = self.place
        self.depth += 1
        try:
            yield
        except RecursionError:  # calls, blocks and brackets each have a limit, but they add up
            raise UnreadableError("its calls and blocks are nested too deeply") from None
        finally:
            self.depth, self.place = self.depth - 1, place

    @contextlib.contextmanager
    def trial(self) -> Iterator[None]:
        """For code that is traced without being known to run."""
        before, self.is_trial = self.is_trial, True
        try:
            yield
        finally:
            self.is_trial = before

    def check_certain(self) -> None:
        """Raise before a change to Dynare's state that could not be undone."""
        if self.is_trial:
            raise UnreadableError("it sets Dynare's state under a traced condition or search")

    def fail(self, condition: Flag) -> None:
        """Note a failure that only the traced values will decide."""
        self.failed = self.failed | (self.reached & condition)

    def _hold(self, array: np.ndarray) -> None:
        if id(array) not in self._held:
            self._held[id(array)] = array.nbytes
            weakref.finalize(array, _release, weakref.ref(self), id(array))
            self._bytes += array.nbytes
            if self._bytes > MAX_BYTES:
                raise LimitError(
                    f"{self.place}: the file's MATLAB holds more than {MAX_BYTES // 10**6:,} MB "
                    "of matrices. Keep only those that the model needs."
                )

    def release(self, key: int) -> None:
        """A matrix has been freed."""
        self._bytes -= self._held.pop(key)


def _release(session: weakref.ref[Session], key: int) -> None:
    if alive := session():
        alive.release(key)
