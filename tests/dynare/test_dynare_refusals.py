"""What could change a result is refused with its place."""

import re
import subprocess

import dynare as dynare_runner
import numpy as np
import pytest
import scipy.io

import mtbejax as mj
from mtbejax.dynare.endings import Ending
from mtbejax.dynare.load import structure
from mtbejax.dynare.matlab import runner, session
from mtbejax.dynare.matlab.blocks import nested
from mtbejax.dynare.matlab.files import script_lines
from mtbejax.dynare.matlab.folder import Folder
from mtbejax.dynare.program import Program
from mtbejax.dynare.state import State
from mtbejax.model.internals import definition_of

pytestmark = pytest.mark.filterwarnings("ignore::mtbejax.SimulationWarning")
MODEL = "var x; varexo e; parameters a; a = 0.5;\nmodel; x = a*x(-1) + e; end;\n"
SOLVE = "\nsimul(periods=3);\n"


def read(path, text):
    """All of loading but the solving."""
    path.write_text(text)
    program = Program(path, None)
    ending = Ending(State(program, {}, {}), definition_of(structure(program)), {}, None)
    return ending.start(ending.values_at(False))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("my_calibration", "'my_calibration' is not a function"),
        ("eval(input('what?'))", "'input' has no value"),
        ("z = evalin('base', 'a')", "evalin is not supported"),
        ("load absent", "absent.mat cannot be read"),
        ("M_.det_shocks = [];", "setting M_.det_shocks is not supported"),
        ("options_.linear = 1;", "setting options_.linear"),
        ("oo_.exo_simul(2) = 1;", "only after perfect_foresight_setup"),
        ("set_param_value('a', rand)", "'rand' has no value"),
        ("if ispc, set_param_value('a', 1), end", "`if ispc` cannot be run"),
        ("if ispc\na = 2;\nend", "`if ispc` cannot be run"),
        ("for i = 1:2, if rand > 0, break, end, end", "`if rand > 0` cannot be run"),
        ("f = @(z) set_param_value('a', z); f(1)", r"`f\(1\)` cannot be run"),
        ("stedy;", "Did you mean 'steady'"),
        ("var y\nvarexo u;", "a semicolon is missing before `varexo`"),
        ("z = 1; z++", "cannot be run"),
        ("error('too early')", "error of its own: too early"),
        ("smoother2histval;", "smoother2histval is not supported"),
        ("ramsey_model;", "no planner_objective"),
        ("steady(tolerance=1);", "the option tolerance of steady"),
        ("x = 1;", "'x' is an endogenous variable, not a parameter"),
        ("a = 2^3^2;", r"write \(a\^b\)\^c"),
        ("initval; X = 1; end;", "'X' is not declared. Did you mean 'x'"),
        ("histval; x = 1; end;", r"x\(0\)"),
        ("shocks; var x; periods 1; values 1; end;", "not an exogenous variable"),
        ("shocks; var e; periods 1 2; values 1; end;", "2 periods or ranges, but 1 values"),
        ("shocks; var e; periods 2:4; values 1; end;", "until period 4, but only 3"),
        ("shocks(learnt_in=2); var e; periods 2; values 1; end;", "learnt_in needs"),
        ("shocks(surprise); end;", r"shocks\(surprise\)"),
        ("initval_file(datafile=absent);", "no data file 'absent'"),
        ("initval; x = 1;", "has no `end;`"),
        ("/* open", r"has no \*/"),
        ("var y; model; y = f(x); end;", "no f.m beside the file"),
        ("var y; model; y = a(1 + x); end;", r"For a product, write \*"),
        ("var y; model; y = max(x); end;", "max takes 2"),
        ("var y; model; [mcp='e > 0'] y = x; end;", "must compare an endogenous"),
        ("var y; model; y = x(-1001); end;", "more than 1000 periods"),
        (f"a = {'-(' * 101}1{')' * 101};", "nested more than 100"),
        ("if 1, " * 31, "nested more than 30"),
        ("shocks; var e; periods 1; values (ones(1e4)); end;", "more than 20,000,000 elements"),
    ],
    ids=lambda value: value[:30],
)
def test_a_refusal_names_the_line_and_the_construct(line, cause, tmp_path):
    with pytest.raises(mj.ModelError, match=rf"m\.mod, line 3: .*{cause}"):
        read(tmp_path / "m.mod", MODEL + line + SOLVE)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MODEL + "z = fzero(@f, 1);\nw = 2*z;\na = w;" + SOLVE, r"needs 'z' from .*line 3"),
        (MODEL + "z = 1;\nif rand, z = 2; end\na = z;" + SOLVE, r"needs 'z' from .*line 4"),
        (MODEL + "s.z = 1; s = f(s);\nz = s.z;\na = z;" + SOLVE, r"needs 's' from .*line 3"),
        (MODEL + "z = 1; [w, z] = eig(1);\na = z;" + SOLVE, r"needs 'z' from .*line 3"),
        (MODEL + "z = 1; z += 1;\na = z;" + SOLVE, r"needs 'z' from .*line 3"),
        (MODEL.replace("a = 0.5;", "") + SOLVE, "a has no value"),
        (MODEL.replace("var x;", "var x y;"), "line 2: The model has 1 equation for 2 variables"),
        (MODEL.replace("e; end", "e\n a = 1; end"), "line 3: .*semicolon missing"),
        (MODEL + "endval; end; histval; end;" + SOLVE, "histval and endval"),
        (MODEL + "perfect_foresight_solver;", "needs its setup"),
        (MODEL + "simul(periods=99999999);", "limit is 20,000,000"),
        ("var x;", "has no line `model;`"),
        (
            "var x y; model; x = x(-1) + y(+1) + x - 3; y = y(-1); end; steady;" + SOLVE,
            "line 1: the steady state is not unique",
        ),
    ],
    ids=lambda value: value[-30:],
)
def test_what_depends_on_the_unsupported_is_refused(text, cause, tmp_path):
    (tmp_path / "m.mod").write_text(text)
    with pytest.raises(mj.InputError, match=cause):
        mj.simulate(mj.load(tmp_path / "m.mod"))


