"""Rings of 5 and 20 countries as Dynare files, in mtbejax, Dynare and econpizza.

All three get the same equations, and start from the same guesses: the steady state to three digits.
"""

import json
import re
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

PERIODS, DECAY, SIZE = 200, 0.9, 0.01
COUNTRIES = (5, 20)


def write(folder: str, count: str) -> None:
    """`ring.mod` and `ring.yml`, with a rise in the first country's public consumption."""
    import countries

    import mtbejax as mj

    model = countries.ring(int(count))
    steady, file = mj.steady_state(model), Path(folder) / "ring.mod"
    guesses = {name: f"{float(steady[name]):.3f}" for name in steady}
    mj.export(model, file)
    head, block = re.split(r"\nmodel;", file.read_text().partition("\nend;")[0])
    block = re.sub(r"\[name=.*?\]", "", block)
    file.write_text(
        f"{head}\nmodel(bytecode);{block}\nend;\ninitval;\n"
        + "".join(f"{name} = {value};\n" for name, value in guesses.items())
        + f"end;\nsteady(tolf=1e-11);\nspending = 0.2 + {SIZE}*{DECAY}.^(0:{PERIODS - 1})';\n"
        f"shocks; var g0; periods 1:{PERIODS}; values (spending); end;\n"
        f"perfect_foresight_setup(periods={PERIODS});\n"
        "perfect_foresight_solver(tolf=2e-8, tolx=2e-8);\n"
    )
    # econpizza has shocks in the first period only, so there the spending follows an equation.
    block += f"g0 = 0.2 + {DECAY}*(g0(-1) - 0.2) + e;"
    block = block.replace("(+1)", "Prime").replace("(-1)", "Lag").replace("^", "**")
    fixed = {item.name: item.value for item in (*model.parameters, *list(model.exogenous)[1:])}
    variables = [name for name in guesses if name not in fixed]
    lines = [f"variables: [{', '.join(variables)}]", f"parameters: [{', '.join(fixed)}]"]
    lines += ["shocks: [e]", "definitions: |", "    from jax.numpy import exp, log", "equations:"]
    lines += [f"    ~ {' '.join(equation.split())}" for equation in block.split(";")[:-1]]
    lines += [
        "steady_state:",
        "    fixed_values:",
        *(f"        {k}: {v}" for k, v in fixed.items()),
    ]
    lines += ["    init_guesses:", *(f"        {name}: {guesses[name]}" for name in variables)]
    (Path(folder) / "ring.yml").write_text("\n".join(lines) + "\n")


def timed(first: Callable[[], Any], again: Callable[[float], Any], repeats: int) -> dict[str, Any]:
    """The time to the first path with nothing compiled, and the median for new shock sizes."""
    start = time.perf_counter()
    path, times = first(), []
    elapsed = time.perf_counter() - start
    for size in (SIZE * (1 - repeat / 100) for repeat in range(repeats)):
        start = time.perf_counter()
        again(size)
        times.append(time.perf_counter() - start)
    return {"first": elapsed, "warm": statistics.median(times), "path": path.tolist()}


def mtbejax(folder: str) -> dict[str, Any]:
    import mtbejax as mj

    models = []

    def first() -> Any:
        models.append(mj.load(Path(folder) / "ring.mod"))
        return mj.simulate(models[0])["y0"].block_until_ready()

    def again(size: float) -> None:
        run = mj.simulate(models[0], mj.Shock("g0", add=size, decay=DECAY))
        assert run["y0"].block_until_ready().shape == (PERIODS,) and run.residual <= 1e-8

    return timed(first, again, 21)


def econpizza(folder: str) -> dict[str, Any]:
    import econpizza as ep

    models = []

    def again(size: float) -> Any:
        path, (failed, _) = models[0].find_path(("e", size), horizon=PERIODS + 1, verbose=False)
        assert not failed
        return path[1:-1, models[0]["var_names"].index("y0")].block_until_ready()

    def first() -> Any:
        models.append(ep.load(str(Path(folder) / "ring.yml"), verbose=False))
        models[0].solve_stst(verbose=False)
        return again(SIZE)

    return timed(first, again, 3)


if __name__ == "__main__":
    cases: Any = {case.__name__: case for case in (write, mtbejax, econpizza)}
    print(json.dumps(cases[sys.argv[1]](*sys.argv[2:])))
