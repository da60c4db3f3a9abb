"""Optimal policy and OccBin in Dynare files, against Dynare and other methods."""

import functools
import json
import re
from pathlib import Path

import cloudpickle
import jax
import numpy as np
import pandas as pd
import pytest
from collection import collection, load

import mtbejax as mj

pytestmark = pytest.mark.filterwarnings("ignore:.*(Nothing after|solver statements)")
FILES = Path(__file__).with_name("policy_files")
RESPONSES = "answer.responses = oo_.irfs;"


def text_of(name):
    return (FILES / f"{name}.mod").read_text()


@functools.cache
def loaded(name):
    return mj.load(FILES / f"{name}.mod")


@pytest.fixture
def edited(tmp_path):
    def write(name, *changes):
        text = text_of(name)
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "m.mod").write_text(text)
        return tmp_path / "m.mod"

    return write


def assert_same_responses(model, answer, tolerance=1e-8):
    responses = mj.stoch_simul(model).responses
    assert answer["responses"]
    for key, theirs in answer["responses"].items():
        name, shock = key.rsplit("_", 1)
        np.testing.assert_allclose(responses[shock][name], theirs, atol=tolerance, err_msg=key)


def assert_same_welfare(model, answer):
    theirs, found = answer["welfare"], mj.welfare(model)
    starts = (theirs["conditional"][f"{kind}_initial_multiplier"] for kind in ("steady", "zero"))
    np.testing.assert_allclose(
        jax.tree.leaves(found), [theirs["unconditional"], *starts], rtol=1e-7
    )


def assert_exact_slope(function, at, step=1e-5):
    numeric = float(function(at + step) - function(at - step)) / (2 * step)
    assert abs(numeric) > 1e-5
    assert jax.grad(function)(at) == pytest.approx(numeric, rel=1e-6)


@pytest.mark.parametrize("name", ["ramsey", "discretion", "occbin"])
def test_a_file_gives_the_answer_in_its_header(name):
    paths = re.findall(r"//   (\w+): \[(.*)\]", text_of(name))
    frame = mj.simulate(loaded(name)).to_frame().loc[[1, 2, 5, 10, 20]]
    assert len(paths) == 3
    for variable, numbers in paths:
        np.testing.assert_allclose(frame[variable], np.array(numbers.split(","), float), rtol=1e-6)


def test_a_planner_follows_new_parameters():
    """Under discretion the planner leans against the wind by the textbook's ratio."""
    run = mj.simulate(loaded("discretion"), parameters={"slope": 0.5})
    np.testing.assert_allclose(run["gap"], -0.5 / 0.3 * run["infl"], atol=1e-12)
    assert run["infl"][0] == pytest.approx(1 / (1 - 0.985 * 0.6 + 0.5**2 / 0.3))
    with pytest.raises(mj.InputError, match="derived"):
        mj.simulate(loaded("discretion"), parameters={"EXPECTED_infl_PER_cost": 0})


def test_the_constraint_can_be_turned_off():
    model = loaded("occbin")
    assert list(np.flatnonzero(mj.simulate(model).binding["low"])) == [0, 1]
    linear = mj.simulate(model, parameters={"occbin": 0})
    np.testing.assert_allclose(linear["rate"], linear["rate"][0] * 0.6 ** np.arange(30), atol=1e-14)
    assert linear["rate"][0] < -0.02 and not linear.binding["low"].any()


@pytest.mark.slow
def test_a_spell_may_outlast_the_periods_that_are_shown():
    short, long = (mj.simulate(loaded("occbin"), periods=periods) for periods in (1, 30))
    assert short["gap"][0] == pytest.approx(float(long["gap"][0]), rel=1e-12)
    assert_exact_slope(
        lambda x: mj.simulate(loaded("occbin"), periods=1, parameters={"floor_": x})["gap"][0],
        -0.01,
    )


def test_regimes_that_never_settle_are_a_failure():
    with pytest.raises(mj.SolveError, match="No periods were found for the regimes"):
        mj.simulate(loaded("occbin"), parameters={"floor_": 0.01})


@pytest.mark.slow
def test_a_distorted_steady_state_and_its_welfare_are_dynares(dynare):
    script = "answer.steady = oo_.dr.ys; answer.welfare = oo_.planner_objective_value;"
    text = text_of("distorted").replace("initval;", "options_.solve_tolf = 1e-11;\ninitval;")
    answer, model = dynare(text, script), loaded("distorted")
    steady = mj.steady_state(model).to_frame()["value"][:13]
    np.testing.assert_allclose(steady, answer["steady"][:13], atol=1e-7)
    assert abs(steady["MULT_1"]) > 0.01
    assert_same_welfare(model, answer)
    assert_exact_slope(lambda x: mj.steady_state(model, parameters={"beta": x})["tax"], 0.95)


