"""What a command imports, and the programs that it keeps for the next one."""

import os
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from jax.extend.core import Primitive

from mtbejax.cli import app, programs
from mtbejax.kernels.digest import digest
from mtbejax.kernels.graph import Graph, Input, Operation

PYTHON = """import jax, jax.numpy as jnp, numpy as np
import mtbejax as mj

{helper}

@mj.equation("y")
def output(v, p):
    return v.y, p.a * v[-1].y + effect(v.x)

model = mj.Model(
    "decay",
    variables=[mj.Variable("y")],
    exogenous=[mj.Exogenous("x", 0.0)],
    parameters=[mj.Parameter("a", 0.5)],
    equations=[output],
    scenarios={{"pulse": mj.Scenario(mj.Shock("x", add=1, start=1, end=1))}},
    periods=40,
)
"""
DYNARE = """var y; varexo x; parameters a; a = 0.5;
model;
@#include "equation.mod"
end;
shocks; var x; periods 1; values 1; end;
perfect_foresight_setup(periods=40); perfect_foresight_solver;
"""
LINE = "simulate decay.py pulse"


def write_model(impact, helper="def effect(x): return {} * x"):
    Path("decay.py").write_text(PYTHON.format(helper=helper.format(impact)))


def check_path(impact, decay=0.5):
    path = pd.read_csv("y.csv")["y"]
    Path("y.csv").unlink()
    np.testing.assert_allclose(path, impact * decay ** np.arange(40), atol=1e-9)


@pytest.fixture
def store(tmp_path):
    """An empty cache folder, which commands in this process use."""
    usual = jax.config.values["jax_compilation_cache_dir"]
    jax.config.update("jax_compilation_cache_dir", str(tmp_path / "store"))
    yield tmp_path / "store"
    jax.config.update("jax_compilation_cache_dir", usual)


@pytest.fixture
def simulate(command, store, monkeypatch):
    """Runs a command, checks its path, and gives the number of solvers that it traced."""
    traced, compile_ = [], programs._compiled
    monkeypatch.setattr(programs, "_compiled", lambda *a: traced.append(1) or compile_(*a))

    def run(impact, decay=0.5, line=LINE):
        traced.clear()
        assert not command(f"{line} --out y.csv").err
        check_path(impact, decay)
        return len(traced)

    return run


def test_edits_to_a_model_file_and_a_parameter_file_give_the_new_result(simulate):
    write_model(2.0)
    assert simulate(2.0) and not simulate(2.0)
    for decay in (0.25, 0.125):
        Path("p.toml").write_text(f"a = {decay}\n")
        traced = simulate(2.0, decay, f"{LINE} --parameters p.toml")
    assert not traced  # parameters are arguments of the same programs
    write_model(3.0)
    assert simulate(3.0)


def test_an_edit_to_an_included_file_gives_the_new_result(simulate):
    Path("decay.mod").write_text(DYNARE)
    Path("equation.mod").write_text("y = a*y(-1) + 2*x;\n")
    assert simulate(2.0, line="simulate decay.mod") and not simulate(2.0, line="simulate decay.mod")
    Path("equation.mod").write_text("y = a*y(-1) + 3*x;\n")
    assert simulate(3.0, line="simulate decay.mod")


@pytest.mark.slow
@pytest.mark.parametrize(
    "helper",
    [
        "W = np.array([1.0, {} - 1])\neffect = jax.jit(lambda x: (W * x).sum())",
        "effect = jax.custom_jvp(lambda x: {0} * x)\neffect.defjvps(lambda t, y, x: {0} * t)",
    ],
    ids=["array", "derivative"],
)
def test_an_edit_that_the_equation_does_not_show_gives_the_new_result(simulate, helper):
    for impact in (2.0, 3.0):
        write_model(impact, helper)
        simulate(impact)


def code_of(function):
    graph = Graph()
    return graph.code([graph.splice(Operation(function, 1, False), graph.add(Input(0, 0)))])


def test_code_that_a_trace_only_names_is_not_stored():
    own, derived = Primitive("mine"), jax.custom_jvp(jnp.sin)
    own.def_abstract_eval(lambda x: x)
    derived.defjvps(lambda tangent, y, x: tangent)
    for hidden in (
        own.bind,
        derived,
        lambda x: jax.pure_callback(np.sin, jax.ShapeDtypeStruct((), float), x),
        lambda x: x * jax.random.uniform(jax.random.key(0)),
    ):
        assert code_of(hidden) is None
        assert code_of(lambda x, f=hidden: jax.lax.cond(x > 0, f, jnp.cos, x)) is None


def test_arrays_in_branches_and_loops_count_as_code():
    def digest_with(weights):
        def total(x):
            return jax.lax.fori_loop(0, 2, lambda _, y: jnp.sum(y * weights), x)

        return digest(*code_of(lambda x: jax.lax.cond(x > 0, total, jnp.cos, x)))

    weights = np.arange(2000.0)  # so long that its text leaves out the middle
    assert digest_with(weights) == digest_with(weights.copy())
    assert digest_with(weights) != digest_with(np.where(weights == 1000, 1000.5, weights))


def test_settings_of_an_argument_that_its_text_omits_are_never_confused(tmp_path):
    class Kernels:
        digest = "same"

    @jax.tree_util.register_static
    class Factor:
        def __init__(self, size):
            self.size = size

    def scaled(kernels, factor, x):
        return factor.size * x

    for size in (2.0, 3.0):
        assert programs.ProgramStore(tmp_path)(Kernels(), scaled, (Factor(size), 1.0)) == size


