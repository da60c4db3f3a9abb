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
DYNARE_WARM = """
options_.verbosity = 0; options_.noprint = 1;
first = oo_.steady_state;
for repeat = 1:9
  perfect_foresight_setup;
  gc = find(strcmp(M_.exo_names, 'gc'));
  oo_.exo_simul(:, gc) = 0.0905 + (1 - 0.02 * repeat) * (oo_.exo_simul(:, gc) - 0.0905);
  tic; perfect_foresight_solver; answer.shock(repeat) = toc;
  assert(oo_.deterministic_simulation.status == 1);
end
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

    model, random = mj.load("rems"), np.random.default_rng(0)

    def solve(periods: int = 400, new_parameters: bool = False) -> None:
        shock = mj.Shock("gc", percent=random.uniform(0.8, 1), of="gdp", decay=0.9)
        parameters = {"h": random.uniform(0.6, 0.7)} if new_parameters else None
        run = mj.simulate(model, mj.Scenario(shock), periods=periods, parameters=parameters)
        assert run["gdp"].block_until_ready().shape == (periods,) and run.residual <= RESIDUAL

    cases = {"shock": solve, "parameters": lambda: solve(400, True), "long": lambda: solve(4000)}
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


def first_path(name: str) -> float:
    """From loading a model to its first path, with nothing compiled before."""
    import mtbejax as mj

    def solve() -> None:
        assert mj.simulate(mj.load(name), "public-consumption").residual <= RESIDUAL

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
            "large": in_new_process(first_path, str(HERE / "countries.py")),
        }
        for turn in range(ROUNDS)
    ]
    return {name: statistics.median(turn[name] for turn in rounds) for name in rounds[0]}


def main() -> int:
    if not dynare.is_installed():
        sys.exit("The benchmark needs Dynare. On Debian: apt-get install dynare octave-dev")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        peers = {o: dynare.run(with_options(o), scratch / o[-5:], DYNARE_WARM) for o in OPTIONS}
        ours = in_new_process(warm)
        whole = whole_processes(scratch)

    version = peers["bytecode"]["version"]
    print(f"{ours['device']}, Dynare {version}, {os.cpu_count()} {platform.machine()} cores")
    rows = []
    for label, key, target in (("New shock", "shock", 10), ("New parameters", "parameters", 4)):
        best, option = min((statistics.median(peer[key]), o) for o, peer in peers.items())
        rows.append((label, ours[key], f"Dynare {option}", best, 1 / target))
    rows += [
        ("First run ever", whole["first"], "Dynare default", whole["default"], 1),
        ("Later runs", whole["later"], "Dynare bytecode", whole["bytecode"], 4),
        ("4,000 quarters", ours["long"], "400 quarters", ours["shock"], 12),
        ("280 equations, first path", whole["large"], "REMS, first path", whole["rems"], 2),
    ]
    gap = max(
        abs(own - other)
        for peer in peers.values()
        for own, other in zip(ours["gdp"], peer["paths"]["gdp"], strict=True)
    )
    checks = [(f"Largest gap from Dynare's GDP: {gap:.1e}", gap < 1e-6)]
    checks += [(f"Peak memory, 4,000 quarters: {ours['memory']:.2f} GB", ours["memory"] < 1)]
    for label, own, peer_label, other, limit in rows:
        ratio = (
            f"{other / own:.1f} times faster" if own < other else f"{own / other:.1f} times as long"
        )
        line = f"{label:26} {own * 1e3:7.1f} ms  {peer_label:17} {other * 1e3:7.1f} ms  {ratio}"
        checks.append((line, own <= limit * other))
    for line, met in checks:
        print(f"{'met   ' if met else 'MISSED'} {line}")
    return 0 if all(met for _, met in checks) else 1


if __name__ == "__main__":
    if len(sys.argv) == 1:
        sys.exit(main())
    measure: Any = {"warm": warm, "first_path": first_path}[sys.argv[1]]
    print(json.dumps(measure(*sys.argv[2:])))
