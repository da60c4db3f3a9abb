"""The vectorised power against the C library's."""

import itertools

import numpy as np

from mtbejax.kernels.powers import power


def test_powers_are_right_to_rounding():
    random = np.random.default_rng(0)
    base = np.exp(random.normal(size=20_000) * np.repeat([1e-8, 0.1, 3, 20], 5000))
    exponent = random.normal(0, 2, base.size)
    errors = np.abs(np.asarray(power(base, exponent)) / base**exponent - 1)
    assert (errors < 4e-16 * (1 + np.abs(exponent * np.log(base)))).all()


def test_signs_zeros_and_infinities():
    sizes = [0.0, 0.5, 1.0, 2.0, 2.5, 3.0, 1e300, np.inf]
    values = [*sizes, *np.negative(sizes), np.nan]
    base, exponent = np.array(list(itertools.product(values, values))).T
    with np.errstate(all="ignore"):
        expected = np.power(base, exponent)
    np.testing.assert_allclose(power(base, exponent), expected, rtol=1e-12)
