"""Requests past a limit, or past memory, are refused before anything is compiled."""

import itertools
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from small_models import BROCK_MIRMAN as MODEL
from small_models import build

import mtbejax as mj
from mtbejax.batches.memory import check_disk
from mtbejax.ecm import Term
from mtbejax.kernels.system import system_of
from mtbejax.model import limits
from mtbejax.model.internals import definition_of

SHOCK = mj.Shock("z", percent=1, end=2)
NOISE = mj.Noise({"z": 0.01})
TARGET = mj.Target("c", 1.0, scenario=SHOCK, period=1)


def reaching(lag, lead, count=1):
    def equation(name):
        return lambda v, p: (v[name], 0.3 * v[-lag][name] + 0.3 * v[lead][name] + v.z)

    names = [f"y{index}" for index in range(count)]
    return build({name: equation(name) for name in names}, dict.fromkeys(names, 1.0), {"z": 1.0})


def with_moment(**options):
    moment = mj.Moment("std", "c", 1.0, impulses=[SHOCK], **options)
    return mj.calibrate(MODEL, moment, ["alpha"])


REQUESTS = {
    "periods": (lambda n: mj.simulate(MODEL, periods=n), "20,000,000. Simulate fewer"),
    "export": (lambda n: mj.export(MODEL, "never.mod", periods=n), "limit is 20,000,000"),
    "end": (lambda n: mj.simulate(MODEL, mj.Shock("z", add=1, end=n)), "Bring it forward"),
    "learnt": (lambda n: mj.simulate(MODEL, mj.Shock("z", add=1, start=n, learnt=n)), "only 60"),
    "delay": (lambda n: mj.Swap("c", add=1, instrument="z", delay=n), "limit is 1,000"),
    "lag": (lambda n: reaching(n, 1), "'y0' has a lag of .* limit is 1,000"),
    "lead": (lambda n: reaching(1, n), "'y0' has a lead of"),
    "term": (lambda n: Term("x", 1.0, "x", lags=range(n)), "lag of 1,001"),
    "frequency": (lambda n: MODEL.replace(periods_per_year=n), "limit is 366"),
    "members": (lambda n: mj.batch(MODEL, noise=NOISE, members=n, out="never"), "10,000,000"),
    "chunk": (lambda n: mj.batch(MODEL, noise=NOISE, members=2, chunk=n), "Lower chunk"),
    "draws": (lambda n: mj.draws({"alpha": (0, 1)}, n), "limit is 10,000,000"),
    "grid": (lambda n: mj.grid({"alpha": range(n)}), "Give fewer values"),
    "starts": (lambda n: mj.calibrate(MODEL, TARGET, ["alpha"], starts=n), "limit is 1,000"),
    "samples": (lambda n: with_moment(length=40, samples=n), "fewer samples"),
    "length": (lambda n: with_moment(length=n), "shorter length"),
    "test_lags": (lambda n: mj.estimate(mj.load("spain-ecm"), None, test_lags=n), "is 1,000"),
}


@pytest.fixture(autouse=True)
def one_gigabyte(monkeypatch, tmp_path):
    """A container's files, so that no test depends on this machine's memory."""
    (tmp_path / "cgroup").write_text("0::/jobs/mine\n")
    (tmp_path / "jobs/mine").mkdir(parents=True)
    (tmp_path / "jobs/mine/memory.max").write_text("max\n")
    (tmp_path / "jobs/memory.max").write_text("1000000000\n")
    monkeypatch.setattr(limits, "_PROCESS", tmp_path)
    monkeypatch.setattr(limits, "_CGROUPS", tmp_path)
    monkeypatch.chdir(tmp_path)


pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Memory is not checked there")


@pytest.mark.parametrize("name", REQUESTS)
def test_absurd_sizes_are_refused_before_any_work(name, compilations):
    request, message = REQUESTS[name]
    for size in (10**9, 10**12, 10**30):
        with pytest.raises(mj.InputError, match=message):
            request(size)
    assert not compilations
    assert not list(Path().glob("never*"))


