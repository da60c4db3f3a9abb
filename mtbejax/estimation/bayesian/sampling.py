"""A run of the sampler from its start or from a store, with its progress."""

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from mtbejax.errors import InputError, listing
from mtbejax.estimation.bayesian.chains import Chains, extended, position_at, warmed_up
from mtbejax.estimation.bayesian.density import Density
from mtbejax.estimation.bayesian.search import Peak
from mtbejax.estimation.bayesian.store import read_draws, write_draws
from mtbejax.progress import Progress, reporter

#: Chains meet, and are stored, about once in so many seconds.
_BLOCK = 5.0


def run(
    density: Density,
    peak: Callable[[], Peak],
    size: tuple[int, int],
    settings: tuple[int, int, float],
    store: Path | None,
    progress: Progress,
) -> Chains:
    """Chains and draws of this `size`, from the seed, the warm-up and the acceptance rate.

    A store that holds more draws gives them all.
    """
    (count, draws), warmup = size, settings[1]
    chains = _resumed(density, store, count, settings) if store and store.exists() else None
    done = count * (warmup + chains.free.shape[1]) if chains else 0
    with _counter(progress, done, count * warmup, count * (warmup + draws)) as tick:
        chains = chains or warmed_up(density, peak(), count, settings, tick)
        block = 4
        while (left := draws - chains.free.shape[1]) > 0:
            began = time.monotonic()
            chains = extended(density, chains, min(block, left), tick)
            drawn = time.monotonic()
            if store:
                write_draws(store, chains, values_of(density, chains))
            # A large store is written less often, so that it takes a twentieth of the time.
            wanted = max(_BLOCK, 20 * (time.monotonic() - drawn))
            block = max(1, int(block * min(wanted / max(drawn - began, 1e-3), 20)))
    return chains


def values_of(density: Density, chains: Chains) -> dict[str, np.ndarray]:
    """With a row a chain."""
    values = density.joint.bounded(chains.free)[0]
    return dict(zip(density.names, np.moveaxis(values, -1, 0), strict=True))


def _resumed(density: Density, store: Path, count: int, settings: tuple[int, int, float]) -> Chains:
    names, chains = read_draws(store)
    remedy = "Give another name for a new run."
    if tuple(names) != density.names:
        raise InputError(f"{store} holds draws of other parameters: {listing(names)}. {remedy}")
    words = ("chains", "seed", "warmup", "acceptance")
    own = len(chains.free), chains.seed, chains.warmup, chains.acceptance
    for word, stored, asked in zip(words, own, (count, *settings), strict=True):
        if stored != asked:
            raise InputError(
                f"{store} was drawn with {word} {stored}, not {asked}. Ask for the same to go on. "
                + remedy
            )
    # Any change to the model, the data or the priors that matters shows in the density.
    for free, height, slope in zip(*chains.position, strict=True):
        now = position_at(density, free)
        is_same = abs(now.height - height) <= 1e-9 * (1 + abs(height))
        if not (is_same and np.allclose(now.slope, slope, 1e-5, 1e-6 * np.abs(slope).max())):
            raise InputError(
                f"{store} holds draws from another posterior: the model, the data or the priors "
                f"have changed since. {remedy}"
            )
    return chains


@contextlib.contextmanager
def _counter(
    progress: Progress, done: int, warmup: int, total: int
) -> Iterator[Callable[[int], None]]:
    """A bar on a terminal, and otherwise a line now and then. Any thread may count."""

    def stage(done: int) -> str:
        return "Warming up" if done < warmup else "Sampling"

    with contextlib.ExitStack() as stack:
        report = reporter(progress, lambda n, _: f"{stage(n)}: {10 * (10 * n // total)}%", 2)
        if progress is True and sys.stderr.isatty():
            from rich.console import Console
            from rich.progress import Progress as Bar

            bar = stack.enter_context(Bar(console=Console(stderr=True), transient=True))
            task = bar.add_task("Compiling", total=total, completed=done)

            def report(done: int, _: int, /) -> None:
                bar.update(task, completed=done, description=stage(done))

        lock = threading.Lock()

        def tick(draws: int) -> None:
            nonlocal done
            with lock:
                done += draws
                report(done, total)

        yield tick
