"""Gathers the expanded text, and the place of each of its lines."""

from mtbejax.dynare.macro import limits
from mtbejax.dynare.macro.limits import MacroError
from mtbejax.dynare.places import Place, Source


class Output:
    """A line has the place of its first character."""

    def __init__(self, start: Place) -> None:
        self._texts: list[str] = []
        self._places = [start]
        self._characters = 0

    def write(self, text: str, place: Place, *, verbatim: bool) -> None:
        """Adds text copied from the file at `place`, or else computed there."""
        if not text:
            return
        if not self._texts or self._texts[-1].endswith("\n"):
            self._places[-1] = place
        self._texts.append(text)
        self._characters += len(text)
        breaks = text.count("\n")
        if (
            self._characters > limits.MAX_EXPANDED_CHARACTERS
            or len(self._places) + breaks > limits.MAX_LINES + 1
        ):
            raise MacroError(
                f"the expanded text grows past the limit of {limits.MAX_LINES:,} lines or "
                f"{limits.MAX_EXPANDED_CHARACTERS:,} characters. "
                "Look for a loop that is longer than you meant."
            )
        for offset in range(1, breaks + 1):
            self._places.append(Place(place.file, place.line + offset) if verbatim else place)

    def source(self) -> Source:
        return Source("".join(self._texts), tuple(self._places))
