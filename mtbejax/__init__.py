"""A JAX solver for macroeconomic models. Importing it turns on JAX's 64-bit mode."""

import importlib
import sys

import lazy_loader

# The public names are listed in __init__.pyi, and each is imported on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

# The mode cannot wait for that: `jax.grad(f)(0.6)` has rounded 0.6 to float32 by then. Only the
# command puts it off, as its help needs no JAX.
_as_module = sys.argv[:1] == ["-m"] and sys.orig_argv[-len(sys.argv)] == __name__
if not _as_module and "_mtbejax_command" not in sys.modules:
    importlib.import_module("mtbejax.model")
