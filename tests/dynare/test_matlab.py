"""The MATLAB interpreter: it agrees with Octave, does no harm, and no text can crash it."""

import random
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from test_dynare_refusals import MODEL, read

import mtbejax as mj
from mtbejax.dynare.matlab import arrays, session
from mtbejax.dynare.matlab.blocks import nested
from mtbejax.dynare.matlab.files import script_lines
from mtbejax.dynare.matlab.folder import Folder
from mtbejax.dynare.matlab.runner import Runner
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.model.covariance import covariance_name

HERE = Path(__file__).parent
FUNCTIONS = {
    "several.m": """function [total, count, varargout] = several(first, varargin)
total = first; count = nargin + 10*nargout;
for k = 1:numel(varargin)
    if varargin{k} < 0, continue, elseif varargin{k} > 99, break, end
    total = total + halved(varargin{k});
end
varargout{1} = -total;
function y = halved(x)
y = x/2; return
y = 0;""",
    "counted.m": "function counted(step)\nglobal tally\ntally = tally + step;\nend",
    "fact.m": "function f = fact(n)\nif n < 2, f = 1; else f = n*fact(n - 1); end\nend",
    "outer.m": "function y = outer(a)\ny = fzero(@gap, [0 9]);\n"
    "function g = gap(v)\ng = v^2 - a;\nend\nend",
    "rescue.m": "function y = rescue(x)\ntry\nif x < 0, error('no'); end\ny = 1;\n"
    "catch why\ny = 2;\nend",
    "table.txt": "% two rows\n1, 2.5e0\n3, -4 % the last\n",
}
SCRIPT = """A = [2 1; 1 3]; k = 3; add = @(x, y) x + k*y; k = 100; s.a.b = [1 2]; s.a.b(3) = 5;
s.('c') = 'text'; t = s; t.a.b(1) = 9; c = {1, 'two'; [3 4], @sin}; c{3, 1} = 7; d = {}; d{2}.x = 4;
[total, count, last] = several(1, 4, -1, 6, 100, 8); [~, place] = max([3 9 4]);
[rows, columns] = size(c);
[sorted, order] = sort([3 1 2], 'descend'); [s.p, w(2)] = deal(6, 7); load table.txt
global tally
tally = 1; counted(2); counted(3); names = {'u', 'v'}; parts = {2, 5};
for name = names, eval([name{1} ' = numel(names) + k;']); k = 0; end
short = 1:5; short([2 end]) = []; thin = [A; 5 6]; thin(2, :) = []; parts{3} = 1; parts(3) = [];
"""
EXPRESSIONS = r"""add(1, 2) | feval(add, 2, 1) | feval('max', 2, 5) | add(parts{:}) | [parts{:}]
s.a.b | t.a.b | s.c | c{2, 1}(2) | c{2, 2}(1) | size(c) | size(c') | d{2}.x | numel([names, {'w'}])
total | count | last | place | [rows columns] | sorted | order | s.p | w | table | tally | u | v
fact(5) | outer(2) | rescue(1) | rescue(-1) | eval('1 + 2') | isfield(s, {'a', 'z'}) | s.c(2:3)
A^3 | A^-1 | [1 2]/A | [A; 1 1]\[1; 2; 4] | det(A) | trace(A) | chol(A) | norm(A) | norm(A, 'fro')
norm([1 -2], 1) | norm([1 -2], Inf) | max(A, [], 2) | dot([1 2], [3 4]) | triu(A) | cond(A)
num2str(3) | num2str(pi) | num2str(123456.789) | num2str(-1.5e-7) | num2str(pi, 8) | int2str(2.5)
sprintf('x%d_%s', 3, 'y') | sprintf('%d,', [1 2; 3 4]) | sprintf('%5.2f%%', pi) | upper('ab')
strcat('a ', 'b') | strrep('abab', 'b', 'xy') | deblank(' a ') | str2double('1e-2') | 'ab' == 'ac'
strcmp(names, 'v') | ismember(names, {'v'}) | char(fieldnames(s.a)) | isequal([1 2], [1 2])
cellfun(@(x) 2*x, parts) | arrayfun(@(x) x^2, [1 2; 3 4]) | getfield(struct('q', 2), 'q')
short | thin | integral(@(x) x.^2, 3, 1) | quadl(@sin, 0, 1, 1e-13)
quadgk(@(x) exp(-x.^2), -Inf, Inf, 'AbsTol', 1e-14, 'RelTol', 1e-13)
quad(@sqrt, 0, 1, 1e-13)
integral(@exp, -Inf, 1, 'RelTol', 1e-12) | integral(@(x) x.^-3, 2, Inf)
quadgk(@exp, 0, -Inf, 'AbsTol', 1e-14, 'RelTol', 1e-13)
fzero(@(x) x^2 - 2, -1) | fzero(@cos, [0 3]) | atan2(1, -2) | gammainc(2, 3) | betaln(2, 3)
fsolve(@(x) [x(1)^2 + x(2) - 3; x(1) - x(2)^3], [1 1], optimset('TolFun', 1e-14, 'TolX', 1e-14))"""
LISTED = re.split(r" \| |\n", EXPRESSIONS)
WHOLE = SCRIPT + "".join(f"r{n} = {text};\n" for n, text in enumerate(LISTED))


