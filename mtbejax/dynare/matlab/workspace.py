"""MATLAB's variables, some of which are Dynare's own state."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mtbejax.dynare.matlab.values import OTHER_FIELDS, Value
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
    """Values by name. A name with dots is a field of a structure.

    In a file's own workspace, Dynare's structures are only what `shared` gives of them.
    """

    def __init__(self, has_dynares: bool = True) -> None:
        self.shared: dict[str, Shared] = {}
        self.values: dict[str, Value | Unknown] = {}
        #: Where each global variable is kept.
        self.globals: dict[str, Workspace] = {}
        #: The names whose values move with a parameter, and whether one has just been read.
        self.moving: set[str] = set()
        self.read_moving = False
        self._has_dynares = has_dynares

    def __contains__(self, name: str) -> bool:
        return name in self.values or name in self.globals

    def owner(self, name: str) -> "Workspace":
        """The workspace that keeps this name."""
        return self.globals.get(name.partition(".")[0], self)

    def is_dynares(self, name: str) -> bool:
        """Whether it is one of Dynare's structures, or a field of one."""
        return self.owner(name)._has_dynares and name.partition(".")[0] in DYNARES

    def read(self, name: str) -> Value | None:
        """A value, or None if there is no such variable."""
        root, *fields = name.split(".")
        if root in self.globals:
            self.read_moving = True
            return self.globals[root].read(name)
        if self._has_dynares and root in DYNARES:
            return self._read_shared(name)
        value = known(self.values.get(root))
        for field in fields:
            value = None if value is None else field_of(value, field)
        self.read_moving |= root in self.moving
        return value

    def write(self, name: str, value: Value | Unknown) -> None:
        """Set a variable of the user's own."""
        root, *fields = name.split(".")
        values = self.owner(root).values
        values[root] = _with_fields(values.get(root), fields, value)
        if self.read_moving:
            self.moving.add(root)
        elif not fields:
            self.moving.discard(root)

    def _read_shared(self, name: str) -> Value:
        if name in self.shared:
            self.read_moving |= not name.startswith("options_") and "_n" not in name
            return self.shared[name].read()
        found: Value = {OTHER_FIELDS: True}
        parts = [other for other in self.shared if other.startswith(f"{name}.")]
        if not parts:
            raise UnreadableError(f"reading {name} is not supported")
        for part in parts:
            with contextlib.suppress(UnreadableError):
                fields = part.removeprefix(f"{name}.").split(".")
                found = _with_fields(found, fields, self._read_shared(part))
        return found


def known(value: Value | Unknown | None) -> Any:
    """`value`, unless it could not be evaluated."""
    if isinstance(value, Unknown):
        raise value.error()
    return value


def field_of(owner: Value, name: str) -> Value | None:
    """A field, or None if `owner` has none of that name."""
    if not isinstance(owner, dict):
        return None
    if name not in owner and known(owner.get(OTHER_FIELDS)):
        raise UnreadableError(f"reading the field {name} is not supported")
    return known(owner.get(name))


def _with_fields(owner: Any, fields: list[str], value: Any) -> Any:
    if not fields:
        return value
    if not isinstance(owner, dict):
        owner = {OTHER_FIELDS: owner} if isinstance(owner, Unknown) else {}
    inner = owner.get(
        fields[0], {OTHER_FIELDS: owner[OTHER_FIELDS]} if OTHER_FIELDS in owner else {}
    )
    return owner | {fields[0]: _with_fields(inner, fields[1:], value)}
