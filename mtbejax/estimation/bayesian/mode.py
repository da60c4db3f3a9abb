"""The posterior mode, with what can be said against it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from mtbejax.errors import listing
from mtbejax.estimation.bayesian import findings
from mtbejax.estimation.bayesian.density import Density
from mtbejax.estimation.bayesian.priors import Prior, moments_of
from mtbejax.estimation.bayesian.search import Peak
from mtbejax.model.series import Frame

#: A coordinate's curvature is about its squared distance to the bound, in standard deviations.
_LEVEL = 1e-3


@dataclass(frozen=True, eq=False)
class Mode:
    """The most probable values. Get one from `Posterior.mode`."""

    values: Mapping[str, float]
    log_likelihood: float
    #: With the log prior.
    log_density: float
    #: The log of the data's marginal density, if the posterior were normal. NaN if it cannot be.
    laplace: float
    #: From the curvature. NaN for a value on a bound.
    covariance: Frame
    #: Each parameter's prior beside its mode.
    table: Frame
    converged: bool
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        laplace = f", Laplace density {self.laplace:.4f}" * math.isfinite(self.laplace)
        head = f"Mode: log posterior {self.log_density:.4f}{laplace}"
        return "\n".join([head, self.table.to_string(), *self.warnings])


def prior_table(priors: Mapping[str, Prior]) -> Frame:
    """A row a parameter."""
    import pandas as pd

    rows = [(prior.shape, *moments_of(prior)) for prior in priors.values()]
    index = pd.Index(list(priors), name="parameter")
    return pd.DataFrame(rows, index, ["prior", "prior_mean", "prior_std"])


def mode_at(density: Density, peak: Peak) -> Mode:
    """In the parameters' own units."""
    import pandas as pd

    point, names, joint = density.at(peak.free), density.names, density.joint
    ridges = findings.unidentified(density, peak.free)
    is_cornered = _on_bound(density, peak) & ~np.isin(names, [r[0] for r in ridges if not r[1:]])
    inside = np.ix_(~is_cornered, ~is_cornered)
    # With ones on its diagonal, the Hessian can be inverted whatever the units.
    spreads = np.abs(peak.hessian.diagonal()).clip(1e-300) ** -0.5
    hessian = (peak.hessian * spreads * spreads[:, None])[inside]
    curvatures, covariance = np.linalg.eigvalsh(hessian), np.full(peak.hessian.shape, np.nan)
    # Along a ridge with no prior, any curvature is rounding error.
    is_flat = any(density.priors[name].shape in ("flat", "uniform") for r in ridges for name in r)
    is_peak, spreads = bool((curvatures > 0).all()) and not is_flat, spreads * point.stretch
    if is_peak:
        signed = np.where(np.isfinite(joint.upper) & np.isinf(joint.lower), -spreads, spreads)
        covariance[inside] = np.linalg.inv(hessian) * np.outer(*[signed[~is_cornered]] * 2)
    height, laplace = float(point.terms.likelihood + point.terms.prior), math.nan
    if is_peak and peak.converged and not is_cornered.any() and np.isfinite(joint.mean).all():
        laplace = height + np.log(spreads).sum() - np.log(curvatures / (2 * np.pi)).sum() / 2

    def said() -> Iterator[str]:
        if not peak.converged:
            yield (
                "The search stopped while the density was still rising, so this is not the mode. "
                "It may lie at the edge of the values for which the model has one stable "
                "solution. Try another start, or tighter priors."
            )
        elif not is_peak and not is_flat:
            yield "The density is not curved down in every direction here, so there is no std."
        if is_cornered.any():
            cornered = (
                f"{names[i]} = {round(point.values[i], 4):z.5g}"
                for i in np.flatnonzero(is_cornered)
            )
            yield (
                f"The mode is on a bound: {listing(cornered)}. There a std and the Laplace "
                "density mean nothing, and are left out. Widen the bound, or fix the parameter."
            )
        yield from map(findings.ridge_in_words, ridges)

    table = prior_table(density.priors).assign(mode=point.values, std=covariance.diagonal() ** 0.5)
    return Mode(
        dict(zip(names, point.values.tolist(), strict=True)),
        float(point.terms.likelihood),
        height,
        float(laplace),
        pd.DataFrame(covariance, names, names),
        table,
        peak.converged,
        tuple(said()),
    )


def _on_bound(density: Density, peak: Peak) -> np.ndarray:
    """Whether the density hardly curves in a coordinate, and is no lower still nearer its bound."""

    def height(free: np.ndarray) -> float:
        return float(sum(density.at(free).terms[:2]))

    joint, own = density.joint, height(peak.free)
    bounds = np.isfinite([joint.lower, joint.upper]).sum(axis=0)
    moves = np.diag(np.where((bounds == 2) & (peak.free > 0), 3.0, -3.0))
    is_level = (bounds > 0) & (np.abs(peak.hessian.diagonal()) < _LEVEL)
    pairs = zip(is_level, moves, strict=True)
    return np.array([level and not height(peak.free + move) < own - 1e-9 for level, move in pairs])
