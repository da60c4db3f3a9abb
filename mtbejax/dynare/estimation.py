"""What a file's `estimation`, `calib_smoother` or `shock_decomposition` asks for."""

import contextlib
import difflib
import math
import re
from collections.abc import Callable, Iterator
from typing import Any

from mtbejax.dynare.equations import placed, public
from mtbejax.dynare.estimated import Estimated
from mtbejax.dynare.export.reserved import is_reserved
from mtbejax.dynare.functions import CONSTANTS
from mtbejax.dynare.keywords import FILTERS
from mtbejax.dynare.matlab import arrays
from mtbejax.dynare.matlab.evaluation import Evaluator
from mtbejax.dynare.matlab.lines import Line
from mtbejax.dynare.matlab.runner import Runner
from mtbejax.dynare.nodes import UnreadableError
from mtbejax.dynare.program import Program
from mtbejax.dynare.replay import Replay
from mtbejax.dynare.settings import is_on
from mtbejax.dynare.state import State
from mtbejax.dynare.statements import Piece, Statement
from mtbejax.dynare.steadies import Steadies
from mtbejax.dynare.symbols import ENDOGENOUS, EXOGENOUS, PARAMETER
from mtbejax.errors import InputError, ModelError, SolveError
from mtbejax.estimation.bayesian.names import correlation_name
from mtbejax.estimation.bayesian.priors import Prior, distribution_of
from mtbejax.kernels.system import system_of
from mtbejax.model.definition import Definition
from mtbejax.model.overrides import SD
from mtbejax.model.views import Parameters
from mtbejax.simulation.steady_search import SteadySearch

#: These would change the likelihood or the prior, and are not supported.
_REFUSED_OPTIONS = re.compile(
    r"dsge_var\w*|endogenous_prior|heteroskedastic_filter|xls_range"
    r"|conditional_likelihood|partial_information|filter_algorithm"
)
_REFUSED_BLOCKS = """varexobs filter_initial_state heteroskedastic_shocks deterministic_trends
    irf_calibration moment_calibration data occbin_constraints discretionary_policy""".split()  # noqa: SIM905
_REFUSED_LINES = re.compile(
    r"options_\.(lik_init|presample|first_obs|nobs|prefilter|logdata|diffuse_filter|prior_trunc"
    r"|Harvey_scale_factor|varobs|datafile|mode_file|trend_coeffs)\b|estim_params_\b"
    r"|(\w+|(std|corr)\([\w, ]+\))\.(prior|subsamples)\s*\("
)
_FOLLOWED = frozenset(
    """datafile xls_sheet first_obs nobs last_obs presample loglinear logdata prefilter lik_init
    diffuse_filter prior_trunc mode_file mode_compute mh_replic order forecast
    bayesian_irf""".split()  # noqa: SIM905
)
_STARTS = {0: "auto", 1: "auto", 2: "wide", 3: "diffuse"}


