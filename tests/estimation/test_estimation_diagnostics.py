"""The tests of an estimation against statsmodels, and their critical values."""

import numpy as np
import pytest
import statsmodels.api as sm
from estimation_cases import DATA, LONG, MODEL, SHORT, columns_of, consumption, model_of, synthetic
from statsmodels.sandbox.regression.gmm import IV2SLS
from statsmodels.stats import diagnostic
from statsmodels.tsa.stattools import adfuller, coint
from statsmodels.tsa.vector_ar.vecm import coint_johansen

import mtbejax as mj
from mtbejax.ecm import Term, log, season, step, trend
from mtbejax.estimation.ecm.residual_tests import recursive_residuals

pytestmark = pytest.mark.filterwarnings("ignore:.*returns a plain tuple:FutureWarning")
X = columns_of(DATA)
GAP = sm.OLS(X.c, X[["one", "y", "w"]]).fit().resid
ROWS = X.assign(gap=GAP.shift()).dropna()


def close(found, expected):
    np.testing.assert_allclose(np.asarray(found, float), expected, rtol=1e-8, atol=1e-14)


def table_of(long_run, data=DATA, **choices):
    return mj.estimate(model_of(consumption(long_run)), data, **choices).tests.loc["C"]


@pytest.mark.parametrize(
    ("method", "names"), [("engle-granger", ["gap"]), ("nls", ["c1", "y1", "w1"])]
)
def test_residual_tests_match_statsmodels(method, names):
    tests = table_of(LONG, method=method, test_lags=3)
    columns = ROWS[["one", "dy", "dr1", *names]].to_numpy()
    fit = sm.OLS(ROWS.dc.to_numpy(), columns).fit()
    reset = diagnostic.linear_reset(sm.OLS(100 * fit.model.endog, columns).fit(), 3, use_f=True)
    centred = sm.add_constant(columns[:, 1:] - columns[:, 1:].mean(axis=0))
    expected = {
        "Breusch-Godfrey": diagnostic.acorr_breusch_godfrey(fit, nlags=3),
        "ARCH": diagnostic.het_arch(fit.resid, nlags=3),
        "White": diagnostic.het_white(fit.resid, centred / np.abs(centred).max(axis=0)),
        "Jarque-Bera": sm.stats.jarque_bera(fit.resid),
        "RESET": (reset.fvalue, reset.pvalue),
    }
    for name, result in expected.items():
        close(tests.loc[name, ["statistic", "p_value"]], tuple(result)[:2])
        assert tests.rejected[name] == (tests.statistic[name] > tests.critical_value[name])
    close(tests.statistic["Durbin-Watson"], sm.stats.durbin_watson(fit.resid))


def test_cusum_tests_match_statsmodels():
    tests, columns = table_of(LONG), ROWS[["one", "dy", "dr1", "gap"]]
    fit = sm.RecursiveLS(ROWS.dc.to_numpy(), (columns / columns.abs().max()).to_numpy()).fit()
    points = np.arange(5, len(ROWS) + 1)
    line = fit._cusum_significance_bounds(0.05, points=points)[1]
    reach = tests.statistic["CUSUM"] / tests.critical_value["CUSUM"]
    close(reach, np.abs(fit.cusum / line).max())
    low, high = fit._cusum_squares_significance_bounds(0.05, points=points)
    close(
        tests.loc["CUSUM of squares", ["statistic", "critical_value"]],
        [np.abs(fit.cusum_squares - (low + high) / 2).max(), (high - low)[0] / 2],
    )


@pytest.mark.parametrize("seed", range(3))
def test_recursive_residuals_add_up_to_the_sum_of_squares_with_late_dummies(seed):
    random, time = np.random.default_rng(seed), np.arange(60)
    dummies = [time >= random.integers(10, 50), time == random.integers(60), time < 7]
    columns = np.column_stack([*dummies, np.ones(60), 1e6 * random.normal(size=60)])
    series = random.normal(size=60)
    errors = recursive_residuals(series, columns)
    assert len(errors) == 55
    close(errors @ errors, sm.OLS(series, columns).fit().ssr)


def test_breaks_are_detected():
    later = np.arange(len(DATA)) >= 80
    noise = 0.05 * np.random.default_rng(0).standard_normal(len(DATA))
    assert table_of(LONG, DATA.assign(C=DATA.C * np.exp(later * noise))).rejected[
        "CUSUM of squares"
    ]
    drifting = DATA.assign(C=DATA.C * np.exp(np.cumsum(later * 0.02)))
    assert mj.estimate(model_of(consumption([], loading=None)), drifting).tests.rejected[
        "C", "CUSUM"
    ]


@pytest.mark.parametrize(
    ("case", "long_run"),
    [("c", LONG), ("n", LONG[1:]), ("ct", [*LONG, Term("trend", 0.0, trend("1970Q1"))])],
)
def test_engle_granger_has_mackinnons_values_for_its_terms(case, long_run):
    row = table_of(long_run).loc["Engle-Granger"]
    statistic, chance, critical = coint(X.c, X[["y", "w"]], trend=case)
    close(row[["statistic", "p_value", "critical_value"]], [statistic, chance, critical[1]])
    assert row.rejected == (chance < 0.05)


