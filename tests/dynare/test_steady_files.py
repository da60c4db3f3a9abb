"""Steady-state files, and the user's other MATLAB functions, with their derivatives."""

import ast
import pickle
import re
import shutil
from pathlib import Path

import cloudpickle
import jax
import numpy as np
import pytest
import scipy.io
from test_dynare_files import EXAMPLES, FIRST_ORDER, assert_same_first_order, example
from test_dynare_refusals import read

import mtbejax as mj
from mtbejax.dynare.program import Program
from mtbejax.dynare.script import script_of

pytestmark = pytest.mark.filterwarnings("ignore::mtbejax.SimulationWarning")
CASES = Path(__file__).with_name("matlab_cases")
MODEL = """var x; varexo e; parameters a b on; a = 2; b = 7; on = 1;
model; x = 0.5*x(-1) + 0.5*b + e; end;
steady;
shocks; var e = 1; end;
"""
NEW = "function [ys, params, check] = m_steadystate(ys, exo, M_, options_)\ncheck = 0;\n"
NEW += "for i = 1:M_.param_nbr, eval([M_.param_names{i} ' = M_.params(i);']); end\n%s\n"
NEW += "for i = 1:3, eval(['params(i) = ' M_.param_names{i} ';']); end\nys(1) = b;\nend\n"
OLD = "function [ys, check] = other_name(ys, exe)\nglobal M_\ncheck = 0;\n"
OLD += "for i = 1:3, eval([deblank(M_.param_names(i,:)) ' = M_.params(' int2str(i) ');']); end\n"
OLD += "%s\nM_.params(strmatch('b', M_.param_names, 'exact')) = b;\nys = zeros(M_.endo_nbr, 1) + b;"


def written(folder, text):
    (folder / "m.mod").write_text(MODEL)
    (folder / "m_steadystate.m").write_text(text)
    return folder / "m.mod"


def level_of(folder, text):
    """The steady state as a function of `a`, by the file alone."""
    block = Program(written(folder, text), None).steady_block
    return lambda a: block({"x": 0.0, "e": 0.0, "a": a, "b": 7.0, "on": 1.0})["x"]


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(path.stem, marks=[pytest.mark.slow] * (path.stem != "steady_file"))
        for path in sorted(CASES.glob("*.mod"))
        if path.stem != "with_script"
    ],
)
def test_a_case_gives_dynares_answer(name):
    text = (CASES / f"{name}.mod").read_text()
    model = mj.load(CASES / f"{name}.mod")
    steady, run = mj.steady_state(model), mj.simulate(model, "e")
    levels = re.findall(r"(\w+) = ([-\d.]+)", text.split("\n")[0])
    responses = re.findall(r"//   (\w+): (\[.*\])", text)
    assert len(levels) == len(responses) > 0
    for variable, level in levels:
        assert steady[variable] == pytest.approx(float(level), abs=1e-8)
    for variable, response in responses:
        found = (run[variable] - steady[variable])[np.array([0, 1, 4, 9, 19])]
        np.testing.assert_allclose(found, ast.literal_eval(response), rtol=1e-6)


@pytest.mark.slow
def test_a_copy_needs_neither_the_script_nor_the_steady_state_file(tmp_path):
    folder = shutil.copytree(CASES, tmp_path / "own")
    models = [mj.load(folder / f"{name}.mod") for name in ("with_script", "steady_file")]
    scripted, calibrated = pickle.loads(cloudpickle.dumps(models))
    shutil.rmtree(folder)
    matrix = np.eye(5) - 0.5 * np.eye(5, k=-1) - 0.25 * np.eye(5, k=1)
    expected = np.linalg.solve(matrix, [2 + 0.5 * 4, 1, 1, 1, 1 + 0.25 * 4])
    np.testing.assert_allclose(mj.simulate(scripted, parameters={"x": 1.0})["y"], expected)
    steady = mj.steady_state(calibrated, parameters={"target": 0.4})
    assert steady["c"] == pytest.approx(0.4**0.65)


@pytest.mark.slow
def test_a_gradient_through_fsolve_matches_finite_differences():
    model = mj.load(CASES / "steady_file.mod")

    def response(target):  # `chi`, which fsolve finds, moves with it
        return mj.simulate(model, "e", parameters={"target": target})["c"][1]

    slope = (response(0.35 + 1e-5) - response(0.35 - 1e-5)) / 2e-5
    assert float(jax.grad(response)(0.35)) == pytest.approx(float(slope), rel=1e-7)
    many = jax.jit(jax.vmap(response))(np.array([0.25, 0.35]))
    np.testing.assert_allclose(many, [response(0.25), response(0.35)], rtol=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["NK_baseline", "example3"])