class Estimation:
    """A run of the file up to its first such statement from the chosen one on, or to its end."""

    def __init__(self, program: Program, definition: Definition) -> None:
        self.program = program
        visits = _replayed(program, definition, None).visits
        numbers = [n for n, visit in enumerate(visits, 1) if visit.statement.keyword in FILTERS]
        number = next((n for n in numbers if n >= program.statement), max(numbers, default=None))
        written = any(isinstance(s, Statement) and s.keyword in FILTERS for s in program.flat)
        # If a fault came before the statement, this run raises it.
        replay = _replayed(program, definition, number or (len(visits) + 1 if written else None))
        self.statement, self.state = replay.solver, replay.state
        flat = program.flat
        self._before = flat[: flat.index(self.statement)] if self.statement in flat else flat
        self._after = flat[len(self._before) :]
        #: As in Dynare, they last from one statement to the next.
        self.options = dict[str, str]()
        for visit in replay.visits:
            self.options |= visit.statement.options if visit.statement.keyword in FILTERS else {}
        self._check_supported()

    @property
    def observed(self) -> list[str]:
        """From `varobs`."""
        symbols = self.program.symbols
        lists = [s for s in self.program.flat if isinstance(s, Statement) and s.keyword == "varobs"]
        names = [symbols.checked(n, s.place, ENDOGENOUS) for s in lists for n, _ in s.symbols]
        return list(dict.fromkeys(map(public, names)))

    @property
    def variables(self) -> list[str]:
        """Those that the statement lists, or a shock decomposition after it."""
        lists = (s for s in self._after if isinstance(s, Statement) and s.keyword in FILTERS)
        return list(dict.fromkeys(public(name) for s in lists for name, _ in s.symbols))

    def count(self, option: str, default: Any = None) -> Any:
        """An option that is a whole number, or a flag."""
        if (text := self.options.get(option)) is None:
            return default
        if not re.fullmatch(r"[0-9]{0,9}", text):
            raise self.error(f"{option} must be one whole number, not {text!r}.")
        return int(text or 1)

    def error(self, message: str) -> ModelError:
        """At the statement's line."""
        if self.statement is None:
            return ModelError(f"{self.program.path}: {message}")
        return self.statement.place.error(message)

    def choices(self) -> dict[str, Any]:
        """The arguments of `posterior` on the sample and the filter."""
        start = 3 if "diffuse_filter" in self.options else self.count("lik_init", 1)
        if start not in _STARTS:
            raise self.error(f"lik_init={start} is not supported. Use 1, 2 or 3.")
        first, last = self.options.get("first_obs"), self.count("last_obs")
        first_obs = first if first and not first.isdigit() else self.count("first_obs", 1)
        if last is not None and isinstance(first_obs, str):
            raise self.error("with a date as first_obs, end the sample with nobs.")
        return {
            "first_obs": first_obs,
            "nobs": self.count("nobs", None if last is None else last + 1 - first_obs),
            "presample": self.count("presample", 0),
            "initial_state": _STARTS[start],
            "loglinear": is_on(self.state, "loglinear"),
            "logdata": "logdata" in self.options,
            "prefilter": bool(self.count("prefilter", 0)),
            "trends": dict(self._trends()),
        }

    def priors(self) -> dict[str, Prior]:
        """In the order of Dynare's vector. The statements that only smooth have none."""
        if self.statement and self.statement.keyword != "estimation":
            if (
                chosen := self.statement.options.get("parameter_set", "calibration")
            ) != "calibration":
                raise self.error(f"parameter_set={chosen} needs an estimation statement before it.")
            return {}
        symbols, found = self.program.symbols, []
        for key, line in self.state.estimated.items():
            kinds = (EXOGENOUS, ENDOGENOUS) if key[1:] else (PARAMETER,)
            names = [public(symbols.checked(name, line.place, *kinds)) for name in key]
            if not key[1:]:
                rank, name = 4, names[0]
            elif key[0] == key[1]:
                rank, name = 0, names[0] + SD
            else:
                rank, name = 2, correlation_name(*names)
            try:
                prior = self._prior(key, line)
            except (InputError, UnreadableError) as error:
                raise line.place.error(f"{name}: {error}") from None
            found.append((rank + (symbols[key[0]].kind == ENDOGENOUS), name, prior))
        return {name: prior for _, name, prior in sorted(found, key=lambda item: item[0])}

    def _prior(self, key: tuple[str, ...], line: Estimated) -> Prior:
        if line.fault:
            raise InputError(line.fault.rstrip(".") + ".")
        given = {name: float(value) for name, value in line.numbers.items()}
        shape = line.shape.removesuffix("_pdf").replace("inv_gamma1", "inv_gamma") or "flat"
        low = -math.inf if shape == "normal" else 0.0
        support = given.get("low", low), given.get("high", 1.0 if shape == "beta" else math.inf)
        has_support = {"low", "high"} <= given.keys() or shape not in ("uniform", "flat")
        start = self._calibrated(key) if line.is_calibrated else None
        lower, upper = given.get("lower", -math.inf), given.get("upper", math.inf)
        arguments: dict[str, Any] = {
            "support": support if has_support else None,
            "start": given.get("start") if start is None else start,
        }
        prior = Prior(
            shape, given.get("mean"), given.get("std"), lower=lower, upper=upper, **arguments
        )
        if shape in ("uniform", "flat") or not (share := self._truncation()):
            return prior
        low, high = distribution_of(prior).ppf([share, 1 - share])
        return Prior(
            shape, prior.mean, prior.std, lower=max(lower, low), upper=min(upper, high), **arguments
        )

    def _truncation(self) -> float:
        with contextlib.suppress(ValueError):
            if 0 <= (share := float(self.options.get("prior_trunc", 0))) < 0.5:
                return share
        raise InputError("prior_trunc is a probability under one half.")

    def _calibrated(self, key: tuple[str, ...]) -> float | None:
        def covariance(first: str, second: str) -> float:
            return float(self.state.covariance.get((first, second), 0.0))

        if not key[1:]:
            value = float(self.state.value(key[0]))
        elif key[0] == key[1]:
            value = covariance(*key) ** 0.5 or math.nan
        else:
            both = math.prod(covariance(name, name) for name in key)
            value = covariance(*key) / both**0.5 if both else math.nan
        return value if math.isfinite(value) else None

    def _trends(self) -> Iterator[tuple[str, Callable[[Parameters], Any]]]:
        for block in self._before:
            is_trends = isinstance(block, Statement) and block.keyword == "observation_trends"
            for piece in block.body if is_trends else ():  # type: ignore[union-attr]
                name = found[1] if (found := re.match(r"\s*(\w+)", piece.text)) else None
                name = self.program.symbols.checked(name, piece.place, ENDOGENOUS)
                assert found is not None
                yield public(name), self._slope(piece.after(found.end()))

    def _slope(self, piece: Piece) -> Callable[[Parameters], Any]:
        node, parameters = piece.parsed("expressions")[0], self.program.parameters
        folder = self.program.folder

        def slope(p: Parameters) -> Any:
            def read(name: str) -> Any:
                value = p[public(name)] if name in parameters else CONSTANTS.get(name.lower())
                return None if value is None else arrays.matrix(value)

            runner = Runner(folder)
            with placed(piece.place):
                return arrays.scalar(Evaluator(read, runner.find, runner.session)(node))

        return slope

    def notes(self) -> Iterator[str]:
        """On what may not be meant."""
        blocks = [
            s for s in self._before if isinstance(s, Statement) and s.keyword == "estimated_params"
        ]
        for block in (block for block in blocks[1:] if "overwrite" not in block.head.text):
            yield (
                f"{block.place}: this block adds to the one before, as in Dynare 6. In 5.3 it "
                "would replace that one, as estimated_params(overwrite) does."
            )

    def _check_supported(self) -> None:
        for name in self.options.keys() - _FOLLOWED:
            if not is_reserved(name) and (
                near := difflib.get_close_matches(name, _FOLLOWED, 1, 0.7)
            ):
                raise self.error(f"there is no option {name}. Did you mean {near[0]}?")
        if self.count("order", 1) > 1:
            raise self.error("the likelihood is that of the first-order rule. Write order=1.")
        for name in filter(_REFUSED_OPTIONS.fullmatch, self.options):
            raise self.error(f"the option {name} is not supported.")
        for item in self._before:
            if isinstance(item, Line) and _REFUSED_LINES.match(item.target or item.text):
                raise item.place.error(
                    "this line would change the estimation, and is not supported. Write it as an "
                    "option of the statement, or in estimated_params."
                )
            if isinstance(item, Statement) and item.name in _REFUSED_BLOCKS:
                raise item.place.error(f"an estimation with {item.name} is not supported.")


def _replayed(program: Program, definition: Definition, last: int | None) -> Replay:
    """Without a `last` statement, as far as the file can be run."""
    state = State(program, {}, {})
    search = SteadySearch(system_of(definition), None, False)
    replay = Replay(state, Steadies(state, definition, {}, search), last)
    with contextlib.suppress(*(InputError, SolveError) * (last is None)):
        replay.run()
    return replay
