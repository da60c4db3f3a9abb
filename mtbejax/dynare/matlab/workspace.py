"""MATLAB's variables, some of which are Dynare's own state."""

from collections.abc import Callable
from dataclasses import dataclass

from mtbejax.dynare.matlab.arrays import Value
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.dynare.places import Place
from mtbejax.model.values import Array

#: Writing to these, or to their fields, could change the experiment.
DYNARES = ("M_", "oo_", "options_", "ys0_", "ex0_")
#: Which elements of a matrix were assigned.
Touched = Array | bool


@dataclass(frozen=True)
class Unknown:
    """The value of what could not be evaluated. It does no harm until it is needed."""

    name: str
    place: Place
    cause: str

    def error(self) -> "UnknownValueError":
        return UnknownValueError(self)


class UnknownValueError(UnreadableError):
    """An unknown value was read. It names the first cause, however often it was passed on."""

    def __init__(self, value: Unknown) -> None:
        super().__init__(f"it needs '{value.name}' from {value.place}, where {value.cause}")
        self.value = value


def unknown(name: str, place: Place, error: UnreadableError) -> Unknown:
    """What `name` holds after an `error` in its assignment."""
    return error.value if isinstance(error, UnknownValueError) else Unknown(name, place, str(error))


@dataclass(frozen=True)
class Shared:
    """A part of Dynare's state. `write` is given the new value and which elements were assigned."""

    read: Callable[[], Value]
    write: Callable[[Value, Touched], None] | None = None


class Workspace:
    """Values by name. A structure is its fields, under names with dots."""

    def __init__(self) -> None:
        self.shared: dict[str, Shared] = {}
        self.values: dict[str, Value | Unknown] = {}
        #: The names whose values move with a parameter, and whether one has just been read.
        self.moving: set[str] = set()
        self.read_moving = False

    def read(self, name: str) -> Value | None:
        """A value, or None if there is no such variable."""
        if name in self.shared:
            self.read_moving |= not name.startswith("options_") and "_n" not in name
            return self.shared[name].read()
        owner = name
        while owner and owner not in self.values:
            owner = owner.rpartition(".")[0]
        value = self.values.get(owner)
        if isinstance(value, Unknown):
            raise value.error()
        if name.partition(".")[0] in DYNARES:
            raise UnreadableError(f"reading {name} is not supported")
        self.read_moving |= name in self.moving
        return value if owner == name else None

    def write(self, name: str, value: Value | Unknown) -> None:
        """Set a variable of the user's own."""
        for field in [other for other in self.values if other.startswith(f"{name}.")]:
            del self.values[field]
        self.values[name] = value
        (self.moving.add if self.read_moving else self.moving.discard)(name)
