"""Faults of an estimation that leave it with numbers, found and put in words."""

from collections.abc import Iterator, Sequence

import numpy as np

from mtbejax.errors import listing
from mtbejax.estimation.bayesian.density import Density
from mtbejax.estimation.bayesian.likelihood import Likelihood

#: Scores that are dependent to this share of their size are so exactly.
_DEPENDENT = 1e-8
#: In the data's standard deviations.
_FAR = 3.0


def unidentified(density: Density, free: np.ndarray) -> list[list[str]]:
    """Groups of parameters that can move together, and leave the likelihood of any data as it is.

    No score has a part in such a direction. So it is found from the scores of made-up data.
    """
    from scipy.sparse.csgraph import connected_components

    data, random = density.likelihood.data, np.random.default_rng(0)
    spread = np.where(data.std(axis=0) > 0, data.std(axis=0), 1.0)
    scores = []
    for _ in range(2 * len(free) + 10):
        noise = random.normal(size=data.shape) * spread * random.uniform(0, 1, len(spread)) ** 3
        point = density.at(free, data + noise + random.normal(size=len(spread)) * spread)
        scores.append(point.slopes.likelihood)
    # A coordinate hardly moves a value near its bound, so scores are in the values themselves.
    joint = density.joint
    units = np.where(np.isfinite(joint.std), joint.std, np.abs(point.values).clip(1e-3))
    matrix = np.nan_to_num(np.array(scores) / point.stretch * units)
    matrix /= np.abs(matrix).max(axis=1, keepdims=True).clip(1e-300)
    sizes = np.linalg.norm(matrix, axis=0)
    matrix = np.where(sizes > 1e-12, matrix / sizes.clip(1e-300), 0.0)
    strengths, axes = np.linalg.svd(matrix, full_matrices=False)[1:]
    idle = axes[strengths < _DEPENDENT]
    linked = np.abs(idle.T @ idle) > 1e-6
    labels = connected_components(linked)[1]
    groups = (np.flatnonzero(labels == label) for label in np.unique(labels[linked.diagonal()]))
    return [[density.names[i] for i in group] for group in groups]


def ridge_in_words(names: Sequence[str]) -> str:
    """For one group of `unidentified`."""
    if len(names) == 1:
        return (
            f"The data do not identify {names[0]}: the likelihood does not depend on it, so its "
            "posterior is its prior. Fix it, or observe a variable that it moves."
        )
    return (
        f"The data do not identify {listing(names, 30)} apart: they can move together and leave "
        "the likelihood as it is, so only their priors separate them. Fix one of them."
    )


def distant_means(likelihood: Likelihood, mean: np.ndarray, trend: np.ndarray) -> Iterator[str]:
    """For each observable whose data lie far from the model's `mean` and `trend` for it."""
    frame = likelihood.measurement.observations.frame
    if likelihood.measurement.unit_roots or likelihood.measurement.is_wide:
        return  # the start then allows any level
    for (name, series), row in zip(frame.items(), likelihood.observed, strict=True):
        gaps = series - mean[row] - trend[row] * np.arange(1, len(series) + 1)
        if abs(gaps.mean()) > _FAR * gaps.std() > 0:
            yield (
                f"The data of {name} have the mean {series.mean():.4g}, and the model gives it "
                f"{series.mean() - gaps.mean():.4g}: {abs(gaps.mean()) / gaps.std():.1f} standard "
                "deviations of the data away. Check its units and its logs, give its equation a "
                "constant, or take the means out with prefilter."
            )
