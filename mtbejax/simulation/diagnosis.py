"""Says in words why a solve failed: the place, the cause and the remedy."""

import numpy as np

from mtbejax.errors import listing
from mtbejax.kernels.system import System, system_of
from mtbejax.model.dates import Dates
from mtbejax.model.internals import definition_of
from mtbejax.model.model import Model
from mtbejax.solve.linear import Linearisation, linearise
from mtbejax.solve.outcome import Outcome
from mtbejax.solve.status import Status

_CAUSES = {
    Status.STEP_LIMIT: "the solver ran out of steps",
    Status.STALLED: "no step reduces the residuals",
    Status.SINGULAR: "the Jacobian is singular",
    Status.NOT_FINITE: (
        "an equation or its derivative is not finite, as after a division by zero or the "
        "logarithm or power of a negative number"
    ),
}
_PLAIN = {
    Status.OUT_OF_BOUNDS: "A parameter of {}, a shocked path or a decay is outside its bounds.",
    Status.UNIT_ROOTS_CHANGED: (
        "At these traced values {} has other unit roots than at its defaults. Solve them outside "
        "jit and vmap, or move the defaults there with with_parameters."
    ),
}
_SMALLER = "Try a smaller shock, or check these equations in these periods."
_SWAPS = "Check that each swap's instrument moves its target; if late, give it a delay."
_SHOWN = 3


def explain(model: Model, outcome: Outcome, dates: Dates | None) -> str:
    """A few lines on an outcome whose values are concrete."""
    outcome = Outcome(*map(np.asarray, outcome))
    status = Status(int(outcome.status))
    if status is Status.CONVERGED:
        return f"Converged in {outcome.steps} steps, to a residual of {outcome.worst.max():.1e}."
    if status in _PLAIN:
        return _PLAIN[status].format(model.name)
    cause = _CAUSES.get(Status(int(outcome.cause)))
    share = f"{np.floor(1000 * outcome.reached) / 10:g}%"
    since = f" from the news of {_when(outcome.start, dates)}" if outcome.start > 1 else ""
    if dates is not None:
        return _on_dated_baseline(model, outcome, dates, f"{since}: {cause}", share)
    system = system_of(definition_of(model))
    linear = linearise(system, outcome.given, outcome.values)

    if status is Status.WRONG_CLOSED_FORM:
        lines = [f"The closed-form steady state of {model.name} does not solve its equations."]
        remedy = "Correct it, or leave it out to have the steady state solved from the guesses."
    elif status is Status.UNBALANCED:
        lines = [f"At these parameters {model.name} is not balanced along its trends."]
        remedy = "Choose values at which the terms of each equation grow alike."
    elif status is Status.NO_STEADY_STATE:
        lines = [f"No steady state of {model.name} was found: {cause}."]
        remedy = "Check these equations, the parameters and the variables' guesses."
        if outcome.reached > 0:
            lines.append(f"One was found up to {share} of the way from the default values.")
            remedy = "Try values nearer the defaults."
    elif status is Status.NO_TERMINAL_STEADY_STATE:
        lines = [
            f"No steady state of {model.name} was found after the permanent shock: {cause}.",
            f"One was found for {share} of the shock.",
        ]
        remedy = "Try a smaller shock, or give it an end."
    else:
        lines = [
            f"No path of {model.name} was found{since}: {cause}.",
            f"The solver reached {share} of the shock.",
        ]
        remedy = _SMALLER
        if outcome.cause == Status.SINGULAR and outcome.swapped:
            remedy = _SWAPS
            if system.kinks:
                remedy += " A target at or past a bound leaves it undetermined: keep just inside."

    lines += ["Worst equations:", *_worst(model, outcome, None)]
    if linear is not None and cause is not None:
        if outcome.period.any():
            lines += filter(None, [blanchard_kahn_fault(system, linear)])
        elif dependence := _dependence(system, linear.past + linear.present + linear.future):
            lines.append(f"The equations are singular there. {dependence}")
            remedy += " Write a variable that grows in levels, with a trend=."
    return "\n".join([*lines, remedy])


def _on_dated_baseline(model: Model, outcome: Outcome, dates: Dates, cause: str, share: str) -> str:
    lines, remedy = [f"No path of {model.name} was found{cause}."], _SMALLER
    if outcome.reached > 0:
        lines.append(f"The solver reached {share} of the shock.")
    elif outcome.swapped:
        remedy = _SWAPS
    else:
        remedy = (
            "Check these equations and their series, that all series are in the same units, and "
            "that each equation moves with the variable that it is declared for."
        )
    return "\n".join([*lines, "Worst equations:", *_worst(model, outcome, dates), remedy])


def _when(period: int, dates: Dates | None) -> str:
    return f"period {period}" if dates is None else dates.label(period)


def blanchard_kahn_fault(system: System, linear: Linearisation) -> str | None:
    """What is wrong with the count of unstable roots, if anything."""
    unstable, forward = linear.unstable, len(linear.led)
    if unstable is None:
        # A dependence that holds at an arbitrary root holds at all of them.
        where = _dependence(system, linear.past / 0.7 + linear.present + linear.future * 0.7)
        return f"The linearised model is singular. {where}".strip()
    if unstable == forward:
        return None
    verdict = "many stable paths" if unstable < forward else "no stable path"
    return (
        f"The Blanchard-Kahn condition fails, so the model has {verdict}: it has {unstable} "
        f"unstable roots for {forward} forward-looking variables."
    )


def _equation_label(system: System, row: int) -> str:
    """An equation's name and source, or the hidden unknown that a row defines."""
    equations = system.definition.equations
    return str(equations[row]) if row < len(equations) else f"the link to {system.label(row)}"


def _worst(model: Model, outcome: Outcome, dates: Dates | None) -> list[str]:
    sizes = np.where(np.isnan(outcome.worst), np.inf, outcome.worst)
    rows = np.argsort(-sizes, kind="stable")[:_SHOWN]
    lines = []
    for row in rows[sizes[rows] >= 1e-6 * sizes.max()]:
        date = f" in {_when(outcome.period[row], dates)}" if outcome.period[row] else ""
        size = f"residual {sizes[row]:.2g}" if np.isfinite(sizes[row]) else "not finite"
        equations = definition_of(model).equations
        label = equations[row] if row < len(equations) else "a swap, or a long lead or lag"
        lines.append(f"  {label}{date}: {size}")
    return lines


def _dependence(system: System, matrix: np.ndarray) -> str:
    """The equations that repeat each other and the variables left free, if there are any."""
    left, singular_values, right = np.linalg.svd(matrix)
    null = singular_values < 1e-12 * max(singular_values[0], 1.0)
    if not null.any():
        return ""
    equations = np.flatnonzero(np.abs(left[:, null]).max(axis=1) > 1e-6).tolist()
    variables = np.flatnonzero(np.abs(right[null]).max(axis=0) > 1e-6).tolist()
    return (
        f"Not independent: {listing(_equation_label(system, row) for row in equations)}. "
        f"Not determined: {listing(map(system.label, variables))}."
    )
