"""The errors and warnings that mtbejax raises, and helpers to word them."""

import contextlib
import difflib
from collections.abc import Collection, Iterable, Iterator


class MtbejaxError(Exception):
    """The base of every error that mtbejax raises on purpose."""


class InputError(MtbejaxError, ValueError):
    """A value, a name or a file cannot be used."""


class ModelError(InputError):
    """A model's declarations or equations are at fault."""


class UnknownNameError(InputError, KeyError):
    """A result has no variable of that name. A `KeyError`, as mappings must raise."""

    def __str__(self) -> str:
        return str(self.args[0])  # KeyError would put the message in quotes


class BoundsError(InputError):
    """A scenario takes a value outside its declared bounds."""


class UntraceableError(InputError):
    """A user's function is at fault, whatever values it is given."""


class SolveError(MtbejaxError, RuntimeError):
    """The input is well formed, but no solution was found."""


class SimulationWarning(UserWarning):
    """A path solves the equations, but may not be the answer that was wanted."""


@contextlib.contextmanager
def within(place: object) -> Iterator[None]:
    """Puts a place before the message of any bad input."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@contextlib.contextmanager
def untraceable(what: str) -> Iterator[None]:
    """Words JAX's complaints about a user's function of a result."""
    import jax  # the command's help needs this module, but no JAX

    try:
        yield
    except (jax.errors.JAXTypeError, jax.errors.JAXIndexError) as error:
        raise UntraceableError(
            f"{what} must be written in jax.numpy, with no `if`, `float` or pandas. "
            f"JAX says: {str(error).splitlines()[0]}"
        ) from error


def listing(names: Iterable[object], limit: int = 12) -> str:
    """Names joined by commas, cut short where there are too many to read."""
    words = [str(name) for name in names]
    if len(words) > limit:
        return f"{', '.join(words[:limit])} and {len(words) - limit} more"
    return ", ".join(words)


def suggestion(name: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known names, or all of them if none is near."""
    names, wanted = list(known), str(name).lower()
    lower = {other.lower(): other for other in names}
    near = [other for other in names if other.lower() == wanted] or [
        lower[match] for match in difflib.get_close_matches(wanted, lower, n=3, cutoff=0.65)
    ]
    if near:
        return f"Did you mean {' or '.join(map(repr, near))}?"
    return f"The choices are: {listing(names, 20)}." if names else "There are none."


def check_known(name: object, known: Collection[str], kind: str) -> None:
    """Raise unless `name` is one of the `known`. The message is for `within` to place."""
    if not isinstance(name, str) or name not in known:
        raise InputError(f"there is no {kind} {name!r}. {suggestion(name, known)}")
