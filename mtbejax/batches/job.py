"""Solves members: in chunks by the quick method, and then its failures one by one."""

import contextlib
import dataclasses
import functools
import itertools
import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from mtbejax.batches.devices import beside, chosen_devices, chunk_for
from mtbejax.batches.keeping import Keep
from mtbejax.batches.members import Members, Shape
from mtbejax.errors import InputError
from mtbejax.kernels.forms import form_for, in_form
from mtbejax.model.internals import definition_of, internals
from mtbejax.model.model import Model
from mtbejax.model.scenario import Scenario
from mtbejax.model.values import Array, Flag, constant, is_traced
from mtbejax.simulation.results import Simulation, end_of, outcome_of
from mtbejax.simulation.simulate import as_simulation, build_problem
from mtbejax.simulation.stability import EndState
from mtbejax.solve.determinacy import is_surely_determinate
from mtbejax.solve.paths import QUICK
from mtbejax.solve.problem import Options
from mtbejax.solve.solution import solve_to_right_end
from mtbejax.solve.staging import compiler_options
from mtbejax.solve.status import Status
from mtbejax.solve.threads import one_lapack_thread

#: So that threads wait for one compilation instead of each making its own.
_compiling = threading.Lock()


class Part(NamedTuple):
    """The results of consecutive members, with a row each."""

    values: Any
    status: Any
    #: False where a member has a path but fails the Blanchard-Kahn condition.
    blanchard_kahn: Any


@dataclass(frozen=True)
class Job:
    """How to solve any members of one shape. Equal jobs share their compiled code."""

    model: Model
    shape: Shape
    keep: Keep
    options: Options
    device: Any = None
    chunk: int | None = None
    #: The form of the kernels, if it is not left to the device.
    kernels: str | None = None
    #: The most members in a chunk of the default size, where spare ones would be costly.
    widest: int | None = None

    @property
    def width(self) -> int:
        """The members that the devices here solve at once."""
        devices = chosen_devices(self.device)
        unknowns = len(definition_of(self.model).variables) * self.options.solved
        usual = chunk_for(devices, unknowns)
        return len(devices) * (self.chunk or min(usual, self.widest or usual))

    def traced(self, members: Members) -> Part:
        """All members in one JAX function, each with the robust method behind it."""
        with in_form(self.kernels):
            runs = _whole(self.model, self.shape, self.options)(members.leaves())
        values = jax.vmap(functools.partial(_kept, self.keep))(runs)
        return Part(values, outcome_of(runs).status, np.ones(len(members), bool))

    @one_lapack_thread()
    def __call__(self, members: Members, stop: threading.Event | None = None) -> Part:
        """Raises `CancelledError` soon after `stop` is set."""
        count = len(members)
        part = Part({}, np.empty(count, np.int32), np.ones(count, bool))
        with beside(chosen_devices(self.device)):
            for _ in itertools.chain(self._in_chunks(members, part), self._again(members, part)):
                if stop is not None and stop.is_set():
                    raise CancelledError
        return part

    def _in_chunks(self, members: Members, part: Part) -> Iterator[None]:
        leaves, count, width = members.leaves(), len(members), self.width
        varies = self.shape.varies
        shapes = tuple(
            (width, *x.shape[1:]) if own else x.shape for x, own in zip(leaves, varies, strict=True)
        )
        with _compiling:
            program = chunk_program(self, chosen_devices(self.device), shapes)
        for start in range(0, count, width):
            # The last chunk repeats its last member, and so keeps its shape.
            rows = np.arange(start, start + width).clip(max=count - 1)
            chunk = [x[rows] if each else x for x, each in zip(leaves, varies, strict=True)]
            *results, ends = program(chunk)
            kept, status, is_sure = jax.device_get(results)
            own = min(width, count - start)
            for name, array in kept.items():
                if name not in part.values:
                    part.values[name] = np.empty((count, *array.shape[1:]))
                part.values[name][start : start + own] = array[:own]
            part.status[rows] = status
            doubtful = np.flatnonzero((status == Status.CONVERGED) & ~is_sure)
            ends = jax.device_get(ends) if len(doubtful) else ends
            for place in doubtful:
                end = dataclasses.replace(
                    ends, exogenous=ends.exogenous[place], values=ends.values[place]
                )
                part.blanchard_kahn[rows[place]] = self._is_stable(end)
                if end.how.is_provisional and end.misses_stable_path():
                    part.status[rows[place]] = Status.NEEDS_STABLE_END
            yield

    def _again(self, members: Members, part: Part) -> Iterator[None]:
        """The failures, as `simulate` would solve them."""
        hard = ~np.isin(part.status, [Status.CONVERGED, Status.OUT_OF_BOUNDS])
        for row in np.flatnonzero(hard).tolist():
            with contextlib.suppress(InputError):  # such as a baseline that is not finite
                run = _run(self.model, self.options, *members.one(row))
                part.status[row] = run.status
                if run.converged:
                    for name, array in self.keep(run).items():
                        part.values[name][row] = array
                    part.blanchard_kahn[row] = self._is_stable(end_of(run))
            yield

    def diagnosis(self, members: Members, row: int) -> str:
        """Why the member in this row has no solution."""
        try:
            return _run(self.model, self.options, *members.one(row)).explain()
        except InputError as error:
            return str(error)

    def _is_stable(self, end: EndState) -> bool:
        script = internals(self.model).script
        is_checked = end.system.looks_ahead and (script is None or script.ends_in_steady_state)
        return not is_checked or end.fault() is None


