"""Hands parts of a batch to this machine's threads, or to a Dask cluster."""

import contextlib
import itertools
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import TYPE_CHECKING, NamedTuple

from mtbejax.batches.devices import chosen_devices, threads_for
from mtbejax.batches.job import Job, Part
from mtbejax.batches.members import Members
from mtbejax.batches.remote import checked_task, packer, refusal_check
from mtbejax.errors import InputError

if TYPE_CHECKING:
    from distributed import Client


class Workers(NamedTuple):
    """A way to start a part, and how many can run at once now."""

    #: A worker that refuses the part gives its reason instead.
    submit: Callable[[Members], "Future[Part | str]"]
    capacity: Callable[[], int]


@contextlib.contextmanager
def workers_for(job: Job, cluster: object) -> Iterator[Workers]:
    """Threads, or the workers of a Dask client or of the scheduler at an address."""
    if cluster is None:
        threads = threads_for(chosen_devices(job.device))
        stop = threading.Event()
        with ThreadPoolExecutor(threads) as pool:
            try:
                yield Workers(lambda members: pool.submit(job, members, stop), lambda: threads)
            finally:
                stop.set()
        return
    if not isinstance(job.device, str | None):
        raise InputError("On a cluster, name the workers' device as text, such as 'gpu'.")
    with _client(cluster) as client:
        check, pack = refusal_check(), packer()
        # A worker that is lost meanwhile is no fault.
        for refusal in filter(None, client.run(check, on_error="ignore").values()):
            raise InputError(refusal)
        # Each task carries the job, so that a lost worker loses nothing that Dask cannot redo.
        task, packed, executor = checked_task(check), pack(job), client.get_executor(pure=False)
        yield Workers(
            lambda members: executor.submit(task, packed, pack(members)),
            lambda: max(sum(client.nthreads().values()), 1),
        )


def solve_parts(workers: Workers, parts: Iterable[Members]) -> Iterator[tuple[Members, Part]]:
    """Results as they finish. Few are started ahead, so memory does not grow with the batch."""
    waiting, running = iter(parts), dict[Future[Part | str], Members]()
    try:
        while True:
            for members in itertools.islice(waiting, max(2 * workers.capacity() - len(running), 0)):
                running[workers.submit(members)] = members
            if not running:
                return
            # The timeout lets workers that have just joined get work.
            for future in wait(running, timeout=5, return_when=FIRST_COMPLETED).done:
                if isinstance(result := future.result(), str):
                    raise InputError(result)
                yield running.pop(future), result
    finally:
        for future in running:
            future.cancel()


@contextlib.contextmanager
def _client(cluster: object) -> Iterator["Client"]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A cluster needs Dask. Install it with: pip install 'dask[distributed]', or with "
            "mtbejax's extra 'cluster'."
        ) from None
    if isinstance(cluster, Client):
        if cluster.status != "running":
            raise InputError(f"The Dask client is {cluster.status}. Start a new one.")
        yield cluster
        return
    try:
        client = Client(cluster, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"No Dask scheduler answers at {cluster}: {error}") from None
    with client:
        yield client