def test_requests_within_the_limits_but_past_memory_are_refused(compilations):
    instrument, many = mj.Instrument("z", end=8), {"starts": 999, "periods": 9999}
    for request, message in [
        (lambda: mj.simulate(reaching(100, 1), periods=10_000), "1.0 GB that this container"),
        (lambda: mj.simulate(reaching(1000, 1000, 2), periods=2), "model smaller"),
        (lambda: mj.batch(MODEL, noise=NOISE, members=10**6), "out="),
        (lambda: mj.calibrate(MODEL, TARGET, ["alpha"], **many), "fewer starts"),
        (lambda: mj.optimal_policy(MODEL, len, instruments=instrument, **many), "free val"),
        (lambda: mj.batch(MODEL, noise=NOISE, members=2, periods=10**5), "limit is 50,000"),
        (lambda: mj.grid({f"p{i}": range(10) for i in range(400)}), r"is 1.0e\+400"),
        (lambda: mj.baseline_frame(mj.load("spain-ecm"), periods=40_000), "year 9999"),
    ]:
        with pytest.raises(mj.InputError, match=message):
            request()
    assert not compilations


def test_the_older_cgroups_and_ulimit_count_too(tmp_path, monkeypatch):
    (tmp_path / "cgroup").write_text("4:memory:/not/mounted\n3:cpu:/\n")
    (tmp_path / "memory").mkdir()
    (tmp_path / "memory/memory.limit_in_bytes").write_text("400000000")
    limits.check_memory(200_000_000, "It", "")
    with pytest.raises(mj.InputError, match="half of the 400 MB"):
        limits.check_memory(200_000_001, "It", "")
    (tmp_path / "statm").write_text("0 0")
    monkeypatch.setattr("resource.getrlimit", lambda _: (10**8, 10**8))
    with pytest.raises(mj.InputError, match="100 MB that ulimit"):
        limits.check_memory(60_000_000, "It", "")


def test_a_batch_must_fit_the_disk_but_for_what_is_there_already(monkeypatch, tmp_path):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1000))
    with pytest.raises(mj.InputError, match="would take up to 144 MB of a disk"):
        mj.batch(MODEL, noise=NOISE, members=100_000, out="runs")
    assert not (tmp_path / "runs").exists()
    (tmp_path / "runs").mkdir()
    (tmp_path / "runs/part").write_bytes(bytes(500))
    check_disk(1500, tmp_path / "runs")


def test_models_past_the_limits_are_refused():
    with pytest.raises(mj.ModelError, match="has 5,997 variables"):
        reaching(1000, 1000, 3)
    with pytest.raises(mj.ModelError, match="has 5,001 variables"):
        MODEL.replace(variables=[mj.Variable(f"y{index}") for index in range(5001)])
    with pytest.raises(mj.ModelError, match="limit of 100,000"):
        MODEL.replace(parameters=itertools.repeat(mj.Parameter("a", 1.0)))


def test_the_size_behind_the_estimates_is_the_solver_s():
    for lag, lead, count in np.random.default_rng(0).integers(1, 6, (3, 3)).tolist():
        definition = definition_of(reaching(lag, lead, count))
        pattern = system_of(definition).pattern
        sizes = pattern.size, len(pattern.lagged), len(pattern.led), len(pattern.rows)
        assert definition.extent == sizes


@pytest.mark.parametrize(
    "line",
    [
        "export m.mod --out m.mod",
        "baseline spain-ecm --baseline f.csv --out f.csv",
        "data f.csv --out link.csv",
        "simulate rems s.toml --table f.csv",
        "check spain-ecm --baseline f.csv --out f.csv",
        "replicate spain-ecm --baseline f.csv --out f.csv",
        "channels mtbe2004 s.toml --out f.csv",
        "contributions mtbe2004 X s.toml --out f.csv",
        "sensitivity rems gdp s.toml --out f.csv",
        "batch rems --design f.csv --table f.csv",
        "calibrate rems t.toml --table f.csv",
        "calibrate rems t.toml --parameters p.toml --out p.toml",
    ],
)
def test_no_command_overwrites_its_input(command, tmp_path, line):
    files = {"m.mod": "var y;", "f.csv": "period,x", "p.toml": "h = 0.5"}
    files |= {"s.toml": '[[shock]]\nfile = "f.csv"', "t.toml": '[[target]]\nscenario = "s.toml"'}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "link.csv").symlink_to("f.csv")
    assert "is an input" in command(line, 2).err
    assert all((tmp_path / name).read_text() == text for name, text in files.items())


def test_the_manual_states_the_shared_limits():
    page = (Path(__file__).parents[2] / "docs/limits.md").read_text(encoding="utf-8")
    for name, limit in vars(limits).items():
        assert not name.startswith("MAX_") or f"| {limit:,} |" in page, name
