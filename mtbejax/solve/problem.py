"""A perfect-foresight path to be found, as arrays. Every kind of run is one of these."""

import dataclasses
from dataclasses import dataclass
from typing import Literal

import equinox as eqx
import numpy as np
from jaxtyping import Float

from mtbejax.kernels.layout import Layout
from mtbejax.kernels.system import System, system_of
from mtbejax.model.channels import Links
from mtbejax.model.dates import Dates
from mtbejax.model.declarations import Given, Switch
from mtbejax.model.definition import Definition
from mtbejax.model.scenario import Scenario, news_dates
from mtbejax.model.shocks import exogenises, pairing_of
from mtbejax.model.values import Array, Count, array_module
from mtbejax.solve.outcome import Outcome
from mtbejax.solve.unit_roots import UnitRoots

Kind = Literal["fixed", "open", "stable"]
TERMINALS = ("stable", "fixed")


@dataclass(frozen=True)
class Options:
    """How long a path is, how it ends and how it is solved."""

    periods: int
    method: str
    tolerance: float
    #: "stable", "fixed", or None to leave the choice to the builder.
    terminal: str | None = None


class Terminal(eqx.Module):
    """What holds after the horizon.

    A "fixed" end puts the variables at `values`, or at the steady state after a permanent shock.
    An "open" one is the steady state in which each unit root's level stays where the path left
    it. A "stable" one continues the path by the first-order rule.
    """

    kind: Kind = eqx.field(static=True)
    #: None on a dated baseline, which goes on after the horizon.
    values: Float[Array, "plans variables"] | None = None
    is_steady: bool = eqx.field(static=True, default=False)
    unit_roots: UnitRoots = eqx.field(static=True, default=UnitRoots())
    #: Whether the end is fixed only because that selects the stable path at plain values.
    is_provisional: bool = eqx.field(static=True, default=False)


@dataclass(frozen=True)
class Restriction:
    """The parts of a model that a run leaves out."""

    #: Variables held at their reference path.
    fixed: tuple[str, ...] = ()
    #: The links of all channels, and the numbers of those that are closed.
    links: Links = ()
    closed: tuple[int, ...] = ()


class Problem(eqx.Module):
    """Levels are net of trends, with a row for each endogenous and then each exogenous variable.

    The last column of an array stands for all later periods.
    """

    definition: Definition = eqx.field(static=True)
    periods: int = eqx.field(static=True)
    #: Up to period 0.
    history: Float[Array, "levels depth"]
    #: The exogenous values without the scenario, from as far back as the history. There is a plan
    #: for each of the `plan_dates` at which a Dynare file has news of its own.
    exogenous: Float[Array, "plans exogenous columns"]
    terminal: Terminal
    #: From period 1, what the scenario is measured from, and whether that solves the equations.
    reference: Float[Array, "levels columns"]
    reference_solves: bool = eqx.field(static=True)
    #: The model's own exogenous values and parameters, before any shock.
    parameters: Float[Array, " exogenous"]
    #: Each level's growth factor and natural size.
    growth: Float[Array, " levels"]
    sizes: Float[Array, " levels"]
    #: How the steady states behind these numbers were found.
    outcome: Outcome

    #: What the builder has to say about them.
    warning: str = eqx.field(static=True, default="")
    plan_dates: tuple[int, ...] = eqx.field(static=True, default=(1,))
    dates: Dates | None = eqx.field(static=True, default=None)
    #: Whether the horizon moves on with each piece of news, or keeps its end.
    rolling: bool = eqx.field(static=True, default=True)
    #: Periods that are solved after those of the result.
    beyond: int = eqx.field(static=True, default=0)
    #: Whether the equations are first linearised at the terminal steady state.
    linear: bool = eqx.field(static=True, default=False)
    #: Whether the search starts as Dynare's does, on paths that may solve nothing: the `guess`, or
    #: else the terminal values.
    rough_start: bool = eqx.field(static=True, default=False)
    guess: Float[Array, "levels columns"] | None = None
    #: One where a forecast keeps an observed value.
    kept: Float[Array, "variables periods"] | None = None

    scenario: Scenario = eqx.field(default_factory=Scenario)
    restriction: Restriction = eqx.field(static=True, default=Restriction())
    periods_per_year: int = eqx.field(static=True, default=4)
    #: The switches that hold variables, and the declarations of what the scenario shocks.
    switches: tuple[Switch, ...] = eqx.field(static=True, default=())
    shocked: tuple[Given, ...] = eqx.field(static=True, default=())

    @property
    def horizon(self) -> int:
        """The periods of each path that is solved."""
        return self.periods + self.beyond

    @property
    def news(self) -> np.ndarray:
        """Period 1, and the later ones in which something is learnt."""
        return np.union1d(self.plan_dates, news_dates(self.scenario))

    @property
    def system(self) -> System:
        """The kernels: the model's equations, and what this problem adds to them."""
        definition, dated = self.definition, self.dates is not None
        swaps = [swap for swap in self.scenario.swaps if not exogenises(swap, dated)]
        held = {
            *self.restriction.fixed,
            *(swap.variable for swap in self.scenario.swaps if swap not in swaps),
        }
        # To keep its end and its shape, a path after news starts with the past held as it was.
        holds_all = dated or (not self.rolling and len(self.news) > 1)
        layout = Layout(
            definition.variables if holds_all else tuple(sorted(held)),
            self.restriction.links,
            tuple(sorted(set(map(pairing_of, swaps)))),
            self.terminal.unit_roots.pairs if self.terminal.kind == "open" else (),
        )
        return system_of(definition, layout)

    @property
    def levels(self) -> Float[Array, "levels columns"]:
        """The history and then the reference."""
        return array_module(self.history, self.reference).hstack([self.history, self.reference])

    def plan_in(self, date: Count) -> Count:
        """The number of the plan that holds in period `date`."""
        return (date >= np.array(self.plan_dates)).sum() - 1 if self.plan_dates[1:] else 0

    def measured_from(self, path: Float[Array, "levels periods"], outcome: Outcome) -> "Problem":
        """With its own solution as the reference."""
        later = self.reference[:, path.shape[1] :] if self.dates else path[:, :0]
        reference = array_module(path, later).hstack([path, later])
        return dataclasses.replace(
            self, reference=reference, reference_solves=True, outcome=outcome
        )


def plan_of(history: Array, exogenous: Array, definition: Definition) -> Array:
    """Exogenous values from period 1, with their history put before them."""
    xp, count = array_module(history, exogenous), len(definition.exogenous)
    parameters = exogenous[count:, :1] + np.zeros(history.shape[1])
    return xp.hstack(
        [xp.concatenate([history[len(definition.variables) :], parameters]), exogenous]
    )
