"""The values of the macro language: how they compare, print and change type."""

import math
import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import TypeAlias

from mtbejax.dynare.macro import limits
from mtbejax.dynare.macro.limits import MacroError

Value: TypeAlias = "bool | float | str | Collection"

_DECIMAL = re.compile(r"\s*+[+-]?((\d++\.?\d*+|\.\d++)(e[+-]?\d++)?|inf|infinity|nan)", re.I | re.A)
_HEXADECIMAL = re.compile(r"\s*+[+-]?0x[0-9a-f]{1,200}", re.I | re.A)


@dataclass(frozen=True, slots=True, eq=False)
class Collection:
    """An array or a tuple. Items may be shared, so `size` counts them as they would print."""

    kind: str
    items: tuple[Value, ...]
    size: int
    depth: int


def collect(kind: str, values: Iterable[Value]) -> Collection:
    """An "array" or a "tuple" of `values`, refused as soon as it passes a limit."""
    items, total, depth = [], 0, 0
    for value in values:
        items.append(value)
        total += 1 + size(value)
        limits.check_length(total)
        if isinstance(value, Collection):
            depth = max(depth, value.depth)
    if depth >= limits.MAX_ARRAY_DEPTH:
        raise MacroError(
            f"macro arrays are nested past the limit of {limits.MAX_ARRAY_DEPTH}. "
            "To add an element, write a + [x], not [a, x]."
        )
    return Collection(kind, tuple(items), total, depth + 1)


def size(value: Value) -> int:
    if isinstance(value, Collection):
        return value.size
    return len(value) if isinstance(value, str) else 0


def kind(value: Value) -> str:
    if isinstance(value, Collection):
        return value.kind
    if isinstance(value, float):
        return "real"
    return "string" if isinstance(value, str) else "boolean"


def key(value: Value) -> Hashable:
    """Equal where Dynare finds values equal: true is not 1, and NaN is not itself."""
    if isinstance(value, Collection):
        return value.kind, tuple(map(key, value.items))
    if isinstance(value, bool):
        return "boolean", value
    return value if value == value else object()


def show(value: Value, quote: str = "", brackets: str = "") -> str:
    """A value as `@{...}` writes it, or with the quotes and brackets given."""
    if isinstance(value, str):
        return f"{quote}{value}{quote}"
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return f"{value:.15g}"
    ends = brackets or ("[]" if value.kind == "array" else "()")
    return ends[0] + ", ".join([show(item, quote, brackets) for item in value.items]) + ends[1]


def describe(value: Value) -> str:
    """A value and its type, for a message."""
    text = show(value, '"')
    return f"the {kind(value)} {text if len(text) <= 40 else text[:37] + '...'}"


def truth(value: Value) -> bool:
    if not isinstance(value, bool | float):
        raise MacroError(
            f"a condition must be a boolean or a real, not {describe(value)}. "
            "Compare it with == or !=."
        )
    return bool(value)


def cast(target: str, value: Value) -> Value:
    """What `(target) value` gives."""
    if target == "string":
        text = show(value)
        limits.check_length(len(text))
        return text
    if target in ("array", "tuple"):
        return collect(target, value.items if isinstance(value, Collection) else [value])
    single = value
    while isinstance(single, Collection) and len(single.items) == 1:
        single = single.items[0]
    if target == "bool" and isinstance(single, str) and single.lower() in ("true", "false"):
        return single.lower() == "true"
    number = _number(single)
    if number is None:
        raise MacroError(f"({target}) needs one number, and cannot convert {describe(value)}.")
    return bool(number) if target == "bool" else number


def _number(value: Value) -> float | None:
    if isinstance(value, Collection):
        return None
    if not isinstance(value, str):
        return float(value)
    if _HEXADECIMAL.fullmatch(value):
        return float.fromhex(value)
    if _DECIMAL.fullmatch(value) and (not math.isinf(float(value)) or "inf" in value.lower()):
        return float(value)
    return None
