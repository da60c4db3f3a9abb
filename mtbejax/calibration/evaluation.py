"""Targets by themselves, in a model or in their data, for a loss of one's own."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from mtbejax.calibration.covariance import aligned, long_run_covariance
from mtbejax.calibration.objective import result_of
from mtbejax.calibration.targets import Aim, as_vector, reading_of, terms_of
from mtbejax.calibration.weights import Method
from mtbejax.errors import InputError, SimulationWarning, untraceable
from mtbejax.model.model import Model
from mtbejax.model.overrides import Overrides, named_values
from mtbejax.model.series import Frame
from mtbejax.model.values import Array, array_module, is_traced
from mtbejax.simulation.arguments import check_model, checked_options
from mtbejax.solve.outcome import on_device

Targets = Aim | Iterable[Aim | Method]


def target_values(
    model: Model,
    targets: Targets,
    *,
    parameters: Overrides = None,
    periods: int | None = None,
    terminal: str | None = None,
) -> Array:
    """What the model gives for these targets, as one vector. Their own values may be None.

    Each scenario is solved once. It works under `jit`, `vmap` and `grad`, where a failure is NaN.
    """
    check_model(model)
    options = checked_options(model, periods, terminal=terminal)
    readings = Readings(model, listed(targets)[0], options.periods)
    values = dict(named_values(model, parameters).items())
    results = [result_of(model, options, scenario, values) for scenario in readings.scenarios]
    with untraceable("A function of a result"), np.errstate(all="ignore"):
        parts = readings.parts(results)
    if not is_traced(results):
        readings.warn(results, stacklevel=3)
    return on_device(array_module(parts).concatenate(parts))


def target_covariance(targets: Targets, *, hac_lags: int | None = None) -> Frame:
    """The sampling covariance of the targets that are computed from data, with their names."""
    import pandas as pd

    aims, method = listed(targets)
    frames = [terms for terms in map(terms_of, aims) if terms is not None]
    if not frames:
        raise InputError("No target is computed from data. Give a Moment a frame as its value.")
    names = pd.Index([name for frame in frames for name in frame], name="name")
    lags = Method(hac_lags=hac_lags).over(method).hac_lags
    return pd.DataFrame(long_run_covariance(aligned(frames), lags)[0], names, list(names))


def listed(targets: object) -> tuple[list[Aim], Method]:
    """Targets, also from lists within the list, and the method that a file gave with them."""
    items, method = _flattened(targets), Method()
    for item in items:
        method = item.over(method) if isinstance(item, Method) else method
    if not (aims := [item for item in items if isinstance(item, Aim)]):
        raise InputError("There are no targets. Give at least one.")
    return aims, method


def _flattened(targets: object) -> list[Aim | Method]:
    if isinstance(targets, Aim | Method):
        return [targets]
    if isinstance(targets, str | dict) or not isinstance(targets, Iterable):
        raise InputError(f"targets must be a list of Target and Moment, but holds {targets!r}.")
    return [target for item in targets for target in _flattened(item)]


class Readings:
    """Targets checked against a model. `results` are always those of the `scenarios`, in order."""

    def __init__(self, model: Model, targets: Sequence[Aim], periods: int) -> None:
        self.each = [reading_of(target, model, periods) for target in targets]
        self.scenarios = list(dict.fromkeys(s for one in self.each for s in one.scenarios))

    def own(self, results: Sequence[Any]) -> list[list[Any]]:
        """For each target, the results that it reads."""
        by_scenario = dict(zip(self.scenarios, results, strict=True))
        return [[by_scenario[scenario] for scenario in one.scenarios] for one in self.each]

    def parts(self, results: Sequence[Any]) -> list[Array]:
        """A vector for each target."""
        pairs = zip(self.each, self.own(results), strict=True)
        return [as_vector(one.compute(*own)) for one, own in pairs]

    def warn(self, results: Sequence[Any], stacklevel: int) -> None:
        """Of the first number that plain results do not support."""
        pairs = zip(self.each, self.own(results), strict=True)
        texts = [text for one, own in pairs if one.warning and (text := one.warning(*own))]
        if texts:
            more = f" Other moments with such responses: {len(texts) - 1}." * (len(texts) > 1)
            warnings.warn(texts[0] + more, SimulationWarning, stacklevel)
