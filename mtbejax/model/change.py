"""What shocks and swaps share: how big they are, when, and from when they are known."""

import copy
import dataclasses
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, TypeVar

import numpy as np

from mtbejax.errors import InputError
from mtbejax.model.dates import Dates, span
from mtbejax.model.pytrees import set_field
from mtbejax.model.values import Array, array_module, as_count, as_numbers, in_one_step, is_traced

SIZES = ("add", "percent", "level")
_TIMES = ("start", "end", "learnt")
Kind = TypeVar("Kind", bound="Change")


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
    _TITLE: ClassVar[str] = "Shock to"
    #: Set by a batch that has seen all its decays to be below one.
    _fades: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if not isinstance(self.variable, str) or not isinstance(self.of, str | None):
            raise InputError("A shock's `variable` and `of` must be names, such as 'gc'.")
        label = label_of(self)
        kinds = [kind for kind in SIZES if getattr(self, kind) is not None]
        if len(kinds) != 1:
            given = f"it has {' and '.join(kinds)}" if kinds else "it has none"
            raise InputError(f"{label}: give exactly one of add, percent and level; {given}.")
        if self.of is not None and self.percent is None:
            raise InputError(f"{label}: `of` goes with percent, not with {kinds[0]}.")
        if not isinstance(self.constant, bool) or (self.constant and self.percent is None):
            raise InputError(f"{label}: `constant` is true or false, and goes with percent.")
        set_field(self, kinds[0], as_numbers(getattr(self, kinds[0]), f"{label}: {kinds[0]}"))
        for name in _TIMES:
            time = getattr(self, name)
            if isinstance(time, str) or hasattr(time, "freqstr"):  # or a pandas period
                span(time, f"{label}: {name}, if not a whole number,")
                set_field(self, name, str(time))
            elif time is not None or name != "end":
                set_field(self, name, as_count(time, f"{label}: {name}"))
        if self.decay is not None:
            set_field(self, "decay", as_numbers(self.decay, f"{label}: decay"))
            if not is_traced(self.decay) and not np.all(decay_in_bounds(self)):
                raise InputError(
                    f"{label}: decay must be above -1 and at most 1, not "
                    f"{np.extract(~decay_in_bounds(self), self.decay)[0]:g}. "
                    "It is the share of the shock that remains a period later."
                )
        self._check_shape(label)
        if is_batch(self):
            size, decay = size_of(self)[0] if size_of(self).ndim > 1 else size_of(self), self.decay
            size = size[0] if is_number_a_member(self) else size
            first: Any = {kind_of(self): size, "decay": None if decay is None else decay.ravel()[0]}
            dataclasses.replace(self, **first)  # what holds for one member holds for all
        elif not has_dates(self):
            self._check_timing(lambda period: f"period {period}")

    def _check_timing(self, name: Any) -> None:
        label, start = label_of(self), self.start
        if self.learnt > start:
            raise InputError(
                f"{label}: it starts in {name(start)}, before it is learnt in "
                f"{name(self.learnt)}. For a surprise, give start and learnt the same period."
            )
        if self.end is not None and self.end < start:
            raise InputError(
                f"{label}: it ends ({name(self.end)}) before it starts ({name(start)})."
            )
        if self.end not in (None, last_period(self)):
            raise InputError(
                f"{label}: {size_of(self).size} values from {name(start)} end in "
                f"{name(last_period(self))}, not {name(self.end)}. Leave out `end`, or give one "
                "value a period."
            )

    def _check_shape(self, label: str) -> None:
        size, decay = size_of(self), np.ones(()) if self.decay is None else self.decay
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
            and not (self.surprises or is_number_a_member(self))
        ):
            raise InputError(f"{label}: decay goes with one number, not with a sequence.")


def set_fading(change: Change, fades: bool) -> None:
    """For a batch that has seen all its decays, which are traced from here on."""
    set_field(change, "_fades", fades)


