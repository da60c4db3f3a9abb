"""Parameters that are pytrees, and indicators in a loss of one's own."""

import pickle

import cloudpickle
import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
import small_ecm
from jax.flatten_util import ravel_pytree
from scipy.optimize import brentq
from small_models import central_difference

import mtbejax as mj
from mtbejax.ecm import ECM, Term, dlog
from mtbejax.kernels.forms import FORMS, in_form
from mtbejax.kernels.system import system_of
from mtbejax.model.internals import definition_of
from mtbejax.model.overrides import exogenous_values


def network(seed=0, width=3, activation=jnp.tanh):
    return eqx.nn.MLP(2, "scalar", width, 1, activation, key=jax.random.key(seed))


@mj.equation("y")
def demand(v, p):
    return v.y, p.a * v[+1].y + v.e + 0.3 * p.policy(jnp.stack([v[-1].y, v.e]))


def toy(policy, equation=demand, **options):
    return mj.Model(
        "toy",
        variables=[mj.Variable("y", guess=0)],
        exogenous=[mj.Exogenous("e", 0.1, std=0.1)],
        parameters=[mj.Parameter("a", 0.5), mj.Parameter("policy", policy, "A rule")],
        equations=[equation],
        scenarios={"up": mj.Scenario(mj.Shock("e", add=1, end=1))},
        periods=30,
        **options,
    )


NETWORK, OTHER = network(), network(1)
MODEL = toy(
    NETWORK,
    indicators=[
        mj.Indicator("gap", "y", measure="difference"),
        mj.Indicator("rule", lambda v, p: p.policy(jnp.stack([v[-1].y, v.e])), measure="points"),
    ],
)


def check_gradient(loss, tree, directions=3):
    """Against central differences, in random directions."""
    arrays, rest = eqx.partition(tree, eqx.is_array)
    weights, unravel = ravel_pytree(arrays)

    def of(weights):
        return loss(eqx.combine(unravel(weights), rest))

    gradient = jax.jit(jax.grad(of))(weights)
    for move in np.random.default_rng(0).normal(size=(directions, len(weights))):
        expected = central_difference(lambda step, move=move: of(weights + step * move), 0.0)
        assert abs(expected) > 1e-4
        assert gradient @ move == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("policy", [NETWORK, OTHER])
def test_a_path_solves_the_equation_with_its_network(policy):
    run = mj.simulate(MODEL, "up", parameters={"policy": policy})
    steady = brentq(lambda y: 0.1 - 0.5 * y + 0.3 * policy(jnp.array([y, 0.1])), -9, 9, xtol=1e-14)
    y, e = np.array([steady, *run["y"], steady]), np.asarray(run["e"])
    rule = np.asarray(jax.vmap(policy)(np.column_stack([y[:-2], e])))
    np.testing.assert_allclose(y[1:-1], 0.5 * y[2:] + e + 0.3 * rule, atol=1e-10)
    np.testing.assert_allclose(run.indicator("rule", level=True), rule, atol=1e-10)
    np.testing.assert_allclose(run.deviations()["rule"], 100 * (rule - rule[-1]), atol=1e-7)
    kept = MODEL.with_parameters({"policy": policy})
    np.testing.assert_array_equal(mj.simulate(kept, "up")["y"], run["y"])


def test_the_gradient_passes_through_the_steady_state_and_the_path():
    def loss(policy):
        run = mj.simulate(MODEL, "up", parameters={"policy": policy}, method="newton")
        return (run["y"] ** 2).sum() + run.indicator("rule", annual=True)[0]

    check_gradient(loss, OTHER)


@pytest.mark.parametrize("form", FORMS)
def test_kernels_have_first_and_second_derivatives_in_the_weights(form):
    @mj.equation("y", upper=lambda v, p: 5 + p.policy["w"][0])
    def nested(v, p):
        return v.y, jnp.sin(p.policy["w"] @ jnp.stack([v[-1].y, v.e * p.a])) * p.policy["b"]

    def direct(point):
        y, e, b, first, second, a = point
        return jnp.maximum(y - 5 - first, y - jnp.sin(first * y + second * e * a) * b)

    model = toy({"w": np.array([0.3, -0.7]), "b": 2.0}, nested)
    system = system_of(definition_of(model))

    def residual(point):
        return system.residuals(*system.steady_inputs(point[:1], point[1:]))[0, 0]

    point = np.append(0.4, exogenous_values(model, {}))
    with in_form(form):
        found = jax.jit(lambda x: (jax.grad(residual)(x), jax.hessian(residual)(x)))(point)
    expected = jax.jit(lambda x: (jax.grad(direct)(x), jax.hessian(direct)(x)))(point)
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-12)


