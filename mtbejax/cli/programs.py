"""Keeps compiled solvers on disk, so that a repeated command neither traces nor compiles them.

A file holds one program: a checksum, a line of JSON with the shape of its result, and XLA's own
executable. Its name is a digest of all that the program depends on. Parameters and data are a
program's arguments, so no result is ever kept. Any fault here only costs a compilation.
"""

import contextlib
import functools
import hashlib
import json
import os
import platform
import sys
import uuid
import weakref
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import jax
import jaxlib
import numpy as np

from mtbejax.kernels.digest import digest
from mtbejax.solve.staging import Kernels, compiler_options
from mtbejax.source import SOURCE

#: Beyond this many, the programs that were used longest ago are deleted.
MOST_PROGRAMS = 500
_SUFFIX, _CHECKSUM = ".program", hashlib.sha256().digest_size
_WORTH_CACHING = "jax_persistent_cache_min_compile_time_secs"
Program = Callable[..., Any]


class ProgramStore:
    """The `Store` of `solve.staging`, in a folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._loaded = weakref.WeakKeyDictionary[Kernels, dict[object, Program]]()

    def __call__(self, kernels: Kernels, function: Program, arguments: tuple[Any, ...]) -> Any:
        leaves, tree = jax.tree.flatten(arguments)
        key = function.__module__, function.__qualname__, tree, *map(jax.typeof, leaves)
        loaded = self._loaded.setdefault(kernels, {})
        if key in loaded:
            return loaded[key](*arguments)
        if not _is_plain(arguments):
            loaded[key] = _compiled(functools.partial(function, kernels), arguments)
            return loaded[key](*arguments)
        name = digest(_context(), _settings(), kernels.digest, *map(repr, key))
        path = self._folder / f"{name}{_SUFFIX}"
        with contextlib.suppress(Exception):
            program = _read(path)
            result, loaded[key] = program(*arguments), program
            return result
        loaded[key] = compiled = _compiled(functools.partial(function, kernels), arguments)
        with contextlib.suppress(Exception):
            _write(path, compiled)
        return compiled(*arguments)


def _is_plain(tree: object) -> bool:
    """Whether it is tuples of arrays. Other classes may hold settings that their text omits."""
    if isinstance(tree, tuple):
        return all(map(_is_plain, tree))
    return tree is None or jax.tree_util.all_leaves([tree])


def _compiled(function: Program, arguments: tuple[Any, ...]) -> jax.stages.Compiled:
    """Past JAX's own cache, since XLA cannot write out again what it has read from there."""

    def stored_program(*arguments: Any) -> Any:
        return function(*arguments)

    jitted = jax.jit(stored_program, compiler_options=compiler_options(), keep_unused=True)
    usual = jax.config.values[_WORTH_CACHING]
    jax.config.update(_WORTH_CACHING, np.inf)
    try:
        return jitted.lower(*arguments).compile()
    finally:
        jax.config.update(_WORTH_CACHING, usual)


@functools.cache
def _context() -> str:
    """The package's own code, the versions and the machine."""
    versions = sys.version, jax.__version__, jaxlib.__version__, np.__version__
    processor = platform.node(), platform.machine(), np.show_config("dicts").get("SIMD Extensions")
    return digest(SOURCE, versions, processor, os.environ.get("XLA_FLAGS"))


def _settings() -> list[tuple[str, object]]:
    return sorted(pair for pair in jax.config.values.items() if "cache" not in pair[0])


def _read(path: Path) -> Program:
    content = path.read_bytes()
    checksum, content = content[:_CHECKSUM], content[_CHECKSUM:]
    if checksum != _checksum(path, content):
        raise ValueError(f"{path} is damaged.")
    shape, _, code = content.partition(b"\n")
    device = jax.local_devices(backend="cpu")[0]
    _link_lapack()
    executable = device.client.deserialize_executable(code, executable_devices=[device])
    tree = jax.tree.structure(_decoded(json.loads(shape)))
    with contextlib.suppress(OSError):
        path.touch()

    def run(*arguments: object) -> Any:
        arrays = jax.device_put(jax.tree.leaves(arguments), device)
        results = executable.execute_sharded(arrays).disassemble_into_single_device_arrays()
        # A copy by way of NumPy is not tied to the device, as a compiled function's result is not.
        return jax.tree.unflatten(
            tree, jax.device_put([np.asarray(shards[0]) for shards in results])
        )

    return run


def _write(path: Path, compiled: jax.stages.Compiled) -> None:
    executable: Any = compiled.runtime_executable()
    shape = _encoded(jax.tree.map(lambda _: 0, compiled.out_info))
    content = (
        json.dumps(shape).encode() + b"\n" + executable.client.serialize_executable(executable)
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{uuid.uuid4().hex}{_SUFFIX}")
    try:
        draft.write_bytes(_checksum(path, content) + content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    by_use = sorted(path.parent.glob(f"*{_SUFFIX}"), key=lambda each: each.stat().st_mtime)
    for stale in by_use[:-MOST_PROGRAMS]:
        stale.unlink()


def _checksum(path: Path, content: bytes) -> bytes:
    """It covers the name too, so that no program can stand in for another."""
    return hashlib.sha256(path.name.encode() + content).digest()


@functools.cache
def _link_lapack() -> None:
    """JAX does this when it lowers a factorisation, which a stored program has left behind."""
    from jaxlib import lapack

    lapack.prepare_lapack_call("getrf_ffi", np.float64)


def _encoded(tree: object) -> object:
    """Nested tuples, of which the named ones are the package's, with 0 for each array."""
    if not isinstance(tree, tuple):
        return tree
    return [type(tree).__module__, type(tree).__name__, [*map(_encoded, tree)]]


def _decoded(shape: Any) -> object:
    if not isinstance(shape, list):
        return shape
    module, name, children = shape
    parts: Iterator[object] = map(_decoded, children)
    return getattr(sys.modules[module], name)._make(parts) if name != "tuple" else tuple(parts)
