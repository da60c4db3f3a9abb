"""Results and models in Jupyter, and users' text in charts."""

from xml.etree import ElementTree

import jax
import jax.numpy as jnp
import matplotlib
import numpy as np
from small_ecm import MODEL as ECONOMY
from small_models import ROOT

import mtbejax as mj
from mtbejax.model.display import model_html
from mtbejax.report.charts import save_chart

AWKWARD = r"R&D <b> costs $5 or $6 \frac"


def texts(result):
    """The pieces of text in a display, which must be well formed."""
    markup = result if isinstance(result, str) else result._repr_html_()
    return list(ElementTree.fromstring(markup).itertext())


def test_solved_results_show_their_numbers():
    model = ROOT.replace(name=AWKWARD)
    run = mj.simulate(model, mj.Shock("e", add=0.36, end=1))
    assert {f"Simulation of {AWKWARD}", "-20.00", "0.8"} <= set(texts(run))
    assert "0.8" not in texts(run.baseline) and "1" in texts(run.baseline)
    assert "1.5" in texts(mj.steady_state(model, parameters={"a": 2.25}))
    unshocked = texts(mj.simulate(ECONOMY))
    assert {"2000Q1", "100"} <= set(unshocked) and "0.00" not in unshocked


def test_failed_batched_and_traced_results_show_no_numbers():
    failed = mj.simulate(ROOT, mj.Shock("e", add=2, end=1), throw=False)
    assert texts(failed)[1:] == [failed.explain()]
    resting = mj.steady_state(ROOT, parameters={"a": -1}, throw=False)
    assert texts(resting)[1:] == [resting.explain()]
    solved = mj.simulate(ROOT, mj.Shock("e", add=0.36, end=1))
    both = jax.tree.map(lambda *parts: jnp.stack(parts), solved, failed)
    assert texts(both)[1:] == ["1 of 2 members were solved."]
    assert texts(both.baseline)[1:] == ["Batched or traced."]
    seen = []
    jax.make_jaxpr(lambda run: seen.extend([texts(run), texts(run.baseline)]))(solved)
    assert [len(shown) for shown in seen] == [2, 2] and "Traced" in seen[0][1]


def test_a_batch_and_a_fit():
    runs = mj.batch(ROOT, mj.Shock("e", add=np.array([[0.36], [2.0]]), end=1))
    assert "1 of 2 members" in texts(runs)[1] and "0.8" in texts(runs)
    seen = []
    jax.make_jaxpr(lambda runs: seen.extend(texts(runs)))(runs)
    assert "Traced" in seen[1]
    fit = mj.calibrate(ROOT, [mj.Target("x", 1.5)], ["a"], progress=False)
    assert {"Fit of toy", "2.25", "1.5"} <= set(texts(fit))


def test_a_model_lists_its_names():
    shown = texts(
        model_html(ECONOMY.replace(description=AWKWARD).with_parameters({"delta": 0.123}))
    )
    assert {AWKWARD, "Variables (4)", "series", "delta", "0.123", "consumption"} <= set(shown)


def test_a_chart_does_not_read_dollars_as_a_formula(tmp_path):
    deviations = {mj.Indicator("x", "x", AWKWARD): np.arange(3.0)}
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        save_chart(deviations, None, f"Title: {AWKWARD}", "", tmp_path / "c.svg")
    assert {AWKWARD, f"Title: {AWKWARD}"} <= set(texts((tmp_path / "c.svg").read_text("utf-8")))