def test_the_code_does_not_grow_with_the_weights():
    def lines(width):
        model = toy(network(width=width))
        system = system_of(definition_of(model))

        def total(exogenous):
            return system.residuals(*system.steady_inputs(jnp.ones(1), exogenous)).sum()

        return jax.jit(jax.grad(total)).lower(exogenous_values(model, {})).as_text().count("\n")

    assert lines(1000) == lines(3)


@pytest.mark.slow
def test_vmap_over_networks():
    def first(policy):
        return mj.simulate(MODEL, "up", parameters={"policy": policy})["y"][0]

    found = eqx.filter_jit(eqx.filter_vmap(first))(eqx.filter_vmap(network)(jnp.arange(2)))
    np.testing.assert_allclose(found, [first(NETWORK), first(OTHER)], rtol=1e-9)


@pytest.mark.slow
def test_an_array_does_what_its_numbers_do_as_parameters():
    """In a trend, a closed form, a shock's deviation and an equation, for paths and rules."""

    def growth_model(read, parameters):
        @mj.equation("k")
        def capital(v, p):
            return v.k, read(p, 0) * v[-1].k ** read(p, 1) * (v.z * jnp.exp(v.e)) ** (
                1 - read(p, 1)
            )

        def trend(p):
            return 1 + read(p, 2)

        def steady(v, p):
            share = read(p, 0) / trend(p) ** read(p, 1)
            return {"k": v.z * jnp.exp(v.e) * share ** (1 / (1 - read(p, 1)))}

        return mj.Model(
            "growth",
            variables=[mj.Variable("k", trend=trend)],
            exogenous=[
                mj.Exogenous("z", 1, trend=trend),
                mj.Exogenous("e", 0, std=lambda p: read(p, 2)),
            ],
            parameters=parameters,
            equations=[capital],
            steady_state=steady,
            periods=8,
        )

    def results(model, parameters):
        run = mj.simulate(model, mj.Shock("e", add=0.1, end=2), parameters=parameters)
        rule = mj.perturb(model, 2, parameters=parameters)
        return run["k"].sum() + rule.moments().std["k"]

    values = np.array([0.3, 0.4, 0.02])
    whole = growth_model(lambda p, i: p.w[i], [mj.Parameter("w", values)])
    apart = growth_model(lambda p, i: p["abc"[i]], map(mj.Parameter, "abc", values))
    found = jax.value_and_grad(lambda w: results(whole, {"w": w}))(1.1 * values)
    expected = jax.value_and_grad(lambda w: results(apart, dict(zip("abc", w, strict=True))))
    for ours, theirs in zip(found, expected(1.1 * values), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-9)


@pytest.mark.slow
def test_on_a_dated_baseline_and_in_estimation():
    def demand(v, p):
        return p.policy(jnp.stack([v[-1].R, v.Y / v[-1].Y]))

    terms = [Term("output", 0.5, dlog("Y")), Term("rule", lambda p: p.scale[0], demand)]
    equations = [small_ecm.consumption, ECM("I", name="investment", short_run=terms)]
    model = small_ecm.MODEL.replace(
        parameters=[
            *small_ecm.MODEL.parameters,
            mj.Parameter("policy", NETWORK),
            mj.Parameter("scale", [0.2]),
        ],
        equations=[*equations, small_ecm.output, small_ecm.capital],
    )

    def run_at(policy):
        shock = mj.Shock("R", add=np.linspace(0.1, -0.2, 12) ** 2)
        return mj.simulate(model, shock, parameters={"policy": policy})

    check_gradient(lambda policy: run_at(policy).indicator("gdp").sum(), OTHER)
    parts = run_at(OTHER).contributions("I", against_baseline=True)
    assert parts["rule"].abs().max() > 1e-4
    np.testing.assert_allclose(parts["residual"], 0, atol=1e-10)

    data = run_at(NETWORK).to_frame()
    data["I"] = np.nan
    growth = data["Y"] / data["Y"].shift()
    rule = jax.vmap(OTHER)(np.column_stack([data["R"].shift(), growth])[1:])
    data["I"] = 20 * np.exp(np.cumsum([0, *(0.7 * np.log(growth[1:]) + 0.2 * np.asarray(rule))]))
    data["I"] *= 1 + 1e-9 * np.random.default_rng(0).normal(size=len(data))
    fit = mj.estimate(model.with_parameters({"policy": OTHER}), data, only=["investment"])
    assert list(fit.parameters.values()) == pytest.approx([0.7], abs=1e-4)


