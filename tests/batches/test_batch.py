"""Batches against single solves, and their designs, noise, statistics and failures."""

import re

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
import scipy.stats
from matplotlib.image import imread
from small_ecm import MODEL as ECM
from small_models import BROCK_MIRMAN, NEW_KEYNESIAN, ROOT, brock_mirman_capital

import mtbejax as mj

RANDOM = np.random.default_rng(0)
NOISE = mj.Noise({"C_a": 0.01, "I_a": 0.02}, seed=3)


def assert_equal_to_singles(runs, singles):
    for member, run in enumerate(singles):
        for name in runs:
            np.testing.assert_allclose(runs[name][member], run[name], rtol=1e-8, atol=1e-10)
            np.testing.assert_allclose(runs.baseline[name][member], run.baseline[name], rtol=1e-8)


def test_rems_members_equal_their_single_solves_in_shocks_and_parameters(rems):
    paths, habits = RANDOM.uniform(0, 0.005, (11, 8)), RANDOM.uniform(0.5, 0.7, 11)
    runs = mj.batch(rems, mj.Scenario(mj.Shock("gc", add=paths)), periods=400, keep=["gdp", "c"])
    assert runs["gdp"].shape == (11, 400) and runs.converged.shape == (11,) and not runs.failures
    assert_equal_to_singles(runs, (mj.simulate(rems, mj.Shock("gc", add=path)) for path in paths))
    runs = mj.batch(rems, "technology", parameters={"h": habits, "phi": 5}, keep=["gdp", "q"])
    singles = (mj.simulate(rems, "technology", parameters={"h": h, "phi": 5}) for h in habits)
    assert_equal_to_singles(runs, singles)


def test_mtbe_members_equal_their_single_solves_in_shocks_and_parameters():
    model, sizes, loadings = mj.load("mtbe2004"), np.array([[0.5], [1], [-2]]), [-0.1, -0.2, -0.3]

    def spending(size):
        return mj.Shock("GCR", percent=size, of="YER", end="2003")

    for design in ({}, {"PYED_loading": loadings}):
        runs = mj.batch(model, spending(sizes), parameters=design, keep=["YER", "GDN"], chunk=2)
        own = [{name: values[i] for name, values in design.items()} for i in range(3)]
        singles = (mj.simulate(model, spending(sizes[i, 0]), parameters=own[i]) for i in range(3))
        assert_equal_to_singles(runs, singles)


def test_new_values_and_counts_compile_nothing(compilations):
    def run(count, decay):
        shock = mj.Shock("z", percent=np.linspace(1, 2, count)[:, None], decay=decay)
        return mj.batch(BROCK_MIRMAN, shock, parameters={"beta": decay})

    run(3, 0.9)
    compilations.clear()
    runs = run(300, 0.8)
    assert not compilations
    expected = brock_mirman_capital(1 + 0.02 * 0.8 ** np.arange(40), beta=0.8)
    np.testing.assert_allclose(runs["k"][-1, :40], expected, rtol=1e-9)


@pytest.mark.slow
def test_hard_members_are_solved_again_and_impossible_ones_are_counted_and_masked():
    shocks = np.array([[0.1], [-1e8], [2.0], [0.3]])
    assert not mj.simulate(ROOT, mj.Shock("e", add=[-1e8]), method="tuned", throw=False).converged
    runs = mj.batch(ROOT, mj.Shock("e", add=shocks))
    exact = np.sqrt(1 - shocks[[0, 1, 3], 0])
    assert runs.converged.tolist() == [True, True, False, True] and runs.failures == 1
    np.testing.assert_allclose(runs["x"][runs.converged, 0], exact, rtol=1e-8)
    assert np.isnan(runs["x"][2]).all() and "(members 2)" in runs.explain()
    assert (runs.mean("x")[0], runs.std("x")[0]) == pytest.approx((exact.mean(), exact.std()))
    assert runs.quantiles("x").loc[1, 0.5] == pytest.approx(np.median(exact))
    assert runs.probability(~(runs["x"][:, 0] > 0.9)) == pytest.approx(1 / 3)

    def loss(a):
        runs = mj.batch(ROOT, mj.Shock("e", add=shocks), parameters={"a": a})
        return runs.mean(runs["x"] / runs.baseline["x"])[0]

    slope = np.mean(0.5 * shocks[[0, 1, 3], 0] / exact)  # of sqrt(1 - e / a), at a = 1
    assert jax.jit(jax.grad(loss))(1.0) == pytest.approx(slope, rel=1e-6)


