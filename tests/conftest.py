import gc
import os
from pathlib import Path

import dynare as dynare_runner
import jax
import pytest

import mtbejax as mj
from mtbejax.cli import main
from mtbejax.solve.threads import one_lapack_thread

# Most of the tests' time goes on compiling programs that run once, and these halve it. XLA reads
# them once, so the tests that start a process still run fully optimised code. Set XLA_FLAGS, even
# to nothing, to have that everywhere.
if "XLA_FLAGS" not in os.environ:
    os.environ["XLA_FLAGS"] = "--xla_backend_optimization_level=0"
    if jax.__version_info__[:2] == (0, 10):  # XLA aborts on a flag that it does not know
        os.environ["XLA_FLAGS"] += " --xla_cpu_use_fusion_emitters=false"
    jax.jit(abs)(0.0)
    del os.environ["XLA_FLAGS"]


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keeps the command line's compiled code out of the user's cache folder."""
    folder = str(tmp_path_factory.mktemp("cache"))
    os.environ["JAX_COMPILATION_CACHE_DIR"] = folder
    jax.config.update("jax_compilation_cache_dir", folder)


@pytest.fixture(scope="session", autouse=True)
def one_thread_a_worker():
    with one_lapack_thread():
        yield


@pytest.fixture(scope="module", autouse=True)
def few_enough_programs():
    """Each compiled program maps memory, and Linux ends a process that has 65,530 maps."""
    yield
    maps = Path("/proc/self/maps")
    if maps.exists() and maps.read_bytes().count(b"\n") > 40_000:
        jax.clear_caches()
        gc.collect()


@pytest.fixture(scope="session")
def rems():
    return mj.load("rems")


@pytest.fixture
def dynare(tmp_path):
    if not dynare_runner.is_installed():
        assert not os.environ.get("MTBEJAX_REQUIRE_DYNARE"), "Dynare is required here"
        pytest.skip("Dynare under Octave is not installed")
    return lambda text, script="": dynare_runner.run(text, tmp_path / "dynare", script)


@pytest.fixture
def compilations():
    """A list that grows each time XLA is asked for a program."""
    events = []

    def listen(event, duration, **_):
        if event.endswith("backend_compile_duration"):
            events.append(event)

    jax.monitoring.register_event_duration_secs_listener(listen)
    yield events
    jax.monitoring.unregister_event_duration_listener(listen)


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        with pytest.raises(SystemExit) as stopped:
            main(line.split())
        output = capsys.readouterr()
        assert (stopped.value.code or 0) == status, output.err
        return output

    return run
