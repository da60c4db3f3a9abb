"""How one result moves with every parameter, from one reverse pass."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from jax.typing import ArrayLike

from mtbejax.calibration.objective import Objective, Pieces
from mtbejax.calibration.targets import ScenarioLike, Target, as_vector, reading_of
from mtbejax.errors import InputError, SolveError
from mtbejax.model.baseline import Baseline
from mtbejax.model.declarations import Switch
from mtbejax.model.internals import internals
from mtbejax.model.model import Model
from mtbejax.model.overrides import Overrides, can_set, declared_values
from mtbejax.model.series import Frame
from mtbejax.model.values import ZERO, Array
from mtbejax.simulation.arguments import checked_options, variant
from mtbejax.solve.threads import one_lapack_thread


@one_lapack_thread()
def sensitivity(
    model: Model,
    variable: str | Callable[[Any], ArrayLike],
    scenario: ScenarioLike = None,
    *,
    period: int | str | None = None,
    year: int | None = None,
    measure: str | None = None,
    over: str | None = None,
    parameters: Overrides = None,
    baseline: "Baseline | Frame | None" = None,
    periods: int | None = None,
    terminal: str | None = None,
) -> Frame:
    """A row for each parameter and constant exogenous variable, the largest effect first.

    The result is chosen as a `Target` is. The columns are the parameter's `value`, the result's
    `derivative` and `elasticity`, and the `effect` on it of 1% more of the parameter. `attrs` holds
    the `result` and its `name`.
    """
    import pandas as pd

    model = variant(model, parameters, baseline)
    options = checked_options(model, periods, terminal=terminal)
    target = Target(
        variable, None, scenario=scenario, period=period, year=year, measure=measure, over=over
    )
    reading = reading_of(target, model, options.periods)
    # Holding what a file computes would hide the effect of what it is computed from.
    computed = script.computed if (script := internals(model).script) else ()
    items = [
        item
        for item in declared_values(model).values()
        if can_set(model, item.name) and not isinstance(item, Switch) and item.name not in computed
    ]
    if not items:
        raise InputError(f"{model.name} has no parameters.")
    names, values = [item.name for item in items], np.array([item.value for item in items])

    def plan(pieces: Pieces) -> tuple[dict[str, Array], Sequence[object]]:
        return dict(zip(names, pieces, strict=True)), reading.scenarios

    objective = Objective(
        model, options, [()] * len(names), plan, lambda runs, _: reading.compute(*runs)
    )
    with np.errstate(all="ignore"):
        result = as_vector(reading.compute(*objective.results(objective.pieces(values))))
    if result.size != 1:
        raise InputError(
            f"A sensitivity is of one number, but {reading.labels[0]} has {result.size}."
        )
    if not np.isfinite(result[0]):
        raise SolveError(
            f"{reading.labels[0]} is not finite. A percentage needs a baseline that is not zero. "
            "Where it is zero, set the measure to 'difference'."
        )
    slopes = np.ravel(objective.at(values, slopes=True).slopes)  # type: ignore[arg-type]
    columns = {"value": values, "derivative": slopes}
    columns["elasticity"] = slopes * values / (result[0] if abs(result[0]) > ZERO else np.nan)
    columns["effect"] = slopes * values / 100
    frame = pd.DataFrame(columns, index=pd.Index(names, name="parameter")) + 0.0
    frame = frame.sort_values("effect", key=np.abs, ascending=False, kind="stable")
    frame.attrs = {"name": reading.labels[0], "result": float(result[0])}
    return frame
