"""The balanced growth path (section 3.3). Population is constant."""

from mtbejax import Parameters, Value


def real(p: Parameters) -> Value:
    return 1 + p.g


def prices(p: Parameters) -> Value:
    return 1 + p.pibar


def nominal(p: Parameters) -> Value:
    return real(p) * prices(p)


def technology(p: Parameters) -> Value:
    """The growth of total factor productivity at which output grows by `g`."""
    return real(p) ** (1 - p.alpha)