def test_an_example_with_a_root_finder_has_dynares_steady_state_and_roots(name, dynare, tmp_path):
    path = example(name)
    (tmp_path / "dynare").mkdir()
    shutil.copy(EXAMPLES / "example3_steady_state_helper.m", tmp_path / "dynare")
    if (own := EXAMPLES / f"{name}_steadystate.m").exists():
        shutil.copy(own, tmp_path / "dynare" / "model_steadystate.m")
    text = re.split(r"(?m)^\s*stoch_simul", path.read_text("latin-1"))[0] + "steady; check;"
    assert_same_first_order(mj.load(path), dynare(text, FIRST_ORDER))


#: Each makes b the cube root of a.
ROOTS = {
    "fsolve": "[v, ~, flag] = fsolve(@(v) [v(1)*v(2) - a; v(2) - v(1)^2], [1 1]); b = v(1);\n"
    "if flag < 1, check = 1; ys = []; return; end",
    "fzero": "if on, b = fzero(@(v, c) v^3 - c, 1, optimset('TolX', 1e-3), a);\n"
    "else b = ones(3); end",
    "bracket": "b = fzero(@(v) v^3 - a, [0 9]);\nif abs(b^3 - a) > 1e-9 || a < 0, error('no'); end",
    "csolve": "[b, rc] = csolve(@(v, c) v^3 - c, 1, [], 1e-6, 100, a); check = rc;",
    "nested": "b = fsolve(@(v) v - fzero(@(w) w*(-v)^2 - a, [0 99]), 1);",
    "integral": "b = fsolve(@(v) integral(@(x) 3*x.^2, 0, v) - a, 1);",
    "redundant": "b = fsolve(@(v) [v^3 - a, v^6 - a^2], 1);",
    "branches": "if a == 2, b = a^(1/3); elseif a < 0, b = sqrt(-a); else\n"
    "s.v = (a - 2)/(a - 2); b = s.v*a^(1/3); end",
}


@pytest.mark.parametrize("template", [NEW, OLD], ids=["new", "dynare4"])
@pytest.mark.parametrize("way", ROOTS)
def test_a_file_sets_the_steady_state_and_a_parameter(way, template, tmp_path):
    path = written(tmp_path, template % ROOTS[way])
    values = read(path, MODEL)
    assert values["x"] == values["b"] == pytest.approx(2 ** (1 / 3), rel=1e-13)


@pytest.mark.slow
@pytest.mark.parametrize("way", ROOTS)
def test_a_root_has_exact_derivatives_under_jit_and_vmap(way, tmp_path):
    level, a = (
        level_of(tmp_path, (OLD if way == "csolve" else NEW) % ROOTS[way]),
        np.array([2.0, 8]),
    )
    found, slopes = jax.jit(jax.vmap(jax.value_and_grad(level)))(a)
    np.testing.assert_allclose(found, np.cbrt(a), rtol=1e-12)
    np.testing.assert_allclose(slopes, np.cbrt(a) / (3 * a), rtol=1e-10)


@pytest.mark.slow
def test_a_loop_on_a_parameter_runs_under_grad_and_is_refused_under_jit(tmp_path):
    text = "top = 1; while top < a, top = 2*top; end\nb = fzero(@(v) v^3 - a, [0 top]);"
    level = level_of(tmp_path, NEW % text)
    assert jax.grad(level)(8.0) == pytest.approx(1 / 12, rel=1e-12)
    assert jax.grad(jax.grad(level))(8.0) == pytest.approx(-1 / 144, rel=1e-10)
    with pytest.raises(mj.InputError, match=r"m_steadystate.m, line 4, where .*traced parameter"):
        jax.jit(level)(8.0)


@pytest.mark.parametrize(
    "failure",
    [
        "if a < 0, check = 1; end",
        "if a < 0, error('negative'); end",
        "if a >= 0, b = 7; else, check = 2; return; end",
        "if a < 0, check = 1; ys = []; return; end",
        pytest.param("[r, ~, ~] = fsolve(@(v) v^2 - a, 1); b = 7*r;", marks=pytest.mark.slow),
        pytest.param("unused = fsolve(@(v) v^2 - a, 1); b = b + 0*unused;", marks=pytest.mark.slow),
    ],
)
def test_a_failure_is_an_error_or_nan_and_never_a_number(failure, tmp_path):
    level = level_of(tmp_path, NEW % failure)
    np.testing.assert_array_equal(jax.vmap(level)(np.array([1.0, -1.0])), [7, np.nan])
    with pytest.raises(mj.InputError, match=r"m_steadystate.m, line \d"):
        level(-1.0)


@pytest.mark.parametrize("template", [NEW, OLD], ids=["new", "dynare4"])
def test_a_parameter_that_the_file_sets_is_known_even_if_its_value_stays(template, tmp_path):
    block = Program(written(tmp_path, template % "b = 7;"), None).steady_block
    block({"x": 0.0, "e": 0.0, "a": 2.0, "b": 7.0, "on": 1.0})
    assert block.parameters == ["b"]


