"""The macro processor, against Dynare's own preprocessor and on bad input."""

import os
import random
import re
import shutil
import subprocess

import numpy as np
import pytest

from mtbejax.dynare.macro import limits, syntax
from mtbejax.dynare.macro.expand import expand
from mtbejax.errors import InputError, ModelError

PREPROCESSOR = shutil.which("dynare-preprocessor") or shutil.which(
    "/usr/lib/dynare/preprocessor/dynare-preprocessor"
)
PRELUDE = """@#define v = [10, 20, 30]
@#define s = "abc"
@#define t = (1, "a")
@#define r = 2
@#define f(x) = x * 2
@#define p(x, r) = x + r
@#define q(r, y) = r - y
"""


@pytest.fixture
def run(tmp_path):
    def run(text, defines=None):
        (tmp_path / "m.mod").write_bytes(text.encode() if isinstance(text, str) else text)
        return expand(tmp_path / "m.mod", defines)

    return run


@pytest.fixture
def oracle(tmp_path):
    """The lines that Dynare makes of a text, or None if it refuses."""
    if not PREPROCESSOR:
        assert not os.environ.get("MTBEJAX_REQUIRE_DYNARE"), "Dynare is required here"
        pytest.skip("Dynare's preprocessor is not installed")

    def oracle(text, *options):
        (tmp_path / "o.mod").write_bytes(text.encode())
        command = [PREPROCESSOR, "o.mod", "savemacro=out", "onlymacro", *options]
        if subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=60).returncode:
            return None
        return lines((tmp_path / "out").read_text().replace("-nan", "nan"))

    return oracle


def lines(text):
    return [line for line in text.split("\n") if line]  # savemacro drops empty lines


def substitutions(expressions):
    return PRELUDE + "".join(f"{n}: @{{{text}}}\n" for n, text in enumerate(expressions))


def cases(text):
    return [case.strip() for case in re.split(r"[;\n]", text) if case.strip()]


EXPRESSIONS = cases("""
1e15; 1e14; 123456789012345678; 1e-5; 0.1+0.2; 1/3; 1.; .5; 1.5d0; 1E+2; INF; NaN; 0/0; 1/0; -0
TRUE; false; "a}b"; "@{1}"; "a//b"; []; (); (1,); (1); [1:3]; ["a", ("b", true), [1]]
-2^2; 2^-1^2; 2^-1*3; 2*-3^2; 8/4/2; 1-2-3; !1==0; !0^2; !!1; --1; +1; 1<2==2<3; 1==1 in [1]
1||0&&0; 0&&nothing; 1||nothing; nan&&1; 1<=1; 1>=2; 2>1; "a"<"B"; "a">="a"; s+"d"
true==1; true!=1; "a"==1; (1,2)==[1,2]; [1,2]==[1,2]; [true]==[1]; nan==nan; [nan]==[nan]
1:2+3; -1:1; 3:1; 1:2:7; 6:-2.1:-1; 0:0.1:0.3; 0:.1:1; 1:0:3; 1:inf:3
[1,1,2]|[2,3,3]; [1,1,2]&[2,1,1]; [1,1,2]-[2]; [1]|[2]&[3]; [1]+[2]&[2]; [true]|[1]
[1,2]*[(3,4)]; ["a"]*v; [1,2]^3; [1,2]^0; []*[true]; 1 in 1:3; "a" in t; [1] in [[1]]; true in [1]
v[1]; v[1:2]; v[[1]]; v[1,2:3]; v[]; v[2:1]; s[2]; s[2:3]; s[3,1]; s[2:1]
length(v); length(s); length(t); isempty(""); isempty(v); sum(v); sum([]); Sin(1); cos(1); tan(1)
acos(.5); atan(.5); exp(1); log(2); ln(3); log10(5); sqrt(2); cbrt(-8); sign(-3); sign(nan)
floor(-1.5); ceil(-.5); trunc(-1.7); round(-2.5); round(0.49999999999999994); round(inf)
erf(1); erfc(1); gamma(5); lgamma(1); normpdf(1); normpdf(1,2,3); normcdf(1); normcdf(1,2,3)
max(1,2); min(1,2); max(nan,1); min(1,nan); mod(-5,3); mod(1,0); log(0); log(-1); sqrt(-1)
exp(1000); (-8)^.5; 0^-1; (-10)^309; gamma(0); gamma(-0); gamma(-1); gamma(200); lgamma(0)
isboolean(0); isboolean(true); isreal(1); isstring(s); istuple(t); isarray(t); isarray(v)
(bool)-1.1; (bool)"FALSE"; (bool)"2"; (bool)[0]; (real)true; (real)" 1"; (real)"0x10"
(real)[["2"]]; (real)"1"+2; (string)2^2; (string)1+"a"; (string)[1,"a"]; (tuple)v; (tuple)1
(array)t; (array)5+(array)6; defined(v); defined(f); defined(nothing)
[i in 1:5 when mod(i,2)==0]; i; [i^2 for i in 1:5 when i<3]; [(b,a+1) for (a,b) in (1:2)^2]
[(a,b) in v*v when a<b]; [[a for a in 1:b] for b in 1:2]; [a in v for a in v]; [r in v]
f(f(1)); p(1,f(2)); p(r,5); q(7,r)
""")

