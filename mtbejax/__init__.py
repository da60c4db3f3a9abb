"""A JAX solver for macroeconomic models. Importing it turns on JAX's 64-bit mode."""

import jax

from mtbejax.batches.batch import batch
from mtbejax.batches.designs import draws, grid
from mtbejax.batches.noise import Noise
from mtbejax.batches.results import Batch
from mtbejax.batches.store import read_batch
from mtbejax.calibration.calibrate import calibrate
from mtbejax.calibration.fit import Fit
from mtbejax.calibration.free import Free
from mtbejax.calibration.moments import Moment
from mtbejax.calibration.policy import Instrument, Policy, optimal_policy
from mtbejax.calibration.sensitivity import sensitivity
from mtbejax.calibration.target_files import read_targets
from mtbejax.calibration.targets import Target, table_targets
from mtbejax.dynare.export.export import export
from mtbejax.errors import InputError, ModelError, MtbejaxError, SimulationWarning, SolveError
from mtbejax.estimation.ecm.estimate import estimate
from mtbejax.estimation.ecm.results import Estimates
from mtbejax.files.data.read import read_data
from mtbejax.files.settings import read_parameters, read_scenario
from mtbejax.forecasts.evaluation import evaluate_forecasts
from mtbejax.forecasts.forecast import forecast
from mtbejax.forecasts.scores import Evaluation
from mtbejax.loading import load
from mtbejax.model.baseline import Baseline
from mtbejax.model.declarations import Derived, Exogenous, Parameter, Switch, Variable
from mtbejax.model.equation import Sides, Value, equation
from mtbejax.model.model import Model
from mtbejax.model.reporting import Channel, Claim, Indicator, PublishedTables
from mtbejax.model.scenario import Scenario
from mtbejax.model.shocks import Shock, Swap
from mtbejax.model.views import Parameters, View
from mtbejax.perturbation.first_order import FirstOrder, first_order
from mtbejax.report.decompositions import contribution_chart
from mtbejax.report.fans import fan_chart
from mtbejax.report.page import write_report
from mtbejax.simulation.channels import channels
from mtbejax.simulation.dated.frame import baseline_frame
from mtbejax.simulation.replicate import replicate
from mtbejax.simulation.results import Simulation, SteadyState
from mtbejax.simulation.simulate import simulate
from mtbejax.simulation.steady import steady_state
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
