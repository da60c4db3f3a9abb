"""What a simulation adds to a model's equations, and the exogenous rows that steer it."""

from dataclasses import dataclass

from mtbejax.model.channels import Links

#: A variable, its instrument and the delay between them.
Pairing = tuple[str, str, int]
#: The flag of an open end. The dot keeps these rows' names apart from any that a user declares.
OPEN_END = "open.end"


def held(variable: str) -> str:
    """Flags the periods in which a variable follows its target instead of its equation."""
    return f"held.{variable}"


def target(variable: str) -> str:
    """What a held variable follows."""
    return f"target.{variable}"


def unshocked(variable: str) -> str:
    """What equations read of a variable through a closed channel."""
    return f"unshocked.{variable}"


def is_closed(channel: int) -> str:
    """Flags a closed channel."""
    return f"closed.{channel}"


def swap_rows(pairing: Pairing) -> tuple[str, str]:
    """The flag for the periods in which a swap holds, and its target."""
    name = ".".join(map(str, pairing))
    return held(name), target(name)


@dataclass(frozen=True)
class Layout:
    """With every flag at zero, the equations are the model's own."""

    #: The variables whose equations can be set aside.
    held: tuple[str, ...] = ()
    links: Links = ()
    #: Each makes its instrument an unknown.
    swaps: tuple[Pairing, ...] = ()
    #: An (equation, variable) pair for each unit root. In an extra period after the horizon the
    #: model is in a steady state, and each such variable stays where the path left it.
    open_end: tuple[tuple[int, int], ...] = ()

    @property
    def rows(self) -> dict[str, str | None]:
        """Each added row: None for a flag, or else the variable whose values it holds."""
        rows: dict[str, str | None] = dict.fromkeys(map(held, self.held))
        rows |= {target(name): name for name in self.held}
        for (_, name), channel in self.links:
            rows |= {is_closed(channel): None, unshocked(name): name}
        for pairing in self.swaps:
            rows |= zip(swap_rows(pairing), (None, pairing[0]), strict=True)
        return rows | dict.fromkeys([OPEN_END] if self.open_end else [])
