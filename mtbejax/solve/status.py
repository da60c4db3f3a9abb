"""Why a solver stopped."""

from enum import IntEnum


class Status(IntEnum):
    """The outcome of a solve. Under a JAX transform it is an integer array of these values."""

    CONVERGED = 0
    #: The solver was still making progress when it ran out of steps.
    STEP_LIMIT = 1
    #: No step reduced the residuals.
    STALLED = 2
    #: The Jacobian has no inverse.
    SINGULAR = 3
    #: An equation or a derivative is NaN or infinite.
    NOT_FINITE = 4
    #: No steady state was found before the shocks.
    NO_STEADY_STATE = 5
    #: No steady state was found after a permanent shock.
    NO_TERMINAL_STEADY_STATE = 6
    #: The model's closed-form steady state does not solve its equations.
    WRONG_CLOSED_FORM = 7
    #: A traced value is outside its bounds. A concrete one raises `InputError` instead.
    OUT_OF_BOUNDS = 8
    #: At these parameters the equations do not hold along the trends.
    UNBALANCED = 9
    #: Traced values add a unit root to those of the defaults, or remove one.
    UNIT_ROOTS_CHANGED = 10
    #: There is no first-order rule for a stable end or an impulse response.
    NO_FIRST_ORDER_RULE = 11
    #: At these traced values a fixed end, which suits the defaults, misses the stable path.
    NEEDS_STABLE_END = 12
    #: A decision rule fails the Blanchard-Kahn condition: no path is stable, or many are.
    EXPLOSIVE = 13
    INDETERMINATE = 14
    #: No periods were found for the regimes that the path then bears out.
    NO_REGIMES = 15

    def __str__(self) -> str:
        return self.name.lower().replace("_", " ")
