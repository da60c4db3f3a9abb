"""What the manual says of the calibration, sensitivity and optimal policy examples."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.signal import fftconvolve
from scipy.sparse.linalg import spsolve
from statsmodels.tsa.filters.hp_filter import hpfilter

import mtbejax as mj

ROOT = Path(__file__).parents[2]
EUROSTAT = ROOT.parent / "shared" / "data" / "es_quarterly_eurostat.csv"
PENN = EUROSTAT.with_name("pt_annual_pwt1001.csv")


@pytest.fixture
def example(monkeypatch):
    def run(name, run_name="__main__"):
        path = ROOT / "examples" / f"{name}.py"
        monkeypatch.setattr(sys, "argv", [str(path)])
        return runpy.run_path(str(path), run_name=run_name)

    return run


@pytest.mark.slow
def test_rems_is_calibrated_from_table_1_to_table_2_and_section_4(example):
    fit = example("calibrate_rems")["fit"]
    assert fit.converged and fit.estimates.at["kappav", "start"] == 1.4966

    # Measured again by the model's own claims, and not by the example's targets.
    figures = mj.replicate(fit.model).set_index(["group", "quantity"])
    table = figures.loc["Table 2, steady state"][["published", "model"]].astype(float)
    allowed = (0.01 * table["published"].abs()).replace(0, 0.00005)
    assert len(table) == 59 and ((table["model"] - table["published"]).abs() <= allowed).sum() == 46
    spending = ["GDP impact multiplier", "consumption on impact"]
    spending += ["investment in quarter 4", "trade balance on impact"]
    assert figures.loc["Section 4, public consumption"].loc[spending, "match"].all()


@pytest.mark.slow
def test_the_fit_to_spanish_moments(example):
    fit = example("spanish_moments")["fit"]
    assert fit.converged and not fit.at_bound
    fitted = [1.60, 1.28, 3.29, 0.91, 0.75, 0.82, 0.88, 0.88, 0.76]
    assert fit.targets["fitted"].tolist() == pytest.approx(fitted, abs=0.01)
    errors = [0.32, 0.00016, 0.07, 0.11, 2.2, 0.065]
    assert fit.estimates["standard_error"].tolist() == pytest.approx(errors, rel=0.05)
    assert fit.j_test[:2] == pytest.approx((73, 7), rel=0.02)


@pytest.mark.slow
@pytest.mark.skipif(not EUROSTAT.exists(), reason="Eurostat's series are not distributed")
def test_spanish_moments_are_those_of_the_data(example):
    names = example("spanish_moments", run_name="imported")
    levels = names["read_levels"](EUROSTAT)
    assert len(levels) == 100

    logs = 100 * np.log(levels)
    bend = sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], shape=(98, 100))
    cycle = logs - spsolve((sparse.eye(100) + 1600 * bend.T @ bend).tocsc(), logs.to_numpy())
    statistics = {
        "std": lambda x, _: x.std(ddof=0),
        "autocorrelation": lambda x, _: (x * x.shift()).sum() / (x * x).sum(),
        "correlation": lambda x, other: x.corr(cycle[other]),
    }
    expected = [statistics[kind](cycle[name], other) for kind, name, other in names["MOMENTS"]]

    assert list(names["MOMENTS"].values()) == pytest.approx(expected, abs=0.0005)
    # A fit would show these as its targets, but would solve the model first.
    computed = [moment.in_data(levels) for moment in names["moments"](levels)]
    assert computed == pytest.approx(expected, rel=1e-8)


@pytest.mark.slow
@pytest.mark.long
def test_the_fit_to_portuguese_moments(example):
    fit = example("portugal_moments")["fit"]
    assert fit.converged and not fit.at_bound and fit.j_test[:2] == pytest.approx((14.6, 2), 0.01)
    found = fit.estimates[["fitted", "standard_error"]]
    np.testing.assert_allclose(found, [[0.032, 0.004], [5.5, 1.2], [2.4, 1.3]], rtol=0.05)


@pytest.mark.skipif(not PENN.exists(), reason="Penn World Table is not distributed")
def test_portuguese_moments_are_those_of_the_data(example):
    names = example("portugal_moments", run_name="imported")
    levels = names["read_levels"](PENN)
    moments, (values, errors) = names["moments"](levels), np.transpose([*names["MOMENTS"].values()])
    assert [moment.in_data(levels) for moment in moments] == pytest.approx(values, abs=5e-5)
    correlations = mj.target_covariance(moments) / np.outer(errors, errors)
    np.testing.assert_allclose(correlations, names["CORRELATIONS"], atol=0.002)


@pytest.mark.slow
def test_the_optimal_consolidation_is_on_its_bounds_and_beats_the_even_one(example):
    names = example("portugal_consolidation")
    policy, debt = names["policy"], names["table"]["Debt, % of GDP"]
    assert policy.converged and len(policy.at_bound) == 9
    changes = 100 * policy.paths["sigma_h"]
    assert changes.tolist() == pytest.approx([1] * 5 + [0.47] + [-1] * 4, abs=0.005)
    assert np.diff(policy.run["Gamma_h"][:10]) == pytest.approx(changes.iloc[1:] / 100, abs=1e-9)
    assert debt.loc[10].tolist() == pytest.approx([50, 50], abs=0.01)
    assert debt.min().tolist() == pytest.approx([48, 35.5], abs=0.5)
    assert names["costs"] == pytest.approx({"optimal": 20.3, "even": 34.0}, abs=0.05)


@pytest.mark.slow
def test_a_sensitivity_predicts_a_new_solution(example):
    names = example("sensitivity")
    level = names["level"]
    assert names["solved"] > level == pytest.approx(1.03, abs=0.005)
    assert names["predicted"] - level == pytest.approx(names["solved"] - level, rel=0.15)


@pytest.mark.slow
def test_portugals_permanent_impulse_and_its_flat_loss():
    model = mj.load("portugal")
    response = mj.simulate(model, "technology").deviations()["gdp"].to_numpy()
    draws = np.random.default_rng(0).standard_normal(200_000)
    level = np.cumsum(fftconvolve(draws, np.diff(response, prepend=0))[: len(draws)])
    source = {"impulses": ["technology"], "hp": 100}
    targets = [mj.Moment("std", "gdp", **source, length=length) for length in (None, 400)]
    expected = hpfilter(level, 100)[0][1000:-1000].std()
    np.testing.assert_allclose(mj.target_values(model, targets), expected, rtol=0.01)

    share = mj.Target("INR", 0.25, over="YER")
    fit = mj.calibrate(model, share, ["delta", "alpha", "chi"], progress=False)
    assert fit.status == "flat" and not fit.estimates["change"].any()
    assert "no target moves with them: delta, alpha, chi" in fit.explain()
