"""mtbejax against Dynare, on this machine and in this run. Exits with 1 if a target is missed.

Needs Dynare under Octave, with `octave-dev` for `use_dll`. docs/performance.md has the method.
"""

import json
import os
import platform
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import dynare

HERE = Path(__file__).parent
RESIDUAL = 1e-8
ROUNDS = 5
OPTIONS = ("bytecode", "use_dll", "bytecode, block")

# Each repeat starts from the steady state, and only the solvers are timed.
DYNARE_REPEATS = """
options_.verbosity = 0; options_.noprint = 1;
for repeat = 1:9
  perfect_foresight_setup;
  tic; perfect_foresight_solver; answer.shock(repeat) = toc;
  assert(oo_.deterministic_simulation.status == 1);
end
"""
DYNARE_NEW_PARAMETERS = """
first = oo_.steady_state;
for repeat = 9:-1:0
  set_param_value('h', 0.6 + 0.01 * repeat); oo_.steady_state = first;
  tic; oo_.steady_state = steady_(M_, options_, oo_); elapsed = toc;
  perfect_foresight_setup;
  tic; perfect_foresight_solver; answer.parameters(repeat + 1) = elapsed + toc;
  assert(oo_.deterministic_simulation.status == 1);
end
"""


def seconds(action: Callable[[], Any]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def warm() -> dict[str, Any]:
    """Solves after the first, through `mj.simulate`, each with values not seen before."""
    import jax
    import numpy as np

    import mtbejax as mj

    model, mtbe, random = mj.load("rems"), mj.load("mtbe2004"), np.random.default_rng(0)

    def solve(periods: int = 400, new_parameters: bool = False) -> None:
        shock = mj.Shock("gc", percent=random.uniform(0.8, 1), of="gdp", decay=0.9)
        parameters = {"h": random.uniform(0.6, 0.7)} if new_parameters else None
        run = mj.simulate(model, mj.Scenario(shock), periods=periods, parameters=parameters)
        assert run["gdp"].block_until_ready().shape == (periods,) and run.residual <= RESIDUAL

    def solve_mtbe() -> None:
        shock = mj.Shock("GCR", percent=random.uniform(0.8, 1), of="YER")
        run = mj.simulate(mtbe, mj.Scenario(shock), periods=40)
        assert run["YER"].block_until_ready().shape == (40,) and run.residual <= RESIDUAL

    cases = {"shock": solve, "parameters": lambda: solve(400, True), "long": lambda: solve(4000)}
    cases["mtbe"] = solve_mtbe
    for case in cases.values():
        case()
    times: dict[str, list[float]] = {name: [] for name in cases}
    for _ in range(ROUNDS):  # in turns, so that a busy spell slows all cases alike
        for name, case in cases.items():
            times[name] += [seconds(case) for _ in range(10)]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {name: statistics.median(values) for name, values in times.items()} | {
        "memory": peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024),
        "gdp": mj.simulate(model, "public-consumption")["gdp"].tolist(),
        "device": f"JAX {jax.__version__} on {jax.default_backend()}",
    }


def portugal() -> dict[str, Any]:
    """The technology shock over 250 years, and the same problem as a Dynare file."""
    import numpy as np
    from transcribe import detrended, transcribe

    import mtbejax as mj

    model, random = mj.load("portugal"), np.random.default_rng(0)
    reference = mj.simulate(model, "technology", periods=250)

    def solve() -> None:
        shock = mj.Shock("sigma_tft", add=random.uniform(0.008, 0.01), end=1)
        run = mj.simulate(model, shock, periods=250)
        assert run["YER"].block_until_ready().shape == (250,) and run.residual <= RESIDUAL

    return {
        "shock": statistics.median(seconds(solve) for _ in range(10 * ROUNDS)),
        "file": transcribe(reference, "bytecode"),
        "gdp": detrended(reference)["YER"].tolist(),
    }


def first_path(name: str, scenario: str = "public-consumption") -> float:
    """From loading a model to its first path, with nothing compiled before."""
    import mtbejax as mj

    def solve() -> None:
        assert mj.simulate(mj.load(name), scenario).residual <= RESIDUAL

    return seconds(solve)


def in_new_process(function: Callable[..., Any], *arguments: str) -> Any:
    command = [sys.executable, __file__, function.__name__, *arguments]
    clean = {name: value for name, value in os.environ.items() if "JAX_COMPILATION" not in name}
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True, env=clean).stdout)


def with_options(options: str) -> str:
    return dynare.REMS.read_text().replace("model;", f"model({options});" if options else "model;")


