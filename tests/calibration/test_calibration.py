"""Calibration on models with answers by hand, and recovery of the shipped models' parameters."""

import jax.numpy as jnp
import numpy as np
import optax
import pandas as pd
import pytest
import scipy.signal
import scipy.sparse
from scipy.sparse.linalg import spsolve
from small_models import NEW_KEYNESIAN, ROOT, build

import mtbejax as mj

#: x = rho x(-1) + a b + c + e, and y = x(-1). Nothing reads `idle`.
LINEAR = build(
    {
        "first": lambda v, p: (v.x, p.rho * v[-1].x + p.a * p.b + p.c + v.e),
        "second": lambda v, p: (v.y, v[-1].x),
    },
    {"x": 1, "y": 1},
    {"e": 0.0},
    {"rho": 0.5, "a": 1.0, "b": 2.0, "c": 0.0, "idle": 1.0},
    scenarios={"pulse": mj.Scenario(mj.Shock("e", add=1, end=1))},
    periods=60,
)
PULSE = {"scenario": "pulse", "measure": "difference"}
IMPULSE = {"impulses": ["pulse"], "measure": "difference"}


def calibrate(*arguments, **options):
    return mj.calibrate(*arguments, progress=False, **options)


def measured(*targets, **parameters):
    fit = calibrate(LINEAR, targets, ["rho", "c"], parameters=parameters, steps=0)
    return fit.targets


def test_weights_priors_and_standard_errors_are_those_of_weighted_least_squares():
    targets = [mj.Target("x", 5, error=0.1), mj.Target("y", 6, error=0.4, weight=2)]
    fit = calibrate(LINEAR, targets, {"c": mj.Free(prior_sd=0.05, prior_mean=0.3)})
    # x = y = 4 + 2c, so the three observations of c are 0.5, 1 and 0.3.
    spreads = np.array([0.05, 0.2, 0.05])
    weights = np.array([1, 2, 1]) / spreads**2
    shares = weights / weights.sum()
    assert fit.converged and fit.parameters["c"] == pytest.approx(shares @ [0.5, 1, 0.3], rel=1e-7)
    assert fit.estimates.at["c", "standard_error"] == pytest.approx(
        np.linalg.norm(shares * spreads)
    )
    np.testing.assert_allclose(fit.targets["fitted"], 4 + 2 * fit.parameters["c"])
    assert fit.loss == pytest.approx(weights @ ([0.5, 1, 0.3] - shares @ [0.5, 1, 0.3]) ** 2)


@pytest.mark.slow
def test_a_bound_is_met_exactly_and_the_others_adjust():
    targets = [mj.Target("x", 5), mj.Target("x", 0.9, period=2, **PULSE)]
    fit = calibrate(LINEAR, targets, {"rho": {"upper": 0.7}, "c": None})
    assert fit.parameters == {"rho": 0.7, "c": pytest.approx(-0.5)}
    assert fit.at_bound == ["rho"] and "At a bound: rho" in fit.explain()


@pytest.mark.slow
def test_an_unidentified_pair_and_an_idle_parameter_are_reported():
    targets = [
        mj.Target("x", 5, error=0.1),
        mj.Target("x", [0.6, 0.36], period=[2, 3], error=0.1, **PULSE),
    ]
    fit = calibrate(LINEAR, targets, ["rho", "a", "b", "idle"])
    assert fit.unidentified == [("a", "b"), ("idle",)] and fit.parameters["idle"] == 1
    assert fit.parameters["a"] * fit.parameters["b"] == pytest.approx(2)
    assert fit.estimates["standard_error"].notna().tolist() == [True, False, False, False]
    assert "offset each other: a, b" in fit.explain()


def test_a_function_and_a_shock_size_and_the_saved_file(tmp_path):
    target = mj.Target(
        lambda run: (run["x"] - run.baseline["x"])[:3], [2, 0.6, 0.18], scenario="pulse"
    )
    fit = calibrate(LINEAR, target, ["rho", "pulse.e"], parameters={"b": 3})
    fit.save(tmp_path / "fit.toml")
    saved = mj.read_parameters(tmp_path / "fit.toml")
    assert saved == pytest.approx({"b": 3, "rho": 0.3, "pulse.e": 2})
    for run in (mj.simulate(LINEAR, "pulse", parameters=saved), mj.simulate(fit.model, "pulse")):
        assert run["x"][1] == pytest.approx(3 / 0.7 + 0.6)


