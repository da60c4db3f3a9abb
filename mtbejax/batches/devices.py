"""Where a batch runs, and in chunks of what size."""

import contextlib
import os

import jax

from mtbejax.errors import InputError, listing
from mtbejax.model.values import on_cpu

#: Unknowns in a chunk. On a CPU its arrays then stay near the cache; an accelerator needs width.
_CPU_CHUNK, _ACCELERATOR_CHUNK = 2**18, 2**23
_MOST_MEMBERS = 256
#: An accelerator's memory for each unknown of a chunk, with two chunks under way and as much again
#: to spare, and the memory that is assumed if it does not say.
_BYTES_AN_UNKNOWN, _LEAST_MEMORY = 1024, 2**32


def chosen_devices(device: object) -> tuple[jax.Device, ...]:
    """All local devices of the default kind, or of a kind such as "gpu", or one: "gpu:1"."""
    if isinstance(device, jax.Device):
        return (device,)
    kind, colon, number = ("" if device is None else str(device)).lower().partition(":")
    try:
        found = jax.local_devices(backend=kind or None)
    except RuntimeError:
        found = []
    if colon:
        found = found[int(number) :][:1] if number.isdecimal() else []
    if not found:
        here = dict.fromkeys([*jax.local_devices(), *jax.local_devices(backend="cpu")])
        seen = listing(f"{d.platform}:{d.id}" for d in here)
        needs_build = kind in ("gpu", "cuda")
        hint = " A GPU needs JAX's own build for it, such as jax[cuda13]." * needs_build
        raise InputError(f"There is no device '{device}'. JAX sees {seen}.{hint}")
    return tuple(found)


def chunk_for(devices: tuple[jax.Device, ...], unknowns: int) -> int:
    """Members for each device at a time. It ignores their number, so that no new one compiles."""
    most, fitting = _MOST_MEMBERS, _CPU_CHUNK // unknowns
    if devices[0].platform != "cpu":
        memory = min(
            (each.memory_stats() or {}).get("bytes_limit", _LEAST_MEMORY) for each in devices
        )
        most, fitting = 32 * most, min(_ACCELERATOR_CHUNK, memory // _BYTES_AN_UNKNOWN) // unknowns
    return min(2 ** max(fitting.bit_length() - 1, 0), most)


def beside(devices: tuple[jax.Device, ...]) -> contextlib.AbstractContextManager[object]:
    """Puts single solves on the chosen CPU or, beside an accelerator, on its host."""
    is_default = (
        devices[0] == jax.local_devices()[0] and jax.config.values["jax_default_device"] is None
    )
    return (
        jax.default_device(devices[0])
        if devices[0].platform == "cpu" and not is_default
        else on_cpu()
    )


def threads_for(devices: tuple[jax.Device, ...]) -> int:
    """One chunk keeps about one core busy. Elsewhere a second thread hides the host's work."""
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    return max(cores // len(devices), 1) if devices[0].platform == "cpu" else 2