@pytest.mark.slow
def test_a_stored_batch_knows_its_network(tmp_path):
    def batch(model, **parameters):
        parameters["a"] = [0.3, 0.4]
        return mj.batch(model, "up", parameters=parameters, out=tmp_path / "runs", progress=False)

    expected = mj.simulate(MODEL, "up", parameters={"a": 0.4, "policy": OTHER})["y"]
    for _ in range(2):  # the second resumes
        np.testing.assert_allclose(batch(MODEL, policy=OTHER)["y"][1], expected, rtol=1e-8)
    with pytest.raises(mj.InputError, match="another design"):
        batch(MODEL, policy=network(2))
    for model in (MODEL.with_parameters({"policy": OTHER}), toy(network(activation=jnp.sin))):
        with pytest.raises(mj.InputError, match="another model"):
            batch(model, policy=eqx.filter(OTHER, eqx.is_array))


def test_a_model_can_be_sent_to_a_worker():
    definition = pickle.loads(cloudpickle.dumps(definition_of(MODEL)))
    policy = definition.parameters_in(exogenous_values(MODEL, {})).policy
    assert policy(jnp.ones(2)) == NETWORK(jnp.ones(2))


def test_a_stored_program_depends_on_the_form_and_not_on_the_weights():
    models = MODEL, toy(OTHER), toy(network(activation=jnp.sin)), toy(network(width=4))
    digests = [system_of(definition_of(model)).digest for model in models]
    assert digests[0] == digests[1]
    assert len(set(digests)) == 3


@pytest.mark.slow
def test_calibration_holds_it_fixed(tmp_path):
    goal = float(mj.steady_state(MODEL, parameters={"a": 0.3, "policy": OTHER})["y"])
    targets = [mj.Target("y", goal)]
    fit = mj.calibrate(MODEL, targets, ["a"], parameters={"policy": OTHER}, progress=False)
    assert fit.parameters["a"] == pytest.approx(0.3, abs=1e-6)
    with pytest.raises(mj.InputError, match="would lose the new value of 'policy'"):
        fit.save(tmp_path / "fit.toml")
    assert set(mj.sensitivity(MODEL, "y").index) == {"a", "e"}


@pytest.mark.slow
def test_commands_and_reports(command, tmp_path):
    (tmp_path / "toy.py").write_text(
        "import numpy as np, mtbejax as mj\n"
        "rule = mj.equation(lambda v, p: (v.y, p.w[0] * v[+1].y + p.w[1] * v.e), name='rule')\n"
        "model = mj.Model('toy', variables=[mj.Variable('y')], equations=[rule],\n"
        "    exogenous=[mj.Exogenous('e', 1)], scenarios={'up': mj.Shock('e', add=1)},\n"
        "    parameters=[mj.Parameter('w', np.array([0.5, 3])), mj.Parameter('idle', [1.0])])\n"
    )
    assert "2 weights" in command("models toy.py").out
    checked = command("check toy.py").out
    assert "2 parameter(s)" in checked
    assert "In no equation: idle." in checked
    command("simulate toy.py up --report page.html")
    assert "2 weights" in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "shape () for w, and not (2,)" in command("steady toy.py --set w=1", 2).err
    mj.write_report(MODEL, tmp_path / "new.html", "up", parameters={"policy": OTHER})
    assert "other weights" in (tmp_path / "new.html").read_text(encoding="utf-8")


