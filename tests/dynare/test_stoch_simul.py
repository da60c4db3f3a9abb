"""The tables of stoch_simul: against closed forms here, and against Dynare in the slow tests."""

import json
import re
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mtbejax as mj

NOISY = """var x y; varexo e u; model(linear); x = 0.6*x(-1) + e; y = x + u; end;
shocks; var e; stderr 1; var u; stderr 0.5; end;
"""
GROWTH = """var c k a g; varexo e u; parameters rho; rho = 0.8;
model;
1/c = 0.95/c(+1)*(0.3*a(+1)*k^(-0.7) + 0.9);
k = a*k(-1)^0.3 + 0.9*k(-1) - c - g;
log(a) = rho*log(a(-1)) + e;
log(g/0.2) = 0.5*log(g(-1)/0.2) + u;
end;
steady_state_model; a = 1; g = 0.2; k = (0.3/(1/0.95 - 0.9))^(1/0.7); c = k^0.3 - 0.1*k - g; end;
shocks; var e; stderr 0.05; var u; stderr 0.1; corr e, u = 0.4; end;
"""
ORACLE = Path(__file__).parents[3] / "shared/oracles/dynare/smets_wouters.json"
CLONE = Path(__file__).parents[3] / ".mirror/JohannesPfeifer+DSGE_mod/repo"


def printed(text, title):
    """The table under a title, read back from the terminal."""
    block = re.search(rf"^{re.escape(title)}.*\n((?:.+\n)+)", text, re.MULTILINE)[1].splitlines()
    headings = block[0].split()
    rows = [row.replace("n/a", "nan").split() for row in block[1:] if not row.endswith(".")]
    return pd.DataFrame({row[0]: list(map(float, row[1:])) for row in rows}, headings).T


def titles(text):
    known = "Covariance|Policy|Theoretical|Moments|Variance|Conditional|Correlations|Autocorr"
    return re.findall(rf"^({known}|Responses to)", text, re.MULTILINE)


@pytest.fixture
def simulate(command):
    def run(text, options="", status=0):
        Path("m.mod").write_text(text)
        return command(f"simulate m.mod {options}", status)

    return run


def test_the_tables_of_a_file_are_printed_in_dynares_order_and_written(simulate):
    statement = "stoch_simul(irf=0, ar=2, conditional_variance_decomposition=[1 4]) y;"
    output = simulate(NOISY + statement, "--results r.csv --out o.csv --report r.html")
    order = "Covariance Policy Theoretical Variance Conditional Conditional Correlations Autocorr"
    assert titles(output.out) == order.split() and not output.err
    variance = 1 / 0.64 + 0.25
    assert printed(output.out, "Theoretical").to_dict("index") == {
        "y": {"mean": 0, "std": 1.3463, "variance": variance}
    }
    assert list(printed(output.out, "Variance").loc["y"]) == [86.21, 13.79]
    assert list(printed(output.out, "Conditional").loc["y"]) == [80, 20]
    assert printed(output.out, "Policy")["y"].to_dict() == {
        "constant": 0, "x(-1)": 0.6, "e": 1, "u": 1
    }  # fmt: skip
    assert "86.21" in Path("r.html").read_text()
    assert pd.read_csv("o.csv")["y"].tolist() == pytest.approx(0.6 ** np.arange(40))
    stored = pd.read_csv(Path(__file__).parents[1] / "stored" / "stoch_simul.csv")
    simulate(NOISY + statement.replace("irf=0", "irf=2"), "--results r.csv --plot p.svg")
    pd.testing.assert_frame_equal(pd.read_csv("r.csv"), stored, atol=1e-12)
    lags = stored.query("table == 'autocorrelation'").set_index("period")["value"]
    assert lags[2] == pytest.approx(0.36 / 0.64 / variance)
    assert "<!-- u -->" in Path("p.svg").read_text()


