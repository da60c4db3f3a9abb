"""The instrument paths and the rule coefficients that minimise a loss."""

from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from jax.typing import ArrayLike

from mtbejax.calibration.descent import Optimiser
from mtbejax.calibration.fit import Found
from mtbejax.calibration.free import Free, FreeParameters, Space, free_rows
from mtbejax.calibration.objective import Objective, Pieces
from mtbejax.calibration.search import Settings, search
from mtbejax.calibration.targets import Numbers, ScenarioLike
from mtbejax.errors import InputError, check_known, within
from mtbejax.model.baseline import Baseline
from mtbejax.model.change import SIZES
from mtbejax.model.dates import Date
from mtbejax.model.definition import check_unique
from mtbejax.model.internals import definition_of
from mtbejax.model.model import Model, checked_scenario
from mtbejax.model.overrides import Overrides, declared_values
from mtbejax.model.scenario import Scenario
from mtbejax.model.series import Frame, period_index
from mtbejax.model.shocks import Shock
from mtbejax.model.sizes import is_size
from mtbejax.model.values import Array, as_numbers
from mtbejax.progress import Progress
from mtbejax.simulation.arguments import checked_options, timed, variant
from mtbejax.simulation.deviations import Views
from mtbejax.simulation.results import Simulation, dates_of, views_of
from mtbejax.simulation.simulate import simulate
from mtbejax.solve.threads import one_lapack_thread


@dataclass(frozen=True, eq=False)
class Instrument:
    """An exogenous variable or a parameter that policy sets in each period from `start` to `end`.

    Its values are a shock's `add`, `percent` or `level`, as `measure` says, and so are its bounds:
    one number, or one a period. The path is known from period 1.
    """

    variable: str
    _: KW_ONLY
    end: Date
    start: Date = 1
    measure: str = "add"
    of: str | None = None
    lower: Numbers | None = None
    upper: Numbers | None = None

    def _shock(self, values: Any, start: Date, end: Date | None = None) -> Shock:
        with within(f"Instrument '{self.variable}'"):
            check_known(self.measure, SIZES, "measure")
        return Shock(self.variable, **{self.measure: values}, of=self.of, start=start, end=end)

    def _limits(self, count: int) -> list[Free]:
        sides = []
        for name in ("lower", "upper"):
            what, bound = f"Instrument '{self.variable}': {name}", getattr(self, name)
            if np.size(bound) not in (1, count):
                raise InputError(f"{what} has {np.size(bound)} values, for {count} periods.")
            values = np.array(None) if bound is None else as_numbers(bound, what)
            sides.append(np.broadcast_to(values, count))
        return [Free(lower=lower, upper=upper) for lower, upper in zip(*sides, strict=True)]


@dataclass(frozen=True, repr=False)
class Policy(Found):
    """What `optimal_policy` found."""

    #: The scenario with the instruments' shocks added, and its simulation.
    scenario: Scenario
    run: Simulation
    #: A column an instrument, in its own measure, for the periods in which it is set.
    paths: Frame


