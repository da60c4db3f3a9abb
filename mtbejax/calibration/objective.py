"""A function of free numbers through a model's solutions, with its exact derivatives."""

import copy
import operator
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.calibration.targets import RuleOf, as_vector
from mtbejax.calibration.weights import Weights
from mtbejax.errors import (
    MtbejaxError,
    SimulationWarning,
    SolveError,
    UntraceableError,
    untraceable,
)
from mtbejax.model.limits import check_memory
from mtbejax.model.model import Model, ends_in_steady_state
from mtbejax.model.overrides import is_deviation
from mtbejax.model.values import is_traced
from mtbejax.perturbation.perturb import perturb
from mtbejax.perturbation.rule import Rule
from mtbejax.simulation.memory import slopes_bytes
from mtbejax.simulation.results import end_of
from mtbejax.simulation.simulate import simulate
from mtbejax.simulation.stability import EndState
from mtbejax.simulation.steady import steady_state
from mtbejax.solve.problem import Options

#: Derivatives taken at once. Memory grows with this, times the size of a path.
_DIRECTIONS = 32
#: A slope below the first share of its result is the solvers' own error. The second is rounding.
_NOISE, _ROUNDING = 1e-9, 1e-13

#: The free numbers, as scalars and vectors. Slicing one traced vector would compile each slice.
Pieces = list[Any]
#: From the pieces to `parameters=` and the scenarios to solve, of which None is no shock.
Plan = Callable[[Pieces], tuple[dict[str, Any], Sequence[Any]]]


@dataclass(frozen=True)
class Trial:
    """A point with a solution."""

    point: np.ndarray
    #: Residuals, whose squares sum to the loss, or else the loss alone.
    output: np.ndarray
    squared: bool
    #: A row for each entry of `output`, if they were asked for.
    slopes: np.ndarray | None = None
    #: What was measured and its slopes, before any weights.
    values: np.ndarray | None = None
    jacobian: np.ndarray | None = None

    @property
    def loss(self) -> float:
        return float(self.output @ self.output if self.squared else self.output[0])


