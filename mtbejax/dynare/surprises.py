"""The shocks of `occbin_solver`, each of which is learnt in its own period."""

from collections.abc import Sequence

import numpy as np

from mtbejax.dynare.equations import public
from mtbejax.dynare.state import Move
from mtbejax.model.definition import Definition
from mtbejax.model.limits import check_memory, check_news
from mtbejax.model.values import Array, array_module, is_traced, replace_rows
from mtbejax.simulation.experiment import Expectation

#: The scenario in which the equations are not linearised.
NONLINEAR = "nonlinear"


def after_surprises(
    calm: Expectation, moves: Sequence[Move], definition: Definition
) -> list[Expectation]:
    """What is expected in period 1, and in each later one that has a shock."""
    horizon, dates = calm.paths.shape[1], {1}
    shocks: dict[str, Array] = {name: np.zeros(horizon) for name in definition.exogenous}
    for move in moves:
        assert move.periods is not None
        rows = np.arange(move.periods.start - 1, min(move.periods[-1], horizon))
        sizes, name = move.size[: len(rows)] + np.zeros(len(rows)), public(move.variable)
        if len(rows):
            shocks[name] = replace_rows(shocks[name], rows, sizes)
            dates.update(((rows if is_traced(sizes) else rows[sizes != 0]) + 1).tolist())
    check_news(len(dates))
    size = 32 * len(dates) * horizon * len(definition.places)
    check_memory(size, "The surprises", "Simulate fewer periods.")
    whole = array_module(shocks).array(list(shocks.values())).reshape(calm.paths.shape)
    return [
        calm._replace(date=date, paths=calm.paths + whole * (np.arange(horizon) == date - 1))
        for date in sorted(dates)
    ]
