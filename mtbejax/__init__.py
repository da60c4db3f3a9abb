"""A JAX solver for macroeconomic models. Importing it turns on JAX's 64-bit mode."""

import jax

from mtbejax.analysis.batches.batch import batch
from mtbejax.analysis.batches.designs import draws, grid
from mtbejax.analysis.batches.noise import Noise
from mtbejax.analysis.batches.results import Batch
from mtbejax.analysis.batches.store import read_batch
from mtbejax.analysis.channels import channels
from mtbejax.analysis.dated.frame import baseline_frame
from mtbejax.analysis.estimation.estimate import estimate
from mtbejax.analysis.estimation.results import Estimates
from mtbejax.analysis.first_order import FirstOrder, first_order
from mtbejax.analysis.fitting.calibrate import calibrate
from mtbejax.analysis.fitting.fit import Fit
from mtbejax.analysis.fitting.free import Free
from mtbejax.analysis.fitting.moments import Moment
from mtbejax.analysis.fitting.policy import Instrument, Policy, optimal_policy
from mtbejax.analysis.fitting.sensitivity import sensitivity
from mtbejax.analysis.fitting.targets import Target, table_targets
from mtbejax.analysis.forecasts.evaluation import evaluate_forecasts
from mtbejax.analysis.forecasts.forecast import forecast
from mtbejax.analysis.forecasts.scores import Evaluation
from mtbejax.analysis.replicate import replicate
from mtbejax.analysis.results import Simulation, SteadyState
from mtbejax.analysis.simulate import simulate
from mtbejax.analysis.steady import steady_state
from mtbejax.errors import InputError, ModelError, MtbejaxError, SimulationWarning, SolveError
from mtbejax.io.data.read import read_data
from mtbejax.io.export.export import export
from mtbejax.io.models import load
from mtbejax.io.settings import read_parameters, read_scenario
from mtbejax.io.targets import read_targets
from mtbejax.model.baseline import Baseline
from mtbejax.model.declarations import Derived, Exogenous, Parameter, Switch, Variable
from mtbejax.model.equation import Sides, Value, equation
from mtbejax.model.model import Model
from mtbejax.model.reporting import Channel, Claim, Indicator, PublishedTables
from mtbejax.model.scenario import Scenario
from mtbejax.model.shocks import Shock, Swap
from mtbejax.model.views import Parameters, View
from mtbejax.report.decompositions import contribution_chart
from mtbejax.report.fans import fan_chart
from mtbejax.report.page import write_report
from mtbejax.solve.status import Status

# It cannot wait for the first solve: `jax.grad(f)(0.6)` has rounded 0.6 to float32 by then.
jax.config.update("jax_enable_x64", True)

__all__ = [
    "Baseline",
    "Batch",
    "Channel",
    "Claim",
    "Derived",
    "Estimates",
    "Evaluation",
    "Exogenous",
    "FirstOrder",
    "Fit",
    "Free",
    "Indicator",
    "InputError",
    "Instrument",
    "Model",
    "ModelError",
    "Moment",
    "MtbejaxError",
    "Noise",
    "Parameter",
    "Parameters",
    "Policy",
    "PublishedTables",
    "Scenario",
    "Shock",
    "Sides",
    "Simulation",
    "SimulationWarning",
    "SolveError",
    "Status",
    "SteadyState",
    "Swap",
    "Switch",
    "Target",
    "Value",
    "Variable",
    "View",
    "baseline_frame",
    "batch",
    "calibrate",
    "channels",
    "contribution_chart",
    "draws",
    "equation",
    "estimate",
    "evaluate_forecasts",
    "export",
    "fan_chart",
    "first_order",
    "forecast",
    "grid",
    "load",
    "optimal_policy",
    "read_batch",
    "read_data",
    "read_parameters",
    "read_scenario",
    "read_targets",
    "replicate",
    "sensitivity",
    "simulate",
    "steady_state",
    "table_targets",
    "write_report",
]
