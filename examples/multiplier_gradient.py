"""Which parameters of REMS move its spending multiplier? One reverse pass answers for all."""

import jax

import mtbejax as mj

model = mj.load("rems")


def multiplier(parameters: dict[str, float]) -> jax.Array:
    run = mj.simulate(model, "public-consumption", parameters=parameters)
    return (run["gdp"][0] - run.baseline["gdp"][0]) / (run["gc"][0] - run.baseline["gc"][0])


values = {p.name: p.value for p in model.parameters if not isinstance(p, mj.Switch)}
level, slopes = jax.value_and_grad(multiplier)(values)
elasticities = {name: float(slopes[name] * values[name] / level) for name in values}

print(f"Impact multiplier: {level:.3f}. Its largest elasticities:")
for name in sorted(elasticities, key=lambda name: -abs(elasticities[name]))[:10]:
    print(f"  {name:8} {elasticities[name]:7.2f}")
