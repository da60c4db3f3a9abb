"""How the misses of the targets are weighed."""

from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np
from scipy import sparse

from mtbejax.calibration.covariance import Sampling
from mtbejax.errors import InputError, check_known, listing, within
from mtbejax.model.values import Array, as_count, is_traced

IDENTITY, DIAGONAL, OPTIMAL = WEIGHTINGS = ("identity", "diagonal", "optimal")
#: As a covariance, asks for that of samples which the model makes.
OF_MODEL = "model"
_SINGULAR = 1e-10


@dataclass(frozen=True, eq=False)
class Method:
    """The arguments of `calibrate` for the method of moments. A file's come among its targets."""

    weighting: str | None = None
    covariance: Any = None
    hac_lags: int | None = None

    def __post_init__(self) -> None:
        if self.weighting is not None:
            with within("weighting"):
                check_known(self.weighting, WEIGHTINGS, "choice")
        if isinstance(self.covariance, str) and not self.of_model:
            raise InputError(f"covariance is a matrix or 'model', not {self.covariance!r}.")
        if self.hac_lags is not None:
            as_count(self.hac_lags, "hac_lags", least=0)

    @property
    def of_model(self) -> bool:
        return isinstance(self.covariance, str) and self.covariance == OF_MODEL

    def over(self, other: "Method") -> "Method":
        """This one, with the other's choices where it makes none."""
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Method(*(theirs if own is None else own for own, theirs in pairs))


@dataclass(frozen=True, eq=False)
class Weights:
    """The loss is the sum of the squares of `root (values - wanted)`."""

    wanted: np.ndarray
    root: sparse.csr_array

    def misses(self, values: Array) -> Array:
        if not is_traced(values):
            return self.root @ (values - self.wanted)
        entries = self.root.tocoo()
        products = entries.data * (values - self.wanted)[entries.col]
        return jnp.zeros(len(values)).at[entries.row].add(products)


def scaling(scales: np.ndarray) -> sparse.csr_array:
    return sparse.csr_array(sparse.diags_array(scales))


def whitening(sampling: Sampling, used: np.ndarray, labels: list[str]) -> sparse.csr_array:
    """Makes the errors of the `used` targets independent with variance one, and drops the others.

    The root is the symmetric one, so that each row still stands for its own target.
    """
    kept, block = used[sampling.linked], np.eye(len(sampling.linked))
    if kept.any():
        values, vectors = np.linalg.eigh(sampling.correlation[np.ix_(kept, kept)])
        if values[0] < _SINGULAR:
            involved = np.abs(vectors[:, values < _SINGULAR]).max(axis=1) > 1e-4
            names = listing(labels[index] for index in sampling.linked[kept][involved])
            raise InputError(
                "The targets' covariance is singular, as some of these follow from the others or "
                f"the data are too short: {names}. Leave some out, or give them a weight of zero."
            )
        block[np.ix_(kept, kept)] = vectors / np.sqrt(values) @ vectors.T
    return sampling.embedded(block) @ scaling(np.where(used, 1 / sampling.errors, 0.0))
