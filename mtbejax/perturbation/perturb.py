"""From a model to its decision rule."""

import warnings

import jax
import numpy as np

from mtbejax.errors import InputError, SimulationWarning, SolveError, listing
from mtbejax.kernels.folded_form import Form, smallest_form
from mtbejax.kernels.system import System, system_of
from mtbejax.model.covariance import (
    check_covariance,
    covariance_of,
    is_covariance,
    shocks_of,
    split_deviations,
)
from mtbejax.model.internals import definition_of
from mtbejax.model.limits import check_memory
from mtbejax.model.model import Model
from mtbejax.model.overrides import Overrides, checked_overrides
from mtbejax.model.values import as_array, as_count, constant, is_traced
from mtbejax.perturbation.rule import Rule
from mtbejax.perturbation.solved import Solved
from mtbejax.simulation.arguments import check_model
from mtbejax.simulation.initial_state import InitialState, check_has_steady_state, initial_state
from mtbejax.simulation.stability import blanchard_kahn_fault
from mtbejax.simulation.steady import raise_if_unsolved
from mtbejax.solve.expansion import Point, expand
from mtbejax.solve.linear import UNIT_ROOT_MARGIN, Linearisation, linearise
from mtbejax.solve.outcome import inside_transform, within_bounds
from mtbejax.solve.status import Status
from mtbejax.solve.threads import one_lapack_thread

_UNSTABLE = Status.EXPLOSIVE, Status.INDETERMINATE


@one_lapack_thread()
def perturb(
    model: Model, order: int = 1, *, parameters: Overrides = None, throw: bool = True
) -> Rule:
    """The decision rule of `model` around its steady state, to the first, second or third `order`.

    `parameters` gives new values or names a calibration. There "e.sd" is the standard deviation
    of the shock e. A failure raises `SolveError`. Under a JAX transform, or with `throw=False`,
    it sets the rule's status and makes its results NaN.
    """
    check_model(model)
    check_has_steady_state(model)
    order = checked_order(order)
    others, deviations = split_deviations(model, parameters)
    overrides, shocks = checked_overrides(model, others), shocks_of(model, deviations)
    system = system_of(definition_of(model))
    form = _form_that_fits(system, shocks, order)
    state = initial_state(model, overrides)
    covariance = covariance_of(model, overrides, deviations, state.exogenous)
    status = as_array(state.outcome.status).astype(np.int32)
    if is_traced(covariance):
        status = within_bounds(is_covariance(constant(covariance)) | (status != 0), status)
    elif not is_traced(status) and status == 0:
        check_covariance(shocks, np.asarray(covariance))

    point = Point(state.values[: form.variables, 0], state.exogenous, state.sizes, covariance)
    expansion, found = expand(form, point, status, np.False_)
    linear = _linearised(state) if state.plain.solved.found.converged else None
    # The compiled test of the roots is the stricter one where several are at one.
    is_doubtful = not is_traced(constant((overrides, found))) and int(constant(found)) in _UNSTABLE
    if is_doubtful and linear is not None and not blanchard_kahn_fault(system, linear):
        expansion, found = expand(form, point, status, np.True_)
    traced = [leaf.sum() for leaf in jax.tree.leaves((overrides, deviations)) if is_traced(leaf)]
    solved = Solved(expansion, found, sum(traced, np.zeros(())))

    if not inside_transform(overrides, deviations):
        if throw and (failure := Status(int(found))) is not Status.CONVERGED:
            raise_if_unsolved(model, state)
            raise SolveError(
                f"{model.name} has no decision rule. {_cause(system, linear, failure)}"
            )
        for text in rule_warnings(state):
            warnings.warn(text, SimulationWarning, stacklevel=3)
    return Rule(model, form.states, shocks, solved, _unit_roots(linear))


def checked_order(order: object) -> int:
    """The order of a rule."""
    if (count := as_count(order, "order")) > 3:
        raise InputError(f"order is 1, 2 or 3, not {count}.")
    return count


def rule_warnings(state: InitialState) -> list[str]:
    """What holds for any rule around this steady state."""
    return list(filter(None, [state.plain.warning, _ignored_bounds(state.system)]))


def unit_root_count(state: InitialState) -> int:
    """How many of the rule's roots are on the unit circle, at a steady state that was found."""
    return _unit_roots(_linearised(state))


def _linearised(state: InitialState) -> Linearisation | None:
    return linearise(state.system, *state.plain.point(state.system.definition))


def _unit_roots(linear: Linearisation | None) -> int:
    if linear is None or linear.roots is None:
        return 0
    stable = np.abs(linear.roots[: len(linear.lagged)])
    return int((np.abs(stable - 1) <= UNIT_ROOT_MARGIN).sum())


def _cause(system: System, linear: Linearisation | None, status: Status) -> str:
    if linear is None or status is Status.NOT_FINITE:
        return (
            "A derivative is not finite at its steady state. Look for a root or a power of a "
            "variable that is zero there."
        )
    return blanchard_kahn_fault(system, linear) or (
        "The Blanchard-Kahn condition holds, but a stable and an unstable root are too near each "
        "other to be told apart."
    )


def _ignored_bounds(system: System) -> str:
    names = dict.fromkeys(kink.equation for kink in system.kinks)
    return (
        f"A decision rule knows only the side of a bound, max or min that holds in the steady "
        f"state, so it ignores those of {listing(names)}. An extended path keeps them."
    ) * bool(names)


def _form_that_fits(system: System, shocks: tuple[str, ...], order: int) -> Form:
    """Refuses before any higher derivative is taken."""
    form = smallest_form(system, shocks, order)
    if refusal := _too_large(form):
        lower = (smallest_form(system, shocks, each) for each in range(order - 1, 0, -1))
        fits = next((f"Order {f.order}" for f in lower if not _too_large(f)), "No lower order")
        raise InputError(f"{refusal} {fits} would fit.")
    return form


def _too_large(form: Form) -> str:
    """Why its rule would not fit in memory, if it would not."""
    states, shocks = len(form.states), len(form.shocks)
    terms = (states + shocks) ** form.order
    # The equations' slopes are each multiplied out, and several copies of a term are held.
    size = 8 * (form.slope_count + 8 * form.size) * terms + 80 * form.size**2
    what = (
        f"A rule of order {form.order} in {states} states and {shocks} shocks, with "
        f"{form.size * terms:,} derivatives,"
    )
    try:
        check_memory(size, what, "")
    except InputError as error:
        return str(error).rstrip()
    return ""
