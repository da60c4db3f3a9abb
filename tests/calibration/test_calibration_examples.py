"""What the manual says of the calibration, sensitivity and optimal policy examples."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

import mtbejax as mj

ROOT = Path(__file__).parents[2]
EUROSTAT = ROOT.parent / "shared" / "data" / "es_quarterly_eurostat.csv"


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
    fitted = [1.40, 1.15, 3.23, 0.92, 0.76, 0.83, 0.90, 0.85, 0.74]
    assert fit.targets["fitted"].tolist() == pytest.approx(fitted, abs=0.01)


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
