import numpy as np
import pytest

import mtbejax as mj
from mtbejax.files.writing import write_all

SCENARIO = """description = "Más gasto"
[[shock]]
variable = "gc"
percent = 5
start = 2
end = 8
[[shock]]
variable = "z"
add = [0.01, 0.02]
"""
MODEL = """import mtbejax as mj
from neighbour import LEVEL

@mj.equation("y")
def level(v, p):
    return v.y, LEVEL

model = mj.Model("mine", variables=[mj.Variable("y")], equations=[level])
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_scenario_reads_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    file = tmp_path / "scenario.toml"
    file.write_bytes(SCENARIO.replace("\n", line_end).encode(encoding))
    scenario = mj.read_scenario(file)
    first, second = scenario.shocks
    assert scenario.description == "Más gasto"
    assert (first.variable, first.percent, first.start, first.end) == ("gc", 5, 2, 8)
    np.testing.assert_array_equal(second.add, [0.01, 0.02])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("percent", "percnt", "shock 1: there is no key 'percnt'. Did you mean 'percent'"),
        ("[[shock]]", "[[shocks]]", "Did you mean 'shock'"),
        ('variable = "z"', "", "shock 2: it names no variable"),
        ("= 5", "= 5,5", r"(?s)line 4.*with a point"),
        ("= 5", "= 5%", "% sign"),
        ("= 5", '= "5"', "must be a number"),
        ("= 5", "= true", "true or false"),
        ("= 5", "= nan", "finite"),
        ('"gc"', "gc", "in quotes"),
        ('"gc"', "3", "must be names"),
        ("= 8", "= 2020-01-01", "whole number"),
        (SCENARIO, "", "no shocks"),
    ],
)
def test_a_bad_scenario_names_the_place_and_the_cause(tmp_path, old, new, message):
    file = tmp_path / "scenario.toml"
    file.write_text(SCENARIO.replace(old, new), encoding="utf-8")
    with pytest.raises(mj.InputError, match=message) as caught:
        mj.read_scenario(file)
    assert str(caught.value).startswith(str(file))


def test_parameter_files(tmp_path):
    file = tmp_path / "values.toml"
    file.write_text("h = 0.7\nphi = 4\nprinted_budget = true\n")
    assert mj.read_parameters(file) == {"h": 0.7, "phi": 4, "printed_budget": 1}
    file.write_text("[parameters]\nh = 0.7\n")
    with pytest.raises(mj.InputError, match="`name = value` lines only"):
        mj.read_parameters(file)


def test_each_model_file_imports_its_own_neighbours(tmp_path):
    for level in (2, 3):
        folder = tmp_path / str(level)
        folder.mkdir()
        (folder / "neighbour.py").write_text(f"LEVEL = {level}")
        (folder / "mine.py").write_text(MODEL)
        assert mj.steady_state(mj.load(folder / "mine.py"))["y"] == pytest.approx(level)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 1\ny = (", "line 2"),
        ("x = 1\n1 / 0", "line 2: ZeroDivisionError"),
        ("x = 1", "defines no model"),
        (MODEL.replace("from neighbour import LEVEL", "").replace("LEVEL", "v.Y"), "line 6.*'y'"),
    ],
)
def test_a_bad_model_file_names_the_line(tmp_path, text, message):
    (tmp_path / "mine.py").write_text(text)
    with pytest.raises(mj.ModelError, match=message):
        mj.load(tmp_path / "mine.py")


def test_a_failed_write_leaves_every_earlier_file_whole(tmp_path):
    def fail(path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    first, second = tmp_path / "a.csv", tmp_path / "b.csv"
    first.write_text("old")
    with pytest.raises(mj.InputError, match=r"b\.csv cannot be written: No space"):
        write_all({first: lambda path: path.write_text("new"), second: fail})
    assert first.read_text() == "old" and list(tmp_path.iterdir()) == [first]
