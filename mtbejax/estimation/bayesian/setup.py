"""Checks the parts of an estimation against each other, and makes its posterior."""

import dataclasses
import math
import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from mtbejax.errors import InputError, SimulationWarning, check_known, listing, within
from mtbejax.estimation.bayesian import findings
from mtbejax.estimation.bayesian.density import Density
from mtbejax.estimation.bayesian.likelihood import Likelihood, Measurement, Slope
from mtbejax.estimation.bayesian.names import CORRELATION, checked_name, is_measurement, limits_of
from mtbejax.estimation.bayesian.observations import observations
from mtbejax.estimation.bayesian.posterior import Posterior
from mtbejax.estimation.bayesian.priors import JointPrior, Prior, moments_of
from mtbejax.model.covariance import deviation_of
from mtbejax.model.inspection import check_number
from mtbejax.model.internals import definition_of
from mtbejax.model.limits import check_limit, check_memory
from mtbejax.model.model import Model
from mtbejax.model.overrides import SD, declared_values
from mtbejax.model.series import Frame
from mtbejax.model.values import as_count, as_plain
from mtbejax.perturbation.perturb import rule_warnings, unit_root_count
from mtbejax.simulation.initial_state import InitialState, initial_state
from mtbejax.simulation.steady import raise_if_unsolved

STARTS = ("auto", "stationary", "diffuse", "wide")
MOST_PARAMETERS = 1000


@dataclass(frozen=True, eq=False)
class Choices:
    """The arguments of `posterior`, of which a Dynare file may give any."""

    priors: Mapping[str, Prior] = field(default_factory=dict)
    trends: Mapping[str, Slope] = field(default_factory=dict)
    first_obs: int | str | None = None
    nobs: int | None = None
    presample: int = 0
    initial_state: str = "auto"
    loglinear: bool | Collection[str] = False
    logdata: bool = False
    prefilter: bool = False
    #: Values that stay as they are, by the same names as the priors.
    held: Mapping[str, float] = field(default_factory=dict)
    #: The shocks' covariance, if no parameter moves it.
    shocks: np.ndarray | None = None
    #: Of pairs of shocks or of errors, which stay as they are whatever the deviations.
    covariances: Mapping[tuple[str, str], float] = field(default_factory=dict)


def posterior_of(model: Model, data: Frame, choices: Choices) -> Posterior:
    """`data` has a column for each observable."""
    variables, observed = definition_of(model).variables, tuple(data.columns)
    with within(model.name):
        check_known(choices.initial_state, STARTS, "initial_state")
        logged = _logged(choices.loglinear, variables)
    sample = observations(data, choices.first_obs, choices.nobs, () if choices.logdata else logged)
    if (presample := as_count(choices.presample, "presample", 0)) >= len(sample.frame):
        raise InputError(
            f"presample is {presample}, and the sample has {len(sample.frame)} periods."
        )
    held = {
        checked_name(model, observed, name): as_plain(value, f"The value of '{name}'")
        for name, value in choices.held.items()
    }
    for name, value in held.items():
        if (
            is_measurement(model, name)
            and not (ends := limits_of(model, name))[0] <= value <= ends[1]
        ):
            raise InputError(
                f"{name} cannot be {value:g}: it runs from {ends[0]:g} to {ends[1]:g}."
            )
    priors = _priors(model, observed, choices.priors)
    joint = JointPrior(list(priors.values()), [limits_of(model, name) for name in priors])
    start = _start(model, priors, joint, held)
    measurement = Measurement(
        sample,
        presample,
        choices.initial_state == "wide",
        logged=frozenset(logged),
        prefilter=bool(choices.prefilter),
        trends=_trends(model, observed, choices.trends),
        shocks=choices.shocks,
        covariances=choices.covariances,
    )
    draft, vector = Likelihood(model, measurement, list(priors), held), np.array([*start.values()])
    state, covariances = draft.inputs(vector)[:2]
    raise_if_unsolved(model, state)
    model, state = _off_stray_unit_roots(draft, joint, vector, state)
    measurement = dataclasses.replace(
        measurement,
        unit_roots=_unit_roots(state, choices.initial_state),
        is_square=_noise_count(draft, covariances) == len(observed),
    )
    likelihood = Likelihood(model, measurement, list(priors), held)
    size = len(likelihood.form.states) + len(observed)
    check_memory(64 * len(sample.frame) * size**2, "The filter", "Use fewer periods.")
    _check_means(likelihood, state)
    # A diffuse start is meant for models that drift, of which a file's own warning tells.
    for text in rule_warnings(state)[bool(state.plain.is_inexact and state.plain.warning) :]:
        warnings.warn(text, SimulationWarning, stacklevel=4)
    return Posterior(Density(likelihood, priors, joint), start)


