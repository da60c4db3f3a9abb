"""From a JAX function of `(v, p)` to its formulas."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend import core
from jax.typing import ArrayLike

from mtbejax.dynare.export.expressions import ONE, ZERO, Node, call, number, symbol
from mtbejax.errors import ModelError
from mtbejax.kernels.graph import ELEMENTWISE
from mtbejax.model.inspection import Reads
from mtbejax.model.views import Parameters, View

_PLAIN = ELEMENTWISE | {"add", "sub", "mul", "div", "neg"}
#: Each primitive that only wraps a function, and the setting that holds it.
_WRAPPERS = {
    "jit": "jaxpr",
    "remat2": "jaxpr",
    "closed_call": "call_jaxpr",
    "custom_jvp_call": "call_jaxpr",
    "custom_vjp_call": "call_jaxpr",
}
_REARRANGING = {"broadcast_in_dim", "concatenate", "pad", "reshape", "rev", "slice", "split"}
_REARRANGING |= {"squeeze", "stack", "transpose", "unstack"}
_REDUCING = {"reduce_sum": "add", "reduce_prod": "mul", "reduce_max": "max", "reduce_min": "min"}
_REWRITTEN: dict[str, Callable[..., Node]] = {
    "and": lambda a, b: a * b,
    "or": lambda a, b: call("max", a, b),
    "xor": lambda a, b: call("ne", a, b),
    "not": lambda a: ONE - a,
    "clamp": lambda low, x, high: call("min", call("max", x, low), high),
    "copy": lambda a: a,
    "exp2": lambda a: number(2) ** a,
    "expm1": lambda a: call("exp", a) - 1,
    "log1p": lambda a: call("log", ONE + a),
    "rsqrt": lambda a: ONE / call("sqrt", a),
    "square": lambda a: a**2,
    "stop_gradient": lambda a: a,
}


class _UnwritableError(Exception):
    """Names an operation that no formula stands for."""


def formulas(
    function: Callable[[View, Parameters], object], reads: Reads, label: str
) -> list[Node]:
    """A formula for each number that `function` returns. `label` names it in an error."""
    keys = [*reads.variables, *((name, 0) for name in reads.parameters)]

    def scalar(*arguments: jax.Array) -> object:
        values = dict(zip(keys, arguments, strict=True))
        view = View(lambda name, offset: values[name, offset])
        return function(view, Parameters(lambda name: values[name, 0]))

    traced = jax.make_jaxpr(scalar)(*[jax.ShapeDtypeStruct((), jnp.float64)] * len(keys))
    try:
        return [result.item() for result in _follow(traced, [_array(symbol(*k)) for k in keys])]
    except _UnwritableError as error:
        raise ModelError(
            f"{label} cannot be exported: it uses JAX's `{error}`, which has no counterpart in a "
            "formula. Write it with arithmetic, elementary functions and jnp.where."
        ) from None


def _array(nodes: object) -> np.ndarray:
    return np.asarray(nodes, dtype=object)


def _each(function: Callable[..., Node], *arrays: np.ndarray | Node) -> np.ndarray:
    return _array(np.frompyfunc(function, len(arrays), 1)(*arrays))


def _follow(
    traced: core.Jaxpr | core.ClosedJaxpr, operands: Sequence[np.ndarray]
) -> list[np.ndarray]:
    """Runs a jaxpr on arrays of formulas."""
    jaxpr = getattr(traced, "jaxpr", traced)
    known = dict(zip(jaxpr.invars, operands, strict=True))
    for atom, value in zip(jaxpr.constvars, getattr(traced, "consts", ()), strict=True):
        known[atom] = _constants(value)

    def read(atom: core.Var | core.Literal) -> np.ndarray:
        return _constants(atom.val) if isinstance(atom, core.Literal) else known[atom]

    for step in jaxpr.eqns:
        results = _step(step, [read(atom) for atom in step.invars])
        known.update(zip(step.outvars, map(_array, results), strict=True))
    return [read(atom) for atom in jaxpr.outvars]


def _constants(values: ArrayLike) -> np.ndarray:
    if np.iscomplexobj(values):
        raise _UnwritableError("complex")
    return _each(number, np.asarray(values, float))


def _step(step: core.JaxprEqn, operands: list[np.ndarray]) -> Sequence[object]:
    name, settings = step.primitive.name, step.params
    if name in _WRAPPERS:
        return _follow(settings[_WRAPPERS[name]], operands)
    if name == "cond":
        branches = [_follow(branch, operands[1:]) for branch in settings["branches"]]
        return [_each(_chosen, operands[0], *cases) for cases in zip(*branches, strict=True)]
    if name in _REARRANGING:
        return _rearranged(step, operands)
    if all(node.kind == "number" for array in operands for node in array.flat):
        values = (_each(lambda node: node.value, array) for array in operands)
        return [_constants(result) for result in _computed(step, list(values))]
    if name in _REDUCING:
        combine = np.frompyfunc(functools.partial(call, _REDUCING[name]), 2, 1)
        result: Any = operands[0]
        for axis in sorted(settings["axes"], reverse=True):
            result = combine.reduce(result, axis)
        return [result]
    if name == "dot_general" and not settings["dimension_numbers"][1][0]:
        return [np.tensordot(*operands, axes=settings["dimension_numbers"][0])]  # type: ignore[call-overload]
    return [_each(_elementwise(step), *operands)]


def _computed(
    step: Any, operands: Sequence[np.ndarray], dtype: type | None = None
) -> list[np.ndarray]:
    """A primitive's results for plain numbers."""
    with jax.core.eval_context():
        typed = [
            jnp.asarray(array.astype(dtype or atom.aval.dtype))
            for array, atom in zip(operands, step.invars, strict=True)
        ]
        results = step.primitive.bind(*typed, **step.params)
    return list(map(np.asarray, results if step.primitive.multiple_results else [results]))


