"""The moments of a decision rule, by name."""

import functools
import itertools
import warnings
from typing import TYPE_CHECKING, Any

import equinox as eqx
import numpy as np

from mtbejax.errors import InputError, SimulationWarning, SolveError, listing
from mtbejax.model.limits import check_limit, check_memory
from mtbejax.model.values import Array, array_module, as_array, as_count, is_traced
from mtbejax.perturbation import statistics
from mtbejax.perturbation.chaos import largest_process
from mtbejax.perturbation.filters import BAND_LAGS
from mtbejax.perturbation.labelled import Labelled
from mtbejax.perturbation.solved import Solved, normal_draws
from mtbejax.perturbation.statistics import Request, Statistics

if TYPE_CHECKING:
    import pandas as pd

MAX_LAGS, MAX_HORIZON = 1000, 100_000
#: The longest state of the linear processes behind theoretical moments of higher order.
MAX_PROCESS = 6000


class Moments(eqx.Module):
    """Get them from `Rule.moments`. A moment that does not exist is NaN."""

    _solved: Solved
    _found: Statistics
    #: Those of a simulated sample.
    _draws: Array | None
    _request: Request = eqx.field(static=True)
    _variables: tuple[str, ...] = eqx.field(static=True)
    _shocks: tuple[str, ...] = eqx.field(static=True)

    @property
    def mean(self) -> Labelled:
        """Each variable's level on average, before any filter."""
        return self._table(self._found.mean)

    @property
    def std(self) -> Labelled:
        """Each variable's standard deviation, in its own units."""
        return self._table(self._found.std)

    @property
    def variance(self) -> Labelled:
        """Each variable's variance."""
        return self._table(self._found.variance)

    @property
    def skewness(self) -> Labelled:
        """Of a simulated sample."""
        return self._of_sample(self._found.skewness, "Skewness")

    @property
    def kurtosis(self) -> Labelled:
        """Of a simulated sample, less the 3 of a normal distribution."""
        return self._of_sample(self._found.kurtosis, "Kurtosis")

    @property
    def correlation(self) -> Labelled:
        """By two variables."""
        return self._table(self._found.correlation, self._variables)

    @property
    def autocorrelation(self) -> Labelled:
        """By variable, an array over the lags from 1."""
        own = np.arange(len(self._variables))
        return self._table(as_array(self._found.cross_correlation)[..., own, own, :], "lag")

    def cross_correlation(self, lag: int) -> Labelled:
        """Of each variable with each one `lag` periods earlier, up to the `lags` asked for."""
        if as_count(lag, "lag", least=0) > self._request.lags:
            raise InputError(f"These moments reach lag {self._request.lags}. Ask for lags={lag}.")
        if not lag:
            return self.correlation
        return self._table(as_array(self._found.cross_correlation)[..., lag - 1], self._variables)

    @property
    def decomposition(self) -> Labelled:
        """By variable and shock, the share of the variance.

        Correlated shocks are made orthogonal in their order. In theory the shares are of first
        order, and in a sample each shock is simulated alone.
        """
        if self._draws is None:
            shares = self._solved.each(
                lambda rule: statistics.theoretical_shares(self._request, rule)
            )
        else:
            function = functools.partial(statistics.sampled_shares, self._request)
            shares = self._solved.with_own(function, self._draws)
        return self._table(shares, self._shocks)

    def decomposition_at(self, horizon: int) -> Labelled:
        """The first-order shares in the error of a forecast so many periods ahead, unfiltered."""
        horizon = as_count(horizon, "horizon")
        check_limit(horizon, MAX_HORIZON, "The horizon", "Use `decomposition` for the long run.")
        shares = self._solved.each(lambda rule: statistics.forecast_shares(horizon, rule))
        return self._table(shares, self._shocks)

    @property
    def nonstationary(self) -> tuple[str, ...]:
        """The variables that have a unit root, and so no mean and no unfiltered variance."""
        if is_traced(self._found) or np.ndim(self._solved.status):
            raise InputError("nonstationary needs one result, outside jit, vmap and grad.")
        flags = np.asarray(self._found.stationary)
        return tuple(name for name, flag in zip(self._variables, flags, strict=True) if not flag)

    def to_frame(self) -> "pd.DataFrame":
        """A row a variable: its mean, standard deviation and variance, and a sample's shape."""
        names = ["mean", "std", "variance", *["skewness", "kurtosis"] * (self._draws is not None)]
        frame = self.mean.to_frame()[[]]
        return frame.assign(**{name: getattr(self, name).to_frame()["value"] for name in names})

    def __repr__(self) -> str:
        if is_traced(self) or np.ndim(self._solved.status):
            return "<Moments: batched or traced>"
        return repr(self.to_frame())

    def _table(self, values: Array, *axes: Any) -> Labelled:
        return self._solved.labelled(values, self._variables, *axes)

    def _of_sample(self, values: Array | None, what: str) -> Labelled:
        if values is None:
            raise InputError(f"{what} needs a simulated sample. Give moments a number of periods.")
        return self._table(values)