REFUSED = cases("""
2^3^2; 1:2:3:4; 1 in [1] in [true]; 1<2<3; !0+1; 1:3|2:5; true+1; "a"*2; "a"<1; -true; !"a"
1&&"a"; [1]*[[2]]; [1]^1.5; "a" in s; length(1); sum(t); sum([true]); max(1); sign(true)
(bool)"a"; (real)v; (real)"1 "; (real)"1e999"; (real)"2"^2; v[0]; v[4]; v[1.5]; v[true]; t[1]
v[1][1]; [1,2][1]; [1,]; f; f(); v(1); R; abs(1); true:2; [a for a in t]; [1 for 2 in v]
[a for (a,b) in v]; [a for a in v when "a"]; [1 when 1]; 'a'; 4 // 2
""")

FILES = {
    "comments": "// @#define x=1\n// @{1+1}\n% @{2}\n/* @{3}\n@#define x=4\n*/ @{x}\na @#if 0\n",
    "spelling": " \t@#  DEFINE x\n@#definey=2 // c\n@#If(x)\n@{ x }@{y}@ @@{1}\n@#ENDIF // c",
    "continuation": '@#define x = [1, \\\\ // c\n 2, \\\\ \n "a//b"] // c \\\\\nz\n@{x}@{1+\n2}',
    "windows": "a\r\n@#define x = 1 \\\\\r\n + 2\r\n@#if x\r\n@{x}\r\n@#endif\r\n",
    "branches": "@#for i in 0:3\n@#if i==1\na\n@#elseif i==2\nb\n@#elseif !i\n@#else\nd\n"
    "@#endif\n@#endfor\n@#if 0\n@{nothing}\n@#endif\n",
    "ifdef": "@#define x=false\n@#define f(a)=a\n@#ifdef x\na\n@#endif\n@#ifndef x\nb\n@#else\nc\n"
    "@#endif\n@#ifdef f\nd\n@#elseif defined(f)\ne\n@#endif\n",
    "loop variables": "@#for i in 1:2\n@{i}\n@#define i=5\n@#endfor\n@{i}\n@#for i in []\nx\n"
    "@#endfor\n@{i}\n@#for j in 1:3 when j<3\n@{j}\n@#endfor\n@{j}",
    "when comes first": "@#define n=9\n@#for i in 1:3 when i<n\n@#define n=0\n@{i}\n@#endfor\n",
    "tuples": '@#for (i, j) in ["y"]*["a","b"] when j!="a"\n@{i}_@{j}\n@#endfor\n'
    "@#for k in (1:2)^2\n@{k}\n@#endfor\n@#for (k,) in 1:2\n@{k}\n@#endfor\n",
    "functions": '@#define y=["B","C"]\n@#define i=2\n@#define f(x)=x+y[i]\n@#define i=1\n@{f("D")}'
    "\n@#define g()=[i for i in 5:6]\n@{g()}@{i}\n@#define h(i)=f(y[2])\n@{h(2)}",
    "includes": '@#include "part.inc"\n@{z}\n@#includepath "sub"\n@#include "in"+"ner.inc"\n',
    "guarded circle": '@#define n=3\n@#include "again.inc"\n',
    "options": '\n// --+ options: nolog, -Da=1 -Db="x",-Dc -Isub +-- -Da=2\n@{a}@{b}@{c}\n'
    '@#include "inner.inc"\n',
    "saved": '@#define b=[1,"a"]\n@#define a=true\n@#echomacrovars(save)\n'
    '@#echomacrovars(save) b c\n@#line "x" 3\n@#echo "hello"\n',
}


