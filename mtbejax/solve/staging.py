"""Compiles each solver on first use, and a fallback only where it is needed."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar

import jax
import jax.numpy as jnp
from jax import lax
from jax.custom_batching import sequential_vmap

from mtbejax.model.values import is_traced

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class _KeepsPrograms(Protocol):
    programs: dict[Callable[..., Any], Any]


Kernels = TypeVar("Kernels", bound=_KeepsPrograms)


# On a CPU the older code generator compiles these programs twice as fast, and their steps are
# so small that sharing each among threads costs more than it saves. Other devices ignore these.
_CPU_OPTIONS = {
    "xla_cpu_use_fusion_emitters": False,
    "xla_cpu_multi_thread_eigen": False,
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
}
#: With fewer unknowns than this, a member is too small to keep a core busy by itself.
_LARGE = 1500


def compiled(
    function: Callable[Concatenate[Kernels, Arguments], Result],
) -> Callable[Concatenate[Kernels, Arguments], Result]:
    """`jax.jit` for a function whose first argument is a system, which keeps the compiled code.

    With concrete arguments it runs at once, even inside a caller's `jit`: what does not depend
    on that function's arguments, often the steady state, is then neither compiled nor redone.
    """

    @functools.wraps(function)
    def call(system: Kernels, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        if function not in system.programs:
            bound = functools.partial(function, system)
            # JAX allows compiler options on the outermost `jit` only.
            system.programs[function] = (
                jax.jit(bound),
                jax.jit(bound, compiler_options=compiler_options()),
            )
        nested, outermost = system.programs[function]
        if is_traced((args, kwargs)):
            return nested(*args, **kwargs)
        with jax.core.eval_context():
            return outermost(*args, **kwargs)

    return call


@functools.cache
def compiler_options() -> dict[str, Any]:
    """Those of the options that this version of XLA still knows."""
    known = {}
    for name, value in _CPU_OPTIONS.items():
        with contextlib.suppress(jax.errors.JaxRuntimeError), jax.core.eval_context():
            jax.jit(lambda x: x, compiler_options={name: value}).lower(0.0).compile()
            known[name] = value
    return known


def member_by_member(solve: Callable[..., Result], unknowns: int) -> Callable[..., Result]:
    """`solve`, which under `vmap` on a CPU takes the members in turn if they are large.

    One member then stays in cache and takes only the steps that it needs, which made REMS three
    times faster. `solve` must get every traced value as an argument.
    """
    in_turn = unknowns >= _LARGE and jax.default_backend() == "cpu"
    return sequential_vmap(solve) if in_turn else solve


def unless(done: Any, result: Result, fallback: Callable[[Any], Result]) -> Result:
    """`result` if `done`, or else `fallback(needed)`.

    Under `vmap`, `cond` would always run the fallback; this loop runs it only if some member is
    not done. Then it runs for all, so it should do no work where `needed` is false.
    """
    if not is_traced(done):
        return result if done else fallback(True)
    return lax.while_loop(
        lambda state: state[0],
        lambda state: (jnp.array(False), fallback(state[0])),
        (~done, result),
    )[1]


def choose(condition: jax.Array, first: Result, second: Result) -> Result:
    """`jnp.where` over two pytrees."""
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), first, second)
