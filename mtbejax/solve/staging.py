"""Compiles each solver on first use, and a fallback only where it is needed."""

import functools
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar

import jax
import jax.numpy as jnp
from jax import lax

from mtbejax.kernels.system import System
from mtbejax.model.values import is_traced

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def compiled(
    function: Callable[Concatenate[System, Arguments], Result],
) -> Callable[Concatenate[System, Arguments], Result]:
    """`jax.jit` for a function whose first argument is a system, which keeps the compiled code."""

    @functools.wraps(function)
    def call(system: System, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        if function not in system.programs:
            system.programs[function] = jax.jit(functools.partial(function, system))
        return system.programs[function](*args, **kwargs)

    return call


def unless(done: Any, result: Result, fallback: Callable[[Any], Result]) -> Result:
    """`result` if `done`, or else `fallback(needed)`.

    Under `vmap`, `cond` would always run the fallback; this loop runs it only if some member is
    not done. Then it runs for all, so it should do no work where `needed` is false.
    """
    if not is_traced(done):
        return result if done else fallback(True)
    return lax.while_loop(
        lambda state: state[0], lambda state: (jnp.array(False), fallback(state[0])), (~done, result)
    )[1]


def choose(condition: jax.Array, first: Result, second: Result) -> Result:
    """`jnp.where` over two pytrees."""
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), first, second)