def test_members_with_many_stable_paths_are_flagged():
    with pytest.warns(mj.SimulationWarning, match=r"fails in 1 \(members 1\)"):
        runs = mj.batch(NEW_KEYNESIAN, mj.Shock("e", add=0.01, end=1), parameters={"phi": [2, 0.5]})
    assert runs.members()["blanchard_kahn"].tolist() == [True, False]


def test_a_table_of_parameters_and_shock_sizes_with_a_member_out_of_bounds():
    design = mj.grid({"delta": [1.5, 0.03], "scenario.G": [1, 2]})
    assert design.to_numpy().tolist() == [[1.5, 1], [1.5, 2], [0.03, 1], [0.03, 2]]
    runs = mj.batch(ECM, mj.Shock("G", percent=0.1), parameters=design, deviations=True)
    assert runs.members()["status"].tolist() == ["out of bounds"] * 2 + ["converged"] * 2
    expected = mj.simulate(ECM, mj.Shock("G", percent=2), parameters={"delta": 0.03}).deviations()
    last = runs.to_frame().query("member == 3")
    np.testing.assert_allclose(last[list(expected)], expected, atol=1e-9)
    assert last["period"].iloc[0] == "2000Q1" and (last["design.scenario.G"] == 2).all()


@pytest.mark.parametrize("sobol", [False, True])
def test_draws_follow_their_distributions_and_more_members_keep_the_first(sobol):
    wanted = {"a": (1, 3), "b": scipy.stats.norm(5, 2)}
    design = mj.draws(wanted, 2048, seed=1, sobol=sobol)
    pd.testing.assert_frame_equal(design[:100], mj.draws(wanted, 100, seed=1, sobol=sobol))
    assert not design.equals(mj.draws(wanted, 2048, seed=2, sobol=sobol))
    for name, distribution in (("a", scipy.stats.uniform(1, 2)), ("b", wanted["b"])):
        distance = scipy.stats.kstest(design[name], distribution.cdf).statistic
        assert distance < (0.001 if sobol else 0.036)  # 1% critical value for random draws


def test_noise_is_the_same_in_any_chunks_and_acts_as_shocks_to_add_factors():
    runs, few = (
        mj.batch(ECM, noise=NOISE, members=count, keep=["Y", "C_a", "I_a"], chunk=chunk)
        for count, chunk in ((2000, None), (7, 3))
    )
    np.testing.assert_allclose(few["Y"], runs["Y"][:7], rtol=1e-12)
    draws = [runs[name] - mj.simulate(ECM)[name] for name in ("C_a", "I_a")]
    np.testing.assert_allclose(np.cov(np.reshape(draws, (2, -1))), np.diag([1e-4, 4e-4]), atol=1e-5)
    shocks = mj.Scenario(mj.Shock("C_a", add=draws[0][5]), mj.Shock("I_a", add=draws[1][5]))
    np.testing.assert_allclose(runs["Y"][5], mj.simulate(ECM, shocks)["Y"], rtol=1e-10)