def _run(
    model: Model, options: Options, scenario: Scenario, overrides: Mapping[str, Array]
) -> Simulation:
    problem = build_problem(model, scenario, overrides, options)
    return as_simulation(model, *solve_to_right_end(problem, options), overrides)


def _kept(keep: Keep, run: Simulation) -> dict[str, Any]:
    def masked(value: Any) -> Any:
        is_float = is_traced(value) and jnp.issubdtype(value.dtype, jnp.floating)
        return jnp.where(run.converged, value, constant(value)) if is_float else value

    # Through its baseline, a failed member's NaN would reach the gradient of them all.
    kept = keep(jax.tree.map(masked, run))
    return {name: jnp.where(run.converged, value, jnp.nan) for name, value in kept.items()}


def _over_members(function: Any, shape: Shape) -> Any:
    return jax.vmap(function, ([0 if varies else None for varies in shape.varies],))


@functools.lru_cache(maxsize=16)
def _whole(model: Model, shape: Shape, options: Options) -> Any:
    return jax.jit(_over_members(lambda leaves: _run(model, options, *shape.build(leaves)), shape))


@functools.lru_cache(maxsize=16)
def chunk_program(
    job: Job, devices: tuple[jax.Device, ...], shapes: tuple[tuple[int, ...], ...]
) -> jax.stages.Compiled:
    """The quick method, compiled for one chunk and spread over the devices."""

    def member(leaves: list[Any]) -> tuple[Any, ...]:
        run = _run(
            job.model, dataclasses.replace(job.options, method=QUICK), *job.shape.build(leaves)
        )
        return _kept(job.keep, run), outcome_of(run).status, _is_sure(end_of(run)), end_of(run)

    function = _over_members(member, job.shape)
    mesh, split = Mesh(np.array(devices), ("members",)), PartitionSpec("members")
    specs = [split if varies else PartitionSpec() for varies in job.shape.varies]
    if len(devices) > 1:
        # Unlike automatic sharding, this lets each device leave its loops when it is done.
        function = jax.shard_map(
            function, mesh=mesh, in_specs=(specs,), out_specs=split, check_vma=False
        )
    places = [NamedSharding(mesh, spec) for spec in specs]
    jitted = jax.jit(function, in_shardings=(places,), compiler_options=compiler_options())
    with in_form(job.kernels or form_for(devices[0].platform)):
        return jitted.lower([jax.ShapeDtypeStruct(shape, np.float64) for shape in shapes]).compile()


def _is_sure(end: EndState) -> Flag:
    """Whether a member needs no check of its roots on the host."""
    system = end.system
    if not system.looks_ahead:
        return True
    if not is_traced(end):  # all members end alike
        return end.fault() is None and not (end.how.is_provisional and end.misses_stable_path())
    if end.how.is_provisional and end.how.kind == "open":
        return False
    return is_surely_determinate(system, end.exogenous, end.values)
