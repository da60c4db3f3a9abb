"""Dynare's options, which last from one statement to the next."""

from mtbejax.dynare.matlab import arrays
from mtbejax.dynare.matlab.arrays import Value
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.dynare.state import State
from mtbejax.dynare.statements import Statement
from mtbejax.errors import suggestion

#: The fields of `options_` that are followed, by the name of their option.
OPTIONS = {name: name for name in ("periods", "irf", "order", "stack_solve_algo", "solve_algo")}
OPTIONS |= {"lmmcp.status": "lmmcp", "steadystate.nocheck": "nocheck"}
OPTIONS |= {name: name for name in ("linear_approximation", "homotopy_mode", "homotopy_steps")}
#: The share of the shock that is solved, and the two ways to extrapolate from it.
SHARE = "homotopy_max_completion_share"
LINEAR, MARGINAL = "homotopy_linearization_fallback", "homotopy_marginal_linearization_fallback"
OPTIONS |= {f"simul.{name}": name for name in ("endval_steady", SHARE, LINEAR, MARGINAL)}
OPTIONS |= {"pfwee.constant_simulation_length": "constant_simulation_length"}
_DEFAULTS = {"irf": 40, "order": 2, "solve_algo": 4, "homotopy_steps": 1, SHARE: 1}
#: Other fields that could change an answer. The rest tune solvers and output.
_DECISIVE = {"linear", "block", "bytecode", "datafile", "initval_file", "homotopy_values"}
_DECISIVE |= {"steadystate_flag", "steadystate", "steadystate_partial", "lmmcp", "lmmcp.lb"}
_DECISIVE |= {"lmmcp.ub", "loglinear", "ramsey_policy", "logged_steady_state", *OPTIONS}
_DECISIVE |= {"simul", "pfwee"}
#: Options of statements that tune Dynare's solvers or its output, and change no answer.
_IDLE = frozenset(
    """maxit tolf tolx print noprint markowitz minimal_solving_periods robust_lin_solve no_homotopy
    endogenous_terminal_period homotopy_force_continue terminal_steady_state_as_guess_value
    homotopy_initial_step_size homotopy_min_step_size homotopy_step_size_increase_success_count
    steady_solve_algo steady_maxit steady_tolf steady_tolx steady_markowitz fsolve_options
    all_values_required non_zero""".split()  # noqa: SIM905
)
_FLAGS: tuple[str, ...] = (
    "lmmcp",
    "nocheck",
    "linear_approximation",
    "endval_steady",
    "constant_simulation_length",
)
_FLAGS += (LINEAR, MARGINAL)


def option(state: State, name: str) -> int:
    """The value that a statement or an assignment last gave it."""
    return state.options.get(name, _DEFAULTS.get(name, 0))


def set_option(state: State, name: str, value: Value) -> None:
    """As an assignment to its field of `options_` does."""
    if name in (SHARE, MARGINAL):
        state.options[name] = float(arrays.scalar(arrays.plain(value)))
    else:
        state.options[name] = int(arrays.scalar(arrays.counts(value)))


def solved_share(state: State) -> float:
    """The share of the shock that Dynare 6 solves. It extrapolates to the rest."""
    share = option(state, SHARE)
    if not 0 < share <= 1:
        raise UnreadableError(f"{SHARE} must be above 0 and at most 1, not {share:g}")
    if share < 1 and (option(state, MARGINAL) or not option(state, LINEAR)):
        raise UnreadableError(
            f"{SHARE} is supported only with {LINEAR}. Remove it to solve the whole shock"
        )
    return share


def is_idle_option(name: str) -> bool:
    """Whether setting this field changes no answer."""
    owner, _, field = name.partition(".")
    return owner == "options_" and bool(field) and field not in _DECISIVE


def take_options(statement: Statement, state: State, *others: str) -> None:
    """Remember a statement's options. The caller reads the `others`."""
    for name in statement.options:
        if name in _FLAGS:
            state.options[name] = 1
        elif name == SHARE:
            try:
                state.options[name] = float(statement.options[name])
            except ValueError:
                raise UnreadableError(f"{name} takes a number, such as 0.5") from None
        elif name in OPTIONS.values():
            state.options[name] = statement.count(name, 0)
        elif name not in _IDLE and name not in others:
            hint = suggestion(name, [*_FLAGS, *OPTIONS.values(), *_IDLE, *others])
            raise UnreadableError(
                f"the option {name} of {statement.keyword} is not supported"
                + f". {hint}" * hint.endswith("?")
            )