def write(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text)


def run(folder, text):
    (folder / "script_.m").write_text(text)
    runner = Runner(Folder(folder))
    runner.run_file(nested(script_lines(runner.folder, "script_")))
    return runner.workspace.read


def test_functions_structures_and_text_are_octaves(tmp_path, dynare):
    write(tmp_path, FUNCTIONS)
    ours = run(tmp_path, WHOLE)
    line = ["octave-cli", "-q", "--eval", "script_; save('-v6', 'found.mat', 'r*')"]
    subprocess.run(line, cwd=tmp_path, check=True, capture_output=True, timeout=60)
    theirs = scipy.io.loadmat(tmp_path / "found.mat")
    assert len(LISTED) > 75
    for n, text in enumerate(LISTED):
        value, expected = ours(f"r{n}"), theirs[f"r{n}"]
        if isinstance(value, str):
            assert value == expected.item(), text
        else:
            assert value.shape == expected.shape, text
            np.testing.assert_allclose(value, expected.astype(float), 1e-11, err_msg=text)


def test_distributions_are_scipys(tmp_path):
    from scipy.stats import gamma, lognorm

    x, law = np.array([-1, 0, 0.3, 2]), lognorm(0.5, scale=np.exp(0.2))
    text = "x = [-1 0 0.3 2]; r = [logncdf(x, 0.2, 0.5); lognpdf(x, 0.2, 0.5); gamcdf(x, 2, 3)];"
    found = run(tmp_path, text + "q = logninv(0.3, 0.2, 0.5);")
    np.testing.assert_allclose(found("r"), [law.cdf(x), law.pdf(x), gamma(2, scale=3).cdf(x)])
    np.testing.assert_allclose(found("q"), law.ppf(0.3))