def test_only_estimated_series_count_for_the_critical_value():
    restricted = table_of(LONG, restrictions=["C_long_income + C_long_wealth = 1"])
    statistic, chance, critical = coint(X.c - X.w, X.y - X.w)
    close(restricted.loc["Engle-Granger"][:3], [statistic, chance, critical[1]])
    known = table_of(LONG, fixed={"C_long_income": 0.8, "C_long_wealth": 0.2})
    values = [t.critical_value["Engle-Granger"] for t in (known, restricted, table_of(LONG))]
    assert values == pytest.approx([-2.88, -3.37, -3.80], abs=0.01)


def test_seasons_keep_the_tables_and_breaks_lose_them():
    plain = table_of(LONG).critical_value
    seasons = table_of([*LONG, *(Term(f"q{q}", 0.0, season(q)) for q in (1, 2, 3))]).critical_value
    for test in ("Engle-Granger", "Johansen trace: rank 0"):
        assert seasons[test] == plain[test]
    data = DATA.assign(Z=1.0 * (DATA.index.year > 1999))
    for dummy in (step("2000Q1"), trend("2000Q1"), "Z"):
        tests = table_of([*LONG, Term("break", 0.0, dummy)], data)
        row = tests.loc["Engle-Granger"]
        assert row.statistic < 0 and row[["p_value", "critical_value", "rejected"]].isna().all()
        assert "dummies or broken trends" in row.note and "dummies" in tests.note["Johansen"]


def test_unit_root_and_johansen_tests_match_statsmodels():
    tests = table_of(LONG, test_lags=2)
    for name, series in (("log(C)", X.c), ("C_long_income", X.y), ("C_long_wealth", X.w)):
        case = "ct" if "trend" in tests.note[f"ADF: {name}"] else "c"
        result = adfuller(series, regression=case)
        close(tests.loc[f"ADF: {name}"][:3], [result[0], result[1], result[4]["5%"]])
    assert "trend" in tests.note["ADF: C_long_income"]
    result = coint_johansen(X[["c", "y", "w"]], 0, 2)
    for rank in (0, 1):
        for kind, statistics, table in (
            ("trace", result.lr1, result.cvt),
            ("eigenvalue", result.lr2, result.cvm),
        ):
            row = tests.loc[f"Johansen {kind}: rank {rank}"]
            close(row[["statistic", "critical_value"]], [statistics[rank], table[rank, 1]])
            assert row.rejected == (rank == 0)


def test_johansen_has_no_critical_values_without_drift():
    level = DATA.copy()
    for name in "CYW":
        logs = np.log(DATA[name].to_numpy())
        level[name] = np.exp(logs - np.linspace(logs[0], logs[-1], len(logs)))
    row = table_of(LONG, level).loc["Johansen trace: rank 0"]
    assert np.isnan(row.critical_value) and "drifts" in row.note


def test_the_tests_of_instruments():
    own = {"C": {"instruments": ["Z", "Z[-1]"], "endogenous": ["Y"]}}
    tests = table_of(LONG, equations=own, test_lags=1)
    others = ["gap", "one", "dr1"]
    instruments = ROWS[["z", "z1", *others]]
    errors = IV2SLS(ROWS.dc, ROWS[["dy", *others]], instruments).fit().resid
    close(tests.statistic["Sargan"], len(ROWS) * sm.OLS(errors, instruments).fit().rsquared)
    first = sm.OLS(ROWS.dy, instruments).fit()
    close(tests.statistic["First-stage F: C_short_income"], first.f_test("z = 0, z1 = 0").fvalue)
    # With one lag, the statistic is a squared t-ratio but for the estimate of the variance.
    x = ROWS.assign(lagged=errors.shift(fill_value=0.0))
    wider = IV2SLS(errors, x[["lagged", "dy", *others]], x[["lagged", *instruments]]).fit()
    expected = wider.tvalues["lagged"] ** 2 * wider.scale / np.mean(errors**2)
    close(tests.statistic["Breusch-Godfrey"], expected)
    assert np.isnan(tests.statistic["RESET"])


@pytest.mark.parametrize("periods", [7, 12, 20, 24, 45])
def test_short_samples_give_a_number_or_a_reason(periods):
    tests = mj.estimate(MODEL, synthetic(periods, periods)).tests
    assert (np.isfinite(tests.statistic) | (tests.note != "")).all()


def test_an_equation_with_nothing_to_estimate_is_still_tested():
    model = model_of(consumption([Term("income", 1.0, log("Y"))], SHORT[1:]))
    found = mj.estimate(model, DATA, fixed=[p.name for p in model.parameters])
    errors = (X.dc + 0.1 * (X.c1 - X.y1))[2:]
    assert found.parameters == {}
    close(found.tests.statistic["C", "Durbin-Watson"], sm.stats.durbin_watson(errors))
