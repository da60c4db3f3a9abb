"""What a model is: variables, parameters, equations and scenarios."""

import jax

# Taken now, while the files are those that run. A Dask worker is asked for it here.
from mtbejax.source import SOURCE as SOURCE

# Every part of the engine imports this one.
jax.config.update("jax_enable_x64", True)