class Objective:
    """`measure(results, pieces)`, where the results are those that `plan` asks for.

    One point is solved by direct calls, whose compiled solvers all scenarios share. Several are
    solved as one batch. With `weights`, the output is the weighted misses of what is measured.
    """

    def __init__(
        self,
        model: Model,
        options: Options,
        shapes: Sequence[tuple[int, ...]],
        plan: Plan,
        measure: Callable[[list[Any], Pieces], Any],
        squared: bool = True,
    ) -> None:
        self._model, self._options, self._shapes = model, options, shapes
        self._plan, self._measure, self.squared = plan, measure, squared
        self._measure_traced = jax.jit(lambda *arguments: as_vector(measure(*arguments)))
        self._batch = jax.jit(jax.vmap(self._with_slopes))
        self.weights: Weights | None = None
        #: Whether one point is solved as a batch too, which is slow to compile and quick to repeat.
        self.as_batch = False

    def weighted(self, weights: Weights, as_batch: bool = False) -> "Objective":
        """The same with other targets or weights. It shares this one's compiled code."""
        other = copy.copy(self)
        other.weights, other.as_batch = weights, as_batch
        return other

    def check_memory(self, starts: int, scenarios: int, residuals: int | None) -> None:
        """Raise unless the paths of so many starts and scenarios fit, with their derivatives.

        `residuals` is None if the search sees only the loss, which takes one reverse pass.
        """
        free = sum(int(np.prod(shape)) for shape in self._shapes)
        directions, dense = 1, 0
        if residuals is not None:
            directions = min(free, residuals, _DIRECTIONS) if starts == 1 else free
            dense = 64 * free * max(free, residuals)  # a step's least squares
        paths = slopes_bytes(self._model, self._options.periods, directions, scenarios)
        fewer = "starts, " * (starts > 1) + "periods or free values"
        check_memory(starts * (paths + dense), "The derivatives", f"Use fewer {fewer}.")

    def as_loss(self) -> "Objective":
        """The same with the squares summed, so that one reverse pass gives all its slopes."""
        if not self.squared:
            return self

        def total(*arguments: Any) -> Any:
            values = as_vector(self._measure(*arguments))
            return ((self.weights.misses(values) if self.weights else values) ** 2).sum()

        return Objective(self._model, self._options, self._shapes, self._plan, total, False)

    def pieces(self, point: Any) -> Pieces:
        """The last axis of `point`, cut into the free numbers' shapes."""
        ends = np.cumsum([int(np.prod(shape)) for shape in self._shapes])
        parts = (jnp if is_traced(point) else np).split(point, ends[:-1], axis=-1)
        return [
            part.reshape(point.shape[:-1] + s) for part, s in zip(parts, self._shapes, strict=True)
        ]

    def unchecked(self, pieces: Pieces) -> list[Any]:
        """Each scenario's result, which holds NaN if there is none."""
        parameters, scenarios = self._plan(pieces)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SimulationWarning)
            return [self._solve(scenario, parameters, throw=False) for scenario in scenarios]

    def results(self, pieces: Pieces) -> list[Any]:
        """The same on plain values. Raises unless each is the only stable solution."""
        parameters, scenarios = self._plan(pieces)
        if not ends_in_steady_state(self._model):
            return [self._solve(scenario, parameters) for scenario in scenarios]
        # The verdict is cheap, whereas a path that does not exist is costly to look for.
        if fault := _fault(end_of(self._solve(None, parameters))):
            raise SolveError(fault)
        results = [self._solve(scenario, parameters) for scenario in scenarios]
        for end in _ends(results):
            if fault := _fault(end):
                raise SolveError(f"After the permanent shock: {fault}")
        return results

    def final(self, point: np.ndarray) -> list[Any]:
        """The results where a search ended, whose warnings say which scenario they are of."""
        parameters, scenarios = self._plan(self.pieces(point))
        results = []
        for scenario in scenarios:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", SimulationWarning)
                results.append(self._solve(scenario, parameters))
            where = f" in '{scenario}'" if isinstance(scenario, str) else ""
            for warning in caught:
                text = (
                    f"Where the search ended{where}: {warning.message} "
                    "The search may have used this."
                )
                warnings.warn(
                    text if warning.category is SimulationWarning else str(warning.message),
                    warning.category,
                    stacklevel=4,
                )
        return results

    def _solve(self, scenario: Any, parameters: dict[str, Any], throw: bool = True) -> Any:
        return result_of(self._model, self._options, scenario, parameters, throw)

    def at(self, point: np.ndarray, slopes: bool = False) -> Trial:
        """Raises `SolveError` or `InputError`, with the cause, where there is no answer."""
        pieces = self.pieces(point)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore", SimulationWarning)
            values = np.asarray(as_vector(self._measure(self.results(pieces), pieces)))
            return self._trial(point, values, self._slopes(point, values.size) if slopes else None)

    def _trial(self, point: np.ndarray, values: np.ndarray, slopes: np.ndarray | None) -> Trial:
        weights = self.weights
        if slopes is not None:
            # A search would follow the noise in the slopes of a number that moves nothing. A free
            # number at zero has no size to judge by, so only rounding error counts there.
            shares = np.where(point == 0, _ROUNDING, _NOISE) / np.maximum(np.abs(point), 1.0)
            noise = np.outer(np.abs(values), shares)
            if weights:
                noise += _ROUNDING * np.abs(weights.wanted)[:, None] / np.maximum(np.abs(point), 1)
                noise[abs(weights.root).sum(axis=0) == 0] = np.inf  # these are only shown
            slopes = np.where((np.abs(slopes) <= noise).all(axis=0), 0.0, slopes)
        if weights is None:
            return Trial(point, values, self.squared, slopes, values, slopes)
        weighted = None if slopes is None else weights.root @ slopes
        return Trial(point, np.asarray(weights.misses(values)), True, weighted, values, slopes)

    def attempt(self, points: np.ndarray, slopes: bool) -> list[Trial | None]:
        """A trial for each row, or None where it has no finite answer."""
        trials: list[Trial | None]
        if len(points) > 1 or self.as_batch:
            found = jax.device_get(self._batch(points))
            members = (jax.tree.map(operator.itemgetter(row), found) for row in range(len(points)))
            trials = [
                self._trial(point, output, matrix) if self._is_stable(*ends) else None
                for point, (output, matrix, *ends) in zip(points, members, strict=True)
            ]
        else:
            try:
                trials = [self.at(points[0], slopes)]
            except UntraceableError:
                raise
            except MtbejaxError:
                trials = [None]
        return [trial if trial and _is_finite(trial) else None for trial in trials]

    def traced(self, pieces: Pieces) -> jax.Array:
        """What is measured, as a JAX function, which is NaN where there is no solution."""
        return self._measured(self.unchecked(pieces), pieces)

    def _measured(self, results: list[Any], pieces: Pieces) -> jax.Array:
        with untraceable("A function of a result"):
            return self._measure_traced(results, pieces)

    def _slopes(self, point: np.ndarray, outputs: int) -> np.ndarray:
        pieces = self.pieces(point)
        if outputs < len(point) or outputs == 1:
            pull = jax.vjp(self.traced, pieces)[1]
            if outputs == 1:
                return np.hstack(jax.device_get(pull(np.ones(1))[0]))[None]
            return _in_chunks(
                lambda rows: np.column_stack(jax.device_get(jax.vmap(pull)(rows)[0])), outputs
            )
        push = jax.vmap(lambda moves: jax.jvp(self.traced, (pieces,), (moves,))[1])
        return _in_chunks(lambda rows: np.asarray(push(self.pieces(rows))), len(point)).T

    def _with_slopes(self, point: jax.Array) -> tuple[Any, ...]:
        def one(point: jax.Array) -> tuple[jax.Array, Any]:
            pieces = self.pieces(point)
            results = self.unchecked(pieces)
            output = self._measured(results, pieces)
            if ends_in_steady_state(self._model):
                results.append(self._solve(None, self._plan(pieces)[0]))
            converged = jnp.stack([result.converged for result in results]).all()
            return output, (output, converged, _ends(results))

        differentiate = jax.jacfwd if self.squared else jax.jacrev
        matrix, (output, *ends) = differentiate(one, has_aux=True)(point)
        return output, matrix, *ends

    def _is_stable(self, converged: bool, ends: list[EndState]) -> bool:
        return converged and not (ends_in_steady_state(self._model) and any(map(_fault, ends)))


