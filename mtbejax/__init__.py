import jax
jax.config.update("jax_enable_x64", True)
from mtbejax.errors import *
from mtbejax.model.declarations import *
from mtbejax.model.equation import *
from mtbejax.model.model import Model
from mtbejax.model.reporting import *
from mtbejax.model.scenario import *
Simulation = object
