"""Whether there is one stable solution where a run ends, and whether its end selects that one."""

from dataclasses import dataclass, field
from typing import NamedTuple

import jax
import numpy as np

from mtbejax.errors import listing
from mtbejax.kernels.layout import Layout
from mtbejax.kernels.system import System, system_of
from mtbejax.model.definition import Definition
from mtbejax.model.pytrees import STATIC_FIELD
from mtbejax.model.values import Array
from mtbejax.solve.linear import Linearisation, linearise
from mtbejax.solve.problem import Kind


class EndKind(NamedTuple):
    """What a result keeps of its problem's system and terminal condition."""

    layout: Layout = Layout()
    kind: Kind = "fixed"
    is_provisional: bool = False


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class EndState:
    """A steady state, or the end of a dated baseline. Its methods need plain values."""

    definition: Definition = field(metadata=STATIC_FIELD)
    how: EndKind = field(metadata=STATIC_FIELD)
    exogenous: Array
    values: Array

    @property
    def system(self) -> System:
        return system_of(self.definition, Layout(self.how.layout.held, self.how.layout.links))

    def linearised(self) -> Linearisation | None:
        """None on a dated baseline without leads, and where a derivative is not finite."""
        return linearise(self.system, self.exogenous, self.values) if np.ndim(self.values) else None

    def fault(self) -> str | None:
        """Why there is not exactly one stable solution, if that is so."""
        linear = self.linearised()
        return None if linear is None else blanchard_kahn_fault(self.system, linear)

    def misses_stable_path(self) -> bool:
        """Whether the end is fixed, and so leaves an unstable root free."""
        linear = None if self.how.kind == "stable" else self.linearised()
        return linear is not None and linear.needs_stable_end(self.how.layout.open_end)


def blanchard_kahn_fault(system: System, linear: Linearisation) -> str | None:
    """What is wrong with the count of unstable roots, or with their rank, if anything."""
    unstable, forward = linear.unstable, len(linear.led)
    if unstable is None:
        # A dependence that holds at an arbitrary root holds at all of them.
        where = dependence(system, linear.past / 0.7 + linear.present + linear.future * 0.7)
        return f"The linearised model is singular. {where}".strip()
    if unstable != forward:
        verdict = "many stable paths" if unstable < forward else "no stable path"
        return (
            f"The Blanchard-Kahn condition fails, so the model has {verdict}: it has {unstable} "
            f"unstable roots for {forward} forward-looking variables."
        )
    if linear.rule is None:
        return (
            "The Blanchard-Kahn rank condition fails: the count of unstable roots is right, but "
            "the forward-looking variables cannot offset them."
        )
    return None


def dependence(system: System, matrix: np.ndarray) -> str:
    """The equations that repeat each other and the variables left free, if there are any."""
    left, singular_values, right = np.linalg.svd(matrix)
    null = singular_values < 1e-12 * max(singular_values[0], 1.0)
    if not null.any():
        return ""
    equations = np.flatnonzero(np.abs(left[:, null]).max(axis=1) > 1e-6).tolist()
    variables = np.flatnonzero(np.abs(right[null]).max(axis=0) > 1e-6).tolist()
    return (
        f"Not independent: {listing(_equation_label(system, row) for row in equations)}. "
        f"Not determined: {listing(map(system.label, variables))}."
    )


def _equation_label(system: System, row: int) -> str:
    """An equation's name and source, or the hidden unknown that a row defines."""
    equations = system.definition.equations
    return str(equations[row]) if row < len(equations) else f"the link to {system.label(row)}"
