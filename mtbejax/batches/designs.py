"""Tables of parameter values, with a row a member."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from mtbejax.errors import InputError
from mtbejax.model.limits import MAX_MEMBERS, check_limit, check_members, check_memory
from mtbejax.model.series import Frame
from mtbejax.model.values import Array, as_count, as_numbers


def grid(values: Mapping[str, Array | Sequence[float]]) -> Frame:
    """Every combination of the values listed for each name. The last name varies fastest."""
    axes = {
        name: np.ravel(as_numbers(own, f"The grid of '{name}'"))
        for name, own in _named(values).items()
    }
    if empty := [name for name, axis in axes.items() if not axis.size]:
        raise InputError(f"The grid of '{empty[0]}' has no values.")
    members = math.prod(map(len, axes.values()))
    check_limit(members, MAX_MEMBERS, "The grid's number of members", "Use fewer values, or draws.")
    check_memory(16 * len(axes) * members, "The grid", "Use fewer values.")
    points = np.meshgrid(*axes.values(), indexing="ij")
    return _table(dict(zip(axes, map(np.ravel, points), strict=True)))


def draws(
    distributions: Mapping[str, object], members: int, *, seed: int = 0, sobol: bool = False
) -> Frame:
    """Independent random draws, or with `sobol` points that fill the space evenly.

    A distribution is a pair `(lower, upper)`, for a uniform one, or any of `scipy.stats`. More
    members add rows and leave the first ones as they were.
    """
    count, members = len(_named(distributions)), as_count(members, "members")
    check_members(members)
    check_memory(32 * count * members, "The design", "Use fewer members.")
    seed = as_count(seed, "seed", least=0)
    if sobol:
        from scipy.stats import qmc

        shares = qmc.Sobol(count, seed=seed).random_base2(math.ceil(math.log2(members)))[:members]
    else:
        shares = np.random.default_rng(seed).random((members, count))
    columns = zip(distributions.items(), shares.clip(1e-16, 1 - 1e-16).T, strict=True)
    return _table({name: _quantiles(name, own, column) for (name, own), column in columns})


def _quantiles(name: str, distribution: object, shares: np.ndarray) -> Array:
    what = f"The distribution of '{name}'"
    if hasattr(distribution, "ppf"):
        return as_numbers(distribution.ppf(shares), what)
    ends = as_numbers(distribution, what)
    if ends.shape != (2,) or ends[0] > ends[1]:
        raise InputError(
            f"{what} must be (lower, upper) or one of scipy.stats, not {distribution!r}."
        )
    return ends[0] + shares * (ends[1] - ends[0])


def _named(values: object) -> Mapping[str, object]:
    if not isinstance(values, Mapping) or not values:
        raise InputError(f"A design takes a dict with an entry for each name, not {values!r}.")
    return values


def _table(columns: Mapping[str, Array]) -> Frame:
    import pandas as pd

    return pd.DataFrame(columns).rename_axis("member")
