"""Draws from a posterior, their diagnostics, and bands from them."""

import functools
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

import jax
import numpy as np

from mtbejax.errors import InputError, UnknownNameError, check_known, listing, suggestion
from mtbejax.estimation.bayesian import smoother
from mtbejax.estimation.bayesian.chains import MOST_DOUBLINGS, Chains
from mtbejax.estimation.bayesian.density import Density
from mtbejax.estimation.bayesian.likelihood import solve
from mtbejax.estimation.bayesian.mode import Mode, prior_table
from mtbejax.estimation.bayesian.observations import periods_after
from mtbejax.estimation.bayesian.sampling import values_of
from mtbejax.estimation.bayesian.smoothed import Prediction
from mtbejax.estimation.bayesian.state_space import StateSpace
from mtbejax.estimation.bayesian.store import write_draws
from mtbejax.model.limits import check_memory
from mtbejax.model.series import Frame
from mtbejax.model.values import as_count, as_numbers
from mtbejax.solve.staging import with_settings
from mtbejax.solve.threads import one_lapack_thread

QUANTILES = (0.05, 0.5, 0.95)
#: The usual limits of R-hat, and of the effective draws for each chain.
_MIXED, _ENOUGH = 1.01, 100
#: Bands take so many draws, evenly spaced.
_THINNED = 1000


