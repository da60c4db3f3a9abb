"""The options of `stoch_simul` and `extended_path`, which last from one statement to the next.

They are kept as text until they are used, so that a fault in one spoils nothing else.
"""

import re

from mtbejax.dynare.keywords import FILTERS
from mtbejax.dynare.matlab import arrays
from mtbejax.dynare.matlab.arrays import Value
from mtbejax.dynare.places import Place
from mtbejax.dynare.state import Setting, State
from mtbejax.dynare.statements import Statement

SILENCERS = ("noprint", "nomoments", "nocorr", "nofunctions", "nodecomposition")
FLAGS = ("pruning", "loglinear", "relative_irf", *SILENCERS)
GRID, HORIZONS = "filtered_theoretical_moments_grid", "conditional_variance_decomposition"
#: Those that are followed, by their field of `options_`.
FOLLOWED = {
    name: name for name in (*FLAGS, "ar", "drop", "hp_filter", "irf_shocks", GRID, HORIZONS)
}
FOLLOWED |= {"bandpass.indicator": "bandpass_filter", "bandpass.passband": "passband"}
#: Those that could change a number, and are not followed.
IGNORED = {
    name: name
    for name in ("one_sided_hp_filter", "qz_criterium", "schur_vec_tol", "partial_information")
}
IGNORED |= {"bandpass.K": "bandpass.K", "risky_steadystate": "risky_steadystate"}
OF_EXTENDED_PATH = {"ep.periods": "ep.solver_periods", "ep.replic_nbr": "ep.replic"}
OF_EXTENDED_PATH |= {"ep.stochastic.order": "ep.order", "ep.stochastic.hybrid_order": "ep.hybrid"}
OF_EXTENDED_PATH |= {"ep.innovation_distribution": "ep.innovation_distribution"}
FIELDS = FOLLOWED | IGNORED | OF_EXTENDED_PATH
#: These choose an algorithm or a look. `replic` is the size of a sample that is not needed here.
_IDLE = re.compile(
    r"(no)?graph|graph_format|nodisplay|tex|(simul_)?replic|k_order_solver|aim_solver|dr(_\w+)?"
    r"|(lyapunov|sylvester)\w*|solve_algo|maxit|tolf|tolx|qz_zero_threshold|irf_plot_threshold"
    r"|contemporaneous_correlation|planner_discount\w*|instruments|discretionary_tol"
    r"|opt_algo|optim|huge_number|silent_optimizer|analytic_derivation\w*"
)
_COUNTS = ("order", "irf", "periods")
#: These put options of the same names where `stoch_simul` finds them.
_SHARING = (*FILTERS, "forecast", "method_of_moments")


def take_settings(statement: Statement, state: State) -> None:
    """Remember the options of a statement that is no perfect-foresight solver."""
    keyword, settings, place = statement.keyword, state.settings, statement.place
    if keyword == "extended_path":
        settings |= {f"ep.{k}": Setting(place, text) for k, text in statement.options.items()}
        state.options |= {"lmmcp": 1} if "lmmcp" in statement.options else {}
        return
    if keyword != "stoch_simul" and keyword not in _SHARING:
        return
    if keyword == "stoch_simul":  # Dynare's preprocessor writes the order out every time
        state.options["order"] = 1 if statement.name == "discretionary_policy" else 2
    for name, text in statement.options.items():
        if name in _COUNTS:
            state.options[name] = statement.count(name, 0)
        elif name == "diffuse_filter":  # Dynare then takes the steady state on trust
            state.options["nocheck"] = 1
        elif name == "print":
            settings.pop("noprint", None)
        elif name == "bandpass_filter":
            settings[name] = Setting(place, "")
            settings |= {"passband": Setting(place, text)} if text else {}
        elif name == "hp_ngrid":
            settings[GRID] = Setting(place, text)
        elif name in FOLLOWED or (keyword == "stoch_simul" and not _IDLE.fullmatch(name)):
            settings[name] = Setting(place, text)


def set_field(state: State, field: str, place: Place, value: Value) -> None:
    """As `options_.field = value` does."""
    words = (value,) if isinstance(value, str) else value
    if not isinstance(words, tuple):
        words = tuple(f"{number:.17g}" for number in arrays.plain(value).ravel())
    state.settings[FIELDS[field]] = Setting(place, " ".join(map(str, words)) or "[]")


def is_on(state: State, name: str) -> bool:
    """Whether an option is given, and is not zero."""
    return name in state.settings and state.settings[name].text not in (None, "0", "[]")


def numbers(state: State, name: str) -> list[float]:
    """An option such as `1600`, `[6 32]` or `[1:4, 8]`. Empty if it is not given."""
    if (setting := state.settings.get(name)) is None or setting.text is None:
        return []
    found: list[float] = []
    try:
        for word in re.findall(r"[^\s,\[\]]+", re.sub(r"\s*:\s*", ":", setting.text)):
            first, *last = word.split(":")
            span = range(int(first), int(last[0]) + 1) if last else [float(first)]
            if last[1:] or len(span) > 10_000:
                raise ValueError(word)
            found += span
    except (ValueError, OverflowError):
        raise setting.place.error(
            f"{name.removeprefix('ep.')} takes numbers, as in 4 or [1 4 8], not {setting.text!r}."
        ) from None
    return found


def counts(state: State, name: str) -> list[int]:
    """The same for whole numbers."""
    found = numbers(state, name)
    if not all(float(number).is_integer() and number >= 0 for number in found):
        place, text = state.settings[name]
        raise place.error(f"{name.removeprefix('ep.')} takes whole numbers, not {text!r}.")
    return list(map(int, found))