def test_an_endless_loop_ends(tmp_path, monkeypatch):
    monkeypatch.setattr(session, "MAX_OPERATIONS", 1000)
    with pytest.raises(mj.ModelError, match=r"line 3: .*Is a loop endless"):
        read(tmp_path / "m.mod", MODEL + "while true, end")


def test_files_beside_it_are_run_loaded_or_refused(tmp_path):
    path = tmp_path / "m.mod"
    (tmp_path / "values.m").write_text("%{\nw = 5;\n%}\nload saved\nw = v(2) + 1;")
    scipy.io.savemat(tmp_path / "saved.mat", {"v": [1.0, 2.0], "note": "text"})
    assert read(path, MODEL + "values\na = w;")["a"] == 3
    (tmp_path / "again.m").write_text("again")
    (tmp_path / "sets.m").write_text("function z = sets()\nglobal M_\nM_.params(1) = 1; z = 0;")
    assert read(path, MODEL + "z = sets();")["a"] == 1
    assert read(path, MODEL + "f = @sets; f();")["a"] == 1
    for line, cause in (("again", "nested more than 30"), ("z = sets(rand);", "'rand' has no")):
        with pytest.raises(mj.ModelError, match=cause):
            read(path, MODEL + line)


@pytest.mark.parametrize(
    ("writer", "reader"),
    [
        ("v = 2; save kept v -append", "load kept"),
        ("file = 'kept.mat'; save(file)", "load('kept.mat')"),
        ("v = 2; save kept v", "histval_file(datafile='kept.mat');"),
        ("csvwrite('kept.csv', 2)", "v = csvread('kept.csv');"),
        ("save_params_and_steady_state('kept.txt');", "load_params_and_steady_state('kept.txt');"),
        ("save('kept', 'x', 'e')", "histval_file(datafile=kept);"),
    ],
)
def test_a_file_that_it_would_first_write_is_not_read_stale(writer, reader, tmp_path):
    scipy.io.savemat(tmp_path / "kept.mat", {"v": 1.0, "x": 5.0, "e": 0.0})
    (tmp_path / "kept.csv").write_text("1")
    (tmp_path / "kept.txt").write_text("a 0.1")
    read(tmp_path / "m.mod", f"{MODEL}{writer.replace('kept', 'other')}\n{reader}{SOLVE}")
    with pytest.raises(mj.ModelError, match=r"line 4: it reads 'kept.*line 3 may write"):
        read(tmp_path / "m.mod", f"{MODEL}{writer}\n{reader}{SOLVE}")