@pytest.mark.slow
def test_a_damaged_store_costs_only_compilations(simulate, store):
    write_model(3.0)
    simulate(3.0)
    others = {path: path.read_bytes() for path in store.glob("*.program")}
    write_model(2.0)
    count = simulate(2.0)
    own = sorted(set(store.glob("*.program")) - others.keys())
    assert len(own) == count > 0

    def twin(content):
        """The same solver for the other model: it would run, and give other numbers."""
        shape = content[32:].partition(b"\n")[0]
        alike = [other for other in others.values() if other[32:].startswith(shape + b"\n")]
        return min(alike, key=lambda other: abs(len(other) - len(content)))

    for damage in (
        lambda content: content[: len(content) // 2],
        lambda content: content[:-100] + bytes([content[-100] ^ 1]) + content[-99:],
        twin,
    ):
        for path in own:
            path.write_bytes(damage(path.read_bytes()))
        assert simulate(2.0) == count and not simulate(2.0)

    for path in own:  # no file can take a folder's place
        path.unlink()
        path.mkdir()
    assert simulate(2.0) == count
    assert set(store.glob("*.program")) == {*own, *others}


@pytest.mark.slow
def test_other_code_or_settings_compile_again_within_the_limit(simulate, store, monkeypatch):
    write_model(2.0)
    count = simulate(2.0)
    monkeypatch.setattr(programs, "MOST_PROGRAMS", count)
    monkeypatch.setattr(programs, "_context", programs._context.__wrapped__)
    for place, name in ((programs, "SOURCE"), (programs.jaxlib, "__version__")):
        monkeypatch.setattr(place, name, "another")
        assert simulate(2.0) == count
    with jax.default_matmul_precision("highest"):
        assert simulate(2.0) == count and not simulate(2.0)
    assert len(list(store.glob("*.program"))) == count


def python(*arguments, **variables):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("JAX_")}
    done = subprocess.run(
        [sys.executable, *arguments], env=inherited | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


def in_new_process(**variables):
    """The same as `simulate`, with nothing in memory. It gives the standard error."""
    done = python("-m", "mtbejax", *LINE.split(), "--out", "y.csv", **variables)
    check_path(2.0)
    return done.stderr


@pytest.mark.slow
def test_a_new_process_traces_no_solver_unless_the_programs_are_deleted(tmp_path, monkeypatch):
    def traces():
        log = in_new_process(JAX_COMPILATION_CACHE_DIR="store", JAX_LOG_COMPILES="1")
        return log.count("Compiling jit(stored_program)")

    monkeypatch.chdir(tmp_path)
    write_model(2.0)
    count = traces()
    assert count > 0 == traces()
    for path in Path("store").glob("*.program"):
        path.unlink()
    # JAX's own cache is still there, and what comes from it could not be stored again.
    assert (traces(), traces()) == (count, 0)


@pytest.mark.slow
def test_a_store_that_cannot_be_written_or_is_turned_off(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_model(2.0)
    (file := tmp_path / "file").touch()
    assert not in_new_process(JAX_COMPILATION_CACHE_DIR=str(file))
    assert not in_new_process(XDG_CACHE_HOME=str(file), HOME=str(file))
    home = {"XDG_CACHE_HOME": str(tmp_path), "HOME": str(tmp_path)}
    assert not in_new_process(JAX_ENABLE_COMPILATION_CACHE="false", **home)
    assert not list(tmp_path.rglob("*.program"))


def test_help_and_the_version_import_no_jax():
    lines = [[each.callback.__name__, "--help"] for each in app.registered_commands]
    script = f"""
import sys
from _mtbejax_command import main
for sys.argv[1:] in {[*lines, ["--help"], ["--version"]]}:
    try:
        main()
    except SystemExit as end:
        assert not end.code
    assert "jax" not in sys.modules, sys.argv
"""
    text = python("-c", script).stdout
    assert text.count("Usage: mtbejax") == len(lines) + 1
    assert text.endswith(f"mtbejax {version('mtbejax')}\n")


def test_both_ways_to_start_the_command_import_no_jax():
    installed = shutil.which("mtbejax", path=Path(sys.executable).parent)
    for start in (["-m", "mtbejax"], [installed]):
        imports = python("-X", "importtime", *start, "--version").stderr.split()
        assert "typer" in imports and "jax" not in imports


@pytest.mark.parametrize("imports", ["mtbejax, jax.numpy as jnp", "jax.numpy as jnp, mtbejax"])
def test_importing_the_package_turns_on_float64(imports):
    assert python("-c", f"import {imports}; print(jnp.array(0.1).dtype)").stdout == "float64\n"


@pytest.mark.slow
def test_a_users_package_that_is_run_as_a_module_gets_float64(tmp_path):
    (tmp_path / "study").mkdir()
    (tmp_path / "study/__init__.py").write_text("import mtbejax, jax\nX = jax.numpy.array(0.1)\n")
    (tmp_path / "study/__main__.py").write_text("from study import X\nprint(X.dtype)\n")
    assert python("-m", "study", "mtbejax", PYTHONPATH=str(tmp_path)).stdout == "float64\n"
