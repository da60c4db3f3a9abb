"""The targets and the priors as vectors: what is wanted, how surely, and how much a miss counts."""

import dataclasses
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mtbejax.calibration.covariance import Sampling, aligned, given_covariance, long_run_covariance
from mtbejax.calibration.evaluation import Readings
from mtbejax.calibration.free import Space
from mtbejax.calibration.sources import REPLICAS
from mtbejax.calibration.targets import Aim, Reading, aim_columns, terms_of
from mtbejax.calibration.weights import IDENTITY, OPTIMAL, Method, Weights, scaling, whitening
from mtbejax.errors import InputError, listing
from mtbejax.model.limits import check_limit
from mtbejax.model.model import Model
from mtbejax.model.series import Frame

#: The places of some targets, and their covariance.
Block = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Goals:
    """An entry for each of the `count` numbers that are targets, and then one for each prior."""

    readings: Readings
    labels: list[str]
    count: int
    #: Where each target's entries start.
    places: np.ndarray
    wanted: np.ndarray
    weights: np.ndarray
    #: The `error` that the user gave, and the size of a `relative` target. NaN is none.
    given_errors: np.ndarray
    relative_to: np.ndarray
    sampling: Sampling
    #: The length of the data and the lags of their long-run covariance, if that is used.
    sample: tuple[int, int] | None
    #: The length of the model's samples, if the covariance is theirs.
    replica_length: int | None

    @property
    def used(self) -> np.ndarray:
        return self.weights > 0

    @property
    def without_error(self) -> list[str]:
        """The targets that count in the loss, but have no standard error."""
        return [self.labels[i] for i in np.flatnonzero(self.used & np.isnan(self.sampling.errors))]

    def weighted(self, weighting: str | None) -> Weights:
        """Without a weighting, a miss is in units of the `error` that was given, if one was."""
        is_prior = np.arange(len(self.labels)) >= self.count
        if weighting in (None, IDENTITY):
            units = np.where(is_prior | (weighting is None), self.given_errors, np.nan)
            units = np.nan_to_num(np.fmin(units, self.relative_to), nan=1.0)
            return Weights(self.wanted, scaling(np.sqrt(self.weights) / units))
        if self.without_error:
            raise InputError(
                f"Targets need standard errors for {weighting} weights, but these have none: "
                f"{listing(self.without_error)}. Give each an error, data or a covariance."
            )
        if len(relative := np.flatnonzero(self.used & np.isfinite(self.relative_to))):
            raise InputError(
                f"Target {self.labels[relative[0]]}: {weighting} weights measure a miss in "
                "standard errors. Leave out `relative`."
            )
        sampling = self.sampling
        if weighting != OPTIMAL:
            sampling = Sampling.independent(sampling.errors)
        root = whitening(sampling, self.used, self.labels) @ scaling(np.sqrt(self.weights))
        return Weights(self.wanted, root)

    def with_model_covariance(self, results: Sequence[Any]) -> "Goals":
        """If it was asked for, that of the moments over samples made from these results."""
        if self.replica_length is None:
            return self
        rows = self._with_own(results)
        with np.errstate(all="ignore"):
            values = {place: one.replicas.compute(*own) for place, one, own in rows if one.replicas}
        covariance = np.nan_to_num(np.atleast_2d(np.cov(list(values.values()))))
        sampling = _sampling(self.given_errors, [(np.array(list(values)), covariance)])
        return dataclasses.replace(self, sampling=sampling)

    def with_simulation_error(self, results: Sequence[Any]) -> "Goals":
        """Adds the error of the model's own draws to those simulated moments that have an error."""
        groups: dict[Hashable, dict[int, np.ndarray]] = {}
        for place, one, own in self._with_own(results):
            if one.terms and np.isfinite(self.sampling.errors[place]):
                with np.errstate(all="ignore"):
                    groups.setdefault(one.draws, {})[place] = np.nan_to_num(one.terms(*own))
        sampling = self.sampling
        for group in groups.values():
            length = max(map(len, group.values()))
            terms = np.column_stack([np.pad(one, (0, length - len(one))) for one in group.values()])
            sampling = sampling.plus(list(group), long_run_covariance(terms)[0])
        return dataclasses.replace(self, sampling=sampling)

    def _with_own(self, results: Sequence[Any]) -> Iterator[tuple[int, Reading, list[Any]]]:
        return zip(self.places, self.readings.each, self.readings.own(results), strict=True)


