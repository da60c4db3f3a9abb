"""Estimates against statsmodels, scipy and closed forms."""

import jax.numpy as jnp
import numpy as np
import pytest
import statsmodels.api as sm
from estimation_cases import (
    DATA,
    LONG,
    LONG_NAMES,
    MODEL,
    SHORT,
    SHORT_NAMES,
    columns_of,
    consumption,
    model_of,
    synthetic,
)
from scipy.optimize import least_squares, lsq_linear
from statsmodels.sandbox.regression.gmm import IV2SLS

import mtbejax as mj
from mtbejax.ecm import ECM, Term, dlog, impulse, log, season, step, trend
from mtbejax.model.overrides import declared_values

X = columns_of(DATA)
DYNAMIC = ["gap", "one", "dy", "dr1"]


def close(found, expected, tolerance=1e-8):
    np.testing.assert_allclose(np.asarray(found, float), expected, rtol=tolerance, atol=1e-13)


def matches(found, names, fit):
    rows = found.coefficients.loc[names]
    close(rows.estimate, fit.params)
    close(rows.standard_error, fit.bse)


def with_gap(x, gap):
    return x.assign(gap=gap.shift()).dropna()


def test_two_steps_are_two_regressions():
    found = mj.estimate(MODEL, DATA)
    first = sm.OLS(X.c, X[["one", "y", "w"]]).fit()
    x = with_gap(X, first.resid)
    second = sm.OLS(x.dc, x[DYNAMIC]).fit()
    matches(found, LONG_NAMES, first)
    matches(found, SHORT_NAMES, second)
    close(found.coefficients.p_value[SHORT_NAMES], second.pvalues)
    assert found.coefficients.p_value[LONG_NAMES].isna().all()
    fit = found.equations.loc["C"]
    close(
        fit[["r_squared", "adjusted_r_squared", "standard_error", "observations"]],
        [second.rsquared, second.rsquared_adj, second.scale**0.5, second.nobs],
    )
    assert (fit.long_run_start, fit.start, fit.end) == ("1980Q1", "1980Q3", "2019Q4")
    close(found.residuals.C_a, second.resid)


def test_residuals_are_the_add_factors_of_a_run_with_the_estimates():
    found = mj.estimate(MODEL, DATA)
    run = mj.simulate(MODEL, baseline=DATA, parameters=found.parameters)
    close(run.add_factors().C_a, found.residuals.C_a)
    assert {p.name: p.value for p in found.model.parameters} == found.parameters


def implied_long_run(fit):
    """From the unrestricted regression, with errors by the delta method."""
    loading, levels = fit.params["c1"], ["y1", "w1"]
    slopes = np.column_stack([fit.params[levels] / loading**2, -np.eye(2) / loading])
    covariance = fit.cov_params().loc[["c1", *levels], ["c1", *levels]].to_numpy()
    return -fit.params[levels] / loading, np.sqrt(np.diag(slopes @ covariance @ slopes.T))


@pytest.mark.parametrize("seed", range(3))
def test_one_step_is_the_unrestricted_regression_from_any_declared_values(seed):
    data, random = synthetic(seed), np.random.default_rng(seed)
    start = {p.name: 3 * seed * random.standard_normal() for p in MODEL.parameters}
    found = mj.estimate(MODEL.with_parameters(start), data, method="nls")
    x = columns_of(data).dropna()
    fit = sm.OLS(x.dc, x[["c1", "dy", "dr1", "y1", "w1", "one"]]).fit()
    rows = found.coefficients
    names = ["C_loading", "C_short_income", "C_short_rate_1"]
    close(rows.estimate[names], fit.params[:3])
    close(rows.standard_error[names], fit.bse[:3])
    close(rows.loc[LONG_NAMES[1:], ["estimate", "standard_error"]].T, implied_long_run(fit))
    close(found.residuals.C_a, fit.resid, 1e-7)
    assert "cannot tell C_long_constant from C_short_constant" in found.explain()
    gap = (
        np.log(data.C) - columns_of(data)[["one", "y", "w"]] @ rows.estimate[LONG_NAMES].to_numpy()
    )
    assert abs(gap.mean()) < 1e-12


def test_one_step_takes_a_loading_across_zero():
    model = model_of(consumption(LONG[1:], SHORT[1:]))
    data = synthetic(154, 30).assign(C=synthetic(1154, 30).D)  # with no long run to speak of
    x = columns_of(data).dropna()
    fit = sm.OLS(x.dc, x[["c1", "y1", "w1", "dy", "dr1"]]).fit()
    first, found = (
        mj.estimate(model, data, method=method).parameters["C_loading"]
        for method in ("engle-granger", "nls")
    )
    assert first * found < 0
    close(found, fit.params["c1"])