@pytest.mark.parametrize(
    ("options", "left"),
    [
        ("options_.qz_criterium = 1 + 1e-6;\nstoch_simul(noprint)", "Responses to,Responses to"),
        ("stoch_simul(nomoments, irf_shocks=(u))", "Covariance,Policy,Responses to"),
        (
            "stoch_simul(nocorr, nofunctions, nodecomposition, ar=0, irf=0)",
            "Covariance,Theoretical",
        ),
        ("options_.nomoments = 1;\nstoch_simul(irf=0)", "Covariance,Policy"),
    ],
)
def test_tables_can_be_turned_off(simulate, options, left):
    output = simulate(f"{NOISY}{options};")
    assert titles(output.out) == left.split(",") and not output.err


def test_long_lists_of_responses_are_cut_short(simulate, monkeypatch):
    monkeypatch.setattr("mtbejax.cli.stochastic._MOST_RESPONSES", 2)
    output = simulate(NOISY + "stoch_simul(noprint);").out
    assert titles(output) == ["Responses to"] and "has the responses to u too" in output


def test_options_that_are_not_honoured_are_named(simulate):
    before = "options_.hp_filter = unheard(1);\nhistval; x(0) = 1; end;\n"
    options = "one_sided_hp_filter=1600, qz_criterium=1.1, nograph, replic=9, periods=200"
    warned = simulate(f"{NOISY}{before}stoch_simul({options}, nomoments);").err
    assert "line 3: this line cannot be run, so the option hp_filter" in warned
    assert all(word in warned for word in ("one_sided_hp_filter", "qz_criterium", "histval"))
    assert "nograph" not in warned and "replic" not in warned


@pytest.mark.parametrize(
    ("statement", "reason"),
    [
        ("stoch_simul(loglinear)", "positive steady state, which x, y"),
        ("stoch_simul yy", "line 3: .*yy"),
        ("stoch_simul(ar=1.5)", "line 3: ar takes whole numbers"),
    ],
)
def test_the_first_order_response_outlives_a_fault(simulate, statement, reason):
    output = simulate(f"{NOISY}{statement};", "--out o.csv")
    assert re.search(f"Only a first-order response.*{reason}", output.err)
    assert "Deviations from the baseline" in output.out and pd.read_csv("o.csv")["x"][1] == 0.6
    assert re.search(reason, simulate(f"{NOISY}{statement};", "--results r.csv", 2).err)


def test_a_table_that_fails_costs_only_itself(simulate):
    output = simulate(NOISY + "stoch_simul(periods=50, irf=3);")
    assert titles(output.out) == ["Covariance", "Policy", "Responses to", "Responses to"]
    assert "left out: moments, correlation" in output.err and "first 100 are dropped" in output.err


def test_a_named_shock_keeps_its_first_order_response_in_levels(simulate):
    text = NOISY + "stoch_simul(relative_irf, irf=3) x;"
    assert printed(simulate(text).out, "Responses to e").loc["x"].tolist() == [100, 60, 36]
    assert titles(simulate(text, "u --out o.csv").out) == []
    assert pd.read_csv("o.csv")["y"].tolist() == pytest.approx([0.5, 0, 0])
    assert "mtbejax moments" in simulate(text, "u --seed 1", 2).err


@pytest.mark.slow
def test_unit_roots_are_named(simulate):
    output = simulate(NOISY.replace("0.6*", "").replace("x + u", "u") + "stoch_simul(irf=0);")
    assert "These have a unit root: x." in output.out and "no variance: x." in output.err
    deviations = printed(output.out, "Theoretical")["std"]
    assert np.isnan(deviations["x"]) and deviations["y"] == 0.5


