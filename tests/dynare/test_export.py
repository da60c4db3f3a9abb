"""Exported files, run in Dynare, give the paths that mtbejax finds."""

import re
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import small_ecm
from small_models import BROCK_MIRMAN, LONG_DATES, brock_mirman_capital, build

import mtbejax as mj
from mtbejax.dynare.export.dialect import lowered, text
from mtbejax.dynare.export.expressions import call, number, symbol
from mtbejax.ecm import trend

READ_EXOGENOUS = """
answer.exogenous = M_.exo_names;
dlmwrite('exogenous.csv', oo_.exo_simul(1 + (1:options_.periods), :), 'precision', 17);
"""


@pytest.fixture
def exported(tmp_path):
    def write(model, scenario=None, suffix=".mod", **options):
        mj.export(model, path := tmp_path / f"model{suffix}", scenario, **options)
        return path.read_text(encoding="utf-8")

    return write


@pytest.fixture
def compare(exported, dynare, tmp_path):
    """Checks every variable that Dynare has, and returns the file and Dynare's paths."""

    def check(model, scenario=None, renamed=(), **options):
        ours = mj.simulate(model, scenario, **options).to_frame().rename(columns=dict(renamed))
        file = exported(model, scenario, **options)
        answer = dynare(file, READ_EXOGENOUS)
        given = np.loadtxt(tmp_path / "dynare/exogenous.csv", delimiter=",", ndmin=2)
        theirs = answer["paths"] | dict(zip(answer["exogenous"], given.T, strict=True))
        count = len(model.variables)
        assert answer["names"][:count] == list(ours)[:count]
        for name in ours.columns.intersection(list(theirs)):
            np.testing.assert_allclose(theirs[name], ours[name], rtol=1e-7, atol=1e-7, err_msg=name)
        return file, theirs

    return check


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "scenario", "periods"),
    [
        ("rems", "public-consumption", 160),
        ("portugal", "external-demand", 120),
        ("mtbe2004", "oil", 12),
        ("mtbe2014", "all-rates", 12),
        ("spain-ecm", "exchange-rate", 16),
    ],
)
def test_shipped_models(compare, name, scenario, periods):
    compare(mj.load(name), scenario, periods=periods)


def test_dynare_starts_away_from_the_answer_and_finds_the_closed_form(exported, dynare):
    file = exported(BROCK_MIRMAN, mj.Shock("z", percent=10, start=3), parameters={"alpha": 0.4})
    script = "answer.steps = oo_.deterministic_simulation.iterations;"
    answer = dynare(file, script)
    exact = brock_mirman_capital(np.where(np.arange(60) < 2, 1, 1.1), alpha=0.4)
    np.testing.assert_allclose(answer["paths"]["k"], exact, atol=1e-8)
    assert answer["steps"] > 2
    assert "  [name='euler']\n  1/c = beta/c(+1)*alpha*z(+1)*k^(alpha - 1);" in file


def test_history_long_dates_a_shocked_parameter_and_surprises(compare):
    scenario = mj.Scenario(
        mj.Shock("e", add=0.02, start=2),
        mj.Shock("g", percent=50, start=3, end=6),
        mj.Shock("e", add=[0.03, -0.01], start=5, surprises=True, decay=0.5),
    )
    compare(LONG_DATES, scenario, history={"a": [1.1, 0.9, 1.05], "e": [0.01, -0.02]})


def test_a_swap_with_a_delay_and_a_permanent_shock_that_is_called_off(compare):
    model = build(
        {
            "stock": lambda v, p: (v.k, 0.5 * v[-1].k + v[-1].u + v.e),
            "price": lambda v, p: (v.q, 0.5 * v[1].q + v.k**2 + v[1].u),
        },
        {"k": 1, "q": 1},
        {"u": 0.5, "e": 0.0},
        periods=50,
    )
    scenario = mj.Scenario(
        mj.Swap("k", percent=5, start=3, end=6, instrument="u", delay=1),
        mj.Shock("e", add=0.1, start=4, learnt=2),
        mj.Shock("e", add=-0.1, start=5, learnt=5),
    )
    _, theirs = compare(model, scenario)
    np.testing.assert_allclose(theirs["k"][2:6], [1.05, 1.05, 0.95, 1.05])  # news came too late


@pytest.mark.slow
def test_trends_unit_roots_and_news(compare):
    def growth(p):
        return 1 + p.g

    model = mj.Model(
        "growing",
        variables=[
            mj.Variable("level", guess=2, trend=growth),
            mj.Variable("value", guess=4, trend=growth),
            mj.Variable("share"),
        ],
        exogenous=[mj.Exogenous("e", 0.0), mj.Exogenous("G", 0.5, trend=growth)],
        parameters=[mj.Parameter("g", 0.05)],
        equations=[
            mj.equation(name="walk")(lambda v, p: (v.level, v[-1].level * (1 + p.g + v.e))),
            mj.equation(name="price")(lambda v, p: (v.value, v.level + 0.4 * v[2].value - v[-1].G)),
            mj.equation(name="ratio")(lambda v, p: (v.share, v.G / v.value)),
        ],
        periods=60,
    )
    scenario = mj.Scenario(
        mj.Shock("e", add=0.02, end=2),
        mj.Shock("e", add=0.03, start=6, end=6, learnt=4),
        mj.Swap("value", percent=2, start=2, end=3, instrument="G", delay=1),
    )
    _, theirs = compare(model, scenario)
    assert {"G", "level_d"} <= theirs.keys()