def moments_of(
    solved: Solved,
    variables: tuple[str, ...],
    shocks: tuple[str, ...],
    request: Request,
    periods: int | None,
    seed: Any,
) -> Moments:
    """In theory or, with `periods`, of a sample."""
    rule, count, draws = solved.expansion, len(variables), None
    check_limit(request.lags, MAX_LAGS, "lags", "Ask for fewer.")
    check_memory(48 * (request.lags + 1) * count**2, "The correlations", "Ask for fewer lags.")
    if periods is None:
        _check_theoretical(rule.counts[1], len(shocks), rule.order, request.pruning)
        found = solved.each(functools.partial(statistics.theoretical, request))
    else:
        least = request.drop + request.lags + 3
        least += 2 * BAND_LAGS * bool(request.filter and request.filter.band)
        if periods < least:
            raise InputError(
                f"{periods} periods are too few, as the first {request.drop} are dropped. "
                f"Ask for {least} or more."
            )
        draws = normal_draws(periods, len(shocks), seed)
        draws = array_module(draws).broadcast_to(draws, np.shape(solved.status) + draws.shape)
        found = solved.with_own(functools.partial(statistics.sampled, request), draws)
    if not is_traced(found) and not np.ndim(solved.status) and solved.status == 0:
        _check_result(variables, found, request, periods)
    return Moments(solved, found, draws, request, variables, shocks)


def _check_theoretical(states: int, shocks: int, order: int, pruning: bool) -> None:
    if order == 3 and not pruning:
        raise InputError(
            "Without pruning, a third-order rule has only a sample's moments. Give periods."
        )
    if order > 1 and pruning:
        size, what = largest_process(states, shocks, order), f"Theoretical moments of order {order}"
        remedy = (
            "Give periods to simulate them"
            + ", or pruning=False." * (order == 2)
            + "." * (order > 2)
        )
        check_limit(size, MAX_PROCESS, f"For {what.lower()}, the number of terms", remedy)
        check_memory(100 * size**2, what, remedy)


def _check_result(
    variables: tuple[str, ...], found: Statistics, request: Request, periods: int | None
) -> None:
    variances, stationary = np.asarray(found.variance), np.asarray(found.stationary)
    if not np.isfinite(variances[stationary]).all():
        if periods is None or request.pruning:
            raise SolveError("The variances are not finite: a root is too near the unit circle.")
        raise SolveError("The simulated path explodes, as it can without pruning. Use pruning.")
    if missing := list(itertools.compress(variables, ~stationary & np.isnan(variances))):
        advice = "" if request.filter else " A filter, such as hp=1600, gives them one."
        warnings.warn(
            f"With a unit root, these have no mean and no variance: {listing(missing)}.{advice}",
            SimulationWarning,
            stacklevel=6,
        )