def numbered(change: Kind, dates: Dates | None) -> Kind:
    """With its dates as the numbers of a run's periods."""
    if is_batch(change):
        raise InputError(
            f"{label_of(change)}: a run takes one number, or one value a period, and one decay. "
            "For many, use mtbejax.batch."
        )
    if not has_dates(change):
        return change
    if dates is None:
        raise InputError(f"{label_of(change)}: dates need a dated baseline. Count periods from 1.")
    dated = copy.copy(change)
    for name in _TIMES:
        if isinstance(date := getattr(change, name), str):
            set_field(
                dated, name, dates.number(date, f"{label_of(change)}: {name}", last=name == "end")
            )
            if getattr(dated, name) < 1:
                raise InputError(
                    f"{label_of(change)}: {name} is {date}, but the run starts in {dates.label(1)}."
                )
    dated._check_timing(dates.label)
    return dated


def label_of(change: Change) -> str:
    return f"{change._TITLE} '{change.variable}'"


def has_dates(change: Change) -> bool:
    return any(isinstance(getattr(change, name), str) for name in _TIMES)


def is_batch(change: Change) -> bool:
    return size_of(change).ndim > 1 or (change.decay is not None and change.decay.ndim > 0)


def is_number_a_member(change: Change) -> bool:
    """Whether a single column holds each member's one number, and not its path."""
    lasts = change.decay is not None or change.end is not None
    return size_of(change).shape[1:] == (1,) and lasts and not change.surprises


def learnt_in(change: Change) -> range:
    """The periods in which something about it is learnt."""
    if change.surprises:
        return range(change.start, change.start + size_of(change).size)
    return range(change.learnt, change.learnt + 1)


def kind_of(change: Change) -> str:
    return next(kind for kind in SIZES if getattr(change, kind) is not None)


def size_of(change: Change) -> Array:
    return getattr(change, kind_of(change))


def last_period(change: Change) -> int | None:
    """The last period of the shock, if it has one."""
    return change.start + size_of(change).size - 1 if size_of(change).ndim else change.end


def decay_in_bounds(change: Change) -> Any:
    return change.decay is None or (change.decay > -1) & (change.decay <= 1)


def may_be_permanent(change: Change) -> bool:
    """Whether the shock can be permanent. A traced decay might be 1."""
    if change.decay is None or (last_period(change) is not None and not change.surprises):
        return last_period(change) is None
    return not change._fades and (is_traced(change.decay) or bool(change.decay == 1))


@in_one_step("per_year")
def apply_change(
    change: Change,
    path: Array,
    baseline: Array,
    reference: Array,
    trend: Array,
    per_year: int,
    date: Any,
) -> Array:
    """`path` with what is known of this change in period `date`.

    The arrays run from period 1 to one period after the horizon. The first three are
    detrended: divided by `trend`, the variable's own.
    """
    xp = array_module(change, path, baseline, reference, trend, date)
    size, age = size_of(change), np.arange(1, path.size + 1) - change.start
    active = age >= 0
    if last_period(change) is not None and not change.surprises:
        active &= age <= last_period(change) - change.start
    active = active if change.learnt == 1 else active & (change.learnt <= date)
    if change.surprises:
        size = _accumulated(change, xp.where(np.array(learnt_in(change)) <= date, size, 0.0), age)
    elif size.ndim:
        size = xp.pad(size, (change.start - 1, path.size - change.start + 1 - size.size))

    if change.constant:
        reference = (reference * trend)[change.start - 1 :][:per_year].mean() / trend
    if change.percent is not None:
        size = size / 100 * reference
    elif change.level is not None:
        path, size = xp.where(active, baseline, path), size / trend - baseline
    else:
        size = size / trend
    if change.decay is not None and not change.surprises:
        # Repeated products, since the derivatives of decay**0 at zero are not finite.
        fading = xp.cumprod(xp.where(age[:-1] > 0, change.decay, 1.0))
        size = size * xp.append(fading, xp.where(change.decay == 1, 1.0, 0.0))
    return path + xp.where(active, size, 0.0)


def _accumulated(change: Change, sizes: Array, age: np.ndarray) -> Array:
    """What is left of each surprise so far, summed."""
    xp = array_module(sizes, change.decay)
    if change.decay is None:
        return xp.pad(sizes, (change.start - 1, age.size - change.start + 1 - sizes.size))
    fading = xp.cumprod(xp.where(np.arange(age.size) > 0, change.decay, 1.0))
    path = xp.pad(xp.convolve(sizes, fading), (change.start - 1, 0))[: age.size - 1]
    return xp.append(path, xp.where(change.decay == 1, sizes.sum(), 0.0))
