"""Why there is no likelihood at some values."""

import warnings
from typing import Any

import jax
import numpy as np

from mtbejax.errors import InputError, SimulationWarning, SolveError, listing
from mtbejax.estimation.bayesian.likelihood import (
    Likelihood,
    Solution,
    solve,
)
from mtbejax.model.values import Array, is_traced
from mtbejax.perturbation.perturb import perturb
from mtbejax.solve.outcome import nan_if_failed
from mtbejax.solve.status import Status


def unless_failed(own: Likelihood, vector: Array, solved: Solution, results: Any) -> Any:
    """A failure raises, or under a transform makes the results NaN."""
    if is_traced(vector):
        return jax.tree.map(lambda part: nan_if_failed(part, solved.status, vector), results)
    if np.asarray(solved.status) or not all(np.isfinite(np.asarray(x)).all() for x in results):
        raise SolveError(cause_of_failure(own, vector))
    return results


def cause_of_failure(own: Likelihood, vector: Array) -> str:
    """Why there is no likelihood at plain values."""
    (space, number), values = solve(own, vector), own.model_values(np.asarray(vector))
    if status := Status(int(np.asarray(number))):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", SimulationWarning)
                perturb(own.model, parameters=values)
        except (InputError, SolveError) as error:
            return str(error)
        if status is Status.OUT_OF_BOUNDS:
            return "The standard deviations and the correlations cannot all hold."
        return f"{own.model.name} has no decision rule at these values: {status}."
    if not all(np.isfinite(np.asarray(part)).all() for part in (space.mean, space.trend)):
        return "A trend is not finite at these values, or a variable in logs is not positive."
    if not np.isfinite(np.asarray(space.start.covariance)).all():
        return (
            "At these values the model has a unit root that it lacks at others, so its states "
            "have no distribution to start from."
        )
    return (
        f"At these values some of {listing(own.measurement.observations.names)} are exact "
        "combinations of the others and of their past, so the data have no density (stochastic "
        "singularity). Observe fewer, or add a measurement error."
    )