def test_steps_are_shortened_where_whole_ones_overshoot():
    steep = Term("income", lambda p: jnp.arctan(p.a), dlog("Y"))
    model = model_of(ECM("C", short_run=[steep]), parameters=[mj.Parameter("a", 30.0)])
    found, fit = mj.estimate(model, DATA, free="a"), sm.OLS(X.dc[1:], X.dy[1:]).fit()
    matches(found, ["C_short_income"], fit)
    close(found.parameters["a"], np.tan(fit.params.item()))


@pytest.mark.parametrize("method", ["engle-granger", "nls"])
def test_instruments_give_two_stage_least_squares(method):
    data = synthetic(1, 400, feedback=0.6)
    own = {"instruments": ["Z[0, -1]"], "endogenous": ["Y"]}
    found = mj.estimate(MODEL, data, method=method, equations={"C": own})
    x = columns_of(data)
    x = with_gap(x, sm.OLS(x.c, x[["one", "y", "w"]]).fit().resid)
    others = (
        ["gap", "one", "dr1"] if method == "engle-granger" else ["c1", "one", "dr1", "y1", "w1"]
    )
    fit = IV2SLS(x.dc, x[["dy", *others]], x[["z", "z1", *others]]).fit()
    rows = found.coefficients.loc[["C_short_income", "C_loading"]]
    close(rows.estimate, fit.params[:2])
    close(rows.standard_error, fit.bse[:2])
    close(rows.p_value, fit.pvalues[:2])
    plain = mj.estimate(MODEL, data, method=method).parameters["C_short_income"]
    assert abs(rows.estimate.iloc[0] - 0.4) < 3 * rows.standard_error.iloc[0] < plain - 0.4


def test_instruments_as_text_and_as_functions_agree():
    def estimates(*instruments):
        own = {"instruments": instruments, "endogenous": "Y"}
        return list(mj.estimate(MODEL, DATA, equations={"C": own}).parameters.values())

    close(
        estimates("Z", "dlog(Y/W, 2)[-1]", "-Z(-1)^2 * step('1990Q1')"),
        estimates(
            lambda v, p: v.Z,
            lambda v, p: jnp.log(v[-1].Y / v[-1].W) - jnp.log(v[-3].Y / v[-3].W),
            lambda v, p: v[-1].Z ** 2 * (v.period >= 1990),
        ),
    )


def test_a_restriction_is_the_same_as_text_or_declared():
    rest = Term("wealth", lambda p: 1 - p.C_long_income, log("W"))
    declared = mj.estimate(model_of(consumption([*LONG[:2], rest])), DATA)
    written = mj.estimate(MODEL, DATA, restrictions=["2*C_long_income = 2 - C_long_wealth/0.5"])
    first = sm.OLS(X.c - X.w, np.column_stack([X.one, X.y - X.w])).fit()
    for found in (declared, written):
        matches(found, LONG_NAMES[:2], first)
        row = found.coefficients.loc["C_long_wealth"]
        close([row.estimate, row.standard_error], [1 - first.params.iloc[1], first.bse.iloc[1]])
        assert row.status == "restricted"
    assert "C_long_wealth" not in declared.parameters


@pytest.mark.parametrize("seed", range(3))
def test_random_restrictions_match_the_closed_form(seed):
    random = np.random.default_rng(seed)
    weights, totals = random.normal(size=(2, 4)), random.normal(size=2) / 10
    texts = [
        " + ".join(f"{w} * {name}" for w, name in zip(row, SHORT_NAMES, strict=True))
        + f" = {total}"
        for row, total in zip(weights, totals, strict=True)
    ]
    found = mj.estimate(MODEL, DATA, restrictions=[*texts, texts[0]])
    x = with_gap(X, sm.OLS(X.c, X[["one", "y", "w"]]).fit().resid)
    free = sm.OLS(x.dc, x[DYNAMIC]).fit()
    inverse = free.normalized_cov_params.to_numpy()
    gain = inverse @ weights.T @ np.linalg.inv(weights @ inverse @ weights.T)
    best = free.params.to_numpy() - gain @ (weights @ free.params - totals)
    variance = np.sum((x.dc - x[DYNAMIC] @ best) ** 2) / (len(x) - 2)
    rows = found.coefficients.loc[SHORT_NAMES]
    close(rows.estimate, best)
    close(rows.standard_error, np.sqrt(variance * np.diag(inverse - gain @ weights @ inverse)))


def test_a_restriction_across_the_steps_binds_the_second():
    found = mj.estimate(MODEL, DATA, restrictions=["C_short_income = C_long_income / 2"])
    matches(found, LONG_NAMES, sm.OLS(X.c, X[["one", "y", "w"]]).fit())
    close(found.parameters["C_short_income"], found.parameters["C_long_income"] / 2)


