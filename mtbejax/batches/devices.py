"""Where a batch runs, and in chunks of what size."""

import os

import jax

from mtbejax.errors import InputError, listing

#: Unknowns in a chunk. On a CPU its arrays then stay near the cache; an accelerator needs width.
_CPU_CHUNK, _ACCELERATOR_CHUNK = 2**18, 2**23
_MOST_MEMBERS = 256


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
    on_cpu = devices[0].platform == "cpu"
    fitting = (_CPU_CHUNK if on_cpu else _ACCELERATOR_CHUNK) // unknowns
    return min(2 ** max(fitting.bit_length() - 1, 0), _MOST_MEMBERS * (1 if on_cpu else 32))


def threads_for(devices: tuple[jax.Device, ...]) -> int:
    """One chunk keeps about one core busy. Elsewhere a second thread hides the host's work."""
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    return max(cores // len(devices), 1) if devices[0].platform == "cpu" else 2
