"""What is kept of each member's run."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import jax
from jax.typing import ArrayLike

from mtbejax.errors import InputError, untraceable, within
from mtbejax.kernels.digest import digest
from mtbejax.model.internals import definition_of
from mtbejax.model.model import Model
from mtbejax.model.reporting import Indicator
from mtbejax.model.tracking import tracking_of
from mtbejax.model.values import Array, array_module
from mtbejax.simulation.deviations import indicator_for
from mtbejax.simulation.results import Simulation, dates_of, indicator_of, without_end

#: Marks the outputs that are baselines. No name has a space.
BASELINE = "baseline "
_EXPECTED = "keep must return an array of numbers, or a dict of such arrays by name."
Function = Callable[[Simulation], ArrayLike | Mapping[str, ArrayLike]]


@dataclass(frozen=True)
class Keep:
    """The levels of some variables, some indicators' deviations, or a function's values."""

    variables: tuple[str, ...] = ()
    indicators: tuple[Indicator, ...] = ()
    function: Function | None = field(default=None, compare=False)
    #: What the function computes now. It may read names that have changed since an earlier call.
    code: str = ""
    #: Whether the variables' baselines are kept too.
    baselines: bool = False

    def __call__(self, run: Simulation) -> dict[str, Array]:
        kept: dict[str, object] = {name: run[name] for name in self.variables}
        kept |= {item.name: indicator_of(run, item, annual=False) for item in self.indicators}
        if self.baselines:
            known = (name for name in self.variables if name in run.baseline)
            kept |= {BASELINE + name: run.baseline[name] for name in known}
        if self.function is not None:
            with untraceable("keep"):
                found = self.function(run)
            kept |= found if isinstance(found, Mapping) else {"value": found}
        if not kept or not all(isinstance(name, str) for name in kept):
            raise InputError(_EXPECTED)
        return {name: _floats(value) for name, value in kept.items()}

    def code_on(self, run: Simulation) -> str:
        """A digest of what is computed from runs like this one."""
        run = without_end(run) if dates_of(run) else run  # as in every stored digest
        return digest(jax.make_jaxpr(lambda run: self(run))(run))  # new, so that JAX traces it


def _floats(value: object) -> Array:
    try:
        array = array_module(value).asarray(value)
    except (TypeError, ValueError):
        raise InputError(_EXPECTED) from None
    if array.dtype.kind not in "biuf":
        raise InputError(_EXPECTED)
    return array.astype(float)


def keep_for(model: Model, keep: Iterable[str] | Function | None, deviations: bool) -> Keep:
    """From the arguments of `batch`, checked."""
    if callable(keep):
        if deviations:
            raise InputError("A function chooses its own measure. Leave out deviations.")
        return Keep(function=keep)
    definition = definition_of(model)
    if keep is None and deviations:
        keep = [item.name for item in model.indicators or model.variables]
    elif keep is None:
        keep = definition.rows
    elif isinstance(keep, str) or not isinstance(keep, Iterable):
        keep = [keep]
    if not (names := tuple(dict.fromkeys(keep))):
        raise InputError("keep names no variable.")
    with within("keep"):
        items = tuple(
            indicator_for(model, name, None, None)
            for name in names
            if deviations or not _is_factor(model, name)
        )
    if deviations:
        return Keep(indicators=items)
    if faults := [item.name for item in items if item.name not in definition.rows]:
        raise InputError(
            f"keep: '{faults[0]}' is an indicator, which has no level. Keep deviations instead."
        )
    return Keep(names)


def _is_factor(model: Model, name: str) -> bool:
    return model.baseline is not None and name in tracking_of(definition_of(model)).add_factors