@pytest.mark.parametrize(
    "use",
    [
        "b = a;",
        "b = sum(M_.params([1 3])) - 1;",
        "b = max([a, 0]);",
        "for b = a, end",
        "b(1) = a';",
    ],
)
def test_an_answer_is_kept_only_while_what_it_used_stays(use, tmp_path):
    level = level_of(tmp_path, NEW % use)
    assert [level(a) for a in (2.0, 3.0, 2.0)] == [2, 3, 2]


@pytest.mark.slow
def test_what_the_file_gives_is_checked_and_cannot_be_set(tmp_path):
    model = mj.load(written(tmp_path, NEW % "b = a + 1;"))
    with pytest.raises(mj.InputError, match="'b' is derived"):
        mj.steady_state(model, parameters={"b": 1.0})
    wrong = mj.load(written(tmp_path, (NEW % "").replace("ys(1) = b", "ys(1) = a")))
    assert script_of(wrong).text != script_of(model).text  # so a store tells them apart
    with pytest.raises(mj.SolveError, match="steady state"):
        mj.simulate(wrong, "e")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            NEW % "b = fminsearch(@sin, 0);",
            "needs 'b' from .*line 4, where 'fminsearch' has no value",
        ),
        (NEW % "system('ls')", "line 4: `system.*cannot be run.*Remove it"),
        (NEW % "if ispc, return, end", "line 4: `if ispc` cannot be run"),
        (OLD % "M_.Sigma_e(1, 1) = 4;", r"it sets M_\.Sigma_e.*Do that in the \.mod file"),
        (OLD % "global options_\noptions_.order = 1;", r"it sets options_\.order"),
        ("function [ys, check] = f(ys, exo)\nys = []; check = 0;", "none for x"),
        ("ys = 1;", r"it must start with `function \[ys, params, check\]"),
    ],
    ids=lambda value: value[-20:],
)
def test_what_cannot_be_run_is_refused_with_its_line(text, cause, tmp_path):
    with pytest.raises(mj.ModelError, match=cause):
        read(written(tmp_path, text), MODEL)


def test_the_file_sees_the_globals_and_the_paths_of_the_model(tmp_path):
    (tmp_path / "tools").mkdir()
    (tmp_path / "tools" / "twice.m").write_text("function y = twice(x)\ny = 2*x;")
    path = written(tmp_path, OLD % "global level\nb = twice(level);")
    assert read(path, "addpath tools\nglobal level\nlevel = 4;\n" + MODEL)["x"] == 8


def test_what_is_saved_can_be_loaded_and_no_file_is_touched(tmp_path):
    scipy.io.savemat(tmp_path / "kept.mat", {"level": 1.0})
    path = written(tmp_path, OLD % "load kept\nb = level;")
    assert read(path, "level = 4; save('kept.mat', 'level'); level = 5;\n" + MODEL)["x"] == 4
    assert read(path, MODEL)["x"] == 1
    with pytest.raises(mj.ModelError, match="it reads 'kept'"):
        read(written(tmp_path, OLD % "save kept b"), MODEL + "load kept")


@pytest.mark.slow
def test_a_block_comes_before_a_file_and_may_call_functions(tmp_path):
    (tmp_path / "both.m").write_text(
        "function [r, s] = both(a)\nr = fzero(@(v) v^2 - a, 1); s = 3;"
    )
    block = "steady_state_model; [r, b] = both(a); x = r*both(8); end;\nsteady;"
    values = read(written(tmp_path, NEW % ""), MODEL.replace("steady;", block))
    assert (values["x"], values["b"]) == pytest.approx((4, 3))
    formulas = Program(tmp_path / "m.mod", None).steady_block
    assert float(jax.grad(lambda a: formulas({"a": a})["x"])(2.0)) == pytest.approx(1)


@pytest.mark.slow
def test_an_equation_may_call_a_function_of_the_users(tmp_path):
    (tmp_path / "cost.m").write_text("function c = cost(x, a)\nif x > 0, c = x^a; else c = 0; end")
    (tmp_path / "m.mod").write_text(
        "var x c; varexo e; parameters a; a = 3; external_function(name=cost, nargs=2);\n"
        "model; x = e; c = cost(x, a); end; initval; e = 2; x = 1; end; steady;\n"
        "shocks; var e; periods 1 2; values 3 -1; end; simul(periods=3);"
    )
    model = pickle.loads(cloudpickle.dumps(mj.load(tmp_path / "m.mod")))
    np.testing.assert_allclose(mj.simulate(model)["c"], [27, 0, 8], atol=1e-9)
