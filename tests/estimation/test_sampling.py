"""The mode and the draws against posteriors that can be integrated on a grid."""

import itertools
import shutil
import warnings
from pathlib import Path

import arviz
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from small_models import build
from stochastic_models import with_shocks

import mtbejax as mj
from mtbejax.estimation.bayesian import sampling

pytestmark = pytest.mark.slow
STORED = Path(__file__).parents[1] / "stored"
DATA = mj.read_data(STORED / "observables.csv")
Y = DATA["y"].dropna().to_numpy()


@pytest.fixture(scope="module")
def posterior():
    model = build(
        {"y": lambda v, p: (v.y, p.rho * v[-1].y + v.e)}, {"y": 0}, {"e": 0}, {"rho": 0.5}
    )
    priors = {"rho": mj.Prior("beta", 0.5, 0.2), "e.sd": mj.Prior("gamma", 1, 0.5)}
    return mj.posterior(with_shocks(model, e=1), DATA, priors)


@pytest.fixture(scope="module")
def draws(posterior):
    return posterior.sample(1500, progress=False)


def log_posterior(rho, sd):
    errors = sum(stats.norm.logpdf(b, rho * a, sd) for a, b in itertools.pairwise(Y))
    first = stats.norm.logpdf(Y[0], 0, sd / np.sqrt(1 - rho**2))
    return (
        errors + first + stats.beta.logpdf(rho, 2.625, 2.625) + stats.gamma.logpdf(sd, 4, 0, 0.25)
    )


@pytest.fixture(scope="module")
def grid():
    rho, sd = np.meshgrid(np.arange(0.001, 1, 0.002), np.arange(0.3, 2.5, 0.004))
    return rho.ravel(), sd.ravel(), np.exp(log_posterior(rho, sd)).ravel() * 0.002 * 0.004


def test_the_mode_its_curvature_and_the_laplace_density(posterior, grid):
    mode, (rho, sd, mass) = posterior.mode(), grid
    at, step = np.array([*mode.values.values()]), 1e-4 * np.eye(2)
    assert at == pytest.approx([rho[mass.argmax()], sd[mass.argmax()]], abs=0.004)
    assert mode.converged and mode.log_density == pytest.approx(log_posterior(*at))
    signs = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    hessian = [
        [sum(i * j * log_posterior(*at + i * a + j * b) for i, j in signs) / -4e-8 for a in step]
        for b in step
    ]
    np.testing.assert_allclose(mode.covariance, np.linalg.inv(hessian), 1e-3)
    assert mode.laplace == pytest.approx(
        mode.log_density + np.log(2 * np.pi / np.linalg.det(hessian) ** 0.5), abs=1e-3
    )
    assert mode.laplace == pytest.approx(np.log(mass.sum()), abs=0.1)


def test_the_draws_have_the_grid_s_moments_and_arviz_s_diagnostics(draws, grid, tmp_path):
    draws.save(tmp_path / "draws.nc")
    opened, table = arviz.from_netcdf(tmp_path / "draws.nc"), draws.table
    for name, values in zip(draws, grid[:2], strict=True):
        mean, row = np.average(values, weights=grid[2]), table.loc[name]
        std = np.average((values - mean) ** 2, weights=grid[2]) ** 0.5
        assert abs(row["mean"] - mean) < 4 * std / row["ess"] ** 0.5 and row["ess"] > 2000
        assert row["std"] == pytest.approx(std, rel=0.06)
        np.testing.assert_array_equal(opened.posterior[name], draws[name])
        assert row["ess"] == pytest.approx(float(arviz.ess(opened)[name]), rel=0.02)
        assert row["r_hat"] == pytest.approx(float(arviz.rhat(opened)[name]), abs=1e-4)
    assert opened.sample_stats["diverging"].dtype == bool and not draws.warnings
    assert draws.to_frame().loc[(2, 3), "rho"] == draws["rho"][1, 2]


def test_bands_average_over_the_posterior(draws, grid):
    rho, sd, mass = grid
    responses, forecast = draws.impulse_response("e", 3)["y"], draws.forecast(3)["y"]
    assert forecast.index[0] == DATA.index[-1] + 1
    spread = sd * np.sqrt(1 + rho**2 + rho**4)
    for share in (0.05, 0.5, 0.95):
        below = sd * rho**2 < responses.loc[3, share]
        assert np.average(below, weights=mass) == pytest.approx(
            share, abs=0.1 * (share * (1 - share)) ** 0.5
        )
        below = stats.norm.cdf(forecast[share].iloc[2], rho**3 * Y[-1], spread)
        assert np.average(below, weights=mass) == pytest.approx(share, abs=0.006)


def test_an_interrupted_run_goes_on_to_the_same_draws(posterior, draws, tmp_path, monkeypatch):
    monkeypatch.setattr(sampling, "_BLOCK", 0.0)
    store, counts = tmp_path / "draws.nc", []

    def interrupt(done, total):
        if store.exists():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        posterior.sample(400, store=store, progress=interrupt)
    kept = arviz.from_netcdf(shutil.copy(store, tmp_path / "copy.nc")).posterior.sizes["draw"]
    resumed = posterior.sample(400, store=store, progress=lambda done, _: counts.append(done))
    assert 0 < kept < 400 and len(counts) == 4 * (400 - kept)
    np.testing.assert_array_equal(resumed["rho"], draws["rho"][:, :400])
    with pytest.raises(mj.InputError, match="drawn with seed 0, not 1"):
        posterior.sample(500, store=store, seed=1)


