"""A run is the same whether it starts from a steady state, a dated baseline or a Dynare file."""

import jax
import numpy as np
import pandas as pd
import pytest
from small_models import central_difference

import mtbejax as mj
from mtbejax import Scenario, Shock, Swap

PERIODS = 80
FILE = """
var x pi i; varexo rn g; parameters kappa phi; kappa = 0.02; phi = 1.5;
model;
[name='demand'] x = 0.8*x(+1) + 0.2*x(-1) - (i - pi(+1) - rn) + g;
[name='phillips'] pi = 0.99*pi(+1) + kappa*x + 0.1*x^2;
[name='taylor', mcp='i>0'] i = 0.01 + 0.5*(i(-1) - 0.01) + 0.5*(phi*pi + 0.125*x);
end;
initval; i = 0.01; rn = 0.01; end;
"""
SLUMP = Shock("rn", add=-0.02, end=8)
CHANNELS = [mj.Channel("expectations", "pi", "demand")]


@pytest.fixture(scope="module")
def ways(tmp_path_factory):
    """Each builder's model, and the slump as that builder takes it."""
    path = tmp_path_factory.mktemp("builders") / "m.mod"
    slump = "shocks; var rn; periods 1:8; values -0.01; end;"
    path.write_text(f"{FILE}{slump} simul(periods={PERIODS}, lmmcp);")
    model = mj.load(path).replace(channels=CHANNELS)
    dates = pd.period_range("2019Q4", periods=PERIODS + 2, freq="Q")
    dated = model.with_baseline(pd.DataFrame({"x": 0.0, "pi": 0.0, "i": 0.01}, dates))
    return {
        "steady": (model, SLUMP),
        "dated": (dated, SLUMP),
        "file": (model, model.scenarios["default"]),
    }


@pytest.mark.slow
@pytest.mark.parametrize("terminal", ["fixed", pytest.param("stable", marks=pytest.mark.long)])
def test_a_surprise_a_swap_and_a_bound_give_one_path_and_one_gradient(ways, terminal):
    point = np.array([-0.005, -0.02, 0.02])

    def run(way, x):
        model, slump = ways[way]
        surprise = Shock("rn", add=x[0], start=3, end=6, learnt=3)
        swap = Swap("x", level=x[1], start=2, end=5, learnt=2, instrument="g")
        scenario = Scenario(slump, surprise, swap)
        return mj.simulate(
            model, scenario, parameters={"kappa": x[2]}, periods=PERIODS, terminal=terminal
        )

    def loss(way, x):
        found = run(way, x)
        return found["pi"].sum() + found["g"].sum() + (found["x"] ** 2).sum()

    first = run("steady", point)
    assert first.binding["taylor"][0] and not first.binding["taylor"][-1]
    np.testing.assert_allclose(first["x"][1:5], -0.02, atol=1e-11)
    slopes = [
        central_difference(lambda s, a=a: loss("steady", point + s * a), 0.0, 1e-3)
        for a in np.diag(point)
    ]
    for way in ways:
        other = run(way, point)
        np.testing.assert_allclose(other.to_frame(), first.to_frame(), atol=1e-9)
        np.testing.assert_array_equal(other.binding["taylor"], first.binding["taylor"])
        np.testing.assert_allclose(jax.grad(loss, 1)(way, point) * point, slopes, rtol=1e-6)


def test_exogenising_is_the_same_everywhere(ways):
    peg = Swap("i", level=0.012, start=2, end=4)
    frames = [
        mj.simulate(model, Scenario(slump, peg), periods=PERIODS).to_frame()
        for model, slump in ways.values()
    ]
    np.testing.assert_allclose(frames[0]["i"][1:4], 0.012, atol=1e-12)
    for frame in frames[1:]:
        np.testing.assert_allclose(frame, frames[0], atol=1e-9)


def test_a_variable_held_for_ever_moves_the_final_steady_state(ways):
    model = ways["steady"][0]
    run = mj.simulate(model, Swap("x", level=0.001), periods=PERIODS)
    np.testing.assert_allclose(run["pi"], (0.02 * 0.001 + 0.1 * 0.001**2) / 0.01, rtol=1e-9)
    alone = mj.simulate(model, Shock("x", level=0.001), only=["pi"], periods=PERIODS)
    np.testing.assert_allclose([alone["pi"], alone["i"]], [run["pi"], np.full(PERIODS, 0.01)])