@pytest.mark.slow
def test_trials_with_no_solution_or_many_are_rejected():
    # The first full step from a = 1 is to a negative a, where x has no value.
    fit = calibrate(ROOT, mj.Target("x", 0.1), ["a"])
    assert fit.parameters["a"] == pytest.approx(0.01) and "no unique stable" in fit.explain()
    # Only a passive rule would give this response.
    shock = mj.Shock("e", add=0.01, end=1)
    wanted = mj.Target(
        "x", -0.01 / 2.05, scenario=shock, period=1, measure="difference", relative=True
    )
    fit = calibrate(NEW_KEYNESIAN, wanted, ["phi"], tolerance=1e-5)
    assert fit.status == "blocked" and fit.parameters["phi"] == pytest.approx(1, abs=1e-3)
    assert mj.first_order(fit.model).blanchard_kahn
    with pytest.raises(mj.SolveError, match=r"cannot start.*many stable paths"):
        calibrate(NEW_KEYNESIAN, wanted, {"phi": mj.Free(start=0.5)})


def test_an_interrupt_keeps_the_best_point():
    losses = []

    def watch(trials, loss):
        losses.append(loss)
        if trials == 2:
            raise KeyboardInterrupt

    fit = mj.calibrate(ROOT, mj.Target("x", 1.5), ["a"], progress=watch)
    assert fit.status == "interrupted" and 0 < fit.loss == losses[-1] < losses[0]
    assert fit.targets.at["x", "fitted"] == pytest.approx(fit.parameters["a"] ** 0.5)


def test_an_optax_optimiser_finds_the_same_point():
    fit = calibrate(ROOT, mj.Target("x", 1.5), ["a"], optimiser=optax.sgd(3.0))
    assert fit.converged and fit.parameters["a"] == pytest.approx(2.25, rel=1e-8)


@pytest.mark.slow
def test_further_starts_find_the_lower_of_two_minima():
    def wells(steady):
        return jnp.array([(steady["x"] - 1) * (steady["x"] - 2), 0.1 * (steady["x"] - 2)])

    free = {"a": mj.Free(lower=-3, upper=5)}
    fit = calibrate(ROOT, mj.Target(wells, 0), free, starts=5)
    assert fit.parameters["a"] == pytest.approx(4) and fit.starts.at[0, "a"] < 1.1
    assert "no solution" in fit.starts["status"].tolist()


def test_population_moments_of_an_autoregression():
    found = measured(
        mj.Moment("std", "x", 1, **IMPULSE),
        mj.Moment("autocorrelation", "x", 1, lag=2, **IMPULSE),
        mj.Moment("correlation", "y", 1, other="x", lag=1, **IMPULSE),
        mj.Moment("correlation", "x", 1, other="y", lag=1, **IMPULSE),
        mj.Moment("std", "y", 1, other="x", **IMPULSE),
    )
    np.testing.assert_allclose(found["fitted"], [0.75**-0.5, 0.25, 1, 0.25, 1], rtol=1e-10)


def hp_cycle(series):
    bend = scipy.sparse.diags([1.0, -2, 1], [0, 1, 2], (len(series) - 2, len(series)))
    return series - spsolve((scipy.sparse.eye(len(series)) + 1600 * bend.T @ bend).tocsc(), series)


def test_filtered_moments_match_a_long_filtered_simulation():
    series = scipy.signal.lfilter([1], [1, -0.5], np.random.default_rng(0).normal(size=200_000))
    cycle = hp_cycle(series)
    short = np.mean([hp_cycle(s).std() for s in series.reshape(-1, 40)[:1000]])
    draws = {
        "scenario": mj.Shock("e", add=np.diff(series[:61]) + 0.5 * series[:60]),
        "measure": "difference",
    }
    found = measured(
        mj.Moment("std", "x", 1, hp=1600, **IMPULSE),
        mj.Moment("autocorrelation", "x", 1, hp=1600, **IMPULSE),
        mj.Moment("std", "x", 1, hp=1600, length=40, samples=2000, **IMPULSE),
        mj.Moment("std", "x", pd.DataFrame({"x": series[:50]}), hp=1600, **draws),
    )
    expected = [cycle.std(), np.corrcoef(cycle[1:], cycle[:-1])[0, 1], short]
    np.testing.assert_allclose(found["fitted"][:3], expected, rtol=0.015)  # sampling error
    path = series[1:61] - series[0] * 0.5 ** np.arange(1, 61)
    assert found["fitted"].iloc[3] == pytest.approx(hp_cycle(path).std(), rel=1e-9)
    assert found["target"].iloc[3] == pytest.approx(hp_cycle(series[:50]).std(), rel=1e-9)


