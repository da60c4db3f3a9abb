"""The log likelihood of a linear normal model, by the fast filter where that can be trusted."""

import functools
import math
from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.estimation.bayesian import constant_gain, kalman
from mtbejax.estimation.bayesian.kalman import Filter
from mtbejax.solve.staging import unless

Inputs = TypeVar("Inputs")


def log_likelihood(
    model: Filter, seen: np.ndarray, presample: int, is_square: bool, needed: Any = True
) -> jax.Array:
    """NaN if the observables are linearly dependent. If it is not `needed`, it may be anything."""

    def general(model: Filter) -> jax.Array:
        return kalman.deviance(model, seen, presample)

    if can_be_fast(model, seen, presample):
        fast = functools.partial(constant_gain.deviance, presample=presample, is_square=is_square)
        total = _guarded(fast, general, model, jnp.asarray(needed))
    else:
        total = general(model)
    return -(total + seen[presample:].sum() * math.log(2 * math.pi)) / 2


def can_be_fast(model: Filter, seen: np.ndarray, presample: int) -> bool:
    """Whether the data are complete, and the model has states but no unit root."""
    has_states = model.moves.shape[1] > 0 and not model.roots.shape[1]
    return bool(has_states and seen.all() and len(seen) > presample + 1)


def zero_slope_if_failed(function: Callable[[Inputs], jax.Array]) -> Callable[[Inputs], jax.Array]:
    """A scalar function, differentiable in either mode, whose failures put no NaN in a gradient."""
    wrapped = jax.custom_jvp(function)

    @wrapped.defjvp
    def _(primals: Any, tangents: Any) -> tuple[jax.Array, jax.Array]:
        value, slopes = jax.value_and_grad(function)(*primals)
        slopes = jax.tree.map(lambda slope: jnp.where(jnp.isfinite(value), slope, 0.0), slopes)
        return value, _along(slopes, *tangents)

    return wrapped


# The choice of a filter stays outside its differentiation, so a rejected one leaves no trace.
@functools.partial(jax.custom_jvp, nondiff_argnums=(0, 1))
def _guarded(fast: Any, general: Any, model: Filter, needed: jax.Array) -> jax.Array:
    value, is_trusted = fast(model)
    return unless(is_trusted | ~needed, value, lambda _: general(model))


@_guarded.defjvp
def _guarded_jvp(fast: Any, general: Any, primals: Any, tangents: Any) -> tuple[Any, Any]:
    value, slopes = _with_slopes(fast, general, *primals)
    return value, _along(slopes, tangents[0])


@functools.partial(jax.custom_jvp, nondiff_argnums=(0, 1))
def _with_slopes(fast: Any, general: Any, model: Filter, needed: jax.Array) -> tuple[Any, Filter]:
    (value, is_trusted), slopes = jax.value_and_grad(fast, has_aux=True)(model)
    return unless(
        is_trusted | ~needed, (value, slopes), lambda _: jax.value_and_grad(general)(model)
    )


@_with_slopes.defjvp
def _with_slopes_jvp(fast: Any, general: Any, primals: Any, tangents: Any) -> tuple[Any, Any]:
    return jax.jvp(jax.value_and_grad(general), primals[:1], tangents[:1])


def _along(slopes: Any, tangents: Any) -> jax.Array:
    terms = jax.tree.map(lambda slope, move: (slope * move).sum(), slopes, tangents)
    return functools.reduce(jnp.add, jax.tree.leaves(terms))