@pytest.fixture
def parts(tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "part.inc").write_text("@#define z = 7\npart")
    (tmp_path / "sub/inner.inc").write_text('inner\n@#include "part.inc"')
    (tmp_path / "sub/part.inc").write_text("hidden by the one beside the main file")
    (tmp_path / "again.inc").write_text(
        '@#if n\n@{n}\n@#define n=n-1\n@#include "again.inc"\n@#endif\n'
    )


def test_expressions_match_dynare(run, oracle):
    text = substitutions(EXPRESSIONS)
    assert lines(run(text).text) == oracle(text)


def test_expressions_that_dynare_refuses_are_refused(run, oracle):
    for expression in REFUSED:
        text = substitutions([expression])
        assert oracle(text) is None, expression
        with pytest.raises(ModelError, match=r"m\.mod, line 8: "):
            run(text)


@pytest.mark.parametrize("name", FILES)
def test_directives_match_dynare(run, oracle, parts, name):
    assert lines(run(FILES[name]).text) == oracle(FILES[name])


def test_defines_override_the_first_line_as_in_dynare(run, oracle):
    text = "// --+ options: -Da=1 -Db=2 +--\n@#define e=0\n@{a} @{b} @{c} @{d} @{e} @{g} @{h}\n"
    defines = {"a": 0.1, "c": True, "d": '["x y"]+[b]', "e": 1, "g": np.int64(-3), "h": np.False_}
    options = [f"-D{name}={value}" for name, value in defines.items()]
    assert lines(run(text, defines).text) == oracle(text, *options)


def random_expression(rng, depth):
    """Operators without brackets, so that precedence decides the value, or the refusal."""
    if depth == 0 and rng.random() < 0.7:
        return rng.choice(["0", "1", "2", "3", "0.5", "r"])
    if depth == 0:
        return rng.choice(cases('v; 1:2; [1,2]; [2,"a"]; s; "2"; true; t'))
    a, b = (random_expression(rng, rng.randrange(depth)) for _ in range(2))
    if rng.random() < 0.6:
        operators = cases("+; +; -; -; *; *; /; ^; :; |; &; in; <; >=; ==; !=; &&; ||")
        return f"{a} {rng.choice(operators)} {b}"
    forms = """(A); -A; !A; [A, B]; (A, B); v[A]; f(A); q(A, B); length(A); mod(A, B); round(A)
    (string) A; (real) A; (bool) A; (array) A; [A for k in v]; [k in (A) when k != B]"""
    return rng.choice(cases(forms)).replace("A", a).replace("B", b)


def test_random_expressions_match_dynare(run, oracle, tmp_path):
    rng, accepted, values, refused = random.Random(7), [], [], []
    for _ in range(1100):
        expression = random_expression(rng, 3)
        try:
            values.append(run(PRELUDE + f"{len(accepted)}: @{{{expression}}}").text.strip())
            accepted.append(expression)
        except ModelError as error:
            if "limit" not in str(error):
                refused.append(expression)
    assert len(accepted) > 300
    assert values == oracle(substitutions(accepted))
    assert [text for text in refused[:60] if oracle(substitutions([text])) is not None] == []


def test_each_line_knows_its_place(run, parts):
    source = run(
        'a\n@#for i in [1, \\\\\n 2]\n@{i}\n@#endfor\n@#include "part.inc"\n@{1+\n1} b\n\n@{""}c'
    )
    found = [
        (text, os.path.basename(place.file), place.line)
        for text, place in zip(source.text.split("\n"), source.places, strict=True)
    ]
    assert found[:-1] == [
        ("a", "m.mod", 1),
        ("1", "m.mod", 4),
        ("2", "m.mod", 4),
        ("part", "part.inc", 2),
        ("2 b", "m.mod", 7),
        ("", "m.mod", 9),
        ("c", "m.mod", 10),
    ]


