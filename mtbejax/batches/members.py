"""What the members of a batch have in common, and what each has of its own."""

import copy
import dataclasses
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import numpy as np

from mtbejax.batches.noise import Noise, draw_noise, noise_shocks, noise_span
from mtbejax.errors import InputError, suggestion
from mtbejax.model.change import Change, is_number_a_member, kind_of, set_fading, size_of
from mtbejax.model.limits import check_members, check_news
from mtbejax.model.model import Model, checked_scenario
from mtbejax.model.overrides import (
    Overrides,
    check_settable,
    checked_overrides,
    checked_sizes,
    declared_trees,
    declared_values,
    named_values,
)
from mtbejax.model.pytrees import set_field
from mtbejax.model.scenario import Scenario, changes_in
from mtbejax.model.sizes import is_size, settings
from mtbejax.model.values import Array, as_count, as_numbers, is_traced
from mtbejax.simulation.arguments import timed

#: What a scenario that is not one of the model's is called in the names of its shock sizes.
UNNAMED = "scenario"


class Shape(NamedTuple):
    """All that compiled code depends on."""

    #: That of `(scenario, overrides)`, and for each of its leaves whether it varies.
    structure: jax.tree_util.PyTreeDef
    varies: tuple[bool, ...]
    #: For each change, whether it is known to fade, so that it needs no new steady state.
    fades: tuple[bool, ...]

    def build(self, leaves: list[Array]) -> tuple[Scenario, dict[str, Array]]:
        """One member's scenario and parameters."""
        scenario, overrides = self.structure.unflatten(leaves)
        for change, fades in zip(changes_in(scenario), self.fades, strict=True):
            set_fading(change, fades)
        return scenario, overrides


@dataclass(frozen=True)
class _Own:
    """Marks a leaf with a row a member."""

    values: Array


@dataclass(frozen=True)
class _Drawn:
    """Marks a leaf that is this variable of the noise."""

    index: int


@dataclass(frozen=True)
class Members:
    """A run of consecutive members. Their noise is drawn only when it is needed."""

    shape: Shape
    numbers: range
    #: The values that differ between members, by the name under which they were given.
    design: dict[str, Array]
    _leaves: list[Any]
    noise: Noise | None = None
    _noisy_periods: int = 0

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, rows: slice) -> "Members":
        leaves = [
            _Own(leaf.values[rows]) if isinstance(leaf, _Own) else leaf for leaf in self._leaves
        ]
        design = {name: values[rows] for name, values in self.design.items()}
        return dataclasses.replace(self, numbers=self.numbers[rows], design=design, _leaves=leaves)

    @property
    def stored(self) -> list[Any]:
        """The leaves but for the noise."""
        return [
            getattr(leaf, "values", leaf) for leaf in self._leaves if not isinstance(leaf, _Drawn)
        ]

    @property
    def baselines_differ(self) -> bool:
        """Whether any parameter varies, and not only shocks."""
        return not all(map(is_size, self.design))

    def leaves(self) -> list[Any]:
        """Every leaf. Those that vary have a row a member."""
        drawn: Any = self.noise and draw_noise(self.noise, self.numbers, self._noisy_periods)
        return [
            drawn[leaf.index] if isinstance(leaf, _Drawn) else getattr(leaf, "values", leaf)
            for leaf in self._leaves
        ]

    @property
    def shared(self) -> dict[str, Array]:
        """The parameters that all members have in common."""
        return {name: value for name, value in self.one(0)[1].items() if name not in self.design}

    def one(self, row: int) -> tuple[Scenario, dict[str, Array]]:
        """The scenario and the parameters of the member in this row."""
        leaves = zip(self[row : row + 1].leaves(), self.shape.varies, strict=True)
        return self.shape.build(
            [np.asarray(leaf[0]) if varies else leaf for leaf, varies in leaves]
        )