def test_imposed_fixed_and_freed_coefficients():
    model = model_of(consumption([LONG[0], Term("income", 0.7, log("Y"), imposed=True), LONG[2]]))
    expected = sm.OLS(X.c - 0.7 * X.y, X[["one", "w"]]).fit()
    for status, found in (
        ("imposed", mj.estimate(model, DATA)),
        ("fixed", mj.estimate(MODEL, DATA, equations={"C": {"fixed": {"C_long_income": 0.7}}})),
        ("fixed", mj.estimate(model, DATA, fixed=["C_long_income"])),
    ):
        matches(found, LONG_NAMES[::2], expected)
        assert found.coefficients.status["C_long_income"] == status
        assert declared_values(found.model)["C_long_income"].value == 0.7
    freed = mj.estimate(model, DATA, free=["C_long_income"])
    matches(freed, LONG_NAMES, sm.OLS(X.c, X[["one", "y", "w"]]).fit())


def test_each_equation_has_its_own_sample_and_method():
    model = model_of(consumption(), consumption(variable="D", name="durables"))
    own = {"durables": {"start": "1990Q3", "method": "nls"}}
    found = mj.estimate(model, DATA, start=1985, end=2010, equations=own)
    assert found.equations[["method", "start", "end"]].to_numpy().tolist() == [
        ["engle-granger", "1985Q1", "2010Q4"],
        ["nls", "1990Q3", "2010Q4"],
    ]
    x = X.loc["1985Q1":"2010Q4"]
    first = sm.OLS(x.c, x[["one", "y", "w"]]).fit()
    x = with_gap(X, X.c - X[["one", "y", "w"]] @ first.params).loc[x.index]
    matches(found, SHORT_NAMES, sm.OLS(x.dc, x[DYNAMIC]).fit())


def test_a_loading_that_varies_and_a_parameter_inside_a_term():
    mixed = Term("income", 0.0, lambda v, p: dlog("Y")(v, p) + jnp.sinh(p.mix) * v[-1].Z)
    loading = [Term("constant", -0.1), Term("rate", 0.0, "R")]
    model = model_of(
        consumption(short_run=[mixed], loading=loading), parameters=[mj.Parameter("mix", 0.0)]
    )
    found, x = mj.estimate(model, DATA, method="nls", free=["mix"]), X.iloc[1:]

    def residuals(b):
        gap = x.c1 - b[0] - b[1] * x.y1 - b[2] * x.w1
        push = b[5] * (x.dy + np.sinh(b[6]) * x.z1)
        return (x.dc - (b[3] + b[4] * DATA.R[1:]) * gap - push).to_numpy()

    start, tight = [-0.3, 0.8, 0.2, -0.3, 0, 0.4, 0], dict.fromkeys(["xtol", "ftol", "gtol"], 1e-15)
    best = least_squares(residuals, start, jac="cs", x_scale="jac", **tight)
    errors = np.sqrt(np.diag(np.linalg.inv(best.jac.T @ best.jac)) * 2 * best.cost / (len(x) - 7))
    assert np.abs((found.coefficients.estimate - best.x) / errors).max() < 1e-5
    close(found.coefficients.standard_error, errors, 1e-5)
    assert np.sum(found.residuals.C_a**2) <= 2 * best.cost * (1 + 1e-12)


def test_a_shared_coefficient_is_estimated_from_both_equations():
    short = [Term("constant", 0.0), Term("income", "share", dlog("Y"))]
    equations = [ECM(name, short_run=short) for name in "CD"]
    found = mj.estimate(model_of(*equations, parameters=[mj.Parameter("share", 0.0)]), DATA)
    x, weights = X.iloc[1:], np.ones(2)
    columns = np.column_stack([np.kron(np.eye(2), x[["one"]]), np.tile(x.dy, 2)])
    for _ in range(30):
        fit = sm.WLS(np.r_[x.dc, x.dd], columns, weights.repeat(len(x))).fit()
        weights = (len(x) - 2) / (fit.resid.reshape(2, -1) ** 2).sum(axis=1)
    rows = found.coefficients.loc[["C_short_constant", "D_short_constant", "share"]]
    close(rows.estimate, fit.params)
    close(rows.standard_error, fit.bse / fit.scale**0.5)
    separate = model_of(*(ECM(name, short_run=SHORT[:2]) for name in "CD"))
    tied = mj.estimate(separate, DATA, restrictions=["C_short_income = D_short_income"])
    close(tied.parameters["D_short_income"], fit.params[2])
    assert "together with D_equation" in tied.explain()


