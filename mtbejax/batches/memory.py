"""Whether a batch fits in memory and on disk."""

import dataclasses
import shutil
from pathlib import Path

from mtbejax.batches.devices import chosen_devices, threads_for
from mtbejax.batches.job import Job
from mtbejax.errors import InputError
from mtbejax.model.limits import check_memory, in_bytes
from mtbejax.simulation.memory import path_bytes, solver_bytes


def kept_count(job: Job) -> int:
    """The numbers kept of each member, but for a function's, which are known once it has run."""
    keep = job.keep
    return job.options.periods * (len(keep.variables) * (1 + keep.baselines) + len(keep.indicators))


def check_batch_memory(
    job: Job, members: int, values: int, out: Path | None, *, local: bool
) -> None:
    """Raise unless there is room to solve the members, and to keep `values` numbers of each."""
    if out is None:
        remedy = "Keep less with keep=, or stream it to disk with out= (--keep, --out)."
        check_memory(8 * members * values, "The batch", remedy)
    else:
        check_disk(8 * members * values, out)
    # A cluster's devices are not known here.
    job = job if local else dataclasses.replace(job, device="cpu:0")
    threads = threads_for(chosen_devices(job.device)) if local else 1
    chunks = min(threads, -(-members // job.width))
    model, periods = job.model, job.options.periods
    size = job.width * path_bytes(model, periods + (job.options.window or 0))
    size += solver_bytes(model, job.options.solved)
    remedy = "Lower chunk, or simulate" if job.width > 1 else "Use fewer cores, or simulate"
    check_memory(chunks * size, "Solving the batch in chunks", f"{remedy} fewer periods.")


def check_traced_memory(job: Job, members: int) -> None:
    """Under a JAX transform there are no chunks, so all members are held at once."""
    model, periods = job.model, job.options.periods
    size = members * path_bytes(model, periods) + solver_bytes(model, job.options.solved)
    check_memory(size, "The batch, under jit, vmap or grad,", "Use fewer members or periods.")


def check_disk(size: int, folder: Path) -> None:
    """Raise unless a folder, which need not exist yet, has room to grow to `size` bytes."""
    try:
        held = sum(file.stat().st_size for file in folder.glob("*"))
        free = shutil.disk_usage(folder if folder.exists() else folder.resolve().parent).free
    except OSError:  # writing to it will give the cause
        return
    if size - held > free:
        raise InputError(
            f"{folder} would take up to {in_bytes(size - held)} of a disk that has "
            f"{in_bytes(free)} free. Keep less with keep= (--keep), use fewer members, or "
            "choose another disk."
        )