def whole_processes(scratch: Path) -> dict[str, float]:
    """The command line against Dynare's, from start to exit."""

    def process(command: list[str], folder: Path, **variables: str) -> float:
        settings: Any = {"cwd": folder, "env": os.environ | variables, "capture_output": True}
        return seconds(lambda: subprocess.run(command, check=True, **settings))

    def theirs(options: str) -> float:
        folder = scratch / f"process-{options}"
        folder.mkdir(exist_ok=True)
        (folder / "model.mod").write_text(with_options(options))
        return process(dynare.command(), folder)

    def ours(cache: Path) -> float:
        command = [sys.executable, "-m", "mtbejax", "simulate", "rems", "public-consumption"]
        return process(command, scratch, JAX_COMPILATION_CACHE_DIR=str(cache))

    rounds = [
        {
            "first": ours(scratch / f"cache-{turn}"),
            "default": theirs(""),
            "later": ours(scratch / f"cache-{turn}"),
            "bytecode": theirs("bytecode"),
            "rems": in_new_process(first_path, "rems"),
            "mtbe": in_new_process(first_path, "mtbe2004", "fiscal"),
            "large": in_new_process(first_path, str(HERE / "countries.py")),
        }
        for turn in range(ROUNDS)
    ]
    return {name: statistics.median(turn[name] for turn in rounds) for name in rounds[0]}


def peers(text: str, scratch: Path, script: str) -> dict[str, Any]:
    """Dynare's answers to one file under each of its fast options."""
    return {
        options: dynare.run(
            text.replace("model(bytecode)", f"model({options})"), scratch / str(index), script
        )
        for index, options in enumerate(OPTIONS)
    }


def fastest(answers: dict[str, Any], key: str) -> tuple[str, float]:
    best, options = min((statistics.median(answer[key]), o) for o, answer in answers.items())
    return f"Dynare {options}", best


def largest_gap(path: list[float], answers: dict[str, Any], name: str) -> float:
    others = (answer["paths"][name] for answer in answers.values())
    return max(abs(a / b - 1) for other in others for a, b in zip(path, other, strict=True))


def main() -> int:
    if not dynare.is_installed():
        sys.exit("The benchmark needs Dynare. On Debian: apt-get install dynare octave-dev")
    with tempfile.TemporaryDirectory() as name:
        scratch, script = Path(name), DYNARE_REPEATS + DYNARE_NEW_PARAMETERS
        theirs = peers(with_options("bytecode"), scratch / "rems", script)
        ours, annual = in_new_process(warm), in_new_process(portugal)
        their_annual = peers(annual["file"], scratch / "portugal", DYNARE_REPEATS)
        whole = whole_processes(scratch)

    version, cores = theirs["bytecode"]["version"], os.cpu_count()
    print(f"{ours['device']}, Dynare {version}, {cores} {platform.machine()} cores")
    rows = [
        ("New shock", ours["shock"], *fastest(theirs, "shock"), 1 / 10),
        ("New parameters", ours["parameters"], *fastest(theirs, "parameters"), 1 / 4),
        ("First run ever", whole["first"], "Dynare default", whole["default"], 1),
        ("Later runs", whole["later"], "Dynare bytecode", whole["bytecode"], 4),
        ("4,000 quarters", ours["long"], "400 quarters", ours["shock"], 12),
        ("280 equations, first path", whole["large"], "REMS, first path", whole["rems"], 2),
        ("Portugal, 250 years", annual["shock"], *fastest(their_annual, "shock"), 1),
        ("MTBE 2004, 40 quarters", ours["mtbe"], "REMS, new shock", ours["shock"], 1),
        ("MTBE 2004, first path", whole["mtbe"], "REMS, first path", whole["rems"], 2),
    ]
    gap = max(
        largest_gap(ours["gdp"], theirs, "gdp"), largest_gap(annual["gdp"], their_annual, "x0")
    )
    checks = [(f"Largest relative gap from Dynare's GDP: {gap:.1e}", gap < 1e-6)]
    checks += [(f"Peak memory, 4,000 quarters: {ours['memory']:.2f} GB", ours["memory"] < 1)]
    for label, own, peer_label, other, limit in rows:
        verdict = "times faster" if own < other else "times as long"
        ratio = f"{max(own / other, other / own):.1f} {verdict}"
        line = f"{label:26} {own * 1e3:7.1f} ms  {peer_label:17} {other * 1e3:7.1f} ms  {ratio}"
        checks.append((line, own <= limit * other))
    for line, met in checks:
        print(f"{'met   ' if met else 'MISSED'} {line}")
    return 0 if all(met for _, met in checks) else 1


if __name__ == "__main__":
    if len(sys.argv) == 1:
        sys.exit(main())
    measure: Any = {"warm": warm, "portugal": portugal, "first_path": first_path}[sys.argv[1]]
    print(json.dumps(measure(*sys.argv[2:])))