def test_channels_are_the_same_from_a_steady_state_and_on_a_baseline(ways):
    shock = Shock("g", add=0.001, end=3)
    models = (ways[way][0] for way in ("steady", "dated"))
    steady, dated = (mj.channels(model, shock, periods=PERIODS) for model in models)
    np.testing.assert_allclose(steady, dated, atol=1e-8)
    assert steady["x", "expectations"].abs().max() > 1e-5
    np.testing.assert_allclose(
        steady["x", "total"],
        mj.simulate(ways["steady"][0], shock, periods=PERIODS)["x"],
        atol=1e-11,
    )


def test_a_closed_channel_moves_the_final_steady_state_and_keeps_the_trend():
    equations = {
        "price": lambda v, p: (v.q, 0.5 * v[1].q + v.d + v[-1].bonus),
        "bonus": lambda v, p: (v.bonus, 0.5 * v.d),
    }
    model = mj.Model(
        "asset",
        variables=[mj.Variable(name, trend=1.02) for name in ("q", "bonus")],
        exogenous=[mj.Exogenous("d", 1.0, trend=1.02)],
        equations=[mj.equation(name=name)(function) for name, function in equations.items()],
        channels=[mj.Channel("bonus", "bonus")],
        periods=12,
    )
    last = mj.channels(model, Shock("d", percent=10))["q"].iloc[-1]
    share = 1 / (1 + 0.5 / 1.02)
    np.testing.assert_allclose(
        last[["other", "bonus", "total"]], [10 * share, 10 * (1 - share), 10]
    )


def test_a_history_on_top_of_a_files_experiment(ways):
    frames = [
        mj.simulate(*ways[way], history={"x": -0.01}, periods=PERIODS).to_frame()
        for way in ("steady", "file")
    ]
    np.testing.assert_allclose(*frames, atol=1e-9)
    assert abs(frames[1]["x"][1] - mj.simulate(*ways["file"])["x"][0]) > 1e-3


@pytest.mark.slow
def test_changes_on_top_of_an_impulse_response(tmp_path):
    linear = FILE.replace(", mcp='i>0'", "").replace(" + 0.1*x^2", "")
    (tmp_path / "m.mod").write_text(
        f"{linear} shocks; var g; stderr 0.01; end; stoch_simul(order=1, irf=8);"
    )
    model = mj.load(tmp_path / "m.mod")
    more = Scenario(
        Shock("rn", add=0.002, start=3, learnt=3, decay=0.9),
        Swap("x", level=0.001, start=2, end=3, learnt=2, instrument="g"),
        Swap("i", level=0.011, start=5, end=6, learnt=4),
    )
    short = mj.simulate(model, Scenario(model.scenarios["g"], more), history={"x": 0.01})
    long = mj.simulate(model, Scenario(Shock("g", add=[0.01]), more), history={"x": 0.01})
    np.testing.assert_allclose(short.to_frame(), long.to_frame()[:8], atol=1e-10)


@pytest.mark.parametrize("way", ["steady", "dated", "file"])
def test_the_same_warnings_and_the_same_diagnosis(ways, way):
    model, slump = ways[way]
    late = Shock("g", add=0.1, start=PERIODS, end=PERIODS)
    with pytest.warns(mj.SimulationWarning, match='terminal="stable"'):
        mj.simulate(model, Scenario(slump, late), periods=PERIODS)
    with pytest.warns(mj.SimulationWarning, match="Blanchard-Kahn condition fails"):
        own = Scenario() if way != "file" else slump
        mj.simulate(model, own, parameters={"phi": 0.5, "lmmcp": 0}, periods=PERIODS, throw=False)
    with pytest.raises(mj.SolveError, match="instrument moves its target"):
        mj.simulate(
            model, Scenario(slump, Swap("i", level=-0.01, end=2, instrument="g")), periods=PERIODS
        )


def test_holding_a_variable_without_an_equation_of_its_own_names_the_one_set_aside(tmp_path):
    (tmp_path / "m.mod").write_text("var x y; varexo e; model; x + y = e; x - y = 0; end;")
    with pytest.warns(mj.SimulationWarning, match=r"so equation \d \(line 1\) was set aside"):
        mj.simulate(mj.load(tmp_path / "m.mod"), Swap("x", add=[1]))
