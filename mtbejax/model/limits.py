"""The largest requests that are taken on. Past them the refusal comes before any work."""

from collections.abc import Iterable

from mtbejax.errors import InputError, ModelError

#: Periods times variables, in one simulation.
MAX_UNKNOWNS = 20_000_000
#: Variables, with one more for each period of a lead or a lag beyond the first.
MAX_VARIABLES = 5000


def check_unknowns(variables: int, periods: int) -> None:
    """Raise if a run would be too long."""
    if variables * periods > MAX_UNKNOWNS:
        raise InputError(
            f"Periods times variables is {variables * periods:,}, and the limit is "
            f"{MAX_UNKNOWNS:,}. Simulate fewer periods."
        )


def check_model_size(variables: int, reads: Iterable[tuple[str, int]] = ()) -> None:
    """Raise if a model is too large. `reads` are its variables' names, each with a date."""
    longest: dict[tuple[str, bool], int] = {}
    for name, offset in reads:
        longest[name, offset > 0] = max(longest.get((name, offset > 0), 1), abs(offset))
    if (size := variables + sum(longest.values()) - len(longest)) > MAX_VARIABLES:
        raise ModelError(
            f"The model has {size:,} variables, counting one for each period of a lead or a lag "
            f"beyond the first, and the limit is {MAX_VARIABLES:,}."
        )
