"""Occasionally binding constraints, each of which switches some equations to another form."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace

import jax.numpy as jnp

from mtbejax.errors import ModelError
from mtbejax.model.equation import Equation, EquationFunction, Sides, Value
from mtbejax.model.views import Parameters, View

Condition = Callable[[View, Parameters], Value]
#: A form of an equation, and for some constraints whether they bind while it holds.
Form = tuple[Mapping[str, bool], EquationFunction]


@dataclass(frozen=True)
class Regime:
    """A constraint that is slack in the steady state, and the `equations` that hold if it binds.

    Each replaces the model's equation of that name. `bind` and `relax` are conditions in `(v, p)`.
    The regime starts where `bind` is true without it, and ends where `relax` is true with it. By
    default that is where `bind` is false.
    """

    name: str
    _: KW_ONLY
    bind: Condition
    relax: Condition | None = None
    equations: Mapping[str, EquationFunction] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.isidentifier():
            raise ModelError(f"{self.name!r} cannot name a regime. Use letters, digits and _.")
        if not callable(self.bind) or not (self.relax is None or callable(self.relax)):
            raise ModelError(f"Regime {self.name}: bind and relax are functions of (v, p).")
        if not isinstance(self.equations, Mapping) or not all(
            map(callable, self.equations.values())
        ):
            raise ModelError(f"Regime {self.name}: equations is a dict of equations by name.")


def flag_of(regime: str) -> str:
    """The parameter, named as in Dynare, that the solver sets to one in a regime's periods."""
    return f"occbin_{regime}_bind"


def record_of(regime: str) -> str:
    """The variable that shows those periods in a result."""
    return f"{regime}_binds"


@dataclass(frozen=True, eq=False)
class Record:
    """The equation of that variable. Its kink binds where the conditions call for the regime."""

    regime: Regime

    def __call__(self, v: View, p: Parameters) -> Sides:
        regime, own = self.regime, v[record_of(self.regime.name)]
        starts = regime.bind(v, p)
        lasts = starts if regime.relax is None else jnp.logical_not(regime.relax(v, p))
        wanted = jnp.where(own > 0.5, jnp.where(lasts, 1.0, 0.0), jnp.where(starts, 1.0, 0.0))
        return own, p[flag_of(regime.name)] + 0.0 * jnp.minimum(wanted, 0.5)


@dataclass(frozen=True, eq=False)
class _Switched:
    forms: Sequence[Form]

    def __call__(self, v: View, p: Parameters) -> Sides:
        sides = self.forms[0][1](v, p)
        for binding, function in self.forms[1:]:
            holds: Value = 1.0
            for name, binds in binding.items():
                holds *= jnp.where(p[flag_of(name)] > 0.5, float(binds), float(not binds))
            left, right = function(v, p)
            sides = jnp.where(holds > 0, left, sides[0]), jnp.where(holds > 0, right, sides[1])
        return sides


def switched(equation: Equation, others: Sequence[Form]) -> Equation:
    """`equation`, except where one of the `others` holds. Of several, the last counts."""
    return replace(equation, function=_Switched([({}, equation.function), *others]))


def record_equation(regime: Regime) -> Equation:
    """It has the regime's name, and so has its entry in a result's `binding`."""
    name = regime.name
    return Equation(Record(regime), name, record_of(name), "", f"Whether {name} binds")


def regimes_in(equations: Sequence[Equation]) -> list[str]:
    """The names of the regimes that these equations switch between."""
    return [e.name for e in equations if isinstance(e.function, Record)]