def _logged(loglinear: bool | Collection[str], variables: Collection[str]) -> list[str]:
    if isinstance(loglinear, bool | int):
        return list(variables) * bool(loglinear)
    names = [loglinear] if isinstance(loglinear, str) else list(loglinear)
    for name in names:
        check_known(name, variables, "variable")
    return names


def _priors(
    model: Model, observed: Collection[str], given: Mapping[str, Prior]
) -> dict[str, Prior]:
    check_limit(len(given), MOST_PARAMETERS, "The number of priors", "Estimate fewer.")
    for name, prior in given.items():
        if not isinstance(prior, Prior):
            raise InputError(
                f"The prior of '{name}' is {prior!r}. Write it as mj.Prior('beta', 0.5, 0.2)."
            )
    return {checked_name(model, observed, name): prior for name, prior in given.items()}


def _start(
    model: Model, priors: Mapping[str, Prior], joint: JointPrior, held: Mapping[str, float]
) -> dict[str, float]:
    """What is written, or the prior's mean, or else the model's own value."""
    start = {}
    for (name, prior), low, high in zip(priors.items(), joint.lower, joint.upper, strict=True):
        value = moments_of(prior)[0] if prior.start is None else prior.start
        if math.isnan(value):
            value = held[name] if name in held else _own_value(model, name)
        if not low <= value <= high or low == high:
            raise InputError(
                f"{name} starts at {value:g}, and its bounds are {low:g} and {high:g}. "
                "Give its prior a start between them."
            )
        start[name] = float(value)
    return start


def _own_value(model: Model, name: str) -> float:
    if name.endswith(SD) and name.removesuffix(SD) in definition_of(model).exogenous:
        return deviation_of(model, name)
    return (
        0.0
        if name.endswith(SD) or CORRELATION.fullmatch(name)
        else declared_values(model)[name].value
    )


def _trends(
    model: Model, observed: Collection[str], given: Mapping[str, Slope]
) -> dict[str, Slope]:
    trends = dict[str, Slope]()
    for name, slope in given.items():
        with within("trends"):
            check_known(name, observed, "observable")
        label = f"The trend of '{name}'"
        if callable(slope):
            definition_of(model).inspect(lambda _, p, slope=slope: slope(p), label, check_number)
        trends[name] = slope if callable(slope) else as_plain(slope, label)
    return trends


def _off_stray_unit_roots(
    likelihood: Likelihood, joint: JointPrior, start: np.ndarray, state: InitialState
) -> tuple[Model, InitialState]:
    """A unit root that only the start or the calibration has, as rho = 1, does not count."""
    model = likelihood.model
    if not (count := max(map(unit_root_count, (state, initial_state(model, {}))))):
        return model, state
    near = joint.bounded(joint.unbounded(start) - 1e-2)[0]
    other = likelihood.inputs(near)[0]
    if not other.plain.solved.found.converged or unit_root_count(other) >= count:
        return model, state
    return model.with_parameters(likelihood.model_values(near)), other


def _unit_roots(state: InitialState, start: str) -> int:
    count = unit_root_count(state)
    if count and start == "stationary":
        raise InputError(
            f"The model has {count} unit root(s), so its states have no stationary distribution. "
            "Leave initial_state out, for a diffuse start."
        )
    return count


def _noise_count(likelihood: Likelihood, covariances: Collection[np.ndarray]) -> int:
    """How many shocks and measurement errors can have a variance. Raises if they are too few."""
    observed = likelihood.measurement.observations.names
    variances = np.concatenate([np.diagonal(matrix) for matrix in covariances])
    pairs = zip((*likelihood.shocks, *observed), variances, strict=True)
    sources = [name for name, variance in pairs if variance > 0 or name + SD in likelihood.names]
    if len(sources) < len(observed):
        raise InputError(
            f"There are more observables ({listing(observed)}) than shocks and measurement errors "
            f"with a variance ({listing(sources) or 'none'}), so the model holds that some series "
            "are exact functions of the others (stochastic singularity). Observe fewer, or add "
            f"a shock or a measurement error, such as '{observed[-1]}{SD}'."
        )
    return len(sources)


def _check_means(likelihood: Likelihood, state: InitialState) -> None:
    names, logged = likelihood.variables, likelihood.measurement.logged
    steady = np.asarray(state.values)[: len(names), 0]
    is_logged = np.array([name in logged for name in names])
    if (is_bad := is_logged & (steady <= 0)).any():
        raise InputError(
            f"loglinear needs a positive steady state, and {listing(np.array(names)[is_bad])} "
            "have none. List the variables to take logs of, as in loglinear=['y', 'c']."
        )
    steady = np.where(is_logged, np.log(np.where(is_logged, steady, 1.0)), steady)
    for text in findings.distant_means(likelihood, *likelihood.means(steady, state.exogenous)):
        warnings.warn(f"At the starting values: {text}", SimulationWarning, stacklevel=4)
