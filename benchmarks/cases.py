"""mtbejax's side of the benchmark. Each case has a process of its own."""

import functools
import json
import resource
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import gpu_check
import jax
import numpy as np

import mtbejax as mj
from mtbejax.dynare.export.export import mod_text
from mtbejax.simulation.arguments import checked_options

RESIDUAL = 1e-8
ROUNDS = 5
MEMBERS = 1000
RECOVERED = ("h", "lamr", "phi", "rhow", "lam", "sigmax", "eta", "rhor")


def peak_memory() -> float:
    """In GB."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


def seconds(action: Callable[[], Any]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def values_of(model: mj.Model) -> dict[str, float]:
    return {p.name: p.value for p in model.parameters if not isinstance(p, mj.Switch)}


def loss(model: mj.Model, parameters: dict[str, float]) -> jax.Array:
    run = mj.simulate(model, "public-consumption", parameters=parameters)
    return ((run["gdp"] / run.baseline["gdp"] - 1) ** 2).sum()


def warm() -> dict[str, Any]:
    """Solves after the first, through `mj.simulate`, each with values not seen before."""
    model, mtbe, random = mj.load("rems"), mj.load("mtbe2004"), np.random.default_rng(0)

    def solve(periods: int = 400, new_parameters: bool = False) -> None:
        shock = mj.Shock("gc", percent=random.uniform(0.8, 1), of="gdp", decay=0.9)
        parameters = {"h": random.uniform(0.6, 0.7)} if new_parameters else None
        run = mj.simulate(model, mj.Scenario(shock), periods=periods, parameters=parameters)
        assert run["gdp"].block_until_ready().shape == (periods,) and run.residual <= RESIDUAL

    values, gradient = values_of(model), jax.jit(jax.value_and_grad(functools.partial(loss, model)))

    def differentiate() -> None:
        found = jax.device_get(gradient(values | {"h": random.uniform(0.6, 0.7)}))
        assert np.isfinite(jax.tree.leaves(found)).all()

    def solve_mtbe() -> None:
        shock = mj.Shock("GCR", percent=random.uniform(0.8, 1), of="YER")
        run = mj.simulate(mtbe, mj.Scenario(shock), periods=40)
        assert run["YER"].block_until_ready().shape == (40,) and run.residual <= RESIDUAL

    cases = {"shock": solve, "parameters": lambda: solve(400, True), "long": lambda: solve(4000)}
    for case in cases.values():
        case()
    memory = peak_memory()  # before the other cases compile
    cases |= {"mtbe": solve_mtbe, "gradient": differentiate}
    solve_mtbe()
    differentiate()
    times: dict[str, list[float]] = {name: [] for name in cases}
    for _ in range(ROUNDS):  # in turns, so that a busy spell slows all cases alike
        for name, case in cases.items():
            times[name] += [seconds(case) for _ in range(10)]
    return {name: statistics.median(values) for name, values in times.items()} | {
        "memory": memory,
        "count": len(values),
        "gdp": mj.simulate(model, "public-consumption")["gdp"].tolist(),
        "device": f"JAX {jax.__version__} on {jax.default_backend()}",
    }


def portugal() -> dict[str, Any]:
    """The technology shock over 250 years, and the same problem as a Dynare file."""
    model, random = mj.load("portugal"), np.random.default_rng(0)
    reference = mj.simulate(model, "technology", periods=250)

    def solve() -> None:
        shock = mj.Shock("sigma_tft", add=random.uniform(0.008, 0.01), end=1)
        run = mj.simulate(model, shock, periods=250)
        assert run["YER"].block_until_ready().shape == (250,) and run.residual <= RESIDUAL

    # Without the equations that put the trends back, which would only slow Dynare down.
    options = checked_options(model, 250)
    text = mod_text(model, model.scenarios["technology"], {}, options, levels=False)
    trend = reference.baseline["YER"] / mj.steady_state(model)["YER"]
    return {
        "shock": statistics.median(seconds(solve) for _ in range(10 * ROUNDS)),
        "file": text.replace("\nmodel;", "\nmodel(bytecode);").replace("tolx=1e-12", "tolx=2e-8"),
        "gdp": (reference["YER"] / trend).tolist(),
    }


def first_path(name: str, scenario: str = "public-consumption") -> float:
    """From loading a model to its first path, with nothing compiled before."""

    def solve() -> None:
        assert mj.simulate(mj.load(name), scenario).residual <= RESIDUAL

    return seconds(solve)


def first_result(kind: str) -> float:
    """From loading REMS to a first loss, or its gradient in all parameters, with or without jit."""
    start, model = time.perf_counter(), mj.load("rems")
    function = functools.partial(loss, model)
    function = jax.value_and_grad(function) if "gradient" in kind else function
    found = (jax.jit(function) if "jit" in kind else function)(values_of(model))
    assert np.isfinite(jax.tree.leaves(found)).all()
    return time.perf_counter() - start


def recovery() -> dict[str, Any]:
    """A targets file of REMS's own responses, with eight parameters starting 20% off."""
    model = mj.load("rems")
    truth = {item.name: item.value for item in model.parameters if item.name in RECOVERED}
    lines = ["[free]"]
    lines += [
        f"{name} = {{ start = {truth[name] * (0.8, 1.2)[i % 2]} }}"
        for i, name in enumerate(RECOVERED)
    ]
    for scenario in model.scenarios:
        responses = mj.simulate(model, scenario).deviations().loc[[1, 4, 8]]
        for name in ("gdp", "consumption", "investment", "real_wage", "exports", "inflation"):
            lines += ["[[target]]", f'variable = "{name}"', f'scenario = "{scenario}"']
            lines += ["period = [1, 4, 8]", f"value = {responses[name].tolist()}"]
    return {"file": "\n".join(lines), "truth": truth}


