"""The data of an estimation, checked and cut to its sample."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from mtbejax.errors import InputError, listing, suggestion
from mtbejax.model.limits import check_limit
from mtbejax.model.series import Frame
from mtbejax.model.values import as_count

MOST_PERIODS, MOST_OBSERVABLES = 100_000, 200


@dataclass(frozen=True, eq=False)
class Observations:
    """A column an observable and a row a period, with NaN where a value is missing."""

    frame: Frame
    #: The first period's place in the whole data, from which trends count.
    first: int

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.frame.columns)

    @property
    def seen(self) -> np.ndarray:
        """One where there is a value."""
        return self.frame.notna().to_numpy(np.float64)

    @property
    def values(self) -> np.ndarray:
        """Zero where there is none."""
        return self.frame.fillna(0.0).to_numpy(np.float64)


def as_frame(data: Any, names: Collection[str] | None) -> Frame:
    """A frame, or series by name, of which only the `names` need be sound."""
    import pandas as pd

    if isinstance(data, pd.Series) and data.name is not None:
        data = data.to_frame()
    if not hasattr(data, "keys") or isinstance(data, pd.Series):
        raise InputError(
            f"data is a file, a frame or a dict of series by name, not {type(data).__name__}."
        )
    keys = list(data.keys())
    for name in names or ():
        if name not in keys:
            raise InputError(
                f"The data have no series '{name}'. {suggestion(name, map(str, keys))}"
            )
        if keys.count(name) > 1:
            raise InputError(f"The data have two series called '{name}'.")
    columns = {name: _numbers(data[name], name) for name in names or keys}
    if len({len(column) for column in columns.values()}) > 1:
        lengths = listing(f"{name} has {len(column)}" for name, column in columns.items())
        raise InputError(f"The series differ in length: {lengths}. Put NaN where one has no value.")
    indexes = [data[name].index for name in columns if isinstance(data[name], pd.Series)]
    if any(not index.equals(indexes[0]) for index in indexes):
        raise InputError("The series have different dates. Join them in one frame first.")
    frame = pd.DataFrame(columns)
    is_dated = indexes and isinstance(indexes[0], pd.PeriodIndex | pd.DatetimeIndex)
    if indexes and (is_dated or indexes[0].dtype.kind in "iu"):
        _check_consecutive(indexes[0])
    is_labelled = indexes and not indexes[0].equals(frame.index)
    frame.index = indexes[0] if is_labelled else pd.RangeIndex(1, len(frame) + 1)
    return frame.rename_axis("period")


def _numbers(series: Any, name: str) -> np.ndarray:
    try:
        values = np.asarray(series, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"The series '{name}' is not all numbers: {error}.") from None
    if values.size != max(values.shape, default=0):
        raise InputError(f"'{name}' has the shape {values.shape}, and is no single series.")
    return values.ravel()


def _check_consecutive(index: Any) -> None:
    """A row that is left out would join the periods on either side of it."""
    import pandas as pd

    steps, usual = np.diff(index if index.dtype.kind in "iu" else index.asi8), 1
    if isinstance(index, pd.DatetimeIndex):
        months = np.diff(12 * index.year + index.month)
        steps = months if months.all() else np.sign(steps)  # days need only be in order
        usual = max(np.abs(steps).min(initial=12), 1)
    if (steps != usual).any():
        row = int((steps != usual).argmax())
        raise InputError(
            f"The data go from {index[row]} to {index[row + 1]}. Give a row for every period, in "
            "order, with NaN where nothing is observed."
        )


def observations(
    frame: Frame, first_obs: int | str | None, nobs: int | None, logged: Collection[str]
) -> Observations:
    """`nobs` periods from the row or the date `first_obs`, with the `logged` series in logs."""
    first = _row(frame, first_obs)
    count = len(frame) + 1 - first if nobs is None else as_count(nobs, "nobs")
    if not 0 < count <= len(frame) + 1 - first:
        wanted = f"{first} to {first + count - 1}" if nobs else f"period {first}"
        raise InputError(f"The data have {len(frame)} periods, and not {wanted}.")
    check_limit(count, MOST_PERIODS, "The number of periods", "Choose fewer with nobs.")
    check_limit(frame.shape[1], MOST_OBSERVABLES, "The number of observables", "Observe fewer.")
    frame = frame.iloc[first - 1 : first - 1 + count].copy()
    for name, series in frame.items():
        if series.isna().all():
            raise InputError(f"The series '{name}' has no value in the sample.")
        if (bad := np.isinf(series) | ((series <= 0) & (name in logged))).any():
            hint = " Its logarithm is needed. If the data are in logs, add logdata."
            raise InputError(
                f"The series '{name}' is {series[bad].iloc[0]:g} in period {bad.idxmax()}."
                + hint * (name in logged)
            )
        frame[name] = np.log(series) if name in logged else series
    return Observations(frame, first)


def _row(frame: Frame, first_obs: int | str | None) -> int:
    if not isinstance(first_obs, str):
        return 1 if first_obs is None else as_count(first_obs, "first_obs")
    labels = [str(label).upper() for label in frame.index]
    if first_obs.upper() not in labels:
        raise InputError(
            f"first_obs is '{first_obs}', but the data's periods are {labels[0]} to {labels[-1]}."
        )
    return labels.index(first_obs.upper()) + 1


def periods_after(index: Any, count: int) -> Any:
    """The labels of a forecast: dates or numbers that go on, or else the horizon."""
    import pandas as pd

    if isinstance(index, pd.PeriodIndex):
        return pd.period_range(index[-1] + 1, periods=count, name="period")
    if index.dtype.kind in "iu":
        return pd.RangeIndex(index[-1] + 1, index[-1] + 1 + count, name="period")
    return pd.RangeIndex(1, count + 1, name="horizon")
