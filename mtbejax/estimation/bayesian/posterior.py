"""The posterior of a model's parameters, given data."""

import functools
import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any

import jax
import numpy as np

from mtbejax.errors import InputError, SimulationWarning, SolveError, listing
from mtbejax.estimation.bayesian import findings, sampling, smoother
from mtbejax.estimation.bayesian.density import Density
from mtbejax.estimation.bayesian.draws import Draws
from mtbejax.estimation.bayesian.failures import cause_of_failure, unless_failed
from mtbejax.estimation.bayesian.likelihood import (
    Likelihood,
    Measurement,
    Solution,
    solve,
)
from mtbejax.estimation.bayesian.mode import Mode, mode_at
from mtbejax.estimation.bayesian.names import checked_name
from mtbejax.estimation.bayesian.priors import Prior
from mtbejax.estimation.bayesian.search import Peak, climb
from mtbejax.estimation.bayesian.smoothed import INITIAL, Prediction, Smoothed
from mtbejax.estimation.bayesian.store import DRAW_FORMATS
from mtbejax.files.writing import check_outputs
from mtbejax.model.limits import check_limit, check_memory, check_unknowns
from mtbejax.model.model import Model
from mtbejax.model.overrides import SD
from mtbejax.model.series import Frame
from mtbejax.model.values import Array, array_module, as_count, as_plain, as_scalar, is_traced
from mtbejax.perturbation.labelled import Labelled
from mtbejax.progress import Progress
from mtbejax.solve.outcome import on_device
from mtbejax.solve.threads import one_lapack_thread

#: Values by name. Those left out are at their start.
Values = Mapping[str, Any] | Mode | None
MOST_CHAINS, MOST_DRAWS, _FEWEST_DRAWS = 256, 1_000_000, 8