def test_a_dated_model_with_holds_swaps_and_fading_add_factors(compare):
    model = small_ecm.MODEL
    baseline = mj.Baseline(mj.baseline_frame(model), add_factors=("2000Q1", "2000Q4"), decay=0.8)
    scenario = mj.Scenario(
        mj.Shock("planned", level=1, start="2001Q1", end="2001Q3"),
        mj.Swap("Y", percent=1, start=2, end=4, instrument="G"),
        mj.Swap("C", percent=-1, start="2002Q1"),
        mj.Shock("R", add=0.01, start=3, learnt=3),
        mj.Shock("delta", add=0.01),
    )
    _, theirs = compare(model, scenario, baseline=baseline)
    implied = mj.simulate(model, scenario, baseline=baseline)["C_a"]
    np.testing.assert_allclose(theirs["C_a"], implied, atol=1e-7)


@pytest.mark.filterwarnings("ignore::mtbejax.SimulationWarning")
def test_an_annual_baseline_is_the_terminal_condition_of_long_leads(compare):
    @mj.equation("q", upper=lambda v, p: 1.02 * v.d)
    def price(v, p):
        return v.q, 0.3 * v[3].q + 0.2 * v[-1].q + 0.4 * v[2].d + 0.1 * trend("2002")(v[1], p)

    model = mj.Model(
        "annual",
        variables=[mj.Variable("q")],
        exogenous=[mj.Exogenous("d", None)],
        equations=[price],
        baseline=mj.Baseline(
            {name: lambda v, p: 1.1 ** (v.period - 1990) for name in "qd"}, start="2000"
        ),
        periods=8,
        periods_per_year=1,
    )
    scenario = mj.Scenario(
        mj.Shock("d", percent=5, start=4, learnt=2), mj.Swap("q", percent=9, start=6, end=6)
    )
    assert mj.simulate(model, scenario).binding["price"][:5].any()
    compare(model, scenario)


@pytest.mark.slow
def test_bounds_branches_functions_and_awkward_names(compare):
    def nested(v, p):
        x = v.e
        for _ in range(20):  # a million terms, if written out
            x = jnp.sin(x) + 0.1 * x * v[1].e
        return v.deep, x

    def functions(v, p):
        x, weights = v.e, jnp.array([0.2, 0.3, 0.5])
        terms = jnp.stack([jnp.tanh(50 * x), jax.nn.sigmoid(x), jax.nn.softplus(x + 0.1)])
        more = jnp.sinh(x) * jnp.cosh(x) + jnp.arcsinh(x) + jnp.arctanh(x / 9) + jnp.expm1(x)
        more += jnp.cbrt(x - 5) + jnp.arccosh(5 + x) + jax.scipy.stats.norm.cdf(x)
        more += jax.lax.cond(x > 0.2, lambda: x**2, lambda: -(x**3))
        return v["λ"], weights @ terms + terms[1:].max() + more + jnp.clip(x, -0.2, 0.4)

    def branches(v, p):
        inner = jnp.where((v.e < -0.1) & ~(v.e < -1), jnp.sqrt(-v.e), p["end"] * v.e)
        return v.log, jnp.where(v.e > 0, jnp.log(v.e) + 1 / v.e, inner)

    model = mj.Model(
        "awkward",
        variables=[
            mj.Variable("i", "The bank's rate\n@{not a macro}", guess=0.02),
            mj.Variable("x", "50% /* año */", guess=0),
            *(mj.Variable(name) for name in ("log", "λ", "deep")),
        ],
        exogenous=[mj.Exogenous("e", 0.0), mj.Exogenous("unused", 1.0)],
        parameters=[mj.Parameter("end", -2.0), mj.Parameter("zeros", 0.02)],
        equations=[
            mj.equation("i", lower=0, name="rule")(lambda v, p: (v.i, p.zeros + 0.1 * v.e)),
            mj.equation("x", lower=-0.1, upper=lambda v, p: 4 * v.i + 0.01, name="band")(
                lambda v, p: (v.x + v.x**3, v.e + 0.1 * v[1].x)
            ),
            *map(mj.equation, (branches, functions, nested)),
        ],
        periods=20,
    )
    scenario = mj.Shock("e", add=[0.5, -0.5, 0, 2, -1.5, 0.05])
    file, theirs = compare(model, scenario, renamed={"log": "log_", "λ": "lambda"})
    assert min(theirs["i"]) == pytest.approx(0) and min(theirs["x"]) == pytest.approx(-0.1)
    assert "// end is written end_" in file and len(file) < 10_000


