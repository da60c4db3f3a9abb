"""Prior distributions, given by their means and standard deviations as in Dynare."""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np

from mtbejax.errors import InputError, check_known
from mtbejax.model.values import Array, array_module, as_plain

SHAPES = ("beta", "gamma", "normal", "inv_gamma", "inv_gamma2", "uniform", "weibull", "flat")


class Density(NamedTuple):
    """Every family has the log density `constant + left log(x - low) + right log(high - x)
    - |(x - centre) / scale| ** power`, where a term with a zero coefficient is left out."""

    low: Any = -math.inf
    high: Any = math.inf
    constant: Any = 0.0
    left: Any = 0.0
    right: Any = 0.0
    centre: Any = 0.0
    scale: Any = 1.0
    power: Any = 0.0


@dataclass(frozen=True)
class Prior:
    """A distribution of one of the `SHAPES`, by its `mean` and its `std`.

    `support` moves the ends of a beta, gives those of a uniform, and shifts the gamma kinds.
    `lower` and `upper` cut the density off without scaling it up again. A search begins at
    `start`, or else at the mean. "flat" is no prior at all, for maximum likelihood.
    """

    shape: str
    mean: float | None = None
    std: float | None = None
    _: KW_ONLY
    support: tuple[float, float] | None = None
    lower: float = -math.inf
    upper: float = math.inf
    start: float | None = None

    def __post_init__(self) -> None:
        check_known(self.shape, SHAPES, "shape of prior")
        for name in ("mean", "std", "lower", "upper", "start"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, _number(value, name))
        if self.support is not None:
            if not isinstance(self.support, Sequence | np.ndarray) or len(self.support) != 2:
                raise InputError(f"support is a pair of numbers, not {self.support!r}.")
            object.__setattr__(self, "support", tuple(_number(x, "support") for x in self.support))
        density, distribution = _family(self)
        if self.shape == "uniform":
            object.__setattr__(self, "_moments", (distribution.mean(), distribution.std()))
        object.__setattr__(self, "_family", (density, distribution))
        low, high = bounds_of(self)
        if not low < high:
            raise InputError(f"the prior allows no value: its bounds are {low:g} and {high:g}.")


def _number(value: object, name: str) -> float:
    is_infinite = isinstance(value, float | np.floating) and math.isinf(value)
    return float(value) if is_infinite else as_plain(value, name)  # type: ignore[arg-type]


def bounds_of(prior: Prior) -> tuple[float, float]:
    """Where its density ends, or is cut off."""
    density = vars(prior)["_family"][0]
    return max(density.low, prior.lower), min(density.high, prior.upper)


def distribution_of(prior: Prior) -> Any:
    """SciPy's, which is not cut off. None for a flat prior."""
    return vars(prior)["_family"][1]


def moments_of(prior: Prior) -> tuple[float, float]:
    """Its mean and its standard deviation, which are NaN for a flat one."""
    given = (math.nan if value is None else value for value in (prior.mean, prior.std))
    mean, std = vars(prior).get("_moments", given)
    return float(mean), float(std)


def _family(prior: Prior) -> tuple[Density, Any]:
    from scipy import special, stats

    shape, mean, std = prior.shape, prior.mean, prior.std
    if shape == "flat" or (shape == "uniform" and prior.support):
        if mean is not None or std is not None:
            raise InputError(f"this {shape} prior takes no mean and no std.")
        return (
            _uniform(*prior.support) if shape == "uniform" and prior.support else (Density(), None)
        )
    if mean is None or std is None:
        other = ", or else its support" * (shape == "uniform")
        raise InputError(f"a {shape} prior needs a mean and a std{other}.")
    if not (std > 0 and math.isfinite(mean) and (std < math.inf or shape.startswith("inv"))):
        raise InputError(f"a {shape} prior cannot have the mean {mean:g} and the std {std:g}.")
    if shape == "uniform":
        return _uniform(mean - 3**0.5 * std, mean + 3**0.5 * std)
    usual = {"beta": (0.0, 1.0), "normal": (-math.inf, math.inf)}.get(shape, (0.0, math.inf))
    low, high = prior.support or usual
    if shape == "normal":
        constant = -math.log(std * math.sqrt(2 * math.pi))
        density = Density(low, high, constant, centre=mean, scale=2**0.5 * std, power=2.0)
        return density, stats.norm(mean, std)
    if not (-math.inf < low < mean < high and (high < math.inf or shape != "beta")):
        raise InputError(f"the mean of this {shape} prior must be between {low:g} and {high:g}.")
    if shape == "beta":
        if (total := (mean - low) * (high - mean) / std**2 - 1) <= 0:
            most = math.sqrt((mean - low) * (high - mean))
            raise InputError(f"a beta prior with the mean {mean:g} needs a std under {most:.4g}.")
        a, b = (total * side / (high - low) for side in (mean - low, high - mean))
        constant = -special.betaln(a, b) - (total - 1) * math.log(high - low)
        return Density(low, high, constant, a - 1, b - 1), stats.beta(a, b, low, high - low)
    a, power, scale = _generalised_gamma(shape, mean - low, std)
    constant = math.log(abs(power)) - a * power * math.log(scale) - math.lgamma(a)
    density = Density(low, high, constant, a * power - 1, 0.0, low, scale, power)
    return density, stats.gengamma(a, power, low, scale)


