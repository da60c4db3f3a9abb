"""Dynare files give Dynare's answers. Dynare itself is the oracle."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mtbejax as mj

pytestmark = pytest.mark.filterwarnings("ignore::mtbejax.SimulationWarning")
FILES = Path(__file__).with_name("dynare_files")
EXAMPLES = Path("/usr/share/doc/dynare/examples")
FIRST_ORDER = (
    "answer.steady = oo_.steady_state(1:M_.orig_endo_nbr); answer.roots = abs(oo_.dr.eigval);"
)


def example(name):
    if not (path := EXAMPLES / f"{name}.mod").exists():
        pytest.skip("Debian's dynare-doc is not installed")
    return path


def assert_same_paths(frame, answer, tolerance=1e-6):
    assert list(frame.columns[: len(answer["paths"])]) == list(answer["paths"])
    for name, path in answer["paths"].items():
        np.testing.assert_allclose(frame[name], path, rtol=0, atol=tolerance, err_msg=name)


def assert_same_first_order(model, answer):
    def finite(moduli):
        """Not those at zero and infinity, which rounding scatters widely where they repeat."""
        return np.sort([m for m in moduli if m is not None and 1e-2 < m < 1e2])

    steady = mj.steady_state(model)
    found = [steady[name] for name in answer["names"]]
    np.testing.assert_allclose(found, answer["steady"], rtol=1e-6, atol=1e-6)
    roots = finite(np.abs(mj.first_order(model).eigenvalues))
    np.testing.assert_allclose(roots, finite(answer["roots"]), rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(FILES.glob("*.mod")), ids=lambda path: path.stem)
def test_a_file_gives_dynares_path(path, dynare, tmp_path):
    shutil.copytree(FILES, tmp_path / "dynare", ignore=shutil.ignore_patterns("*.mod"))
    frame = mj.simulate(mj.load(path)).to_frame()
    assert_same_paths(frame, dynare(path.read_text()))
    assert (frame.std() > 1e-3).any()


def test_the_command_reads_latin_1_with_windows_line_ends(command, dynare, tmp_path):
    text = (FILES / "no_steady.mod").read_text().replace("var c", "var c (long_name='Añadido')")
    text = f"// Economía \x81\n{text}"
    (tmp_path / "m.mod").write_bytes(text.replace("\n", "\r\n").encode("latin-1"))
    assert "Añadido" in command("simulate m.mod --out paths.csv").out
    frame = pd.read_csv("paths.csv", index_col="period")
    assert list(frame.index) == list(range(1, 26))
    assert_same_paths(frame, dynare(text))


def test_impulse_responses_are_dynares(dynare, tmp_path):
    path = shutil.copy(FILES / "stochastic.txt", tmp_path / "m.mod")
    model = mj.load(path)
    answer = dynare(path.read_text(), f"{FIRST_ORDER} answer.responses = oo_.irfs;")
    assert_same_first_order(model, answer)
    assert list(model.scenarios) == ["e", "u"]
    for shock in model.scenarios:
        run = mj.simulate(model, None if shock == "e" else shock)
        for name in ("c", "k", "b"):
            theirs = answer["responses"][f"{name}_{shock}"]
            np.testing.assert_allclose(run[name] - run.baseline[name], theirs, rtol=0, atol=1e-9)


def test_ramst(dynare):
    path = example("ramst")
    text = re.sub(r"rplot \w+;", "", path.read_text())
    assert_same_paths(mj.simulate(mj.load(path)).to_frame(), dynare(text))


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    ["agtrend", "bkk", "example1", "example2", "fs2000", "fs2000_nonstationary", "Gali_2015"],
)
def test_a_stochastic_example_has_dynares_steady_state_and_roots(name, dynare):
    path = example(name)
    text = re.split(r"(?m)^\s*(?:stoch_simul|estimated_params)", path.read_text("latin-1"))[0]
    text = re.sub(r"(?m)^steady;", "", text) + "steady(tolf=1e-12); check;"
    assert_same_first_order(mj.load(path), dynare(text, FIRST_ORDER))


def test_rems_as_a_dynare_file_is_rems(rems):
    model = mj.load(Path(__file__).parents[2] / "benchmarks" / "rems.mod")
    for theirs, ours in ((None, "public-consumption"), 2 * [mj.Shock("tauc", add=0.01, start=3)]):
        np.testing.assert_allclose(
            mj.simulate(model, theirs)["gdp"], mj.simulate(rems, ours)["gdp"], rtol=1e-8
        )
