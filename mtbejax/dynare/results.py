"""The tables and the impulse responses of a `stoch_simul`."""

import dataclasses
import warnings
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mtbejax.dynare.request import Request
from mtbejax.dynare.script import script_of
from mtbejax.errors import InputError, SimulationWarning, listing
from mtbejax.model.covariance import cholesky
from mtbejax.perturbation.labelled import Labelled
from mtbejax.perturbation.moments import Moments
from mtbejax.perturbation.rule import Rule

if TYPE_CHECKING:
    import pandas as pd

#: The periods that are kept of a sample that stands in for theory.
SAMPLE = 10_000
#: With `relative_irf` above first order.
RELATIVE_IMPULSE = 0.01


class StochSimul:
    """Get one from `stoch_simul`. Each table is worked out when it is first read.

    With `loglinear`, all are of the variables' logarithms.
    """

    def __init__(self, rule: Rule, request: Request, seed: int) -> None:
        self._rule, self._request, self._seed = rule, request, seed
        self._names, script = list(request.variables), script_of(rule.model)
        fixed = script.program.symbols.of("varexo_det") if script else ()
        self._shocks = [name for name in rule.shocks if name not in fixed]
        self._steady = rule.steady_state.to_frame()["value"]
        #: To first order, a gap in a logarithm is a gap in the level over the steady state.
        self._units = self._steady[self._names] if request.loglinear else 1.0
        if request.loglinear and (bad := list(self._steady.index[self._steady < 1e-16])):
            raise InputError(
                f"loglinear needs a positive steady state, which {listing(bad)} of "
                f"{rule.model.name} lack{'s' * (len(bad) == 1)}. Remove the option."
            )

    @property
    def rule(self) -> Rule:
        """The decision rule behind the tables, in levels."""
        return self._rule

    @cached_property
    def covariance(self) -> "pd.DataFrame":
        """Of the shocks."""
        return self._rule.covariance.to_frame().loc[self._shocks, self._shocks]

    @cached_property
    def policy(self) -> "pd.DataFrame":
        """A row a term and a column a variable. "(correction)" is what risk adds to "constant"."""
        import pandas as pd

        frame, steady = self._rule.coefficients.to_frame().loc[self._names].T, self._steady
        if self._request.loglinear:
            scales = [steady.get(term.partition("(")[0], 1.0) for term in frame.index]
            frame = frame.mul(scales, axis=0) / self._units
            frame.iloc[0] = np.log(self._units)
        if self._rule.order > 1:
            risk = (frame[:1] - steady[self._names]).set_axis(["(correction)"])
            frame = pd.concat([frame[:1], risk, frame[1:]])
        return frame

    @cached_property
    def moments(self) -> "pd.DataFrame":
        """A row a variable: mean, std and variance, and a sample's skewness and kurtosis."""
        frame = self._found[0].to_frame().loc[self._names]
        frame["mean"] = self._levels(frame["mean"])
        frame["std"] /= self._units
        frame["variance"] /= self._units**2
        return frame

    @property
    def nonstationary(self) -> tuple[str, ...]:
        """The variables that have a unit root."""
        return tuple(name for name in self._found[0].nonstationary if name in self._names)

    @cached_property
    def decomposition(self) -> "pd.DataFrame":
        """A row a variable and a column a shock: the percent of the variance."""
        return self._percent(self._found[0].decomposition)

    @cached_property
    def conditional_decomposition(self) -> "dict[int, pd.DataFrame]":
        """The same for the forecast error at each horizon, to first order and unfiltered."""
        horizons = self._request.conditional_variance_decomposition
        return {h: self._percent(self._found[0].decomposition_at(h)) for h in horizons}

    @cached_property
    def correlation(self) -> "pd.DataFrame":
        """Of the variables."""
        return self._found[0].correlation.to_frame().loc[self._names, self._names]

    @cached_property
    def autocorrelation(self) -> "pd.DataFrame":
        """A row a variable and a column a lag."""
        return self._found[0].autocorrelation.to_frame()[self._names].T

    @cached_property
    def responses(self) -> "dict[str, pd.DataFrame]":
        """For each shock that has a variance, a row a period and a column a variable."""
        request, factor = self._request, np.asarray(cholesky(self.covariance.to_numpy()))
        chosen = request.irf_shocks or self._shocks
        return {
            name: self._response(name, factor[:, column], factor[column, column])
            for column, name in enumerate(self._shocks)
            if request.irf and name in chosen and factor[column, column] > 0
        }

    @cached_property
    def sample(self) -> "pd.DataFrame | None":
        """With `periods`, the simulated levels, before any are dropped."""
        if not (periods := self._request.periods):
            return None
        path = self._rule.simulate(periods=periods, seed=self._seed, pruning=self._request.pruning)
        return self._levels(path.to_frame()[self._names])

    def to_frame(self) -> "pd.DataFrame":
        """All that the statement asks for, with the columns table, variable, by, period, value."""
        import pandas as pd

        parts = [part for kind in kinds_of(self) for part in self._long(kind)]
        parts += [*self._long("responses"), *self._long("sample")]
        columns = ["table", "variable", "by", "period", "value"]
        return (
            pd.concat(parts, ignore_index=True)
            .reindex(columns=columns)
            .astype({"period": "Int64", "by": "string"})
        )

    def __repr__(self) -> str:
        name, count = self._rule.model.name, len(self._names)
        return f"<StochSimul of order {self._rule.order} for {name}: {count} variable(s)>"

    def _long(self, kind: str) -> "Iterator[pd.DataFrame]":
        found = getattr(self, kind)
        over_periods = kind in ("responses", "sample")
        for key, frame in found.items() if isinstance(found, dict) else [(None, found)]:
            if frame is not None:
                frame = frame.T if over_periods or kind == "policy" else frame
                across = "period" if over_periods or kind == "autocorrelation" else "by"
                cells = frame.rename_axis(index="variable", columns=across).T.unstack()
                part = cells.rename("value").reset_index().assign(table=kind)
                yield (
                    part
                    if key is None
                    else part.assign(**{"by" if over_periods else "period": key})
                )

    @cached_property
    def _found(self) -> tuple[Moments, int]:
        """The moments, and the periods of the sample that gave them or 0."""
        request, order = self._request, self._rule.order
        periods, instead = request.periods, SAMPLE + request.drop
        if order == 3 and not request.pruning:  # theory has nothing for such a rule
            periods = periods or instead
        try:
            found = self._moments(periods)
        except InputError as error:
            if periods or order == 1 or not request.pruning:
                raise
            found, periods = self._moments(instead), instead
            _warn(f"The moments are those of a sample of {SAMPLE:,} periods. {error}")
        if missing := [
            n for n in found.nonstationary if n in self._names and np.isnan(found.std[n])
        ]:
            _warn(f"With a unit root, these have no mean and no variance: {listing(missing)}.")
        return found, periods

    def _moments(self, periods: int) -> Moments:
        request = self._request
        with warnings.catch_warnings():  # it would name variables that were not asked for
            warnings.filterwarnings("ignore", "With a unit root", SimulationWarning)
            return self._rule.moments(
                hp=request.hp_filter,
                band=request.bandpass_filter,
                lags=request.ar,
                periods=periods or None,
                drop=request.drop,
                seed=self._seed,
                pruning=request.pruning,
                grid=request.grid,
            )

    def _percent(self, shares: Labelled) -> "pd.DataFrame":
        return 100 * shares.to_frame().loc[self._names, self._shocks]

    def _levels(self, levels: "pd.DataFrame") -> "pd.DataFrame":
        return np.log(self._units) + levels / self._units - 1 if self._request.loglinear else levels

    def _response(self, shock: str, impulse: np.ndarray, own: float) -> "pd.DataFrame":
        request, size, scale = self._request, None, 1.0
        if request.relative_irf and self._rule.order == 1:
            scale = 100 / own
        elif request.relative_irf:
            size = RELATIVE_IMPULSE
            if np.count_nonzero(impulse) > 1:
                _warn(
                    f"Above first order, relative_irf moves {shock} alone. Dynare moves the "
                    "shocks that are correlated with it too."
                )
        frame = self._rule.impulse_response(shock, request.irf, size=size).to_frame()
        return scale * frame[self._names] / self._units


def _warn(text: str) -> None:
    warnings.warn(text, SimulationWarning, stacklevel=5)


def request_behind(result: StochSimul) -> Request:
    """The options in force."""
    return result._request


def sample_behind(result: StochSimul) -> tuple[int, int]:
    """The periods and the seed of the sample behind the moments. In theory there are no periods."""
    return result._found[1], result._seed


def show_moments(result: StochSimul) -> None:
    """Overrule the file's `nomoments`."""
    request = result._request
    result._request = dataclasses.replace(request, silencers=request.silencers - {"nomoments"})


def kinds_of(result: StochSimul) -> list[str]:
    """The tables that are asked for, in Dynare's order, whatever `noprint` says."""
    request, order, off = result._request, result.rule.order, result._request.silencers
    shares = ["decomposition"] * (len(result._shocks) > 1 and "nodecomposition" not in off)
    shares += ["conditional_decomposition"] * bool(request.conditional_variance_decomposition)
    links = ["correlation"] * ("nocorr" not in off) + ["autocorrelation"] * bool(request.ar)
    moments = ["moments", *(links + shares if request.periods else shares + links)]
    policy = ["policy"] * (order < 3 and "nofunctions" not in off)
    return ["covariance", *policy, *moments * ("nomoments" not in off)]
