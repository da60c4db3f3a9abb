"""From values of a model's parameters to its state space, and to the likelihood of the data."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.errors import InputError
from mtbejax.estimation.bayesian import filtering
from mtbejax.estimation.bayesian.names import CORRELATION, is_measurement
from mtbejax.estimation.bayesian.observations import Observations
from mtbejax.estimation.bayesian.state_space import StateSpace, stationary_start, wide_start
from mtbejax.estimation.bayesian.unit_roots import is_stable, unit_root_basis
from mtbejax.kernels.folded_form import Form, smallest_form
from mtbejax.kernels.stochastic import form_of
from mtbejax.kernels.system import system_of
from mtbejax.model.covariance import (
    covariance_of,
    is_covariance,
    shocks_of,
    split_deviations,
    with_deviations,
)
from mtbejax.model.internals import definition_of
from mtbejax.model.model import Model
from mtbejax.model.overrides import SD, checked_overrides
from mtbejax.model.values import (
    Array,
    Flag,
    array_module,
    by_name,
    constant,
    replace_rows,
)
from mtbejax.model.views import Parameters
from mtbejax.simulation.initial_state import InitialState, initial_state
from mtbejax.solve.expansion import Point, expand
from mtbejax.solve.outcome import within_bounds
from mtbejax.solve.staging import compiled
from mtbejax.solve.status import Status

#: A variable's gain each period, as a number or a function of `p`.
Slope = float | Callable[[Parameters], Any]


@dataclass(frozen=True, eq=False)
class Measurement:
    """How the data relate to the model."""

    observations: Observations
    presample: int = 0
    is_wide: bool = False
    unit_roots: int = 0
    #: The variables that are linearised in logs.
    logged: frozenset[str] = frozenset()
    #: Whether the data's own means stand for the model's.
    prefilter: bool = False
    trends: Mapping[str, Slope] = field(default_factory=dict)
    #: The covariance of the shocks, if no parameter moves it.
    shocks: np.ndarray | None = None
    #: Of pairs of shocks or of errors, which stay as they are whatever the deviations.
    covariances: Mapping[tuple[str, str], float] = field(default_factory=dict)
    #: Whether shocks and measurement errors are as many as the observables. It is only a hint.
    is_square: bool = False


class Solution(NamedTuple):
    space: StateSpace
    status: jax.Array


class Likelihood:
    """As a function of a vector of values for `names`, with the others at `held`."""

    #: A trend may be any function, so no digest can say that two programs are the same.
    digest = None

    def __init__(
        self,
        model: Model,
        measurement: Measurement,
        names: Sequence[str],
        held: Mapping[str, float],
    ) -> None:
        self.model, self.measurement, self.names, self._held = (
            model,
            measurement,
            tuple(names),
            held,
        )
        self.programs: dict[object, Any] = {}
        self.variables = tuple(definition_of(model).variables)
        self.observed = tuple(map(self.variables.index, measurement.observations.names))
        self.seen, self.data = measurement.observations.seen, measurement.observations.values
        self._own = [name for name in (*held, *names) if is_measurement(model, name)]
        others = dict.fromkeys(name for name in (*held, *names) if name not in self._own)
        deviations = split_deviations(model, dict.fromkeys(others, 1.0))[1]
        self.shocks = shocks_of(model, deviations)
        for pair in filter(None, map(CORRELATION.fullmatch, self._own)):
            if lacking := set(pair.groups()) - {*self.shocks, *self.variables}:
                raise InputError(f"{pair[0]}: '{min(lacking)}' has no standard deviation.")
        system = system_of(definition_of(model))
        # These starts are defined on the model's own lagged variables, so none may be folded.
        is_whole = measurement.is_wide or measurement.unit_roots
        self.form: Form = (form_of if is_whole else smallest_form)(system, self.shocks, 1)

    def of(self, names: Sequence[str]) -> "Likelihood":
        """The same, as a function of other values."""
        return Likelihood(self.model, self.measurement, names, self._held)

    def _values(self, vector: Array) -> dict[str, Any]:
        return {**self._held, **dict(zip(self.names, vector, strict=True))}

    def model_values(self, vector: Array) -> dict[str, Any]:
        """Those that `perturb` takes."""
        return {k: v for k, v in self._values(vector).items() if k not in self._own}

    def inputs(self, vector: Array) -> tuple[InitialState, tuple[Any, Any], Flag]:
        """The steady state, the covariances of shocks and of errors, and whether they are valid."""
        model, measurement = self.model, self.measurement
        own = {name: value for name, value in self._values(vector).items() if name in self._own}
        others, deviations = split_deviations(model, self.model_values(vector))
        overrides, observed = checked_overrides(model, others), measurement.observations.names
        state, given = initial_state(model, overrides), {k + SD: v for k, v in deviations.items()}
        if measurement.shocks is None:
            shocks = covariance_of(model, overrides, deviations, state.exogenous)
        else:
            shocks = _revised(measurement.shocks, self.shocks, given, {})
        errors = _revised(np.zeros((len(observed),) * 2), observed, own, measurement.covariances)
        covariances = _revised(shocks, self.shocks, own, measurement.covariances), errors
        sizes = [value for name, value in (given | own).items() if name.endswith(SD)]
        is_valid = (array_module(sizes).array(sizes) >= 0).all()
        if model.correlations or measurement.covariances or any(map(CORRELATION.fullmatch, own)):
            is_valid &= is_covariance(constant(covariances[0])) & is_covariance(constant(errors))
        return state, covariances, is_valid

    def solve(self, vector: Array) -> Solution:
        """The state space, which means nothing unless the status is zero."""
        measurement, form = self.measurement, self.form
        state, (shocks, errors), is_valid = self.inputs(jnp.asarray(vector))
        steady_status = jnp.asarray(state.outcome.status, np.int32)
        so_far = within_bounds(is_valid | (steady_status != 0), steady_status)
        point = Point(state.values[: form.variables, 0], state.exogenous, state.sizes, shocks)
        rule, status = expand(form, point, so_far, np.False_, np.bool_(measurement.unit_roots))
        transition = rule.first[form.variables :, : len(form.states)]
        basis = unit_root_basis(transition, measurement.unit_roots)
        if measurement.unit_roots:
            is_sound = is_stable(transition, basis) | (status != 0)
            status = jnp.where(is_sound, status, Status.EXPLOSIVE.value)

        # A level that is logged changes by its change over its steady state.
        is_logged = np.array([name in measurement.logged for name in self.variables])
        levels = jnp.where(is_logged, rule.steady, 1.0)
        origins = form.origin[form.pattern.lagged]
        origins = np.where((origins < 0) | (origins >= len(levels)), len(levels), origins)
        sizes = rule.state_units / jnp.append(levels, 1.0)[origins]
        rows = rule.first * jnp.append(rule.units / levels, np.ones(len(origins)))[:, None]
        if measurement.is_wide:
            start = wide_start(sizes, len(levels), form.pattern.lagged, np.array(self.observed))
        else:
            start = stationary_start(rows, rule.covariance, sizes, basis)
        steady = jnp.where(is_logged, jnp.log(levels), rule.steady)
        mean, trend = self.means(steady, state.exogenous)
        return Solution(StateSpace(rows, rule.covariance, errors, mean, trend, start), status)

    def means(self, steady: Array, exogenous: Array) -> tuple[Any, Any]:
        """Each variable's level in the period before the sample, and its trend."""
        measurement, rows = self.measurement, np.array(self.observed)
        parameters = definition_of(self.model).parameters_in(exogenous)
        slopes = {k: v(parameters) if callable(v) else v for k, v in measurement.trends.items()}
        trend = by_name(self.variables, slopes, 0.0)
        if not measurement.prefilter:
            return steady + (measurement.observations.first - 1) * trend, trend
        own = self.data.sum(axis=0) / self.seen.sum(axis=0)
        middle = (len(self.seen) + 1) / 2  # as in Dynare, even where values are missing
        return replace_rows(steady, rows, own - middle * trend[rows]), trend

    def __call__(self, vector: Array, data: Array | None = None) -> jax.Array:
        """The log likelihood, or minus infinity if there is none."""

        def value(inputs: tuple[Array, Array]) -> jax.Array:
            space, status = self.solve(inputs[0])
            model = space.filter(self.observed, inputs[1], self.seen)
            found = filtering.log_likelihood(
                model,
                self.seen,
                self.measurement.presample,
                self.measurement.is_square,
                status == 0,
            )
            return jnp.where((status == 0) & jnp.isfinite(found), found, -jnp.inf)

        inputs = jnp.asarray(vector), jnp.asarray(self.data if data is None else data)
        return filtering.zero_slope_if_failed(value)(inputs)


def _revised(
    covariance: Array,
    names: Sequence[str],
    values: Mapping[str, Array],
    fixed: Mapping[tuple[str, str], float],
) -> Array:
    """With the deviations, the `fixed` covariances and then the correlations of these `names`."""
    rows = {row: values[name + SD] for row, name in enumerate(names) if name + SD in values}
    covariance = with_deviations(covariance, rows)
    cells = list[tuple[Sequence[str], Any]](fixed.items())
    for name, value in values.items():
        if (found := CORRELATION.fullmatch(name)) and set(found.groups()) <= set(names):
            both = covariance.diagonal()[np.isin(names, found.groups())].prod()
            # A variance of zero has no finite slope under the root.
            cells.append((found.groups(), value * (both + (both == 0)) ** 0.5 * (both > 0)))
    for pair, value in cells:
        first, second = (np.array(names) == each for each in pair)
        is_theirs = np.outer(first, second) | np.outer(second, first)
        covariance = array_module(covariance, value).where(is_theirs, value, covariance)
    return covariance


@compiled
def solve(likelihood: Likelihood, vector: Array) -> Solution:
    return likelihood.solve(vector)