@pytest.mark.slow
def test_a_parameter_may_be_calibrated_at_the_planners_choice(edited):
    path = edited(
        "distorted", "weight;", "weight unit;", "g/steady_state(y)", "g/unit",
        "share = tax;", "share = tax; unit = y;",
    )  # fmt: skip
    model = mj.load(path)
    for beta in (0.96, 0.94):
        found, wanted = (
            mj.steady_state(each, parameters={"beta": beta})
            for each in (model, loaded("distorted"))
        )
        assert found["share"] == pytest.approx(float(wanted["tax"]), rel=1e-9)
    with pytest.raises(mj.ModelError, match="moves with an instrument"):
        jax.grad(lambda x: mj.steady_state(model, parameters={"beta": x})["tax"])(0.95)


@pytest.mark.slow
def test_a_bounded_plan_under_perfect_foresight_is_dynares(dynare):
    run, answer = mj.simulate(loaded("floor")), dynare(text_of("floor"))
    for name, path in answer["paths"].items():
        np.testing.assert_allclose(run[name], path, atol=1e-6, err_msg=name)
    assert run.binding["optimal rate"].sum() > 3


@pytest.mark.slow
def test_discretion_with_endogenous_states_is_dynares(dynare):
    model, answer = loaded("inertia"), dynare(text_of("inertia"), RESPONSES)
    assert_same_responses(model, answer)
    assert_exact_slope(
        lambda x: mj.perturb(model, parameters={"caution": x}).coefficients["rate", "e"], 0.2
    )


@pytest.mark.slow
def test_discretion_whose_conditions_are_indeterminate_is_dynares(dynare, edited):
    path = edited(
        "discretion", "gap cost;", "gap cost rate;",
        "cost = 0.6", "gap = gap(+1) - rate + infl(+1); cost = 0.6",
        "0.3*gap^2", "0.1*gap^2 + 0.5*rate^2", "(gap)", "(rate)",
    )  # fmt: skip
    with pytest.warns(mj.SimulationWarning, match="every shock comes as a surprise"):
        model = mj.load(path)
    assert_same_responses(model, dynare(path.read_text(), RESPONSES))


@pytest.mark.slow
def test_two_constraints_and_several_surprises_are_dynares(dynare):
    script = (
        "answer.piecewise = oo_.occbin.simul.piecewise; answer.linear = oo_.occbin.simul.linear;"
    )
    answer, model = dynare(text_of("two_limits"), script), loaded("two_limits")
    for kind, switch in (("linear", 0), ("piecewise", 1)):
        frame = mj.simulate(model, parameters={"occbin": switch}).to_frame()
        np.testing.assert_allclose(frame[answer["names"]], answer[kind], atol=1e-10)
    assert len(frame.groupby(["stuck_binds", "slump_binds"])) > 2

    # The nonlinear path meets the equations that have no lead exactly, and the linear one does not.
    exact = mj.simulate(model, "nonlinear").to_frame()
    misses = [np.abs(f.c + f.inv - np.exp(f.a) * f.k.shift() ** 0.33).max() for f in (exact, frame)]
    floor = 0.97 * float(mj.steady_state(model)["inv"])
    assert misses[0] < 1e-10 and misses[1] > 1e-4
    assert np.abs(np.minimum(exact.inv - floor, exact.shadow)).max() < 1e-10


@pytest.mark.slow
def test_an_optimal_simple_rule_is_dynares(dynare):
    with pytest.warns(mj.SimulationWarning, match="osr sets on_infl = .*Converged"):
        model = mj.load(FILES / "simple_rule.mod")
    answer = dynare(
        text_of("simple_rule"), "answer.values = M_.params; answer.responses = oo_.irfs;"
    )
    np.testing.assert_allclose([p.value for p in model.parameters], answer["values"], rtol=1e-4)
    assert_same_responses(model, answer, 1e-4)


@pytest.mark.slow
def test_the_command_runs_each_kind(command):
    shown = command(f"simulate {FILES / 'discretion.mod'}").out
    assert "discretionary_policy, line" in shown and "MULT" not in shown
    # Each period's loss is (1 + 0.2^2/0.3) infl^2, and inflation is a multiple of the cost.
    loss = (1 + 0.2**2 / 0.3) * 1.8438844**2 / (1 - 0.6**2) / (1 - 0.985)
    assert float(re.search(r"unconditional: (\S+)", shown)[1]) == pytest.approx(loss)
    assert "low binds in 1-2" in command(f"simulate {FILES / 'occbin.mod'} --out paths.csv").out
    assert list(pd.read_csv("paths.csv")["low_binds"][:3]) == [1, 1, 0]


