"""A digest of numbers, text and traced code that is the same in every process."""

import functools
import hashlib
import re
from collections.abc import Iterator
from typing import Any

import jax
import numpy as np
from jax.extend.core import Primitive, primitives


def digest(*parts: object) -> str:
    """Equal only for equal parts."""
    total = hashlib.sha256()
    for part in (piece for whole in parts for piece in (whole, *_constants(whole))):
        if isinstance(part, np.ndarray | jax.Array):
            total.update(repr(part.shape).encode() + np.asarray(part).tobytes())
        else:
            total.update(re.sub(r"0x[0-9a-f]+| at \S+:\d+", "", str(part)).encode())
        total.update(b"\0")
    return total.hexdigest()


def hides_code(code: Any) -> bool:
    """Whether a jaxpr depends on more than `digest` sees.

    A derivative of one's own, a callback and a primitive that is not JAX's show only their names.
    """
    for step in getattr(code, "eqns", ()):
        if step.primitive not in _known_primitives():
            return True
        kinds = (getattr(atom.aval, "dtype", None) for atom in step.invars)
        if not all(isinstance(kind, np.dtype) for kind in kinds):  # such as a random key
            return True
        for setting in step.params.values():
            if any(map(hides_code, setting if isinstance(setting, tuple) else [setting])):
                return True
    return False


@functools.cache
def _known_primitives() -> frozenset[Primitive]:
    found = (item for home in (jax.lax, jax.lax.linalg, primitives) for item in vars(home).values())
    return frozenset(
        item
        for item in found
        if isinstance(item, Primitive) and not re.search("custom_|callback", item.name)
    )


def _constants(code: object) -> Iterator[np.ndarray]:
    """The arrays inside a jaxpr, at any depth, which its text leaves out."""
    yield from map(np.asarray, getattr(code, "consts", ()))
    for step in getattr(code, "eqns", ()):
        yield from (np.asarray(atom.val) for atom in step.invars if hasattr(atom, "val"))
        for setting in step.params.values():
            for inner in setting if isinstance(setting, tuple) else [setting]:
                yield from _constants(inner)
