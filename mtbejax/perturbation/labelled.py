"""An array whose last axes are read by name."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import equinox as eqx
import jax
import numpy as np

from mtbejax.errors import InputError, UnknownNameError, suggestion
from mtbejax.model.values import as_array, is_traced
from mtbejax.solve.outcome import on_device

if TYPE_CHECKING:
    import pandas as pd

#: The names along an axis, or what it counts from 1, such as "period".
Axis = tuple[str, ...] | str


class Labelled(eqx.Module):
    """Numbers by name, as in `table["c"]` or `table["c", "e"]`. Any axes of a batch come first."""

    _values: jax.Array
    _axes: tuple[Axis, ...] = eqx.field(static=True)

    def keys(self) -> tuple[str, ...]:
        """The names along the first axis."""
        return tuple(self._axes[0])

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __getitem__(self, names: str | tuple[str, ...]) -> Any:
        """An array once every name is given, and until then a smaller table."""
        values: Any = as_array(self._values)
        axes = self._axes
        for name in names if isinstance(names, tuple) else (names,):
            known = axes[0] if axes and isinstance(axes[0], tuple) else ()
            if name not in known:
                raise UnknownNameError(f"There is no {name!r} here. {suggestion(str(name), known)}")
            axes = axes[1:]
            values = values[..., known.index(name), *[slice(None)] * len(axes)]
        values = on_device(values)
        return Labelled(values, axes) if axes and isinstance(axes[0], tuple) else values

    def to_frame(self) -> "pd.DataFrame":
        """With a row a variable; or over periods or lags, with a column a variable."""
        import pandas as pd

        if is_traced(self) or self._values.ndim != len(self._axes):
            raise InputError(
                "This needs one result, outside jit, vmap and grad. Take member i of a batch "
                "with jax.tree.map(lambda x: x[i], result)."
            )
        values, (names, *others) = np.array(self._values), self._axes
        if not others or isinstance(others[0], tuple):
            return pd.DataFrame(values, list(names), list(others[0]) if others else ["value"])
        index = pd.RangeIndex(1, values.shape[1] + 1, name=others[0])
        return pd.DataFrame(values.T, index, list(names))

    def __repr__(self) -> str:
        if is_traced(self) or self._values.ndim != len(self._axes):
            return "<Labelled: batched or traced>"
        return repr(self.to_frame())
