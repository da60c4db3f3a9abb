"""Solves members: in chunks by the quick method, and then its failures one by one."""

import contextlib
import dataclasses
import functools
import threading
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from mtbejax.analysis.batches.devices import chosen_devices, chunk_for
from mtbejax.analysis.batches.keeping import Keep
from mtbejax.analysis.batches.members import Members, Shape
from mtbejax.analysis.explain import blanchard_kahn_fault
from mtbejax.analysis.results import Simulation
from mtbejax.analysis.simulate import solved
from mtbejax.analysis.stages import Options
from mtbejax.errors import InputError
from mtbejax.kernels.system import system_of
from mtbejax.model.model import Model
from mtbejax.model.values import constant
from mtbejax.solve.linear import linearise
from mtbejax.solve.paths import QUICK
from mtbejax.solve.staging import compiler_options
from mtbejax.solve.status import Status
from mtbejax.solve.threads import one_lapack_thread

#: A model's graphs grow as they are first used, so only one thread at a time may trace them.
_tracing = threading.RLock()


class Part(NamedTuple):
    """The results of consecutive members, with a row each."""

    values: Any
    status: Any
    #: False where a member with a path of its own parameters fails the Blanchard-Kahn condition.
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

    @property
    def width(self) -> int:
        """The members that the devices here solve at once."""
        devices = chosen_devices(self.device)
        unknowns = len(self.model._definition.variables) * self.options.periods
        return len(devices) * (self.chunk or chunk_for(devices, unknowns))

    def traced(self, members: Members) -> Part:
        """All members in one JAX function, each with the robust method behind it."""
        values, status, _ = _whole(self)(members.leaves())
        return Part(values, status, np.ones(len(members), bool))

    def single(self, members: Members, row: int) -> tuple[Simulation, Any]:
        """One member as `simulate` solves it, and the function for its warnings."""
        with _tracing:
            return solved(self.model, *members.one(row), self.options)

    @one_lapack_thread()
    def __call__(self, members: Members) -> Part:
        with _tracing:
            program = _Chunks.of(self)
        leaves, count, width = members.leaves(), len(members), self.width
        values: dict[str, np.ndarray] = {}
        status, stable = np.empty(count, np.int32), np.ones(count, bool)
        for start in range(0, count, width):
            # The last chunk repeats its last member, and so keeps its shape.
            rows = np.arange(start, start + width).clip(max=count - 1)
            places = slice(start, start + width)
            kept, found, ends = program(
                [
                    leaf[rows] if v else leaf
                    for leaf, v in zip(leaves, self.shape.varies, strict=True)
                ]
            )
            for name, array in kept.items():
                if name not in values:
                    values[name] = np.empty((count, *array.shape[1:]))
                values[name][places] = array[: count - start]
            status[places] = found[: count - start]
            if members.baselines_differ:
                for row in np.flatnonzero(status[places] == Status.CONVERGED).tolist():
                    stable[start + row] = self._is_stable(*(end[row] for end in ends))

        hard = ~np.isin(status, [Status.CONVERGED, Status.OUT_OF_BOUNDS])
        for row in np.flatnonzero(hard).tolist():
            with contextlib.suppress(InputError), _tracing:  # such as a baseline that is not finite
                run = self.single(members, row)[0]
                status[row] = run.status
                for name, array in self.keep(run).items() if run.converged else ():
                    values[name][row] = array
                if run.converged and members.baselines_differ:
                    stable[row] = self._is_stable(run._outcome.given, run._outcome.values)
        return Part(values, status, stable)

    def _is_stable(self, given: Any, values: Any) -> bool:
        if self.model.baseline is not None:
            return True
        with _tracing:
            system = system_of(self.model._definition)
            linear = linearise(system, given, values) if system.looks_ahead else None
        return linear is None or blanchard_kahn_fault(system, linear) is None

    def _batched(self, options: Options) -> Any:
        def member(leaves: list[Any]) -> tuple[Any, ...]:
            run = solved(self.model, *self.shape.build(leaves), options)[0]
            converged, outcome = run.converged, run._outcome
            # Through its baseline, a failed member's NaN would reach the gradient of them all.
            run = jax.tree.map(lambda x: _masked(converged, x), run)
            kept = {
                name: jnp.where(converged, value, jnp.nan) for name, value in self.keep(run).items()
            }
            return kept, outcome.status, (outcome.given, outcome.values)

        return jax.vmap(member, ([0 if varies else None for varies in self.shape.varies],))


def _masked(converged: Any, value: Any) -> Any:
    is_float = isinstance(value, jax.core.Tracer) and jnp.issubdtype(value.dtype, jnp.floating)
    return jnp.where(converged, value, constant(value)) if is_float else value


@functools.lru_cache(maxsize=16)
def _whole(job: Job) -> Any:
    return jax.jit(job._batched(job.options))


class _Chunks:
    """The quick method, compiled for one chunk and spread over the devices."""

    def __init__(self, job: Job) -> None:
        devices = chosen_devices(job.device)
        function = job._batched(dataclasses.replace(job.options, method=QUICK))
        mesh, split = Mesh(np.array(devices), ("members",)), PartitionSpec("members")
        specs = [split if varies else PartitionSpec() for varies in job.shape.varies]
        if len(devices) > 1:
            # Unlike automatic sharding, this lets each device leave its loops when it is done.
            function = jax.shard_map(
                function, mesh=mesh, in_specs=(specs,), out_specs=split, check_vma=False
            )
        places = [NamedSharding(mesh, spec) for spec in specs]
        self._jitted = jax.jit(
            function, in_shardings=(places,), compiler_options=compiler_options()
        )
        self._compiled: dict[Any, Any] = {}

    @staticmethod
    @functools.lru_cache(maxsize=16)
    def of(job: Job) -> "_Chunks":
        return _Chunks(job)

    def __call__(self, leaves: list[Any]) -> Any:
        shapes = tuple(leaf.shape for leaf in leaves)
        if shapes not in self._compiled:
            with _tracing:
                if shapes not in self._compiled:
                    self._compiled[shapes] = self._jitted.lower(leaves).compile()
        return jax.device_get(self._compiled[shapes](leaves))
