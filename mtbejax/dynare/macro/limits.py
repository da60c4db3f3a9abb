"""How large a file and its macros may grow, so that a runaway one is refused in seconds."""

MAX_FILE_BYTES = 20_000_000
MAX_EXPANDED_CHARACTERS = 20_000_000
MAX_LINES = 1_000_000  # of one file, and of the expanded text
MAX_INCLUDE_DEPTH = 50
MAX_DIRECTIVE_DEPTH = 100  # `@#if` and `@#for` inside each other, in one file
MAX_EXPRESSION_DEPTH = 150  # operands and function calls inside each other, so recursion too
MAX_ARRAY_DEPTH = 30
MAX_LENGTH = 1_000_000  # of a string, or of an array with everything in it
MAX_STEPS = 3_000_000  # a step is about one operation, or one turn of a loop


class MacroError(Exception):
    """A fault whose place the caller knows, and adds."""


class Budget:
    """Counts the work of one expansion."""

    def __init__(self) -> None:
        self._left = MAX_STEPS

    def spend(self, steps: int) -> None:
        self._left -= steps
        if self._left < 0:
            raise MacroError(
                f"the macros take more than the limit of {MAX_STEPS:,} steps. "
                "Look for a loop or a range that is longer than you meant."
            )


def check_length(length: int) -> None:
    if length > MAX_LENGTH:
        raise MacroError(
            f"a macro array or string grows past the limit of {MAX_LENGTH:,} elements or "
            "characters. Look for a range or a product that is larger than you meant."
        )
