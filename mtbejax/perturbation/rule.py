"""A model's decision rule under risk, and what follows from it."""

import functools
import warnings
from collections.abc import Mapping
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.errors import InputError, SimulationWarning, check_known, suggestion
from mtbejax.model.covariance import cholesky
from mtbejax.model.limits import check_memory, check_unknowns
from mtbejax.model.model import Model
from mtbejax.model.values import Array, array_module, as_count, as_numbers, as_scalar, is_traced
from mtbejax.perturbation.chaos import coefficients, monomials
from mtbejax.perturbation.filters import checked_filter
from mtbejax.perturbation.labelled import Labelled
from mtbejax.perturbation.moments import Moments, moments_of
from mtbejax.perturbation.pruning import expected_response, pruned_path, whole_path
from mtbejax.perturbation.solved import Solved, normal_draws
from mtbejax.perturbation.stationary import first_order_process, second_order_mean, stationary_part
from mtbejax.perturbation.statistics import Request, mean_level
from mtbejax.solve.convergence import is_converged, named_status
from mtbejax.solve.expansion import Expansion
from mtbejax.solve.outcome import on_device
from mtbejax.solve.staging import with_settings
from mtbejax.solve.status import Status
from mtbejax.solve.threads import one_lapack_thread


class Rule(eqx.Module):
    """Each variable as a polynomial in the states and the shocks. Get one from `perturb`.

    Its results are net of the model's trends.
    """

    model: Model = eqx.field(static=True)
    #: The names of what the rule reads: lagged variables, such as "k(-1)", and shocks.
    states: tuple[str, ...] = eqx.field(static=True)
    shocks: tuple[str, ...] = eqx.field(static=True)
    _solved: Solved
    _unit_roots: int = eqx.field(static=True)

    @property
    def order(self) -> int:
        """1, 2 or 3."""
        return self._solved.expansion.order

    @property
    def status(self) -> Any:
        """A `Status`; under a transform or for a batch, an integer array of them."""
        return named_status(self._solved.status)

    @property
    def converged(self) -> jax.Array:
        """Whether there is one stable rule. If not, every result is NaN."""
        return on_device(is_converged(self._solved.status))

    @property
    def steady_state(self) -> Labelled:
        """Where the variables rest if there is no risk."""
        return self._table(self._solved.expansion.steady)

    @property
    def stochastic_steady_state(self) -> Labelled:
        """Where the pruned path rests if shocks are feared but none comes."""
        return self._table(self._solved.each(functools.partial(_at_rest, self._unit_roots)))

    @property
    def mean(self) -> Labelled:
        """The pruned path's average level, which is cheaper to find than the other moments."""
        return self._table(self._solved.each(functools.partial(mean_level, self._unit_roots)))

    @property
    def covariance(self) -> Labelled:
        """Of the shocks."""
        return self._solved.labelled(self._solved.expansion.covariance, self.shocks, self.shocks)

    @property
    def coefficients(self) -> Labelled:
        """By variable and term, such as "constant", "k(-1)" or "k(-1)*e".

        Terms are in gaps from the steady state, and their coefficients include the effect of risk.
        """
        names, terms = self.states + self.shocks, ["constant"]
        for degree in range(1, self.order + 1):
            terms += ["*".join(names[i] for i in row) for row in monomials(len(names), degree)[0]]
        return self._table(self._solved.each(_coefficients), tuple(terms))

    def simulate(
        self,
        shocks: Mapping[str, Any] | None = None,
        *,
        periods: int | None = None,
        seed: Any = 0,
        start: str = "steady",
        pruning: bool = True,
    ) -> Labelled:
        """Each variable's levels, where period 1 takes the first of the `shocks`.

        `shocks` has a sequence of surprises by name, in each one's own units, with zeros after it
        up to `periods`. Without it they are drawn from `seed`. `start` is the "steady" state or
        the "stochastic" one.
        """
        check_known(start, ("steady", "stochastic"), "start")
        periods = None if periods is None else self._checked(periods)
        if shocks is None:
            self._check_random()
            path = normal_draws(
                periods or self._checked(self.model.periods), len(self.shocks), seed
            )
        else:
            path = self._laid_out(shocks, periods)
        settings = shocks is None, bool(pruning), self._unit_roots if start != "steady" else None
        levels = self._solved.each(functools.partial(_levels, settings), path)
        if self._is_plain and not is_traced(levels) and not np.isfinite(levels).all():
            warnings.warn("The path explodes, as it can without pruning.", SimulationWarning, 3)
        return self._table(levels, "period")

    def impulse_response(
        self, shock: str, periods: int = 40, *, size: Any = None, start: str = "ergodic"
    ) -> Labelled:
        """What one more surprise in period 1 adds to each variable, on average.

        It is of one standard deviation, with what that implies for correlated shocks that are
        declared later, or else of `size` in this shock alone. The average is over all other shocks,
        past and future. With `start="stochastic"` there are none, and the economy starts at rest.
        """
        check_known(start, ("ergodic", "stochastic"), "start")
        column, settings = self._column(shock), (self._checked(periods), self._unit_roots, start)
        covariance = self._solved.expansion.covariance
        if size is None and self._is_plain and not cholesky(np.asarray(covariance))[column, column]:
            raise InputError(f"'{shock}' has no variance of its own. Give the impulse a size.")
        size = None if size is None else as_scalar(size, "size")
        chosen = np.eye(len(self.shocks))[column]
        response = self._solved.each(functools.partial(_response, settings), chosen, size)
        return self._table(response, "period")

    @one_lapack_thread()
    def moments(
        self,
        *,
        hp: float | None = None,
        band: tuple[float, float] | None = None,
        lags: int = 5,
        periods: int | None = None,
        drop: int = 100,
        seed: Any = 0,
        pruning: bool = True,
        grid: int | None = None,
    ) -> Moments:
        """The exact moments of the pruned path under normal shocks or, with `periods`, a sample's.

        `hp` is the Hodrick-Prescott filter's smoothing, and `band` the shortest and the longest
        cycle that a band-pass filter keeps. A sample loses its first `drop` periods. With
        `pruning=False`, theory gives a second-order rule its first-order variances, as Dynare does.
        `grid` sums a spectrum over so many equal steps, as Dynare does with 512.
        """
        self._check_random()
        periods = None if periods is None else self._checked(periods)
        lags, drop = as_count(lags, "lags", least=0), as_count(drop, "drop", least=0)
        request = Request(
            self._unit_roots,
            checked_filter(hp, band, grid),
            lags,
            bool(pruning),
            drop if periods else 0,
        )
        return moments_of(self._solved, self._variables, self.shocks, request, periods, seed)

    def __repr__(self) -> str:
        state = self.status if isinstance(self.status, Status) else "batched or traced"
        return f"<Rule of order {self.order} for {self.model.name}: {state}>"

    @property
    def _variables(self) -> tuple[str, ...]:
        return tuple(item.name for item in self.model.variables)

    @property
    def _is_plain(self) -> bool:
        return not is_traced(self._solved) and self.status is Status.CONVERGED

    def _table(self, values: Array, *axes: Any) -> Labelled:
        return self._solved.labelled(values, self._variables, *axes)

    def _check_random(self) -> None:
        if not self.shocks or (self._is_plain and not np.any(self._solved.expansion.covariance)):
            name = self.shocks[0] if self.shocks else "e"
            raise InputError(
                f"No shock of {self.model.name} has a variance. Declare one with Exogenous(..., "
                f"std=) or in a shocks block, or give perturb parameters={{'{name}.sd': 0.01}}."
            )

    def _column(self, name: str) -> int:
        if name not in self.shocks:
            is_fixed = any(item.name == name for item in self.model.exogenous)
            hint = f"Give it a std, or set '{name}.sd'." if is_fixed else ""
            raise InputError(
                f"The rule has no shock {name!r}. {hint or suggestion(str(name), self.shocks)}"
            )
        return self.shocks.index(name)

    def _checked(self, periods: object) -> int:
        count = as_count(periods, "periods")
        check_unknowns(len(self._variables), count)
        check_memory(
            40 * count * len(self._variables + self.shocks), "The path", "Ask for fewer periods."
        )
        return count

    def _laid_out(self, shocks: Mapping[str, Any], periods: int | None) -> Array:
        """With a row a period and a column a shock."""
        if not hasattr(shocks, "items"):
            raise InputError("shocks is a dict of sequences by name, such as {'e': [0.01, 0.02]}.")
        paths = {self._column(k): as_numbers(v, f"The shocks to '{k}'") for k, v in shocks.items()}
        for column, path in paths.items():
            if path.ndim != 1 or not 0 < len(path) <= (periods or len(path)):
                raise InputError(
                    f"The shocks to '{self.shocks[column]}' have shape {path.shape}. Give one "
                    "sequence, no longer than the periods. For several, use jax.vmap."
                )
        periods = self._checked(
            periods or max(map(len, paths.values()), default=self.model.periods)
        )
        xp, whole = array_module(paths), np.zeros((periods, len(self.shocks)))
        for column, path in paths.items():
            own = xp.pad(path, (0, periods - len(path)))
            whole = xp.where(np.arange(len(self.shocks)) == column, own[:, None], whole)
        return whole