class Draws:
    """By name, with a row a chain, as in `draws["alpha"]`. Get them from `Posterior.sample`."""

    def __init__(self, density: Density, chains: Chains, mode: Mode) -> None:
        self._density, self._chains, self._values = density, chains, values_of(density, chains)
        self._mode = mode

    @property
    def mode(self) -> Mode:
        """Near which the chains began."""
        return self._mode

    def keys(self) -> tuple[str, ...]:
        """The parameters' names."""
        return self._density.names

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self._values:
            raise UnknownNameError(
                f"There are no draws of {name!r}. {suggestion(name, self.keys())}"
            )
        return self._values[name].copy()

    @property
    def mean(self) -> Mapping[str, float]:
        """Of each parameter."""
        return {name: float(values.mean()) for name, values in self._values.items()}

    @property
    def table(self) -> Frame:
        """The prior beside the posterior, with the bulk effective sample size and R-hat."""
        return self._table.copy()

    @functools.cached_property
    def _table(self) -> Frame:
        values = np.stack(list(self._values.values()), axis=-1)
        pooled, (ess, r_hat) = values.reshape(-1, values.shape[-1]), _diagnostics(None, values)
        low, high = np.quantile(pooled, [0.05, 0.95], axis=0)
        return prior_table(self._density.priors).assign(
            mode=list(self.mode.values.values()),
            mean=pooled.mean(axis=0),
            std=pooled.std(axis=0, ddof=1),
            q05=low,
            q95=high,
            ess=np.asarray(ess),
            r_hat=np.asarray(r_hat),
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is wrong with the mode or with the chains."""
        return (*self.mode.warnings, *_faults(self._chains, self._table))

    def to_frame(self) -> Frame:
        """A row a draw, with the sampler's own record of it."""
        import pandas as pd

        counts = (range(1, count + 1) for count in self._chains.free.shape[:2])
        index = pd.MultiIndex.from_product(list(counts), names=["chain", "draw"])
        record = {f"sampler.{key}": part for key, part in self._chains.record._asdict().items()}
        return pd.DataFrame({k: v.ravel() for k, v in (self._values | record).items()}, index)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a NetCDF file that `arviz.from_netcdf` opens, and from which a run can go on."""
        write_draws(Path(path), self._chains, self._values)

    def impulse_response(
        self, shock: str, periods: int = 40, *, quantiles: Sequence[float] = QUANTILES
    ) -> Frame:
        """To one standard deviation. It has a column for each variable and quantile."""
        import pandas as pd

        shocks, periods = self._density.likelihood.shocks, self._checked(periods)
        check_known(shock, shocks, "shock")
        if shock not in random_shocks(self):
            raise InputError(f"'{shock}' has no variance, so there is no response to it.")
        chosen, shares = np.eye(len(shocks))[shocks.index(shock)], _shares(quantiles)
        paths = self._each(lambda space: smoother.response(periods, space, chosen))
        index, names = (
            pd.RangeIndex(1, periods + 1, name="period"),
            self._density.likelihood.variables,
        )
        return _bands(np.quantile(paths, shares, axis=0), names, list(shares), index)

    def forecast(self, periods: int = 20, *, quantiles: Sequence[float] = QUANTILES) -> Frame:
        """After the data, with the uncertainty of the parameters, the last state and new shocks."""
        from scipy.special import ndtr, ndtri

        own, periods, shares = self._density.likelihood, self._checked(periods), _shares(quantiles)
        settings = own.observed, periods
        both = self._each(lambda space: smoother.forecast(settings, space, own.data, own.seen))
        means, spreads, bands = both[:, 0], both[:, 1].clip(1e-300), []
        for share in shares:  # of a mixture of normals, by bisection between their own quantiles
            each = means + spreads * ndtri(share)
            low, high = each.min(axis=0), each.max(axis=0)
            for _ in range(24):
                with np.errstate(over="ignore"):
                    is_low = ndtr(((middle := (low + high) / 2) - means) / spreads).mean(0) < share
                low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
            bands.append((low + high) / 2)
        index = periods_after(own.measurement.observations.frame.index, periods)
        return _bands(np.array(bands), own.variables, list(shares), index)

    def __repr__(self) -> str:
        count, draws = self._chains.free.shape[:2]
        return "\n".join(
            [f"{count} chains of {draws} draws", self._table.to_string(), *self.warnings]
        )

    def _checked(self, periods: object) -> int:
        count = as_count(periods, "periods")
        size = 64 * _THINNED * count * len(self._density.likelihood.variables)
        check_memory(size, "The bands", "Ask for fewer periods.")
        return count

    @one_lapack_thread()
    def _each(self, function: Callable[[StateSpace], object]) -> np.ndarray:
        pooled = np.stack([values.ravel() for values in self._values.values()], axis=-1)
        rows = np.linspace(0, len(pooled) - 1, min(len(pooled), _THINNED)).astype(int)
        return np.array([function(solve(self._density.likelihood, pooled[i]).space) for i in rows])


def _bands(
    bands: np.ndarray, names: Sequence[str], shares: Sequence[float], index: object
) -> Frame:
    """From an array by quantile, variable and period."""
    import pandas as pd

    columns = pd.MultiIndex.from_product([names, shares], names=["variable", "quantile"])
    return pd.DataFrame(bands.T.reshape(bands.shape[-1], -1), index, columns)


def normal_bands(forecast: Prediction, data: Frame) -> Frame:
    """As `Draws.forecast` gives them, for one set of values."""
    from scipy.special import ndtri

    mean, std = forecast.mean.to_frame(), forecast.std.to_frame()
    bands = np.array([(mean + std * ndtri(share)).T for share in QUANTILES])
    return _bands(bands, list(mean), QUANTILES, periods_after(data.index, len(mean)))


def random_shocks(draws: Draws) -> list[str]:
    """Those that have a variance."""
    own, first = draws._density.likelihood, np.array([draws[name][0, 0] for name in draws])
    variances = np.asarray(solve(own, first).space.shocks).diagonal()
    return [name for name, variance in zip(own.shocks, variances, strict=True) if variance > 0]


def _shares(quantiles: Sequence[float]) -> np.ndarray:
    shares = np.atleast_1d(as_numbers(quantiles, "quantiles"))
    if shares.ndim > 1 or not len(shares) or not ((shares > 0) & (shares < 1)).all():
        raise InputError(f"quantiles are between 0 and 1, such as {QUANTILES}, not {quantiles}.")
    return shares


@with_settings
def _diagnostics(_: None, values: np.ndarray) -> tuple[jax.Array, jax.Array]:
    from blackjax.diagnostics import ess_bulk, rhat

    return ess_bulk(values).reshape(-1), rhat(values).reshape(-1)


def _faults(chains: Chains, table: Frame) -> Iterator[str]:
    record, total = chains.record, chains.record.lp.size
    if count := int(record.diverging.sum()):
        yield (
            f"{count:,} of {total:,} trajectories diverged, so the draws may miss a narrow part of "
            f"the posterior. Raise the acceptance rate from {chains.acceptance:g}, or tighten "
            "the priors."
        )
    if count := int(record.blocked.sum()):
        yield (
            f"{count:,} of {total:,} trajectories ended at values where the model has no single "
            "stable solution, or the data no likelihood. The posterior is cut off there. These "
            "are not counted as divergences."
        )
    if (count := int((record.n_steps >= 2**MOST_DOUBLINGS - 1).sum())) > total / 100:
        yield (
            f"{count:,} of {total:,} trajectories were cut at {2**MOST_DOUBLINGS - 1:,} steps. "
            "That is slow but not wrong, and a longer warm-up may help."
        )
    if (unmixed := ~(table["r_hat"] <= _MIXED)).any():
        worst = table["r_hat"][unmixed].sort_values(ascending=False)
        yield (
            f"The chains do not yet agree: R-hat is above {_MIXED} for "
            f"{listing((f'{name} ({value:.3f})' for name, value in worst.items()), 6)}. "
            "Draw more. If that does not help, the posterior may have several modes."
        )
    if (few := ~(table["ess"] >= (enough := _ENOUGH * len(chains.free)))).any():
        yield (
            f"There are fewer than {enough} effective draws of {listing(table.index[few], 6)}, "
            "which is too few to trust a quantile or R-hat. Draw more."
        )