def test_residuals_are_drawn_as_whole_centred_rows_or_by_their_covariance():
    residuals = pd.DataFrame({"C_a": [0.01, 0.02, 0.06], "I_a": [0.0, -0.03, 0.0], "Y_a": 0.0})
    centred, base = (residuals - residuals.mean()).to_numpy()[:, :2], mj.simulate(ECM)

    def drawn(**options):
        runs = mj.batch(
            ECM, noise=mj.Noise(residuals, **options), members=2000, keep=["Y", "C_a", "I_a"]
        )
        return np.column_stack([np.ravel(runs[name] - base[name]) for name in ("C_a", "I_a")])

    np.testing.assert_allclose(np.unique(drawn().round(10), axis=0), centred, atol=1e-10)
    np.testing.assert_allclose(np.cov(drawn(normal=True).T), np.cov(centred.T), atol=2e-5)


def test_the_extended_path_does_not_foresee_its_noise():
    runs = mj.batch(
        NEW_KEYNESIAN, noise=mj.Noise({"e": 0.01}, decay=0.5, start=2, end=9), members=3
    )
    # With an AR(1) policy shock, output is a fixed multiple of the shock of the day.
    multiple = -(1 - 0.99 * 0.5) / (2 * 0.5 * (1 - 0.99 * 0.5) + 0.1 * (1.5 - 0.5))
    np.testing.assert_allclose(runs["x"], multiple * runs["e"], atol=1e-10)
    assert not runs["e"][:, 0].any() and runs["e"][:, 1].all()
    np.testing.assert_allclose(runs["e"][:, 9], 0.5 * runs["e"][:, 8])


def test_surprises_are_separate_shocks_each_learnt_when_it_comes():
    sizes = [0.01, -0.02, 0.015]
    separate = (mj.Shock("e", add=s, start=t, learnt=t, decay=0.6) for t, s in enumerate(sizes, 2))
    together = mj.Shock("e", add=sizes, start=2, decay=0.6, surprises=True)
    found, expected = (
        mj.simulate(NEW_KEYNESIAN, s).to_frame() for s in (together, mj.Scenario(*separate))
    )
    np.testing.assert_allclose(found, expected, atol=1e-12)


@pytest.mark.slow
def test_single_batch_and_gradient_lower_for_cuda_with_no_host_callback():
    def single(x):
        return mj.simulate(BROCK_MIRMAN, mj.Shock("z", percent=x, end=2), parameters={"beta": x})[
            "c"
        ]

    def many(x):
        return mj.batch(ECM, mj.Shock("G", percent=1), parameters={"growth": x * jnp.ones(3)})["Y"]

    def large(x):  # big enough for LAPACK's counterpart, and for members to go in turn on a CPU
        return jax.vmap(lambda matrix: mj.solve.dense.solve(matrix, matrix))(
            x * jnp.ones((2, 9, 9))
        )

    for function in (single, many, large, jax.grad(lambda x: single(x)[0] + many(x).sum())):
        exported = jax.export.export(jax.jit(function), platforms=["cuda"])(np.float64(0.9))
        calls = " ".join(re.findall(r"custom_call @(\w+)", exported.mlir_module()))
        assert exported.platforms == ("cuda",) and not re.search("callback|lapack", calls)
        assert function is not large or "cu" in calls


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "Nothing varies"),
        ({"members": 3}, "would all be alike"),
        ({"noise": NOISE}, "how many members"),
        ({"parameters": {"delta": [1, 2], "growth": [1, 2, 3]}}, "2 for 'delta', 3 for 'growth'"),
        ({"parameters": {"delta": [[1, 2]]}}, "one a member"),
        ({"parameters": {"delta": [0.1, np.nan]}}, "position 2"),
        ({"parameters": {"dleta": [0.1]}}, "mean 'delta'"),
        ({"parameters": {"scenario.G": [1, 2]}}, "no shock size"),
        ({"noise": mj.Noise({"C": 1}), "members": 2}, "its add-factor"),
        ({"noise": mj.Noise({"C_a": 1}, end=13), "members": 2}, "only 12"),
        ({"noise": NOISE, "members": 2, "keep": ["gdp"]}, "is an indicator"),
        ({"noise": NOISE, "members": 2, "keep": ["YY"]}, "keep: there is no"),
        ({"noise": NOISE, "members": 2, "keep": lambda run: float(run["Y"][0])}, "jax.numpy"),
        ({"noise": NOISE, "members": 2, "device": "tpu:9"}, "no device 'tpu:9'. JAX sees cpu:0"),
        ({"noise": NOISE, "members": 2, "keep": lambda run: None}, "array of numbers"),
        ({"noise": NOISE, "members": 2, "chunk": 10**12}, "Lower chunk"),
        ({"noise": NOISE, "members": 10**12}, "out="),
    ],
)
def test_bad_batches(arguments, message):
    with pytest.raises(mj.InputError, match=message):
        mj.batch(ECM, **arguments)


