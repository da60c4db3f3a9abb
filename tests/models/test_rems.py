from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from dynare import REMS
from small_models import central_difference

import mtbejax as mj


def percent(run, name):
    return 100 * (run[name] / run.baseline[name] - 1)


def test_the_spending_path_matches_the_stored_dynare_run(rems):
    file = Path(__file__).parent / "reference" / "rems_public_consumption.csv"
    expected = pd.read_csv(file, index_col="period")
    frame = mj.simulate(rems, "public-consumption", periods=400).to_frame()
    np.testing.assert_allclose(
        frame.loc[expected.index, list(expected)], expected, atol=1e-9, rtol=0
    )


def test_a_permanent_tax_rise_matches_dynare(rems, dynare):
    answer = dynare(
        REMS.read_text().partition("// Experiment")[0].replace("model;", "model(bytecode);")
        + """endval; taul = 0.1307; end; steady(tolf=1e-13);
        perfect_foresight_setup(periods=400); perfect_foresight_solver(tolf=2e-8, tolx=2e-8);"""
    )
    run = mj.simulate(rems, mj.Shock("taul", add=0.02))
    for name, path in answer["paths"].items():
        np.testing.assert_allclose(run[name], path, atol=1e-6, rtol=0, err_msg=name)


def test_the_papers_spending_figures(rems):
    run = mj.simulate(rems, "public-consumption")
    gdp = run.baseline["gdp"][0]
    assert (run["gc"][0] - 0.0905) / gdp == pytest.approx(0.01)
    assert percent(run, "gdp")[0] == pytest.approx(1.03, abs=0.05)
    assert percent(run, "c")[0] == pytest.approx(0.41, abs=0.06)
    assert percent(run, "i")[3] == pytest.approx(-0.70, abs=0.10)
    assert 100 * run["tb"][0] / gdp == pytest.approx(-0.13, abs=0.02)


def test_the_papers_technology_figures(rems):
    run = mj.simulate(rems, "technology")
    assert percent(run, "l1")[0] < 0
    assert 3 <= run["gdp"].argmax() + 1 <= 5


def test_replication_reports_table_2_with_its_misses(rems):
    table = mj.replicate(rems).query("group == 'Table 2, steady state'")
    assert len(table) == 59
    assert set(table.query("~match").quantity) == {"bo", "ih", "trh", "lam3o", "lam3r"}


@pytest.mark.parametrize(
    ("calibration", "switches", "name", "impact"),
    [
        ("implied", {"printed_timing": 1}, "gdp", 0.58),
        ("implied", {"printed_budget": 1}, "c", 1.45),
        ("printed", {}, "gdp", 1.00),
        ("printed", {"printed_budget": 1, "printed_timing": 1}, "gdp", 0.23),
    ],
)
def test_other_readings_match_an_independent_dynare_transcription(
    rems, calibration, switches, name, impact
):
    run = mj.simulate(rems.with_parameters(calibration), "public-consumption", parameters=switches)
    assert percent(run, name)[0] == pytest.approx(impact, abs=0.005)


@pytest.mark.parametrize(
    "shock",
    [mj.Shock("gc", percent=5, of="gdp", decay=0.9), mj.Shock("tauc", add=0.02)],
    ids=["spending of 5% of GDP", "a permanent tax rise"],
)
def test_the_methods_agree(rems, shock):
    first, *others = (mj.simulate(rems, shock, method=m) for m in ("tuned", "newton", "homotopy"))
    for other in others:
        np.testing.assert_allclose(first.to_frame(), other.to_frame(), atol=1e-8, rtol=0)


@pytest.mark.parametrize("tax", ["tauc", "taul", "tauk", "tausc", "taue"])
@pytest.mark.parametrize("change", [0.02, -0.02])
def test_a_permanent_tax_change_ends_at_the_new_steady_state(rems, tax, change):
    run = mj.simulate(rems, mj.Shock(tax, add=change))
    final = mj.steady_state(rems, parameters={tax: run[tax][-1]})
    assert (final["gdp"] - run.baseline["gdp"][0]) * change < 0
    assert run["gdp"][-1] == pytest.approx(float(final["gdp"]), abs=1e-5)


@pytest.mark.parametrize(("name", "sign"), [("gi", 1), ("yw", 1), ("Pe", -1), ("rr", -1)])
def test_other_shocks_move_gdp_the_expected_way(rems, name, sign):
    assert sign * percent(mj.simulate(rems, mj.Shock(name, percent=5)), "gdp")[39] > 0


@pytest.mark.slow
def test_gradients_match_finite_differences_at_the_defaults(rems):
    names = ["h", "phi", "beta", "lamr", "alpha", "sigma", "tauc"]
    given = {item.name: item.value for item in (*rems.parameters, *rems.exogenous)}
    point = np.array([*(given[name] for name in names), 1.0, 0.9, 0.01])

    def outcome(x):
        *values, size, decay, tax = x
        spending = mj.Shock("gc", percent=size, of="gdp", decay=decay)
        scenario = mj.Scenario(spending, mj.Shock("taul", add=tax, start=5))
        run = mj.simulate(rems, scenario, parameters=dict(zip(names, values, strict=True)))
        return run["gdp"][0] + jnp.sum(run["c"][:20] - run.baseline["c"][:20])

    gradient = jax.grad(outcome)(point)
    for index, axis in enumerate(np.diag(point)):
        step = 1e-5 if index == names.index("beta") else 1e-3
        expected = central_difference(lambda s, axis=axis: outcome(point + s * axis), 0.0, step)
        assert gradient @ axis == pytest.approx(expected, rel=1e-6), index