def _rearranged(step: core.JaxprEqn, operands: list[np.ndarray]) -> list[object]:
    """JAX moves the formulas' positions about, so its rules need no copy here."""
    nodes = np.concatenate([array.ravel() for array in operands])
    places = np.split(np.arange(len(nodes)), np.cumsum([array.size for array in operands])[:-1])
    shaped = [part.reshape(array.shape) for part, array in zip(places, operands, strict=True)]
    return [nodes[result] for result in _computed(step, shaped, int)]


def _elementwise(step: Any) -> Callable[..., Node]:
    name = step.primitive.name
    result, source = step.outvars[0].aval.dtype.kind, step.invars[0].aval.dtype
    if name == "convert_element_type":
        if result == "b":
            return lambda a: a if source.kind == "b" else call("ne", a, ZERO)
        if source.kind == "f" and step.outvars[0].aval.dtype != jnp.float64:
            raise _UnwritableError(f"astype({step.outvars[0].aval.dtype})")
        return lambda a: a
    if name == "integer_pow":
        return lambda a: a ** step.params["y"]
    if name == "select_n":
        return _chosen
    if name == "ne":  # JAX's own functions test for NaN like this
        return lambda a, b: ZERO if a is b else call("ne", a, b)
    if name in ("div", "and", "or", "xor", "not") and result in "iu":
        raise _UnwritableError(f"{name} of integers")
    if name in _REWRITTEN:
        return _REWRITTEN[name]
    if name not in _PLAIN:
        raise _UnwritableError(name)
    return functools.partial(call, name)


def _chosen(index: Node, *cases: Node) -> Node:
    """The case that `index` counts from zero."""
    if len(cases) == 2:
        return call("where", index, cases[1], cases[0])
    result = cases[0]
    for place, case in enumerate(cases[1:], 1):
        result = call("where", call("eq", index, place), case, result)
    return result
