"""Each solver statement of a file, with the values in force at its line."""

import re
from pathlib import Path

import jax
import numpy as np
import pandas as pd
import pytest

import mtbejax as mj

pytestmark = pytest.mark.filterwarnings("ignore::mtbejax.SimulationWarning")
AR = """var y; varexo e; parameters rho; rho = 0.5;
model(linear); y = rho*y(-1) + e; end;
"""
SHOCK = "shocks; var e; stderr 2; end;\n"
LOOP = f"""{AR}{SHOCK}stoch_simul(irf=3) y;
for r = [0.1 0.2]
  set_param_value('rho', r);
  [info, oo_, options_, M_] = stoch_simul(M_, options_, oo_, var_list_);
  peak = max(oo_.irfs.y_e);
end
shocks; var e; stderr 3; end;
stoch_simul;
"""
ESTIMATION = "varobs y;\nestimation(datafile=data, optim=('MaxIter', 200));\n"


@pytest.fixture
def file(tmp_path):
    def write(text):
        (path := tmp_path / "m.mod").write_text(text)
        return path

    return write


def response(path, statement, **options):
    return mj.simulate(mj.load(path, statement=statement), "e", **options)["y"]


def test_each_pass_of_a_loop_is_a_statement(file):
    listed = mj.solver_statements(path := file(LOOP))
    assert listed["line"].to_dict() == {1: 4, 2: 7, 3: 7, 4: 11}
    assert list(listed["changes"]) == ["", "rho=0.1", "rho=0.2", "e.sd=3"]
    for number, size, rho in [(None, 2, 0.5), (2, 2, 0.1), (4, 3, 0.2)]:
        assert response(path, number).tolist() == pytest.approx(size * rho ** np.arange(3))


@pytest.mark.slow
def test_a_later_statement_can_be_differentiated(file):
    model = mj.load(file(LOOP), statement=4)
    slope = jax.grad(lambda rho: mj.simulate(model, "e", parameters={"rho": rho})["y"][2])(0.4)
    assert slope == pytest.approx(3 * 2 * 0.4)


def test_the_commands_list_and_pick_statements(file, command):
    file(LOOP)
    output = command("models m.mod")
    assert re.search(r"3 +7 +stoch_simul.* rho=0.2", output.out) and "--statement N" in output.err
    assert "0.2" in command("simulate m.mod --statement 3").out
    for number in (0, 5):
        error = command(f"steady m.mod --statement {number}", 2).err
        assert f"no solver statement {number}" in error and "4  line 11: stoch_simul" in error
    assert "Only a Dynare file" in command("steady rems --statement 1", 2).err
    with pytest.raises(mj.InputError, match="whole number"):
        mj.load("m.mod", statement="2")


@pytest.mark.parametrize(
    ("between", "cause"),
    [
        ("stoch_simul;\nrho = 1/oo_.var(1);", "line 5.* oo_.var"),
        ("y_e = 0.3;\nstoch_simul;\nrho = y_e(1);", "result of stoch_simul"),
        ("stoch_simul;\nmy_own_script;", "line 5: .*cannot be run"),
        (f"estimated_params; rho, 0.7; end;\n{ESTIMATION}", "'rho' .*line 6.* estimation would"),
        (f"estimated_params; stderr e, 1; end;\n{ESTIMATION}", "'stderr e' .* estimation would"),
        ("osr_params rho;\nosr;", "osr would set it"),
    ],
)
def test_what_depends_on_results_is_refused(file, between, cause):
    path = file(f"{AR}{SHOCK}{between}\nstoch_simul;")
    with pytest.raises(mj.ModelError, match=f"statement 2 cannot be loaded.*{cause}"):
        mj.load(path, statement=2)
    first, second = mj.solver_statements(path)["refusal"]
    assert not first and re.search(cause, second)


def test_what_is_set_again_after_an_estimation_is_known(file):
    priors = "estimated_params; rho, 0.7; stderr e, 1; end;\n"
    path = file(f"{AR}{priors}{ESTIMATION}rho = 0.3;\n{SHOCK}stoch_simul(irf=2);")
    assert response(path, 2).tolist() == pytest.approx([2, 0.6])