@pytest.mark.parametrize(
    ("equations", "guess", "root"),
    [
        ("[10*(x(2) - x(1)^2); 1 - x(1)]", "[-1.2 1]", [1, 1]),  # Rosenbrock's
        ("[1e4*x(1)*x(2) - 1; exp(-x(1)) + exp(-x(2)) - 1.0001]", "[0 1]", [1.098159e-5, 9.106146]),
        ("log(x) + 9", "50", [np.exp(-9)]),
        ("atan(x - 500)", "0", [500]),
        ("x^2", "1", [0]),
    ],
)
def test_fsolve_finds_hard_roots(equations, guess, root, tmp_path):
    found = run(tmp_path, f"r = fsolve(@(x) {equations}, {guess});")("r")
    np.testing.assert_allclose(found[0], root, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("z = fsolve(@(x) x^2 + 1, 1);", "fsolve finds no root"),
        ("z = fzero(@(x) 1/(x - 1/3), [0 1]);", "fzero finds no root"),
        ("z = fzero(@(x) x, [1 2]);", "fzero finds no root"),
        ("z = [1 2]\\3;", "many solutions"),
        ("z = 1; try, y = rand; catch, z = 2; end", "whether MATLAB would reach `catch`"),
        ("z = integral(@(x) abs(x - 0.3), 0, 1);", "not found to eight digits"),
        ("z = integral(@(x) 1./x, 1, Inf);", "not found to eight digits"),
        ("z = endless(1);", "calls are nested more than 30 deep"),
        ("z = spin(1);", "spin.m, line 2: .*more than 5,000 operations"),
        ("z = fsolve(@spin, 1);", "more than 5,000 operations"),
        ("s = 'eval(s)'; eval(s)", "nested more than 30"),
        ("s = 'eval(s)'; z = eval(s);", "nested more than 30"),
        ("z = 'ab'; for i = 1:30, z = [z z]; end", "more than 1,000,000 characters"),
        ("z = {1}; for i = 1:30, z = [z z]; end", "more than 100,000 cells"),
        ("for i = 1:99, z{i} = ones(200); end", "holds more than 1 MB"),
        ("z = load('commas.txt');", "line 1 of commas.txt may have decimal commas"),
        ("z = load('ragged.txt');", "line 2 of ragged.txt and its first row differ"),
    ],
    ids=lambda value: value[:30],
)
def test_it_stops_at_its_limits_and_says_why(line, cause, tmp_path, monkeypatch):
    monkeypatch.setattr(session, "MAX_FUNCTION_OPERATIONS", 50_000 if "root" in cause else 5_000)
    monkeypatch.setattr(session, "MAX_BYTES", 1_000_000 if "MB" in cause else 10**8)
    files = {"endless.m": "function y = endless(x)\ny = endless(x);", "commas.txt": "1,5 2,5"}
    files |= {"spin.m": "function y = spin(x)\nwhile true, end", "ragged.txt": "1 2\n3"}
    write(tmp_path, files)
    with pytest.raises(mj.ModelError, match=rf"line \d.*{cause}"):
        read(tmp_path / "m.mod", f"{MODEL}{line}\na = z;")


def test_memory_that_is_freed_and_results_that_are_not_needed_do_not_count(tmp_path, monkeypatch):
    monkeypatch.setattr(session, "MAX_FUNCTION_OPERATIONS", 5_000)
    monkeypatch.setattr(session, "MAX_BYTES", 1_000_000)
    write(tmp_path, {"spin.m": "function y = spin(x)\nwhile true, end"})
    text = "for i = 1:99, z = ones(200); end\nw = spin(1);\na = z(1);"
    assert read(tmp_path / "m.mod", MODEL + text)["a"] == 1


HARMFUL = """system('touch made') | !touch made | z = unix('touch made'); | save made
delete kept.txt
f = fopen('made', 'w'); fprintf(f, 'x'); | mkdir made | feval('system', 'touch made') | diary made
eval('dlmwrite(''made'', 1)') | z = cellfun(@system, {'touch made'}); | movefile kept.txt made
z = eval('__import__(''os'').mkdir(''made'')'); | f = str2func('system'); f('touch made')"""


def test_it_writes_no_file_and_starts_no_process(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, {"kept.txt": "1"})
    for name in ("subprocess.Popen", "os.system", "os.posix_spawn", "os.fork"):
        monkeypatch.setattr(name, lambda *_, **__: sys.exit("a process was started"))
    refused = 0
    for line in (lines := re.split(r" \| |\n", HARMFUL)):
        write(tmp_path, {"m_steadystate.m": f"function ys = f(ys, exo)\n{line}"})
        for text in (MODEL, MODEL + line):
            try:
                read(tmp_path / "m.mod", text)
            except mj.InputError:
                refused += 1
    assert {path.name for path in tmp_path.iterdir()} == {"kept.txt", "m.mod", "m_steadystate.m"}
    assert 0 < refused < 2 * len(lines)


ODD = """1e999 0 -1 0.5 ' ( ) [ ] { } end ; , $ # @ é ... : . ~ = [] {} {:} NaN 1e7 '' @# @{ "
function return global eval if for M_ varargin""".split()  # noqa: SIM905


def mutated(text, generator):
    tokens = re.findall(r"\w+|\s+|.", text)
    for _ in range(generator.randint(1, 3)):
        place = generator.randrange(len(tokens))
        new = generator.choice([[], [generator.choice(tokens)], [generator.choice([*ODD, "\n"])]])
        tokens[place : place + generator.randint(0, 2)] = new
    return "".join(tokens)


