"""Dynare's `stoch_simul`, for a file's own statement or for any model."""

import dataclasses
import warnings
from collections.abc import Iterable, Sequence
from typing import TypeVar, cast

from mtbejax.dynare.request import Request
from mtbejax.dynare.results import StochSimul
from mtbejax.dynare.script import script_of
from mtbejax.errors import InputError, SimulationWarning, check_known, within
from mtbejax.model.model import Model
from mtbejax.model.overrides import Overrides
from mtbejax.model.values import as_count
from mtbejax.perturbation.filters import checked_filter
from mtbejax.perturbation.perturb import perturb
from mtbejax.simulation.arguments import check_model
from mtbejax.solve.outcome import inside_transform

Item = TypeVar("Item")


def stoch_simul(
    model: Model,
    variables: Sequence[str] | None = None,
    *,
    parameters: Overrides = None,
    seed: int = 0,
    order: int | None = None,
    irf: int | None = None,
    irf_shocks: Sequence[str] | None = None,
    periods: int | None = None,
    drop: int | None = None,
    pruning: bool | None = None,
    hp_filter: float | None = None,
    bandpass_filter: tuple[float, float] | None = None,
    ar: int | None = None,
    loglinear: bool | None = None,
    relative_irf: bool | None = None,
    conditional_variance_decomposition: Sequence[int] | None = None,
) -> StochSimul:
    """The tables and the impulse responses of Dynare's command, as pandas frames.

    The options mean what they do in Dynare. One that is not given is as the model's file has it,
    or else has Dynare's default, but for an `order` of 1. `hp_filter=0` turns any filter off.
    """
    check_model(model)
    if inside_transform(parameters):
        raise InputError("stoch_simul makes tables. Under jit, vmap or grad, use mj.perturb.")
    script = script_of(model)
    own = script.request() if script else Request(tuple(item.name for item in model.variables))
    if hp_filter is not None or bandpass_filter is not None:
        found = checked_filter(None if hp_filter == 0 else hp_filter, bandpass_filter, None)
        hp, band = (found.hp, found.band) if found else (None, None)
        own = dataclasses.replace(own, hp_filter=hp, bandpass_filter=band)

    def count(name: str, value: int | None, default: int) -> int:
        return default if value is None else as_count(value, name, least=0)

    horizons = _several(conditional_variance_decomposition, own.conditional_variance_decomposition)
    request = dataclasses.replace(
        own,
        variables=_several(variables, own.variables) or own.variables,
        order=own.order if order is None else as_count(order, "order"),
        irf=count("irf", irf, own.irf),
        irf_shocks=_several(irf_shocks, own.irf_shocks),
        periods=count("periods", periods, own.periods),
        drop=count("drop", drop, own.drop),
        pruning=own.pruning if pruning is None else bool(pruning),
        ar=count("ar", ar, own.ar),
        loglinear=own.loglinear if loglinear is None else bool(loglinear),
        relative_irf=own.relative_irf if relative_irf is None else bool(relative_irf),
        conditional_variance_decomposition=tuple(as_count(h, "A horizon") for h in horizons),
    )
    with within(model.name):
        for name in request.variables:
            check_known(name, [item.name for item in model.variables], "variable")
        for name in request.irf_shocks:
            check_known(name, [item.name for item in model.exogenous], "shock")
    notes = list(request.warnings)
    if request.loglinear and request.order > 1:
        notes.append(f"loglinear is of first order, so order={request.order} is not applied.")
        request = dataclasses.replace(request, order=1)
    seed, rule = (
        as_count(seed, "seed", least=0),
        perturb(model, request.order, parameters=parameters),
    )
    for note in notes:
        warnings.warn(note, SimulationWarning, stacklevel=2)
    return StochSimul(rule, request, seed)


def _several(given: Sequence[Item] | Item | None, default: tuple[Item, ...]) -> tuple[Item, ...]:
    """Each once, in order. One alone needs no list."""
    items = default if given is None else given
    is_one = isinstance(items, str) or not isinstance(items, Iterable)
    return tuple(dict.fromkeys(cast("Iterable[Item]", [items] if is_one else items)))