def test_a_poor_run_says_so(posterior):
    with pytest.warns(mj.SimulationWarning):
        said = " ".join(posterior.sample(50, acceptance=0.02, progress=False).warnings)
    assert all(words in said for words in ("diverged", "R-hat is above", "fewer than 400"))


def test_a_stored_run_goes_on_and_its_command_writes_the_stored_tables(command, tmp_path):
    for name in ("posterior.mod", "posterior.toml", "observables.csv", "draws.nc"):
        shutil.copy(STORED / name, tmp_path)
    before = arviz.from_netcdf(shutil.copy("draws.nc", "before.nc")).posterior["rho"].to_numpy()
    line = "posterior posterior.mod posterior.toml --chains 2 --store draws.nc --irf 3 --forecast 2"
    tables = {
        "out": "posterior",
        "smoothed": "smoothed",
        "decomposition": "shocks",
        "bands": "bands",
    }
    files = " ".join(f"--{flag} {name}.csv" for flag, name in tables.items())
    printed = command(f"{line} --draws 100 {files} --plot priors.png --report page.html").out
    assert "R-hat" in printed and "Laplace" in printed and (tmp_path / "priors.png").exists()
    for name in tables.values():
        new, old = (
            pd.read_csv(folder / f"{name}.csv") for folder in (tmp_path, STORED / "posterior")
        )
        pd.testing.assert_frame_equal(new, old, rtol=1e-4, atol=1e-6, obj=name)
    page = (tmp_path / "page.html").read_text()
    assert all(
        title in page for title in ("Prior and posterior", "Responses to e", "observables.csv")
    )

    command(f"{line} --draws 120 --decomposition shocks.png --bands bands.csv")
    after = arviz.from_netcdf(shutil.copy("draws.nc", "after.nc")).posterior["rho"].to_numpy()
    assert after.shape == (2, 120) and (after[:, :100] == before).all()
    assert (
        "another posterior"
        in command(f"{line} --draws 130 --nobs 30 --bands bands.csv", status=2).err
    )
    assert "is an input" in command(f"{line} --out observables.csv", status=2).err


def test_maximum_likelihood_in_billions_from_a_unit_root_is_that_of_statsmodels():
    law = {"y": lambda v, p: (v.y - p.mu, p.rho * (v[-1].y - p.mu) + v.e)}
    model = with_shocks(build(law, {"y": 3e9}, {"e": 0}, {"rho": 1, "mu": 3e9}), e=2e9)
    flat = dict.fromkeys(("mu", "rho", "e.sd"), mj.Prior("flat"))
    posterior = mj.posterior(model, 1e9 * (DATA + 2), flat | {"rho": mj.Prior("flat", upper=1)})
    mode, own = posterior.mode(), sm.tsa.ARIMA(Y + 2, order=(1, 0, 0))
    theirs = own.fit(method_kwargs={"pgtol": 1e-9, "factr": 10}, cov_type="approx")
    mu, rho, variance = theirs.params
    np.testing.assert_allclose(mode.table["mode"], [1e9 * mu, rho, 1e9 * variance**0.5], 1e-4)
    np.testing.assert_allclose(mode.table["std"][:2], theirs.bse[:2] * [1e9, 1], 2e-3)


def test_what_is_wrong_with_an_estimation_is_named():
    """Only a * b matters, nothing reads `idle`, and the data want a `mean` past its bound."""
    model = build(
        {"y": lambda v, p: (v.y - p.mean, p.lead * (v[1].y - p.mean) + p.a * p.b * v.e)},
        {"y": 0},
        {"e": 0},
        dict.fromkeys(("a", "b", "idle", "mean", "lead"), 0.5),
    )
    priors = dict.fromkeys(("a", "b", "idle"), mj.Prior("gamma", 1, 0.3))
    priors |= {"mean": mj.Prior("normal", 2.5, 1, lower=2), "lead": mj.Prior("normal", 0.8, 0.2)}
    posterior = mj.posterior(with_shocks(model, e=1), DATA, priors)
    with warnings.catch_warnings(record=True, action="always") as caught:
        draws = posterior.sample(200, chains=2, progress=False)
    said, record = " ".join(draws.warnings), draws.to_frame()
    assert set(draws.warnings) <= {str(warning.message) for warning in caught}
    for words in (
        "identify a, b apart",
        "identify idle:",
        "on a bound: mean = 2.",
        "cut off there",
    ):
        assert words in said
    assert np.isnan(draws.mode.laplace) and np.isnan(draws.mode.table.loc["mean", "std"])
    assert record["lead"].max() < 1 and record["sampler.blocked"].sum() > 20
    assert record["sampler.diverging"].sum() < 5
