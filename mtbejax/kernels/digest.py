"""A digest of numbers, text and traced code that is the same in every process."""

import hashlib
import re
from collections.abc import Iterator

import jax
import numpy as np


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


def _constants(code: object) -> Iterator[np.ndarray]:
    """The arrays inside a jaxpr, at any depth, which its text leaves out."""
    yield from map(np.asarray, getattr(code, "consts", ()))
    for step in getattr(code, "eqns", ()):
        yield from (np.asarray(atom.val) for atom in step.invars if hasattr(atom, "val"))
        for setting in step.params.values():
            for inner in setting if isinstance(setting, tuple) else [setting]:
                yield from _constants(inner)