class Posterior:
    """A model's first-order rule with data and priors. Get one from `posterior`."""

    def __init__(self, density: Density, start: Mapping[str, float]) -> None:
        self._density, self._start = density, dict(start)
        self._by_names = {density.names: density}

    @property
    def model(self) -> Model:
        """With any values that were fixed."""
        return self._density.likelihood.model

    @property
    def priors(self) -> Mapping[str, Prior]:
        """By name, in the order of the draws."""
        return MappingProxyType(self._density.priors)

    @property
    def start(self) -> Mapping[str, float]:
        """Where a search begins."""
        return dict(self._start)

    @property
    def data(self) -> Frame:
        """The sample as the filter sees it, with a column for each observable."""
        return self._density.likelihood.measurement.observations.frame.copy()

    def log_likelihood(self, values: Values = None) -> jax.Array:
        """Of the data. It is minus infinity where there is none, and `explain` then says why."""
        own, vector = self._at(values)
        return self._by_names[own.names].levels(vector)[0]

    def log_prior(self, values: Values = None) -> jax.Array:
        """Minus infinity outside the bounds."""
        return on_device(self._density.joint.log_density(self._at(values)[1][: len(self.priors)]))

    def log_density(self, values: Values = None) -> jax.Array:
        """The log posterior, less its constant: the sum of those two."""
        own, vector = self._at(values)
        return self._by_names[own.names].levels(vector)[1]

    def explain(self, values: Values = None) -> str:
        """The log density in words, or why there is none."""
        own, vector = self._at(values)
        if is_traced(vector):
            raise InputError("explain needs plain numbers: call it outside jit, vmap and grad.")
        if fault := self._outside(vector):
            return fault
        if np.isfinite(found := float(self.log_likelihood(values))):
            prior = float(self.log_prior(values))
            return f"The log likelihood is {found:.4f}, and the log prior {prior:.4f}."
        return cause_of_failure(own, vector)

    def mode(self, start: Values = None) -> Mode:
        """The values with the highest density that a search from `start` finds."""
        found = (self._own_mode if start is None else self._search(start))[1]
        _warn(found.warnings)
        return found

    def sample(
        self,
        draws: int = 1000,
        *,
        chains: int = 4,
        warmup: int = 150,
        seed: int = 0,
        acceptance: float = 0.9,
        store: str | os.PathLike[str] | None = None,
        progress: Progress = True,
    ) -> Draws:
        """So many `draws` in each chain of the No-U-Turn sampler, which starts near the mode.

        A higher `acceptance` rate takes smaller steps. Draws go to the NetCDF file `store` as they
        come, and a run goes on from what that already holds.
        """
        size = as_count(chains, "chains"), as_count(draws, "draws", _FEWEST_DRAWS)
        rate, warmup = as_plain(acceptance, "acceptance"), as_count(warmup, "warmup", 0)
        if not 0 < rate < 1:
            raise InputError(f"acceptance is between 0 and 1, such as 0.9, not {rate:g}.")
        check_limit(seed := as_count(seed, "seed", 0), 2**32 - 1, "The seed", "Choose another.")
        check_limit(size[0], MOST_CHAINS, "The number of chains", "Run fewer.")
        check_limit(size[1] + warmup, MOST_DRAWS, "The number of draws", "Ask for fewer.")
        count = size[0] * (size[1] + warmup) * (len(self.priors) + 6)
        check_memory(80 * count, "The draws", "Ask for fewer.")
        path = None if store is None else Path(store)
        check_outputs((path, DRAW_FORMATS))
        joint = self._density.joint
        if (is_improper := np.isnan(joint.mean) & np.isinf(joint.upper - joint.lower)).any():
            raise InputError(
                f"{listing(np.array(list(self.priors))[is_improper])} must have a prior, or both "
                "bounds, to be sampled. `mode` gives the maximum likelihood."
            )
        self._check_estimated()
        with one_lapack_thread():
            settings = seed, warmup, rate
            run = sampling.run(
                self._density, lambda: self._own_mode[0], size, settings, path, progress
            )
        found = Draws(self._density, run, self._own_mode[1])
        _warn(found.warnings)
        return found

    @one_lapack_thread()
    def smooth(self, values: Values = None) -> Smoothed:
        """The variables and the shocks in each period, given all the data."""
        own, vector = self._at(values)
        count = len(own.seen) * (own.form.size + len(own.variables)) * (len(own.shocks) + 1)
        check_memory(32 * count, "The shock decomposition", "Use fewer periods.")
        space, status = solved = solve(own, vector)
        found = smoother.smooth(own.observed, space, own.data, own.seen)
        found = unless_failed(own, vector, solved, found)
        observations = own.measurement.observations
        if not is_traced(status):
            _warn(_distant_means(own, solved))
        return Smoothed(
            Labelled(found.variables, (own.variables, "period")),
            Labelled(found.shocks, (own.shocks, "period")),
            Labelled(found.errors, (observations.names, "period")),
            Labelled(found.decomposition, (own.variables, (*own.shocks, INITIAL), "period")),
            observations,
        )

    @one_lapack_thread()
    def forecast(self, values: Values = None, periods: int = 20) -> Prediction:
        """From the end of the data, at these values. `Draws.forecast` averages over them."""
        (own, vector), periods = self._at(values), as_count(periods, "periods")
        check_unknowns(len(own.variables), periods)
        solved = solve(own, vector)
        found = smoother.forecast((own.observed, periods), solved.space, own.data, own.seen)
        parts = unless_failed(own, vector, solved, found)
        return Prediction(*(Labelled(part, (own.variables, "period")) for part in parts))

    def __repr__(self) -> str:
        own = self._density.likelihood
        return (
            f"<Posterior of {len(self.priors)} parameters of {self.model.name}, given "
            f"{len(own.seen)} periods of {listing(own.measurement.observations.names)}>"
        )

    def _at(self, values: Values) -> tuple[Likelihood, Array]:
        """The vector of the estimated values and then of any others, and its likelihood."""
        own, given = self._density.likelihood, dict[str, Any](self._start)
        values = values.values if isinstance(values, Mode) else {} if values is None else values
        if not hasattr(values, "items"):
            raise InputError(f"values is a dict by name, not {type(values).__name__}.")
        for name, value in values.items():
            if name not in self._start and f"{name}{SD}" in self._start:
                raise InputError(f"The standard deviation of '{name}' is called '{name}{SD}'.")
            if name not in self._start:
                name = checked_name(self.model, own.measurement.observations.names, name)
            given[name] = (
                value if type(value) is float else as_scalar(value, f"The value of '{name}'")
            )
        if (names := tuple(given)) not in self._by_names:
            self._by_names[names] = Density(own.of(names), self.priors, self._density.joint)
        numbers = list(given.values())
        xp = np if all(type(number) is float for number in numbers) else array_module(numbers)
        return self._by_names[names].likelihood, xp.array(numbers, np.float64)

    def _outside(self, vector: Array) -> str:
        joint = self._density.joint
        rows = zip(self.priors, vector, joint.lower, joint.upper, strict=False)
        outside = [
            f"{name} = {value:g} is outside its bounds, {low:g} to {high:g}"
            for name, value, low, high in rows
            if not low <= value <= high
        ]
        return f"{listing(outside, 5)}." * bool(outside)

    def _check_estimated(self) -> None:
        if not self.priors:
            raise InputError(
                "Nothing is estimated. Give priors=, or an estimated_params block in a Dynare file."
            )

    @functools.cached_property
    def _own_mode(self) -> tuple[Peak, Mode]:
        return self._search(None)

    @one_lapack_thread()
    @jax.core.eval_context()
    def _search(self, start: Values) -> tuple[Peak, Mode]:
        """The peak with the map's Jacobian is never on a bound, and leads to the one without."""
        self._check_estimated()
        density, (own, vector) = self._density, self._at(start)
        if is_traced(vector) or own is not density.likelihood:
            raise InputError("A search starts from plain numbers, for estimated parameters only.")
        if fault := self._outside(vector):
            raise InputError(f"The search cannot start: {fault}")
        point = density.at(free := density.joint.unbounded(np.asarray(vector)))
        if not np.isfinite(sum(point.terms)):
            raise SolveError(f"The search cannot start. {cause_of_failure(own, point.values)}")
        if (is_wild := ~np.isfinite(sum(point.slopes))).any():
            raise SolveError(
                "The search cannot start: the likelihood has no finite slope in "
                f"{listing(np.array(own.names)[is_wild])}. Start it elsewhere."
            )
        inner = climb(density, free, with_jacobian=True)
        peak = climb(density, inner.free, with_jacobian=False)
        mode = mode_at(density, peak)
        return inner, mode


def measurement_of(posterior: Posterior) -> Measurement:
    """How its data relate to its model."""
    return posterior._density.likelihood.measurement


def _warn(sentences: Iterable[str]) -> None:
    for text in sentences:
        warnings.warn(text, SimulationWarning, stacklevel=3)


def _distant_means(own: Likelihood, solved: Solution) -> Iterable[str]:
    return findings.distant_means(
        own, np.asarray(solved.space.mean), np.asarray(solved.space.trend)
    )
