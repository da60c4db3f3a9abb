"""Keeps LAPACK to one thread while mtbejax works.

Its matrices are small. On a busy machine, threads that wait for each other made a gradient twenty
times slower.
"""

import contextlib
import functools
import threading
from collections.abc import Iterator
from typing import Any

import scipy.linalg  # noqa: F401 (loads the library that JAX calls)
import threadpoolctl

_lock = threading.Lock()
#: One entry for each caller inside. The first holds the limit, which the last to leave lifts.
_inside: list[Any] = []


@functools.cache
def _libraries() -> threadpoolctl.ThreadpoolController:
    return threadpoolctl.ThreadpoolController().select(user_api="blas")


@contextlib.contextmanager
def one_lapack_thread() -> Iterator[None]:
    """A context or a decorator, after which the caller's setting is back."""
    with _lock:
        _inside.append(None if _inside else _libraries().limit(limits=1))
    try:
        yield
    finally:
        with _lock:
            if limit := _inside.pop():
                limit.restore_original_limits()
