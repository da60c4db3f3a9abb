"""A loaded Dynare file needs the files beside it no more, here or after pickling."""

import pickle
import shutil

import cloudpickle
import numpy as np
import pytest
import scipy.io

import mtbejax as mj

HEAD = "var y; varexo x; parameters a b; a = 0.5; b = 1;\nmodel; y = a*b*x; end;\n"
TAIL = "initval; x = 1; end;\nperfect_foresight_setup(periods=2); perfect_foresight_solver;\n"
PATHS = "initval_file(datafile='{}');\nsimul(periods=2);\n"
#: Each makes b*x equal to 3.
CASES = {
    "include": ('@#include "part.mod"\n' + TAIL, {"part.mod": "b = 3;\n"}),
    "scripts": ("outer\nb = c;\n" + TAIL, {"outer.m": "run('inner');", "inner.m": "c = 3;"}),
    "mat": ("load values\nb = c;\n" + TAIL, {"values.mat": {"c": 3.0}}),
    "numbers": ("c = csvread('c.txt');\nb = c;\n" + TAIL, {"c.txt": "3"}),
    "saved": ("load_params_and_steady_state('s.txt');\n" + TAIL, {"s.txt": "b 3"}),
    "table": (PATHS.format("p.csv"), {"p.csv": "y,x\n1,3\n1,3\n"}),
    "folder": (PATHS.format("in/p.m"), {"in/p.m": "q\ny = x;", "in/q.m": "x = [3; 3];"}),
}


def loaded(folder, text, files):
    (folder / "in").mkdir(parents=True)
    for name, content in {"model.mod": HEAD + text, **files}.items():
        if isinstance(content, dict):
            scipy.io.savemat(folder / name, content)
        else:
            (folder / name).write_text(content)
    return mj.load(folder / "model.mod")


def copied(model):
    return pickle.loads(cloudpickle.dumps(model))


@pytest.mark.parametrize("case", CASES)
def test_files_may_go_once_the_model_is_loaded(case, tmp_path):
    model = loaded(tmp_path / "own", *CASES[case])
    shutil.rmtree(tmp_path / "own")
    np.testing.assert_allclose(mj.simulate(model, parameters={"a": 2})["y"], 6)
    if case in ("scripts", "table"):
        np.testing.assert_allclose(mj.simulate(copied(model), parameters={"a": 3})["y"], 9)


def test_a_file_that_only_other_values_read_is_kept_as_it_was(tmp_path):
    text = "c = 1;\nif a > 1\n  high\nend\nb = c;\n" + TAIL
    model = loaded(tmp_path, text, {"high.m": "c = csvread('c.txt');", "c.txt": "3"})
    (tmp_path / "c.txt").write_text("4")
    np.testing.assert_allclose(mj.simulate(copied(model), parameters={"a": 2})["y"], 6)
    np.testing.assert_allclose(
        mj.simulate(mj.load(tmp_path / "model.mod"), parameters={"a": 2})["y"], 8
    )


def test_a_copy_never_reads_the_disk(tmp_path):
    text = "c = 1; name = 'c.txt';\nif a > 1\n  c = csvread(name);\nend\nb = c;\n" + TAIL
    model = loaded(tmp_path, text, {"c.txt": "3"})
    with pytest.raises(mj.InputError, match=r"c\.txt was not sent with the model"):
        mj.simulate(copied(model), parameters={"a": 2})
    np.testing.assert_allclose(mj.simulate(model, parameters={"a": 2})["y"], 6)
