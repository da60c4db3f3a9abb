"""Where the processor time of a member goes, in a batch of REMS spending shocks.

A profiler's own cost swamps steps this small, so each part is timed alone, in a compiled loop.
"""

import statistics
import time
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

import mtbejax as mj
from mtbejax.kernels.system import Conditions
from mtbejax.simulation.initial_state import initial_state
from mtbejax.solve.preconditioner import factorise, precondition
from mtbejax.solve.staging import compiler_options
from mtbejax.solve.steady import linearise_steady
from mtbejax.solve.threads import one_lapack_thread

PERIODS, MEMBERS, CHUNK, REPEATS = 400, 400, 8, 200
SIZE = "public-consumption.gc"


def looped(function: Callable[[Any], Any], start: Any) -> Callable[[], Any]:
    """Each call feeds the next, so that none is optimised away."""

    def repeat(value: jax.Array) -> jax.Array:
        return jax.lax.fori_loop(0, REPEATS, lambda _, x: x + 1e-300 * function(x), value)

    program = jax.jit(repeat, compiler_options=compiler_options())
    return lambda: program(start).block_until_ready()


def main() -> None:
    model, sizes = mj.load("rems"), np.linspace(0, 1, MEMBERS + 1)[1:]
    rest = initial_state(model, {})
    system, paths = rest.system, np.repeat(rest.values, PERIODS, axis=1)
    given = rest.exogenous[:, None] + np.zeros(system.depth + PERIODS + 1)
    inputs = system.inputs(Conditions(paths[:, 0], paths[:, 0], given))
    point = linearise_steady(system, rest.exogenous, rest.values)
    entries = point.entries / point.scales[system.pattern.rows]
    factors = jax.tree.map(lambda x: x.astype(np.float32), factorise(system.pattern, entries))
    singles = (mj.simulate(model, "public-consumption", parameters={SIZE: s}) for s in sizes[::10])
    steps = statistics.mean(int(run.steps) for run in singles)

    def batch(keep: Any) -> Callable[[], Any]:
        options: Any = {"parameters": {SIZE: sizes}, "keep": keep, "chunk": CHUNK}
        return lambda: mj.batch(model, "public-consumption", **options, progress=False)

    # Each action, and what turns its time into that of one member.
    actions = {
        "Residuals": (looped(lambda x: system.residuals(*inputs(x)), paths), (steps + 1) / REPEATS),
        "Preconditioner": (
            looped(lambda x: precondition(system.pattern, factors, x), paths),
            steps / REPEATS,
        ),
        "one": (batch("gdp"), 1 / MEMBERS),
        "all": (batch(None), 1 / MEMBERS),
    }
    times: dict[str, list[float]] = {name: [] for name in actions}
    for _ in range(8):  # in turns, so that a busy spell slows all alike
        for name, (action, share) in actions.items():
            start = time.process_time()
            action()
            times[name].append((time.process_time() - start) * share)
    parts = {name: statistics.median(values[1:]) for name, values in times.items()}
    one, total = parts.pop("one"), parts.pop("all")
    parts["Anderson mixing, and the rest"] = one - sum(parts.values())
    parts["Keeping every variable"] = total - one
    print(f"{total * 1e3:.1f} ms of processor time a member, in {steps:.1f} steps")
    for name, seconds in parts.items():
        print(f"{name:30} {seconds / total:4.0%}")


if __name__ == "__main__":
    with one_lapack_thread():
        main()
