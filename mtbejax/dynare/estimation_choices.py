"""From a file's estimation to the choices of a posterior."""

import contextlib
import dataclasses
import math
import warnings
from collections.abc import Collection, Sequence
from itertools import combinations
from pathlib import Path

import numpy as np

from mtbejax.dynare.equations import public
from mtbejax.dynare.estimation import Estimation
from mtbejax.dynare.estimation_files import data_path, read_mode
from mtbejax.dynare.matlab.workspace import Unknown
from mtbejax.dynare.script import FileScript
from mtbejax.errors import InputError, SimulationWarning, listing
from mtbejax.estimation.bayesian.names import correlation_name
from mtbejax.estimation.bayesian.priors import Prior
from mtbejax.estimation.bayesian.setup import Choices
from mtbejax.model.covariance import covariance_name
from mtbejax.model.internals import definition_of, internals
from mtbejax.model.model import Model
from mtbejax.model.overrides import SD, declared_values, values_by_name


def files_of(own: Estimation) -> list[Path]:
    """Those that the statement names, and that exist."""
    found = [_mode_file(own)]
    with contextlib.suppress(InputError):
        found.append(data_file(own))
    return [path for path in found if path and path.is_file()]


def _mode_file(own: Estimation) -> Path | None:
    name = own.options.get("mode_file")
    return own.program.folder / (name.removesuffix(".mat") + ".mat") if name else None


def data_file(own: Estimation) -> Path | None:
    """The one that the statement names."""
    try:
        name = own.options.get("datafile")
        return data_path(own.program.folder, name) if name else None
    except InputError as error:
        raise own.error(str(error)) from None


def as_the_file_asks(
    model: Model,
    script: FileScript,
    own: Estimation,
    observed: Sequence[str],
    given: Choices,
    fixed: Collection[str],
) -> Choices:
    """With what is `given` on top, and with no prior on what is `fixed`."""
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