def test_no_scenario_is_the_model_at_rest_in_large_units(compare):
    model = build(
        {"sum": lambda v, p: (v.y, 0.7 * v[-1].y + 0.1 * v[1].y + v.g / 3)},
        {"y": 1e12},
        {"g": 1e12},
    )
    compare(model, periods=5)


def test_equations_in_large_units_leave_those_in_logarithms_accurate(compare):
    frame = mj.baseline_frame(small_ecm.MODEL)
    frame[list("YCIKG")] *= 1e9
    scenario = mj.Swap("Y", percent=1, start=2, end=4, instrument="G")
    compare(small_ecm.MODEL, mj.Scenario(scenario, mj.Shock("R", add=0.01)), baseline=frame)


def test_formulas_keep_their_value_with_few_parentheses():
    random, values = np.random.default_rng(0), {"a": 1.3, "b": 0.7, "c": 2.1}
    operations = {"add": np.add, "sub": np.subtract, "mul": np.multiply, "div": np.divide}

    def draw(depth):
        if not depth:
            name = random.choice([*values, -1, -0.5, 1, 2])
            return (symbol(name), values[name]) if name in values else (number(name), float(name))
        (left, x), (right, y) = draw(depth - 1), draw(random.integers(depth))
        kind = random.choice([*operations, "neg", "pow"])
        if kind == "neg" or (kind == "div" and abs(y) < 1e-3):
            return -left, -x
        if kind == "pow":
            return left**2, x**2
        return call(kind, left, right), operations[kind](x, y)

    for _ in range(300):
        formula, value = draw(4)
        written = text(lowered(formula, ""), {name: name for name in values})
        assert not re.search(r"[-+*/^] ?-|\^\w+\^", written)  # where Python and Dynare may differ
        assert eval(written.replace("^", "**"), {}, values) == pytest.approx(value, abs=1e-9)


@pytest.mark.parametrize(
    ("operation", "function"),
    [
        ("lgamma", jax.scipy.special.gammaln),
        ("floor", jnp.floor),
        ("sort", lambda x: jnp.sort(jnp.stack([x, 1 - x]))[0]),
    ],
)
def test_an_operation_that_dynare_lacks_is_refused(operation, function, tmp_path):
    model = build({"odd": lambda v, p: (v.y, function(v.e))}, {"y": 0}, {"e": 1.5})
    (path := tmp_path / "m.mod").write_text("earlier")
    with pytest.raises(mj.ModelError, match=f"Equation odd .*`{operation}`"):
        mj.export(model, path)
    assert path.read_text() == "earlier"


def test_latex_has_the_equations_and_escapes_text(exported):
    model = BROCK_MIRMAN.replace(description=r"R&D_1 at 5% of $ \input{x} año α")  # noqa: RUF001
    document = exported(model, suffix=".tex", parameters={"beta": 0.9})
    assert r"c_{t} + k_{t} = z_{t} \cdot k_{t-1}^{\alpha}" in document
    assert r"$\beta$ & $0.9$" in document
    assert r"R\&D\_" in document and r"5\%" in document and r"a\~{n}o $\alpha$" in document
    assert r"\input" not in document and document.isascii()
    assert document.startswith(r"\documentclass") and document.endswith("\\end{document}\n")


def test_the_command(command, tmp_path):
    command("export rems technology --out m.mod --set h=0.65 --periods 77")
    file = (tmp_path / "m.mod").read_text(encoding="utf-8")
    assert "\nh = 0.65;" in file and "periods=77" in file and "  var z;" in file
    command("export spain-ecm --out m.tex")
    assert r"\log( \mathrm{CP95}_{t} )" in (tmp_path / "m.tex").read_text().replace(
        r"\operatorname{log}", r"\log"
    )
    assert "Rename it" in command("export rems --out my-model.mod").err
    assert ".mod, .tex" in command("export rems --out m.csv", status=2).err
    assert "Did you mean" in command("export rems tecnology --out m.mod", status=2).err


def test_a_variable_that_is_exogenised_from_a_steady_state(compare, exported):
    equations = [
        mj.equation("x", name="demand")(
            lambda v, p: (v.x, 0.5 * v[1].x + 0.2 * v[-1].x - v.i + v.e)
        ),
        mj.equation("i", name="rule")(lambda v, p: (v.i, 0.5 * v.x)),
    ]
    variables = [mj.Variable(name, guess=0) for name in "xi"]
    model = mj.Model(
        "peg", variables=variables, exogenous=[mj.Exogenous("e", 0)], equations=equations
    )
    scenario = mj.Scenario(mj.Shock("e", add=[0.1]), mj.Swap("i", level=0.01, end=3))
    assert compare(model, scenario, periods=30)[1]["i"][:3] == pytest.approx([0.01] * 3)
    with pytest.raises(mj.InputError, match="needs it to have an end"):
        exported(model, mj.Swap("i", level=0.01))


def test_a_model_that_needs_a_stable_end_is_exported_with_a_warning(exported):
    model = mj.load(Path(__file__).parents[1] / "simulation/cases/wrong_irf_explosive_state.mod")
    with pytest.warns(mj.SimulationWarning, match="Dynare's path may explode"):
        exported(model, mj.Shock("deficit", add=[1]))