@pytest.mark.parametrize(
    ("calibration", "priors", "rho", "size"),
    [
        (f"rho = 0.5; {SHOCK}", "rho, 0.7, 0, 1; stderr e, 3;", 0.5, 2),
        ("", "rho, max(0.7, 0), 0, 1; stderr e, 3, inv_gamma_pdf, 1, 2;", 0.7, 3),
        ("", "rho, beta_pdf, 0.6, 0.1; stderr e, uniform_pdf, , , 1, 2;", 0.6, 1.5),
        ("", "rho, 0.7; stderr e, 3; end; estimated_params_init; rho, 0.4;", 0.4, 3),
    ],
)
def test_an_estimation_leaves_the_calibration(file, calibration, priors, rho, size):
    text = f"{AR.replace('rho = 0.5;', '')}{calibration}estimated_params; {priors} end;\n"
    with pytest.warns(mj.SimulationWarning, match=r"estimation \(line \d\) is not run") as warned:
        model = mj.load(file(text + ESTIMATION))
    assert ("initial values from estimated_params" in str(warned[0].message)) == (not calibration)
    assert mj.simulate(model)["y"][:2].tolist() == pytest.approx([size, size * rho])


PATHS = f"""{AR}initval; y = 1; end; endval; y = 0; end;
shocks; var e; periods 1; values 1; end;
simul(periods=4);
initval; y = 2; end; rho = 0.9;
shocks; var e; periods 2; values 3; end;
perfect_foresight_setup;
perfect_foresight_solver;
oo_.exo_simul(4, 1) = -1;
perfect_foresight_solver;
"""


def test_perfect_foresight_keeps_earlier_shocks_and_the_horizon(file):
    found = mj.simulate(mj.load(file(PATHS), statement=3))["y"]
    assert found.tolist() == pytest.approx([1.9, 4.71, 3.239, 2.9151])
    with pytest.raises(mj.ModelError, match=r"oo_.endo_simul.* result of perfect_foresight_solver"):
        mj.load(file(f"{PATHS}rho = oo_.endo_simul(1, 2);\nsimul;"), statement=4)


@pytest.mark.slow
def test_the_last_path_is_dynares(file, dynare):
    found = mj.simulate(mj.load(file(PATHS), statement=3))["y"]
    np.testing.assert_allclose(found, dynare(PATHS)["paths"]["y"], 1e-9)


def test_extended_path_is_run(file, command):
    path = file(f"{AR}{SHOCK}extended_path(periods=6, solver_periods=20);")
    output = command("simulate m.mod --seed 2 --out o.csv --plot p.png --report r.html")
    found = pd.read_csv("o.csv")
    assert list(found) == ["period", "y", "e"] and not output.err
    np.testing.assert_allclose(found["y"], 0.5 * found["y"].shift(fill_value=0) + found["e"])
    np.testing.assert_allclose(found["y"], mj.extended_path(mj.load(path), 6, seed=2)["y"][0])
    mean = f"{found['y'].mean():.4f}"
    assert mean in output.out and mean in Path("r.html").read_text()
    file(f"{AR}{SHOCK}extended_path(periods=6, order=1);")
    assert (
        "line 4: extended_path is supported with order=0 only" in command("simulate m.mod", 2).err
    )


@pytest.mark.slow
def test_extended_path_takes_its_horizon_and_its_replications(file, command):
    model = "var x y; varexo e; model; x = 0.9*x(-1) + e; y = 0.9*y(+1) + x; end;\n"
    options = "periods=3, solver_periods=2, replic=2, hybrid"
    file(f"{model}{SHOCK}initval; x = 1; end; extended_path({options});")
    output = command("simulate m.mod --terminal fixed --out o.csv --plot p.png")
    assert "hybrid of extended_path is not applied" in output.err
    assert "starts from the steady state" in output.err
    found = pd.read_csv("o.csv")
    assert list(found["member"]) == [0, 0, 0, 1, 1, 1]
    np.testing.assert_allclose(found["y"], 1.81 * found["x"])
