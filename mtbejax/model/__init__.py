"""What a model is: variables, parameters, equations and scenarios."""

import jax

# Every part of the engine imports this one.
jax.config.update("jax_enable_x64", True)
