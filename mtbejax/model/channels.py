"""From a model's channels to the links that each carries."""

from collections.abc import Sequence

from mtbejax.errors import ModelError, suggestion
from mtbejax.model.definition import Definition, check_unique
from mtbejax.model.reporting import Channel

#: Columns of a decomposition, besides the channels.
OTHER, INTERACTION, TOTAL = "other", "interaction", "total"
#: Each (equation's name, variable) that a channel carries, with that channel's number.
Links = tuple[tuple[tuple[str, str], int], ...]


def links_of(channels: Sequence[Channel], definition: Definition) -> Links:
    """Raises if a channel names what is not there, or shares a link with another."""
    check_unique(
        [OTHER, INTERACTION, TOTAL, *(c.name for c in channels)], "A channel's name is taken"
    )
    read = {
        equation.name: {name for name, _ in reads.variables}
        for equation, reads in zip(definition.equations, definition.reads, strict=True)
    }
    names = definition.owners if channels else ()
    own = dict(zip(names, read, strict=False))  # cut off from its equation, a variable is free
    links: dict[tuple[str, str], int] = {}
    for number, channel in enumerate(channels):
        label = f"Channel '{channel.name}'"
        for name in channel.equations or ():
            if name not in read:
                raise ModelError(
                    f"{label}: there is no equation '{name}'. {suggestion(name, read)}"
                )
        for variable in channel.variables:
            readers = [name for name in channel.equations or read if variable in read[name]]
            readers = [name for name in readers if name != own.get(variable)]
            if variable not in definition.rows:
                hint = suggestion(variable, definition.rows)
                raise ModelError(f"{label}: there is no variable '{variable}'. {hint}")
            if not readers:
                raise ModelError(
                    f"{label}: none of its equations reads '{variable}', its own aside."
                )
            for name in readers:
                if (first := links.setdefault((name, variable), number)) != number:
                    raise ModelError(
                        f"{label}: '{variable}' in {name} already belongs to "
                        f"'{channels[first].name}'."
                    )
    return tuple(links.items())
