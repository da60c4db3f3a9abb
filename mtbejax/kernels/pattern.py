"""The sparsity of a stacked Jacobian, which repeats in every period."""

from dataclasses import dataclass
from functools import cached_property

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.kernels.tape import take_rows


@dataclass(frozen=True, eq=False)
class Pattern:
    """Entry `i` is equation `rows[i]` in variable `columns[i]` at offset -1, 0 or +1.

    The values of the entries are a separate array, with a row an entry and a column a period.
    """

    size: int
    rows: np.ndarray
    columns: np.ndarray
    offsets: np.ndarray
    #: From this one on, variables and equations are those that the kernels add.
    hidden: int | None = None

    @cached_property
    def lagged(self) -> np.ndarray:
        """The variables that appear with a lag."""
        return np.unique(self.columns[self.offsets < 0])

    @cached_property
    def led(self) -> np.ndarray:
        """The variables that appear with a lead."""
        return np.unique(self.columns[self.offsets > 0])

    @cached_property
    def transposed(self) -> "Pattern":
        """The pattern of the transposed system. `transpose` gives its entries."""
        return Pattern(self.size, self.columns, self.rows, -self.offsets)

    def transpose(self, entries: jax.Array) -> jax.Array:
        """The entries of the transposed system, where an equation's lag is a variable's lead."""
        return _shifted(entries, np.arange(len(self.rows)), -self.offsets)

    def blocks(self, entries: jax.Array) -> tuple[jax.Array, jax.Array, jax.Array]:
        """One period's dense derivatives in the lagged, the current and the led variables."""
        current, future = len(self.lagged), len(self.lagged) + self.size
        places = np.select(
            [self.offsets < 0, self.offsets > 0],
            [
                np.searchsorted(self.lagged, self.columns),
                np.searchsorted(self.led, self.columns) + future,
            ],
            self.columns + current,
        )
        dense = self._dense(entries, places, future + len(self.led))
        return dense[:, :current], dense[:, current:future], dense[:, future:]

    def static(self, entries: jax.Array) -> jax.Array:
        """The dense Jacobian when every variable is constant over time."""
        return self._dense(entries, self.columns, self.size)

    def multiply(self, entries: jax.Array, paths: jax.Array) -> jax.Array:
        """The stacked Jacobian times `paths`, which are zero outside the horizon."""
        terms = entries * _shifted(paths, self.columns, self.offsets)
        return jnp.zeros_like(paths).at[self.rows].add(terms)

    def largest_terms(self, entries: jax.Array, sizes: jax.Array) -> jax.Array:
        """Each equation's largest slope times its variable's size."""
        terms = jnp.abs(entries * take_rows(sizes, self.columns))
        terms = jnp.where(jnp.isfinite(terms), terms, 0.0)
        return jnp.zeros_like(sizes).at[self.rows].max(terms)

    def _dense(self, entries: jax.Array, places: np.ndarray, width: int) -> jax.Array:
        flat = jnp.zeros(self.size * width).at[self.rows * width + places].add(entries)
        return flat.reshape(self.size, width)


def _shifted(array: jax.Array, rows: np.ndarray, offsets: np.ndarray) -> jax.Array:
    """`array[rows[i], t + offsets[i]]`, and zero outside the horizon."""
    padded = jnp.pad(array, ((0, 0), (1, 1)))
    dated = jnp.concatenate([padded[:, :-2], array, padded[:, 2:]])
    return take_rows(dated, (offsets + 1) * len(array) + rows)