def test_long_sums_and_shared_terms_stay_small(tmp_path):
    chain = "".join(f"# t{n + 1} = diff(t{n}) + t{n};" for n in range(25))
    text = f"var x; parameters a; a = 0{' + 1' * 3000}; model; # t0 = x; {chain} t25 = a; end;"
    assert read(tmp_path / "m.mod", text)["a"] == 3000


EXPRESSIONS = """-2^2; 2^-1*4; 2^3^2; 1:3 + 1; -A'; [1 -2]; [1 - 2]; [v' v']; [v(1) -v(2), +1]
A(:)'
A(end, :); A(2, end - 1); A(3); v([1; 2]); A([1 2; 2 1]); v(v > 1); A*A'; A.^2./2; A(:, 1:2)\\[1; 2]
0:0.1:0.3; 5:-2:0; 1:0; round([-2.5 0.5 1.4]); fix(-1.5); mod(-3, 2); rem(-3, 2); sum(A); sum(A, 2)
cumprod(v); cumsum(A); max(A); max(v, 2); min(v'); mean(A); prod(v); diff(v); reshape(A, 3, [])
repmat(v, 2, 1); zeros(2); ones(size(v)); eye(2); diag(v); diag(A); length(A); numel(A); size(A, 2)
isempty([]); fliplr(A); flipud(A); flip(v); linspace(1, 2, 4); interp1([1 3], [2 6], 0:4)
find(A > 2)
~v; 1 < 2 == 1; 1 | 0 & 0; any(v > 2) && all(v); inv([1 2; 3 5]); gamma(4.5); 1.e1 + 1d1
2.^v; pi; eps
max([1 NaN], 0); max([1 NaN]); kron(v, [1; 2]); ismember(2, v); ismember("c", names); lines; found
grown; filled; column; strmatch('ab', {'abc', 'b', 'ab'}); strcmp('b', names{2}); chosen"""
SCRIPT = """A = [1 2 3; 4 5 6]; v = [1 2 3]; names = {'a' 'b'};
grown(3) = 1; grown(end + 1) = 2; filled = A; filled(:, [1 3]) = [7 8; 9 10]; filled(3, 2) = 1;
column(:, 2) = v; column(column == 2) = 5;
for j=1:3 lines(j) = j; end, if (j>2) lines(1) = 7; elseif j<0 lines = 0; else lines = 1 end
found = exist('lines', 'var') + 2*exist('absent', 'var');
switch names{1}, case {'b', 'c'}, chosen = 1; case 'a', chosen = 2; otherwise chosen = 3; end
"""


def test_matlab_is_evaluated_as_octave_evaluates_it(tmp_path, dynare):
    assert dynare_runner.is_installed()
    expressions = re.split(r"(?:;|\n)(?![^\[{]*[\]}])", EXPRESSIONS)
    script = SCRIPT + "".join(f"r{n} = {text};\n" for n, text in enumerate(expressions))
    (tmp_path / "script_.m").write_text(script)
    line = ["octave-cli", "-q", "--eval", "script_; save('-v6', 'found.mat', 'r*')"]
    subprocess.run(line, cwd=tmp_path, check=True, capture_output=True, timeout=60)
    theirs, ours = scipy.io.loadmat(tmp_path / "found.mat"), runner.Runner(Folder(tmp_path))
    ours.run_file(nested(script_lines(Folder(tmp_path), "script_")))
    assert len(expressions) > 60
    for n, text in enumerate(expressions):
        value = ours.workspace.read(f"r{n}")
        assert value.shape == theirs[f"r{n}"].shape, text
        np.testing.assert_allclose(value, theirs[f"r{n}"].astype(float), 1e-13, err_msg=text)