def test_a_declared_tree_is_a_copy_and_none_keeps_a_leaf():
    weights = np.array([1.0, 2.0])
    rule = mj.equation(lambda v, p: (v.y, p.policy["w"].sum() + p.policy["b"] + v.e), name="rule")
    model = toy({"w": weights, "b": 3.0}, rule)
    weights[0] = 9
    new = model.with_parameters({"policy": {"w": None, "b": 4}})
    assert exogenous_values(new, {}).tolist() == [0.1, 4, 1, 2, 0.5]
    assert "2 parameters" in repr(new)
    assert "3 weights" in new._repr_html_()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MODEL.with_parameters({"policy": network(activation=jnp.sin)}), "policy.activ"),
        (lambda: MODEL.with_parameters({"policy": network(width=4)}), "another structure"),
        (lambda: MODEL.with_parameters({"policy": 1.0}), "another structure"),
        (lambda: MODEL.with_parameters({"polcy": OTHER}), "Did you mean 'policy'"),
        (lambda: MODEL.with_parameters({"a": np.ones(2)}), "must be one number"),
        (lambda: mj.Parameter("w", np.arange(3)), "write 1.0, not 1"),
        (lambda: mj.Parameter("w", {"b": np.array([1, np.nan])}), r"w\['b'\]' must be finite"),
        (lambda: mj.Parameter("w", np.ones(2), bounds=(0, 0.5)), "weight of 1, outside"),
        (lambda: mj.Parameter("w", np.ones(100_001)), "limit is 100,000"),
        (lambda: mj.Switch("w", np.ones(2)), "must be one number"),
        (lambda: mj.simulate(MODEL, mj.Shock("policy", add=1)), "same in all periods"),
        (lambda: mj.export(MODEL, "toy.mod"), "cannot be exported"),
        (lambda: mj.export(MODEL, "toy.tex"), "cannot be exported"),
        (lambda: mj.calibrate(MODEL, [mj.Target("y", 1)], ["policy"]), "pytree of 13 weights"),
        (lambda: mj.batch(MODEL, parameters={"policy": [NETWORK, OTHER]}), "use jax.vmap"),
        (lambda: mj.simulate(MODEL).indicator("gaps"), "Did you mean 'gap'"),
    ],
)
def test_refusals(call, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(mj.InputError, match=message):
        call()


def test_a_dynare_file_takes_no_tree(tmp_path):
    (tmp_path / "m.mod").write_text("var y; varexo e; model; y = e; end;")
    with pytest.raises(mj.ModelError, match="one number each"):
        mj.load(tmp_path / "m.mod").replace(parameters=[mj.Parameter("w", np.ones(2))])


@pytest.mark.slow
def test_traced_weights_outside_their_bounds_fail():
    rule = mj.equation(lambda v, p: (v.y, p.w.sum()), name="rule")
    parameters = [mj.Parameter("w", np.ones(2), bounds=(0, 2))]
    model = mj.Model("m", variables=[mj.Variable("y")], equations=[rule], parameters=parameters)
    level = jax.jit(lambda w: mj.steady_state(model, parameters={"w": w})["y"])
    assert level(np.array([1.0, 2.0])) == pytest.approx(3)
    assert np.isnan(level(np.array([1.0, 2.1])))


def closing_over(where, x):
    def rule(v, p):
        return v.y, x if where == "side" else v.e + (x(jnp.stack([v.e, v.e])) if callable(x) else 0)

    mj.Model(
        "toy",
        variables=[mj.Variable("y", trend=x if where == "trend" else None)],
        exogenous=[mj.Exogenous("e", 0)],
        parameters=[mj.Parameter("w", [x] if where == "tree" else x if where == "value" else 1)],
        equations=[mj.equation("y", lower=(lambda v, p: x) if where == "bound" else None)(rule)],
        steady_state=(lambda v, p: {"y": x * v.e}) if where == "closed form" else None,
    )


@pytest.mark.parametrize("transform", [eqx.filter_grad, eqx.filter_jit])
@pytest.mark.parametrize(
    "where", ["network", "side", "trend", "bound", "closed form", "value", "tree"]
)
def test_a_traced_value_in_a_model_is_refused_with_the_remedy(where, transform):
    with pytest.raises(mj.ModelError, match="pass the traced value as parameters="):
        transform(lambda x: closing_over(where, x))(NETWORK if where == "network" else jnp.ones(()))


def test_so_is_one_that_an_equation_finds_later():
    held = {"x": 1.0}
    model = toy(NETWORK, mj.equation(lambda v, p: (v.y, held["x"] * v.e), name="rule"))

    def loss(x):
        held["x"] = x
        return mj.steady_state(model)["y"]

    with pytest.raises(mj.ModelError, match="Equation rule: it closes over"):
        jax.grad(loss)(2.0)


def test_indicators_by_themselves_are_the_table_s_columns():
    total = mj.Indicator("total", lambda v, p: jnp.stack([v.C, v.I]).sum())
    plain = mj.Indicator("plain", lambda v, p: v.C + v.I)
    model = small_ecm.MODEL.replace(indicators=[*small_ecm.MODEL.indicators, total, plain])
    run = mj.simulate(model, mj.Shock("G", percent=2))
    for annual in (False, True):
        table = run.deviations(annual=annual)
        np.testing.assert_allclose(table["total"], table["plain"], atol=1e-12)
        found = jax.jit(lambda r, t=table, a=annual: [r.indicator(n, annual=a) for n in t])(run)
        np.testing.assert_allclose(np.transpose(found), table, atol=1e-12)
    np.testing.assert_allclose(run.indicator("share", level=True), run["G"] / run["Y"])


@pytest.mark.slow
@pytest.mark.parametrize("steady", [-1.0, 0.0, 2.0])
def test_a_variable_is_measured_as_in_the_table_even_if_its_baseline_is_traced(steady):
    shock = mj.Shock("e", add=0.5)

    def first(e):
        return mj.simulate(SAME, shock, parameters={"e": e}).indicator("y")[0]

    value, slope = jax.value_and_grad(first)(steady)
    assert value == mj.simulate(SAME, shock, parameters={"e": steady}).deviations()["y"].iloc[0]
    assert slope == pytest.approx(-50 / steady**2 if steady > 0 else 0)


SAME = mj.Model(
    "same",
    variables=[mj.Variable("y")],
    exogenous=[mj.Exogenous("e", 1)],
    equations=[mj.equation(lambda v, p: (v.y, v.e), name="rule")],
    periods=4,
)
