"""The Taylor expansion of a decision rule, to third order.

The rule is a function of s, the lagged unknowns and then the shocks, and of the scale of risk. Each
order beyond the first solves `X = term + ahead X (h ⊗ ... ⊗ h)`, where h moves the states on.
Shocks are taken to be symmetric, so odd powers of risk drop out.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from mtbejax.kernels.folded_form import Form
from mtbejax.kernels.tape import take_rows
from mtbejax.model.values import Array, Flag, constant
from mtbejax.solve.convergence import RUNNING, first_status
from mtbejax.solve.dense import differentiable_solve
from mtbejax.solve.determinacy import dies_out
from mtbejax.solve.doubling import along, differentiable_stein
from mtbejax.solve.linear import UNIT_ROOT_MARGIN
from mtbejax.solve.rule import Linear, differentiable_rule, one_step
from mtbejax.solve.scaling import column_units
from mtbejax.solve.staging import compiled
from mtbejax.solve.status import Status


class Expansion(NamedTuple):
    """Derivatives of the rule, with a row for each variable and then for each state.

    Rows and states are in units that bring them near one, and shocks are in their own.
    """

    #: The variables' steady state and their units, and the states' units.
    steady: jax.Array
    units: jax.Array
    state_units: jax.Array
    covariance: jax.Array
    first: jax.Array
    #: Twice in s, and twice in risk.
    second: jax.Array | None = None
    risk: jax.Array | None = None
    #: Three times in s, and once in s and twice in risk.
    third: jax.Array | None = None
    risk_slope: jax.Array | None = None

    @property
    def order(self) -> int:
        return 1 + (self.second is not None) + (self.third is not None)

    def up_to(self, order: int) -> "Expansion":
        """Without the terms above an order."""
        lower = self if order > 2 else self._replace(third=None, risk_slope=None)
        return lower if order > 1 else lower._replace(second=None, risk=None)

    @property
    def counts(self) -> tuple[int, int]:
        """Of the variables, and of the states."""
        return self.units.shape[-1], self.state_units.shape[-1]


class Point(NamedTuple):
    """Where a rule is expanded."""

    variables: Array
    exogenous: Array
    #: The natural size of each level.
    sizes: Array
    covariance: Array


@compiled
def expand(
    form: Form, point: Point, status: Array, is_determinate: Flag, may_explode: Flag = False
) -> tuple[Expansion, jax.Array]:
    """The rule, which is zero if it fails, and the status after that of the steady state.

    With `is_determinate`, the roots have been counted elsewhere. If it `may_explode`, the caller
    tests the states' roots, as it must where several are at one.
    """
    pattern, count = form.pattern, form.variables
    steady = jnp.asarray(point.variables)
    values = form.derivatives(steady[:, None], jnp.asarray(point.exogenous)[:, None])[:, 0]
    slopes = values[: len(pattern.rows)]
    scales, units = _scaling(form, *constant((slopes, point.variables, point.sizes)))
    factors = take_rows(units, pattern.columns) / take_rows(scales, pattern.rows)
    linear = Linear(slopes * factors, jnp.zeros(form.size))
    found = differentiable_rule(form, linear)
    ahead = one_step(pattern, *constant((linear, take_rows(found.values, pattern.led))))[2]
    states = take_rows(constant(found.values)[:, :-1], pattern.lagged) / (1 + UNIT_ROOT_MARGIN)
    is_stable = dies_out(states) | is_determinate | may_explode
    is_unique = dies_out(take_rows(ahead, pattern.led) * (1 + UNIT_ROOT_MARGIN)) | is_determinate
    own = first_status(
        (~jnp.isfinite(values).all(), Status.NOT_FINITE),
        (~found.converged, Status.NO_FIRST_ORDER_RULE),
        (~is_stable, Status.EXPLOSIVE),
        (~is_unique, Status.INDETERMINATE),
    )
    status = jnp.where((status == 0) & (own != RUNNING), own, status)

    # A failed member's NaNs must not reach the gradient of a whole batch.
    values, slopes, rule, covariance = (
        jnp.where(status == 0, part, constant(part))
        for part in (values, linear.entries, found.values, point.covariance)
    )
    inverse, _, ahead = one_step(
        pattern,
        Linear(slopes, linear.residuals),
        take_rows(rule, pattern.led),
        differentiable_solve,
    )
    terms = _Equations(form, values, scales, units, inverse, ahead).solved(rule[:, :-1], covariance)
    finite = jnp.array([jnp.isfinite(term).all() for term in terms]).all()
    status = jnp.where((status == 0) & ~finite, Status.NOT_FINITE.value, status)
    rows = np.append(np.arange(count), pattern.lagged)
    whole = Expansion(
        steady,
        units[:count],
        take_rows(units, pattern.lagged),
        covariance,
        *(take_rows(term, rows) for term in terms),
    )
    return jax.tree.map(lambda part: jnp.where(status == 0, part, 0.0), whole), status


def _scaling(
    form: Form, slopes: jax.Array, variables: Array, sizes: Array
) -> tuple[jax.Array, jax.Array]:
    """Each equation's scale and each unknown's unit, which bring every row and column to one."""
    pattern = form.pattern
    levels = jnp.append(jnp.asarray(sizes).at[: len(variables)].max(jnp.abs(variables)), 1.0)
    scales = pattern.largest_terms(slopes, levels[form.origin])
    scales = jnp.where(scales > 0, scales, 1.0)
    return scales, column_units(pattern, slopes / take_rows(scales, pattern.rows))


class _Equations:
    """The derivatives of the equations, once their linear part is solved for today's unknowns."""

    def __init__(
        self,
        form: Form,
        values: jax.Array,
        scales: jax.Array,
        units: jax.Array,
        inverse: jax.Array,
        ahead: jax.Array,
    ) -> None:
        self._form, self._values, self._ahead = form, values, ahead
        self._lagged, self._led = form.pattern.lagged, form.pattern.led
        self._answer = -inverse / scales
        parts = [take_rows(units, self._lagged), units, take_rows(units, self._led)]
        self._units = jnp.concatenate([*parts, jnp.ones(len(form.shocks))])

    def solved(self, rule: jax.Array, covariance: jax.Array) -> list[jax.Array]:
        """The terms of an `Expansion`, from the first-order `rule` in the lagged unknowns."""
        states, shocks, size = len(self._lagged), len(covariance), self._form.size
        lagged, led = (lambda x, r=rows: take_rows(x, r) for rows in (self._lagged, self._led))
        direct = jnp.eye(len(self._units), shocks, shocks - len(self._units))
        first = jnp.hstack([rule, self._answered(self._applied(direct))])
        if self._form.order == 1:
            return [first]

        # How the arguments move with s, and with the next period's shocks.
        step, onward, identity = lagged(first), led(rule), jnp.eye(states + shocks)
        moves = jnp.vstack([identity[:states], first, onward @ step, identity[states:]])
        news = self._arguments(jnp.zeros((size, shocks)), led(first)[:, states:])
        second = self._with_future(self._answered(self._applied(moves, moves)), step)
        later = led(second)
        spread = jnp.tensordot(later[:, states:, states:], covariance)
        source = self._answered(jnp.tensordot(self._applied(news, news), covariance))
        risk = self._with_future(source + self._ahead @ spread, step)
        if self._form.order == 2:
            return [first, second, risk]

        # Tomorrow's curvature, with one of its two arguments moved by s.
        turned = jnp.einsum("lxs,xi->lis", later[:, :states], step)
        bends = self._arguments(
            second, turned[..., :states] @ step + jnp.tensordot(onward, lagged(second), 1)
        )
        mixed = self._answered(self._applied(moves, bends))
        mixed += self._passed(jnp.tensordot(turned[..., :states], lagged(second), 1))
        source = self._answered(self._applied(moves, moves, moves))
        source += mixed + mixed.transpose(0, 2, 1, 3) + mixed.transpose(0, 2, 3, 1)
        third = self._with_future(source, step)

        drift = self._arguments(risk, led(risk) + onward @ lagged(risk) + spread)
        crossed = self._arguments(jnp.zeros((size, states + shocks, shocks)), turned[..., states:])
        both = 2 * self._applied(crossed, news) + self._applied(moves, news, news)
        source = self._answered(self._applied(moves, drift) + jnp.tensordot(both, covariance))
        expected = jnp.tensordot(led(third)[:, :states, states:, states:], covariance) @ step
        source += self._passed(turned[..., :states] @ lagged(risk) + expected)
        return [first, second, risk, third, self._with_future(source, step)]

    def _arguments(self, current: jax.Array, led: jax.Array) -> jax.Array:
        """A move of all arguments, in which the lagged unknowns and the shocks have no part."""
        edges = [(len(self._lagged), len(self._form.shocks))] + [(0, 0)] * (current.ndim - 1)
        return jnp.pad(jnp.concatenate([current, led]), edges)

    def _applied(self, *moves: jax.Array) -> jax.Array:
        """The equations' derivative along these moves, which have a row for each argument.

        It sums over one argument at a time, from the last, and only where a derivative is not zero.
        """
        indices, sources = self._form.sparsity[len(moves) - 1]
        shape = sum((move.shape[1:] for move in moves), (self._form.size,))
        if not len(sources) or 0 in shape:
            return jnp.zeros(shape)
        partial = take_rows(self._values, sources)[:, None]
        for move in reversed(moves):
            rows = take_rows(move.reshape(len(move), -1) * self._units[:, None], indices[:, -1])
            terms = (rows[:, :, None] * partial[:, None, :]).reshape(len(rows), -1)
            if indices.shape[1] > 2:
                indices, groups = np.unique(indices[:, :-1], axis=0, return_inverse=True)
                count = len(indices)
            else:
                groups, count = indices[:, 0], shape[0]
            partial = jax.ops.segment_sum(terms, groups.ravel(), count, indices_are_sorted=True)
        return partial.reshape(shape)

    def _answered(self, residuals: jax.Array) -> jax.Array:
        """How today's unknowns take up residuals."""
        return jnp.tensordot(self._answer, residuals, 1)

    def _passed(self, led: jax.Array) -> jax.Array:
        """How they answer to a change in tomorrow's led unknowns."""
        return jnp.tensordot(self._ahead, led, 1)

    def _with_future(self, source: jax.Array, step: jax.Array) -> jax.Array:
        """The term that is `source` and the answer to the same term tomorrow."""
        states = slice(len(self._lagged))
        own = take_rows(source, self._led)[:, *[states] * (source.ndim - 1)]
        ahead = take_rows(self._ahead, self._led)
        return source + self._passed(along(differentiable_stein(ahead, step[:, states], own), step))
