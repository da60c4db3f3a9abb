"""Powers of many numbers at once. On a CPU, XLA takes them one by one from the C library."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

_MANTISSA_BITS = 52
_ROOT_HALF = np.float64(0.5**0.5).view(np.int64)
#: Of the series for atanh, which this many bring to rounding error on the reduced range.
_TERMS = 10


def power(base: jax.Array, exponent: jax.Array) -> jax.Array:
    """`base**exponent`, with a relative error below 4e-16 times one plus the result's logarithm."""
    size = jnp.abs(base)
    result = jnp.exp(jnp.where((exponent == 0) | (size == 1), 0.0, exponent * _log(size)))
    is_whole, is_even = jnp.floor(exponent) == exponent, jnp.floor(exponent / 2) == exponent / 2
    result = jnp.where(jnp.signbit(base) & is_whole & ~is_even, -result, result)
    return jnp.where((base < 0) & (size < jnp.inf) & ~is_whole, jnp.nan, result)


def _log(size: jax.Array) -> jax.Array:
    """The logarithm of `2**twos * rest`, where the rest is between √½ and √2."""
    bits = lax.bitcast_convert_type(size, jnp.int64)
    twos = (bits - _ROOT_HALF) >> _MANTISSA_BITS
    rest = lax.bitcast_convert_type(bits - (twos << _MANTISSA_BITS), jnp.float64)
    ratio = (rest - 1) / (rest + 1)
    series = jnp.zeros_like(ratio)
    for term in range(_TERMS, 0, -1):
        series = (series + 1 / (2 * term + 1)) * (ratio * ratio)
    log = twos.astype(jnp.int32) * np.log(2) + 2 * (ratio + ratio * series)
    return jnp.where(size == 0, -jnp.inf, jnp.where(size < jnp.inf, log, size))
