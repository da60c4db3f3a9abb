"""Runs Dynare under Octave, for the benchmark and for the tests that use it as an oracle."""

import functools
import json
import shutil
import subprocess
from pathlib import Path
from typing import Any

REMS = Path(__file__).with_name("rems.mod")
#: Seconds. Asked for too tight a tolerance, Dynare can go on for hours.
_PATIENCE = 240


@functools.cache
def is_installed() -> bool:
    """Whether Octave is there and knows Dynare."""
    if shutil.which("octave-cli") is None:
        return False
    probe = ["octave-cli", "-q", "--eval", "disp(exist('dynare'))"]
    return subprocess.run(probe, capture_output=True, text=True).stdout.strip() == "2"


def command(script: str = "") -> list[str]:
    """The command that runs `model.mod` in the working folder, and then an Octave script."""
    return ["octave-cli", "-q", "--eval", f"dynare model nograph nolog noclearall; {script}"]


def run(text: str, folder: Path, script: str = "") -> dict[str, Any]:
    """Run a model. The answer has its `paths` by name, and what `script` adds to `answer`."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "model.mod").write_text(text)
    (folder / "after.m").write_text(
        f"""answer = struct('version', dynare_version());
        {script}
        answer.names = M_.endo_names(1:M_.orig_endo_nbr);
        if isfield(oo_, 'deterministic_simulation')
          assert(oo_.deterministic_simulation.status == 1);
          columns = M_.maximum_lag + (1:options_.periods);
          dlmwrite('paths.csv', oo_.endo_simul(1:M_.orig_endo_nbr, columns), 'precision', 17);
        end
        file = fopen('answer.json', 'w'); fputs(file, jsonencode(answer)); fclose(file);
        """
    )
    finished = subprocess.run(
        command("after"), cwd=folder, capture_output=True, text=True, timeout=_PATIENCE
    )
    if not (folder / "answer.json").exists():
        raise RuntimeError(f"Dynare failed:\n{finished.stdout[-1500:]}\n{finished.stderr[-1500:]}")
    answer = json.loads((folder / "answer.json").read_text())
    if (folder / "paths.csv").exists():
        rows = (folder / "paths.csv").read_text().splitlines()
        paths = ([float(cell) for cell in row.split(",")] for row in rows)
        answer["paths"] = dict(zip(answer["names"], paths, strict=True))
    return answer
