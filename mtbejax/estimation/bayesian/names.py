"""What can be estimated: parameters, standard deviations and correlations."""

import math
import re
from collections.abc import Collection

from mtbejax.errors import InputError, suggestion
from mtbejax.model.declarations import Switch
from mtbejax.model.internals import definition_of
from mtbejax.model.model import Model
from mtbejax.model.overrides import SD, check_settable, declared_values

CORRELATION = re.compile(r"corr\((\w+),(\w+)\)")


def correlation_name(first: str, second: str) -> str:
    return f"corr({','.join(sorted((first, second)))})"


def is_measurement(model: Model, name: object) -> bool:
    """Whether it is a correlation or a measurement error, of which the model knows nothing."""
    text = str(name).replace(" ", "")
    is_error = text.endswith(SD) and text.removesuffix(SD) in definition_of(model).variables
    return is_error or bool(CORRELATION.fullmatch(text))


def checked_name(model: Model, observed: Collection[str], name: object) -> str:
    """In its one spelling. An observable's "y.sd" is that of its measurement error."""
    if not isinstance(name, str):
        raise InputError(f"A parameter's name is text, not {name!r}.")
    definition = definition_of(model)
    if pair := CORRELATION.fullmatch(name.replace(" ", "")):
        both = set(pair.groups())
        if len(both) < 2 or not (both <= set(definition.exogenous) or both <= set(observed)):
            raise InputError(f"{name} must name two shocks, or two observables for their errors.")
        return correlation_name(*both)
    if not name.endswith(SD):
        check_settable(model, name, given := declared_values(model))
        if isinstance(given[name], Switch):
            raise InputError(f"'{name}' is a switch, and cannot be estimated.")
    elif (owner := name.removesuffix(SD)) not in (known := (*definition.exogenous, *observed)):
        raise InputError(
            f"{name}: '{owner}' is no shock and no observable. {suggestion(owner, known)}"
        )
    return name


def limits_of(model: Model, name: str) -> tuple[float, float]:
    """The values that a checked name can have at all."""
    if CORRELATION.fullmatch(name):
        return -1.0, 1.0
    return (0.0, math.inf) if name.endswith(SD) else declared_values(model)[name].bounds