def _rest(rule: Expansion, unit_roots: int) -> tuple[jax.Array, jax.Array]:
    """Every row's gap in the stochastic steady state, and which variables have one."""
    part, stationary = stationary_part(rule.up_to(2), unit_roots)
    gaps = second_order_mean(part, jnp.zeros((rule.first.shape[1],) * 2))
    return gaps, stationary | (rule.order == 1)


@with_settings
def _at_rest(unit_roots: int, rule: Expansion) -> jax.Array:
    gaps, rests = _rest(rule, unit_roots)
    return jnp.where(rests, rule.steady + gaps[: len(rests)] * rule.units, jnp.nan)


@with_settings
def _levels(settings: tuple[bool, bool, int | None], rule: Expansion, shocks: Array) -> jax.Array:
    (are_draws, pruning, unit_roots), (count, states) = settings, rule.counts
    shocks = shocks @ cholesky(rule.covariance).T if are_draws else shocks
    start = jnp.zeros(states) if unit_roots is None else _rest(rule, unit_roots)[0][count:]
    gaps = (pruned_path if pruning else whole_path)(rule, shocks, start)
    return (rule.steady + gaps * rule.units).T


@with_settings
def _response(
    settings: tuple[int, int, str], rule: Expansion, chosen: Array, size: Array | None
) -> jax.Array:
    (periods, unit_roots, start), count = settings, rule.counts[0]
    impulse = cholesky(rule.covariance) @ chosen if size is None else size * chosen
    shocks = jnp.zeros((periods, len(chosen))).at[0].set(impulse)
    covariance, mean = jnp.zeros((rule.first.shape[1],) * 2), jnp.zeros(rule.counts[1])
    if rule.order == 3:  # only then does it matter where the economy is
        part = stationary_part(rule.up_to(2), unit_roots)[0]
        covariance = first_order_process(part).covariance() if start == "ergodic" else covariance
        mean = second_order_mean(part, covariance)[count:]
    return (expected_response(rule, shocks, mean, covariance) * rule.units).T


def _coefficients(rule: Expansion) -> Array:
    rule = rule if is_traced(rule) else jax.tree.map(np.asarray, rule)
    xp, count = array_module(rule), rule.counts[0]
    units = xp.concatenate([rule.state_units, np.ones(len(rule.covariance))])
    units = xp.where(units > 0, units, 1.0)  # a rule that failed has none
    slopes = rule.first if rule.risk_slope is None else rule.first + rule.risk_slope / 2
    columns = [
        0 * rule.first[:count, :0].sum(axis=1) if rule.risk is None else rule.risk[:count] / 2
    ]
    for term in (term for term in (slopes, rule.second, rule.third) if term is not None):
        scale = units[monomials(len(units), term.ndim - 1)[0]].prod(axis=1)
        columns.append(coefficients(term[:count]) / scale)
    whole = xp.column_stack(columns) * rule.units[:, None]
    return whole + rule.steady[:, None] * (np.arange(whole.shape[1]) == 0)
