"""`posterior`: Bayesian estimation of any model, with a Dynare file's own choices as defaults."""

import contextlib
import dataclasses
import math
import os
import warnings
from collections.abc import Collection, Mapping, Sequence
from itertools import combinations
from pathlib import Path
from typing import Any

import jax
import numpy as np

from mtbejax.dynare.equations import public
from mtbejax.dynare.estimation import Estimation
from mtbejax.dynare.estimation_files import data_path, read_mode, read_observables
from mtbejax.dynare.matlab.workspace import Unknown
from mtbejax.dynare.script import FileScript, script_of
from mtbejax.errors import InputError, SimulationWarning, check_known, listing, within
from mtbejax.estimation.bayesian.likelihood import Slope
from mtbejax.estimation.bayesian.names import checked_name, correlation_name, is_measurement
from mtbejax.estimation.bayesian.observations import as_frame
from mtbejax.estimation.bayesian.posterior import Posterior
from mtbejax.estimation.bayesian.priors import Prior
from mtbejax.estimation.bayesian.setup import Choices, posterior_of
from mtbejax.model.covariance import covariance_name, deviation_of
from mtbejax.model.internals import definition_of, internals
from mtbejax.model.model import Model
from mtbejax.model.overrides import SD, Overrides, declared_values, named_values, values_by_name
from mtbejax.model.series import Frame
from mtbejax.model.values import is_traced
from mtbejax.simulation.arguments import check_model
from mtbejax.simulation.initial_state import check_has_steady_state
from mtbejax.solve.threads import one_lapack_thread


@one_lapack_thread()
def posterior(
    model: Model,
    data: Any = None,
    priors: Mapping[str, Prior] | None = None,
    observed: Sequence[str] | None = None,
    *,
    parameters: Overrides = None,
    first_obs: int | str | None = None,
    nobs: int | None = None,
    presample: int | None = None,
    initial_state: str | None = None,
    loglinear: bool | Collection[str] | None = None,
    logdata: bool | None = None,
    prefilter: bool | None = None,
    trends: Mapping[str, Slope] | None = None,
) -> Posterior:
    """The posterior of the parameters that have `priors`, given `data` on the `observed` variables.

    `data` is a file, a frame or a dict of series. `parameters` fixes values. In both, "e.sd" is the
    standard deviation of a shock or of an observable's measurement error, and "corr(e,u)" is a
    correlation. `initial_state` is "auto", "stationary", "diffuse" or "wide". The other arguments
    mean what they do in Dynare, and what is not given is as the model's file has it.
    """
    check_model(model)
    check_has_steady_state(model)
    for name, given in (("priors", priors), ("trends", trends)):
        if given is not None and not isinstance(given, Mapping):
            raise InputError(f"{name} is a dict by name, not {type(given).__name__}.")
    if is_traced((parameters, data)):
        raise InputError(
            "Make the posterior outside jit, vmap and grad, and call its methods inside."
        )
    with jax.core.eval_context():
        script, own = script_of(model), estimation_of(model)
        frame = _data(model, own, data, observed)
        names, fixed = tuple(frame.columns), dict(named_values(model, parameters).items())
        held = {
            checked_name(model, names, name): fixed.pop(name)
            for name in list(fixed)
            if is_measurement(model, name)
        }
        model = model.with_parameters(fixed) if fixed else model
        priors = {checked_name(model, names, name): prior for name, prior in (priors or {}).items()}
        if both := priors.keys() & {*fixed, *held}:
            raise InputError(f"{listing(sorted(both))} cannot both be fixed and have a prior.")
        choices = Choices(priors, held=held)
        if script and own:
            choices = _as_the_file_asks(model, script, own, names, choices, {*fixed, *held})
        _warn_of_levels(model, choices.priors, fixed)
        arguments: dict[str, Any] = {
            "first_obs": first_obs,
            "nobs": nobs,
            "presample": presample,
            "initial_state": initial_state,
            "loglinear": loglinear,
            "logdata": logdata,
            "prefilter": prefilter,
            "trends": trends,
        }
        chosen = {name: value for name, value in arguments.items() if value is not None}
        return posterior_of(model, frame, dataclasses.replace(choices, **chosen))


def _warn_of_levels(model: Model, priors: Collection[str], fixed: Collection[str]) -> None:
    """Dynare's tables call a standard deviation by its shock's name alone."""
    for item in (item for item in model.exogenous if item.name in (*priors, *fixed)):
        if item.name + SD in priors or deviation_of(model, item.name + SD):
            warnings.warn(
                f"'{item.name}' is the shock's mean. Its standard deviation is '{item.name}{SD}'.",
                SimulationWarning,
                stacklevel=4,
            )


def estimation_of(model: Model) -> Estimation | None:
    """What the model's Dynare file asks for, if it has a file."""
    script = script_of(model)
    return Estimation(script.program, definition_of(model)) if script else None


def files_of(own: Estimation) -> list[Path]:
    """Those that the statement names, and that exist."""
    found = [_mode_file(own)]
    with contextlib.suppress(InputError):
        found.append(_data_file(own))
    return [path for path in found if path and path.is_file()]


def _mode_file(own: Estimation) -> Path | None:
    name = own.options.get("mode_file")
    return own.program.folder / (name.removesuffix(".mat") + ".mat") if name else None


def _data_file(own: Estimation) -> Path | None:
    """The one that the statement names."""
    try:
        name = own.options.get("datafile")
        return data_path(own.program.folder, name) if name else None
    except InputError as error:
        raise own.error(str(error)) from None


