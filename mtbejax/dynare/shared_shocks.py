"""The shocks' covariance as MATLAB sees it: `M_.Sigma_e`, and the functions that reach it."""

import numpy as np

from mtbejax.dynare.matlab import arrays
from mtbejax.dynare.matlab.containers import name_of
from mtbejax.dynare.matlab.runner import Runner
from mtbejax.dynare.matlab.values import Patchwork, Value
from mtbejax.dynare.matlab.workspace import Shared, Touched, known
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.dynare.state import State
from mtbejax.model.values import Array


def share_shocks(runner: Runner, state: State) -> None:
    """Give a runner its view of the state's covariance."""
    names = state.program.symbols.of("varexo")

    def pair(first: Value, second: Value) -> tuple[str, str]:
        low, high = sorted(map(name_of, (first, second)))
        if low not in names or high not in names:
            raise UnreadableError(f"{low!r} is not the name of a shock")
        return low, high

    def entry(first: Value, second: Value) -> Array:
        runner.workspace.read_moving = True
        return arrays.numbers(known(state.covariance.get(pair(first, second), 0.0)))

    def read() -> Array:
        entries = tuple(entry(first, second) for first in names for second in names)
        return Patchwork(entries, (len(names), len(names))).whole()

    def write(value: Value, touched: Touched) -> None:
        """From the upper triangle, which is all that Dynare's impulse responses read."""
        if (value := arrays.numbers(value)).shape != (len(names), len(names)):
            raise UnreadableError(f"M_.Sigma_e must have {len(names)} rows and as many columns")
        for row, column in np.argwhere(np.triu(np.broadcast_to(touched, value.shape))).tolist():
            state.covariance[pair(names[row], names[column])] = value[row, column]

    def set_deviation(name: Value, value: Value) -> None:
        runner.session.check_certain()
        state.covariance[pair(name, name)] = arrays.scalar(value) ** 2

    runner.workspace.shared["M_.Sigma_e"] = Shared(read, write)
    runner.functions["get_shock_stderr_by_name"] = lambda name: entry(name, name) ** 0.5
    runner.procedures["set_shock_stderr_value"] = set_deviation
