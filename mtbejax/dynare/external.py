"""The user's own MATLAB functions, where the model or `steady_state_model` calls them."""

from collections.abc import Sequence
from dataclasses import dataclass

from mtbejax.dynare.functions import Number
from mtbejax.dynare.matlab import arrays
from mtbejax.dynare.matlab.branches import spoilt
from mtbejax.dynare.matlab.evaluation import checked
from mtbejax.dynare.matlab.folder import Folder
from mtbejax.dynare.matlab.runner import Runner
from mtbejax.dynare.matlab.session import Session
from mtbejax.dynare.matlab.workspace import known
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.dynare.places import Place
from mtbejax.model.values import is_traced


@dataclass(frozen=True)
class External:
    """One of a function's `count` results. Its derivatives are taken, and never asked of it."""

    folder: Folder
    name: str
    result: int = 0
    count: int = 1

    def __call__(self, arguments: Sequence[Number]) -> Number:
        runner = Runner(self.folder, session := Session(None))
        place = Place(str(self.folder / f"{self.name}.m"), 1)
        session.missing = "a function in a formula has no global variables. Pass it their values"
        try:
            with checked():
                if (routine := runner.routine_named(self.name)) is None:
                    raise UnreadableError("it is a script, where a function is needed")
                results = runner.enter(routine, list(map(arrays.numbers, arguments)), self.count)
                if len(results) < self.count:
                    raise UnreadableError(f"it has {len(results)} results, and not {self.count}")
                value = known(results[self.result])
                if is_traced(session.failed):
                    value = spoilt(value, session.failed, place)
                return arrays.scalar(value)
        except UnreadableError as error:
            raise place.error(f"{str(error).rstrip('.')}.") from None
