"""Where Dynare 6 differs from 5.3, files get its answers, and a warning if both run them."""

import warnings
from pathlib import Path

import jax
import numpy as np
import pytest

import mtbejax as mj

FILES = Path(__file__).with_name("dynare6_files")
MODEL = "var y; varexo x; model; y = 0.5*y(-1) + 0.25*y(+1) + x; end;"
AT_REST = MODEL + "initval; x = 1; y = 4; end; steady;"
SOLVE = "perfect_foresight_setup(periods=5); perfect_foresight_solver;"
NEWS = (
    "perfect_foresight_with_expectation_errors_setup(periods=5);"
    "perfect_foresight_with_expectation_errors_solver"
)


def path(x, start, end):
    """Of y = 0.5 y(-1) + 0.25 y(+1) + x, between fixed ends."""
    count, right = len(x), np.array(x, float)
    right[0] += 0.5 * start
    right[-1] += 0.25 * end
    return np.linalg.solve(
        np.eye(count) - 0.5 * np.eye(count, k=-1) - 0.25 * np.eye(count, k=1), right
    )


def loaded(file):
    """The model, and what its warning says."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return mj.load(file), " ".join(str(each.message) for each in caught)


@pytest.fixture
def load(tmp_path):
    def of(text):
        (tmp_path / "m.mod").write_text(text)
        return loaded(tmp_path / "m.mod")

    return of


pytestmark = pytest.mark.filterwarnings("ignore::mtbejax.SimulationWarning")
#: For each file: x, y, and whether it means something else in Dynare 5.3.
ANSWERS = {
    "add_twice": ([1, 1.2, 1, 1, 1], [4, *path([1.2, 1, 1, 1], 4, 4)], False),
    "add_with_endval": ([1, 1.1, 2, 2, 2], [4, *path([1.1, 2, 2, 2], 4, 8)], False),
    "backward_news": ([0, 1, 1, 1, 1], [0, 1, 2, 3, 4], False),
    "endval_steady_by_field": ([2] * 5, path([2] * 5, 4, 8), True),
    "endval_steady_no_endval": ([1] * 5, path([1] * 5, 0, 4), False),
    "homotopy_share_by_field": ([2] * 5, 4 + 2 * (path([2.25] * 5, 4, 9) - 4), True),
    "mshocks_after_shocks": ([2, 1, 1, 1, 1], path([2, 1, 1, 1, 1], 4, 4), True),
    "same_length": ([1, 1, 2, 2, 2, 2, 2], [4, 4, *path([2] * 5, 4, 8)], False),
    "steady_block_initval": ([1] * 5, path([1] * 5, 0, 0), True),
    "terminal_row_last": ([1.5, 1, 1], path([1.5, 1, 1], 4, 4), True),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", [file.stem for file in sorted(FILES.glob("*.mod"))])
def test_a_case_gives_the_answer_in_its_header(name):
    (model, warning), (x, y, differs) = loaded(FILES / f"{name}.mod"), ANSWERS[name]
    np.testing.assert_allclose(mj.simulate(model).to_frame(), np.transpose([y, x]), atol=1e-9)
    assert ("Dynare 5.3" in warning) == differs


def test_mshocks_multiplies_the_steady_state_and_warns_only_where_that_matters(load):
    shocks = AT_REST + "shocks; var x; periods 1; values 3; end;"
    model, warning = load(f"{shocks} mshocks; var x; periods 1:2; values 2; end; {SOLVE}")
    assert mj.simulate(model)["x"].tolist() == [2, 2, 1, 1, 1]
    assert "line 1: as in Dynare 6, mshocks multiplies the steady state of 'x'" in warning
    assert not load(f"{shocks} mshocks; var x; periods 2; values 2; end; {SOLVE}")[1]


def test_a_steady_state_block_that_changes_nothing_gets_no_warning(load):
    start = MODEL + "steady_state_model; y = 4*x; end; initval; x = 1; end; steady;"
    assert not load(start + SOLVE)[1]
    assert not load(f"{start} endval; x = 2; end; steady; {SOLVE}")[1]
    assert "leaves y at the values" in load(f"{start} endval; x = 2; end; {SOLVE}")[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "lines",
    [
        "perfect_foresight_setup(periods=5); options_.simul.endval_steady = 1;",
        "perfect_foresight_setup(periods=5, endval_steady); oo_.endo_simul(1, end) = 3;",
    ],
)
def test_endval_steady_is_the_solvers(load, lines):
    model = load(f"{AT_REST} endval; x = 2; end;\n{lines}\nperfect_foresight_solver;")[0]
    np.testing.assert_allclose(mj.simulate(model)["y"], path([2] * 5, 4, 8))


@pytest.mark.slow
def test_a_horizon_of_constant_length_rolls_and_has_a_gradient(load):
    model = load(
        f"parameters a; a = 2; {AT_REST} shocks; var x; periods 5; values 3; end;"
        f"endval(learnt_in=4); x = a; end; {NEWS}(constant_simulation_length);"
    )[0]

    def expected(a, length):
        first = path([1, 1, 1, 1, 3, 1][:length], 4, 4)[:3]
        return np.append(first, path([a] * length, first[-1], 4 * a))

    np.testing.assert_allclose(mj.simulate(model)["y"], expected(2, 5))
    np.testing.assert_allclose(mj.simulate(model, periods=9)["y"], expected(2, 6))
    slopes = jax.jacfwd(lambda a: mj.simulate(model, parameters={"a": a})["y"])(2.0)
    np.testing.assert_allclose(slopes, expected(3, 5) - expected(2, 5), atol=1e-9)


@pytest.mark.slow
def test_extrapolation_scales_the_history_and_the_shocks_too(load):
    model = load(
        "var y; varexo x; model; y = y(-1)^2 + x^2; end; initval; x = 0; y = 0; end;"
        "histval; y(0) = 1; end; shocks; var x; periods 2; values 2; end;"
        "perfect_foresight_setup(periods=2); perfect_foresight_solver("
        "homotopy_max_completion_share=0.5, homotopy_linearization_fallback);"
    )[0]
    np.testing.assert_allclose(mj.simulate(model).to_frame(), [[0.5, 0], [2.125, 2]])
    with pytest.raises(mj.InputError, match="no other can be added"):
        mj.simulate(model, mj.Scenario(model.scenarios["default"], mj.Shock("x", add=1)))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (f"options_.simul.homotopy_max_completion_share = 0.5;\n{SOLVE}", "only with homotopy_l"),
        (f"options_.simul.homotopy_max_completion_share = 2;\n{SOLVE}", "at most 1, not 2"),
        (
            "simul(periods=5, endval_steady, homotopy_max_completion_share=0.5,"
            "homotopy_linearization_fallback);",
            "with neither endval nor endval_steady",
        ),
        (
            f"{NEWS}(homotopy_max_completion_share=0.5, homotopy_linearization_fallback);",
            "not supported with expectation errors",
        ),
    ],
)
def test_other_uses_of_a_share_are_refused(load, lines, message):
    with pytest.raises(mj.ModelError, match=message):
        load(f"{MODEL}\n{lines}")


@pytest.mark.slow
def test_a_data_file_that_is_labelled_as_dynare_5_has_it_is_read_so(load, tmp_path):
    rows = ["name,x,x", "learnt,1,2", "Terminal,2,2", "1,3,0", "2,1,1"]
    (tmp_path / "news.csv").write_text("\n".join(rows))
    solve = NEWS.replace("periods=5", "periods=2, datafile='news.csv'")
    model, warning = load(f"{AT_REST}{solve}(constant_simulation_length);")
    assert "move that row to the bottom" in warning
    # Period 2 brings no news, so the result does not grow.
    np.testing.assert_allclose(mj.simulate(model)["y"], path([3, 1], 4, 8))
