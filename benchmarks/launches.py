"""Counts what a program that XLA compiled for a GPU would launch, and how often it would wait."""

import contextlib
import re
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple
from unittest import mock

import jax
import jax.numpy as jnp
from jax import lax
from jax.custom_batching import custom_vmap

#: Instructions that only name or arrange buffers. Any other counts as a launch.
FREE = {"bitcast", "constant", "get-tuple-element", "opt-barrier", "parameter", "tuple"}
INSTRUCTION = re.compile(r" = .*? ([a-z][a-z-]*)\(")


class Cost(NamedTuple):
    launches: float = 0
    syncs: float = 0


def total(*costs: Cost, times: float = 1) -> Cost:
    return Cost(*(times * sum(column) for column in zip(Cost(), *costs, strict=True)))


def cost_of(hlo: str, trips: Mapping[str, float]) -> Cost:
    """One run of the compiled text. `trips` has the length of each loop that data decides.

    The host waits for each test of such a loop, and for each choice of a branch, of which the
    dearest is counted.
    """
    computations: dict[str, list[str]] = {}
    for line in hlo.splitlines():
        if header := re.match(r"(ENTRY )?%?([\w.-]+) \(.*\{$", line):
            lines = computations["ENTRY" if header[1] else header[2]] = []
        elif computations and line.startswith("  ") and INSTRUCTION.search(line):
            lines.append(line)

    def called(line: str, role: str) -> list[Cost]:
        names = re.findall(rf"\b{role}=(\{{.*?\}}|%?[\w.-]+)", line)
        return [computation(name) for name in re.findall(r"[\w.-]+", " ".join(names))]

    def instruction(line: str) -> Cost:
        kind = INSTRUCTION.findall(line)[0]
        if kind == "while":
            if known := re.search(r'"known_trip_count":\{"n":"(\d+)"', line):
                return total(*called(line, "body"), times=int(known[1]))
            test = total(*called(line, "condition"), Cost(syncs=1))
            length = trips[re.findall(r"loop_(\w+)", line)[-1]]
            return total(test, total(test, *called(line, "body"), times=length))
        if kind == "conditional":
            branches = called(line, "(?:branch_computations|true_computation|false_computation)")
            return total(max(branches), Cost(syncs=1))
        if kind == "call":
            return total(*called(line, "to_apply"))
        return Cost(launches=kind not in FREE)

    def computation(name: str) -> Cost:
        return total(*map(instruction, computations[name]))

    return computation("ENTRY")


@contextlib.contextmanager
def named_loops(counted: bool) -> Iterator[dict[str, list[int]]]:
    """Names each `while_loop` that is traced inside after its callers.

    If `counted`, a run records each loop's trips, which in a batch are its slowest member's.
    """
    real, trips = lax.while_loop, defaultdict[str, list[int]](list)

    def loop(test: Callable[[Any], Any], body: Callable[[Any], Any], start: Any) -> Any:
        name = "_".join(re.sub(r"\W", "", sys._getframe(up).f_code.co_name) for up in (2, 1))
        if not counted:
            with jax.named_scope(f"loop_{name}"):
                return real(test, body, start)

        @custom_vmap
        def record(count: jax.Array) -> jax.Array:
            jax.debug.callback(lambda count: trips[name].append(int(count)), count)
            return count

        record.def_vmap(lambda _, __, counts: (record(counts.max()), False))
        end, count = real(
            lambda pair: test(pair[0]),
            lambda pair: (body(pair[0]), pair[1] + 1),
            (start, jnp.int32(0)),
        )
        record(count)
        return end

    jax.clear_caches()
    with mock.patch.object(lax, "while_loop", loop):
        yield trips
    jax.clear_caches()