def goals_of(
    model: Model,
    targets: Sequence[Aim],
    readings: Readings,
    labels: Sequence[list[str]],
    space: Space,
    method: Method,
) -> Goals:
    """`labels` names the entries of each target."""
    pairs = list(zip(targets, labels, strict=True))
    columns = np.hstack([aim_columns(aim, model, own[0], len(own)) for aim, own in pairs])
    if not columns[1].any():
        raise InputError("Every target has a weight of zero, so there is nothing to fit.")
    names = [label for own in labels for label in own]
    places = np.cumsum([0, *map(len, labels)])[:-1]
    priors = np.flatnonzero(np.isfinite(space.prior_sd))
    ones = np.ones(len(priors))
    of_priors = [space.prior_mean[priors], ones, space.prior_sd[priors], np.nan * ones]
    wanted, weights, errors, relative_to = np.hstack([columns, of_priors])

    frames = {p: t for p, t in zip(places, map(terms_of, targets), strict=True) if t is not None}
    blocks: list[Block] = []
    sample = length = None
    if method.of_model:
        length = _length_of_replicas(readings, [place in frames for place in places])
    else:
        blocks, sample = _known_covariances(frames, names, method)
    if method.hac_lags is not None and sample is None:
        raise InputError("hac_lags is for a covariance that is computed from data. Leave it out.")
    every = names + [f"the prior of {space.names[index]}" for index in priors]
    sampling = _sampling(errors, blocks)
    return Goals(
        readings,
        every,
        len(names),
        places,
        wanted,
        weights,
        errors,
        relative_to,
        sampling,
        sample,
        length,
    )


def _known_covariances(
    frames: dict[int, Frame], names: list[str], method: Method
) -> tuple[list[Block], tuple[int, int] | None]:
    """The one that was given, and that of the data. `frames` has their terms, by first place."""
    blocks = [] if method.covariance is None else [given_covariance(method.covariance, names)]
    if not frames:
        return blocks, None
    linked = np.concatenate([place + np.arange(terms.shape[1]) for place, terms in frames.items()])
    covered = np.isin(linked, blocks[0][0] if blocks else [])
    if covered.all():
        return blocks, None
    if covered.any():
        raise InputError(
            "The covariance covers some targets that come from data, so it must cover all. "
            f"It lacks {listing(names[i] for i in linked[~covered])}."
        )
    terms = aligned(list(frames.values()))
    covariance, lags = long_run_covariance(terms, method.hac_lags)
    return [*blocks, (linked, covariance)], (len(terms), lags)


def _length_of_replicas(readings: Readings, have_data: list[bool]) -> int:
    """Raises unless the model can make the samples that all the data are one of."""
    pairs = zip(readings.each, have_data, strict=True)
    others = [one.labels[0] for one, has_data in pairs if has_data and not one.replicas]
    kinds = {one.replicas[:2] for one in readings.each if one.replicas}
    if others or not kinds:
        raise InputError(
            "The covariance 'model' is for moments with impulses and either data or a length, or "
            "with an order and data." + f" It cannot cover {listing(others)}." * bool(others)
        )
    if len(kinds) > 1:
        raise InputError(
            "The covariance 'model' takes all moments from the same samples. Give them the same "
            "impulses, or all an order, and data of one length."
        )
    check_limit(
        sum(bool(one.replicas) for one in readings.each),
        REPLICAS // 10,
        "The number of moments under the covariance 'model'",
        "Use fewer.",
    )
    return kinds.pop()[1]


def _sampling(given: np.ndarray, blocks: list[Block]) -> Sampling:
    """An error that was `given` stands, and then only its correlations come from a block."""
    alone = given.copy()
    for linked, _ in blocks:
        alone[linked] = np.nan
    sampling = Sampling.independent(alone)
    for block in blocks:
        sampling = sampling.plus(*block)
    return dataclasses.replace(sampling, errors=np.where(np.isnan(given), sampling.errors, given))