def batches() -> dict[str, Any]:
    """Wall time a member, and cores kept busy, in warm batches that keep every variable."""
    model, random = mj.load("rems"), np.random.default_rng(0)
    values = {item.name: item.value for item in model.parameters if item.name in RECOVERED}

    def paths() -> tuple[Any, dict[str, Any], Any]:
        sizes = random.normal(0, 0.25, (MEMBERS, 40))
        every, last = (mj.Shock("gc", percent=each, of="gdp") for each in (sizes, sizes[-1]))
        return every, {}, last

    def parameters() -> tuple[Any, dict[str, Any], Any]:
        draws = {k: value * random.uniform(0.95, 1.05, MEMBERS) for k, value in values.items()}
        return "public-consumption", draws, "public-consumption"

    def timed(scenario: Any, design: dict[str, Any], own: Any) -> tuple[float, float]:
        start, busy = time.perf_counter(), time.process_time()
        runs = mj.batch(model, scenario, periods=400, parameters=design, progress=False)
        wall, busy = time.perf_counter() - start, time.process_time() - busy
        last = mj.simulate(
            model, own, periods=400, parameters={k: v[-1] for k, v in design.items()}
        )
        assert not runs.failures and np.allclose(
            runs["gdp"][-1], last["gdp"], rtol=RESIDUAL, atol=0
        )
        return wall / MEMBERS, busy / wall

    return {
        case.__name__: sorted([timed(*case()) for _ in range(4)][1:])[1]
        for case in (paths, parameters)
    }


def streaming() -> dict[str, Any]:
    """Stochastic simulations of MTBE 2004, written to disk, after a first small batch."""
    model, noise = mj.load("mtbe2004"), mj.Noise({"PCR_a": 0.006, "PIR_a": 0.03, "XGER_a": 0.04})

    def stream(members: int) -> None:
        with tempfile.TemporaryDirectory() as folder:
            keep = ["YER", "PCR", "HICP", "URX"]
            options: Any = {"periods": 20, "keep": keep, "out": Path(folder), "progress": False}
            assert not mj.batch(model, noise=noise, members=members, **options).failures

    stream(100)
    # As many members run in small batches, before and after, so that a busy spell hits both alike.
    times = [seconds(lambda n=n: stream(n)) for n in [10_000] * 5 + [100_000] + [10_000] * 5]
    return {"large": times.pop(5), "small": statistics.mean(times), "memory": peak_memory()}


def devices() -> dict[str, list[float]]:
    """Warm batches on the default device and then on the CPU. Nothing if those are the same."""
    device = jax.default_backend()
    return {} if device == "cpu" else side_by_side({"device": device}, {"device": "cpu"})


def side_by_side(*settings: dict[str, Any], chunks: int = 4) -> dict[str, list[float]]:
    """Seconds a member under each setting, for the batches of `make gpu-check`."""
    times: dict[str, list[float]] = {}
    for label, case in gpu_check.CASES.items():
        members, kept = chunks * case.members, []
        for options in settings:
            run = functools.partial(case.run, members, progress=False, **options)
            first = run()
            kept.append(first[next(iter(first.keys()))])
            elapsed = statistics.median(seconds(run) for _ in range(3))
            times.setdefault(label.partition(",")[0], []).append(elapsed / members)
        assert np.allclose(*kept, rtol=RESIDUAL, atol=0)
    return times


if __name__ == "__main__":
    every = warm, portugal, first_path, first_result, recovery, batches, streaming, devices
    cases: Any = {case.__name__: case for case in every}
    print(json.dumps(cases[sys.argv[1]](*sys.argv[2:])))
