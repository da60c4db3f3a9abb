"""A neural network learns when to pay a transfer to REMS's rule-of-thumb households.

Each step solves the model for a slump and for a boom, and differentiates both paths in the weights.
"""

import equinox as eqx
import jax
import jax.numpy as jnp
import optax
import pandas as pd

import mtbejax as mj

STEPS, QUARTERS = 100, 120
#: What a transfer of 1% of GDP costs, beside a gap of 1% in GDP.
COST = 0.1

rems = mj.load("rems")
own = {equation.name: equation for equation in rems.equations}
usual = mj.steady_state(rems)


@mj.equation("cr")
def rule_of_thumb_budget(v, p):
    spending, income = own["rule_of_thumb_budget"](v, p)
    return spending, income + v.transfer / p.lamr


@mj.equation("b")
def government_budget(v, p):
    debt, needs = own["government_budget"](v, p)
    return debt, needs + v.transfer


@mj.equation("transfer")
def transfer_rule(v, p):
    """In percent of GDP, from the gaps in exports and in last quarter's GDP. It is zero at rest."""
    gaps = 100 * jnp.stack([v.ex / usual["ex"] - 1, v[-1].gdp / usual["gdp"] - 1])
    return 100 * v.transfer / v.gdp, p.policy(gaps) - p.policy(0 * gaps)


network = eqx.nn.MLP(2, "scalar", 16, 1, jnp.tanh, use_final_bias=False, key=jax.random.key(0))
# With a last layer of zeros, training starts from no policy.
idle = eqx.tree_at(lambda n: n.layers[-1].weight, network, replace_fn=jnp.zeros_like)

budgets = {e.name: e for e in (rule_of_thumb_budget, government_budget)}
model = rems.replace(
    variables=[*rems.variables, mj.Variable("transfer", guess=0)],
    parameters=[*rems.parameters, mj.Parameter("policy", idle)],
    equations=[*(own | budgets).values(), transfer_rule],
    periods=QUARTERS,
)


def cost(network, size):
    """After world demand moves by `size` percent."""
    shock = mj.Shock("yw", percent=size, decay=0.8)
    run = mj.simulate(model, shock, parameters={"policy": network}, method="newton")
    transfer = 100 * run["transfer"] / run["gdp"]
    return (run.indicator("gdp") ** 2 + COST * transfer**2).sum()


cost_and_gradient = eqx.filter_jit(eqx.filter_value_and_grad(cost))
optimiser = optax.adam(0.01)


@eqx.filter_jit
def update(network, state, gradients):
    steps, state = optimiser.update(jax.tree.map(jnp.add, *gradients), state)
    return eqx.apply_updates(network, steps), state


network, state, losses = idle, optimiser.init(eqx.filter(idle, eqx.is_array)), []
for _ in range(STEPS):
    costs, gradients = zip(
        *(cost_and_gradient(network, s) for s in jnp.array([-5.0, 5.0])), strict=True
    )
    network, state = update(network, state, gradients)
    losses.append(float(sum(costs)))

sizes = jnp.array([-5.0, 5.0, -2.0])  # it was not trained on the last
table = pd.DataFrame(
    {
        name: [float(cost_and_gradient(policy, size)[0]) for size in sizes]
        for name, policy in (("no policy", idle), ("trained", network))
    },
    index=pd.Index(sizes.tolist(), name="world demand, %"),
)
print(table.round(3))
