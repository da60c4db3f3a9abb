"""Batches on disk, on several devices and on a cluster, also when something is killed."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import jax
import numpy as np
import pandas as pd
import pytest
import small_ecm
from small_ecm import MODEL

import mtbejax as mj
from mtbejax.ecm import ECM, Term, dlog
from mtbejax.kernels.digest import digest

TESTS = Path(__file__).parent
COUNT = 160


def arguments(**changes):
    return {
        "model": MODEL,
        "parameters": mj.draws({"growth": (0.01, 0.04)}, COUNT),
        "noise": mj.Noise({"C_a": 0.01}),
        "keep": ["Y"],
        "chunk": 4,
        "progress": False,
    } | changes


@pytest.fixture(scope="module")
def expected():
    return np.asarray(mj.batch(**arguments())["Y"])


@pytest.mark.slow
def test_a_run_on_four_devices_is_killed_and_resumed_on_one(expected, tmp_path):
    script = f"""
import os, signal, jax, mtbejax as mj
from test_batch_scale import arguments

def stop(done, total):
    if done >= 48:
        os.kill(os.getpid(), signal.SIGKILL)

assert jax.local_device_count() == 4
mj.batch(**arguments(out={str(tmp_path / "runs")!r}, progress=stop))
"""
    variables = os.environ | {
        "JAX_NUM_CPU_DEVICES": "4",
        "PYTHONPATH": f"{TESTS}{os.pathsep}{TESTS.parent}",
    }
    killed = subprocess.run([sys.executable, "-c", script], env=variables, capture_output=True)
    assert killed.returncode == -signal.SIGKILL, killed.stderr.decode()
    finished = {path: path.stat().st_mtime_ns for path in (tmp_path / "runs").glob("part-*")}
    assert len(finished) == 3
    with pytest.raises(mj.InputError, match="lacks 112 of its 160"):
        mj.read_batch(tmp_path / "runs")

    counts = []
    runs = mj.batch(
        **arguments(out=tmp_path / "runs", progress=lambda done, _: counts.append(done))
    )
    assert counts == list(range(64, COUNT + 1, 16))
    assert finished == {path: path.stat().st_mtime_ns for path in finished}
    np.testing.assert_allclose(runs["Y"], expected, rtol=1e-12)
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "runs"), runs.to_frame())


def test_a_folder_resumes_only_the_batch_that_began_it(expected, tmp_path):
    mj.batch(**arguments(out=tmp_path))
    cut = sorted(tmp_path.glob("part-*"))[1]
    cut.write_bytes(cut.read_bytes()[:-20])
    reloaded = mj.load(small_ecm.__file__)  # the same model, in other objects
    np.testing.assert_array_equal(mj.batch(**arguments(out=tmp_path))["Y"], expected)
    assert mj.batch(**arguments(out=tmp_path, model=reloaded)).failures == 0

    other = ECM("I", name="investment", short_run=[Term("rate", 1.0, dlog("R"))])
    for changes, what in (
        ({"model": MODEL.with_parameters({"delta": 0.021})}, "model"),
        ({"model": MODEL.with_equations(investment=other)}, "model"),
        ({"baseline": mj.Baseline(start="2001Q1")}, "model"),
        ({"noise": mj.Noise({"C_a": 0.01}, seed=1)}, "design"),
        ({"parameters": mj.draws({"growth": (0.01, 0.04)}, COUNT, seed=1)}, "design"),
        ({"scenario": mj.Shock("G", percent=1)}, "design"),
        ({"tolerance": 1e-9}, "horizon or tolerance"),
        ({"keep": ["C"]}, "output"),
    ):
        with pytest.raises(mj.InputError, match=f"another {what}, so"):
            mj.batch(**arguments(out=tmp_path, **changes))
    (tmp_path / "_batch.json").unlink()
    with pytest.raises(mj.InputError, match="is no batch"):
        mj.batch(**arguments(out=tmp_path))


def test_a_reduction_is_streamed_with_a_row_a_member(expected, tmp_path):
    runs = mj.batch(**arguments(out=tmp_path, keep=lambda run: {"peak": run["Y"].max()}))
    np.testing.assert_allclose(runs["peak"], expected.max(axis=1), rtol=1e-12)
    assert len(pd.read_parquet(tmp_path)) == COUNT
    with pytest.raises(mj.InputError, match="another output"):
        mj.batch(**arguments(out=tmp_path, keep=lambda run: {"peak": run["Y"].min()}))

    manifest = json.loads((tmp_path / "_batch.json").read_text())
    (tmp_path / "_batch.json").write_text(json.dumps(manifest | {"format": 99}))
    with pytest.raises(mj.InputError, match="later mtbejax"):
        mj.read_batch(tmp_path)


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_results(expected, tmp_path):
    from distributed import Client, LocalCluster

    # The workers cannot import this file, so the model must travel whole.
    model = mj.load(shutil.copy(small_ecm.__file__, tmp_path / "private.py"))
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with LocalCluster(**settings, dashboard_address=None) as cluster, Client(cluster) as client:
        doomed = [min(client.run(os.getpid).values())]

        def kill(done, total):
            if doomed and done < total:
                os.kill(doomed.pop(), signal.SIGKILL)

        runs = mj.batch(**arguments(model=model, cluster=cluster.scheduler_address, progress=kill))
        assert not doomed
    np.testing.assert_allclose(runs["Y"], expected, rtol=1e-12)


def test_digests_see_arrays_inside_compiled_helpers():
    def code(weights):
        return digest(jax.make_jaxpr(lambda x: jax.jit(lambda y: y @ weights)(x))(np.ones(3)))

    assert code(np.arange(3.0)) == code(np.arange(3.0)) != code(np.ones(3))
