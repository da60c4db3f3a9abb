"""A command that is stopped leaves earlier output whole, no draft and no traceback."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from mtbejax.files.writing import write_all

pytestmark = pytest.mark.skipif(os.name != "posix", reason="Needs POSIX signals")

#: The real command, which waits once the table's draft is whole and the page's is begun.
STALLED = """
import signal, sys, time
from _mtbejax_command import main
from mtbejax.report import page

def half_a_page(run, scenario, origin, path, **options):
    path.write_text("<html>")
    print("writing", flush=True)
    while True:
        time.sleep(0.05)

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
page.save_report = half_a_page
sys.argv[1:] = "simulate ../m.py --out o.csv --report r.html".split()
main()
"""
MODEL = """
import mtbejax as mj
equation = mj.equation(name="rest")(lambda v, p: (v.x, 1 + 0.5 * v[-1].x))
model = mj.Model("toy", variables=[mj.Variable("x")], equations=[equation], periods=4)
"""


#: Ctrl-C as JAX is about to be imported.
EARLY = """
import signal, sys
from _mtbejax_command import main

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(
    lambda event, about: event == "import" and about[0] == "jax" and signal.raise_signal(2)
)
sys.argv[1:] = "simulate rems".split()
main()
"""
ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}


def test_ctrl_c_during_start_up_prints_nothing():
    done = subprocess.run([sys.executable, "-c", EARLY], env=ENVIRONMENT, capture_output=True)
    assert done.returncode == -signal.SIGINT and not done.stderr


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_command_stopped_while_it_writes(tmp_path, stop):
    (tmp_path / "m.py").write_text(MODEL)
    (folder := tmp_path / "output").mkdir()
    earlier = {"o.csv": "earlier table", "r.html": "earlier page"}
    for name, text in earlier.items():
        (folder / name).write_text(text)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "env": ENVIRONMENT}
    with subprocess.Popen([sys.executable, "-c", STALLED], cwd=folder, **pipes) as process:
        try:
            assert process.stdout.readline() == "writing\n", process.stderr.read()
            assert len(list(folder.iterdir())) == 4
            process.send_signal(stop)
            error = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == -stop and not error.strip()
    assert {file.name: file.read_text() for file in folder.iterdir()} == earlier


def test_ctrl_c_waits_until_all_the_files_are_moved_in(tmp_path, monkeypatch):
    def interrupted(draft, target):
        os.replace(draft, target)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Path, "replace", interrupted)
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    ending = signal.getsignal(signal.SIGTERM)
    try:
        with pytest.raises(KeyboardInterrupt):
            write_all({tmp_path / name: lambda path: path.write_text("new") for name in "ab"})
    finally:
        signal.signal(signal.SIGINT, earlier)
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"a": "new", "b": "new"}
    assert signal.getsignal(signal.SIGTERM) is ending


def test_another_thread_can_write(tmp_path):
    with ThreadPoolExecutor(1) as pool:
        pool.submit(write_all, {tmp_path / "a": lambda path: path.write_text("new")}).result()
    assert (tmp_path / "a").read_text() == "new"