def members_of(
    model: Model,
    checked: Scenario,
    parameters: Overrides,
    noise: Noise | None,
    count: int | None,
    periods: int,
) -> Members:
    """From a checked scenario and the other arguments of `batch`."""
    named, trees = named_values(model, parameters), declared_trees(model)
    shared = checked_overrides(model, {name: named[name] for name in trees if name in named})
    given = {
        name: as_numbers(value, f"The value of '{name}'")
        for name, value in named.items()
        if name not in trees
    }
    if faults := [name for name, value in given.items() if value.ndim > 1 or not value.size]:
        raise InputError(
            f"'{faults[0]}' must be one number, or one a member, not of shape "
            f"{given[faults[0]].shape}."
        )
    design = {name: value for name, value in given.items() if value.ndim}
    for name in (name for name in design if not is_size(name)):
        # Its bounds are checked as each member is solved.
        check_settable(model, name, declared_values(model))
    checked_overrides(model, {k: v for k, v in given.items() if k not in design and not is_size(k)})

    title = next((name for name, own in model.scenarios.items() if own is checked), UNNAMED)
    lengths = {f"'{name}'": len(values) for name, values in design.items()}
    changes = [_marked(model, change, periods, lengths) for change in changes_in(checked)]
    places = {
        key: (changes_in(checked).index(change), field)
        for key, change, field in settings(title, checked)
    }
    for name in filter(is_size, given):
        if name in places:
            index, field = places[name]
            set_field(changes[index], field, _Own(given[name]) if name in design else given[name])
        elif name in design:
            raise InputError(
                f"The batch's scenario has no shock size '{name}'. {suggestion(name, places)}"
            )
        else:
            checked_sizes(model, {name: given[name]})

    noisy = 0
    if noise is not None:
        if not isinstance(noise, Noise):
            raise InputError(f"noise must be a Noise, not {type(noise).__name__}.")
        (span,) = timed(model, checked_scenario(model, noise_span(noise)), periods).shocks
        noisy = (span.end or periods) - span.start + 1
        check_news(noisy)
        surprises = checked_scenario(model, Scenario(*noise_shocks(noise, span.start, noisy)))
        for index, shock in enumerate(surprises.shocks):
            set_field(shock, kind_of(shock), _Drawn(index))
            changes.insert(len(checked.shocks) + index, shock)
    if count is not None:
        lengths["members"] = as_count(count, "members")
    _check_lengths(lengths, noise is not None)
    check_members(max(lengths.values()))

    shocks = len(changes) - len(checked.swaps)
    whole = copy.copy(checked)
    vars(whole).update(shocks=tuple(changes[:shocks]), swaps=tuple(changes[shocks:]))
    overrides = {
        name: _Own(v) if name in design else v for name, v in given.items() if not is_size(name)
    }
    leaves, structure = jax.tree.flatten((whole, overrides | shared))
    varies = tuple(isinstance(leaf, _Own | _Drawn) for leaf in leaves)
    shape = Shape(structure, varies, tuple(map(_fades, changes)))
    return Members(shape, range(max(lengths.values())), design, leaves, noise, noisy)


def _marked(model: Model, change: Change, periods: int, lengths: dict[str, int]) -> Change:
    """A copy with numbered periods, and with what varies marked and counted."""
    size, decay, varying = size_of(change), change.decay, {}
    if size.ndim > 1:
        varying[kind_of(change)] = size[:, 0] if is_number_a_member(change) else size
    if decay is not None and decay.ndim:
        varying["decay"] = decay
    first = copy.copy(change)
    for field, values in varying.items():
        lengths[f"the {field} of '{change.variable}'"] = len(values)
        set_field(first, field, values[0])
    marked = copy.copy(changes_in(timed(model, Scenario(first), periods))[0])  # type: ignore[arg-type]
    for field, values in varying.items():
        set_field(marked, field, _Own(values))
    return marked


def _fades(change: Change) -> bool:
    decay = getattr(change.decay, "values", change.decay)
    return decay is not None and not is_traced(decay) and bool(np.all(decay != 1))


def _check_lengths(lengths: dict[str, int], noisy: bool) -> None:
    if not lengths:
        raise InputError(
            "Say how many members to draw, with members=."
            if noisy
            else "Nothing varies. Give a parameter one value a member, or a shock one row a member."
        )
    if len(set(lengths.values())) > 1:
        counts = ", ".join(f"{count} for {what}" for what, count in lengths.items())
        raise InputError(f"The numbers of members differ: {counts}.")
    if list(lengths) == ["members"] and not noisy:
        raise InputError("Nothing varies, so the members would all be alike. Give noise or draws.")
