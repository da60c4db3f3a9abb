"""`posterior`: Bayesian estimation of any model, with a Dynare file's own choices as defaults."""

import dataclasses
import os
import warnings
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import jax

from mtbejax.dynare.estimation import Estimation
from mtbejax.dynare.estimation_choices import as_the_file_asks, data_file
from mtbejax.dynare.estimation_files import read_observables
from mtbejax.dynare.script import script_of
from mtbejax.errors import InputError, SimulationWarning, check_known, listing, within
from mtbejax.estimation.bayesian.likelihood import Slope
from mtbejax.estimation.bayesian.names import checked_name, is_measurement
from mtbejax.estimation.bayesian.observations import as_frame
from mtbejax.estimation.bayesian.posterior import Posterior
from mtbejax.estimation.bayesian.priors import Prior
from mtbejax.estimation.bayesian.setup import Choices, posterior_of
from mtbejax.model.covariance import deviation_of
from mtbejax.model.internals import definition_of
from mtbejax.model.model import Model
from mtbejax.model.overrides import SD, Overrides, named_values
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
            choices = as_the_file_asks(model, script, own, names, choices, {*fixed, *held})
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


def _data(model: Model, own: Estimation | None, data: Any, observed: Sequence[str] | None) -> Frame:
    names = [observed] if isinstance(observed, str) else None if observed is None else [*observed]
    names = (own.observed or None) if own and names is None else names
    sheet = own.options.get("xls_sheet") if own and data is None else None
    if (data := data_file(own) if own and data is None else data) is None:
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
