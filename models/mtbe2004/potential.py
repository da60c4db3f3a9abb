"""[12] to [15] and Table 4: the NAIRU, potential output, and the inventories that follow it."""

import jax.numpy as jnp

from mtbejax import Parameters, Sides, Value, View, equation
from mtbejax.ecm import ECM, Term, diff

from . import supply
from .terms import TREND


@equation("NAIRU", source="[15]")
def nairu(v: View, p: Parameters) -> Sides:
    markup = p.NAIRU_markup * jnp.log(v.PYED / v.CXGEED)
    return v.NAIRU, (p.NAIRU_constant + markup + jnp.log(v.TWED)) / p.NAIRU_slope + p.rho * v.RRU


@equation("PLNPOT", source="[12]")
def potential_employment(v: View, p: Parameters) -> Sides:
    """The long-run labour force at the NAIRU, less the unemployed and public jobs."""
    participation = supply.labour_force.target(v, p) + p.LFN_long_unemployment * (v.NAIRU - v.URX)
    return jnp.log((v.PLNPOT + v.GLN) / v.POPWA), participation + jnp.log(1 - v.NAIRU)


@equation("PYERPOT", source="[13]")
def potential_output(v: View, p: Parameters) -> Sides:
    """The scale and the trend of productivity are those of the employment equation, [2]."""
    efficiency = -p.PLN_long_constant - p.PLN_long_tfp * TREND(v, p)
    labour = efficiency + jnp.log(v.PLNPOT)
    return jnp.log(v.PYERPOT), p.beta * jnp.log(v.PKR) + (1 - p.beta) * labour


@equation("POUTGAP", source="[14]")
def output_gap(v: View, p: Parameters) -> Sides:
    return v.POUTGAP, v.PYER / v.PYERPOT - 1


@equation("SAL", source="section 2.2.2")
def storable_sales(v: View, p: Parameters) -> Sides:
    return v.SAL, v.PCR + v.PIR + v.XGER + v.XGNR


def excess_sales(v: View, p: Parameters) -> Value:
    return v.SAL - p.sales_ratio * v.PYERPOT


stockbuilding = ECM(
    "SCR",
    name="stockbuilding",
    description="Stocks buffer sales at first, and keep pace with potential output.",
    source="Table 4",
    level="SCR",
    long_run=[Term("potential", 0.73, diff("PYERPOT"))],
    loading=-0.49,
    short_run=[
        Term("constant", -0.161, source="Table 4, in EUR billion"),
        Term("sales", -0.06, diff(excess_sales)),
        Term("sales", 0.41, diff(excess_sales), lags=1),
        Term("rate", -0.06, diff(lambda v, p: v.RRS * v.PYERPOT), lags=(0, 1)),
    ],
)


@equation("LSR")
def inventories(v: View, p: Parameters) -> Sides:
    return v.LSR, v[-1].LSR + v.SCR