def test_a_file_without_macros_is_unchanged_and_builds_no_parser(run, monkeypatch):
    monkeypatch.setattr(syntax, "_parser", None)
    source = run("var y; // me@home\n\nend;")
    assert source.text == "var y; // me@home\n\nend;"
    assert [place.line for place in source.places] == [1, 2, 3]


@pytest.mark.parametrize("start", [b"// \x81", b"\xef\xbb\xbf// "])
def test_latin_1_with_bytes_that_fit_no_other_encoding(run, start):
    assert re.fullmatch("// .?ñ\n1\n", run(start + b"\xf1\r\n@{1}").text)


def test_echo_goes_to_standard_error(run, capsys):
    run('@#define a = ["x"]\n@#define f(x) = 2*x\n@#echo "n=" + (string) 1\n@#echomacrovars\n')
    out, err = capsys.readouterr()
    assert out == ""
    assert "line 3: n=1\n" in err
    assert err.endswith('  a = ["x"]\n  f(x) = 2*x\n')


def test_what_dynare_5_lacks(run, parts):
    text = "@#define f(x) = 2*x\n@#define g(y) = f(y) + 1\n@#define down(n) = n < 1 || down(n - 1)"
    text += '\n@#for i in 1:2\n@#endfor\n@{g(3)} @{down(20)} @{empty([])}\n@#includepath ".\\sub"'
    assert run(text).text == "7 true true\n"


def test_asin_is_the_arcsine_and_warns_that_dynare_differs(run):
    with pytest.warns(UserWarning, match="arctangent"):
        assert float(run("@{asin(0.5)}").text) == pytest.approx(np.pi / 6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("@#define size = 1\n@{Size}", "line 2: .*Size is not defined.*Did you mean 'size'"),
        ("@#define x = 1;", "line 1: .*without a semicolon"),
        ("@#define x = 1 % c", "Only // starts a comment"),
        ("@#define x = 1 /* c */", "Only // starts a comment"),
        ("@#define x = 'a'", "double quotes"),
        ("@#define x = [1,\n2]", "ends too soon"),
        ("@#if 0\n@{1 +}\n@#endif", "line 2: .*ends too soon"),
        ("@#if 0\n@#elseif x\n@#endif", "line 2: .*x is not defined"),
        ("@#if 1\n@#else if 2\n@#endif", "Write @#elseif"),
        ("@#if 1\n@#else\n@#else\n@#endif", "line 3: .*follows the @#else of line 2"),
        ("\n@#if 1\n", "line 2: this @#if needs an @#endif"),
        ("@#if 1\n@#for i in 1:2\n@#endif", "line 3: .*line 2's @#for needs an @#endfor"),
        ("@#endfor", "no open @#for"),
        ("@#ifdef a == 1\n@#endif", "takes a name"),
        ("\n@#for i in 3\nx\n@#endfor", "line 2: a loop runs over an array"),
        ("@#for (a,b) in [(1,2),3]\nx\n@#endfor", r"line 1: \(a, b\) needs tuples of 2"),
        ("@#while 1", "@#while is no directive"),
        ("a\n@{1", "line 2: @{ is never closed"),
        ("@{1d2}", "Write 1e2"),
        ('@{"a" + 1}', r"Put \(string\)"),
        ('\n@#error "no " + "good"', "line 2: .*no good"),
        ('@#include "absent.mod"', "line 1: .*'absent.mod' is not in"),
        ("@#include 1", "needs a quoted path"),
        ('@#includepath "absent"', "not a folder"),
        ("@#define f(x) = 1\n@#define f = 1", "is a macro function"),
        ("@#define max(x) = 1", "is taken"),
        ("// --+ options: -Da=US +--\n@{a}", "line 1: in the option -Da=US"),
    ],
)
def test_faults_name_their_place_and_cause(run, text, message):
    with pytest.raises(ModelError, match=message):
        run(text)


@pytest.mark.parametrize("defines", [{"a": "US"}, {"a": [1]}, {"a b": 1}])
def test_bad_defines_are_named(run, defines):
    with pytest.raises(InputError, match="in the definition of a"):
        run("@{1}", defines)


