"""Dask workers need none of a model's files, and must have the same code."""

import importlib
import re
import shutil
import sys
import threading

import jax
import numpy as np
import pytest
from distributed import Client, LocalCluster

import mtbejax as mj
from mtbejax.batches.remote import packer
from mtbejax.batches.workers import solve_parts, workers_for
from mtbejax.source import SOURCE

pytestmark = pytest.mark.slow

SLOPES = np.array([1.0, 2.0, 4.0])
DYNARE = """var y; varexo x; parameters a b;
a = 1;
settings
b = scale;
model; y = a*b*x; end;
initval; x = 1; end;
perfect_foresight_setup(periods=2); perfect_foresight_solver;
"""
PYTHON = """import mtbejax as mj
import cluster_neighbour

@mj.equation("y")
def output(v, p):
    return v.y, cluster_neighbour.scaled(p.a * v.x)

model = mj.Model(
    "line",
    variables=[mj.Variable("y")],
    exogenous=[mj.Exogenous("x", 1.0)],
    parameters=[mj.Parameter("a", 1.0)],
    equations=[output],
    periods=2,
)
"""


@pytest.fixture(scope="module")
def client():
    settings = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1"}
    with LocalCluster(**settings, dashboard_address=None) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "own").mkdir()
    (folder / "line.mod").write_text(DYNARE)
    (folder / "settings.m").write_text("scale = 3;")
    (folder / "cluster_line.py").write_text(PYTHON)
    (folder / "cluster_neighbour.py").write_text("def scaled(x):\n    return 3 * x\n")
    return folder


def check_batch(model, client):
    runs = mj.batch(model, parameters={"a": SLOPES}, cluster=client, chunk=2, progress=False)
    np.testing.assert_allclose(runs["y"], np.outer(3 * SLOPES, [1, 1]))


def test_a_script_that_is_edited_after_loading_changes_nothing(client, folder):
    model = mj.load(folder / "line.mod")
    (folder / "settings.m").write_text("scale = 5;")
    check_batch(model, client)


@pytest.mark.parametrize("name", ["line.mod", "cluster_line.py"])
def test_workers_need_no_file_of_a_loaded_model(client, folder, name):
    model = mj.load(folder / name)
    shutil.rmtree(folder)
    check_batch(model, client)


def test_workers_need_no_file_of_an_imported_model(client, folder, monkeypatch):
    monkeypatch.syspath_prepend(folder)
    try:
        model = importlib.import_module("cluster_line").model
        shutil.rmtree(folder)
        check_batch(model, client)
    finally:
        del sys.modules["cluster_line"], sys.modules["cluster_neighbour"]


def test_what_cannot_be_pickled_is_refused_in_words():
    with pytest.raises(mj.InputError, match=r"cannot be sent to a cluster: .*lock"):
        packer()(threading.Lock())


@pytest.fixture
def on_worker(client):
    """Sets an attribute of a worker's module or, with no attribute, hides the module."""

    def change(name, attribute=None, value=None):
        import importlib
        import sys

        import distributed

        module = importlib.import_module(name)
        place, key = (vars(module), attribute) if attribute else (sys.modules, name)
        distributed.before_test, place[key] = (place, key, place[key]), value

    def undo():
        import distributed

        place, key, place[key] = vars(distributed).pop("before_test")

    yield lambda *arguments: client.run(change, *arguments)
    client.run(undo)


@pytest.mark.parametrize(
    ("change", "theirs", "ours"),
    [
        (("jax", "__version__", "0.4.1"), "jax 0.4.1", f"jax {jax.__version__}"),
        (("mtbejax.model", "SOURCE", "abc"), "(source abc)", f"(source {SOURCE[:12]})"),
        (("mtbejax.model",), "(an earlier build)", f"(source {SOURCE[:12]})"),
        (("mtbejax",), "no mtbejax", f"(source {SOURCE[:12]})"),
    ],
)
def test_a_worker_with_other_code_is_refused(client, folder, on_worker, change, theirs, ours):
    (address,) = on_worker(*change)
    words = ".*".join(map(re.escape, [address, theirs, ours, "Install the same"]))
    with pytest.raises(mj.InputError, match=words):
        check_batch(mj.load(folder / "line.mod"), client)


def test_a_worker_that_comes_later_is_refused_before_it_unpickles(client, on_worker):
    class Unreadable:
        device = None

        def __reduce__(self):
            return int, ("no number",)

    with workers_for(Unreadable(), client) as workers:
        on_worker("jax", "__version__", "0.4.1")
        with pytest.raises(mj.InputError, match=r"has jax 0\.4\.1"):
            list(solve_parts(workers, [Unreadable()]))