@pytest.mark.slow
def test_a_sample_follows_its_seed_and_its_drop(simulate):
    text = NOISY + "stoch_simul(periods=300, drop=250, irf=0);"
    output = simulate(text, "--seed 3 --results r.csv").out
    assert titles(output)[2:] == ["Moments", "Correlations", "Autocorr", "Variance"]
    sample = pd.read_csv("r.csv").query("table == 'sample' and variable == 'y'")["value"]
    found = printed(output, "Moments").loc["y"]
    assert len(sample) == 300 and found["mean"] == pytest.approx(sample[250:].mean(), abs=1e-4)
    assert found["std"] == pytest.approx(sample[250:].std(ddof=0), abs=1e-4)
    assert printed(simulate(text).out, "Moments").loc["y", "mean"] != found["mean"]


def test_a_python_model_gets_the_same_tables(command):
    Path("m.py").write_text(
        """import mtbejax as mj
@mj.equation("x")
def law(v, p):
    return v.x, 0.6 * v[-1].x + v.e
model = mj.Model("m", variables=[mj.Variable("x")], exogenous=[mj.Exogenous("e", 0, std=0.8)],
                 equations=[law])
"""
    )
    assert printed(command("moments m.py --lags 1").out, "Theoretical").loc["x", "std"] == 1
    output = command("moments m.py --band 6 32 --set e.sd=1 --report r.html").out
    angles = np.linspace(2 * np.pi / 32, 2 * np.pi / 6, 2001)
    spectrum = 1 / (1.36 - 1.2 * np.cos(angles))
    expected = np.trapezoid(spectrum, angles) / np.pi
    assert printed(output, "Theoretical").loc["x", "variance"] == pytest.approx(expected, abs=1e-4)
    assert "--band 6.0 32.0" in Path("r.html").read_text()
    assert "Did you mean 'x'" in command("moments m.py --variable X", 2).err


#: Each leaves its options to the next, but for the order.
STATEMENTS = [
    "stoch_simul(order=1, irf=6, ar=3, conditional_variance_decomposition=[1:2 8]) k c;",
    "stoch_simul(hp_filter=1600) k c;",
    "rho = 0.5; stoch_simul(hp_filter=0, irf=0) k c;",
    "stoch_simul(order=2, pruning) k c;",
    "stoch_simul(order=1, irf=4, relative_irf, irf_shocks=(e), bandpass_filter=[4 20]) k c;",
    "options_.bandpass.indicator = 0;\nstoch_simul(order=1, loglinear) k c;",
]
KEEP = """
r = struct('mean', oo_.mean, 'var', oo_.var, 'irfs', oo_.irfs, 'dr', oo_.dr);
r.shares = oo_.variance_decomposition; r.ahead = oo_.conditional_variance_decomposition(:, 3, :);
r.lags = cellfun(@(x) diag(x), oo_.autocorr, 'UniformOutput', false);
kept{end+1} = r; oo_.irfs = struct();
"""


@pytest.mark.slow
def test_printed_numbers_are_dynares(dynare, simulate):
    theirs = GROWTH + "kept = {};\n" + "".join(line + KEEP for line in STATEMENTS)
    for number, kept in enumerate(dynare(theirs, "answer.kept = kept;")["kept"], 1):
        output = simulate(GROWTH + "\n".join(STATEMENTS), f"--statement {number}")
        assert not output.err or number == 1

        def check(title, expected, decimals, text=output.out, number=number):
            found = printed(text, title).to_numpy()
            np.testing.assert_allclose(found, expected, 0, 0.51 * 0.1**decimals, err_msg=number)

        covariance = np.array(kept["var"])
        spreads = covariance.diagonal() ** 0.5
        check("Theoretical", np.column_stack([kept["mean"], spreads, spreads**2]), 4)
        check("Correlations", covariance / np.outer(spreads, spreads), 4)
        check("Autocorrelations", np.transpose(kept["lags"]), 4)
        check("Variance", kept["shares"], 2)
        ahead = "Conditional variance decomposition, in percent"
        ahead += ", to first order" * ("order 2" in output.out)
        check(f"{ahead}: period 8", 100 * np.reshape(kept["ahead"], (2, 2)), 2)
        shocks = {name[2:] for name in kept["irfs"]}
        assert titles(output.out).count("Responses to") == len(shocks)
        for shock in shocks if "order 1" in output.out else ():
            periods = printed(output.out, f"Responses to {shock}").columns.astype(int) - 1
            responses = np.array([kept["irfs"][f"{name}_{shock}"] for name in "kc"])
            check(f"Responses to {shock}", responses[:, periods], 4)
        rule, policy = kept["dr"], printed(output.out, "Policy")
        rows = [rule["order_var"].index(place) for place in (2, 1)]
        states = [f"{'ckag'[place - 1]}(-1)" for place in np.ravel(rule["state_var"])]
        slopes = np.hstack([rule["ghx"], rule["ghu"]])[rows].T
        np.testing.assert_allclose(policy.loc[[*states, "e", "u"]], slopes, 0, 5.1e-7)
        risk = np.array(rule["ghs2"])[rows] / 2 if "order 2" in output.out else 0
        np.testing.assert_allclose(
            policy.loc["constant"], np.array(rule["ys"])[[1, 0]] + risk, 0, 5.1e-7
        )
        if "order 2" in output.out:
            np.testing.assert_allclose(policy.loc["(correction)"], risk, 0, 5.1e-7)


