"""What shocks and swaps share: how big they are, when, and from when they are known."""

import copy
import dataclasses
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, Self

import numpy as np

from mtbejax.errors import InputError
from mtbejax.model.dates import Dates, span
from mtbejax.model.values import Array, array_module, as_count, as_numbers, is_traced

SIZES = ("add", "percent", "level")
_TIMES = ("start", "end", "learnt")


@dataclass(frozen=True, eq=False)
class Change:
    """The size and the timing that shocks and swaps share."""

    variable: str
    _: KW_ONLY
    add: Any = None
    percent: Any = None
    level: Any = None
    of: str | None = None
    constant: bool = False
    start: Any = 1
    end: Any = None
    decay: Any = None
    learnt: Any = 1
    surprises: bool = False
    #: Set by a batch that has seen all its decays to be below one.
    _fades: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if not isinstance(self.variable, str) or not isinstance(self.of, str | None):
            raise InputError("A shock's `variable` and `of` must be names, such as 'gc'.")
        label = self._label
        kinds = [kind for kind in SIZES if getattr(self, kind) is not None]
        if len(kinds) != 1:
            given = f"it has {' and '.join(kinds)}" if kinds else "it has none"
            raise InputError(f"{label}: give exactly one of add, percent and level; {given}.")
        if self.of is not None and self.percent is None:
            raise InputError(f"{label}: `of` goes with percent, not with {kinds[0]}.")
        if not isinstance(self.constant, bool) or (self.constant and self.percent is None):
            raise InputError(f"{label}: `constant` is true or false, and goes with percent.")
        self._set(kinds[0], as_numbers(getattr(self, kinds[0]), f"{label}: {kinds[0]}"))
        for name in _TIMES:
            time = getattr(self, name)
            if isinstance(time, str) or hasattr(time, "freqstr"):  # or a pandas period
                span(time, f"{label}: {name}, if not a whole number,")
                self._set(name, str(time))
            elif time is not None or name != "end":
                self._set(name, as_count(time, f"{label}: {name}"))
        if self.decay is not None:
            self._set("decay", as_numbers(self.decay, f"{label}: decay"))
            if not is_traced(self.decay) and not np.all(self._in_bounds):
                raise InputError(
                    f"{label}: decay must be above -1 and at most 1, not "
                    f"{np.extract(~self._in_bounds, self.decay)[0]:g}. "
                    "It is the share of the shock that remains a period later."
                )
        self._check_shape(label)
        if self._is_batch:
            size, decay = self._size[0] if self._size.ndim > 1 else self._size, self.decay
            size = size[0] if self._is_number_a_member else size
            first: Any = {self._kind: size, "decay": None if decay is None else decay.ravel()[0]}
            dataclasses.replace(self, **first)  # what holds for one member holds for all
        elif not self._has_dates:
            self._check_timing(lambda period: f"period {period}")

    def _check_timing(self, name: Any) -> None:
        label, start = self._label, self.start
        if self.learnt > start:
            raise InputError(
                f"{label}: it starts in {name(start)}, before it is learnt in "
                f"{name(self.learnt)}. For a surprise, give start and learnt the same period."
            )
        if self.end is not None and self.end < start:
            raise InputError(
                f"{label}: it ends ({name(self.end)}) before it starts ({name(start)})."
            )
        if self.end not in (None, self._last):
            raise InputError(
                f"{label}: {self._size.size} values from {name(start)} end in "
                f"{name(self._last)}, not {name(self.end)}. Leave out `end`, or give one "
                "value a period."
            )

    def _numbered(self, dates: Dates | None) -> Self:
        """With its dates as the numbers of a run's periods."""
        if self._is_batch:
            raise InputError(
                f"{self._label}: a run takes one number, or one value a period, and one decay. "
                "For many, use mtbejax.batch."
            )
        if not self._has_dates:
            return self
        if dates is None:
            raise InputError(f"{self._label}: dates need a dated baseline. Count periods from 1.")
        numbered = copy.copy(self)
        for name in _TIMES:
            if isinstance(date := getattr(self, name), str):
                numbered._set(
                    name, dates.number(date, f"{self._label}: {name}", last=name == "end")
                )
                if getattr(numbered, name) < 1:
                    raise InputError(
                        f"{self._label}: {name} is {date}, but the run starts in {dates.label(1)}."
                    )
        numbered._check_timing(dates.label)
        return numbered

    def _check_shape(self, label: str) -> None:
        size, decay = self._size, np.ones(()) if self.decay is None else self.decay
        if size.ndim > 2 or decay.ndim > 1 or not size.size or not decay.size:
            raise InputError(
                f"{label}: give one number, or one value a period, or for a batch a row a member; "
                f"the shape is {size.shape if decay.ndim < 2 and decay.size else decay.shape}."
            )
        if not isinstance(self.surprises, bool):
            raise InputError(f"{label}: `surprises` is true or false.")
        if self.surprises and (not size.ndim or self.level is not None or self.learnt != 1):
            raise InputError(
                f"{label}: surprises are a sequence of add or percent, without learnt."
            )
        if (
            size.ndim
            and self.decay is not None
            and not (self.surprises or self._is_number_a_member)
        ):
            raise InputError(f"{label}: decay goes with one number, not with a sequence.")

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)

    @property
    def _label(self) -> str:
        return f"Shock to '{self.variable}'"

    @property
    def _has_dates(self) -> bool:
        return any(isinstance(getattr(self, name), str) for name in _TIMES)

    @property
    def _is_batch(self) -> bool:
        return self._size.ndim > 1 or (self.decay is not None and self.decay.ndim > 0)

    @property
    def _is_number_a_member(self) -> bool:
        """Whether a single column holds each member's one number, and not its path."""
        lasts = self.decay is not None or self.end is not None
        return self._size.shape[1:] == (1,) and lasts and not self.surprises

    @property
    def _news(self) -> range:
        """The periods in which something about it is learnt."""
        if self.surprises:
            return range(self.start, self.start + self._size.size)
        return range(self.learnt, self.learnt + 1)

    @property
    def _kind(self) -> str:
        return next(kind for kind in SIZES if getattr(self, kind) is not None)

    @property
    def _size(self) -> Array:
        return getattr(self, self._kind)

    @property
    def _last(self) -> int | None:
        """The last period of the shock, if it has one."""
        return self.start + self._size.size - 1 if self._size.ndim else self.end

    @property
    def _in_bounds(self) -> Any:
        return self.decay is None or (self.decay > -1) & (self.decay <= 1)

    @property
    def _may_last(self) -> bool:
        """Whether the shock can be permanent. A traced decay might be 1."""
        if self.decay is None or (self._last is not None and not self.surprises):
            return self._last is None
        return not self._fades and (is_traced(self.decay) or bool(self.decay == 1))

    def _apply(
        self, path: Array, baseline: Array, reference: Array, trend: Array, per_year: int, date: Any
    ) -> Array:
        """`path` with what is known of this change in period `date`.

        The arrays run from period 1 to one period after the horizon. The first three are
        detrended: divided by `trend`, the variable's own.
        """
        xp = array_module(self, path, baseline, reference, trend, date)
        size, age = self._size, np.arange(1, path.size + 1) - self.start
        active = age >= 0
        if self._last is not None and not self.surprises:
            active &= age <= self._last - self.start
        active = active if self.learnt == 1 else active & (self.learnt <= date)
        if self.surprises:
            size = self._accumulated(xp.where(np.array(self._news) <= date, size, 0.0), age)
        elif size.ndim:
            size = xp.pad(size, (self.start - 1, path.size - self.start + 1 - size.size))

        if self.constant:
            reference = (reference * trend)[self.start - 1 :][:per_year].mean() / trend
        if self.percent is not None:
            size = size / 100 * reference
        elif self.level is not None:
            path, size = xp.where(active, baseline, path), size / trend - baseline
        else:
            size = size / trend
        if self.decay is not None and not self.surprises:
            # Repeated products, since the derivatives of decay**0 at zero are not finite.
            fading = xp.cumprod(xp.where(age[:-1] > 0, self.decay, 1.0))
            size = size * xp.append(fading, xp.where(self.decay == 1, 1.0, 0.0))
        return path + xp.where(active, size, 0.0)

    def _accumulated(self, sizes: Array, age: np.ndarray) -> Array:
        """What is left of each surprise so far, summed."""
        xp = array_module(sizes, self.decay)
        if self.decay is None:
            return xp.pad(sizes, (self.start - 1, age.size - self.start + 1 - sizes.size))
        fading = xp.cumprod(xp.where(np.arange(age.size) > 0, self.decay, 1.0))
        path = xp.pad(xp.convolve(sizes, fading), (self.start - 1, 0))[: age.size - 1]
        return xp.append(path, xp.where(self.decay == 1, sizes.sum(), 0.0))
