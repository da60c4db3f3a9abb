"""Stochastic simulation of the nonlinear model by the extended path of Fair and Taylor."""

import dataclasses
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from jax.typing import ArrayLike

from mtbejax.batches.batch import solve_members
from mtbejax.batches.job import Job
from mtbejax.batches.keeping import Function, keep_for
from mtbejax.batches.members import members_of
from mtbejax.batches.noise import Noise, correlated_noise, draw_noise
from mtbejax.batches.results import Batch, part_of
from mtbejax.errors import InputError, SimulationWarning, check_known, within
from mtbejax.kernels.system import system_of
from mtbejax.model.covariance import (
    check_covariance,
    cholesky,
    covariance_of,
    is_covariance,
    shocks_of,
    split_deviations,
)
from mtbejax.model.internals import definition_of
from mtbejax.model.limits import (
    MAX_MEMBERS,
    MAX_NEWS,
    MAX_UNKNOWNS,
    check_limit,
    check_memory,
    check_unknowns,
)
from mtbejax.model.model import Model, checked_scenario
from mtbejax.model.overrides import Overrides, checked_overrides
from mtbejax.model.scenario import Scenario
from mtbejax.model.shocks import Shock
from mtbejax.model.values import Array, array_module, as_count, as_numbers, constant, is_traced
from mtbejax.progress import Progress
from mtbejax.simulation.arguments import TOLERANCE, check_model, checked_options
from mtbejax.simulation.initial_state import initial_state
from mtbejax.simulation.steady import raise_if_unsolved
from mtbejax.solve.exogenous import news_matters
from mtbejax.solve.outcome import inside_transform
from mtbejax.solve.problem import Options
from mtbejax.solve.threads import one_lapack_thread