@pytest.mark.slow
def test_higher_orders_of_a_lognormal_variable(tmp_path):
    """To third order a shock e adds e + e²/2 + e³/6 to exp(x), and e·var(x)/2."""
    path = tmp_path / "m.mod"
    path.write_text(
        """var x y; varexo e; model; x = 0.5*x(-1) + e; y = exp(x); end; initval; y = 1; end;
        shocks; var e; stderr 0.1; end; stoch_simul(order=3, irf=1, relative_irf) y;"""
    )
    model, variance = mj.load(path), 0.01 / 0.75
    result = mj.stoch_simul(model)
    expected = 0.01 + 0.01**2 / 2 + 0.01**3 / 6 + 0.01 * variance / 2
    assert result.responses["e"].at[1, "y"] == pytest.approx(expected, rel=1e-9)
    assert result.moments.at["y", "skewness"] == pytest.approx(0.35, abs=0.1)  # so it is a sample's
    pruned = mj.stoch_simul(model, pruning=True).moments
    assert pruned.at["y", "mean"] == pytest.approx(1 + variance / 2) and "skewness" not in pruned


@pytest.mark.slow
def test_the_moments_of_smets_and_wouters(tmp_path):
    if not ORACLE.exists() or not CLONE.exists():
        pytest.skip("The oracle or the clone of DSGE_mod is absent")
    oracle, path = json.loads(ORACLE.read_text()), tmp_path / "sw.mod"
    blob = f"{oracle['commit']}:{oracle['paths']['model']}"
    path.write_bytes(subprocess.check_output(["git", "--git-dir", CLONE, "show", blob]))
    with warnings.catch_warnings(action="ignore", category=mj.SimulationWarning):
        model = mj.load(path)
    wanted = oracle["moments_at_mode_file"]
    values = {
        name + ".sd" * (name in wanted["shocks"]): value
        for name, value in oracle["vectors"]["mode_file"].items()
    }
    result = mj.stoch_simul(model, parameters=values, conditional_variance_decomposition=[1, 4, 40])
    for name, moments in wanted["values"].items():
        found = [
            *result.moments.loc[name, ["mean", "variance"]],
            result.autocorrelation.at[name, 1],
        ]
        expected = [moments[key] for key in ("mean", "variance", "autocorrelation_1")]
        assert found == pytest.approx(expected, rel=1e-7, abs=1e-10)
        shares = result.decomposition.loc[name, wanted["shocks"]]
        np.testing.assert_allclose(shares, moments["variance_decomposition_percent"], 1e-6)
        for horizon, expected in moments["conditional_shares"].items():
            shares = result.conditional_decomposition[int(horizon)].loc[name, wanted["shocks"]]
            np.testing.assert_allclose(shares / 100, expected, 1e-6, 1e-12)
