"""Compiles each solver on first use, and a fallback only where it is needed."""

import contextlib
import contextvars
import functools
from collections.abc import Callable, Hashable, Iterator
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar

import jax
import jax.numpy as jnp
from jax import lax
from jax.custom_batching import sequential_vmap

from mtbejax.kernels.forms import in_form, is_straight
from mtbejax.model.values import is_traced, on_cpu

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Setting = TypeVar("Setting", bound=Hashable)


class Kernels(Protocol):
    """Equations as array code, such as a `System`."""

    programs: dict[object, Any]

    @property
    def digest(self) -> str | None:
        """Equal in any process only if the code is. None if that cannot be told."""


Own = TypeVar("Own", bound=Kernels)
#: Applies a function to kernels and further arguments, by a program that it may have kept.
Store = Callable[[Kernels, Callable[..., Any], tuple[Any, ...]], Any]
_store = contextvars.ContextVar[Store | None]("store", default=None)

# On a CPU the older code generator compiles these programs twice as fast, and their steps are
# so small that sharing each among threads costs more than it saves. Other devices ignore these.
_CPU_OPTIONS = {
    "xla_cpu_use_fusion_emitters": False,
    "xla_cpu_prefer_vector_width": 512,
    "xla_cpu_multi_thread_eigen": False,
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
}
#: With fewer unknowns than this, a member is too small to keep a core busy by itself.
_LARGE = 1500


def compiled(
    function: Callable[Concatenate[Own, Arguments], Result],
) -> Callable[Concatenate[Own, Arguments], Result]:
    """`jax.jit` for a function whose first argument is a system, which keeps the compiled code.

    With concrete arguments it runs at once and on the CPU, even inside a caller's `jit`: what does
    not depend on that function's arguments, often the steady state, is then neither compiled nor
    redone.
    """
    is_closure = "<locals>" in function.__qualname__  # so its name does not say what it does

    def jitted(system: Own, **settings: Any) -> Any:
        key = function, *settings
        if key not in system.programs:
            system.programs[key] = jax.jit(functools.partial(function, system), **settings)
        return system.programs[key]

    @functools.wraps(function)
    def call(system: Own, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        if is_traced((args, kwargs)):
            return jitted(system)(*args, **kwargs)
        with jax.core.eval_context(), on_cpu(), in_form(None):
            if (store := _store.get()) and not (is_closure or kwargs) and system.digest:
                return store(system, function, args)
            # JAX allows compiler options on the outermost `jit` only.
            return jitted(system, compiler_options=compiler_options())(*args, **kwargs)

    return call


def with_settings(
    function: Callable[Concatenate[Setting, Arguments], Result],
) -> Callable[Concatenate[Setting, Arguments], Result]:
    """`compiled` for a function of no model, whose first argument is plain settings."""

    @functools.wraps(function)
    def unpacked(own: _Settings, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        return function(own.value, *args, **kwargs)

    program = compiled(unpacked)

    @functools.wraps(function)
    def call(settings: Setting, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        return program(_Settings.of(settings), *args, **kwargs)

    return call


class _Settings:
    """Settings in the place of kernels."""

    def __init__(self, value: Any) -> None:
        self.value, self.digest, self.programs = value, repr(value), dict[object, Any]()

    @staticmethod
    @functools.lru_cache(maxsize=64)
    def of(value: Hashable) -> "_Settings":
        return _Settings(value)


@contextlib.contextmanager
def keeping_programs(store: Store | None) -> Iterator[None]:
    """Inside, programs for concrete values come from `store`."""
    token = _store.set(store)
    try:
        yield
    finally:
        _store.reset(token)


@functools.cache
def compiler_options() -> dict[str, Any]:
    """Those of the options that this version of XLA still knows."""
    known = {}
    for name, value in _CPU_OPTIONS.items():
        with contextlib.suppress(jax.errors.JaxRuntimeError), jax.core.eval_context(), on_cpu():
            jax.jit(lambda x: x, compiler_options={name: value}).lower(0.0).compile()
            known[name] = value
    return known


def member_by_member(solve: Callable[..., Result], unknowns: int) -> Callable[..., Result]:
    """`solve`, which under `vmap` on a CPU takes the members in turn if they are large.

    One member then stays in cache and takes only the steps that it needs, which made REMS three
    times faster. `solve` must get every traced value as an argument.
    """
    in_turn = unknowns >= _LARGE and not is_straight()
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
