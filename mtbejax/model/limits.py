"""The largest requests that are taken on. Past them the refusal comes before any work.

docs/limits.md states each figure.
"""

import contextlib
import itertools
import math
import os
import sys
from collections.abc import Collection, Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from mtbejax.errors import InputError, ModelError

#: Periods times variables, in one simulation.
MAX_UNKNOWNS = 20_000_000
#: Variables, with one more for each period of a lead or a lag beyond the first.
MAX_VARIABLES = 5000
#: Of each other kind: exogenous variables, parameters, indicators and so on.
MAX_DECLARATIONS = 100_000
#: The floats in all of a model's parameters that are arrays or other pytrees.
MAX_WEIGHTS = 100_000
#: The longest lead, lag or delay.
MAX_OFFSET = 1000
MAX_PERIODS_PER_YEAR = 366
#: Periods in which something is learnt, each of which takes a solve of the whole horizon.
MAX_NEWS = 50_000
#: Of a first-order forecast with bands: its periods, and also its conditions.
MAX_FORECAST_PERIODS = 1000
MAX_MEMBERS = 10_000_000
MAX_STARTS = 1000
LAST_YEAR = 9999

#: Bytes that fit wherever JAX runs. Not asking the system keeps small solves quick.
_ALWAYS_FITS = 32_000_000
_PROCESS, _CGROUPS = "/proc/self", "/sys/fs/cgroup"


class Extent(NamedTuple):
    """A model's size as the solvers see it, with a hidden unknown for each further lead or lag."""

    unknowns: int
    lagged: int
    led: int
    #: Those of one period's Jacobian that are not zero.
    entries: int

    @classmethod
    def of(cls, variables: Collection[str], reads: Iterable[tuple[str, int]]) -> "Extent":
        """`reads` are the names and dates that each equation reads."""
        lags, leads, entries = dict.fromkeys(variables, 0), dict.fromkeys(variables, 0), 0
        for name, offset in reads:
            if name in lags:
                lags[name], leads[name] = max(lags[name], -offset), max(leads[name], offset)
                entries += 1
        hidden = sum(longest - 1 for longest in (*lags.values(), *leads.values()) if longest)
        lagged, led = sum(lags.values()), sum(leads.values())
        return cls(len(variables) + hidden, lagged, led, entries + 2 * hidden)


def check_limit(count: int, limit: int, what: str, remedy: str) -> None:
    """Raise if `count` is past `limit`. `what` names the count."""
    if count > limit:
        raise InputError(f"{what} is {_figure(count)}, and the limit is {limit:,}. {remedy}")


def check_unknowns(variables: int, periods: int) -> None:
    """Raise if a run would be too long."""
    remedy = "Simulate fewer periods."
    check_limit(variables * periods, MAX_UNKNOWNS, "Periods times variables", remedy)


def check_news(count: int) -> None:
    """Raise if something is learnt in too many periods."""
    remedy = "End the surprises sooner, or run several shorter samples as a batch."
    check_limit(count, MAX_NEWS, "The number of periods with a surprise", remedy)


def check_members(count: int) -> None:
    """Raise if a batch, or its design, would be too large."""
    remedy = "Use fewer, or run several batches, each with its own folder as out=."
    check_limit(count, MAX_MEMBERS, "The number of members", remedy)


def check_model_size(unknowns: int) -> None:
    """Raise if a model is too large."""
    if unknowns > MAX_VARIABLES:
        raise ModelError(
            f"The model has {unknowns:,} variables, counting one for each period of a lead or a "
            f"lag beyond the first, and the limit is {MAX_VARIABLES:,}. Substitute some out, or "
            "shorten the leads and lags."
        )


def check_offset(name: str, offset: int) -> None:
    """Raise if a lead or a lag is too long."""
    if abs(offset) > MAX_OFFSET:
        raise ModelError(
            f"'{name}' has a {'lead' if offset > 0 else 'lag'} of {_figure(abs(offset))} periods, "
            f"and the limit is {MAX_OFFSET:,}. Shorten it, or write a long sum as a recursion."
        )


def check_memory(size: int, what: str, remedy: str) -> None:
    """Raise if `size` bytes are more than half of what this process may have, where that is known.

    The other half is for compiled code, for copies and for the error of an estimate.
    """
    if size <= _ALWAYS_FITS:
        return
    memory, source = min(_memory_limits(), default=(math.inf, ""))
    if 2 * size > memory:
        raise InputError(
            f"{what} would take about {in_bytes(size)} of memory, which is more than half of the "
            f"{in_bytes(int(memory))} that {source}. {remedy}"
        )


def _memory_limits() -> Iterator[tuple[float, str]]:
    """Each bound that the system tells of, in bytes, and the words for it."""
    if sys.platform == "win32":
        return
    import resource

    page = os.sysconf("SC_PAGE_SIZE")
    yield page * os.sysconf("SC_PHYS_PAGES"), "this machine has"
    for file in _cgroup_files():
        with contextlib.suppress(OSError, ValueError):  # no such file, or "max"
            yield int(_text(file)), "this container or job may use"
    if (space := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        with contextlib.suppress(OSError):  # JAX maps gigabytes that it never touches
            space -= page * int(_text(f"{_PROCESS}/statm").split()[0])
        yield max(space, 0), "ulimit -v leaves"


def _cgroup_files() -> Iterator[str]:
    """Where cgroups of either version keep a limit: for this process's own, and those above."""
    with contextlib.suppress(OSError, ValueError):
        for line in _text(f"{_PROCESS}/cgroup").splitlines():
            _, controllers, path = line.split(":", 2)
            for group in itertools.accumulate(f"{part}/" for part in path.split("/")):
                if not controllers:
                    yield f"{_CGROUPS}{group}memory.max"
                elif "memory" in controllers.split(","):
                    yield f"{_CGROUPS}/memory{group}memory.limit_in_bytes"


def _text(file: str) -> str:
    # The solvers import this module, and may not import pathlib.
    with open(file, encoding="utf-8") as stream:
        return stream.read()


def _figure(count: int) -> str:
    # A grid's size can be past what a float holds.
    return f"{count:,}" if count < 10**15 else f"{Decimal(count):.1e}"


def in_bytes(size: int) -> str:
    """In MB or GB."""
    if size < 10**9:
        return f"{size / 1e6:.0f} MB"
    return f"{size / 1e9:.1f} GB" if size < 10**11 else f"{_figure(size // 10**9)} GB"
