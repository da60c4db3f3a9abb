"""Tells the user how long work is going."""

import sys
import time
from collections.abc import Callable
from typing import Any

#: True prints to standard error. A function gets the two figures that would be printed.
Progress = bool | Callable[[int, Any], Any]


def reporter(
    progress: Progress, word: Callable[[int, Any], str], wait: float = 0
) -> Callable[[int, Any], Any]:
    """A function of the two figures. It prints a new line at most once a second, after `wait`."""
    if callable(progress):
        return progress
    due, last = time.monotonic() + wait, ""

    def report(*figures: Any) -> None:
        nonlocal due, last
        if progress and time.monotonic() >= due and (line := word(*figures)) != last:
            due, last = time.monotonic() + 1, line
            print(line, file=sys.stderr, flush=True)

    return report
