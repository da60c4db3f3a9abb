"""The posterior density in coordinates without bounds, where it is searched and sampled."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.estimation.bayesian.likelihood import Likelihood
from mtbejax.estimation.bayesian.priors import JointPrior, Prior
from mtbejax.model.values import Array, is_traced
from mtbejax.solve.staging import compiled
from mtbejax.solve.threads import one_lapack_thread


class Terms(NamedTuple):
    """The parts of the log density at some coordinates, or their gradients."""

    likelihood: Any
    prior: Any
    #: Of the map to the parameters. Draws need it, and the mode is without it.
    jacobian: Any


class Point(NamedTuple):
    values: np.ndarray
    #: Each value's slope in its coordinate, without its sign.
    stretch: np.ndarray
    terms: Terms
    slopes: Terms


class Density:
    """Of the parameters that have `priors`, which come first among those of the `likelihood`."""

    digest = None

    def __init__(self, likelihood: Likelihood, priors: Mapping[str, Prior], joint: JointPrior):
        self.likelihood, self.priors, self.joint = likelihood, priors, joint
        self.names, self.programs = likelihood.names, dict[object, Any]()

    def at(self, free: np.ndarray, data: np.ndarray | None = None) -> Point:
        """One program serves the search, the chains' start and the check of identification."""
        found = _point(self, free, self.likelihood.data if data is None else data)
        return jax.tree.map(np.asarray, found)

    @one_lapack_thread()
    def levels(self, values: Array) -> tuple[jax.Array, jax.Array]:
        """The log likelihood, and that with the log prior, at the parameters themselves."""
        found = _levels(self, values)
        # LAPACK must still have one thread when the work is done.
        return found if is_traced(values) else (found[0].block_until_ready(), found[1])

    def __call__(self, free: Array) -> jax.Array:
        values, slopes = self.joint.bounded(free)
        return self.likelihood(values) + self.joint.log_density(values) + slopes.sum()


@compiled
def _levels(density: Density, values: Array) -> tuple[jax.Array, jax.Array]:
    own = density.likelihood(values)
    return own, own + density.joint.log_density(values[: len(density.priors)])


@compiled
def _point(density: Density, free: Array, data: Array) -> Point:
    joint = density.joint
    parts = (
        lambda free: density.likelihood(joint.bounded(free)[0], data),
        lambda free: joint.log_density(joint.bounded(free)[0]),
        lambda free: joint.bounded(free)[1].sum(),
    )
    terms, slopes = zip(*(jax.value_and_grad(part)(free) for part in parts), strict=True)
    values, logs = joint.bounded(free)
    return Point(values, jnp.exp(logs), Terms(*terms), Terms(*slopes))  # type: ignore[arg-type]
