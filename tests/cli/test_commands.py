import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

import mtbejax as mj


def test_models(command):
    assert "rems" in command("models").out
    text = command("models rems --set h=0.123").out
    assert all(word in text for word in ("public-consumption", "printed", "Tobin's q", "0.123"))


@pytest.mark.parametrize(
    ("extension", "read"),
    [("csv", pd.read_csv), ("xlsx", pd.read_excel), ("parquet", pd.read_parquet)],
)
def test_simulate_writes_levels_and_annual_deviations(command, rems, extension, read):
    output = command(f"simulate rems public-consumption --out o.{extension} --table t.{extension}")
    assert "1.03" in output.out and not output.err
    run = mj.simulate(rems, "public-consumption")
    levels, table = read(f"o.{extension}"), read(f"t.{extension}")
    assert list(levels) == ["period", *run] and list(levels["period"]) == list(range(1, 401))
    np.testing.assert_allclose(levels["gdp"], run["gdp"], rtol=1e-14)
    assert list(table) == ["indicator", "year", "value"]
    second_year = table.set_index(["indicator", "year"])["value"]["consumption", 2]
    assert second_year == pytest.approx(100 * (run["c"][4:8].mean() / run.baseline["c"][0] - 1))


def test_simulate_with_files_settings_and_a_chart(command, rems):
    Path("s.toml").write_text('[[shock]]\nvariable = "gc"\npercent = 5\nstart = 1\nend = 8\n')
    Path("p.toml").write_text("h = 0.5\nphi = 4\n")
    command("simulate rems s.toml --parameters p.toml --set h=0.7 --out o.csv --plot c.png")
    run = mj.simulate(rems, mj.Shock("gc", percent=5, end=8), parameters={"h": 0.7, "phi": 4})
    np.testing.assert_allclose(pd.read_csv("o.csv")["gdp"], run["gdp"], rtol=1e-14)
    picture = imread("c.png")
    assert (picture[..., 2] - picture[..., 0] > 0.2).mean() > 0.005  # the blue of the lines


def test_steady_check_and_replicate(command, rems):
    command("steady rems --parameters printed --out s.csv")
    values = pd.read_csv("s.csv", index_col="name")["value"]
    assert values["gdp"] == pytest.approx(float(mj.steady_state(rems, parameters="printed")["gdp"]))
    assert "Blanchard-Kahn condition holds" in command("check rems").out
    assert "no stable path" in command("check rems --set psi1=0 --set psi2=0", 1).err
    text = command("replicate rems --out r.parquet").out
    assert "54 of 59" in text
    assert text.count("MISS") == (~pd.read_parquet("r.parquet")["match"]).sum() > 0


def test_a_short_horizon_is_a_warning_on_standard_error(command):
    assert "too short" in command("simulate rems technology --periods 12").err


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("simulate rem", 2, "Did you mean 'rems'"),
        ("simulate missing.py", 2, "missing.py cannot be read"),
        ("simulate rems tecnology", 2, "Did you mean 'technology'"),
        ("simulate rems missing.toml", 2, "missing.toml cannot be read"),
        ("simulate rems wrong.toml", 2, "wrong.toml: 'gdp' is endogenous"),
        ("simulate rems --set h", 2, "NAME=VALUE"),
        ("simulate rems --set h=0,7", 2, "with a point"),
        ("simulate rems --set hh=0.7", 2, "--set hh=0.7: rems has no parameter"),
        ("simulate rems --parameters print", 2, "Did you mean 'printed'"),
        ("simulate rems --periods 0", 2, "from 1 up"),
        ("simulate rems --periods many", 2, "--periods"),
        ("simulate rems --plot c.txt", 2, ".png, .pdf, .svg"),
        ("simulate rems --table nowhere/t.csv", 2, "no folder nowhere"),
        ("simulate rems --table kept.csv", 2, "two outputs"),
        ("simulate rems --set beta=0.9", 1, "No steady state"),
        ("steady rems --set beta=0.9", 1, "Worst equations"),
    ],
)
def test_errors_are_short_and_leave_earlier_output(command, line, status, message):
    Path("kept.csv").write_text("earlier")
    Path("wrong.toml").write_text('[[shock]]\nvariable = "gdp"\nadd = 1\n')
    error = command(f"{line} --out kept.csv", status).err
    assert message in error and len(error.splitlines()) <= 10
    assert Path("kept.csv").read_text() == "earlier"


@pytest.mark.slow
def test_the_installed_command_keeps_its_compiled_code_in_the_users_cache(tmp_path):
    variables = {name: value for name, value in os.environ.items() if "JAX_COMP" not in name}
    variables |= {"XDG_CACHE_HOME": str(tmp_path), "HOME": str(tmp_path)}
    line = [Path(sys.executable).with_name("mtbejax"), "simulate", "rems", "public-consumption"]
    done = subprocess.run(line, cwd=tmp_path, env=variables, capture_output=True, text=True)
    assert done.returncode == 0 and "1.03" in done.stdout and not done.stderr
    assert list(tmp_path.rglob("mtbejax/jit_*"))