def fuzz(folder, seed, count):
    """Spoils one file of a model at a time. Returns how many were refused."""
    generator, refused = random.Random(seed), 0
    paths = [*(HERE / "dynare_files").glob("*.*"), *(HERE / "matlab_cases").glob("*.*")]
    files = {path.name: path.read_text() for path in sorted(paths)} | FUNCTIONS
    files |= {"script_.m": SCRIPT, "all.mod": MODEL + "script_\nz = total + u;\na = z;"}
    write(folder, files)
    pairs = [(name, name) for name in files if name.endswith(".mod")]
    pairs += [("macros.mod", name) for name in ("macros.mod", "macros_equations.inc")] * 3
    pairs += [("steady_file.mod", "steady_file_steadystate.m")] * 12
    pairs += [("all.mod", name) for name in (*FUNCTIONS, *["script_.m"] * 6)]
    for _ in range(count):
        model, spoilt = generator.choice(pairs)
        text = mutated(files[spoilt], generator)
        write(folder, {spoilt: text})
        try:
            read(folder / model, (folder / model).read_text())
        except mj.InputError:
            refused += 1
        write(folder, {spoilt: files[spoilt]})
    return refused


@pytest.fixture
def small_limits(monkeypatch):
    monkeypatch.setattr(session, "MAX_OPERATIONS", 20_000)
    monkeypatch.setattr(session, "MAX_FUNCTION_OPERATIONS", 20_000)
    monkeypatch.setattr(arrays, "MAX_ELEMENTS", 100_000)


def test_spoilt_files_yield_only_our_own_errors(tmp_path, small_limits):
    assert 200 < fuzz(tmp_path, 7, 600) < 590


def fuzz_calls(folder, seed, count):
    """Gives each function and operator values of every kind. Returns how many had a result."""
    generator, runner = random.Random(seed), Runner(Folder(folder))
    names = [*runner.functions, "fsolve", "fzero", "csolve", "dynare_solve", "feval", "exist"]
    names += ["load", "deal", "cellfun", "arrayfun", "str2func", "quad", "s", "c", "A", "t", "f"]
    values = "A s c t f 0 1 2 -1 0.5 NaN Inf 1e9 [] {} '' 'a' '%d' : 1:3 true c{:} {t} @sin".split()  # noqa: SIM905
    forms = ["r = {0}({1});", "[r, q] = {0}({1});", "r = {2}{4}{3};", "r = {5}; r({2}) = {3};"]
    forms += [
        "r = {5}; r{{{2}}} = {3};",
        "r = [{2}, {3}; {5}];",
        "for r = {2}, end",
        "r = {5}.({2});",
    ]
    lines = ["A = [1 2; 3 4]; s.a = 1; c = {1, 'b'}; t = 'text'; f = @(x) x;"]
    for number in range(count):
        name = generator.choice([*names, *names[-15:]])
        arguments = ", ".join(generator.choices(values, k=generator.randint(0, 3)))
        sign = generator.choice([*"+*/\\^:&<", "==", "&&", ".^"])
        one, two, three = generator.choices(values, k=3)
        form = generator.choice([*forms, *forms[:2] * 4])
        line = form.format(name, arguments, one, two, sign, three)
        lines.append(re.sub(r"\br\b", f"r{number}", line))
    found = 0
    for number, line in enumerate(lines[1:]):
        try:
            found += run(folder, f"{lines[0]}\n{line}")(f"r{number}") is not None
        except (mj.InputError, UnreadableError):
            continue
    return found


def test_any_value_in_any_function_yields_only_our_own_errors(tmp_path, small_limits):
    assert 150 < fuzz_calls(tmp_path, 3, 1500) < 1000


def test_matlab_reads_and_sets_the_covariance(tmp_path):
    text = """varexo u; shocks; var e; stderr 2; var u = 1; end;
    M_.Sigma_e(2, 2) = 9; M_.Sigma_e(1, 2) = 0.5; M_.Sigma_e(2, 1) = 0.5;
    set_shock_stderr_value('e', 2*get_shock_stderr_by_name('e'));
    z = M_.Sigma_e(:)'*[1000; 100; 10; 1];
    a = z;"""
    values = read(tmp_path / "m.mod", MODEL + text)
    assert (values["a"], values[covariance_name("e", "u")]) == (16_064, 0.5)