def _data(model: Model, own: Estimation | None, data: Any, observed: Sequence[str] | None) -> Frame:
    names = [observed] if isinstance(observed, str) else None if observed is None else [*observed]
    names = (own.observed or None) if own and names is None else names
    sheet = own.options.get("xls_sheet") if own and data is None else None
    if (data := _data_file(own) if own and data is None else data) is None:
        raise InputError(f"{model.name} has no data of its own. Give a file or a frame as data.")
    variables = definition_of(model).variables
    with within(model.name):
        for name in names or ():
            check_known(name, variables, "variable")
    if isinstance(data, str | os.PathLike):
        frame = read_observables(Path(data), names, sheet)
    else:
        frame = as_frame(data, names)
    if others := [name for name in frame if name not in variables]:
        raise InputError(
            f"{model.name} has no variable {listing(others)}. Name the series as the variables, "
            "or list those to use as observed."
        )
    if not frame.shape[1]:
        raise InputError("Nothing is observed. Give data on at least one variable.")
    return frame


def _as_the_file_asks(
    model: Model,
    script: FileScript,
    own: Estimation,
    observed: Sequence[str],
    given: Choices,
    fixed: Collection[str],
) -> Choices:
    for text in own.notes():
        warnings.warn(text, SimulationWarning, stacklevel=4)
    priors = _at_mode_file(own, own.priors())
    priors = {k: prior for k, prior in priors.items() if k not in fixed} | dict(given.priors)
    values = _values_there(model, script, own)
    declared, shocks = declared_values(model), definition_of(model).exogenous
    held = {
        name: value
        for name, value in values.items()
        if name in declared.keys() - script.recalibrated
        and (name in script.computed or value != declared[name].value)
    }
    _warn_of_held(model, priors, held)

    def covariance(first: str, second: str) -> float:
        return values.get(covariance_name(first, second), 0.0)

    held |= {
        name + SD: covariance(name, name) ** 0.5 for name in observed if covariance(name, name)
    }
    # When a deviation is estimated, Dynare keeps a correlation or a covariance, as it was written.
    written = {tuple(sorted(map(public, k))): v for k, v in own.state.correlations.items()}
    covariances = {}
    for pair in (p for group in (shocks, observed) for p in combinations(sorted(group), 2)):
        both = math.prod(covariance(name, name) for name in pair)
        if pair in written and (not both or any(name + SD in priors for name in pair)):
            held[correlation_name(*pair)] = float(written[pair])
        elif pair in written:
            held[correlation_name(*pair)] = covariance(*pair) / both**0.5
        elif covariance(*pair):
            covariances[pair] = covariance(*pair)
    variances = np.diag([covariance(name, name) for name in shocks])
    choices = own.choices()
    choices["trends"] = {k: slope for k, slope in choices["trends"].items() if k in observed}
    return Choices(
        priors, **choices, held=held | dict(given.held), shocks=variances, covariances=covariances
    )


def _at_mode_file(own: Estimation, priors: dict[str, Prior]) -> dict[str, Prior]:
    """Which gives the starting values."""
    if not (path := _mode_file(own)) or not priors:
        return priors
    if not path.is_file():
        text = f"there is no mode file {path.name}, so the start is that of estimated_params."
        warnings.warn(str(own.error(text)), SimulationWarning, stacklevel=5)
        return priors
    starts = read_mode(path, list(priors))
    if lacking := [name for name in priors if name not in starts]:
        text = (
            f"{path.name} has no value of {listing(lacking)}, so estimated_params gives the start."
        )
        warnings.warn(str(own.error(text)), SimulationWarning, stacklevel=5)
    return priors | {k: dataclasses.replace(priors[k], start=start) for k, start in starts.items()}


def _values_there(model: Model, script: FileScript, own: Estimation) -> dict[str, float]:
    """The model's, but for what the file sets between its statement and the estimation."""
    values, state = dict(values_by_name(model, {})), own.state
    if own.statement and own.statement is not script.solver:
        names = (*own.program.parameters, *own.program.exogenous)
        later = {public(name): state.values[name] for name in names}
        later |= dict.fromkeys((name for name in values if "," in name), 0.0)
        later |= {covariance_name(*map(public, k)): value for k, value in state.covariance.items()}
        for name, value in later.items():
            if isinstance(value, Unknown):
                raise own.error(f"{value.error()}.")
            is_new = np.isfinite(value) and value != script.defaults.get(name, 0.0)
            values |= {name: value} if is_new and name not in internals(model).changed else {}
    return {name: float(value) for name, value in values.items()}


def _warn_of_held(model: Model, priors: Collection[str], held: Collection[str]) -> None:
    """Dynare does not run the file again for each draw, which its users often overlook."""
    declared, before = declared_values(model), values_by_name(model, {})
    nudged = {
        name: np.asarray(declared[name].value * (1 - 1e-4 * (1 + number**0.5)) + 1e-7)
        for number, name in enumerate(name for name in priors if name in declared)
    }
    with contextlib.suppress(InputError):
        after = values_by_name(model, nudged)
        names = {name: name for name in held}
        names |= {f"{item.name},{item.name}": item.name + SD for item in model.exogenous}
        moved = [
            shown
            for name, shown in names.items()
            if shown not in priors and name in after and after[name] != before[name]
        ]
        if moved:
            warnings.warn(
                f"The file computes {listing(moved)} from estimated parameters, outside the "
                "model. As in Dynare, they keep their calibrated values during the estimation. To "
                "let one move, define it in the model block with #, or in steady_state_model.",
                SimulationWarning,
                stacklevel=5,
            )