def result_of(
    model: Model, options: Options, scenario: Any, parameters: dict[str, Any], throw: bool = True
) -> Any:
    """The rule, the steady state or the run that a reading asks for."""
    if isinstance(scenario, RuleOf):
        return perturb(model, scenario.order, parameters=parameters, throw=throw)
    parameters = {k: v for k, v in parameters.items() if not is_deviation(model, k)}
    if scenario is None and model.baseline is None:
        return steady_state(model, parameters=parameters, throw=throw)
    return simulate(
        model,
        scenario,
        periods=options.periods,
        terminal=options.terminal,
        parameters=parameters,
        throw=throw,
    )


def _ends(results: list[Any]) -> list[EndState]:
    """A decision rule has had its roots checked."""
    return [end_of(result) for result in results if not isinstance(result, Rule)]


def _fault(end: EndState) -> str | None:
    """Why there is not exactly one stable solution at a steady state, if that is so."""
    return end.fault() if end.linearised() else "A derivative is not finite at the steady state."


def _in_chunks(function: Callable[[np.ndarray], np.ndarray], count: int) -> np.ndarray:
    """`function` of the identity's rows, in chunks of one size so that it compiles once."""
    chunks = -(-count // _DIRECTIONS)
    basis = np.eye(chunks * -(-count // chunks), count)
    return np.vstack([function(rows) for rows in np.split(basis, chunks)])[:count]


def _is_finite(trial: Trial) -> bool:
    return bool(
        np.isfinite(trial.loss) and (trial.slopes is None or np.isfinite(trial.slopes).all())
    )