@pytest.mark.slow
def test_a_planner_can_be_sent_to_a_cluster():
    model = loaded("discretion")
    copy = cloudpickle.loads(cloudpickle.dumps(model))
    steady = mj.steady_state(copy, parameters={"e": 0.4})
    assert steady["infl"] == pytest.approx(1 / (1 - 0.985 + 0.2**2 / 0.3))


@pytest.mark.parametrize(
    ("name", "old", "new", "reason"),
    [
        ("ramsey", "planner_objective infl^2 + 0.3*gap^2;", "", "no planner_objective"),
        ("ramsey", "ramsey_model(", "check(", "needs ramsey_model"),
        ("ramsey", "0.3*gap^2", "0.3*gap(-1)^2", "no lead, lag"),
        ("ramsey", "infl^2 + 0.3*gap^2", "disc", "depends on no endogenous variable"),
        ("ramsey", "(gap))", "(gab))", "'gab' is not declared"),
        ("ramsey", "cost = 0.6", "gap = 0.1*infl; cost = 0.6", "nothing to choose"),
        ("ramsey", "gap cost;", "gap cost idle;", "depends on idle"),
        ("ramsey", "gap cost;", "gap cost; parameters MULT_1;", "planner's own name"),
        ("ramsey", "ramsey_model", "steady;\nramsey_model", "Put ramsey_model first"),
        ("ramsey", "stoch_simul", "discretionary_policy", "not both"),
        ("occbin", "name 'low';", "name 'lo';", "no constraint 'low'"),
        ("occbin", "bind wish <= floor_;", "", "no `bind` condition"),
        ("occbin", "bind wish <= floor_", "bind wish", "takes an inequality"),
        ("occbin", "bind wish <=", "bind wish(-1) <=", "no lead or lag"),
        ("occbin", "'rule', bind=", "'other', bind=", "'rule' has 0 forms for when low binds"),
        ("occbin", "name='rule', bind=", "bind=", "needs a name"),
        ("occbin", "simul_periods=30", "simul_check_ahead_periods=999999", "50,000 at most"),
        ("occbin", "simul_periods", "simul_period", "no option simul_period"),
        ("occbin", "periods 1; values", "stderr", "a surprise is written"),
        ("occbin", "occbin_solver", "options_.occbin.simul.SHOCKS = 1;\noccbin_solver", "SHOCKS"),
    ],
)
def test_a_fault_is_named_with_its_line(edited, name, old, new, reason):
    with pytest.raises(mj.ModelError, match=rf"m\.mod, line \d+: .*{reason}"):
        mj.load(edited(name, old, new))


@pytest.mark.slow
def test_a_steady_state_file_may_be_conditional_on_the_instruments():
    if not (path := Path("/usr/share/doc/dynare/examples/Ramsey_steady_file.mod")).exists():
        pytest.skip("Debian's dynare-doc is not installed")
    steady = mj.steady_state(mj.load(path), parameters={"beta": 0.98})
    np.testing.assert_allclose([steady["pi"], steady["R"]], [1, 1 / 0.98 - 1], rtol=1e-9)


PUBLIC = json.loads((FILES / "answers.json").read_text())["cases"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::mtbejax.SimulationWarning")
@pytest.mark.parametrize("case", PUBLIC.values(), ids=PUBLIC)
def test_public_files_give_dynare_s_recorded_answers(case):
    model = load(collection(case["path"]))
    if case["kind"] == "occbin":
        runs = {
            "piecewise": mj.simulate(model),
            "linear": mj.simulate(model, parameters={"occbin": 0}),
        }
        (binds,) = runs["piecewise"].binding.values()
        assert (np.flatnonzero(binds) + 1).tolist() == case["periods_at_the_bound"]
        for kind, run in runs.items():
            ours = run.to_frame().loc[case["periods"], list(case[kind])]
            np.testing.assert_allclose(ours, pd.DataFrame(case[kind]), rtol=0, atol=1e-8)
        return
    for key, values in (("irfs", {}), ("irfs_with_rho_u_0.8", {"rho_u": 0.8})):
        responses = (
            mj.stoch_simul(model, parameters=values, irf=20).responses if key in case else {}
        )
        for name, theirs in case[key]["values"].items() if key in case else ():
            variable, shock = re.split("_(?=eps_)", name)
            ours = responses[shock].loc[case[key]["periods"], variable]
            np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-8, err_msg=name)
