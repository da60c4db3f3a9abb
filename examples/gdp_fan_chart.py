"""A fan chart of Spanish GDP from MTBE 2004, and the chance of a recession.

Give a file name to save the chart. The centre is the model's synthetic baseline, not a forecast.
"""

import sys

import jax.numpy as jnp

import mtbejax as mj

#: Residual standard deviations of the main equations, from the paper's Tables 1 to 7. It gives
#: no covariances, so the draws are independent.
SPREADS = {"PCR": 0.0059, "PIR": 0.0344, "RIR": 0.0296, "PLN": 0.0034, "PWUN": 0.0072}
SPREADS |= {"PYED": 0.0080, "XGER": 0.0378, "XGNR": 0.0413, "XSR": 0.0051}
SPREADS |= {"MGER": 0.0313, "MGNR": 0.0286, "MSR": 0.0138}

noise = mj.Noise({f"{name}_a": spread for name, spread in SPREADS.items()})
runs = mj.batch(mj.load("mtbe2004"), noise=noise, members=1000, periods=20, keep=["YER", "URX"])
print(runs.explain(), runs.quantiles("YER").iloc[3::4].round(1), sep="\n")

falls = jnp.diff(runs["YER"][:, :9]) < 0
recession = runs.probability((falls[:, 1:] & falls[:, :-1]).any(axis=1))
print(f"GDP falls for two quarters running within two years in {recession:.0%} of the members.")

if __name__ == "__main__" and len(sys.argv) > 1:
    panels = {"GDP, EUR billion a quarter": runs["YER"], "Unemployment, %": 100 * runs["URX"]}
    mj.fan_chart(runs, panels, sys.argv[1], title="MTBE 2004 around its synthetic baseline")