def test_the_command(command, tmp_path, monkeypatch):
    monkeypatch.setattr("mtbejax.loading.load", lambda name, **_: ECM)
    (tmp_path / "noise.toml").write_text("members = 50\n[noise]\nsd = { C_a = 0.01, I_a = 0.02 }")
    keep = "--keep Y --keep C_a --keep I_a"
    command(f"batch m --design noise.toml --seed 3 {keep} --out runs --table q.csv --plot fan.png")
    expected = mj.batch(ECM, noise=NOISE, members=50, keep=["Y", "C_a", "I_a"])
    np.testing.assert_array_equal(mj.read_batch("runs")["Y"], expected["Y"])
    median = pd.read_csv("q.csv").query("name == 'Y'")["0.5"]
    np.testing.assert_allclose(median, np.median(expected["Y"], axis=0))
    assert imread("fan.png").std() > 0

    (tmp_path / "g.toml").write_text('[[shock]]\nvariable = "G"\npercent = 0.1')
    (tmp_path / "rows.csv").write_text("delta,scenario.G\n0.02,1\n1.5,2\n")
    (tmp_path / "draw.toml").write_text(
        '[draw]\ndelta = { lower = 2, upper = 3 }\n"scenario.G" = { mean = 1, sd = 1 }'
    )
    assert "1 of 2 members" in command("batch m g.toml --design rows.csv --deviations").out
    assert "0 of 4" in command("batch m g.toml --design draw.toml --members 4 --deviations", 1).err
    assert "how many members" in command("batch m --design draw.toml", 2).err
    assert "no device" in command("batch m --design noise.toml --device tpu", 2).err


def test_a_function_is_kept_as_it_reads_now_and_can_be_differentiated_in_what_it_reads():
    def kept(scale):
        return mj.batch(
            ROOT, mj.Shock("e", add=[[0.19], [0.36]]), keep=lambda run: scale * run["x"][0]
        )

    def stale(run):
        return weights @ run["x"][:2]

    for weights in np.eye(2):
        runs = mj.batch(ROOT, mj.Shock("e", add=[[0.19], [0.36]]), keep=stale)
        np.testing.assert_allclose(runs["value"], [0.9, 0.8] if weights[0] else [1, 1])
    assert jax.grad(lambda scale: kept(scale).mean("value"))(2.0) == pytest.approx(0.85)


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_a_shock_past_a_bound_fails_its_own_member_only(order):
    runs = mj.batch(ECM, mj.Shock("delta", add=np.array([[0.1], [1.0]])[order], end=4), keep="K")
    assert runs.status.tolist() == [
        [mj.Status.CONVERGED, mj.Status.OUT_OF_BOUNDS][i] for i in order
    ]


def test_a_permanent_shock_that_allows_many_paths_is_flagged():
    scenario = mj.Scenario(mj.Shock("e", add=0.01, end=1), mj.Shock("phi", level=1.5))
    with pytest.warns(mj.SimulationWarning, match=r"fails in 1 \(members 1\)"):
        mj.batch(NEW_KEYNESIAN, scenario, parameters={"scenario.phi": [1.5, 0.5]})
