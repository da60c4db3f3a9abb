"""Decision rules in mtbejax and in Dynare: REMS at new parameters, and a large third-order file."""

import functools
import json
import os
import re
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any

import dynare
from cases import peak_memory, seconds

ORDERS = (1, 2, 3)
EXOGENOUS = ("z", "gc", "tauc", "taul", "tauk", "tausc", "taue")
SHOCKS = [f"e_{name}" for name in EXOGENOUS]
#: A checkout of github.com/JohannesPfeifer/DSGE_mod, which is not part of this project.
COLLECTION = "DSGE_MOD"
ANDREASEN = "Andreasen_2012/Andreasen_2012_rare_disasters.mod"

# Each repeat starts from the first steady state, and the last is at the file's own parameters.
DYNARE_REPEATS = """
first = oo_.steady_state;
for repeat = 9:-1:0
  set_param_value('h', 0.6 + 0.01 * repeat); oo_.steady_state = first;
  tic; [dr, info] = resol(0, M_, options_, oo_); answer.rule(repeat + 1) = toc;
  assert(info(1) == 0);
end
options_.pruning = 1;
path = simult_(M_, options_, dr.ys, dr, 0.005 * ones(4, M_.exo_nbr), options_.order);
answer.gdp = path(strcmp(M_.endo_names, 'gdp'), 2:end);
"""


def rems_file(order: int) -> str:
    """With a surprise in each of its seven exogenous variables."""
    spreads = "".join(f"var {name}; stderr 0.005; " for name in SHOCKS)
    head = dynare.REMS.read_text().partition("check;")[0]
    # At third order Dynare needs exogenous variables that rest at zero, so these become unknowns.
    levels = {name: re.findall(rf"^{name} = (.*);", head, re.M)[-1] for name in EXOGENOUS}
    laws = "".join(f"{name} = {level} + e_{name};\n" for name, level in levels.items())
    head = head.replace("varexo ", f"varexo {' '.join(SHOCKS)};\nvar ").replace(
        "model;", f"model;{laws}"
    )
    options = f"order={order}, pruning, irf=0, noprint, nomoments"
    return f"{head}shocks; {spreads}end;\nstoch_simul({options});\n"


def warm(path: str) -> dict[str, Any]:
    """For each order, the median for new values, called directly and under `jit`."""
    import jax
    import numpy as np

    import mtbejax as mj

    model, random, found = mj.load(path), np.random.default_rng(0), {}

    def solve(order: int, h: float) -> mj.Rule:
        return mj.perturb(model, order, parameters={"h": h})

    def median(function: Any) -> float:
        def once() -> None:
            assert jax.block_until_ready(function(random.uniform(0.6, 0.7))).status == 0

        return statistics.median([seconds(once) for _ in range(31)][1:])

    for order in ORDERS:
        direct = functools.partial(solve, order)
        gdp = direct(0.6).simulate(dict.fromkeys(SHOCKS, [0.005] * 4))["gdp"].tolist()
        found[order] = {"direct": median(direct), "jit": median(jax.jit(direct)), "gdp": gdp}
    return found


def whole(path: str) -> dict[str, Any]:
    """The third-order rule of a file's first statement."""
    import mtbejax as mj

    rule = mj.perturb(mj.load(path), order=3)
    assert rule.converged
    return {"memory": peak_memory()}


def andreasen_file() -> str | None:
    """Up to its first `stoch_simul`, if the collection is at hand."""
    if COLLECTION not in os.environ:
        return None
    text = Path(os.environ[COLLECTION], ANDREASEN).read_text(errors="replace")
    return text[: text.index(";", text.index("\nstoch_simul(")) + 1]


def their_whole(text: str, folder: Path) -> float:
    """Dynare's whole process."""
    (folder / "model.mod").write_text(text)
    command = dynare.command()
    return seconds(lambda: subprocess.run(command, cwd=folder, check=True, capture_output=True))


if __name__ == "__main__":
    cases: Any = {case.__name__: case for case in (warm, whole)}
    print(json.dumps(cases[sys.argv[1]](*sys.argv[2:])))