def _uniform(low: float, high: float) -> tuple[Density, Any]:
    from scipy import stats

    if not -math.inf < low < high < math.inf:
        raise InputError(f"a uniform prior cannot run from {low:g} to {high:g}.")
    return Density(low, high, -math.log(high - low)), stats.uniform(low, high - low)


def _generalised_gamma(shape: str, mean: float, std: float) -> tuple[float, float, float]:
    """The a, the power and the scale at which `(x / scale) ** power` is a gamma of shape a."""
    from scipy.special import poch

    spread = (std / mean) ** 2
    if shape == "gamma":
        return 1 / spread, 1.0, mean * spread
    if shape == "inv_gamma2":
        return 2 + 1 / spread, -1.0, mean * (1 + 1 / spread)
    if shape == "inv_gamma":  # of the first type: a distribution of a standard deviation
        extra = 0.0
        if spread < math.inf:
            extra = _root(lambda x: 2 * math.log(poch(x + 0.5, 0.5)) - math.log(x), spread)
        return 1 + extra, -2.0, mean * poch(extra + 0.5, 0.5)
    power = _root(lambda k: math.lgamma(1 + 2 / k) - 2 * math.lgamma(1 + 1 / k), spread)
    return 1.0, power, mean / math.gamma(1 + 1 / power)


def _root(falling: Callable[[float], float], spread: float) -> float:
    """The positive x at which a function is the log of the second moment over the first squared."""
    from scipy.optimize import brentq

    try:
        found = brentq(lambda u: falling(math.exp(u)) - math.log1p(spread), -40, 20, xtol=1e-14)
    except ValueError:
        raise InputError("the prior's std is too far from its mean to be computed.") from None
    return math.exp(found)


class JointPrior:
    """Independent priors on a vector, and a map to it from coordinates that have no bounds."""

    def __init__(self, priors: Sequence[Prior], limits: Sequence[tuple[float, float]]) -> None:
        """`limits` are those that the model itself sets."""
        densities = [vars(prior)["_family"][0] for prior in priors]
        self._density = Density(*np.reshape(densities, (-1, len(Density._fields))).T)
        bounds, own = np.reshape([*map(bounds_of, priors)], (-1, 2)), np.reshape(limits, (-1, 2))
        self.lower = np.maximum(bounds[:, 0], own[:, 0])
        self.upper = np.minimum(bounds[:, 1], own[:, 1])
        self.mean, self.std = np.reshape([*map(moments_of, priors)], (-1, 2)).T
        self._has_lower, self._has_upper = np.isfinite(self.lower), np.isfinite(self.upper)
        #: Whether nothing tells the size of a value's steps.
        self.has_no_scale = ~(self._has_lower | self._has_upper | np.isfinite(self.std))
        self._is_between = self._has_lower & self._has_upper
        # With one bound a value is that bound and an exponential, and with none it is standardised.
        self._origin = np.select(
            [self._has_lower, self._has_upper], [self.lower, self.upper], np.nan_to_num(self.mean)
        )
        self._width = np.select(
            [self._is_between, self._has_lower, self._has_upper, np.isfinite(self.std)],
            [self.upper - self.lower, 1.0, -1.0, self.std],
            1.0,
        )

    @np.errstate(all="ignore")
    def log_density(self, values: Array) -> Any:
        """Minus infinity outside the bounds."""
        own, xp = self._density, array_module(values)
        is_inside = (values >= self.lower) & (values <= self.upper)

        def logged(gap: Array, weight: np.ndarray) -> Any:
            return weight * xp.log(xp.where(is_inside & (weight != 0), gap, 1.0))

        ratio = xp.where(is_inside & (own.power != 0), (values - own.centre) / own.scale, 1.0)
        decay = xp.where(own.power == 2, ratio**2, xp.abs(ratio) ** own.power) * (own.power != 0)
        terms = own.constant + logged(values - own.low, own.left) - decay
        terms += logged(own.high - values, own.right)
        return xp.where(is_inside & ~xp.isnan(terms), terms, -xp.inf).sum()

    def bounded(self, free: Array) -> tuple[Any, Any]:
        """The values at unbounded coordinates, and the logs of their slopes' sizes."""
        xp, has_bound = array_module(free), self._has_lower | self._has_upper
        # Of the logistic function between two bounds, and of the exponential beside one.
        logs = xp.where(self._is_between, -xp.logaddexp(0.0, -free), free * has_bound)
        slopes = logs - xp.logaddexp(0.0, free) * self._is_between + np.log(np.abs(self._width))
        values = self._origin + self._width * xp.where(has_bound, xp.exp(logs), free)
        return values, slopes

    def unbounded(self, values: np.ndarray) -> np.ndarray:
        """The inverse of `bounded`. A value on a bound is first moved a little inside."""
        share = (values - self._origin) / self._width
        inside = np.where(share > 0, share, 1e-4)
        inside = np.where(self._is_between & (share >= 1), 1 - 1e-4, inside)
        logit = np.log(inside) - np.log1p(-np.where(self._is_between, inside, 0.0))
        return np.where(self._has_lower | self._has_upper, logit, share)