def test_the_command_reads_every_kind_of_target(command, tmp_path, monkeypatch):
    monkeypatch.setattr("mtbejax.loading.load", lambda name, **_: LINEAR)
    truth = {"rho": 0.6, "c": 1.0}
    (tmp_path / "rise.toml").write_text('[[shock]]\nvariable = "e"\nadd = 0.5')
    command("simulate linear rise.toml --set rho=0.6 --set c=1 --table own.csv")
    (tmp_path / "targets.toml").write_text(
        "[free]\nrho = { lower = 0.0, upper = 0.95 }\nc = {}\n"
        '[[target]]\nvariable = "x"\nvalue = 7.5\n'
        '[[table]]\nfile = "own.csv"\nscenario = "rise.toml"\n'
        '[[moment]]\nstatistic = "std"\nvariable = "x"\nimpulses = ["pulse"]\n'
        'measure = "difference"\nvalue = 1.25\n'
    )
    output = command("calibrate linear targets.toml --out fit.toml --table fit.csv")
    assert mj.read_parameters("fit.toml") == pytest.approx(truth) and "best loss" in output.err
    assert len(pd.read_csv("fit.csv")) == 1 + 2 * 15 + 1
    assert "7.5" in command("steady linear --parameters fit.toml").out
    assert (
        "is the targets file" in command("calibrate linear targets.toml --out targets.toml", 2).err
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[[target]]\nvariable = "x"\nvalue = 1', "frees no parameter"),
        ("[free]\nrho = 0.5\n[[target]]\nvariable = 'x'\nvalue = 1", "start = 0.5"),
        ("[free]\nrho = { uper = 1 }\n[[target]]\nvariable = 'x'\nvalue = 1", "mean 'upper'"),
        ("[free]\npulse.e = {}\n[[target]]\nvariable = 'x'\nvalue = 1", "in quotes"),
        ("[free]\nrho = {}", "has no targets"),
        ("[[target]]\nvariable = 'x'", "target 1: it names no value"),
        ("[[target]]\nvariable = 'x'\nvalue = 1\nscenario = 'puls'", "target 1: .*mean 'pulse'"),
        ("[[table]]", "no published tables"),
    ],
)
def test_bad_targets_files(tmp_path, text, message):
    (tmp_path / "targets.toml").write_text(text)
    with pytest.raises(mj.InputError, match=message):
        mj.read_targets(tmp_path / "targets.toml", LINEAR)


@pytest.mark.parametrize(
    ("target", "free", "message"),
    [
        (mj.Target("X", 1), ["rho"], "mean 'x'"),
        (mj.Target("x", 1, period=1), ["rho"], "Name a scenario"),
        (mj.Target("x", 1, measure="percent"), ["rho"], "needs a scenario"),
        (mj.Target("x", 1, **PULSE), ["rho"], "a period or a year"),
        (mj.Target("x", 1, period=61, **PULSE), ["rho"], "periods 1 to 60"),
        (mj.Target("x", [1, 2, 3], period=[1, 2], **PULSE), ["rho"], "3 entries, for 2"),
        (mj.Target("x", np.nan), ["rho"], "must be finite"),
        (mj.Target("x", 0, relative=True), ["rho"], "cannot be zero"),
        (mj.Target(lambda steady: float(steady["x"]), 1), ["rho"], "jax.numpy"),
        (mj.Moment("variance", "x", 1, **IMPULSE), ["rho"], "no statistic"),
        (mj.Moment("std", "x", 1), ["rho"], "either impulses"),
        (mj.Moment("correlation", "x", 1, **IMPULSE), ["rho"], "takes `other`"),
        (mj.Target("x", 1), ["x"], "endogenous"),
        (mj.Target("x", 1), ["pulse.u"], "mean 'pulse.e'"),
        (mj.Target("x", 1), {"rho": {"lower": 1, "upper": 0}}, "no room"),
        (mj.Target("x", 1), {"rho": {"upper": 0.6, "start": 0.7}}, "starts at 0.7"),
        (mj.Target("x", 1), [], "No parameter is free"),
    ],
)
def test_bad_calibrations(target, free, message):
    with pytest.raises(mj.InputError, match=message):
        calibrate(LINEAR, target, free)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "scenario", "free", "rows"),
    [
        ("rems", "public-consumption", "h lamr phi rhow lam sigmax eta rhor", "gdp c i w ex pi"),
        ("portugal", "exchange-rate", "alpha mu epsilon eta varrho", "YER HICP XTR LTT"),
    ],
)
def test_known_parameters_are_recovered_from_starts_a_fifth_off(name, scenario, free, rows):
    model, periods = mj.load(name), np.array([1, 2, 4, 8])
    truth = {item.name: item.value for item in model.parameters if item.name in free.split()}
    run = mj.simulate(model, scenario)

    def responses(run):
        return jnp.array([(run[row] - run.baseline[row])[periods - 1] for row in rows.split()])

    signs = zip(truth.items(), [-1, 1] * 4, strict=False)
    starts = {key: mj.Free(start=value * (1 + 0.2 * sign)) for (key, value), sign in signs}
    sizes = np.abs(responses(run)).max(axis=1).repeat(len(periods))
    fit = calibrate(
        model, mj.Target(responses, responses(run), scenario=scenario, error=sizes), starts
    )
    assert len(truth) == len(free.split()) and fit.converged and not fit.unidentified
    assert fit.parameters == pytest.approx(truth, rel=1e-5)
