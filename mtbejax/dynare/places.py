"""Where a piece of a Dynare file came from, for messages."""

from dataclasses import dataclass
from typing import NamedTuple

from mtbejax.errors import ModelError


class Place(NamedTuple):
    """A line of a file as the user wrote it, before any macro was expanded."""

    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"

    def error(self, message: str) -> ModelError:
        """An error to raise, which names this place."""
        return ModelError(f"{self}: {message}")


@dataclass(frozen=True)
class Source:
    """Text with its macros expanded, and the place of each of its lines."""

    text: str
    places: tuple[Place, ...]