def test_unreadable_files_are_refused(tmp_path):
    for path in (tmp_path / "absent.mod", tmp_path):
        with pytest.raises(InputError, match="cannot be read"):
            expand(path)


def test_circular_includes_are_named(run, tmp_path):
    (tmp_path / "a.mod").write_text('@#include "m.mod"\n@#include "m.mod"')
    with pytest.raises(ModelError, match=r"circular: a\.mod includes m\.mod includes a\.mod"):
        run('@#include "a.mod"')


def repeated(start, step):
    return f"@#define a = {start}\n@#for i in 1:100\n@#define a = {step}\n@#endfor"


RUNAWAYS = {
    "directives": ("@#if 1\n" * 5000, "directives are nested"),
    "brackets": ("@{" + "[" * 5000 + "]" * 5000 + "}", "expression is nested"),
    "comprehensions": ("@{" + "[i for i in " * 200 + "1:2" + "]" * 200 + "}", "is nested"),
    "recursion": ("@#define f(x) = f(x + 1)\n@{f(1)}", "calls itself"),
    "arrays": (repeated("1", "[a]"), "arrays are nested"),
    "shared arrays": (repeated("1", "[a, a]"), "array or string grows"),
    "joined arrays": (repeated("[1]", "a + a"), "array or string grows"),
    "string": (repeated('"x"', "a + a"), "array or string grows"),
    "range": ("@{1:inf}", "array or string grows"),
    "product": ("@{(1:2000)^9}", "array or string grows"),
    "text": ("@#for i in 1:1000\n" + "x" * 100_000 + "\n@#endfor", "expanded text"),
    "long macro": ("@{" + "1+" * 200_000 + "1}", "steps"),
    "file lines": ("\n" * (limits.MAX_LINES + 1), "file is past the limit"),
}


@pytest.mark.parametrize("name", RUNAWAYS)
def test_runaways_meet_a_limit(run, name):
    text, message = RUNAWAYS[name]
    with pytest.raises(ModelError, match=message):
        run(text)


@pytest.mark.parametrize(
    ("limit", "text", "message"),
    [
        ("MAX_STEPS", "@#for i in 1:50\n@#for j in 1:50\n@#endfor\n@#endfor", "1,000 steps"),
        ("MAX_STEPS", "@{[]^1e300}", "1,000 steps"),
        ("MAX_LINES", "@#for i in 1:2000\nx\n@#endfor", "1,000 lines"),
        ("MAX_FILE_BYTES", "x" * 1001, "1,000 bytes"),
    ],
    ids=["loops", "power", "lines", "bytes"],
)
def test_limits_that_take_long_to_reach_hold_when_lowered(run, monkeypatch, limit, text, message):
    monkeypatch.setattr(limits, limit, 1000)
    with pytest.raises(ModelError, match=message):
        run(text)


def test_large_ordinary_macros_are_within_the_limits(run):
    text = "@#for i in 1:100\n@#for j in 1:100 when j != i\n+ w_@{i}_@{j}\n@#endfor\n@#endfor\n"
    found = lines(run(text + "@{" + "+".join(["1"] * 2000) + "}").text)
    assert (len(found), found[-2], found[-1]) == (9901, "+ w_100_99", "2000")


def test_fuzz_yields_only_our_own_errors(run, parts, monkeypatch):
    monkeypatch.setattr(limits, "MAX_STEPS", 20_000)
    monkeypatch.setattr(limits, "MAX_LENGTH", 2000)
    rng, outcomes = random.Random(11), set()
    seeds = [*FILES.values(), *(f"@{{{text}}}" for text in EXPRESSIONS[::4])]
    words = [*re.findall(r"@#\w+|\w+|\W", " ".join(seeds)), "1e308", "\0", "é", "\n@#", "nan"]
    for _ in range(1000):
        tokens = re.findall(r"\w+|\W", rng.choice(seeds))
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(len(tokens) + 1)
            tokens[at : at + rng.randrange(3)] = rng.choices(words, k=rng.randrange(3))
        try:
            source = run(PRELUDE + "".join(tokens))
            assert len(source.places) == source.text.count("\n") + 1
            outcomes.add("expanded")
        except ModelError as error:
            assert ", line " in str(error)
            outcomes.add("refused")
    assert outcomes == {"expanded", "refused"}