@one_lapack_thread()
def optimal_policy(
    model: Model,
    loss: Callable[[Simulation], ArrayLike],
    scenario: ScenarioLike = None,
    *,
    instruments: Instrument | Iterable[Instrument] = (),
    free: FreeParameters = (),
    parameters: Overrides = None,
    baseline: "Baseline | Frame | None" = None,
    periods: int | None = None,
    terminal: str | None = None,
    optimiser: Optimiser = None,
    starts: int = 1,
    seed: int = 0,
    steps: int = 200,
    tolerance: float = 1e-9,
    progress: Progress = True,
) -> Policy:
    """Minimise `loss(run)` under `scenario`, over `instruments` and the `free` coefficients.

    `loss` is a JAX function that returns one number, or an array whose squares are to be summed,
    which takes far fewer steps. The other arguments are those of `calibrate`.
    """
    import pandas as pd

    model = variant(model, parameters, baseline)
    settings = Settings(optimiser, starts, seed, steps, tolerance, progress)
    options = checked_options(model, periods, terminal=terminal)
    periods = options.periods
    instruments = [instruments] if isinstance(instruments, Instrument) else list(instruments)
    rows, given = free_rows(model, free), checked_scenario(model, scenario)
    if not callable(loss) or not all(isinstance(item, Instrument) for item in instruments):
        raise InputError("loss must be a function of a run, and instruments a list of Instrument.")
    if not rows and not instruments:
        raise InputError("Policy has nothing to set. Give instruments, free coefficients or both.")
    if faults := [name for name, row in rows.items() if is_size(name) or row[2].prior_sd]:
        raise InputError(f"Free '{faults[0]}': priors and shock sizes are for calibrate.")
    check_unique((item.variable for item in instruments), "Instruments are repeated")

    names, spans = list(rows), []
    for item in instruments:
        probe = checked_scenario(model, item._shock(0.0, item.start, item.end))
        (shock,) = timed(model, probe, periods).shocks
        spans.append(range(shock.start, shock.end + 1))
    shapes = [()] * len(names) + [(len(span),) for span in spans]

    def plan(pieces: Pieces) -> tuple[dict[str, Array], list[Scenario]]:
        paths = zip(instruments, pieces[len(names) :], spans, strict=True)
        added = [item._shock(path, span.start) for item, path, span in paths]
        whole = Scenario(given, *added, description=given.description)
        return dict(zip(names, pieces, strict=False)), [whole]

    objective = Objective(model, options, shapes, plan, lambda runs, _: loss(runs[0]))
    objective.check_memory(starts, 1, None)
    for item, span in zip(instruments, spans, strict=True):
        rows |= _instrument_rows(model, item, span, given, periods)
    space = Space.of(rows)
    first = loss(objective.unchecked(objective.pieces(space.start))[0])
    objective.squared = np.ndim(first) > 0
    if objective.squared and optimiser is None:  # only a run shows how long the loss is
        objective.check_memory(starts, 1, np.size(first))
    best = min(search(objective, space, settings), key=lambda member: member.loss)
    assert best.best is not None
    pieces = objective.pieces(best.best.point)
    (chosen, (whole,)), (run,) = plan(pieces), objective.final(best.best.point)
    values = {name: float(value) for name, value in chosen.items()}
    index = period_index(dates_of(run), periods)
    paths = {
        item.variable: pd.Series(path, index[span.start - 1 : span.stop - 1])
        for item, path, span in zip(instruments, pieces[len(names) :], spans, strict=True)
    }
    sides = space.at_bound(best.best.point)
    bound = [name for name, side in zip(space.names, sides, strict=True) if side]
    return Policy(
        model.with_parameters(values), values, bound, best, whole, run, pd.DataFrame(paths)
    )


def _instrument_rows(
    model: Model, item: Instrument, span: range, scenario: Scenario, periods: int
) -> dict[str, Any]:
    """It starts from no change, and keeps within the variable's declared bounds too."""
    declared, places = declared_values(model).get(item.variable), np.array(span) - 1
    bounds = np.tile(declared.bounds if declared else (-np.inf, np.inf), (len(span), 1))
    start = np.zeros(len(span))
    if item.measure == "level" or np.isfinite(bounds).any():
        run = simulate(model, scenario, periods=periods)

        def path(name: str, views: Views) -> np.ndarray:
            known = name in definition_of(model).rows
            values = views[0][name] if known else views[1][name] if declared else run[name]
            return (np.asarray(values) + np.zeros(periods))[places]

        own, baseline = views_of(run)
        if item.measure == "level":
            start = path(item.variable, own)
        else:
            unit = (
                path(item.of or item.variable, baseline) / 100 if item.measure == "percent" else 1
            )
            # Just inside, so that rounding cannot take the sum past the bound.
            slack = (bounds.T - path(item.variable, own)) * (1 - 1e-12)
            bounds = np.sort((slack / np.where(unit, unit, 1e-300)).T)
    limits = zip(span, start, bounds.tolist(), item._limits(len(span)), strict=True)
    return {f"{item.variable} in period {period}": tuple(row) for period, *row in limits}
