"""What an equation sees: the variables at a date, and the parameters."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mtbejax.errors import ModelError


class View:
    """The variables at one date. `v.k` is a value; `v[-1]` is the view a period earlier.

    `v["k"]` is `v.k`, for names that are computed or are Python keywords.
    """

    __slots__ = ("_offset", "_read")

    def __init__(self, read: Callable[[str, int], Any], offset: int = 0) -> None:
        self._read = read
        self._offset = offset

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return self._read(name, self._offset)

    def __getitem__(self, key: int | str) -> Any:
        if isinstance(key, str):
            return self._read(key, self._offset)
        if not isinstance(key, int | np.integer):
            raise ModelError("a lead or a lag must be a fixed whole number.")
        return View(self._read, self._offset + int(key))

    __iter__ = None  # Python would otherwise iterate over v[0], v[1], ... for ever


class Parameters:
    """The parameters: `p.beta`, or `p["beta"]`."""

    __slots__ = ("_read",)

    def __init__(self, read: Callable[[str], Any]) -> None:
        self._read = read

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return self._read(name)

    def __getitem__(self, name: str) -> Any:
        return self._read(name)

    __iter__ = None
