"""The form of the code that a GPU gets, run on the CPU against the usual form."""

import types

import gpu_check
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from cases import side_by_side
from launches import Cost, cost_of
from small_ecm import MODEL as ECM
from small_models import BROCK_MIRMAN

import mtbejax as mj
from mtbejax.batches.devices import chunk_for
from mtbejax.kernels.forms import FORMS

#: A model, a shocked variable, one to read, a parameter and the horizon.
CASES = [
    pytest.param("rems", "gc", "gdp", "h", 400, marks=pytest.mark.long),
    pytest.param("portugal", "sigma_tft", "YER", "debt_target", 250, marks=pytest.mark.long),
    ("mtbe2004", "GCR", "YER", "PYED_loading", 20),
]


@pytest.mark.slow
@pytest.mark.parametrize(("model", "shocked", "read", "parameter", "periods"), CASES)
def test_both_forms_agree_in_paths_and_gradients(model, shocked, read, parameter, periods):
    model = mj.load(model)
    value = next(item.value for item in model.parameters if item.name == parameter)
    kind = "add" if shocked == "sigma_tft" else "percent"
    sizes = np.array([[0.5], [-1e6], [1.0]]) * (0.01 if kind == "add" else 1)

    def run(kernels, sizes):
        shock = mj.Shock(shocked, **{kind: sizes}, end=4)
        options = {"periods": periods, "keep": [read], "kernels": kernels, "progress": False}
        return mj.batch(model, shock, **options)

    def gradient(kernels):
        def loss(sizes, value):
            shock = mj.Shock(shocked, **{kind: sizes}, end=4)
            runs = mj.batch(
                model, shock, periods=periods, parameters={parameter: value}, kernels=kernels
            )
            gaps = jnp.where(runs.converged[:, None], runs[read] / runs.baseline[read] - 1, 0.0)
            return 100 * gaps[:, :8].sum()

        return jax.grad(loss, (0, 1))(sizes, value)

    tape, straight = (run(kernels, sizes) for kernels in FORMS)
    assert tape.converged.tolist() == straight.converged.tolist() == [True, False, True]
    np.testing.assert_allclose(straight[read], tape[read], rtol=1e-9)
    tape, straight = map(gradient, FORMS)
    assert tape[0][[0, 2], 0].all() and tape[0][1] == 0 and abs(tape[1]) > 1e-6
    for ours, usual in zip(straight, tape, strict=True):
        np.testing.assert_allclose(ours, usual, rtol=1e-9, equal_nan=False)


@pytest.mark.parametrize("model", [BROCK_MIRMAN, ECM])
@pytest.mark.slow
def test_a_straight_chunk_solves_its_members_with_no_branch(model, monkeypatch):
    from mtbejax.batches import job

    programs, real = [], job.chunk_program
    monkeypatch.setattr(job, "chunk_program", lambda *a: programs.append(real(*a)) or programs[-1])
    monkeypatch.setattr(job.Job, "_again", lambda *_: ())  # which would hide a failing chunk
    shock = mj.Shock(model.exogenous[0].name, percent=[[1.0], [2.0]], end=3)
    tape, straight = (mj.batch(model, shock, periods=30, kernels=form) for form in FORMS)
    assert " conditional(" in programs[0].as_text()
    assert " conditional(" not in programs[-1].as_text() and not straight.failures
    for name in tape:
        np.testing.assert_allclose(straight[name], tape[name], rtol=1e-9, atol=1e-12)


def test_an_unknown_form_is_refused():
    with pytest.raises(mj.InputError, match=r"no kernels 'strait'.*straight"):
        mj.batch(BROCK_MIRMAN, mj.Shock("z", percent=[[1], [2]], end=1), kernels="strait")


def test_a_chunk_fits_the_smallest_memory_among_the_devices():
    def gpu(gigabytes):
        limit = {"bytes_limit": gigabytes * 2**30}
        return types.SimpleNamespace(platform="gpu", memory_stats=lambda: limit)

    assert chunk_for((gpu(80),), 67 * 400) == 256
    assert chunk_for((gpu(80), gpu(2)), 67 * 400) == 64
    assert chunk_for((gpu(2),), 10**8) == 1


HLO = """
%body (p: f64[]) -> f64[] {
  %p = f64[] parameter(0)
  %a = f64[] fusion(%p), kind=kLoop, calls=%other
  ROOT %b = (f64[], f64[]) custom-call(%a)
}
%test (p: f64[]) -> pred[] {
  ROOT %c = pred[] fusion(%p), kind=kLoop, calls=%other
}
ENTRY %main (p: f64[]) -> f64[] {
  %d = f64[] while(%p), condition=%test, body=%body, backend_config={"known_trip_count":{"n":"10"}}
  %e = f64[] while(%d), condition=%test, body=%body, metadata={op_name="loop_outer/loop_own/while"}
  ROOT %f = f64[] conditional(%e), branch_computations={%test, %body}
}
"""


def test_launches_are_counted_through_loops_and_branches():
    assert cost_of(HLO, {"own": 3}) == Cost(launches=20 + (4 + 3 * 2) + 2, syncs=4 + 1)


@pytest.mark.slow
def test_the_benchmark_of_two_devices_runs(monkeypatch):
    """With two settings of the CPU in place of a GPU and a CPU."""
    cases = {k: case._replace(members=2) for k, case in gpu_check.CASES.items()}
    monkeypatch.setattr(gpu_check, "CASES", cases)
    times = side_by_side({"device": "cpu:0"}, {"device": "cpu"}, chunks=1)
    assert list(times) == ["REMS", "MTBE 2004"] and np.shape([*times.values()]) == (2, 2)