def test_an_equation_waits_for_the_estimates_that_it_reads():
    reader = ECM("D", short_run=[Term("gap", 0.0, consumption().gap, lags=1)])
    model = model_of(reader, consumption())
    gap = sm.OLS(X.c, X[["one", "y", "w"]]).fit().resid
    fit = sm.OLS(X.dd[1:], gap.shift()[1:]).fit()
    matches(mj.estimate(model, DATA), ["D_short_gap_1"], fit)
    assert list(mj.estimate(model, DATA, only="D").parameters) == ["D_short_gap_1"]


@pytest.mark.parametrize("seed", range(4))
def test_bounds_give_the_bounded_least_squares(seed):
    random = np.random.default_rng(seed)
    lower = np.array([0.0, 0.3, -1.0]) + random.normal(size=3) * [0.005, 0.3, 1]
    upper = lower + random.uniform(size=3) * [0.005, 0.3, 1]
    parameters = [
        mj.Parameter(name, low, bounds=(low, high))
        for name, low, high in zip("abc", lower, upper, strict=True)
    ]
    terms = [Term(t.name, n, t.expression, lags=t.lags) for t, n in zip(SHORT, "abc", strict=True)]
    found = mj.estimate(model_of(ECM("C", short_run=terms), parameters=parameters), DATA)
    x = X.dropna()
    best = lsq_linear(x[DYNAMIC[1:]].to_numpy(), x.dc, (lower, upper), method="bvls", tol=1e-15)
    close(found.coefficients.estimate, best.x)
    assert list(found.coefficients.status == "at bound") == list(best.active_mask != 0)
    assert list(found.coefficients.standard_error.isna()) == list(best.active_mask != 0)


def test_a_bound_holds_through_a_restriction():
    long_run = [LONG[0], LONG[1], Term("wealth", "b", log("W"))]
    model = model_of(consumption(long_run), parameters=[mj.Parameter("b", 0.0, bounds=(0, 0.1))])
    found = mj.estimate(model, DATA, restrictions="C_long_income + b = 1", method="nls")
    assert found.parameters["b"] == 0.1
    close(found.parameters["C_long_income"], 0.9)
    assert "At a bound: b" in found.explain()


def test_dummies_that_the_sample_cannot_identify_keep_their_values():
    idle = [Term("old", 0.05, step("1970Q1")), Term("flat", 0.01, trend("1960Q1", "1969Q4"))]
    later = Term("later", 0.02, impulse("2030Q1"))
    model = model_of(consumption([*idle, *LONG], [later, *SHORT]))
    for method in ("engle-granger", "nls"):
        found, plain = (mj.estimate(m, DATA, method=method) for m in (model, MODEL))
        assert found.parameters.keys() == plain.parameters.keys()
        close(found.parameters["C_long_constant"] + 0.45, plain.parameters["C_long_constant"])
        close(*(f.coefficients.standard_error[SHORT_NAMES] for f in (found, plain)))
        assert (found.coefficients.status == "not identified").sum() == 3
        assert (
            "C_short_later keeps its value: in the sample its regressor is zero" in found.explain()
        )
        assert "collinear with that of C_long_constant" in found.explain()


def test_identities_complete_the_data_and_unread_series_may_be_absent():
    @mj.equation("Y")
    def income(v, p):
        return v.Y, v.C + v[-1].D

    @mj.equation("Z")
    def stock(v, p):
        return v.Z, v[-1].Z + v.C

    model = model_of(consumption(short_run=[*SHORT, Term("q", 0.0, season(1))]), income, stock)
    whole = DATA.assign(Y=DATA.C + DATA.D.shift())
    own = {"C": {"instruments": ["dlog(D)[-1]"]}}
    found, given = (mj.estimate(model, d, equations=own) for d in (whole[[*"CDWR"]], whole))
    close(found.coefficients.estimate, given.coefficients.estimate)
    with pytest.raises(mj.InputError, match="no value of D in 1999Q4"):
        mj.estimate(model, whole[[*"CDWR"]].assign(D=DATA.D.drop("1999Q4")))
    with pytest.raises(mj.InputError, match=r"no series for Y, and identities.*series for D"):
        mj.estimate(model, whole[[*"CWR"]])


def test_data_without_noise_give_the_coefficients_exactly():
    truth = dict(zip(LONG_NAMES + SHORT_NAMES, [-0.3, 0.8, 0.2, -0.3, 0, 0.4, -0.5], strict=True))
    baseline = mj.Baseline(DATA, add_factors=False)
    run = mj.simulate(MODEL, baseline=baseline, parameters=truth).to_frame()
    found = mj.estimate(MODEL, run, method="nls", fixed=["C_short_constant"])
    close([declared_values(found.model)[name].value for name in truth], list(truth.values()))
    assert "do not vary" in found.tests.note["C", "Durbin-Watson"]
