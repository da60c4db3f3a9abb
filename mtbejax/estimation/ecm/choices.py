"""What a user asks of an estimation, checked against the model."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from mtbejax.errors import InputError, suggestion, within
from mtbejax.estimation.ecm.notation import instruments_in, restriction_in
from mtbejax.model.dates import Date, span
from mtbejax.model.declarations import Switch
from mtbejax.model.ecm import ECM, form_of
from mtbejax.model.expressions import Regressor, regressor
from mtbejax.model.internals import definition_of
from mtbejax.model.model import Model
from mtbejax.model.overrides import check_settable, checked_overrides, declared_values
from mtbejax.model.values import as_plain
from mtbejax.simulation.contributions import ecms_of

TWO_STEP, ONE_STEP = METHODS = "engle-granger", "nls"
#: The choices that may be made for all equations, and those that one equation may make.
COMMON = ("method", "start", "end", "fixed", "free", "restrictions")
_OWN = (*COMMON, "instruments", "endogenous")


@dataclass(frozen=True)
class Restriction:
    """A weighted sum of parameters equals `total`."""

    text: str
    weights: dict[str, float]
    total: float


@dataclass(frozen=True, eq=False)
class Choice:
    """How one equation is estimated."""

    ecm: ECM
    method: str
    start: Date | None
    end: Date | None
    instruments: list[Regressor]
    #: The variables whose current values need instruments. None stands for the model's own.
    endogenous: list[str] | None
    #: The parameters to estimate in it if it reads them, whatever the declaration says.
    free: list[str]


class Choices:
    """A `Choice` for each equation to estimate, and what is fixed or restricted in any."""

    def __init__(
        self, model: Model, only: object, equations: object, common: Mapping[str, Any]
    ) -> None:
        self._model = model
        self.ecms = [equation for equation in model.equations if isinstance(equation, ECM)]
        if not self.ecms:
            raise InputError(
                f"{model.name} has no ECM equations to estimate. For other models, use calibrate."
            )
        #: The value of each fixed parameter, or None if it keeps the model's.
        self.fixed: dict[str, float | None] = {}
        self.restrictions: list[Restriction] = []
        #: The parameters that are freed for all equations.
        self.free = self._read(common)
        chosen = self.ecms if only is None else [self._ecm(n) for n in _items(only, "only")]
        if not chosen:
            raise InputError("only is empty. Name an equation, or leave it out to estimate all.")
        own = self._by_equation({} if equations is None else equations)
        self.equations = []
        for ecm in (ecm for ecm in self.ecms if any(ecm is other for other in chosen)):
            with within(f"Equation {ecm.name}"):
                self.equations.append(self._choice(ecm, own.get(ecm.name, {}), common))
        for name in self.fixed.keys() & {name for c in self.equations for name in c.free}:
            raise InputError(f"{name} is both fixed and free. Choose one.")

    def _ecm(self, name: object) -> ECM:
        known = {ecm.name: ecm for ecm in self.ecms} | ecms_of(self._model)
        if not isinstance(name, str) or name not in known:
            raise InputError(
                f"No ECM has the name or the variable {name!r}. {suggestion(name, known)}"
            )
        return known[name]

    def _by_equation(self, equations: object) -> dict[str, Mapping[str, Any]]:
        if not isinstance(equations, Mapping) or not all(
            isinstance(own, Mapping) for own in equations.values()
        ):
            raise InputError(
                "equations holds a table of choices for each equation, such as "
                "{'C': {'method': 'nls'}}. To estimate some equations alone, use only."
            )
        found: dict[str, Mapping[str, Any]] = {}
        for label, own in equations.items():
            if (name := self._ecm(label).name) in found:
                raise InputError(f"Equation {name} has two sets of choices. Merge them.")
            for key in (key for key in own if key not in _OWN):
                hint = "Use start and end." if key == "sample" else suggestion(key, _OWN)
                raise InputError(f"Equation {name}: there is no choice '{key}'. {hint}")
            found[name] = own
        return found

    def _choice(self, ecm: ECM, own: Mapping[str, Any], common: Mapping[str, Any]) -> Choice:
        free, variables = [*self.free, *self._read(own)], definition_of(self._model).rows
        instruments = []
        for item in _items(own.get("instruments"), "instruments"):
            with within(f"instrument {item!r}"):
                is_text = isinstance(item, str)
                instruments += instruments_in(item, variables) if is_text else [regressor(item)]
        endogenous = None
        if own.get("endogenous") is not None:
            endogenous = [str(name) for name in _items(own["endogenous"], "endogenous")]
            if not instruments:
                raise InputError("it names endogenous variables, but no instruments. Add some.")
        method, start, end = (own.get(key, common[key]) for key in ("method", "start", "end"))
        return Choice(ecm, method, start, end, instruments, endogenous, free)

    def _read(self, given: Mapping[str, Any]) -> list[str]:
        """Check some choices, and take in what they fix and restrict. Returns what they free."""
        if (method := given.get("method", TWO_STEP)) not in METHODS:
            raise InputError(
                f"There is no method {method!r}. Use '{TWO_STEP}' or '{ONE_STEP}'; either takes "
                "instruments."
            )
        for key in (key for key in ("start", "end") if given.get(key) is not None):
            span(given[key], f"The sample's {key}")
        fixed = given.get("fixed")
        if fixed is not None and hasattr(fixed, "items"):
            values = {n: as_plain(value, f"The value of '{n}'") for n, value in fixed.items()}
            checked_overrides(self._model, {self._parameter(n): x for n, x in values.items()})
            pairs: Iterable[tuple[str, float | None]] = values.items()
        else:
            pairs = ((name, None) for name in _items(fixed, "fixed"))
        for name, value in pairs:
            if self.fixed.setdefault(self._parameter(name), value) != value:
                raise InputError(f"{name} is fixed twice, at different values.")
        for text in map(str, _items(given.get("restrictions"), "restrictions")):
            with within(f"Restriction '{text}'"):
                parsed = restriction_in(text, definition_of(self._model).parameters)
            self.restrictions.append(Restriction(text, *parsed))
        free = [self._parameter(name) for name in _items(given.get("free"), "free")]
        for name in free:
            if isinstance(declared_values(self._model)[name], Switch):
                raise InputError(f"{name} is a switch, so it cannot be estimated.")
        return free

    def _parameter(self, name: object) -> str:
        for form in map(form_of, self.ecms):
            for part, term in form.terms():
                is_function = callable(term.coefficient) and form.name_of(term, part) == name
                if is_function and name not in declared_values(self._model):
                    raise InputError(
                        f"{name} is no parameter: the model declares it as a function of others. "
                        "Choose among those, or change the declaration."
                    )
        check_settable(self._model, str(name), {item.name: item for item in self._model.parameters})
        return str(name)


def _items(value: object, what: str) -> list[Any]:
    if value is None:
        return []
    if isinstance(value, str) or callable(value):
        return [value]
    if isinstance(value, Mapping) or not isinstance(value, Iterable):
        raise InputError(f"{what} must be a list, not {value!r}.")
    return list(value)
