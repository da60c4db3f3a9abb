"""The values that some parameters may take, within their bounds and linear restrictions."""

from collections.abc import Collection, Sequence

import numpy as np
from scipy.linalg import null_space

from mtbejax.errors import InputError, listing
from mtbejax.estimation.ecm.algebra import independent, shortest
from mtbejax.estimation.ecm.choices import Restriction
from mtbejax.model.internals import definition_of
from mtbejax.model.model import Model
from mtbejax.model.overrides import declared_values

_TOLERANCE = 1e-9


class Space:
    """The parameters `names` may move, and the others stay, but for those left for `later`.

    Restrictions determine some of `names`. Each of the rest, the `leaders`, has a column of
    `moves`: the change in all exogenous values when it rises by one.
    """

    def __init__(
        self,
        model: Model,
        names: Sequence[str],
        restrictions: Sequence[Restriction],
        later: Sequence[str] = (),
    ) -> None:
        self._model, self._restrictions, self._later = model, restrictions, later
        places, given = definition_of(model).places, declared_values(model)
        self.names, self._places = list(names), [places[name] for name in names]
        self._lower, self._upper = np.array([given[n].bounds for n in names]).reshape(-1, 2).T
        # The last column holds the totals.
        table = np.zeros((len(restrictions), len(places) + 1))
        for row, item in zip(table, restrictions, strict=True):
            row[[*(places[name] for name in item.weights), -1]] = *item.weights.values(), item.total
            row /= np.abs(row[:-1]).max()
        if later and restrictions:  # keep what holds whatever those parameters will be
            table = null_space(table[:, [places[name] for name in later]].T).T @ table
        self._weights, self._totals = table[:, :-1], table[:, -1]
        self._followers = independent(self._weights, reversed(self._places))
        self.leaders = [name for name in names if places[name] not in self._followers]
        leading = [places[name] for name in self.leaders]
        self.moves = np.zeros((len(places), len(leading)))
        self.moves[leading, range(len(leading))] = 1.0
        self.moves[self._followers] = -self._solved(self._weights[:, leading])
        self.moves[np.abs(self.moves) < 1e-14] = 0.0

    def without(self, held: Collection[str]) -> "Space":
        """This space with some parameters held where they are."""
        names = [name for name in self.names if name not in held]
        return Space(self._model, names, self._restrictions, self._later)

    def entered(self, values: np.ndarray) -> np.ndarray:
        """Values near these that meet the restrictions and the bounds."""
        values = values.copy()
        values[self._followers] += self._solved(self._totals - self._weights @ values)
        sizes = 1 + np.abs(self._weights) @ np.abs(values)
        texts = listing(f"'{item.text}'" for item in self._restrictions)
        if (np.abs(self._weights @ values - self._totals) > _TOLERANCE * sizes).any():
            raise InputError(
                f"The restrictions {texts} contradict each other, or the values of coefficients "
                "that are not estimated. Remove one."
            )
        step = shortest(*self.limits(values))
        if step is None:
            raise InputError(f"No values within the parameters' bounds meet {texts}.")
        return self.moved(values, step)

    def limits(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The bounds on a step of the leaders, as `rows @ step >= least`."""
        moves, now = self.moves[self._places], values[self._places]
        rows, least = np.vstack([moves, -moves]), np.r_[self._lower - now, now - self._upper]
        binding = np.isfinite(least) & (rows.any(axis=1) | (least > _TOLERANCE))
        return rows[binding], least[binding]

    def moved(self, values: np.ndarray, step: np.ndarray) -> np.ndarray:
        """The values after a step of the leaders. Rounding leaves none beside or past a bound."""
        values = values + self.moves @ step
        now = values[self._places].clip(self._lower, self._upper)
        for bound in (self._lower, self._upper):
            now = np.where(np.isclose(now, bound, rtol=1e-12, atol=1e-12), bound, now)
        values[self._places] = now
        return values

    def nearby(self, values: np.ndarray) -> np.ndarray:
        """Other values within the bounds, at which no coefficient is zero by coincidence."""
        now, values = values[self._places], values.copy()
        shift = np.random.default_rng(0).uniform(0.01, 0.02, len(now)) * (np.abs(now) + 0.1)
        shift = np.where(now + shift <= self._upper, shift, -shift)
        values[self._places] = (now + shift).clip(self._lower, self._upper)
        return values

    def at_bounds(self, values: np.ndarray) -> list[str]:
        """The parameters that are on a bound."""
        now = values[self._places]
        on_bound = (now == self._lower) | (now == self._upper)
        return [name for name, is_on in zip(self.names, on_bound, strict=True) if is_on]

    def _solved(self, right: np.ndarray) -> np.ndarray:
        return np.linalg.pinv(self._weights[:, self._followers]) @ right