@one_lapack_thread()
def extended_path(
    model: Model,
    periods: int,
    *,
    replications: int = 1,
    horizon: int = 200,
    seed: int = 0,
    shocks: Mapping[str, ArrayLike] | None = None,
    parameters: Overrides = None,
    keep: Iterable[str] | Function | None = None,
    deviations: bool = False,
    out: str | os.PathLike[str] | None = None,
    device: Any = None,
    cluster: Any = None,
    chunk: int | None = None,
    tolerance: float = TOLERANCE,
    terminal: str | None = None,
    progress: Progress = True,
) -> Batch:
    """Samples of `periods` from the steady state, with a member of the batch for each replication.

    In each period the shocks are a surprise, no more are expected, and the nonlinear model with
    its bounds is solved over `horizon` periods. Shocks are normal with the model's covariance, and
    in `parameters` "e.sd" is the standard deviation of e. Or `shocks` gives them by name: a value
    a period with zeros after, or a row of those a replication. The other arguments are those of
    `batch`. A replication with no solution is counted, is NaN, and is explained in a warning.
    """
    check_model(model)
    options = _options(model, periods, horizon, tolerance, terminal)
    count = as_count(replications, "replications")
    check_limit(count, MAX_MEMBERS, "replications", "Use fewer, or several calls with other seeds.")
    others, spreads = split_deviations(model, parameters)
    overrides = checked_overrides(model, others)
    state = initial_state(model, overrides)
    if not inside_transform(overrides):
        raise_if_unsolved(model, state)

    noise: Noise | None = None
    if shocks is not None:
        given = _given(model, shocks, options.periods, count)
    else:
        covariance = covariance_of(model, overrides, spreads, state.exogenous)
        given, noise = _drawn(model, shocks_of(model, spreads), covariance, seed, options, count)
    surprises = (Shock(name, add=sizes, surprises=True) for name, sizes in given.items())
    scenario = checked_scenario(model, Scenario(*surprises))
    everyone = members_of(
        model, scenario, overrides, noise, count if noise else None, options.periods
    )
    job = Job(model, everyone.shape, keep_for(model, keep, deviations), options, device, chunk)
    # A chunk is filled up with copies, and two chunks keep two cores busy.
    job = dataclasses.replace(job, widest=-(-len(everyone) // 2))
    runs = solve_members(job, everyone, out, cluster, progress)
    if not inside_transform(runs.status) and runs.failures:
        first = int(np.flatnonzero(part_of(runs).status)[0])
        warnings.warn(
            f"{runs.failures:,} of {len(runs):,} replications have no solution. They are NaN, and "
            f"statistics leave them out. In member {first}: {job.diagnosis(everyone, first)}",
            SimulationWarning,
            stacklevel=3,
        )
    return runs


def _options(
    model: Model, periods: int, horizon: int, tolerance: float, terminal: str | None
) -> Options:
    if model.baseline is not None:
        raise InputError(
            f"An extended path starts from a steady state, and {model.name} has a dated baseline. "
            "Use batch with noise=Noise(...)."
        )
    definition = definition_of(model)
    periods, horizon = as_count(periods, "periods"), as_count(horizon, "horizon")
    check_limit(periods, MAX_NEWS, "periods", "Use more replications of fewer periods.")
    check_unknowns(len(definition.variables), periods)
    if not news_matters(system_of(definition)):  # one pass through the sample solves it
        return checked_options(model, periods, tolerance=tolerance, terminal=terminal)
    unknowns = len(definition.variables) * horizon
    check_limit(unknowns, MAX_UNKNOWNS, "The horizon times the variables", "Lower horizon.")
    options = checked_options(model, horizon, tolerance=tolerance, terminal=terminal)
    return dataclasses.replace(options, periods=periods, window=horizon)


def _given(model: Model, shocks: Any, periods: int, count: int) -> dict[str, Array]:
    """With a row a replication."""
    if not hasattr(shocks, "items") or not len(shocks.keys()):
        raise InputError("shocks gives values by name, as in {'e': [0.01, 0.0, -0.02]}.")
    given = {}
    for name, values in shocks.items():
        with within("shocks"):
            check_known(name, definition_of(model).exogenous, "exogenous variable")
        given[name] = sizes = as_numbers(values, f"shocks: '{name}'")
        if sizes.ndim not in (1, 2) or sizes.shape[-1] > periods or not sizes.size:
            raise InputError(
                f"shocks: '{name}' needs a value a period for up to {periods:,} periods, or a "
                f"row of those for each replication, but its shape is {sizes.shape}."
            )
    rows = {len(sizes) for sizes in given.values() if sizes.ndim == 2} or {1}
    if len(rows) > 1 or count not in (1, *rows):
        raise InputError(
            f"shocks has {' and '.join(map(str, sorted(rows)))} row(s), and replications is "
            f"{count:,}. Give each shock a row for each replication, or one for them all."
        )
    return {name: sizes + np.zeros((max(rows), 1)) for name, sizes in given.items()}


def _drawn(
    model: Model, names: tuple[str, ...], covariance: Array, seed: int, options: Options, count: int
) -> tuple[dict[str, Array], Noise | None]:
    """Noise, which is drawn a part at a time, or else all the draws of a traced covariance."""
    factor, is_random = cholesky(covariance), np.ones(len(names), bool)
    if not is_traced(plain := constant(covariance)):
        check_covariance(names, np.asarray(plain))
        is_random = np.diagonal(plain) > 0
    if not is_random.any():
        raise InputError(
            f"No shock of {model.name} has a standard deviation. Declare one, give it as "
            "parameters={'e.sd': 0.01}, or give the values as shocks=."
        )
    for name in np.array(names)[is_random]:
        if name in definition_of(model).trends:
            raise InputError(
                f"'{name}' has a trend, so shocks of one size would fade beside it. Multiply it "
                "by a shock that has none, or give the values as shocks=."
            )
    if not is_traced(covariance):
        return {}, correlated_noise(names, np.asarray(factor), seed)
    size = 16 * count * options.periods * len(names)
    check_memory(size, "The shocks, under jit, vmap or grad,", "Use fewer replications or periods.")
    standard = correlated_noise(names, np.eye(len(names)), seed)
    xp, draws = array_module(factor), draw_noise(standard, range(count), options.periods)
    sizes = xp.tensordot(xp.where(is_covariance(plain), factor, np.nan), draws, 1)
    return dict(zip(names, sizes, strict=True)), None
