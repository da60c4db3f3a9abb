"""Standard errors and the J-test at the end of a search, with the words that go with them."""

from dataclasses import dataclass

import numpy as np

from mtbejax.calibration.goals import Goals
from mtbejax.calibration.inference import JTest, j_test, response_to_misses, unidentified
from mtbejax.calibration.objective import Trial
from mtbejax.calibration.sources import REPLICAS
from mtbejax.calibration.weights import DIAGONAL, IDENTITY, OPTIMAL, Weights, whitening
from mtbejax.errors import InputError, listing

_ROUNDING = 1e-8
_WEIGHTS = {
    IDENTITY: "Weights: the identity.",
    DIAGONAL: "Weights: diagonal, one over each target's variance.",
    OPTIMAL: "Weights: optimal, the inverse of the targets' covariance.",
}


@dataclass(frozen=True)
class Uncertainty:
    """Of the free numbers."""

    #: Groups of those that can move and leave every target as it is.
    groups: list[list[int]]
    covariance: np.ndarray
    #: Whether each has a standard error.
    known: np.ndarray
    test: JTest | None
    notes: list[str]

    def errors(self, slopes: np.ndarray) -> np.ndarray:
        """Of functions with these rows of slopes, by the delta method."""
        variances = ((slopes @ self.covariance) * slopes).sum(axis=1).clip(min=0)
        return np.where((slopes != 0) @ ~self.known, np.nan, np.sqrt(variances))


def uncertainty_at(
    trial: Trial,
    sizes: np.ndarray,
    fixed: np.ndarray,
    goals: Goals,
    weights: Weights,
    weighting: str | None,
) -> Uncertainty:
    """`sizes` are natural moves of the free numbers. Those on a bound count as `fixed`."""
    assert trial.jacobian is not None and trial.values is not None
    count, used = goals.count, goals.used
    slopes = np.nan_to_num(trial.jacobian) * sizes * used[:, None]
    # A target that no parameter moves still has slopes of the size of its rounding error.
    noise = _ROUNDING * np.abs(trial.values[:count])
    slopes[:count] *= (np.abs(slopes[:count]).max(axis=1) > noise)[:, None]
    weighted = weights.root @ slopes

    response, known = response_to_misses(weighted, fixed)
    response = (weights.root.T @ response.T) * sizes
    covariance = response.T @ (goals.sampling.covariance() @ response)
    known &= np.isfinite(goals.sampling.errors[:count][used[:count]]).any()

    test, notes = None, [_WEIGHTS[weighting]] if weighting else []
    if weighting or len(goals.sampling.linked):
        test, verdict = _tested(trial.values - goals.wanted, slopes[:, ~fixed], goals)
        notes += [*_on_sample(goals), verdict]
        if test and fixed.any():
            notes.append("The test and the standard errors take what is on a bound as known.")
    return Uncertainty(unidentified(weighted[:count]), covariance, known, test, notes)


def _tested(misses: np.ndarray, slopes: np.ndarray, goals: Goals) -> tuple[JTest | None, str]:
    if goals.without_error:
        return None, (
            "No J-test, as these targets have no standard error and count as exact: "
            f"{listing(goals.without_error)}."
        )
    try:
        root = whitening(goals.sampling, goals.used, goals.labels)
    except InputError as error:
        return None, f"No J-test. {error}"
    test = j_test((root @ misses)[goals.used], (root @ slopes)[goals.used])
    if test is None:
        return None, "No J-test, as there are no more targets than the parameters need."
    priors = ", counting the priors" * (len(goals.labels) > goals.count)
    verdict = (
        "The model is rejected at 5%, and the standard errors take it to be right."
        if test.p_value < 0.05
        else "The model is not rejected at 5%."
    )
    return test, (
        f"J-test: {test.statistic:.4g} on {test.degrees} degree{'s' * (test.degrees > 1)} of "
        f"freedom{priors}, p-value {test.p_value:.2g}. {verdict}"
    )


def _on_sample(goals: Goals) -> list[str]:
    if goals.replica_length:
        return [
            f"The targets' covariance is the model's, over {REPLICAS:,} samples of "
            f"{goals.replica_length} periods."
        ]
    if goals.sample is None:
        return []
    (periods, lags), count = goals.sample, int(goals.used[goals.sampling.linked].sum())
    notes = [f"The targets' covariance is Newey-West, from {periods} periods with {lags} lags."]
    # Bartlett's weights leave about this many independent observations of the covariance.
    if 1.5 * periods / (lags + 1) < 10 * max(count, 3):
        notes.append(
            f"That is a short sample for {count} target{'s' * (count > 1)}: expect standard "
            "errors that are too small, and a J-test that rejects too often."
        )
    return notes
